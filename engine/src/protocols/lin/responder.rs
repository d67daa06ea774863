//! A responder: it answers the good headers of its identifiers, at the rate that their sync byte showed.

use super::faults::{LATE, SILENT};
use super::message::{Content, Message, frame_text};
use super::outgoing::Outgoing;
use super::receiver::{Heard, NO_ECHO, Receiver, UNEXPECTED_ECHO};
use super::record::{Kind, Record};
use super::settings::Settings;
use crate::capture::{CharTiming, Nanos, earlier_ns};
use crate::protocol::{Input, Job, Node, Output, Pin, Turn, TxStep};
use crate::units::spaced_hex;
use crate::{Problem, Result};
use std::collections::BTreeMap;
use std::sync::Arc;

/// From the end of a header to the response, on the virtual bus.
const RESPONSE_SPACE_BITS: usize = 2;

#[derive(Clone)]
pub struct Responder {
    settings: Arc<Settings>,
    on_real_port: bool,
    receiver: Receiver,
    /// By identifier.
    pub answers: BTreeMap<u8, Vec<u8>>,
    /// The last good response of somebody else to each identifier.
    pub received: BTreeMap<u8, Vec<u8>>,
    /// The answers that it was given since its last turn.
    jobs: Vec<(Job, String)>,
    /// The protected identifier that it is to answer, when, and at which rate.
    due: Option<(u8, Nanos, CharTiming)>,
    is_sending: bool,
    /// It has answered the frame that is still open.
    has_answered: bool,
    has_told_of_echo: bool,
    /// Of the last sync byte, where that is measured.
    pub baud: Option<u32>,
    pub answered_count: u64,
    pub error_count: u64,
}

impl Responder {
    pub(super) fn new(settings: Arc<Settings>, answers: BTreeMap<u8, Vec<u8>>, on_real_port: bool) -> Self {
        Self {
            receiver: Receiver::new(&settings, on_real_port),
            settings,
            on_real_port,
            answers,
            received: BTreeMap::new(),
            jobs: Vec::new(),
            due: None,
            is_sending: false,
            has_answered: false,
            has_told_of_echo: false,
            baud: None,
            answered_count: 0,
            error_count: 0,
        }
    }

    fn take_header(&mut self, turn: &mut Turn<'_>) {
        let set = self.settings.link.timing;
        let Some(open) = self.receiver.open() else { return };
        if open.kind == Kind::Frame && open.bytes.is_empty() {
            // A new break ends the old frame for every node.
            self.due = None;
        }
        let Some(pid) = open.pid().filter(|_| open.bytes.len() == 2 && open.header_errors(set.baud).is_empty()) else {
            return;
        };
        self.baud = open.baud;
        if !self.answers.contains_key(&(pid & 0x3F)) {
            return;
        }
        let timing = CharTiming { baud: open.baud.unwrap_or(set.baud), ..set };
        let space_ns = if self.on_real_port { 0 } else { timing.quarter_bits_ns(4 * RESPONSE_SPACE_BITS) };
        let mut due_ns = (open.span.end_ns + space_ns).max(turn.now_ns);
        if turn.inject(&SILENT, due_ns - turn.now_ns).is_some() {
            return;
        }
        if let Some(fault) = turn.faults.take_where(|fault| fault.is(&LATE) && fault.value > 0).pop() {
            turn.mark(due_ns - turn.now_ns, fault);
            due_ns += fault.value;
        }
        self.due = Some((pid, due_ns, timing));
    }

    /// With the wrong setting, every frame that it answers would look wrong without a reason.
    fn check_echo(&mut self, record: &Record, turn: &mut Turn<'_>) {
        let is_missing = std::mem::take(&mut self.has_answered) && self.on_real_port && record.response().0.is_empty();
        if (is_missing || self.receiver.has_unexpected_echo) && !std::mem::replace(&mut self.has_told_of_echo, true) {
            turn.outputs.push(Output::Noted(Pin::Tx, if is_missing { NO_ECHO } else { UNEXPECTED_ECHO }.to_owned()));
        }
    }

    fn take_frame(&mut self, record: &Record) {
        let errors = record.errors(self.settings.link.timing.baud, self.settings.checksum);
        if !errors.without(&super::errors::NO_RESPONSE).without(&super::errors::LATE).is_empty() {
            self.error_count += 1;
        } else if let (Some(id), (data @ [_, ..], _)) = (record.pid().map(|pid| pid & 0x3F), record.response())
            && !self.answers.contains_key(&id)
        {
            self.received.insert(id, data.to_vec());
        }
    }

    fn answer(&mut self, pid: u8, timing: CharTiming, turn: &mut Turn<'_>) {
        let Some(data) = self.answers.get(&(pid & 0x3F)) else { return };
        let (mut steps, sent) = Outgoing::response(pid, data, timing, &self.settings).take_steps(turn);
        self.receiver.note_sent(turn.now_ns, &steps, &sent);
        if !self.on_real_port {
            steps.insert(0, TxStep::Baud(timing.baud));
        }
        turn.outputs.push(Output::Transmit(steps));
        (self.is_sending, self.has_answered, self.answered_count) = (true, true, self.answered_count + 1);
    }
}

impl Node for Responder {
    fn input(&mut self, now_ns: Nanos, input: Input) {
        self.is_sending &= !matches!(input, Input::Transmitted);
        self.receiver.input(now_ns, &input);
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        for (job, text) in std::mem::take(&mut self.jobs) {
            turn.faults.arm(job.faults);
            turn.finish(job.id, turn.now_ns, true, text);
        }
        while let Some(heard) = self.receiver.hear(turn.now_ns) {
            match heard {
                Heard::Symbol => self.take_header(turn),
                Heard::Closed(record) => {
                    self.check_echo(&record, turn);
                    self.take_frame(&record);
                }
            }
        }
        if let Some((pid, _, timing)) = self.due.take_if(|(_, due_ns, _)| *due_ns <= turn.now_ns && !self.is_sending) {
            self.answer(pid, timing, turn);
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        earlier_ns(self.due.filter(|_| !self.is_sending).map(|(_, due_ns, _)| due_ns), self.receiver.deadline_ns())
    }

    /// A frame sets its answer to that identifier, and an identifier alone takes the answer away.
    fn send(&mut self, job: Job) -> Result<()> {
        let Content::Frame { id, data } = job.message.parse::<Message>()?.content else {
            return Err(Problem::new("a responder sends only after a header", "Give it an answer, such as 21#1700."));
        };
        let text = if data.is_empty() {
            self.answers.remove(&id);
            format!("It does not answer 0x{id:02X}.")
        } else {
            self.received.remove(&id);
            format!("It answers 0x{id:02X} with {}.", spaced_hex(self.answers.entry(id).insert_entry(data).get()))
        };
        self.jobs.push((job, text));
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.due.is_some() || self.is_sending || !self.jobs.is_empty()
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        let listed = |frames: &BTreeMap<u8, Vec<u8>>| frames.iter().map(|(&id, data)| frame_text(id, data)).collect();
        vec![
            ("answered", self.answered_count.into()),
            ("errors", self.error_count.into()),
            ("baud", self.baud.into()),
            ("answers", listed(&self.answers)),
            ("received", listed(&self.received)),
        ]
    }
}
