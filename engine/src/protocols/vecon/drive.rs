//! The demo drive: its program, and the SPI master that it talks through.

use super::faults;
use super::pins::{BUSY, RECEIVED};
use super::settings::Settings;
use super::telegram::{Assembler, Telegram};
use crate::capture::Nanos;
use crate::protocol::{Input, Job, Node, Pin, Turn};
use crate::protocols::spi::MasterShift;
use crate::{Problem, Result};
use std::collections::VecDeque;

pub(super) const CYCLE_NS: Nanos = 62_500;
/// From the first byte of a telegram with 1, 2, 4 or 8 data bytes until its value is stored.
const RECEIVING_CYCLES: [Nanos; 4] = [8, 12, 17, 29];
const CYCLES_PER_RECEIVED_BYTE: Nanos = 3;
/// One more goes before the first byte of a telegram.
const CYCLES_PER_SENT_BYTE: Nanos = 2;
/// A drive that ignores BUSY waits no longer than this after a byte.
const BYTE_PAUSE_NS: Nanos = 2_000;
const MAX_WAITING_BYTES: usize = 64;

/// Counts its cycles, and sends the count on CAN box 5 and its low half on RS-232 box 3.
#[derive(Clone, Debug)]
pub struct DriveProgram {
    /// In cycles, for CAN and for RS-232. 0 sends nothing.
    pub intervals: [u16; 2],
    /// What other boxes store: 8, 16 and 32 bits.
    pub variables: [u32; 3],
    pub last_error: Option<Telegram>,
    due_cycles: [Nanos; 2],
    /// Telegrams that it is working on, each with the cycle in which it has finished.
    arriving: VecDeque<(Nanos, Telegram)>,
}

impl DriveProgram {
    pub(super) fn new(settings: &Settings) -> Self {
        let interval = settings.first_interval;
        Self {
            intervals: [interval; 2],
            variables: [0; 3],
            last_error: None,
            due_cycles: [interval.into(); 2],
            arriving: VecDeque::new(),
        }
    }

    /// Gives the cycle in which it takes effect.
    pub(super) fn take(&mut self, telegram: Telegram, first_cycle: Nanos) -> Nanos {
        let first_cycle = self.arriving.back().map_or(first_cycle, |(done, _)| first_cycle.max(*done));
        let done_cycle = first_cycle + RECEIVING_CYCLES[telegram.data.len().max(1).ilog2() as usize];
        self.arriving.push_back((done_cycle, telegram));
        done_cycle
    }

    fn store(&mut self, telegram: Telegram, cycle: Nanos) {
        let Some(value) = telegram.value() else { return };
        match telegram.box_number() {
            0 => self.last_error = Some(telegram),
            number @ (3 | 4) => {
                let side = usize::from(number - 3);
                (self.intervals[side], self.due_cycles[side]) = (value as u16, cycle + Nanos::from(value as u16));
            }
            _ => self.variables[(telegram.data.len().ilog2() as usize).min(2)] = value as u32,
        }
    }

    pub(super) fn deadline_ns(&self) -> Option<Nanos> {
        let sending = (0..2).filter(|&side| self.intervals[side] > 0).map(|side| self.due_cycles[side]);
        sending.chain(self.arriving.front().map(|(done, _)| *done)).min().map(|cycle| cycle * CYCLE_NS)
    }

    pub(super) fn next_due(&mut self, now_ns: Nanos) -> Option<Telegram> {
        let cycle = now_ns / CYCLE_NS;
        while let Some((done_cycle, telegram)) = self.arriving.pop_front_if(|(done, _)| *done <= cycle) {
            self.store(telegram, done_cycle);
        }
        let side = (0..2).find(|&side| self.intervals[side] > 0 && self.due_cycles[side] <= cycle)?;
        let (count, interval) = ((self.due_cycles[side] as u32).to_be_bytes(), Nanos::from(self.intervals[side]));
        self.due_cycles[side] += interval * (1 + (cycle - self.due_cycles[side]) / interval);
        Some(if side == 0 {
            Telegram::new(true, 5, count.to_vec())
        } else {
            Telegram::new(false, 3, count[2..].to_vec())
        })
    }
}

#[derive(Clone)]
pub struct Drive {
    pub program: DriveProgram,
    shift: MasterShift,
    outgoing: VecDeque<u8>,
    assembler: Assembler,
    /// Since both directions were last between telegrams.
    bits_clocked: usize,
    is_gateway_busy: bool,
    is_byte_waiting: bool,
    /// `None` once the pause after a byte is over.
    pause_end_ns: Option<Nanos>,
    /// The first cycle in which it can begin another byte.
    free_cycle: Nanos,
    /// In which it began the first byte of the telegram that is coming in.
    first_cycle: Nanos,
    /// When it begins its next byte, as things stand.
    start_ns: Option<Nanos>,
}

impl Drive {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            program: DriveProgram::new(settings),
            shift: MasterShift::new(settings.spi),
            outgoing: VecDeque::new(),
            assembler: Assembler::default(),
            bits_clocked: 0,
            is_gateway_busy: false,
            is_byte_waiting: false,
            pause_end_ns: None,
            free_cycle: 0,
            first_cycle: 0,
            start_ns: None,
        }
    }
}

impl Node for Drive {
    fn input(&mut self, _now_ns: Nanos, input: Input) {
        match input {
            Input::Level { pin: Pin::Miso, high } => self.shift.miso_high = high,
            Input::Level { pin: BUSY, high } => self.is_gateway_busy = high,
            Input::Level { pin: RECEIVED, high } => self.is_byte_waiting = high,
            _ => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        let cycle = turn.now_ns / CYCLE_NS;
        while let Some(telegram) = self.program.next_due(turn.now_ns) {
            if self.outgoing.is_empty() {
                self.free_cycle = self.free_cycle.max(cycle) + 1;
            }
            if self.outgoing.len() < MAX_WAITING_BYTES {
                self.outgoing.extend(telegram.bytes());
            }
        }
        if let Some(byte) = self.shift.run(turn) {
            if let Some(telegram) = self.assembler.push_clocked(byte as u8) {
                self.free_cycle = self.free_cycle.max(self.program.take(telegram, self.first_cycle));
            }
            self.pause_end_ns = Some(turn.now_ns + BYTE_PAUSE_NS);
            self.bits_clocked =
                if self.outgoing.is_empty() && self.assembler.begun.is_none() { 0 } else { self.bits_clocked + 8 };
        }
        self.pause_end_ns.take_if(|end_ns| *end_ns <= turn.now_ns);
        let has_work = self.is_byte_waiting || !self.outgoing.is_empty();
        let is_free = self.shift.deadline_ns().is_none() && self.pause_end_ns.is_none();
        self.start_ns = None;
        if !has_work || !is_free {
            return;
        }
        let is_hasty = self.is_gateway_busy && turn.inject(&faults::IGNORE_BUSY, 0).is_some();
        let start_ns = CYCLE_NS * self.free_cycle.max((turn.now_ns + CYCLE_NS - 1) / CYCLE_NS);
        if is_hasty || (start_ns == turn.now_ns && !self.is_gateway_busy) {
            if self.assembler.begun.is_none() {
                self.first_cycle = cycle;
            }
            self.free_cycle =
                cycle + if self.is_byte_waiting { CYCLES_PER_RECEIVED_BYTE } else { CYCLES_PER_SENT_BYTE };
            self.shift.start(self.outgoing.pop_front().unwrap_or(0).into(), self.bits_clocked, turn);
        } else if !self.is_gateway_busy {
            self.start_ns = Some(start_ns);
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        [self.shift.deadline_ns(), self.pause_end_ns, self.start_ns, self.program.deadline_ns()]
            .into_iter()
            .flatten()
            .min()
    }

    fn send(&mut self, _job: Job) -> Result<()> {
        Err(Problem::new("the drive sends only what its program makes", "Write an interval to box 3 or 4."))
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("intervals", self.program.intervals.to_vec().into()),
            ("variables", self.program.variables.to_vec().into()),
        ]
    }

    fn sends_unasked(&self) -> bool {
        self.program.intervals.iter().any(|&cycles| cycles > 0)
    }

    fn is_busy(&self) -> bool {
        false
    }
}
