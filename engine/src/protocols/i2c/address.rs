//! The address of a target, and the bytes that carry it.

use crate::text::quoted;
use crate::units::strip_hex_prefix;
use crate::{Problem, Result};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub number: u16,
    pub is_ten_bit: bool,
}

impl Address {
    pub const fn seven_bit(number: u8) -> Self {
        Self { number: number as u16, is_ten_bit: false }
    }

    /// The two highest bits of a 10-bit address, if this byte begins one: 11110, those two, and R/W.
    pub fn high_bits_in(first_byte: u8) -> Option<u16> {
        (first_byte >> 3 == 0b11110).then_some(u16::from(first_byte >> 1 & 3) << 8)
    }

    pub fn first_byte(self, reads: bool) -> u8 {
        let bits = if self.is_ten_bit { 0b111_1000 | self.number >> 8 } else { self.number };
        (bits as u8) << 1 | u8::from(reads)
    }

    /// What UM10204 keeps this address for.
    pub fn reserved_use(self, reads: bool) -> Option<&'static str> {
        match (self.number, reads) {
            _ if self.is_ten_bit => None,
            (0x00, false) => Some("general call"),
            (0x00, true) => Some("start byte"),
            (0x01..=0x03, _) => Some("reserved"),
            (0x04..=0x07, _) => Some("high-speed controller code"),
            (0x78..=0x7B, _) => Some("kept for 10-bit addresses"),
            (0x7C, _) => Some("device ID"),
            (0x7D..=0x7F, _) => Some("reserved"),
            _ => None,
        }
    }

    /// The start byte and the code that begins high-speed mode must not be acknowledged.
    pub fn wants_ack(self, reads: bool) -> bool {
        self.is_ten_bit || !matches!((self.number, reads), (0x00, true) | (0x04..=0x07, _))
    }

    pub fn for_a_target(self) -> Result<Self> {
        match self.reserved_use(false) {
            Some(purpose) => {
                Err(Problem::new(format!("no target may have the address {self} ({purpose})"), "Use 0x08 to 0x77."))
            }
            None => Ok(self),
        }
    }
}

impl std::str::FromStr for Address {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let digits = strip_hex_prefix(text.trim()).unwrap_or(text.trim());
        let number = u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        match (number, digits.len()) {
            (Some(number @ ..=0x7F), 1 | 2) => Ok(Self { number, is_ten_bit: false }),
            (Some(number @ ..=0x3FF), 3) => Ok(Self { number, is_ten_bit: true }),
            (Some(number), 2) => Err(Problem::new(
                format!("the address 0x{number:02X} has more than 7 bits"),
                format!("Some data sheets count the R/W bit in. Without it, this is 0x{:02X}.", number >> 1),
            )),
            _ => Err(Problem::new(
                format!("{} is no I2C address", quoted(text)),
                "Write it in hex: 0x00 to 0x7F, or with three digits up to 0x3FF for 10 bits.",
            )),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "0x{:0digits$X}", self.number, digits = if self.is_ten_bit { 3 } else { 2 })
    }
}
