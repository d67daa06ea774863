//! The terminal: it sends a telegram byte by byte, each after the echo of the one before.

use super::echo::{DOUBT_NS, Heard, Unechoed, classify};
use super::settings::Settings;
use super::telegram::{Assembler, Telegram, parse_message};
use super::{BOX_COUNT, faults};
use crate::Result;
use crate::capture::{Char, CharErrors, Nanos, Span};
use crate::layer::chars;
use crate::protocol::{Fault, Input, Job, JobId, Node, Output, Pin, Turn, TxStep};
use std::collections::VecDeque;

#[derive(Clone)]
struct Sending {
    job: Job,
    steps: VecDeque<TxStep>,
    /// Each is marked when its character goes out, since the echoes decide when that is.
    flips: Vec<Fault>,
    sent_count: usize,
    started_ns: Nanos,
    unechoed: Option<Unechoed>,
    /// When the byte came that may be the echo of the command.
    doubted_ns: Option<Nanos>,
    /// The first byte whose echo was wrong, and that echo.
    wrong: Option<(u16, u16)>,
    is_first: bool,
    give_up_ns: Nanos,
}

#[derive(Clone)]
pub struct Terminal {
    pub settings: Settings,
    /// For each box, the last telegram from the gateway and how many have come.
    pub boxes: [Option<(Telegram, u64)>; BOX_COUNT],
    queue: VecDeque<(Job, Vec<u8>)>,
    sending: Option<Sending>,
    assembler: Assembler,
    last_heard_ns: Nanos,
    is_held_off: bool,
    /// The times of characters do not tell an echo from a telegram.
    is_on_port: bool,
    /// The latest message, with its start, unless it has failed already.
    last_job: Option<(JobId, Nanos)>,
    /// The gateway has reported that a telegram is lost.
    complaint: Option<Telegram>,
}

impl Terminal {
    pub(super) fn new(settings: Settings, is_on_port: bool) -> Self {
        Self {
            settings,
            boxes: Default::default(),
            queue: VecDeque::new(),
            sending: None,
            assembler: Assembler::default(),
            last_heard_ns: 0,
            is_held_off: false,
            is_on_port,
            last_job: None,
            complaint: None,
        }
    }

    fn hear(&mut self, character: Char) {
        if character.start_ns - std::mem::replace(&mut self.last_heard_ns, character.end_ns())
            > self.settings.patience_ns()
        {
            self.assembler = Assembler::default();
        }
        if let Some(sending) = &mut self.sending
            && let Some(sent) = sending.unechoed
        {
            if sending.doubted_ns.take().is_some() {
                self.assembler.push(sent.character.value as u8, true);
            }
            match classify(&character, sent, &self.assembler, &self.settings) {
                Heard::Telegram => {}
                Heard::EchoOrTelegram if self.is_on_port => return sending.doubted_ns = Some(character.end_ns()),
                Heard::Echo | Heard::EchoOrTelegram => {
                    let wrong =
                        (character.value != sent.character.value).then_some((sent.character.value, character.value));
                    return (sending.unechoed, sending.wrong) = (None, sending.wrong.or(wrong));
                }
            }
        }
        if let Some(telegram) = self.assembler.push(character.value as u8, true) {
            if telegram.tells_of_loss() {
                self.complaint = Some(telegram.clone());
            }
            let place = &mut self.boxes[usize::from(telegram.box_number())];
            *place = Some((telegram, place.as_ref().map_or(0, |(_, count)| *count) + 1));
        }
    }

    /// When a byte that nothing has followed counts as the echo.
    fn doubt_end_ns(&self, sending: &Sending) -> Option<Nanos> {
        Some(sending.doubted_ns? + DOUBT_NS + self.settings.link.timing.char_ns())
    }

    fn begin(&mut self, mut job: Job, mut bytes: Vec<u8>, turn: &mut Turn<'_>) -> Sending {
        turn.faults.arm(std::mem::take(&mut job.faults));
        if turn.inject(&faults::WRONG_LENGTH, 0).is_some() {
            bytes[0] = bytes[0] & 0xCF | bytes[0].wrapping_add(0x10) & 0x30;
        }
        let (format, values): (_, Vec<u16>) =
            (self.settings.link.timing.format, bytes.into_iter().map(u16::from).collect());
        let flips = turn
            .faults
            .take_where(|fault| chars::faults::target(fault, format).is_some_and(|(index, _)| index < values.len()));

        let steps = chars::faults::flipped(&values, &flips, format).into();
        Sending {
            job,
            steps,
            flips,
            sent_count: 0,
            started_ns: turn.now_ns,
            unechoed: None,
            doubted_ns: None,
            wrong: None,
            is_first: true,
            give_up_ns: turn.now_ns + self.settings.patience_ns(),
        }
    }

    /// Why the telegram failed, or nothing if it went well, once it is over.
    fn go_on(&self, sending: &mut Sending, turn: &mut Turn<'_>) -> Option<Option<String>> {
        match self.doubt_end_ns(sending) {
            Some(end_ns) if end_ns > turn.now_ns => return None,
            Some(_) => (sending.doubted_ns, sending.unechoed) = (None, None),
            None => {}
        }
        let is_late = turn.now_ns >= sending.give_up_ns;
        match (sending.unechoed, sending.steps.front()) {
            (Some(sent), _) => is_late.then(|| Some(format!("The gateway did not echo {:02X}.", sent.character.value))),
            (None, None) => {
                Some(sending.wrong.map(|(sent, echo)| format!("The gateway echoed {echo:02X} for {sent:02X}.")))
            }
            (None, Some(_)) if self.is_held_off => {
                is_late.then(|| Some("CTS stayed released. On a cable without it, set handshake=false.".to_owned()))
            }
            (None, Some(&step)) => {
                let value = if let TxStep::Char { value, .. } = step { value } else { 0 };
                let length_ns = if self.is_on_port { 0 } else { self.settings.link.timing.char_ns() };
                let character =
                    Char::new(Span::new(turn.now_ns, turn.now_ns + length_ns), value, CharErrors::default());
                sending.unechoed = Some(Unechoed { character, is_command: std::mem::take(&mut sending.is_first) });
                sending.give_up_ns = turn.now_ns + self.settings.patience_ns();
                let timing = self.settings.link.timing;
                for fault in &sending.flips {
                    if let Some((index, bit)) = chars::faults::target(fault, timing.format)
                        && index == sending.sent_count
                    {
                        turn.mark(timing.quarter_bits_ns(4 * bit), *fault);
                    }
                }
                sending.sent_count += 1;
                turn.outputs.push(Output::Transmit(sending.steps.pop_front().into_iter().collect()));
                None
            }
        }
    }
}

impl Node for Terminal {
    fn input(&mut self, _now_ns: Nanos, input: Input) {
        match input {
            Input::Char(character) => self.hear(character),
            Input::Level { pin: Pin::Cts, high } => self.is_held_off = high && self.settings.waits_for_cts,
            _ => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        while let Some(mut sending) =
            self.sending.take().or_else(|| self.queue.pop_front().map(|(job, bytes)| self.begin(job, bytes, turn)))
        {
            let Some(failure) = self.go_on(&mut sending, turn) else {
                self.sending = Some(sending);
                break;
            };
            self.last_job = failure.is_none().then_some((sending.job.id, sending.started_ns));
            turn.finish(
                sending.job.id,
                sending.started_ns,
                failure.is_none(),
                failure.unwrap_or_else(|| "Every byte was echoed.".to_owned()),
            );
        }
        // A report may come in one read with the last echo, so the telegram has to end first.
        if let Some(telegram) = self.complaint.take()
            && let Some((job, started_ns)) = self.last_job.take()
        {
            turn.finish(job, started_ns, false, format!("The gateway reports {}.", telegram.sentence()));
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.sending.as_ref().map(|sending| self.doubt_end_ns(sending).unwrap_or(sending.give_up_ns))
    }

    fn send(&mut self, job: Job) -> Result<()> {
        let bytes = parse_message(&job.message, &self.settings)?;
        self.queue.push_back((job, bytes));
        Ok(())
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![(
            "boxes",
            self.boxes.iter().map(|place| place.as_ref().and_then(|(telegram, _)| telegram.value())).collect(),
        )]
    }

    fn is_busy(&self) -> bool {
        self.sending.is_some() || !self.queue.is_empty()
    }
}
