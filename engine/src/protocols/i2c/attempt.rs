//! One try at a request, from its start to its stop: which symbol is next, and what has come of those so far.

use super::driver::Symbol;
use super::faults::{ACK_LAST, EARLY_START, EARLY_STOP, FLIP, NO_STOP, WRONG_ADDRESS};
use super::plan::{Content, PlannedByte, planned_bytes};
use super::record::CLOCKS_IN_BYTE;
use super::request::Request;
use crate::capture::Nanos;
use crate::protocol::{Fault, FaultDef, Output, Turn, bytes_text};
use crate::text::counted;
use std::sync::Arc;

/// Why it ends before its last byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cut {
    Refused,
    OnPurpose,
}

#[derive(Clone, Debug)]
pub struct Attempt {
    bytes: Arc<[PlannedByte]>,
    /// It is a bus clear, which has pulses in place of bytes.
    clears: bool,
    /// The one that is under way.
    symbol: Symbol,
    /// Of the bit that is under way or next, as `flip` counts them.
    pub bit_number: usize,
    /// It is marked where the address begins.
    wrong_address: Option<Fault>,
    has_begun_bits: bool,
    incoming: u8,
    pub received: Vec<u8>,
    cut: Option<Cut>,
}

impl Attempt {
    /// With its first symbol.
    pub fn begin(request: &Request, turn: &mut Turn<'_>) -> (Self, Symbol) {
        let first_address = |shifts| planned_bytes(request, shifts).first().map(|first| first.address);
        let is_armed = turn.faults.armed().any(|fault| fault.is(&WRONG_ADDRESS));
        let can_shift = is_armed && first_address(true) != first_address(false);
        let wrong_address = if can_shift { turn.faults.take(&WRONG_ADDRESS) } else { None };
        let clears = *request == Request::Clear;
        let attempt = Self {
            bytes: planned_bytes(request, wrong_address.is_some()).into(),
            clears,
            symbol: if clears { Symbol::TakeClock } else { Symbol::Start },
            bit_number: 0,
            wrong_address,
            has_begun_bits: false,
            incoming: 0,
            received: Vec::new(),
            cut: None,
        };
        let symbol = attempt.symbol;
        (attempt, symbol)
    }

    fn byte(&self) -> Option<&PlannedByte> {
        self.bytes.get(self.bit_number / CLOCKS_IN_BYTE)
    }

    fn take_bit(&mut self, sda_high: bool) {
        let place = self.bit_number % CLOCKS_IN_BYTE;
        match (self.byte().map(|byte| byte.content), place) {
            (Some(Content::Read { .. }), ..8) => self.incoming = self.incoming << 1 | u8::from(sda_high),
            (Some(Content::Read { .. }), _) => self.received.push(self.incoming),
            (Some(Content::Address(first, _)), 8)
                if self.byte().is_some_and(|byte| !byte.address.wants_ack(first & 1 == 1)) => {}
            (Some(_), 8) if sda_high => return self.cut = Some(Cut::Refused),
            _ => {}
        }
        self.bit_number += 1;
    }

    /// Commits the fault if it is armed for the next bit.
    fn strikes(&self, def: &FaultDef, turn: &mut Turn<'_>) -> bool {
        let taken = turn.faults.take_where(|fault| fault.def == def && fault.value as usize == self.bit_number);
        taken.first().inspect(|&&fault| turn.mark(0, fault)).is_some()
    }

    fn next_bit(&mut self, byte: PlannedByte, bit_ns: Nanos, turn: &mut Turn<'_>) -> Symbol {
        if !std::mem::replace(&mut self.has_begun_bits, true) {
            let restart_count = self.bytes.iter().filter(|byte| byte.restarts).count();
            let bit_count = self.bytes.len() * CLOCKS_IN_BYTE + 2 * restart_count;
            turn.outputs.push(Output::FrameBegins(bit_count as Nanos * bit_ns - 1));
        }
        if let Some(fault) = self.wrong_address.take() {
            turn.mark(0, fault);
        }
        if self.strikes(&EARLY_STOP, turn) {
            self.cut = Some(Cut::OnPurpose);
            return Symbol::Stop;
        }
        let Some(mut high) = byte.own_bit(self.bit_number % CLOCKS_IN_BYTE) else {
            return Symbol::Bit { high: true, arbitrates: false };
        };
        if byte.content == (Content::Read { is_last: true }) && turn.inject(&ACK_LAST, 0).is_some() {
            high = false;
        }
        Symbol::Bit { high: high != self.strikes(&FLIP, turn), arbitrates: true }
    }

    /// The symbol after the one that has just ended. `None` once it is over.
    pub fn next(
        &mut self,
        sda_high: bool,
        bit_ns: Nanos,
        may_restart: &mut bool,
        turn: &mut Turn<'_>,
    ) -> Option<Symbol> {
        match self.symbol {
            Symbol::Stop | Symbol::Release => return None,
            Symbol::Bit { .. } => self.take_bit(sda_high),
            Symbol::Start | Symbol::RepeatedStart | Symbol::TakeClock => {}
        }
        let is_after_bit = matches!(self.symbol, Symbol::Bit { .. });
        self.symbol = match self.byte().copied().filter(|_| self.cut.is_none()) {
            None if self.clears && self.bit_number < CLOCKS_IN_BYTE => Symbol::Bit { high: true, arbitrates: false },
            None if !self.clears && turn.inject(&NO_STOP, 0).is_some() => Symbol::Release,
            None => Symbol::Stop,
            Some(byte) if byte.restarts && is_after_bit && self.bit_number.is_multiple_of(CLOCKS_IN_BYTE) => {
                Symbol::RepeatedStart
            }
            Some(_) if *may_restart && self.strikes(&EARLY_START, turn) => {
                (*may_restart, self.bit_number) = (false, 0);
                self.received.clear();
                Symbol::RepeatedStart
            }
            Some(byte) => self.next_bit(byte, bit_ns, turn),
        };
        Some(self.symbol)
    }

    pub fn is_refused(&self) -> bool {
        self.cut == Some(Cut::Refused)
    }

    /// The first byte of its address, if a target took that.
    pub fn answering_address(&self) -> Option<u8> {
        self.bytes
            .first()
            .filter(|first| self.bit_number >= CLOCKS_IN_BYTE && first.address.reserved_use(false).is_none())
            .map(|first| first.address.first_byte(false) >> 1)
    }

    /// Whether it did all that it was to do, and how it ended in words.
    pub fn verdict(&self) -> (bool, String) {
        let Some(last) = self.byte().or(self.bytes.last()) else {
            return (true, "Nine clock pulses and a stop were sent. The bus is free.".to_owned());
        };
        let (address, done) = (last.address, &self.bytes[..self.bit_number / CLOCKS_IN_BYTE]);
        let written_count = done.iter().filter(|byte| matches!(byte.content, Content::Write(_))).count();
        let text = match (self.cut, last.content) {
            (Some(Cut::OnPurpose), _) => format!("The message was given up at bit {}.", self.bit_number),
            (Some(Cut::Refused), Content::Write(value)) => {
                format!("{address} refused data byte {}, {value:02X}.", written_count + 1)
            }
            (Some(Cut::Refused), _) => format!("Nobody acknowledged the address {address}."),
            (None, _) if !self.received.is_empty() => format!("{address} sent {}.", bytes_text(&self.received)),
            (None, Content::Address(first, _)) if !address.wants_ack(first & 1 == 1) => {
                format!("{address} was sent. Nobody may acknowledge it.")
            }
            (None, _) if written_count == 0 => format!("{address} answers."),
            (None, _) => format!("{address} took {}.", counted(written_count, "byte")),
        };
        match self.symbol {
            Symbol::Release => (false, format!("{text} No stop followed.")),
            _ => (self.cut.is_none(), text),
        }
    }
}
