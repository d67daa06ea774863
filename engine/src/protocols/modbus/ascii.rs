//! Finds ASCII frames: a colon, pairs of hex digits, CR and LF.

use super::Mode;
use super::function::{self, Direction};
use super::mode::MAX_BODY_BYTES;
use super::piece::{Awaited, Pauses, Piece, Shape};
use super::rtu::{directions, likely_direction};
use crate::capture::{Char, Nanos};

const MAX_FRAME_CHARS: usize = 2 * MAX_BODY_BYTES + 5;

#[derive(Clone, Debug)]
pub struct AsciiFramer {
    pauses: Pauses,
    pub chars: Vec<Char>,
}

/// The bytes of a line as far as it has pairs of hex digits, and whether it is well-formed to its end.
pub fn read_line(text: &[u8]) -> (Vec<u8>, bool) {
    let digits = text.strip_prefix(b":").unwrap_or_default();
    let byte =
        |&[high, low]: &[u8; 2]| Some((char::from(high).to_digit(16)? << 4 | char::from(low).to_digit(16)?) as u8);
    let bytes: Vec<u8> = digits.as_chunks().0.iter().map_while(byte).collect();
    let is_well_formed = &digits[2 * bytes.len()..] == b"\r\n";
    (bytes, is_well_formed)
}

impl AsciiFramer {
    pub fn new(pauses: Pauses) -> Self {
        Self { pauses, chars: Vec::new() }
    }

    fn is_in_frame(&self) -> bool {
        self.chars.first().is_some_and(|first| first.value == u16::from(b':'))
    }

    pub fn wait_ns(&self) -> Nanos {
        if self.is_in_frame() { self.pauses.patience_ns } else { self.pauses.pause_ns }
    }

    pub fn push(&mut self, character: Char, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        if character.value == u16::from(b':') {
            self.flush(awaited, out);
        }
        self.chars.push(character);
        if (self.is_in_frame() && character.value == u16::from(b'\n')) || self.chars.len() >= MAX_FRAME_CHARS {
            self.flush(awaited, out);
        }
    }

    pub fn flush(&mut self, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        if self.chars.is_empty() {
            return;
        }
        let text: Vec<u8> = self.chars.iter().map(|character| character.value as u8).collect();
        let (bytes, shape) = match read_line(&text) {
            (bytes, false) if bytes.is_empty() => (text, Shape::Noise),
            (bytes, false) => {
                let shape = Shape::Malformed(likely_direction(&bytes, awaited));
                (bytes, shape)
            }
            (bytes, true) => {
                let direction = direction_of(Mode::Ascii.body(&bytes), awaited);
                let shape = if Mode::Ascii.has_good_checksum(&bytes) {
                    Shape::Checked(direction)
                } else {
                    Shape::Damaged(direction)
                };
                (bytes, shape)
            }
        };
        out.push(Piece { chars: std::mem::take(&mut self.chars), bytes, shape, starts_clean: true });
    }
}

fn direction_of(body: &[u8], awaited: Awaited<'_>) -> Direction {
    let fits = |&direction: &Direction| function::body_length(body, direction) == function::Length::Exactly(body.len());
    directions(body, awaited).into_iter().find(fits).unwrap_or_else(|| likely_direction(body, awaited))
}
