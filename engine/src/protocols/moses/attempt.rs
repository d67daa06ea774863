//! What is kept of each decoded attempt.

use super::frame::Levels;
use crate::capture::{LineId, Nanos, Span};

#[derive(Clone, Copy, Debug)]
pub struct Attempt {
    pub receiver: LineId,
    pub levels: Levels,
    /// How many periods of `levels` the sender wrote and the capture holds.
    pub periods_read: usize,
    /// The byte that the sender meant, if it is one of our nodes.
    pub intended: Option<u8>,
    /// From when to when the receiver's line was 0.
    pub answer: Option<Span>,
    /// The sample points lie half a period after this, and then one period apart.
    pub sampling_from_ns: Nanos,
    /// The first period before which the receiver's line was 1 although it should have been 0.
    pub deserted_before: Option<usize>,
}

impl Attempt {
    pub fn value(&self) -> Option<u8> {
        if self.periods_read >= super::frame::PARITY { Some(self.levels.value()) } else { self.intended }
    }

    pub fn was_aborted(&self) -> bool {
        self.deserted_before == Some(self.periods_read)
    }
}
