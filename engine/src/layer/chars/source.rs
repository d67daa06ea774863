//! The characters of one line, whether it was captured as edges or as characters.

use super::first::Opening;
use super::{CharReader, Reading};
use crate::capture::{Capture, Char, CharTiming, LineId, Nanos, Signal, Span};
use crate::protocol::UartLink;

#[derive(Clone, Debug)]
pub struct CharSource {
    pub line: LineId,
    pub timing: CharTiming,
    /// The times come from edges, so verdicts may rest on them.
    pub is_measured: bool,
    pub inverted: bool,
    reader: CharReader,
    next_char: usize,
    settled_ns: Nanos,
}

impl CharSource {
    pub fn new(capture: &Capture, line: LineId, link: &UartLink) -> Self {
        let (timing, is_measured) = match &capture.line(line).signal {
            Signal::Levels(_) | Signal::Can(_) => (link.timing, true),
            Signal::Chars(chars) => (chars.timing, false),
        };
        let inverted = link.inverted && is_measured;
        Self {
            line,
            timing,
            is_measured,
            inverted,
            reader: CharReader::new(timing, inverted),
            next_char: 0,
            settled_ns: 0,
        }
    }

    pub fn read(&mut self, capture: &Capture, ended: bool) -> Reading {
        let reading = match &capture.line(self.line).signal {
            Signal::Levels(edges) => self.reader.read(edges, capture.end_ns, ended),
            Signal::Can(_) => Reading::Idle,
            Signal::Chars(chars) => chars.list.get(self.next_char).map_or(Reading::Idle, |character| {
                self.next_char += 1;
                Reading::Char(*character)
            }),
        };
        self.settled_ns = match reading {
            Reading::Char(character) | Reading::Truncated(character) => character.start_ns,
            Reading::Begun(span) => span.start_ns,
            Reading::Idle => capture.end_ns,
        };
        reading
    }

    /// The characters that start before this are misread, since the capture began inside one. `None` until the
    /// capture is long enough to tell.
    pub fn out_of_step_until_ns(&self, capture: &Capture, ended: bool) -> Option<Nanos> {
        let Some(edges) = capture.line(self.line).edges() else { return Some(0) };
        let opening = Opening { edges, timing: self.timing, inverted: self.inverted };
        match edges.time_ns(0) {
            Some(first_ns) if first_ns < self.timing.char_ns() => {
                (ended || capture.end_ns >= opening.followed_ns()).then(|| opening.out_of_step_until_ns(capture.end_ns))
            }
            _ => (ended || capture.end_ns >= self.timing.char_ns()).then_some(0),
        }
    }

    /// Once, after the first reading: the end of a character that began before the capture, and has no value.
    pub fn take_tail(&mut self) -> Option<Span> {
        self.reader.tail.take()
    }

    /// The characters of a frame that was decoded before.
    pub fn chars_in(&self, capture: &Capture, span: Span) -> Vec<Char> {
        let edges = match &capture.line(self.line).signal {
            Signal::Levels(edges) => edges,
            Signal::Can(_) => return Vec::new(),
            Signal::Chars(chars) => return chars.within(span).copied().collect(),
        };
        let mut reader = self.reader.clone();
        reader.seek(edges, span.start_ns);
        let next = || match reader.read(edges, capture.end_ns, true) {
            Reading::Char(character) | Reading::Truncated(character) => Some(character),
            Reading::Begun(_) | Reading::Idle => None,
        };
        std::iter::from_fn(next).take_while(|character| character.span().middle_ns() < span.end_ns).collect()
    }

    /// No character that is still to be read starts before this.
    pub fn settled_ns(&self) -> Nanos {
        self.settled_ns
    }
}
