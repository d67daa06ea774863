//! The commander: one header in each slot, and then it reads back what the bus made of it.

use super::decoder::Report;
use super::errors;
use super::explain::finding_text;
use super::frame::{MOST_DATA_BYTES, longest_frame_bits};
use super::message::{Content, Message};
use super::outgoing::Outgoing;
use super::receiver::{Heard, NO_ECHO, Receiver, UNEXPECTED_ECHO};
use super::record::{Kind, Record};
use super::settings::Settings;
use crate::Result;
use crate::capture::{Nanos, Span, earlier_ns};
use crate::protocol::{Input, Job, JobId, Node, Outcome, Output, Turn};
use crate::units::spaced_hex;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// The frame that is under way.
#[derive(Clone)]
struct Slot {
    job: JobId,
    content: Content,
    started_ns: Nanos,
    /// After the break, with their faults.
    sent: Vec<u8>,
    /// When it stops waiting. `None` while it still sends.
    ends_ns: Option<Nanos>,
    /// The first record since its start, once that is over.
    heard: Option<Record>,
}

#[derive(Clone)]
pub struct Commander {
    settings: Arc<Settings>,
    on_real_port: bool,
    receiver: Receiver,
    queue: VecDeque<(Job, Message)>,
    slot: Option<Slot>,
    next_slot_ns: Nanos,
    /// The last good response to each identifier.
    pub responses: BTreeMap<u8, Vec<u8>>,
    pub header_count: u64,
    pub good_count: u64,
    pub failed_count: u64,
}

impl Commander {
    pub(super) fn new(settings: Arc<Settings>, on_real_port: bool) -> Self {
        Self {
            receiver: Receiver::new(&settings, on_real_port),
            settings,
            on_real_port,
            queue: VecDeque::new(),
            slot: None,
            next_slot_ns: 0,
            responses: BTreeMap::new(),
            header_count: 0,
            good_count: 0,
            failed_count: 0,
        }
    }

    fn begin(&mut self, job: Job, message: Message, turn: &mut Turn<'_>) {
        turn.faults.arm(job.faults);
        let (steps, sent) = Outgoing::of_commander(&message.content, &self.settings).take_steps(turn);
        if let Content::Frame { id, data } = &message.content {
            self.header_count += 1;
            if !data.is_empty() {
                turn.report(Report::Publishes(*id));
            }
        }
        // The slots keep to their grid, unless this one begins far too late for that.
        let slot_ns = message.slot_ns.unwrap_or(self.settings.slot_ns);
        let is_on_grid = self.next_slot_ns > 0 && turn.now_ns - self.next_slot_ns < slot_ns / 10;
        self.next_slot_ns = if is_on_grid { self.next_slot_ns } else { turn.now_ns } + slot_ns;
        self.receiver.close();
        self.receiver.note_sent(turn.now_ns, &steps, &sent);
        turn.outputs.push(Output::Transmit(steps));
        let started_ns = turn.now_ns;
        self.slot = Some(Slot { job: job.id, content: message.content, started_ns, sent, ends_ns: None, heard: None });
    }

    /// When the slot's frame is over, as far as is known now.
    fn end_ns(&self, slot: &Slot) -> Option<Nanos> {
        let ends_ns = slot.ends_ns?;
        let Some(open) = self.receiver.open().filter(|_| slot.heard.is_none()) else {
            return Some(if slot.heard.is_some() { 0 } else { ends_ns });
        };
        let is_whole = open.checksum_kind(self.settings.checksum).is_some();
        Some(match &slot.content {
            Content::Frame { id, data } if data.is_empty() => match self.responses.get(id) {
                _ if !is_whole || self.receiver.is_inside_symbol() => ends_ns,
                Some(last) if self.on_real_port && last.len() == open.response().0.len() => 0,
                // The responders of the virtual bus leave no pause between bytes.
                _ if !self.on_real_port => open.span.end_ns + 2 * self.settings.bit_ns(),
                _ => ends_ns,
            },
            // A responder that publishes the same identifier may still add its bytes.
            _ if open.bytes.len() >= slot.sent.len() && self.on_real_port => self.next_slot_ns.min(ends_ns),
            _ if open.bytes.len() >= slot.sent.len() => 0,
            _ => ends_ns,
        })
    }

    fn verdict(&self, slot: &Slot, record: Option<&Record>) -> std::result::Result<String, String> {
        let has_header = matches!(slot.content, Content::Frame { .. });
        let record = match record.filter(|record| record.kind == Kind::Frame || !has_header) {
            _ if self.receiver.has_unexpected_echo => return Err(UNEXPECTED_ECHO.to_owned()),
            Some(record) => record,
            None if self.on_real_port => return Err(NO_ECHO.to_owned()),
            None => return Err("It read no break back from the bus.".to_owned()),
        };
        let Content::Frame { id, data } = &slot.content else {
            // A 00 may have passed for a break, and a further one for the start of another frame.
            let read = [&[0][..usize::from(record.kind == Kind::Frame)], &record.bytes].concat();
            let is_same =
                read.starts_with(&slot.sent) || slot.sent.strip_prefix(&read[..]).is_some_and(|rest| rest[0] == 0);
            let sent = spaced_hex(&slot.sent);
            return if is_same {
                Ok(format!("Sent {sent} without a break."))
            } else {
                Err(format!("It sent {sent}, but read back {}.", spaced_hex(&read)))
            };
        };
        if !record.bytes.starts_with(&slot.sent) || (!data.is_empty() && record.bytes != slot.sent) {
            let (sent, read) = (spaced_hex(&slot.sent), spaced_hex(&record.bytes));
            return Err(format!(
                "After its break it sent {sent}, but read back {}.",
                if read.is_empty() { "nothing" } else { &read }
            ));
        }
        let found = record.errors(self.settings.link.timing.baud, self.settings.checksum);
        match errors::ALL.iter().find(|kind| found.contains(kind)) {
            _ if !data.is_empty() && self.on_real_port && !self.settings.echoes => Ok(format!("0x{id:02X} was sent.")),
            _ if !data.is_empty() => Ok(format!("0x{id:02X} was sent, and read back as it was.")),
            Some(kind) => Err(finding_text(kind, record, &self.settings)),
            None => {
                Ok(format!("0x{:02X} answers {}.", record.pid().unwrap_or(*id) & 0x3F, spaced_hex(record.response().0)))
            }
        }
    }

    fn finish(&mut self, mut slot: Slot, turn: &mut Turn<'_>) {
        let record = slot.heard.take().or_else(|| self.receiver.close());
        let verdict = self.verdict(&slot, record.as_ref());
        let (succeeded, mut request, mut answer) = (verdict.is_ok(), Vec::new(), Vec::new());
        *if succeeded { &mut self.good_count } else { &mut self.failed_count } += 1;
        if let Some((record, pid)) =
            record.as_ref().and_then(|record| Some((record, record.pid()?))).filter(|_| succeeded)
        {
            (request, answer) = (vec![pid & 0x3F], record.response().0.to_vec());
            self.responses.insert(pid & 0x3F, answer.clone());
        }
        let (span, text) = (Span::new(slot.started_ns, turn.now_ns), verdict.unwrap_or_else(|text| text));
        turn.outputs.push(Output::Done(Outcome {
            job: slot.job,
            span,
            succeeded,
            text,
            request,
            answer,
            ..Outcome::default()
        }));
    }
}

impl Node for Commander {
    fn input(&mut self, now_ns: Nanos, input: Input) {
        self.receiver.input(now_ns, &input);
        if let (Input::Transmitted, Some(slot)) = (input, &mut self.slot) {
            let longest_ns = (longest_frame_bits(MOST_DATA_BYTES) * self.settings.bit_ns() as f64) as Nanos;
            let ends_ns =
                if self.on_real_port { now_ns + self.settings.timeout_ns } else { slot.started_ns + longest_ns };
            slot.ends_ns = Some(ends_ns.max(now_ns + self.settings.bit_ns()));
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        while let Some(heard) = self.receiver.hear(turn.now_ns) {
            if let (Heard::Closed(record), Some(slot)) = (heard, &mut self.slot) {
                // What was still on the bus when the slot began is not its frame.
                let is_own = record.kind == Kind::Frame || matches!(slot.content, Content::Raw(_));
                slot.heard = slot.heard.take().or(is_own.then_some(record));
            }
        }
        if self.slot.as_ref().and_then(|slot| self.end_ns(slot)).is_some_and(|end_ns| end_ns <= turn.now_ns)
            && let Some(slot) = self.slot.take()
        {
            self.finish(slot, turn);
        }
        if self.slot.is_none()
            && self.next_slot_ns <= turn.now_ns
            && let Some((job, message)) = self.queue.pop_front()
        {
            self.begin(job, message, turn);
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        let own_ns = match &self.slot {
            Some(slot) => self.end_ns(slot),
            None => self.queue.front().map(|_| self.next_slot_ns),
        };
        earlier_ns(own_ns, self.receiver.deadline_ns())
    }

    fn send(&mut self, job: Job) -> Result<()> {
        let message = job.message.parse()?;
        self.queue.push_back((job, message));
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.slot.is_some() || !self.queue.is_empty()
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("headers", self.header_count.into()),
            ("good", self.good_count.into()),
            ("failed", self.failed_count.into()),
        ]
    }
}
