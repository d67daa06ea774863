//! Finds the buses of a capture, with their lines, rates and formats. See `docs/finding.md`.
//!
//! The clocked buses, and those that begin their frames in a way of their own, are found first and by their structure.
//! On the other lines, the widths of the pulses suggest rates, and the real decoders judge each guess.

mod advice;
mod framing;
mod guesses;
mod seen;
mod trial;

use crate::capture::{Capture, LineId};
use crate::layer::clock::Clock;
pub use crate::protocol::Confidence;
use crate::protocol::{Layer, Recognition, Spec};
use crate::{Progress, Result, protocols};
pub use advice::{better_settings, explain_emptiness};
pub use seen::unexplained;
use std::cell::LazyCell;
use std::cmp::Reverse;
use std::fmt;
use trial::Trial;

/// The busiest so many lines are looked at, which is all that logic analyzers have.
const MOST_LINES: usize = 32;
/// Pairs grow with the square, so they are sought among the busiest of the lines that carry anything alone.
const MOST_LINES_PAIRED: usize = 8;
/// Neither line of a handshake means anything alone, so every pair of the busiest is tried.
const MOST_LINES_IN_HANDSHAKE: usize = 4;
/// How much of a line is looked at.
const SAMPLE_EVENTS: usize = 6000;

/// Why nothing was found.
pub fn cannot_tell() -> String {
    let known = protocols::names_where(|protocol| !matches!(protocol.recognition, Recognition::Never));
    format!("no line shows a protocol that can be detected ({known})")
}

/// What a detection rests on, the weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Grounds {
    Framing,
    Structure,
    Checksums,
}

#[derive(Clone, Debug)]
pub struct Detection {
    pub spec: Spec,
    pub confidence: Confidence,
    /// What speaks for it, and after each semicolon what remains a guess.
    pub evidence: String,
    pub lines: Vec<LineId>,
}

impl Detection {
    /// The source gave bytes, and nothing more was found in them.
    pub fn is_only_bytes(&self) -> bool {
        self.spec.protocol.shows(Layer::Chars) && self.spec.given(&crate::layer::chars::settings::BAUD).is_none()
    }
}

impl fmt::Display for Detection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{} ({}: {})",
            crate::text::printable(&self.spec.to_string()),
            self.confidence.name(),
            self.evidence
        )
    }
}

/// The beginning of these lines, without the others.
fn sample(capture: &Capture, lines: &[LineId]) -> Capture {
    capture.beginning(lines, SAMPLE_EVENTS)
}

/// The busiest first.
fn moving_lines(capture: &Capture) -> Vec<LineId> {
    let mut lines: Vec<_> = capture.line_ids().filter(|&line| capture.line(line).event_count() > 0).collect();
    lines.sort_by_key(|&line| Reverse(capture.line(line).event_count()));
    lines.truncate(MOST_LINES);
    lines
}

/// The buses of the protocols that find their own. Their lines are taken out of `lines`.
fn by_waveforms(capture: &Capture, lines: &mut Vec<LineId>, progress: &Progress) -> Result<Vec<Detection>> {
    let mut finders = Vec::new();
    for protocol in protocols::ALL {
        if let Recognition::Waveforms { find, rank } = protocol.recognition {
            finders.push((rank, protocol, find));
        }
    }
    finders.sort_by_key(|&(rank, ..)| rank);
    let mut found = Vec::new();
    for (_, protocol, find) in finders {
        progress.report(0, 1)?;
        for sighting in find(capture, lines) {
            let Ok(mut spec) = format!("{}{}", protocol.name, sighting.settings).parse::<Spec>() else { continue };
            for (def, line) in &sighting.lines {
                spec.set(def.key, &capture.line(*line).info.name)?;
            }
            let own: Vec<_> = sighting.line_ids().collect();
            // A doubtful one leaves its lines open to a protocol with checksums.
            lines.retain(|line| !own.contains(line) || sighting.confidence == Confidence::Doubtful);
            found.push(Detection { spec, confidence: sighting.confidence, evidence: sighting.evidence, lines: own });
        }
    }
    Ok(found)
}

fn pairs(lines: &[LineId]) -> Vec<[LineId; 2]> {
    let (few, mut pairs) = (&lines[..lines.len().min(MOST_LINES_PAIRED)], Vec::new());
    for &first in few {
        pairs.extend(few.iter().filter(|&&second| first < second).map(|&second| [first, second]));
    }
    pairs
}

/// What the lines give alone and in pairs, the best first. They may overlap.
fn by_trials(capture: &Capture, lines: &[LineId], progress: &Progress) -> Result<Vec<(Vec<LineId>, Trial)>> {
    let clocks = LazyCell::new(|| seen::clocks(capture, &moving_lines(capture)));
    let mut found: Vec<(Vec<LineId>, Trial)> = Vec::new();
    for (done, &line) in lines.iter().enumerate() {
        progress.report(done as u64, lines.len() as u64)?;
        let Some(trial) = guesses::of_one_line(&sample(capture, &[line])) else { continue };
        // A smart card's UART has a clock too, but one of hundreds of periods in a bit.
        let is_led = |(_, clock): &(LineId, Clock)| clock.frequency_hz() < 8.5 * trial.baud();
        // A row of zero bytes repeats itself too, but only once in a character.
        let is_itself = |(own, clock): &(LineId, Clock)| *own == line && 6.0 * clock.frequency_hz() > trial.baud();
        let is_clocked = clocks.iter().any(is_itself) || seen::leader(capture, line, &clocks).is_some_and(is_led);
        if trial.is_checked || !is_clocked {
            found.push((vec![line], trial));
        }
    }
    for pair in pairs(&found.iter().map(|(lines, _)| lines[0]).collect::<Vec<_>>()) {
        let is_own = |(lines, _): &&(Vec<LineId>, Trial)| lines.len() == 1 && pair.contains(&lines[0]);
        let own: Vec<_> = found.iter().filter(is_own).map(|(_, trial)| trial).collect();
        if let Some(trial) = guesses::of_conversation(&sample(capture, &pair), &own) {
            found.push((pair.to_vec(), trial));
        }
    }
    for pair in pairs(&lines[..lines.len().min(MOST_LINES_IN_HANDSHAKE)]) {
        progress.report(1, 1)?;
        if let Some(trial) = guesses::of_handshake(&sample(capture, &pair)) {
            found.push((pair.to_vec(), trial));
        }
    }
    // A checksum outweighs any framing, and a conversation either of its lines.
    found
        .sort_by_key(|(lines, trial)| Reverse((trial.is_checked, trial.confidence, lines.len(), trial.flawless_count)));
    Ok(found)
}

/// Every bus in the capture, the best first. Empty if none can be told.
pub fn detect(capture: &Capture, progress: &Progress) -> Result<Vec<Detection>> {
    let mut lines = moving_lines(capture);
    let mut all: Vec<_> =
        by_waveforms(capture, &mut lines, progress)?.into_iter().map(|found| (Grounds::Structure, found)).collect();
    for (lines, Trial { mut spec, confidence, evidence, is_checked, .. }) in by_trials(capture, &lines, progress)? {
        let names: Vec<_> = lines.iter().map(|&line| capture.line(line).info.name.as_str()).collect();
        if spec.set("line", &names.join(",")).is_ok() {
            let grounds = if is_checked { Grounds::Checksums } else { Grounds::Framing };
            all.push((grounds, Detection { spec, confidence, evidence, lines }));
        }
    }
    all.sort_by_key(|(grounds, found)| {
        let is_beyond_framing = *grounds == Grounds::Checksums
            || (*grounds == Grounds::Structure && found.confidence > Confidence::Doubtful);
        Reverse((is_beyond_framing, found.confidence, *grounds))
    });
    let mut chosen: Vec<(Grounds, Detection)> = Vec::new();
    for (grounds, found) in all {
        // The slaves of one SPI bus share its clock and its data.
        let is_apart = |(other_grounds, other): &(Grounds, Detection)| {
            let is_sibling =
                [grounds, *other_grounds] == [Grounds::Structure; 2] && other.spec.protocol == found.spec.protocol;
            is_sibling || other.lines.iter().all(|line| !found.lines.contains(line))
        };
        if chosen.iter().all(is_apart) {
            chosen.push((grounds, found));
        }
    }
    Ok(chosen.into_iter().map(|(_, found)| found).collect())
}
