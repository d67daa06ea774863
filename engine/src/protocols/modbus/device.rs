//! A device with one or several units on the bus: when it answers, and when it must stay silent.

use super::echo::EchoSense;
use super::framer::Framer;
use super::function::{BROADCAST, Direction, EXCEPTION_FLAG};
use super::message::Content;
use super::mode::{Mode, char_gap_ns};
use super::piece::{Clock, Piece, Shape};
use super::serve::Exception;
use super::settings::Settings;
use super::unit::Unit;
use super::{faults, outgoing};
use crate::capture::Nanos;
use crate::protocol::{Input, Job, Node, NodeEdit, NodeOptions, Output, Turn};
use crate::{Problem, Result};
use std::collections::VecDeque;

/// A master that does not wait for its answers gets the latest so many.
const MAX_WAITING_ANSWERS: usize = 16;

#[derive(Clone)]
pub struct Device {
    pub units: Vec<Unit>,
    settings: Settings,
    clock: Clock,
    framer: Framer,
    pieces: Vec<Piece>,
    /// A request to a unit that is not ours, whose answer may pass by.
    foreign_request: Option<Vec<u8>>,
    /// Our last answer, which the adapter may echo.
    echoable: Option<Vec<u8>>,
    echo: EchoSense,
    answers: VecDeque<(Nanos, Vec<u8>)>,
    is_transmitting: bool,
}

impl Device {
    pub(super) fn new(settings: Settings, units: Vec<Unit>, options: &NodeOptions) -> Self {
        let echo = EchoSense::new(settings.echoes);
        let clock = if options.on_real_port { Clock::Port } else { Clock::Strict };
        Self {
            units,
            framer: Framer::new(settings.mode, settings.link.timing, clock),
            settings,
            clock,
            pieces: Vec::new(),
            foreign_request: None,
            echoable: None,
            echo,
            answers: VecDeque::new(),
            is_transmitting: false,
        }
    }

    pub fn unit_mut(&mut self, id: u8) -> Option<&mut Unit> {
        self.units.iter_mut().find(|unit| unit.id == id)
    }

    fn is_echo(&mut self, piece: &Piece) -> bool {
        self.echoable.take().is_some_and(|sent| self.echo.is_echo(&sent, piece, self.settings.mode))
    }

    fn hear(&mut self, piece: &Piece, turn: &mut Turn<'_>) {
        if piece.shape == Shape::Noise || self.is_echo(piece) {
            return;
        }
        let (mode, end_ns) = (self.settings.mode, piece.span().end_ns);
        let body = mode.body(&piece.bytes);
        let has_gap = self.clock == Clock::Strict
            && mode == Mode::Rtu
            && piece.longest_gap().length_ns() > char_gap_ns(self.settings.link.timing);
        let is_whole = matches!(piece.shape, Shape::Checked(_))
            && piece.starts_clean
            && !piece.has_damaged_char(self.clock)
            && !has_gap;
        for unit in &mut self.units {
            unit.counters.count_frame(is_whole);
        }
        self.foreign_request = None;
        let &[id, code, ..] = body else { return };
        let is_ours = self.units.iter().any(|unit| unit.id == id);
        match piece.shape {
            Shape::Damaged(_) if is_ours && piece.starts_clean && turn.inject(&faults::ANSWER_BAD_CRC, 0).is_some() => {
                self.queue(end_ns, Exception::IllegalValue.body(id, code), turn);
            }
            _ if !is_whole || code & EXCEPTION_FLAG != 0 => {}
            _ if id == BROADCAST => {
                for unit in &mut self.units {
                    unit.serve(body);
                }
            }
            // Nobody else answers under our address, so this is a request even if it is as long as a response.
            _ if is_ours => self.answer(body, end_ns, turn),
            Shape::Checked(Direction::Request) => self.foreign_request = Some(body.to_vec()),
            _ => {}
        }
    }

    fn answer(&mut self, request: &[u8], end_ns: Nanos, turn: &mut Turn<'_>) {
        if turn.inject(&faults::SILENT, 0).is_some() {
            return;
        }
        let answer = match turn.inject(&faults::EXCEPTION, 0) {
            Some(fault) => Some(vec![request[0], request[1] | EXCEPTION_FLAG, fault.value as u8]),
            None => self.unit_mut(request[0]).and_then(|unit| unit.serve(request)),
        };
        if let Some(answer) = answer {
            self.queue(end_ns, answer, turn);
        }
    }

    fn queue(&mut self, request_end_ns: Nanos, answer: Vec<u8>, turn: &mut Turn<'_>) {
        let delay_ns = turn.inject(&faults::LATE, 0).map_or(self.settings.turnaround_ns, |fault| fault.value);
        if self.answers.len() == MAX_WAITING_ANSWERS {
            self.answers.pop_front();
        }
        self.answers.push_back((request_end_ns + delay_ns, answer));
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum DeviceEdit {
    Write { unit: u8, table: super::TableKind, address: u16, values: Vec<u16> },
}

impl Node for Device {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            DeviceEdit::Write { unit, table, address, values } => {
                let written = self.unit_mut(unit).and_then(|own| own.table_mut(table).write(address, &values));
                written.ok_or_else(|| NodeEdit::nothing_there(format!("{} {address} in unit {unit}", table.noun())))?;
            }
        }
        Ok(())
    }

    fn input(&mut self, _now_ns: Nanos, input: Input) {
        match input {
            Input::Char(character) => {
                let echoed = self.echoable.as_deref().map(|sent| self.settings.mode.body(sent));
                let awaited = self.foreign_request.as_deref().or(if self.echo.is_expected() { echoed } else { None });
                self.framer.wait_until(character.start_ns, awaited, &mut self.pieces);
                self.framer.push(character, awaited, &mut self.pieces);
            }
            Input::Transmitted => self.is_transmitting = false,
            Input::Level { .. } | Input::Frame(_) => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        let heard_until_ns = turn.now_ns - self.clock.lag_ns(self.settings.link.timing);
        self.framer.wait_until(heard_until_ns, self.foreign_request.as_deref(), &mut self.pieces);
        for piece in std::mem::take(&mut self.pieces) {
            self.hear(&piece, turn);
        }
        if !self.is_transmitting
            && let Some((_, answer)) = self.answers.pop_front_if(|(due_ns, _)| *due_ns <= turn.now_ns)
        {
            let sent = outgoing::prepare(&Content::Body(answer), Direction::Response, &self.settings, turn);
            turn.outputs.push(Output::Transmit(sent.steps));
            self.echoable = (self.clock == Clock::Port).then_some(sent.frame);
            self.is_transmitting = true;
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        let framing_ns = self.framer.deadline_ns().map(|due_ns| due_ns + self.clock.lag_ns(self.settings.link.timing));
        let answer_ns = if self.is_transmitting { None } else { self.answers.front().map(|(due_ns, _)| *due_ns) };
        framing_ns.into_iter().chain(answer_ns).min()
    }

    fn send(&mut self, _job: Job) -> Result<()> {
        Err(Problem::new("a Modbus device only answers", "Send requests in the role master."))
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        let Some(unit) = self.units.first() else { return Vec::new() };
        let table = |kind: super::TableKind| {
            let table = unit.table(kind);
            let missing = std::iter::repeat_n(None, table.first.into());
            (kind.keyword(), missing.chain(table.values().iter().copied().map(Some)).collect())
        };
        let counters = [
            ("requests", unit.counters.own_messages),
            ("exceptions", unit.counters.exceptions),
            ("bus_errors", unit.counters.bus_errors),
        ];
        super::TableKind::ALL.map(table).into_iter().chain(counters.map(|(key, count)| (key, count.into()))).collect()
    }

    fn is_busy(&self) -> bool {
        self.is_transmitting || !self.answers.is_empty()
    }
}
