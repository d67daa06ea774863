//! A partner's own counters for one direction.

use crate::protocol::ErrorKind;

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub bytes: u64,
    pub last_byte: Option<u8>,
    /// Failed attempts, each under the first thing that was wrong with it.
    pub errors: Vec<(&'static ErrorKind, u64)>,
}

impl Tally {
    pub(super) fn count_byte(&mut self, value: u8) {
        self.bytes += 1;
        self.last_byte = Some(value);
    }

    pub(super) fn count_error(&mut self, kind: &'static ErrorKind) {
        match self.errors.iter_mut().find(|(known, _)| known.bit == kind.bit) {
            Some((_, count)) => *count += 1,
            None => self.errors.push((kind, 1)),
        }
    }

    pub fn error_count(&self) -> u64 {
        self.errors.iter().map(|(_, count)| count).sum()
    }
}
