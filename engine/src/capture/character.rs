//! Asynchronous serial characters: their format, and their bits on the wire.

use super::{Nanos, SECOND, Span};
use crate::Problem;
use crate::text::quoted;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
    Mark,
    Space,
}

impl Parity {
    const LETTERS: [(char, Self); 5] =
        [('N', Self::None), ('E', Self::Even), ('O', Self::Odd), ('M', Self::Mark), ('S', Self::Space)];

    /// The right parity bit for these data bits.
    pub fn bit_for(self, value: u16) -> Option<bool> {
        let odd_ones = value.count_ones() % 2 == 1;
        match self {
            Self::None => None,
            Self::Even => Some(odd_ones),
            Self::Odd => Some(!odd_ones),
            Self::Mark => Some(true),
            Self::Space => Some(false),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitRole {
    Start,
    Data(u8),
    Parity,
    Stop,
}

/// As in `8N1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct CharFormat {
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_half_bits: u8,
}

impl CharFormat {
    pub const EIGHT_N_ONE: Self = Self { data_bits: 8, parity: Parity::None, stop_half_bits: 2 };

    /// From the start bit to the first stop bit, which is all that a receiver looks at.
    pub fn bit_count(self) -> usize {
        2 + usize::from(self.data_bits) + usize::from(self.parity != Parity::None)
    }

    /// With a second stop bit, as faults count them.
    pub fn sent_bit_count(self) -> usize {
        self.bit_count() + usize::from(self.stop_half_bits == 4)
    }

    pub fn max_value(self) -> u16 {
        (1 << self.data_bits) - 1
    }

    pub fn role_of(self, bit: usize) -> BitRole {
        match bit {
            0 => BitRole::Start,
            _ if bit <= usize::from(self.data_bits) => BitRole::Data(bit as u8 - 1),
            _ if bit + 1 < self.bit_count() => BitRole::Parity,
            _ => BitRole::Stop,
        }
    }

    /// The levels of a good character. Bit 0 is the start bit.
    pub fn wire_bits(self, value: u16) -> u16 {
        let value = value & self.max_value();
        let parity = u16::from(self.parity.bit_for(value) == Some(true));
        value << 1 | parity << (1 + self.data_bits) | 1 << (self.bit_count() - 1)
    }

    /// The levels that a sender puts out, with the bits in `flips` inverted.
    pub fn sent_bits(self, value: u16, flips: u16) -> u16 {
        (self.wire_bits(value) | 1 << self.bit_count()) ^ flips
    }

    /// What a receiver makes of these levels.
    pub fn read_bits(self, wire_bits: u16) -> (u16, CharErrors) {
        let value = wire_bits >> 1 & self.max_value();
        let parity_bit = wire_bits >> (1 + self.data_bits) & 1 == 1;
        let errors = CharErrors {
            parity: self.parity.bit_for(value).is_some_and(|right| right != parity_bit),
            framing: wire_bits >> (self.bit_count() - 1) & 1 == 0,
            ..CharErrors::default()
        };
        (value, errors)
    }

    /// The levels that must have been on the wire for a receiver to report this character.
    pub fn received_bits(self, character: &Char) -> u16 {
        let errors = character.errors;
        if errors.is_break {
            return 0;
        }
        let parity = u16::from(errors.parity && self.parity != Parity::None) << (1 + self.data_bits);
        self.wire_bits(character.value) ^ parity ^ u16::from(errors.framing) << (self.bit_count() - 1)
    }
}

impl FromStr for CharFormat {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let parse = || {
            let spelled = text.to_ascii_uppercase().replace(['-', ' '], "");
            let mut letters = spelled.chars();
            let data_bits = letters.next()?.to_digit(10).filter(|bits| (5..=9).contains(bits))? as u8;
            let letter = letters.next()?;
            let parity = Parity::LETTERS.iter().find(|(known, _)| *known == letter)?.1;
            let stop_half_bits = 2 + ["1", "1.5", "2"].iter().position(|stop| *stop == letters.as_str())? as u8;
            Some(Self { data_bits, parity, stop_half_bits })
        };
        parse().ok_or_else(|| {
            Problem::new(
                format!("{} is not a character format", quoted(text)),
                "Write 5 to 9 data bits, parity N, E, O, M or S, and 1, 1.5 or 2 stop bits, such as 8N1.",
            )
        })
    }
}

impl fmt::Display for CharFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = Parity::LETTERS.iter().find(|(_, parity)| *parity == self.parity).map_or('N', |pair| pair.0);
        write!(formatter, "{}{letter}{}", self.data_bits, f32::from(self.stop_half_bits) / 2.0)
    }
}

impl TryFrom<String> for CharFormat {
    type Error = Problem;

    fn try_from(text: String) -> Result<Self, Problem> {
        text.parse()
    }
}

impl From<CharFormat> for String {
    fn from(format: CharFormat) -> Self {
        format.to_string()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CharTiming {
    pub baud: u32,
    pub format: CharFormat,
}

impl CharTiming {
    /// Slower characters would overflow [`Char::length_ns`].
    pub const MIN_BAUD: u32 = 5;
    pub const MAX_BAUD: u32 = 100_000_000;

    pub fn bit_ns(self) -> Nanos {
        self.quarter_bits_ns(4)
    }

    /// Rounded once, so that the error does not add up from bit to bit.
    pub fn quarter_bits_ns(self, quarters: usize) -> Nanos {
        let baud = Nanos::from(self.baud.max(1));
        (quarters as Nanos * (SECOND / 4) + baud / 2) / baud
    }

    /// With all stop bits.
    pub fn char_ns(self) -> Nanos {
        self.quarter_bits_ns(4 * (self.format.bit_count() - 1) + 2 * usize::from(self.format.stop_half_bits))
    }

    /// Where a bit lies in a character, which a port's bursts may have squeezed.
    pub fn bit_span(self, character: &Char, bit: usize) -> Span {
        let half_bits = 2 * (self.format.bit_count() as Nanos - 1) + Nanos::from(self.format.stop_half_bits);
        let edge_ns = |bit: usize| character.start_ns + Nanos::from(character.length_ns) * 2 * bit as Nanos / half_bits;
        let is_last = bit + 1 == self.format.bit_count();
        Span::new(edge_ns(bit), if is_last { character.end_ns() } else { edge_ns(bit + 1) })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CharErrors {
    pub parity: bool,
    pub framing: bool,
    pub is_break: bool,
}

impl CharErrors {
    pub const BREAK: Self = Self { parity: false, framing: true, is_break: true };

    pub fn any(self) -> bool {
        self != Self::default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Char {
    pub start_ns: Nanos,
    pub length_ns: u32,
    pub value: u16,
    pub errors: CharErrors,
}

impl Char {
    pub fn new(span: Span, value: u16, errors: CharErrors) -> Self {
        let length_ns = span.length_ns().clamp(1, u32::MAX.into()) as u32;
        Self { start_ns: span.start_ns, length_ns, value, errors }
    }

    pub fn end_ns(&self) -> Nanos {
        self.start_ns + Nanos::from(self.length_ns)
    }

    pub fn span(&self) -> Span {
        Span::new(self.start_ns, self.end_ns())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_read_and_print_alike() {
        for text in ["8N1", "7E2", "5O1.5", "9M1", "6S2"] {
            assert_eq!(text.to_lowercase().parse::<CharFormat>().unwrap().to_string(), text);
        }
        for text in ["4N1", "8X1", "8N3", "8N", "", "8ä1"] {
            assert!(text.parse::<CharFormat>().is_err(), "{text}");
        }
    }

    #[test]
    fn the_letter_a_has_these_levels() {
        let bits = |format: &str| format.parse::<CharFormat>().unwrap().wire_bits(0x41);
        assert_eq!([bits("8N1"), bits("7E1"), bits("7O1")], [0b10_1000_0010, 0b10_1000_0010, 0b11_1000_0010]);
    }
}
