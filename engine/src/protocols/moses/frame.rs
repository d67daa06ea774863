//! The sender's line during one frame, period by period.

use super::errors;
use crate::capture::Parity;
use crate::layer::chars::bits::DATA_BIT_NAMES;
use crate::protocol::{ErrorKind, Tone};

pub const START: usize = 0;
pub const PARITY: usize = 9;
pub const STOP: usize = 10;
pub const WAIT: usize = 11;
pub const FINAL: usize = 12;
pub const SWAP: usize = 13;
/// From one start to the earliest next one by the same sender.
pub const PERIODS: usize = 14;

/// The periods whose level a receiver checks, and the error if it is wrong.
pub const CHECKS: [(usize, &ErrorKind); 5] = [
    (START, &errors::START_BIT),
    (PARITY, &errors::PARITY),
    (STOP, &errors::STOP_BIT),
    (WAIT, &errors::WAIT_BIT),
    (FINAL, &errors::FINAL_BIT),
];

/// Bit N is the level in period N.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels(u16);

impl Levels {
    pub fn of(value: u8) -> Self {
        let parity = u16::from(Parity::Even.bit_for(value.into()) == Some(true));
        Self(u16::from(value) << 1 | parity << PARITY | 1 << STOP | 1 << SWAP)
    }

    pub fn is_high(self, period: usize) -> bool {
        self.0 >> period & 1 == 1
    }

    pub fn set(&mut self, period: usize, high: bool) {
        self.0 = self.0 & !(1 << period) | u16::from(high) << period;
    }

    pub fn value(self) -> u8 {
        (self.0 >> 1) as u8
    }

    /// The level differs from that in a good frame with the same data bits.
    pub fn is_wrong(self, period: usize) -> bool {
        self.is_high(period) != Self::of(self.value()).is_high(period)
    }
}

/// The name, the short name and the tone of a period.
pub fn look(period: usize) -> ([&'static str; 2], Tone) {
    match period {
        START => (["start", "S"], Tone::Framing),
        1..PARITY => ([DATA_BIT_NAMES[period - 1]; 2], Tone::Data),
        PARITY => (["parity", "P"], Tone::Check),
        STOP => (["stop", "E"], Tone::Framing),
        WAIT => (["wait", "W"], Tone::Framing),
        FINAL => (["final", "F"], Tone::Framing),
        _ => (["swap", "X"], Tone::Framing),
    }
}
