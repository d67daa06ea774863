//! The characters of several lines, in order of their start.

use super::{CharSource, Reading};
use crate::capture::{Capture, Char, LineId, Nanos};

#[derive(Clone, Debug)]
pub struct CharMerge {
    /// Each with the character that it has read ahead.
    sources: Vec<(CharSource, Option<Char>)>,
}

impl CharMerge {
    pub fn new(sources: Vec<CharSource>) -> Self {
        Self { sources: sources.into_iter().map(|source| (source, None)).collect() }
    }

    pub fn lines(&self) -> Vec<LineId> {
        self.sources.iter().map(|(source, _)| source.line).collect()
    }

    pub fn side_count(&self) -> usize {
        self.sources.len()
    }

    pub fn source(&self, side: usize) -> &CharSource {
        &self.sources[side].0
    }

    pub fn source_of(&self, line: LineId) -> &CharSource {
        self.source(self.sources.iter().position(|(source, _)| source.line == line).unwrap_or(0))
    }

    /// The moment before which no further character starts, and the next one with its side, if it is known.
    pub fn next(&mut self, capture: &Capture, ended: bool) -> (Nanos, Option<(usize, Char)>) {
        for (source, next) in self.sources.iter_mut().filter(|(_, next)| next.is_none()) {
            *next = if let Reading::Char(character) = source.read(capture, ended) { Some(character) } else { None };
        }
        let start_ns = |(source, next): &(CharSource, Option<Char>)| {
            next.map_or(if ended { Nanos::MAX } else { source.settled_ns() }, |next| next.start_ns)
        };
        let side = (0..self.sources.len())
            .min_by_key(|&side| (start_ns(&self.sources[side]), self.sources[side].1.is_none()))
            .unwrap_or(0);
        (
            start_ns(&self.sources[side]).min(capture.end_ns),
            self.sources[side].1.take().map(|character| (side, character)),
        )
    }
}
