//! Characters into frames. On a measured line the ninth bit begins one. A port may have lost that bit,
//! so there a frame is whatever has the right length and check.

use super::frame::{Check, Extent, FrameView};
use super::settings::Settings;
use crate::capture::{Char, MILLISECOND, Nanos, Span};
use crate::protocol::FrameMark;
use std::collections::VecDeque;

/// Two of the longest frames.
const MAX_HELD_CHARS: usize = 2 * 92;
/// A USB adapter holds bytes back for up to 16 ms.
pub const PORT_PATIENCE_NS: Nanos = 40 * MILLISECOND;

/// A frame, or what lies between frames.
#[derive(Clone, Debug)]
pub struct Piece {
    pub chars: Vec<Char>,
    pub bytes: Vec<u8>,
    /// On a measured line, it did not begin with the ninth bit.
    pub lacks_mark: bool,
    is_measured: bool,
}

impl Piece {
    pub fn span(&self) -> Span {
        Span::new(self.chars[0].start_ns, self.chars[self.chars.len() - 1].end_ns())
    }

    /// If it has all its bytes.
    pub fn frame(&self) -> Option<FrameView<'_>> {
        FrameView::of(&self.bytes).filter(|frame| !self.lacks_mark && self.bytes.len() > frame.shape.body_len)
    }

    /// On a port a right check wins, because a driver may mark a whole USB packet for one stray byte.
    pub fn has_damaged_char(&self) -> bool {
        self.chars.iter().any(|character| character.errors.any())
            && (self.is_measured || self.frame().and_then(FrameView::right_check).is_none())
    }

    pub fn good_frame(&self) -> Option<FrameView<'_>> {
        self.frame().filter(|frame| frame.right_check().is_some() && !self.has_damaged_char())
    }

    pub fn longest_pause_ns(&self) -> Nanos {
        self.chars.windows(2).map(|pair| pair[1].start_ns - pair[0].end_ns()).max().unwrap_or(0)
    }
}

/// Whether a frame with a right check begins at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Finding {
    Frame { length: usize },
    Wait,
    Nothing,
}

#[derive(Clone, Debug)]
pub struct Framer {
    check: Check,
    is_measured: bool,
    /// The silence that ends a frame which is not whole, and one that may still get a second byte of its check.
    patience_ns: [Nanos; 2],
    chars: Vec<Char>,
    bytes: Vec<u8>,
    /// The reduced check of the frame before, which may come again.
    repeatable: Option<u8>,
    pub pieces: VecDeque<Piece>,
}

impl Framer {
    /// `lag_ns` is how long after its start a character becomes known.
    pub fn new(settings: &Settings, is_measured: bool, lag_ns: Nanos) -> Self {
        let patience_ns =
            if is_measured { [30, 1].map(|bits| settings.bits_ns(bits) + lag_ns) } else { [PORT_PATIENCE_NS; 2] };
        Self {
            check: settings.check,
            is_measured,
            patience_ns,
            chars: Vec::new(),
            bytes: Vec::new(),
            repeatable: None,
            pieces: VecDeque::new(),
        }
    }

    pub fn held_from_ns(&self) -> Option<Nanos> {
        self.chars.first().map(|first| first.start_ns)
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        Some(self.chars.last()?.end_ns() + self.patience_ns[usize::from(self.length_at(0).is_some())])
    }

    pub fn wait_until(&mut self, now_ns: Nanos) {
        if self.deadline_ns().is_some_and(|due_ns| due_ns <= now_ns) {
            self.flush();
        }
    }

    pub fn push(&mut self, character: Char) {
        if self.is_measured && (character.value & FrameMark::BIT != 0 || self.chars.len() == MAX_HELD_CHARS) {
            self.flush();
        }
        self.chars.push(character);
        self.bytes.push(character.value as u8);
        if !self.is_measured {
            self.search(false);
        } else if self.is_marked() && self.length_at(0).is_some_and(|length| self.chars.len() > length) {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if !self.is_measured {
            self.search(true);
        } else if !self.chars.is_empty() {
            self.cut(self.chars.len());
        }
    }

    fn is_marked(&self) -> bool {
        self.chars.first().is_some_and(|first| first.value & FrameMark::BIT != 0)
    }

    /// Of the frame that starts at this place, with one byte of its check, if that much is there.
    fn length_at(&self, place: usize) -> Option<usize> {
        let length = FrameView::of(&self.bytes[place..])?.shape.body_len + 1;
        (place + length <= self.bytes.len()).then_some(length)
    }

    fn find_at(&self, place: usize, is_silent: bool) -> Finding {
        let bytes = &self.bytes[place..];
        let undecided = if is_silent { Finding::Nothing } else { Finding::Wait };
        let Some(length) = self.length_at(place) else {
            return if Extent::of(bytes) == Extent::Invalid { Finding::Nothing } else { undecided };
        };
        let (body, tail) = bytes.split_at(length - 1);
        let (normal, twice) = (Check::Normal.of(body), Check::ReducedTwice.of(body));
        let (is_reduced, may_be_normal) = (tail[0] == twice[0], tail[0] == normal[0]);
        match tail.len() {
            _ if tail.starts_with(&normal) || tail.starts_with(&twice) => Finding::Frame { length: length + 1 },
            1 if is_reduced && (is_silent || (self.check == Check::Reduced && !may_be_normal)) => {
                Finding::Frame { length }
            }
            1 if is_reduced || may_be_normal => undecided,
            _ if !is_reduced => Finding::Nothing,
            _ if self.check != Check::Normal => Finding::Frame { length },
            // The first byte of a normal check can equal the sum of a damaged frame, so another frame must follow.
            _ => match self.find_at(place + length, is_silent) {
                Finding::Frame { .. } => Finding::Frame { length },
                other => other,
            },
        }
    }

    fn cut(&mut self, length: usize) {
        let lacks_mark = self.is_measured && !self.is_marked();
        let piece = Piece {
            chars: self.chars.drain(..length).collect(),
            bytes: self.bytes.drain(..length).collect(),
            lacks_mark,
            is_measured: self.is_measured,
        };
        let is_repeated_check = !self.is_measured && self.repeatable.is_some_and(|check| piece.bytes == [check]);
        self.repeatable = if self.check == Check::Reduced && length > 1 { piece.bytes.last().copied() } else { None };
        if !is_repeated_check {
            self.pieces.push_back(piece);
        }
    }

    fn search(&mut self, is_silent: bool) {
        while !self.chars.is_empty() {
            let must_cut = is_silent || self.chars.len() >= MAX_HELD_CHARS;
            let head = self.find_at(0, must_cut);
            // A frame that is still coming may hold bytes which look like a shorter one, but none with the ninth bit.
            let begins_frame = |&place: &usize| {
                (head == Finding::Nothing || self.chars[place].value & FrameMark::BIT != 0)
                    && matches!(self.find_at(place, must_cut), Finding::Frame { .. })
            };
            let length = match head {
                Finding::Frame { length } => length,
                _ => match (1..self.bytes.len()).find(begins_frame).or(must_cut.then_some(self.bytes.len())) {
                    Some(next) => self.length_at(0).map_or(next, |length| next.min(length + 1)),
                    None => return,
                },
            };
            self.cut(length);
        }
    }
}
