//! The four kinds of frame. The high half of the first byte tells which.

use crate::capture::{MICROSECOND, MILLISECOND, Nanos};

pub const CLASSIC_BYTES: usize = 8;
/// What a classic single or consecutive frame carries.
pub const CHUNK_BYTES: usize = 7;
pub const LONGEST_SEPARATION_NS: Nanos = 127 * MILLISECOND;
/// The standard allows 4 GiB. No ECU takes that, and a decoder would have to hold it.
pub const MOST_BYTES: usize = 1 << 20;
/// A longer length follows as 32 bits.
const MOST_SHORT_LENGTH: usize = 0xFFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue { block_size: u8, separation_ns: Nanos },
    Wait,
    Overflow,
    Unknown(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pdu<'a> {
    Single(&'a [u8]),
    First {
        length: usize,
        data: &'a [u8],
    },
    /// The last one's `data` includes the padding.
    Consecutive {
        number: u8,
        data: &'a [u8],
    },
    FlowControl(Flow),
    /// With the reason, as a sentence.
    Invalid(&'static str),
}

fn separation_of(code: u8) -> Nanos {
    match code {
        0..=0x7F => Nanos::from(code) * MILLISECOND,
        0xF1..=0xF9 => Nanos::from(code - 0xF0) * 100 * MICROSECOND,
        // The standard has a sender take the longest time for a reserved code.
        _ => LONGEST_SEPARATION_NS,
    }
}

/// Rounded up to the next time that has a code.
fn separation_code(separation_ns: Nanos) -> u8 {
    match (separation_ns as u64).div_ceil(100 * MICROSECOND as u64) {
        tenths_ms @ 1..=9 => 0xF0 + tenths_ms as u8,
        tenths_ms => tenths_ms.div_ceil(10) as u8,
    }
}

fn single(length: u8, rest: &[u8]) -> Pdu<'_> {
    match rest.get(..usize::from(length)) {
        Some([]) => Pdu::Invalid("A single frame gives the length 0."),
        Some(data) => Pdu::Single(data),
        None => Pdu::Invalid("A single frame is shorter than the length that it gives."),
    }
}

fn first(length: usize, data: &[u8], frame_bytes: usize) -> Pdu<'_> {
    if frame_bytes < CLASSIC_BYTES {
        Pdu::Invalid("A first frame must have at least 8 bytes.")
    } else if length <= data.len().max(CHUNK_BYTES) {
        Pdu::Invalid("A first frame gives a length that fits in a single frame.")
    } else if length > MOST_BYTES {
        Pdu::Invalid("A first frame gives a length above 1 MiB, which is more than Busbench joins.")
    } else {
        Pdu::First { length, data }
    }
}

impl<'a> Pdu<'a> {
    pub fn read(frame: &'a [u8]) -> Self {
        match *frame {
            // In a long CAN FD frame, the length has a byte of its own.
            [0x00, length, ref rest @ ..] if frame.len() > CLASSIC_BYTES => single(length, rest),
            [length @ 0x00..=0x0F, ref rest @ ..] => single(length, rest),
            [0x10, 0x00, a, b, c, d, ref data @ ..] => {
                first(u32::from_be_bytes([a, b, c, d]) as usize, data, frame.len())
            }
            [high @ 0x10..=0x1F, low, ref data @ ..] => {
                first(usize::from(high & 15) << 8 | usize::from(low), data, frame.len())
            }
            [code @ 0x20..=0x2F, ref data @ ..] if !data.is_empty() => Self::Consecutive { number: code & 15, data },
            [0x30, block_size, code, ..] => {
                Self::FlowControl(Flow::Continue { block_size, separation_ns: separation_of(code) })
            }
            [0x31, _, _, ..] => Self::FlowControl(Flow::Wait),
            [0x32, _, _, ..] => Self::FlowControl(Flow::Overflow),
            [code @ 0x33..=0x3F, _, _, ..] => Self::FlowControl(Flow::Unknown(code & 15)),
            [] | [0x10..=0x3F, ..] => Self::Invalid("The frame is too short for its kind."),
            _ => Self::Invalid("The first byte must begin with 0, 1, 2 or 3."),
        }
    }
}

impl Flow {
    pub fn bytes(self) -> Vec<u8> {
        match self {
            Self::Continue { block_size, separation_ns } => vec![0x30, block_size, separation_code(separation_ns)],
            Self::Wait => vec![0x31, 0, 0],
            Self::Overflow => vec![0x32, 0, 0],
            Self::Unknown(status) => vec![0x30 | status, 0, 0],
        }
    }
}

fn header(length: usize) -> Vec<u8> {
    match length {
        0..=CHUNK_BYTES => vec![length as u8],
        _ if length <= MOST_SHORT_LENGTH => (0x1000 | length as u16).to_be_bytes().to_vec(),
        _ => [&[0x10, 0x00][..], &(length as u32).to_be_bytes()].concat(),
    }
}

/// The single or first frame of a message, and how many of its bytes that carries.
pub fn first_of(payload: &[u8]) -> (Vec<u8>, usize) {
    let mut frame = header(payload.len());
    let count = payload.len().min(CLASSIC_BYTES - frame.len());
    frame.extend(&payload[..count]);
    (frame, count)
}

pub fn consecutive_count(length: usize) -> usize {
    length.saturating_sub(CLASSIC_BYTES - header(length).len()).div_ceil(CHUNK_BYTES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_begins_with_these_bytes() {
        assert_eq!(first_of(&[0x22, 0xF1, 0x90]), (vec![0x03, 0x22, 0xF1, 0x90], 3));
        assert_eq!(first_of(&[9; 8]), (vec![0x10, 0x08, 9, 9, 9, 9, 9, 9], 6));
        assert_eq!(first_of(&[9; 4095]), (vec![0x1F, 0xFF, 9, 9, 9, 9, 9, 9], 6));
        assert_eq!(first_of(&[9; 4096]), (vec![0x10, 0x00, 0x00, 0x00, 0x10, 0x00, 9, 9], 2));
        assert_eq!([7, 8, 13, 14, 4096].map(consecutive_count), [0, 1, 1, 2, 585]);
    }

    #[test]
    fn separation_times_have_these_codes() {
        assert_eq!([0, 1, 100_000, 900_000, 900_001, 127_000_000].map(separation_code), [0, 0xF1, 0xF1, 0xF9, 1, 0x7F]);
        assert_eq!([0x0A, 0xF5, 0x80, 0xFA].map(separation_of), [10_000_000, 500_000, 127_000_000, 127_000_000]);
    }
}
