//! A virtual target: it follows the clock bit by bit, and answers for its memory.

use super::address::Address;
use super::faults::{FLIP, NO_ACK, SDA_STUCK, STRETCH};
use super::memory::Memory;
use super::settings::{SCL_PIN, SDA_PIN};
use crate::capture::{Nanos, earlier_ns};
use crate::protocol::{Input, Job, Node, NodeEdit, Pin, Turn};
use crate::{Problem, Result};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Edit {
    Set { address: usize, bytes: Vec<u8> },
}

/// What the byte that is under way is to this target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// It waits for a start.
    Aside,
    Address,
    /// The second byte of a 10-bit address.
    LowAddress,
    Receiving,
    Sending,
    /// It holds SDA at 0. Pulses count only after the bus has rested.
    Hung {
        pulses_left: i64,
        is_counting: bool,
    },
}

#[derive(Clone)]
pub struct Target {
    pub address: Address,
    pub memory: Memory,
    quarter_ns: Nanos,
    edges: Vec<(Pin, bool)>,
    scl_high: bool,
    sda_high: bool,
    last_rise_ns: Nanos,
    state: State,
    /// What it is after the acknowledge bit.
    next_state: State,
    /// SDA as SCL rose, until SCL falls and makes a bit of it.
    latched: Option<bool>,
    shift: u8,
    /// Of the nine clock pulses of a byte.
    place: usize,
    /// Since the last start, where a 10-bit address counts as one.
    byte_number: i64,
    /// Since the bus was free, as `flip` counts them.
    bit_number: i64,
    is_bus_free: bool,
    /// Its whole 10-bit address was the last one, so a read with the first byte alone is for it.
    was_addressed: bool,
    sda_change: Option<(Nanos, bool)>,
    stretch_end_ns: Option<Nanos>,
    pub message_count: u64,
}

impl Target {
    pub(super) fn new(address: Address, memory: Memory, quarter_ns: Nanos) -> Self {
        Self {
            address,
            memory,
            quarter_ns,
            edges: Vec::new(),
            scl_high: true,
            sda_high: true,
            last_rise_ns: 0,
            state: State::Aside,
            next_state: State::Aside,
            latched: None,
            shift: 0,
            place: 0,
            byte_number: 0,
            bit_number: 0,
            is_bus_free: true,
            was_addressed: false,
            sda_change: None,
            stretch_end_ns: None,
            message_count: 0,
        }
    }

    pub fn is_hung(&self) -> bool {
        matches!(self.state, State::Hung { .. })
    }

    fn take_condition(&mut self, is_stop: bool, turn: &mut Turn<'_>) {
        if self.is_hung() {
            return;
        }
        if is_stop && self.state == State::Receiving && self.place == 0 {
            self.memory.end_write(turn.now_ns);
        }
        if self.is_bus_free || turn.now_ns - self.last_rise_ns > 40 * self.quarter_ns {
            (self.bit_number, self.was_addressed) = (0, false);
        }
        self.memory.begin_message();
        // An EEPROM that writes does not even listen.
        self.state = if is_stop || self.memory.busy_until_ns.is_some() { State::Aside } else { State::Address };
        (self.is_bus_free, self.latched, self.place, self.byte_number) = (is_stop, None, 0, 0);
        self.sda_change = Some((turn.now_ns + self.quarter_ns, true));
    }

    /// What it is to be after the byte that has just come in. `Aside` if it does not acknowledge that.
    fn state_after_byte(&mut self, turn: &mut Turn<'_>) -> State {
        let (byte, was_addressed) = (self.shift, self.was_addressed);
        if self.state == State::Address {
            self.was_addressed = was_addressed && byte == self.address.first_byte(true);
        }
        let next = match self.state {
            State::Address if byte & !1 != self.address.first_byte(false) => return State::Aside,
            State::Address if self.address.is_ten_bit && byte & 1 == 0 => return State::LowAddress,
            State::Address if self.address.is_ten_bit && !was_addressed => return State::Aside,
            State::LowAddress if byte != self.address.number as u8 => return State::Aside,
            State::Address if byte & 1 == 1 => State::Sending,
            _ => State::Receiving,
        };
        let byte_number = self.byte_number;
        self.byte_number += 1;
        let mut memory = self.memory.clone();
        if self.state == State::Receiving && !memory.write(byte) {
            return State::Aside;
        }
        if let Some(fault) = turn.faults.take_where(|fault| fault.is(&NO_ACK) && fault.value == byte_number).pop() {
            turn.mark(self.quarter_ns, fault);
            return State::Aside;
        }
        self.memory = memory;
        self.was_addressed |= self.state == State::LowAddress;
        self.message_count += u64::from(byte_number == 0);
        next
    }

    /// At the end of the acknowledge bit of its own address.
    fn misbehave(&mut self, turn: &mut Turn<'_>) {
        if let Some(fault) = turn.faults.take_where(|fault| fault.is(&STRETCH) && fault.value > 0).pop() {
            turn.mark(0, fault);
            turn.drive(SCL_PIN, false);
            self.stretch_end_ns = Some(turn.now_ns + fault.value);
        }
        if let Some(fault) = turn.inject(&SDA_STUCK, self.quarter_ns) {
            self.state = State::Hung { pulses_left: fault.value, is_counting: false };
        }
    }

    /// What it drives in the next bit. `None` if that is not its turn.
    fn take_bit(&mut self, high: bool, turn: &mut Turn<'_>) -> Option<bool> {
        self.place += 1;
        if self.place <= 8 {
            self.shift = self.shift << 1 | u8::from(high);
        }
        match (self.state, self.place) {
            (State::Sending, ..8) => Some(self.shift & 0x80 != 0),
            (_, ..8) | (State::Sending, 8) => None,
            (_, 8) => {
                self.next_state = self.state_after_byte(turn);
                (self.next_state != State::Aside).then_some(false)
            }
            (before, _) => {
                self.place = 0;
                self.state = if before != State::Sending {
                    self.next_state
                } else if high {
                    State::Aside
                } else {
                    before
                };
                if matches!(before, State::Address | State::LowAddress)
                    && self.byte_number == 1
                    && self.state != State::Aside
                {
                    self.misbehave(turn);
                }
                if self.state == State::Sending {
                    self.shift = self.memory.read();
                }
                (self.state == State::Sending).then_some(self.shift & 0x80 != 0)
            }
        }
    }

    fn take_fall(&mut self, turn: &mut Turn<'_>) {
        let (latched, at_ns) = (self.latched.take(), turn.now_ns + self.quarter_ns);
        self.bit_number += i64::from(latched.is_some());
        if let State::Hung { pulses_left, is_counting } = &mut self.state {
            *is_counting |= turn.now_ns - self.last_rise_ns > 40 * self.quarter_ns;
            *pulses_left -= i64::from(*is_counting);
            if *pulses_left == 0 {
                (self.state, self.sda_change) = (State::Aside, Some((at_ns, true)));
            }
            return;
        }
        let Some(high) = latched.filter(|_| self.state != State::Aside) else { return };
        let mut own_bit = self.take_bit(high, turn);
        if let Some(high) = own_bit.as_mut()
            && let Some(fault) = turn.faults.take_where(|fault| fault.is(&FLIP) && fault.value == self.bit_number).pop()
        {
            turn.mark(self.quarter_ns, fault);
            *high = !*high;
        }
        self.sda_change = Some((at_ns, own_bit.unwrap_or(true) && !self.is_hung()));
    }
}

impl Node for Target {
    fn input(&mut self, _now_ns: Nanos, input: Input) {
        if let Input::Level { pin, high } = input {
            self.edges.push((pin, high));
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        let now_ns = turn.now_ns;
        self.memory.busy_until_ns.take_if(|until_ns| *until_ns <= now_ns);
        if let Some((_, high)) = self.sda_change.take_if(|(at_ns, _)| *at_ns <= now_ns) {
            turn.drive(SDA_PIN, high);
        }
        if self.stretch_end_ns.take_if(|end_ns| *end_ns <= now_ns).is_some() {
            turn.drive(SCL_PIN, true);
        }
        for (pin, high) in std::mem::take(&mut self.edges) {
            *if pin == SCL_PIN { &mut self.scl_high } else { &mut self.sda_high } = high;
            match pin {
                SCL_PIN if high => (self.latched, self.last_rise_ns) = (Some(self.sda_high), now_ns),
                SCL_PIN => self.take_fall(turn),
                _ if self.scl_high => self.take_condition(high, turn),
                _ => {}
            }
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        let pins_ns = earlier_ns(self.sda_change.map(|(at_ns, _)| at_ns), self.stretch_end_ns);
        earlier_ns(pins_ns, self.memory.busy_until_ns)
    }

    fn send(&mut self, _job: Job) -> Result<()> {
        Err(Problem::new("an I2C target sends only when it is read", "Send the message from a controller."))
    }

    fn edit(&mut self, text: &str) -> Result<()> {
        let Edit::Set { address, bytes } = NodeEdit::read(text)?;
        let cells = self.memory.bytes.get_mut(address..address.saturating_add(bytes.len()));
        let cells = cells.ok_or_else(|| NodeEdit::nothing_there(format!("room for that at 0x{address:02X}")))?;
        cells.copy_from_slice(&bytes);
        Ok(())
    }

    fn is_busy(&self) -> bool {
        false
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("memory", self.memory.bytes.iter().copied().collect()),
            ("pointer", self.memory.pointer.into()),
            ("writing", self.memory.busy_until_ns.is_some().into()),
            ("messages", self.message_count.into()),
            ("written", self.memory.written_count.into()),
        ]
    }
}
