//! What both framers work with: the pauses that end a frame, and the pieces into which they cut a line.

use super::Mode;
use super::function::Direction;
use super::mode::frame_gap_ns;
use crate::capture::{Char, CharTiming, MILLISECOND, Nanos, SECOND, Span};

/// What the times of characters are worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// They are exact, and a frame ends after t3.5, as for a node on the virtual bus.
    Strict,
    /// They are exact, but a frame is followed across a pause, so that the pause can be reported.
    Measured,
    /// They are those of arrival, and an adapter may deliver a frame in parts.
    Port,
}

impl Clock {
    /// How long after its start a node learns of a character, and so how much later it may conclude that none began.
    pub fn lag_ns(self, timing: CharTiming) -> Nanos {
        if self == Self::Strict { timing.char_ns() } else { 0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pauses {
    /// After this, a frame may begin.
    pub boundary_ns: Nanos,
    /// After this, what makes sense as it stands is over.
    pub pause_ns: Nanos,
    /// After this, everything is over.
    pub patience_ns: Nanos,
}

impl Pauses {
    pub fn new(mode: Mode, timing: CharTiming, clock: Clock) -> Self {
        let (boundary_ns, ten_chars_ns) = (frame_gap_ns(timing), 10 * timing.char_ns());
        let (pause_ns, patience_ns) = match clock {
            Clock::Strict => (boundary_ns, boundary_ns),
            Clock::Measured => (boundary_ns, ten_chars_ns.max(20 * MILLISECOND)),
            Clock::Port => (ten_chars_ns.max(50 * MILLISECOND), ten_chars_ns.max(250 * MILLISECOND)),
        };
        Self {
            boundary_ns,
            pause_ns,
            patience_ns: if mode == Mode::Ascii { patience_ns.max(SECOND) } else { patience_ns },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Its checksum is right. Its length need not be.
    Checked(Direction),
    /// It looks like a frame, but its checksum is wrong or missing. The direction is a guess.
    Damaged(Direction),
    /// An ASCII frame that is not a colon, pairs of hex digits, CR and LF.
    Malformed(Direction),
    Noise,
}

/// A stretch of the line: a frame, or what lies between frames.
#[derive(Clone, Debug)]
pub struct Piece {
    /// At least one.
    pub chars: Vec<Char>,
    /// From the address to the checksum. For noise, the characters.
    pub bytes: Vec<u8>,
    pub shape: Shape,
    /// It follows a silence or a frame, so it is not a chance pattern in the middle of garbage.
    pub starts_clean: bool,
}

impl Piece {
    pub fn span(&self) -> Span {
        Span::new(self.chars[0].start_ns, self.chars[self.chars.len() - 1].end_ns())
    }

    /// On a port a right checksum wins, because a driver may mark a whole USB packet for one stray byte.
    pub fn has_damaged_char(&self, clock: Clock) -> bool {
        (clock != Clock::Port || !matches!(self.shape, Shape::Checked(_)))
            && self.chars.iter().any(|character| character.errors.any())
    }

    pub fn longest_gap(&self) -> Span {
        let gaps = self.chars.windows(2).map(|pair| Span::new(pair[0].end_ns(), pair[1].start_ns));
        gaps.max_by_key(|gap| gap.length_ns()).unwrap_or_default()
    }
}

/// The body of the request whose answer may come next on this line, if there is one.
pub type Awaited<'a> = Option<&'a [u8]>;
