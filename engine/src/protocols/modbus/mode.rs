//! The two ways to put a body on the line, and the pauses of RTU.

use crate::capture::{CharTiming, MICROSECOND, Nanos};
use crate::units::hex;
use crc::{CRC_16_MODBUS, Crc};
use std::ops::Range;

/// With the checksum.
pub const MAX_FRAME_BYTES: usize = 256;
pub const MAX_BODY_BYTES: usize = 254;

pub static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Rtu,
    Ascii,
}

impl Mode {
    pub fn checksum_name(self) -> &'static str {
        match self {
            Self::Rtu => "CRC",
            Self::Ascii => "LRC",
        }
    }

    pub fn checksum_len(self) -> usize {
        match self {
            Self::Rtu => 2,
            Self::Ascii => 1,
        }
    }

    /// In the order in which it is sent.
    pub fn checksum(self, body: &[u8]) -> Vec<u8> {
        match self {
            Self::Rtu => CRC.checksum(body).to_le_bytes().to_vec(),
            Self::Ascii => vec![body.iter().fold(0_u8, |sum, &byte| sum.wrapping_sub(byte))],
        }
    }

    /// The body with its checksum.
    pub fn frame(self, body: &[u8]) -> Vec<u8> {
        [body, &self.checksum(body)].concat()
    }

    pub fn body(self, frame: &[u8]) -> &[u8] {
        &frame[..frame.len().saturating_sub(self.checksum_len())]
    }

    pub fn has_good_checksum(self, frame: &[u8]) -> bool {
        let body = self.body(frame);
        body.len() >= 2 && self.checksum(body) == frame[body.len()..]
    }

    pub fn chars(self, frame: &[u8]) -> Vec<u8> {
        match self {
            Self::Rtu => frame.to_vec(),
            Self::Ascii => format!(":{}\r\n", hex(frame)).into_bytes(),
        }
    }

    pub fn char_count(self, body_len: usize) -> usize {
        match self {
            Self::Rtu => body_len + 2,
            Self::Ascii => 2 * body_len + 5,
        }
    }

    /// Which characters carry these bytes of a frame.
    pub fn chars_of(self, bytes: Range<usize>) -> Range<usize> {
        match self {
            Self::Rtu => bytes,
            Self::Ascii => 1 + 2 * bytes.start..1 + 2 * bytes.end,
        }
    }
}

/// The time in which t1.5 and t3.5 are counted: a character, but a fixed 0.5 ms above 19200 baud.
pub fn pause_unit_ns(timing: CharTiming) -> Nanos {
    if timing.baud > 19_200 { 500 * MICROSECOND } else { timing.char_ns() }
}

/// t1.5: the longest pause inside a frame.
pub fn char_gap_ns(timing: CharTiming) -> Nanos {
    pause_unit_ns(timing) * 3 / 2
}

/// t3.5: the shortest pause between frames.
pub fn frame_gap_ns(timing: CharTiming) -> Nanos {
    pause_unit_ns(timing) * 7 / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn checksums_are_these_bytes() {
        assert_eq!(Mode::Rtu.frame(&[0x11, 0x0A, 0x22, 0x0B]), [0x11, 0x0A, 0x22, 0x0B, 0x7C, 0x7D]);
        assert_eq!(
            Mode::Ascii.chars(&Mode::Ascii.frame(&[0x11, 0x03, 0x00, 0x6B, 0x00, 0x03])),
            b":1103006B00037E\r\n"
        );
    }

    #[test]
    fn the_pauses_are_fixed_above_19200_baud() {
        let gaps_us = |baud| {
            let timing = CharTiming { baud, format: "8E1".parse().unwrap() };
            [char_gap_ns(timing) / 1000, frame_gap_ns(timing) / 1000]
        };
        assert_eq!([gaps_us(9600), gaps_us(115_200)], [[1718, 4010], [750, 1750]]);
    }
}
