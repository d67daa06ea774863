//! Tells an adapter's echo of a frame from an answer that equals it, where no times are measured.

use super::function::{self, EXCEPTION_FLAG};
use super::mode::Mode;
use super::piece::{Piece, Shape};

#[derive(Clone, Copy, Debug)]
pub struct EchoSense {
    is_set: bool,
    /// Whether the latest frame that left no doubt was echoed.
    was_seen: Option<bool>,
}

impl EchoSense {
    pub fn new(is_set: bool) -> Self {
        Self { is_set, was_seen: None }
    }

    pub fn is_expected(self) -> bool {
        self.is_set || self.was_seen == Some(true)
    }

    /// No frame has shown yet whether the adapter echoes.
    pub fn is_unknown(self) -> bool {
        !self.is_set && self.was_seen.is_none()
    }

    /// `piece` is the first that has come after the frame `sent`.
    pub fn is_echo(&mut self, sent: &[u8], piece: &Piece, mode: Mode) -> bool {
        let body = mode.body(sent);
        if piece.bytes != sent {
            if matches!(piece.shape, Shape::Checked(_)) {
                self.was_seen = Some(false);
            }
            return false;
        }
        match body {
            [1..=255, 5 | 6 | 8 | 21 | 22, ..] => self.is_expected(),
            [1..=255, code @ 0..EXCEPTION_FLAG, ..] if function::name(*code).is_none() => self.is_expected(),
            // `read-coils 768 24` has the shape of its answer, and equals it for one state of the coils in 16 million.
            [1..=255, 1 | 2, 3, _, _, _] => self.is_set || self.was_seen != Some(false),
            _ => {
                self.was_seen = Some(true);
                true
            }
        }
    }
}
