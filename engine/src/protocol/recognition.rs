//! How detection finds a protocol.

use super::SettingDef;
use crate::capture::{Capture, Edges, LineId};

/// A guess is settings as they follow the protocol's name, such as `:bitrate=500000`, and is judged by decoding a
/// sample with it.
#[derive(Clone, Copy, Debug)]
pub enum Recognition {
    /// Only the user can choose it.
    Never,
    /// Well framed characters in which no other protocol is found.
    Framing,
    /// Each of the `variants` is tried on every likely character format. The best is tried again with each refinement.
    Checksums { variants: &'static [&'static str], refinements: fn() -> Vec<String> },
    /// The pulses of one line suggest the guesses. Of equals, the first wins.
    OneLine { guesses: fn(&Edges) -> Vec<String> },
    /// Two lines answer each other. A frame has at most `frame_edges` edges on both together.
    Handshake { guesses: fn(&[&Edges]) -> Vec<String>, frame_edges: usize },
    /// It finds and judges its buses itself, among lines that have the busiest first. These are asked before all
    /// others, by rising `rank`, and each gets only the lines that those before it have left.
    Waveforms { find: fn(&Capture, &[LineId]) -> Vec<Sighting>, rank: u8 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Confidence {
    Doubtful,
    Likely,
    Sure,
}

impl Confidence {
    pub fn name(self) -> &'static str {
        ["doubtful", "likely", "sure"][self as usize]
    }
}

/// A bus that a protocol has found.
#[derive(Clone, Debug)]
pub struct Sighting {
    /// Each with the setting that names it.
    pub lines: Vec<(&'static SettingDef, LineId)>,
    /// The others, as a guess.
    pub settings: String,
    pub confidence: Confidence,
    pub evidence: String,
}

impl Sighting {
    pub fn line_ids(&self) -> impl Iterator<Item = LineId> {
        self.lines.iter().map(|&(_, line)| line)
    }

    pub fn uses(&self, line: LineId) -> bool {
        self.line_ids().any(|own| own == line)
    }
}
