//! Finds RTU frames by their length, their CRC, the awaited answer and the pauses together.
//!
//! No one of these is enough: adapters split and merge frames, an unbiased bus adds stray bytes,
//! and a frame followed by `00` passes its CRC again.

use super::function::{self, BROADCAST, Direction, EXCEPTION_FLAG, Length};
use super::mode::{CRC, MAX_FRAME_BYTES};
use super::piece::{Awaited, Pauses, Piece, Shape};
use crate::capture::{Char, Nanos};

const MIN_FRAME_BYTES: usize = 4;
/// So many bytes before a frame still count as the glitch of a driver that turns on.
const MAX_STRAYS: usize = 4;

#[derive(Clone, Debug)]
pub struct RtuFramer {
    pauses: Pauses,
    pub chars: Vec<Char>,
    bytes: Vec<u8>,
    /// No frame of a known length starts before this index.
    cursor: usize,
    /// The index of the latest character that followed a silence.
    last_boundary: usize,
    /// The first held character follows a silence or a frame.
    starts_clean: bool,
    /// The short pause has passed, and what is held made no sense then.
    has_paused: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Finding {
    Frame(usize, Direction),
    Wait,
    Nothing,
}

/// `FF FF` and any zeros pass the CRC. That is no frame, but two registers that are common in data.
fn has_good_crc(frame: &[u8]) -> bool {
    !frame.starts_with(&[0xFF, 0xFF])
        && (MIN_FRAME_BYTES..=MAX_FRAME_BYTES).contains(&frame.len())
        && CRC.checksum(frame) == 0
}

fn is_stray(character: &Char) -> bool {
    character.errors.framing || matches!(character.value, 0x00 | 0xF8..)
}

/// The likelier direction of a frame that starts with these bytes, and then the other.
pub(super) fn directions(start: &[u8], awaited: Awaited<'_>) -> [Direction; 2] {
    let fits_request = |request: &[u8]| {
        let repeats_it = start.starts_with(request) && function::objection(request, request).is_some();
        let count_fits = function::answer_byte_count(request)
            .zip(start.get(2))
            .is_none_or(|(count, &seen)| count == usize::from(seen));
        let is_shorter = matches!(request[1], 15 | 16) && start.len() >= 8 && has_good_crc(&start[..8]);
        let confirms =
            !matches!(request[1], 5 | 6 | 22) || request.iter().zip(start).all(|(asked, seen)| asked == seen);
        count_fits && confirms && (!repeats_it || is_shorter)
    };
    let answers = awaited.is_some_and(|request| function::is_addressed_like(request, start) && fits_request(request));
    let count_is_absurd = matches!(start.get(1), Some(1..=4))
        && function::word_at(start, 4).is_some_and(|count| count > function::MAX_READ_BITS);
    if answers || count_is_absurd || start.get(1).is_some_and(|function| function & EXCEPTION_FLAG != 0) {
        [Direction::Response, Direction::Request]
    } else {
        [Direction::Request, Direction::Response]
    }
}

/// The length of a frame with its CRC, if these bytes tell it.
fn frame_length(start: &[u8], direction: Direction) -> Length {
    match function::body_length(start, direction) {
        _ if direction == Direction::Response && start.first() == Some(&BROADCAST) => Length::Unknown,
        Length::Exactly(length) if length + 2 <= MAX_FRAME_BYTES => Length::Exactly(length + 2),
        Length::Untold if start.len() < MAX_FRAME_BYTES => Length::Untold,
        _ => Length::Unknown,
    }
}

/// Whether a frame of known length starts here. Once the bytes are `complete`, nothing is waited for.
fn find(start: &[u8], awaited: Awaited<'_>, complete: bool) -> Finding {
    let check = |direction| match frame_length(start, direction) {
        Length::Exactly(length) if length <= start.len() && has_good_crc(&start[..length]) => {
            Finding::Frame(length, direction)
        }
        Length::Exactly(length) if length > start.len() && !complete => Finding::Wait,
        Length::Untold if !complete => Finding::Wait,
        _ => Finding::Nothing,
    };
    directions(start, awaited)
        .into_iter()
        .map(check)
        .find(|finding| *finding != Finding::Nothing)
        .unwrap_or(Finding::Nothing)
}

/// The direction in which these bytes are exactly as long as a frame.
fn direction_by_length(frame: &[u8], awaited: Awaited<'_>) -> Option<Direction> {
    directions(frame, awaited)
        .into_iter()
        .find(|&direction| frame_length(frame, direction) == Length::Exactly(frame.len()))
}

/// The best guess for a frame whose length does not tell.
pub(super) fn likely_direction(frame: &[u8], awaited: Awaited<'_>) -> Direction {
    match awaited {
        Some(request) if function::is_addressed_like(request, frame) && !frame.starts_with(request) => {
            Direction::Response
        }
        _ => directions(frame, awaited)[0],
    }
}

impl RtuFramer {
    pub fn new(pauses: Pauses) -> Self {
        Self {
            pauses,
            chars: Vec::new(),
            bytes: Vec::new(),
            cursor: 0,
            last_boundary: 0,
            starts_clean: true,
            has_paused: false,
        }
    }

    pub fn wait_ns(&self) -> Nanos {
        if self.has_paused { self.pauses.patience_ns } else { self.pauses.pause_ns }
    }

    pub fn push(&mut self, character: Char, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        if self.chars.last().is_some_and(|last| character.start_ns - last.end_ns() >= self.pauses.boundary_ns) {
            self.last_boundary = self.chars.len();
        }
        self.chars.push(character);
        self.bytes.push(character.value as u8);
        self.has_paused = false;
        while self.cursor < self.bytes.len() {
            match find(&self.bytes[self.cursor..], awaited, false) {
                Finding::Frame(length, direction) => self.accept(self.cursor, length, direction, awaited, out),
                Finding::Nothing => self.cursor += 1,
                Finding::Wait => match self.overtaker(awaited) {
                    Some((offset, length, direction)) => self.accept(offset, length, direction, awaited, out),
                    None => break,
                },
            }
        }
        // A frame of unknown length may still lie in the last part of what was ruled out.
        if self.cursor >= 2 * MAX_FRAME_BYTES + MAX_STRAYS {
            self.emit(MAX_FRAME_BYTES, Shape::Noise, out);
        }
    }

    /// A frame that has just ended, and need not wait for the bytes before it to be ruled out, because it
    /// follows only strays or a silence. Any other may be a pattern in a longer frame's data.
    fn overtaker(&self, awaited: Awaited<'_>) -> Option<(usize, usize, Direction)> {
        let after_strays = |from: usize| {
            from..=from + self.chars[from..].iter().take(MAX_STRAYS).take_while(|first| is_stray(first)).count()
        };
        let offsets = after_strays(self.cursor).chain(after_strays(self.last_boundary.max(self.cursor)));
        offsets.filter(|&offset| offset > self.cursor).find_map(|offset| {
            match find(&self.bytes[offset..], awaited, false) {
                Finding::Frame(length, direction) => Some((offset, length, direction)),
                Finding::Wait | Finding::Nothing => None,
            }
        })
    }

    fn accept(
        &mut self,
        offset: usize,
        length: usize,
        direction: Direction,
        awaited: Awaited<'_>,
        out: &mut Vec<Piece>,
    ) {
        self.resolve(offset, awaited, out);
        self.emit(length, Shape::Checked(direction), out);
    }

    /// The line has been silent for [`RtuFramer::wait_ns`].
    pub fn pause(&mut self, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        let (mut trial, mut pieces) = (self.clone(), Vec::new());
        trial.resolve(trial.bytes.len(), awaited, &mut pieces);
        let makes_sense =
            pieces.iter().rev().find(|piece| piece.shape != Shape::Noise).is_some_and(|last| match last.shape {
                Shape::Damaged(direction) => {
                    frame_length(&last.bytes, direction) == Length::Exactly(last.bytes.len())
                        && direction == directions(&last.bytes, awaited)[0]
                }
                _ => true,
            });
        if self.has_paused || makes_sense {
            *self = Self { starts_clean: true, has_paused: false, ..trial };
            out.append(&mut pieces);
        } else {
            self.has_paused = true;
        }
    }

    /// Makes pieces of the first `count` characters, to which nothing more will be added.
    fn resolve(&mut self, mut count: usize, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        while count > 0 {
            let before = self.bytes.len();
            let end = self.end_of_stretch(count, awaited);
            let found = (self.cursor.min(count)..end).find_map(|offset| {
                match find(&self.bytes[offset..count], awaited, true) {
                    Finding::Frame(length, direction) => Some((offset, length, direction)),
                    Finding::Wait | Finding::Nothing => None,
                }
            });
            match found {
                // A frame with a good CRC from end to end outranks one that lies inside it.
                Some((offset, length, direction)) if offset == 0 || !has_good_crc(&self.bytes[..end]) => {
                    self.classify(offset, awaited, out);
                    self.emit(length, Shape::Checked(direction), out);
                }
                _ => self.classify(end, awaited, out),
            }
            count -= before - self.bytes.len();
        }
    }

    /// Where the first stretch ends: at a pause, or at a shorter silence if a frame would end there.
    fn end_of_stretch(&self, count: usize, awaited: Awaited<'_>) -> usize {
        let ends_here = |&index: &usize| {
            let gap_ns = self.chars[index].start_ns - self.chars[index - 1].end_ns();
            let is_whole =
                || direction_by_length(&self.bytes[..index], awaited).is_some() || has_good_crc(&self.bytes[..index]);
            gap_ns >= self.pauses.pause_ns || (gap_ns >= self.pauses.boundary_ns && is_whole())
        };
        (1..count).find(ends_here).unwrap_or(count)
    }

    /// Names `count` characters in which no frame of known length has a good CRC.
    fn classify(&mut self, count: usize, awaited: Awaited<'_>, out: &mut Vec<Piece>) {
        let strays =
            |chars: &mut dyn Iterator<Item = &Char>| chars.take(MAX_STRAYS).take_while(|next| is_stray(next)).count();
        let (leading, trailing) =
            (strays(&mut self.chars[..count].iter()), strays(&mut self.chars[..count].iter().rev()));
        let trims = || {
            (0..=leading)
                .flat_map(|front| (0..=trailing).map(move |back| front..count - back))
                .filter(|range| !range.is_empty())
        };
        let checked = trims().find(|range| has_good_crc(&self.bytes[range.clone()])).map(|range| {
            let direction = likely_direction(&self.bytes[range.clone()], awaited);
            (range, Shape::Checked(direction))
        });
        let whole = || {
            trims().find_map(|range| {
                Some((range.clone(), Shape::Damaged(direction_by_length(&self.bytes[range], awaited)?)))
            })
        };
        let broken = || {
            let range = (0..=leading)
                .rev()
                .map(|front| front..count)
                .find(|range| resembles_frame(&self.bytes[range.clone()], awaited))?;
            Some((range.clone(), Shape::Damaged(likely_direction(&self.bytes[range], awaited))))
        };
        let (range, shape) = checked.or_else(whole).or_else(broken).unwrap_or((0..count, Shape::Noise));
        self.emit(range.start, Shape::Noise, out);
        self.emit(range.len(), shape, out);
        self.emit(count - range.end, Shape::Noise, out);
    }

    fn emit(&mut self, count: usize, shape: Shape, out: &mut Vec<Piece>) {
        if count == 0 {
            return;
        }
        let piece = Piece {
            chars: self.chars.drain(..count).collect(),
            bytes: self.bytes.drain(..count).collect(),
            shape,
            starts_clean: self.starts_clean,
        };
        let silence_follows =
            self.chars.first().is_some_and(|next| next.start_ns - piece.span().end_ns >= self.pauses.boundary_ns);
        self.starts_clean = silence_follows
            || self.ends_with_silence_and_strays(&piece)
            || match shape {
                Shape::Checked(_) => true,
                Shape::Damaged(direction) => {
                    self.starts_clean
                        && (count <= MAX_STRAYS || frame_length(&piece.bytes, direction) == Length::Exactly(count))
                }
                Shape::Malformed(_) | Shape::Noise => self.starts_clean && count <= MAX_STRAYS,
            };
        self.cursor = self.cursor.saturating_sub(count);
        self.last_boundary = self.last_boundary.saturating_sub(count);
        out.push(piece);
    }

    fn ends_with_silence_and_strays(&self, piece: &Piece) -> bool {
        let mut pairs = piece.chars.windows(2).rev().take(MAX_STRAYS).take_while(|pair| is_stray(&pair[1]));
        pairs.any(|pair| pair[1].start_ns - pair[0].end_ns() >= self.pauses.boundary_ns)
    }
}

/// It begins as a frame does, or would be one if a single bit of its function code were different.
fn resembles_frame(bytes: &[u8], awaited: Awaited<'_>) -> bool {
    let repaired = |bit: u8| has_good_crc(&[&bytes[..1], &[bytes[1] ^ 1 << bit], &bytes[2..]].concat());
    match bytes {
        _ if bytes.len() > MAX_FRAME_BYTES => false,
        _ if awaited.is_some_and(|request| function::is_addressed_like(request, bytes)) => true,
        [0..=247, function, _, ..] => function::name(function & !EXCEPTION_FLAG).is_some() || (0..8).any(repaired),
        _ => false,
    }
}
