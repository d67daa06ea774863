//! Frames and errors, counted for each line since the last reset.

use super::Entry;
use crate::protocol::{ErrorKind, Protocol, TRUNCATED};

#[derive(Clone, Debug, Default)]
pub struct LineCount {
    pub frames: u64,
    pub faulty_frames: u64,
    pub errors: Vec<(&'static ErrorKind, u64)>,
}

#[derive(Clone, Debug)]
pub struct Counters {
    /// One for each line of the capture.
    pub lines: Vec<LineCount>,
}

impl Counters {
    pub(super) fn new(line_count: usize) -> Self {
        Self { lines: vec![LineCount::default(); line_count] }
    }

    pub(super) fn count(&mut self, entry: &Entry, protocol: &'static Protocol) {
        let line = &mut self.lines[entry.head.line.index()];
        line.frames += 1;
        if !entry.is_faulty() {
            return;
        }
        line.faulty_frames += 1;
        for kind in protocol.errors_in(entry.head.errors.without(&TRUNCATED)) {
            match line.errors.iter_mut().find(|(known, _)| known.code == kind.code) {
                Some((_, count)) => *count += 1,
                None => line.errors.push((kind, 1)),
            }
        }
    }

    /// Takes back [`Counters::count`].
    pub(super) fn uncount(&mut self, entry: &Entry, protocol: &'static Protocol) {
        let line = &mut self.lines[entry.head.line.index()];
        line.frames -= 1;
        line.faulty_frames -= u64::from(entry.is_faulty());
        for kind in protocol.errors_in(entry.head.errors.without(&TRUNCATED)) {
            if let Some((_, count)) = line.errors.iter_mut().find(|(known, _)| known.code == kind.code) {
                *count -= 1;
            }
        }
        line.errors.retain(|(_, count)| *count > 0);
    }

    /// The frames on all lines together, and the faulty ones among them.
    pub fn totals(&self) -> (u64, u64) {
        self.lines.iter().fold((0, 0), |(frames, faulty), line| (frames + line.frames, faulty + line.faulty_frames))
    }

    /// Each kind of error that has occurred, with its count on all lines together.
    pub fn by_kind(&self) -> Vec<(&'static ErrorKind, u64)> {
        let mut totals: Vec<(&'static ErrorKind, u64)> = Vec::new();
        for &(kind, count) in self.lines.iter().flat_map(|line| &line.errors) {
            match totals.iter_mut().find(|(known, _)| known.code == kind.code) {
                Some((_, total)) => *total += count,
                None => totals.push((kind, count)),
            }
        }
        totals
    }

    pub fn reset(&mut self) {
        self.lines.fill(LineCount::default());
    }

    pub fn reset_kind(&mut self, kind: &ErrorKind) {
        for line in &mut self.lines {
            line.errors.retain(|(known, _)| known.code != kind.code);
        }
    }
}
