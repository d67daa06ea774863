//! The frames that match a filter, found a slice at a time.

use super::Filter;
use crate::analysis::{Analysis, Sweep};
use crate::capture::{Capture, Chunks};

pub struct Matches {
    filter: Filter,
    pub sweep: Sweep,
    /// Of frames, rising.
    pub indices: Chunks<u32>,
}

impl Matches {
    pub fn new(filter: Filter) -> Self {
        Self { filter, sweep: Sweep::default(), indices: Chunks::default() }
    }

    /// False once there is nothing left to look at.
    pub fn advance(&mut self, capture: &Capture, analysis: &Analysis) -> bool {
        let (slice, first) = (self.sweep.slice(capture, analysis), analysis.index_from(capture.start_ns));
        let is_match =
            |index: &usize| analysis.get(*index).is_some_and(|entry| self.filter.matches(capture, analysis, entry));
        for index in slice.clone().filter(is_match) {
            self.indices.push(index as u32);
        }
        self.indices.forget_before(self.indices.partition_point(|&index| (index as usize) < first));
        !slice.is_empty()
    }
}
