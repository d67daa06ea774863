//! The terminal: it sends each request of a message after the reply to the one before, and keeps what it learns.

use super::command::{Command, Place};
use super::control::{CAN, DC2, DC3, EM, ENQ, number_of, spelled};
use super::dialogue::{Dialogue, LONGEST_FRAME_CHARS, Meaning, Request, Target, is_reply};
use super::message::{self, Step};
use super::registers::{self, BLOCK_BYTES, MACHINE_CHECK, Register, UNIT_REQUEST};
use super::reply::Reply;
use super::{computing, faults};
use crate::Result;
use crate::capture::{CharTiming, Nanos, Span};
use crate::layer::chars;
use crate::protocol::{Input, Job, Node, Outcome, Output, Turn};
use crate::units::hex;
use std::collections::{BTreeMap, VecDeque};

#[derive(Clone)]
struct Task {
    job: Job,
    steps: VecDeque<Step>,
    started_ns: Option<Nanos>,
    /// The most telling reply so far.
    said: String,
    failure: Option<String>,
}

#[derive(Clone)]
pub struct Terminal {
    /// The last bytes that were read from each place.
    pub known: BTreeMap<(Target, Place), Vec<u8>>,
    /// The registers of the last poll.
    pub polled: Vec<(&'static Register, u8)>,
    /// A poll would stop the computing, and has to let it go on.
    was_left_computing: bool,
    has_fresh_details: bool,
    timing: CharTiming,
    timeout_ns: Nanos,
    dialogue: Dialogue,
    tasks: VecDeque<Task>,
    /// With its bytes as they went out, which a fault may have changed.
    asked: Option<(Request, Vec<u8>)>,
    heard: Vec<u8>,
    is_damaged: bool,
    /// `None` while it transmits.
    quiet_since_ns: Option<Nanos>,
}

impl Terminal {
    pub(super) fn new(timing: CharTiming, timeout_ns: Nanos) -> Self {
        Self {
            known: BTreeMap::new(),
            polled: Vec::new(),
            was_left_computing: true,
            has_fresh_details: false,
            timing,
            timeout_ns,
            dialogue: Dialogue::new(false),
            tasks: VecDeque::new(),
            asked: None,
            heard: Vec::new(),
            is_damaged: false,
            quiet_since_ns: Some(0),
        }
    }

    fn learn(&mut self, request: &Request, data: &[u8]) {
        match request.meaning {
            Meaning::Command(Command::Read { place, .. }) => {
                self.known.insert((request.target, place), data.to_vec());
            }
            Meaning::Control(ENQ) if data.len() > BLOCK_BYTES => {
                let value = |register: &Register| data[1 + register.offset..][..register.size].to_vec();
                self.known.extend(
                    registers::ALL
                        .map(|register| ((request.target, Place::Register(register.selector)), value(register))),
                );
            }
            Meaning::Command(Command::Poll) if request.target == Target::Unit => {
                (self.polled, self.has_fresh_details) = (registers::polled(data), true)
            }
            _ if request.is_quick_poll() && self.polled.first().map(|(_, events)| events) != data.first() => {
                (self.polled, self.has_fresh_details) = (registers::polled(data), false);
            }
            _ => {}
        }
    }

    /// What the reply says, or why the request has failed. `None` while it is not over.
    fn take_reply(&mut self, now_ns: Nanos) -> Option<std::result::Result<String, String>> {
        let (quiet_since_ns, is_whole) = (self.quiet_since_ns?, is_reply(&self.heard));
        let is_over = |(request, _): &mut (Request, _)| {
            !request.is_answered || is_whole || now_ns >= quiet_since_ns + self.timeout_ns
        };
        let (request, bytes) = self.asked.take_if(is_over)?;
        let (reply, sent) = (Reply::read(&self.heard, Some(&request)), spelled(&bytes[..bytes.len().min(24)]));
        Some(match reply.data {
            _ if !request.is_answered => Ok(String::new()),
            _ if self.heard.is_empty() => Err(format!("No answer to {sent}.")),
            Some(data) if is_whole && !self.is_damaged && (reply.is_ack || request.is_quick_poll()) => {
                self.learn(&request, &data);
                Ok(reply.sentence)
            }
            Some(_) if is_whole && !self.is_damaged => {
                self.dialogue.take_refusal(&request);
                Err(format!("NAK to {sent}. A poll tells why."))
            }
            _ => Err(format!("The reply to {sent} is damaged.")),
        })
    }

    fn next_request(&mut self, task: &mut Task) -> Option<Vec<u8>> {
        loop {
            match task.steps.pop_front()? {
                Step::Tidy(bytes) => return Some(bytes),
                _ if task.failure.is_some() => {}
                Step::Send(bytes) => return Some(bytes),
                Step::WriteMode(is_single) => {
                    let mode = self.known.get(&(Target::Unit, computing::MODE)).map_or(0, |bytes| number_of(bytes));
                    task.said.clear();
                    return Some(
                        format!("X0{}\r", hex(&(mode & !1 | u32::from(is_single)).to_le_bytes())).into_bytes(),
                    );
                }
                Step::Details => {
                    let has_more = self
                        .polled
                        .first()
                        .is_some_and(|&(_, events)| UNIT_REQUEST.is_in(events) || MACHINE_CHECK.is_in(events));
                    if has_more && !self.has_fresh_details {
                        if self.was_left_computing {
                            task.steps.push_back(Step::Tidy(vec![DC3]));
                        }
                        return Some(b"P\r".to_vec());
                    }
                }
            }
        }
    }

    fn ask(&mut self, mut bytes: Vec<u8>, turn: &mut Turn<'_>) {
        for def in faults::OF_COMMANDS {
            if let Some(spoiled) = faults::spoiled(&bytes, def)
                && turn.inject(def, 0).is_some()
            {
                bytes = spoiled;
            }
        }
        let request = self.dialogue.take_request(&bytes);
        self.has_fresh_details &= request.is_quick_poll() || request.meaning == Meaning::Control(DC3);
        if request.target == Target::Unit {
            match request.meaning {
                Meaning::Control(DC3 | EM) => self.was_left_computing = true,
                Meaning::Control(DC2) | Meaning::Command(_) | Meaning::Wrong(_) => self.was_left_computing = false,
                Meaning::Control(CAN) => self.polled.clear(),
                _ => {}
            }
        }
        let values: Vec<u16> = bytes.iter().map(|&byte| byte.into()).collect();
        let flips = chars::faults::take(turn, values.len(), self.timing);
        let steps = chars::faults::flipped(&values, &flips, self.timing.format);
        let bytes = chars::faults::bytes_on_wire(&steps, self.timing.format);
        turn.outputs.push(Output::Transmit(steps));
        (self.asked, self.quiet_since_ns, self.heard, self.is_damaged) =
            (Some((request, bytes)), None, Vec::new(), false);
    }
}

impl Node for Terminal {
    fn input(&mut self, now_ns: Nanos, input: Input) {
        match input {
            // A machine that talks without end must not hold the terminal for ever.
            Input::Char(character) if !is_reply(&self.heard) && self.heard.len() < LONGEST_FRAME_CHARS => {
                self.heard.push(character.value as u8);
                self.is_damaged |= character.errors.any();
                self.quiet_since_ns = self.quiet_since_ns.map(|_| now_ns);
            }
            Input::Transmitted => self.quiet_since_ns = Some(now_ns),
            _ => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        let reply = self.take_reply(turn.now_ns);
        match (reply, self.tasks.front_mut()) {
            (Some(Ok(said)), Some(task)) if task.said.is_empty() || !["", "ACK"].contains(&said.as_str()) => {
                task.said = said
            }
            (Some(Err(failure)), Some(task)) => task.failure = task.failure.take().or(Some(failure)),
            _ => {}
        }
        while self.asked.is_none()
            && let Some(mut task) = self.tasks.pop_front()
        {
            let started_ns = *task.started_ns.get_or_insert(turn.now_ns);
            turn.faults.arm(std::mem::take(&mut task.job.faults));
            if let Some(bytes) = self.next_request(&mut task) {
                self.ask(bytes, turn);
                self.tasks.push_front(task);
            } else {
                let said = if task.said.is_empty() { "Sent. It has no answer.".to_owned() } else { task.said };
                let (succeeded, span) = (task.failure.is_none(), Span::new(started_ns, turn.now_ns));
                turn.outputs.push(Output::Done(Outcome {
                    job: task.job.id,
                    span,
                    succeeded,
                    text: task.failure.unwrap_or(said),
                    ..Outcome::default()
                }));
            }
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.asked.as_ref().and(self.quiet_since_ns).map(|since_ns| since_ns + self.timeout_ns)
    }

    fn send(&mut self, job: Job) -> Result<()> {
        self.tasks.push_back(Task {
            steps: message::parse(&job.message)?.into(),
            job,
            started_ns: None,
            said: String::new(),
            failure: None,
        });
        Ok(())
    }

    fn is_busy(&self) -> bool {
        !self.tasks.is_empty()
    }
}
