//! Characters into frames. The decoder, the master and the device all cut the line with this.

use super::ascii::AsciiFramer;
use super::mode::Mode;
use super::piece::{Awaited, Clock, Pauses, Piece};
use super::rtu::RtuFramer;
use crate::capture::{Char, CharTiming, Nanos};

#[derive(Clone, Debug)]
pub enum Framer {
    Rtu(RtuFramer),
    Ascii(AsciiFramer),
}

impl Framer {
    pub fn new(mode: Mode, timing: CharTiming, clock: Clock) -> Self {
        let pauses = Pauses::new(mode, timing, clock);
        match mode {
            Mode::Rtu => Self::Rtu(RtuFramer::new(pauses)),
            Mode::Ascii => Self::Ascii(AsciiFramer::new(pauses)),
        }
    }

    /// Call [`Framer::wait_until`] with its start first.
    pub fn push(&mut self, character: Char, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        match self {
            Self::Rtu(framer) => framer.push(character, awaited, out),
            Self::Ascii(framer) => framer.push(character, awaited, out),
        }
    }

    /// No character began before `now_ns`.
    pub fn wait_until(&mut self, now_ns: Nanos, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        while self.deadline_ns().is_some_and(|deadline_ns| deadline_ns <= now_ns) {
            self.pause(awaited, out);
        }
    }

    /// Acts as if its deadline had come.
    fn pause(&mut self, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        match self {
            Self::Rtu(framer) => framer.pause(awaited, out),
            Self::Ascii(framer) => framer.flush(awaited, out),
        }
    }

    /// Ends what is held, as the end of the capture or another party's frame does.
    pub fn flush(&mut self, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        self.wait_until(Nanos::MAX, awaited, out);
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        let wait_ns = match self {
            Self::Rtu(framer) => framer.wait_ns(),
            Self::Ascii(framer) => framer.wait_ns(),
        };
        self.held().last().map(|last| last.end_ns() + wait_ns)
    }

    /// The characters that are not yet part of a piece.
    pub fn held(&self) -> &[Char] {
        match self {
            Self::Rtu(framer) => &framer.chars,
            Self::Ascii(framer) => &framer.chars,
        }
    }
}
