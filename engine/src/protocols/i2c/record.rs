//! What the decoder keeps of a message, and what follows from that.

use super::address::Address;
use super::errors::{NO_ACK, NO_START, NO_STOP, READ_END, SDA_STUCK, SHORT_BYTE, VOID};
use crate::capture::Nanos;
use crate::protocol::{ErrorSet, TRUNCATED};

/// A byte and its acknowledge bit.
pub const CLOCKS_IN_BYTE: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Byte {
    pub value: u8,
    pub is_acked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    Start,
    RepeatedStart,
    /// The capture begins with SDA at 0 and SCL at 1, as it does when it is triggered on a start.
    BeforeCapture,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Stop,
    Start,
    /// SCL stayed at 1 until the timeout.
    Rest {
        sda_high: bool,
    },
    CaptureEnd,
}

#[derive(Clone, Debug)]
pub enum Record {
    Message(Message),
    Clocks(Clocks),
}

#[derive(Clone, Debug)]
pub struct Message {
    pub opening: Opening,
    /// Those of the address included.
    pub bytes: Vec<Byte>,
    /// The clock pulses after the last whole byte. A stop or a repeated start needs one itself.
    pub extra_clocks: u8,
    pub ending: Ending,
    /// Of a 10-bit read, which takes its address from the write before it.
    pub recalled_address: Option<Address>,
    /// Of a read: the one byte that was written to its target just before.
    pub register: Option<u8>,
    /// The shortest in any byte. 0 without a whole byte.
    pub period_ns: Nanos,
    /// The longest time for which SCL was 0.
    pub longest_low_ns: Nanos,
}

impl Message {
    pub fn new(opening: Opening) -> Self {
        Self {
            opening,
            bytes: Vec::new(),
            extra_clocks: 0,
            ending: Ending::CaptureEnd,
            recalled_address: None,
            register: None,
            period_ns: 0,
            longest_low_ns: 0,
        }
    }

    pub fn reads(&self) -> bool {
        self.bytes.first().is_some_and(|first| first.value & 1 == 1)
    }

    /// With the number of bytes that it takes.
    pub fn address(&self) -> Option<(Address, usize)> {
        let first = self.bytes.first()?;
        Some(match (self.recalled_address, Address::high_bits_in(first.value), self.bytes.get(1)) {
            (Some(address), ..) => (address, 1),
            (None, Some(high_bits), Some(second)) if first.is_acked && !self.reads() => {
                (Address { number: high_bits | u16::from(second.value), is_ten_bit: true }, 2)
            }
            _ => (Address::seven_bit(first.value >> 1), 1),
        })
    }

    fn address_length(&self) -> usize {
        self.address().map_or(0, |(_, length)| length)
    }

    pub fn is_address_acked(&self) -> bool {
        self.bytes[..self.address_length()].last().is_some_and(|last| last.is_acked)
    }

    pub fn data(&self) -> &[Byte] {
        &self.bytes[self.address_length()..]
    }

    /// The index of the first byte that the target should have acknowledged, and did not.
    pub fn first_refused(&self) -> Option<usize> {
        let (address, length) = self.address()?;
        let targets = if self.reads() { &self.bytes[..length] } else { &self.bytes[..] };
        targets.iter().position(|byte| !byte.is_acked).filter(|_| address.wants_ack(self.reads()))
    }

    /// In a read, the index of the first byte that the controller answered wrongly.
    pub fn first_misanswered(&self) -> Option<usize> {
        if !self.reads() || !self.is_address_acked() {
            return None;
        }
        let is_whole = matches!(self.ending, Ending::Stop | Ending::Start) && self.extra_clocks <= 1;
        let is_wrong = |&index: &usize| match index + 1 == self.bytes.len() {
            true => is_whole && self.bytes[index].is_acked,
            false => !self.bytes[index].is_acked,
        };
        (1..self.bytes.len()).find(is_wrong)
    }

    /// The longest time for which SCL was 0, if that is far longer than a bit.
    pub fn stretch_ns(&self) -> Option<Nanos> {
        Some(self.longest_low_ns).filter(|&low_ns| self.period_ns > 0 && low_ns > 4 * self.period_ns)
    }

    fn errors(&self) -> ErrorSet {
        let (mut errors, is_ended) = (ErrorSet::default(), matches!(self.ending, Ending::Stop | Ending::Start));
        errors.add_if(self.first_refused().is_some(), &NO_ACK);
        errors.add_if(self.first_misanswered().is_some(), &READ_END);
        errors.add_if(is_ended && self.extra_clocks > 1, &SHORT_BYTE);
        errors.add_if(is_ended && self.extra_clocks <= 1 && self.bytes.is_empty(), &VOID);
        errors.add_if(self.ending == Ending::Rest { sda_high: true }, &NO_STOP);
        errors.add_if(self.ending == Ending::Rest { sda_high: false }, &SDA_STUCK);
        errors.add_if(self.ending == Ending::CaptureEnd || self.opening == Opening::BeforeCapture, &TRUNCATED);
        errors
    }
}

/// Clock pulses outside a message.
#[derive(Clone, Copy, Debug)]
pub struct Clocks {
    /// Without the one that a stop needs.
    pub count: usize,
    /// SDA was 0 during so many pulses, from the first on.
    pub low_count: usize,
    /// And during so many after those.
    pub later_low_count: usize,
    /// SDA was 0 when the first began.
    pub was_stuck: bool,
    /// No start and no stop came before them, so they may belong to a message.
    pub leads_capture: bool,
    pub ending: Ending,
}

impl Clocks {
    /// They are meant to free SDA. Drivers send nine, or stop as soon as SDA is free.
    pub fn is_bus_clear(&self) -> bool {
        let has_reason = if self.was_stuck { !self.leads_capture } else { self.count == CLOCKS_IN_BYTE };
        has_reason && self.later_low_count == 0 && self.count <= 2 * CLOCKS_IN_BYTE
    }

    fn errors(&self) -> ErrorSet {
        match self.ending {
            Ending::Rest { sda_high: false } if self.is_bus_clear() => ErrorSet::of(&SDA_STUCK),
            _ if self.is_bus_clear() => ErrorSet::default(),
            _ if self.leads_capture || (self.ending == Ending::CaptureEnd && self.count < CLOCKS_IN_BYTE) => {
                ErrorSet::of(&TRUNCATED)
            }
            _ => ErrorSet::of(&NO_START),
        }
    }
}

impl Record {
    pub fn errors(&self) -> ErrorSet {
        match self {
            Self::Message(message) => message.errors(),
            Self::Clocks(clocks) => clocks.errors(),
        }
    }
}
