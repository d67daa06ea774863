//! The emulated machine: the command unit on the external interface, and two slaves on the internal bus.

use super::command::Command;
use super::computing::{self, MODE, STEP_NS};
use super::control::{ACK, CAN, CR, DC1, DC2, DC3, DC4, EM, ENQ, EOT, NAK, RESTART_KEY};
use super::device::{Device, acknowledged};
use super::faults;
use super::inner_line::InnerLine;
use super::pins::{ATN, INNER_RX, INNER_TX};
use super::registers::*;
use super::slave::Slave;
use crate::capture::{Char, CharTiming, Nanos};
use crate::layer::chars;
use crate::protocol::{Input, Job, Node, NodeEdit, Output, Turn};
use crate::{Problem, Result};
use std::collections::VecDeque;

const DEVICE_TYPE: u8 = 1;
/// The UART gets this much at a time, so that CAN ends a long reply promptly.
const SLICE_CHARS: usize = 32;
/// With more than this still to send, it misses commands.
const MAX_WAITING_CHARS: usize = 20_000;
const INITIAL_STATE: u8 = 0xFF;

#[derive(Clone)]
pub struct Machine {
    pub unit: Device,
    pub slaves: [Slave; 2],
    pub is_switch_held: bool,
    timing: CharTiming,
    /// A real port has no lines for the internal bus.
    shows_inner_bus: bool,
    down: InnerLine,
    up: InnerLine,
    heard: Vec<Char>,
    outgoing: VecDeque<u8>,
    is_transmitting: bool,
    /// DC1 is acknowledged once the last character has left for the slaves.
    owed_ack_count: usize,
    step_ns: Option<Nanos>,
}

fn fresh_unit() -> Device {
    let mut unit = Device::new(DEVICE_TYPE);
    unit.raise_request(INITIAL_STATE);
    unit
}

impl Machine {
    pub(super) fn new(timing: CharTiming, on_real_port: bool) -> Self {
        Self {
            unit: fresh_unit(),
            slaves: [1, 2].map(Slave::new),
            is_switch_held: false,
            timing,
            shows_inner_bus: !on_real_port,
            down: InnerLine::new(timing),
            up: InnerLine::new(timing),
            heard: Vec::new(),
            outgoing: VecDeque::new(),
            is_transmitting: false,
            owed_ack_count: 0,
            step_ns: None,
        }
    }

    pub fn is_atn_pulled(&self) -> bool {
        self.slaves.iter().any(Slave::pulls_atn)
    }

    pub fn is_computing(&self) -> bool {
        computing::is_computing(&self.unit)
    }

    fn hear(&mut self, character: Char, turn: &mut Turn<'_>) {
        let byte = character.value as u8;
        let is_recovery = [DC1, CAN, EOT].contains(&byte);
        if character.errors.any() {
            return self.unit.lose_character(FRAMING);
        } else if !is_recovery
            && (self.outgoing.len() > MAX_WAITING_CHARS || turn.inject(&faults::MISS_CHARACTER, 0).is_some())
        {
            return self.unit.lose_character(OVERRUN);
        }
        let reply = match byte {
            DC1 if self.unit.has(DIRECT_CONTROL) => {
                self.unit.switch(DIRECT_CONTROL, false);
                return self.owed_ack_count += 1;
            }
            DC4 => {
                self.unit.switch(DIRECT_CONTROL, true);
                vec![ACK]
            }
            _ if self.unit.has(DIRECT_CONTROL) => return self.down.send(0, &[byte], turn.now_ns),
            DC1 if self.unit.get(&EVENTS) & 0x0F == 0 => vec![NAK],
            DC1 => acknowledged(&[self.unit.get(&EVENTS)]),
            DC2 | DC3 => {
                self.unit.switch(SERVICE_MODE, byte == DC2);
                vec![ACK]
            }
            ENQ => self.unit.report(),
            CR => self.execute(),
            CAN | EOT => {
                self.unit.clear_buffer();
                if byte == CAN {
                    self.unit.clear_errors();
                    self.outgoing.truncate(3);
                    self.down.drop_waiting();
                    self.up.drop_waiting();
                }
                return;
            }
            EM if self.unit.buffer() == RESTART_KEY => {
                return (self.unit, self.slaves) = (fresh_unit(), [1, 2].map(Slave::new));
            }
            EM => return,
            _ => return self.unit.push(byte),
        };
        if turn.inject(&faults::NO_ANSWER, 0).is_some() {
            self.unit.fail(COMMAND_TIMEOUT);
        } else if self.outgoing.len() <= MAX_WAITING_CHARS {
            self.pay_acks();
            self.outgoing.extend(reply);
        }
    }

    fn pay_acks(&mut self) {
        self.outgoing.extend(std::iter::repeat_n(ACK, std::mem::take(&mut self.owed_ack_count)));
    }

    fn execute(&mut self) -> Vec<u8> {
        self.unit.switch(SERVICE_MODE, true);
        let (is_switch_held, is_atn_pulled, slaves) = (self.is_switch_held, self.is_atn_pulled(), &mut self.slaves);
        self.unit.execute(|unit, command| {
            match *command {
                Command::ResetSlaves => *slaves = [1, 2].map(Slave::new),
                Command::RunAddress if unit.value(MODE) > 0xFFFF => return Some(Err(Some(ADDRESS_CHECK))),
                Command::RunFunction | Command::RunAddress => computing::start(unit, *command == Command::RunAddress),
                // A request whose cause lasts is raised again at once, and that is no error.
                Command::Clear(number)
                    if (is_switch_held && [1, 15].contains(&number))
                        || (is_atn_pulled && [2, 15].contains(&number)) =>
                {
                    unit.clear_request(number);
                    return Some(Err(None));
                }
                _ => return None,
            }
            Some(Ok(()))
        })
    }

    fn pass_to_slaves(&mut self, character: Char, at_ns: Nanos, turn: &mut Turn<'_>) {
        for (index, reply) in self
            .slaves
            .each_mut()
            .map(|slave| slave.hear(character))
            .into_iter()
            .enumerate()
            .filter(|(_, reply)| !reply.is_empty())
        {
            self.unit.set(&SLAVE_ADDRESS, self.slaves[index].address);
            if turn.inject(&faults::SLAVE_SILENT, 0).is_some() {
                self.unit.fail(COMMAND_TIMEOUT);
                continue;
            }
            let start_ns = at_ns + 2 * self.timing.bit_ns();
            self.up.send(index, &reply, start_ns);
            if turn.inject(&faults::BOTH_SLAVES, 0).is_some() {
                self.up.send(1 - index, &reply, start_ns + self.timing.bit_ns());
            }
        }
    }

    /// A real port wakes it later than the bits are due, so it catches up at their own times.
    fn run_inner_bus(&mut self, turn: &mut Turn<'_>) {
        while let Some(at_ns) =
            self.down.deadline_ns().into_iter().chain(self.up.deadline_ns()).min().filter(|&at_ns| at_ns <= turn.now_ns)
        {
            if let Some(character) = self.down.run(at_ns) {
                self.pass_to_slaves(character, at_ns, turn);
            }
            let Some(character) = self.up.run(at_ns) else { continue };
            self.unit.set(&SLAVE_REPLY, character.value as u8);
            if character.errors.any() {
                for flag in [INTERNAL_FRAMING, REPLY_CHECK] {
                    self.unit.fail(flag);
                }
            }
            if self.unit.has(DIRECT_CONTROL) && self.outgoing.len() <= MAX_WAITING_CHARS {
                self.outgoing.push_back(character.value as u8);
            }
        }
        if !self.down.is_sending() {
            self.pay_acks();
        }
    }

    fn compute(&mut self, turn: &mut Turn<'_>) {
        for (flag, is_active) in [(SWITCH, self.is_switch_held), (DEVICE_ATN, self.is_atn_pulled())] {
            self.unit.switch(flag, self.unit.has(flag) || is_active);
        }
        while self.is_computing() && self.step_ns.is_some_and(|due_ns| due_ns <= turn.now_ns) {
            self.step_ns = self.step_ns.map(|due_ns| due_ns + STEP_NS);
            if self.is_atn_pulled() {
                computing::set_running(&mut self.unit, false);
            } else if turn.inject(&faults::NO_READY, 0).is_some() {
                self.unit.fail(READY_TIMEOUT);
                self.unit.set(&ERROR_CODE, 1);
                computing::set_running(&mut self.unit, false);
            } else {
                computing::step(&mut self.unit);
            }
        }
        self.step_ns = self.is_computing().then(|| self.step_ns.unwrap_or(turn.now_ns + STEP_NS));
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum Edit {
    HoldSwitch(bool),
    /// At the slave of that address.
    RaiseAtn(u8),
}

impl Node for Machine {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            Edit::HoldSwitch(is_held) => self.is_switch_held = is_held,
            Edit::RaiseAtn(address) => {
                let slave = self.slaves.iter_mut().find(|slave| slave.address == address);
                slave.ok_or_else(|| NodeEdit::nothing_there(format!("slave {address}")))?.raise_atn();
            }
        }
        Ok(())
    }

    fn input(&mut self, _now_ns: Nanos, input: Input) {
        match input {
            Input::Char(character) => self.heard.push(character),
            Input::Transmitted => self.is_transmitting = false,
            Input::Level { .. } | Input::Frame(_) => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        self.compute(turn);
        for character in std::mem::take(&mut self.heard) {
            self.hear(character, turn);
        }
        self.run_inner_bus(turn);
        self.compute(turn);
        if self.shows_inner_bus {
            turn.drive(INNER_TX, self.down.is_high());
            turn.drive(INNER_RX, self.up.is_high());
            turn.drive(ATN, !self.is_atn_pulled());
        }
        if !self.is_transmitting && !self.outgoing.is_empty() {
            let values: Vec<u16> = self.outgoing.drain(..self.outgoing.len().min(SLICE_CHARS)).map(u16::from).collect();
            let flips = chars::faults::take(turn, values.len(), self.timing);
            turn.outputs.push(Output::Transmit(chars::faults::flipped(&values, &flips, self.timing.format)));
            self.is_transmitting = true;
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        [self.down.deadline_ns(), self.up.deadline_ns(), self.step_ns].into_iter().flatten().min()
    }

    fn send(&mut self, _job: Job) -> Result<()> {
        Err(Problem::new("the machine only answers", "Send in the role terminal."))
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        let values =
            |place: fn(Option<u8>) -> super::Place| (0..16).map(|index| self.unit.value(place(Some(index)))).collect();
        let registers = ALL.map(|register| (register.name, self.unit.get(register).into()));
        registers
            .into_iter()
            .chain([("parameters", values(super::Place::Parameter)), ("variables", values(super::Place::Variable))])
            .collect()
    }

    fn is_busy(&self) -> bool {
        self.is_transmitting || self.down.is_sending() || self.up.is_sending()
    }
}
