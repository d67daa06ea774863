//! The slave on the wire: it answers inside the window, for one module or, on a real port, for several.

use super::frame::{BROADCAST, Check, Status, response_body};
use super::framer::{Framer, Piece};
use super::module::Module;
use super::settings::Settings;
use super::{faults, outgoing};
use crate::capture::Nanos;
use crate::protocol::{Fault, Input, Job, Node, NodeEdit, Output, Turn};
use crate::{Problem, Result};

/// Beyond the earliest moment, so that it has heard any character which still belongs to the request.
const MARGIN_BITS: i64 = 4;

#[derive(Clone)]
struct Answer {
    due_ns: Nanos,
    /// With its check.
    bytes: Vec<u8>,
    /// Marked when it goes out.
    faults: Vec<Fault>,
}

#[derive(Clone)]
pub struct Slave {
    pub settings: Settings,
    pub modules: Vec<Module>,
    is_measured: bool,
    framer: Framer,
    answer: Option<Answer>,
    is_transmitting: bool,
}

impl Slave {
    pub(super) fn new(settings: Settings, modules: Vec<Module>, on_real_port: bool) -> Self {
        let framer = Framer::new(&settings, !on_real_port, settings.link.timing.char_ns());
        Self { settings, modules, is_measured: !on_real_port, framer, answer: None, is_transmitting: false }
    }

    fn take(&mut self, piece: &Piece, turn: &mut Turn<'_>) -> Option<Answer> {
        let settings = &self.settings;
        let request = piece.frame().filter(|frame| !frame.is_response())?;
        let has_paused = self.is_measured && piece.longest_pause_ns() >= settings.bits_ns(1);
        let damage = (piece.has_damaged_char() || has_paused).then_some(Status::FRAMING);
        let damage = damage.or(request.right_check().is_none().then_some(Status::ERROR_DETECT));
        if request.destination() == BROADCAST {
            if damage.is_none() {
                for module in &mut self.modules {
                    let _ = module.serve(request);
                }
            }
            return None;
        }
        let module = self.modules.iter_mut().find(|module| module.address() == request.destination())?;
        let master = request.source()?;
        if turn.inject(&faults::SILENT, 0).is_some() {
            return None;
        }
        let forced =
            [(&faults::BUSY, Some(Status::BUSY)), (&faults::WAIT, Some(Status::WAIT)), (&faults::STATUS, None)];
        let forced = forced.into_iter().find_map(|(def, status)| {
            turn.faults.take(def).map(|fault| (fault, status.unwrap_or(Status(fault.value as u8))))
        });
        let served = forced.map(|(_, status)| status).or(damage).map_or_else(|| module.serve(request), Err);
        module.request_count += 1;
        module.error_count += u64::from(served.is_err());
        let (status, data) =
            served.map_or_else(|status| (status, Vec::new()), |data| (Status(request.control()), data));
        let untimely = turn.faults.take(&faults::EARLY).or_else(|| turn.faults.take(&faults::LATE));
        let delay_ns = match untimely {
            Some(fault) if fault.is(&faults::LATE) => fault.value,
            Some(_) => settings.bits_ns(2),
            None => settings.bits_ns((settings.earliest_bits + MARGIN_BITS).min(settings.latest_bits)),
        };
        // Where the bus is set to it, a master needs the reduced check twice even if it sends it once.
        let check = match request.check(settings.check) {
            Check::Reduced if settings.check == Check::ReducedTwice => Check::ReducedTwice,
            asked => asked,
        };
        Some(Answer {
            due_ns: piece.span().end_ns + delay_ns,
            bytes: check.append_to(&response_body(master, request.destination(), status, &data)),
            faults: untimely.into_iter().chain(forced.map(|(fault, _)| fault)).collect(),
        })
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum SlaveEdit {
    /// The modules count from 0.
    Set { module: usize, softwire: u16, bytes: Vec<u8> },
}

impl Node for Slave {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            SlaveEdit::Set { module, softwire, bytes } => {
                let variable = self.modules.get_mut(module).and_then(|own| own.memory.get_mut(&softwire));
                let what =
                    format!("softwire {softwire} of {} in module {module}", crate::text::counted(bytes.len(), "byte"));
                *variable.filter(|old| old.len() == bytes.len()).ok_or_else(|| NodeEdit::nothing_there(what))? =
                    bytes.clone();
            }
        }
        Ok(())
    }

    fn input(&mut self, _now_ns: Nanos, input: Input) {
        match input {
            Input::Char(character) => {
                // The bus is in use, so the request was longer than it seemed, or the master has moved on.
                if self.is_measured {
                    self.answer = None;
                }
                self.framer.push(character);
            }
            Input::Transmitted => self.is_transmitting = false,
            Input::Level { .. } | Input::Frame(_) => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        for module in &mut self.modules {
            module.count_down(turn.now_ns);
        }
        self.framer.wait_until(turn.now_ns);
        while let Some(piece) = self.framer.pieces.pop_front() {
            let is_followed = self.is_measured && self.framer.held_from_ns().is_some();
            if let Some(answer) = self.take(&piece, turn)
                && !is_followed
            {
                self.answer = Some(answer);
            }
        }
        if let Some(answer) = self.answer.take_if(|answer| answer.due_ns <= turn.now_ns) {
            for &fault in &answer.faults {
                turn.mark(0, fault);
            }
            let steps = outgoing::steps(&answer.bytes, &self.settings, turn);
            turn.outputs.push(Output::Transmit(steps));
            self.is_transmitting = true;
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.answer.iter().map(|answer| answer.due_ns).chain(self.framer.deadline_ns()).min()
    }

    fn send(&mut self, _job: Job) -> Result<()> {
        Err(Problem::new("a slave only answers", "Send in the role master."))
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        let Some(module) = self.modules.first() else { return Vec::new() };
        let value = |softwire| {
            let text = module
                .profile
                .variables
                .get(&softwire)?
                .data_type
                .text(&module.memory[&softwire], self.settings.low_word_first);
            Some(text.parse().unwrap_or_else(|_| serde_json::Value::from(text)))
        };
        let softwires = (0..=module.memory.keys().last().copied().unwrap_or(0)).map(value).collect();
        vec![
            ("softwire", softwires),
            ("address", module.address().into()),
            ("requests", module.request_count.into()),
            ("refusals", module.error_count.into()),
        ]
    }

    fn is_busy(&self) -> bool {
        self.answer.is_some() || self.is_transmitting
    }
}
