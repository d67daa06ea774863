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
}

impl Piece {
    pub fn span(&self) -> Span {
        Span::new(self.chars[0].start_ns, self.chars[self.chars.len() - 1].end_ns())
    }

    /// If it has all its bytes.
    pub fn frame(&self, check: Check) -> Option<FrameView<'_>> {
        FrameView::of(&self.bytes)
            .filter(|frame| !self.lacks_mark && self.bytes.len() >= frame.shape.body_len + check.byte_count())
    }

    pub fn has_damaged_char(&self) -> bool {
        self.chars.iter().any(|character| character.errors.any())
    }

    pub fn good_frame(&self, check: Check) -> Option<FrameView<'_>> {
        self.frame(check).filter(|frame| frame.has_right_check(check) && !self.has_damaged_char())
    }

    pub fn longest_pause_ns(&self) -> Nanos {
        self.chars.windows(2).map(|pair| pair[1].start_ns - pair[0].end_ns()).max().unwrap_or(0)
    }
}

#[derive(Clone, Debug)]
pub struct Framer {
    check: Check,
    is_measured: bool,
    /// The silence that ends a frame which is not whole, and one that may still get its check a second time.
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
        let is_past_frame = self.is_measured
            && self.is_marked()
            && self.length_at(0).is_some()
            && self.bytes.last() != Some(&(character.value as u8));
        if character.value & FrameMark::BIT != 0
            || is_past_frame
            || (self.is_measured && self.chars.len() == MAX_HELD_CHARS)
        {
            self.flush();
        }
        self.chars.push(character);
        self.bytes.push(character.value as u8);
        if !self.is_measured {
            self.search(false);
        } else if let Some(length) = self.length_at(0)
            && self.is_marked()
            && (self.check == Check::Normal || self.chars.len() > length)
        {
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

    /// Of the frame that starts at this place, if it is all there.
    fn length_at(&self, place: usize) -> Option<usize> {
        let length = FrameView::of(&self.bytes[place..])?.shape.body_len + self.check.byte_count();
        (place + length <= self.bytes.len()).then_some(length)
    }

    fn is_good_at(&self, place: usize) -> bool {
        FrameView::of(&self.bytes[place..]).is_some_and(|frame| frame.has_right_check(self.check))
    }

    fn cut(&mut self, length: usize) {
        let lacks_mark = self.is_measured && !self.is_marked();
        let piece = Piece {
            chars: self.chars.drain(..length).collect(),
            bytes: self.bytes.drain(..length).collect(),
            lacks_mark,
        };
        let is_repeated_check = !self.is_measured && self.repeatable.is_some_and(|check| piece.bytes == [check]);
        self.repeatable = if self.check == Check::Reduced && length > 1 { piece.bytes.last().copied() } else { None };
        if !is_repeated_check {
            self.pieces.push_back(piece);
        }
    }

    fn search(&mut self, is_silent: bool) {
        while !self.chars.is_empty() {
            let (own_length, must_cut) = (self.length_at(0), is_silent || self.chars.len() >= MAX_HELD_CHARS);
            let good_length = if own_length.is_some() && self.is_good_at(0) { own_length } else { None };
            let length = match good_length {
                Some(length) if self.check != Check::ReducedTwice => length,
                Some(length) if length == self.bytes.len() && !is_silent => return,
                Some(length) => length + usize::from(self.bytes.get(length) == Some(&self.bytes[length - 1])),
                // A frame that is still coming may hold bytes which look like a shorter one.
                None if own_length.is_none() && !must_cut && Extent::of(&self.bytes) != Extent::Invalid => return,
                None => match (1..self.bytes.len())
                    .find(|&place| self.is_good_at(place))
                    .or(must_cut.then_some(self.bytes.len()))
                {
                    Some(next) => own_length.map_or(next, |length| length.min(next)),
                    None => return,
                },
            };
            self.cut(length);
        }
    }
}
