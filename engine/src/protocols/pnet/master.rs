//! The master: it waits for the token, makes one request, and judges the answer.

use super::browse::Browser;
use super::frame::{BROADCAST, FrameView, Status};
use super::framer::{Framer, Piece};
use super::message::Message;
use super::profile::Profile;
use super::settings::Settings;
use super::token::Token;
use super::unverified::assumed::REQUEST_DELAY_BITS;
use super::value::DataType;
use super::{faults, outgoing};
use crate::Result;
use crate::capture::{Nanos, SECOND, Span};
use crate::layer::chars::faults::bytes_on_wire;
use crate::protocol::{Input, Job, Node, NodeEdit, Outcome, Output, Pin, Turn};
use crate::text::counted;
use crate::units::spaced_hex;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// More broadcasts than go out before an adapter has echoed the first.
const REQUESTS_KEPT: usize = 32;
/// Another master that has been silent for this long is taken to be gone.
const RIVAL_MEMORY_NS: Nanos = 5 * SECOND;

#[derive(Clone)]
enum Work {
    Frame(Vec<u8>, Option<DataType>),
    Browse(Browser),
}

#[derive(Clone)]
struct Task {
    job: Job,
    work: Work,
    started_ns: Option<Nanos>,
    failures: u32,
}

#[derive(Clone)]
struct Asked {
    bytes: Vec<u8>,
    /// As it went out, perhaps with a flipped bit.
    node_on_wire: u8,
    /// `None` while it is still going out.
    ended_ns: Option<Nanos>,
}

/// The body of the answer, or why there is none. A broadcast has an empty one.
type Reply = std::result::Result<Vec<u8>, String>;

#[derive(Clone)]
pub struct Master {
    pub settings: Settings,
    pub address: u8,
    /// The node that it asks unless a message names another.
    pub node: u8,
    pub profile: Arc<Profile>,
    /// What browsing has read, by node and softwire number.
    pub browsed: Arc<BTreeMap<(u8, u16), Vec<u8>>>,
    /// `None` on a real port, where nobody can count bit times.
    token: Option<Token>,
    framer: Framer,
    tasks: VecDeque<Task>,
    asked: Option<Asked>,
    send_ns: Option<Nanos>,
    /// The latest, as they went out, to know their echoes by.
    requests: VecDeque<Vec<u8>>,
    /// On a real port: another master, and when it was last heard.
    rival: Option<(u8, Nanos)>,
}

impl Master {
    pub(super) fn new(settings: Settings, address: u8, profile: Arc<Profile>, on_real_port: bool) -> Self {
        Self {
            address,
            node: settings.nodes[0],
            profile,
            browsed: Arc::default(),
            token: (!on_real_port).then(|| Token::new(&settings)),
            framer: Framer::new(&settings, !on_real_port, settings.link.timing.char_ns()),
            tasks: VecDeque::new(),
            asked: None,
            send_ns: None,
            requests: VecDeque::new(),
            rival: None,
            settings,
        }
    }

    /// The next moment at which it has the token, or, out of turn, at which another has.
    fn turn_ns(&self, now_ns: Nanos, is_out_of_turn: bool) -> Option<Nanos> {
        let Some(token) = &self.token else { return Some(now_ns) };
        let steps = (token.steps_at(now_ns).max(1)..).take(34);
        let own = steps.filter(|&step| (token.owner_after(step) == self.address) != is_out_of_turn);
        own.map(|step| token.time_ns(step, REQUEST_DELAY_BITS)).find(|&at_ns| at_ns >= now_ns)
    }

    fn give_up_ns(&self) -> Option<Nanos> {
        let ended_ns = self.asked.as_ref()?.ended_ns?;
        Some(match &self.token {
            // Before the token moves on, whatever has begun to come has ended.
            Some(token) => {
                token.idle_since_ns.max(ended_ns) + self.settings.bits_ns(self.settings.latest_bits.max(30) + 9)
            }
            None => ended_ns + self.settings.timeout_ns,
        })
    }

    fn judge(&self, piece: &Piece) -> Option<Reply> {
        let (asked, settings) = (self.asked.as_ref()?, &self.settings);
        let (request, delay_bits) =
            (FrameView::of(&asked.bytes), settings.bits_in(piece.span().start_ns - asked.ended_ns?));
        let is_measured = self.token.is_some();
        let Some(answer) = piece.good_frame() else {
            return is_measured.then(|| Err("The answer is damaged.".to_owned()));
        };
        if !answer.is_response() || request.is_some_and(|request| !answer.answers(request)) {
            None
        } else if is_measured && piece.longest_pause_ns() >= settings.bits_ns(1) {
            Some(Err("The answer has a pause inside.".to_owned()))
        } else if is_measured && !(settings.earliest_bits..=settings.latest_bits).contains(&delay_bits) {
            Some(Err(format!(
                "The answer came after {delay_bits} bit times, outside {} to {}.",
                settings.earliest_bits, settings.latest_bits
            )))
        } else if let Some(count) = request
            .and_then(FrameView::access)
            .filter(|access| access.instruction.loads())
            .and_then(|access| match access.rest {
                [count] => Some(*count),
                _ => None,
            })
            && Status(answer.control()).is_good()
            && answer.info().len() != usize::from(count)
        {
            Some(Err(format!(
                "The answer has {}, and {count} were asked for.",
                counted(answer.info().len(), "data byte")
            )))
        } else {
            Some(Ok(answer.body().to_vec()))
        }
    }

    fn reply(&mut self, now_ns: Nanos) -> Option<Reply> {
        self.framer.wait_until(now_ns);
        let mut reply = None;
        while let Some(piece) = self.framer.pieces.pop_front() {
            let master = piece.good_frame().filter(|frame| !frame.is_response()).and_then(FrameView::source);
            let is_echo = self.requests.iter().any(|own| own.starts_with(&piece.bytes));
            if let Some(rival) = master.filter(|_| self.token.is_none() && !is_echo) {
                self.rival = Some((rival, now_ns));
            }
            for (token, master) in self.token.iter_mut().zip(master) {
                token.note_master(master);
            }
            reply = reply.or_else(|| self.judge(&piece));
        }
        let asked = self.asked.as_ref().filter(|asked| asked.ended_ns.is_some())?;
        let (node, node_on_wire) = (asked.bytes[0] & 0x7F, asked.node_on_wire);
        let has_waited = self.give_up_ns().is_some_and(|give_up_ns| give_up_ns <= now_ns);
        reply
            .or((node == BROADCAST).then(|| Ok(Vec::new())))
            .or_else(|| has_waited.then(|| Err(format!("No answer from node {node_on_wire}."))))
    }

    fn conclude(&mut self, reply: Reply, turn: &mut Turn<'_>) {
        let (Some(asked), Some(mut task)) = (self.asked.take(), self.tasks.pop_front()) else { return };
        let body = reply.clone().unwrap_or_default();
        let answer = FrameView::of(&body).map(|answer| (Status(answer.control()), answer.info()));
        let is_in_vain = reply.is_err() || answer.is_some_and(|(status, _)| status.asks_to_repeat());
        if is_in_vain && task.failures < self.settings.retries {
            task.failures += 1;
            return self.tasks.push_front(task);
        }
        let (node, low_word_first) = (asked.bytes[0] & 0x7F, self.settings.low_word_first);
        let span = Span::new(task.started_ns.unwrap_or(turn.now_ns), turn.now_ns);
        let request = FrameView::of(&asked.bytes).map_or(Vec::new(), |request| request.body().to_vec());
        let outcome = Outcome { job: task.job.id, span, request, answer: body.clone(), ..Outcome::default() };
        let (succeeded, text) = match (&mut task.work, answer) {
            (Work::Browse(browser), Some((status, data))) if !is_in_vain => {
                if let Some((softwire, bytes)) = browser.take_answer(status, data, &self.profile) {
                    let text = format!("{} = {}", self.profile.title(softwire), self.value_text(softwire, &bytes));
                    turn.outputs.push(Output::Done(Outcome { succeeded: true, text, ..outcome.clone() }));
                    Arc::make_mut(&mut self.browsed).insert((node, softwire), bytes);
                }
                if browser.next_request(self.address, &self.profile).is_some() {
                    return self.tasks.push_front(Task { failures: 0, ..task });
                } else if browser.has_found_any {
                    return;
                }
                (false, format!("Node {node} answers: {}.", status.text()))
            }
            (Work::Frame(_, data_type), Some((status, data @ [_, ..]))) if status.is_good() => {
                let value = data_type
                    .as_ref()
                    .map_or_else(|| spaced_hex(data), |data_type| data_type.text(data, low_word_first));
                (true, format!("Node {node} answers: {value}"))
            }
            (_, Some((status, _))) => (status.is_good(), format!("Node {node} answers: {}.", status.text())),
            (_, None) => (reply.is_ok(), reply.err().unwrap_or_else(|| "Sent to all nodes.".to_owned())),
        };
        turn.outputs.push(Output::Done(Outcome { succeeded, text, ..outcome }));
    }

    /// In the profile's type if the bytes fit it, and else in hex.
    pub fn value_text(&self, softwire: u16, bytes: &[u8]) -> String {
        let known = self.profile.variable(softwire).filter(|variable| variable.data_type.size() == bytes.len());
        known.map_or_else(|| spaced_hex(bytes), |variable| variable.data_type.text(bytes, self.settings.low_word_first))
    }

    fn ask(&mut self, turn: &mut Turn<'_>) {
        let Some(task) = self.tasks.front_mut() else { return };
        task.started_ns.get_or_insert(turn.now_ns);
        let bytes = match &task.work {
            Work::Frame(bytes, _) => bytes.clone(),
            Work::Browse(browser) => {
                self.settings.check.append_to(&browser.next_request(self.address, &self.profile).unwrap_or_default())
            }
        };
        turn.inject(&faults::OUT_OF_TURN, 0);
        let steps = outgoing::steps(&bytes, &self.settings, turn);
        let on_wire = bytes_on_wire(&steps, self.settings.link.timing.format);
        let node_on_wire = on_wire[0] & 0x7F;
        self.requests.push_front(on_wire);
        self.requests.truncate(REQUESTS_KEPT);
        turn.outputs.push(Output::Transmit(steps));
        self.asked = Some(Asked { bytes, node_on_wire, ended_ns: None });
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum MasterEdit {
    /// The one that it asks.
    Node(u8),
}

impl Node for Master {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            MasterEdit::Node(node @ 1..=126) => self.node = node,
            MasterEdit::Node(node) => return Err(NodeEdit::nothing_there(format!("node {node} to ask"))),
        }
        Ok(())
    }

    fn input(&mut self, now_ns: Nanos, input: Input) {
        match (input, &mut self.token) {
            (Input::Char(character), _) => self.framer.push(character),
            (Input::Transmitted, token) => {
                for token in token.iter_mut() {
                    token.note_master(self.address);
                }
                if let Some(asked) = &mut self.asked {
                    asked.ended_ns = Some(now_ns);
                }
            }
            // The start bit must stop the count at once: the character takes longer than a master's turn.
            (Input::Level { pin: Pin::Dcd, high: false }, Some(token))
                if now_ns >= token.idle_since_ns - self.settings.bits_ns(1) / 2 =>
            {
                token.note_activity(now_ns, now_ns + self.settings.link.timing.char_ns());
            }
            _ => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        if let Some(reply) = self.reply(turn.now_ns) {
            self.conclude(reply, turn);
        }
        self.send_ns = None;
        if let Some((rival, heard_ns)) = self.rival
            && turn.now_ns - heard_ns < RIVAL_MEMORY_NS
            && self.asked.is_none()
        {
            for task in self.tasks.drain(..) {
                let text =
                    format!("It was not sent: master {rival} uses this bus, and a port cannot wait for the token.");
                turn.finish(task.job.id, turn.now_ns, false, text);
            }
        }
        if let Some(task) = self.tasks.front_mut()
            && self.asked.is_none()
        {
            turn.faults.arm(std::mem::take(&mut task.job.faults));
            self.send_ns = self.turn_ns(turn.now_ns, turn.faults.find(&faults::OUT_OF_TURN).is_some());
        }
        if self.send_ns.take_if(|send_ns| *send_ns <= turn.now_ns).is_some() {
            self.ask(turn);
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        [self.send_ns, self.give_up_ns(), self.framer.deadline_ns()].into_iter().flatten().min()
    }

    fn send(&mut self, job: Job) -> Result<()> {
        let work = match Message::parse(&job.message, self.address, self.node, &self.settings)? {
            Message::Frame(bytes, data_type) => Work::Frame(bytes, data_type),
            Message::Browse { node, channel } => Work::Browse(Browser::new(node, channel)),
        };
        self.tasks.push_back(Task { job, work, started_ns: None, failures: 0 });
        Ok(())
    }

    fn is_busy(&self) -> bool {
        !self.tasks.is_empty()
    }
}
