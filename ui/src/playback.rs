//! The playhead that runs over a finished capture, and the counters and FIFOs that go with it.

use crate::document::Document;
use busbench_engine::analysis::Standing;
use busbench_engine::capture::{Nanos, SECOND};

pub const SPEEDS: [f64; 8] = [0.0001, 0.001, 0.01, 0.1, 0.25, 1.0, 10.0, 100.0];

pub fn speed_text(speed: f64) -> String {
    if speed < 1.0 { format!("1/{:.0}×", 1.0 / speed) } else { format!("{speed}×") }
}

pub struct Playhead {
    pub at_ns: Nanos,
    pub standing: Standing,
}

pub struct Playback {
    /// `None` until the user plays, steps or seeks.
    pub head: Option<Playhead>,
    pub is_playing: bool,
    pub loops: bool,
    pub speed: f64,
}

impl Default for Playback {
    fn default() -> Self {
        Self { head: None, is_playing: false, loops: false, speed: 1.0 }
    }
}

impl Playback {
    pub fn position_ns(&self) -> Option<Nanos> {
        self.head.as_ref().map(|head| head.at_ns)
    }

    pub fn move_to(&mut self, document: &Document, at_ns: Nanos) {
        let at_start = || Playhead { at_ns, standing: Standing::at_start(document.capture(), &document.analysis) };
        let head = self.head.get_or_insert_with(at_start);
        head.at_ns = at_ns;
        head.standing.move_to(&document.analysis, at_ns);
    }

    /// Where it is after so much of the user's time, if it plays.
    pub fn next_ns(&mut self, end_ns: Nanos, elapsed_s: f32) -> Option<Nanos> {
        if !self.is_playing {
            return None;
        }
        let at_ns = self.position_ns()?;
        let next_ns = at_ns + (f64::from(elapsed_s.min(0.25)) * self.speed * SECOND as f64).ceil() as Nanos;
        self.is_playing = next_ns < end_ns || self.loops;
        Some(if at_ns >= end_ns { 0 } else { next_ns.min(end_ns) })
    }
}
