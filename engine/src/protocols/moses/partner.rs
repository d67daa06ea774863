//! One end of the link: its FIFOs, its counters, and what it knows of the other line.
//! Its two halves are in `sender` and `receiver`.

use super::activity::{Activity, Payload, Queued};
use super::frame::{self, Levels};
use super::message::{Message, SEND_FIFO_BYTES};
use super::reaction::Reaction;
use super::settings::Settings;
use super::tally::Tally;
use crate::capture::Nanos;
use crate::protocol::{ErrorKind, Input, Job, Node, NodeEdit, NodeOptions, Pin, Turn};
use crate::{Problem, Result};
use chrono::NaiveDateTime;
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Pc,
    Moses,
    Plc,
}

#[derive(Clone, Copy, Debug)]
pub struct ReceivedByte {
    pub value: u8,
    pub time: NaiveDateTime,
    /// It was taken although its parity was wrong.
    pub is_damaged: bool,
}

/// The other partner's line.
#[derive(Clone, Debug)]
pub(super) struct Peer {
    pub is_high: bool,
    /// What the input reads, which is stale after a missed edge.
    pub reads_high: bool,
    pub changed_ns: Nanos,
    /// What the program last took notice of, and when that last changed.
    noticed_high: bool,
    pub noticed_ns: Nanos,
    notice_due_ns: Option<Nanos>,
    fell_since_notice: bool,
}

#[derive(Clone, Debug)]
pub struct Partner {
    pub model: Model,
    pub settings: Settings,
    pub receive_enabled: bool,
    pub send_enabled: bool,
    pub receive_fifo: VecDeque<ReceivedByte>,
    pub sent: Tally,
    pub received: Tally,
    pub last_error: Option<&'static ErrorKind>,
    /// The bits of the latest frame in either direction, as far as they were written or read.
    pub(super) last_levels: Levels,
    pub(super) last_frame_failed: bool,
    pub(super) send_fifo: VecDeque<Queued>,
    pub(super) activity: Activity,
    pub(super) peer: Peer,
    /// The pause after its own frame, or the back-off after an abort.
    pub(super) quiet_until_ns: Nanos,
    pub(super) deaf_until_ns: Nanos,
    /// Since when it has had something to send.
    pub(super) waiting_since_ns: Option<Nanos>,
    /// An edge that was missed and is not yet marked, with the fault if it was on purpose.
    pub(super) missed_edge: Option<Option<crate::protocol::Fault>>,
    pub(super) options: NodeOptions,
    pub(super) random: fastrand::Rng,
    reaction: Reaction,
}

impl Partner {
    pub const SEND_FIFO_BYTES: usize = SEND_FIFO_BYTES;

    pub(super) fn new(model: Model, settings: Settings, options: &NodeOptions) -> Self {
        let reaction = match model {
            Model::Plc => Reaction::Scanned { cycle_ns: settings.scan_ns, seed: options.seed },
            _ if options.on_real_port => Reaction::Immediate,
            Model::Moses => Reaction::Interrupt,
            Model::Pc => Reaction::Sampled { every_ns: settings.sample_ns },
        };
        Self {
            model,
            settings,
            receive_enabled: true,
            send_enabled: true,
            receive_fifo: VecDeque::new(),
            sent: Tally::default(),
            received: Tally::default(),
            last_error: None,
            last_levels: Levels::default(),
            last_frame_failed: false,
            send_fifo: VecDeque::new(),
            activity: Activity::Idle,
            peer: Peer {
                is_high: true,
                reads_high: true,
                changed_ns: 0,
                noticed_high: true,
                noticed_ns: 0,
                notice_due_ns: None,
                fell_since_notice: false,
            },
            quiet_until_ns: 0,
            deaf_until_ns: 0,
            waiting_since_ns: None,
            missed_edge: None,
            options: options.clone(),
            random: fastrand::Rng::with_seed(options.seed),
            reaction,
        }
    }

    pub fn receive_fifo_capacity(&self) -> usize {
        self.settings.fifo_bytes.unwrap_or(1000).min(if self.model == Model::Moses { 255 } else { 1000 })
    }

    /// The bytes that are not yet acknowledged, the one under way included.
    pub fn send_fifo(&self) -> impl Iterator<Item = u8> {
        let under_way = if let Activity::Sending(attempt) = &self.activity { Some(attempt.value) } else { None };
        under_way.into_iter().chain(self.send_fifo.iter().filter_map(|queued| match queued.payload {
            Payload::Byte(value) => Some(value),
            Payload::Test(_) => None,
        }))
    }

    /// A frame under way runs to its end, but is not repeated.
    pub fn clear_send_fifo(&mut self) {
        self.send_fifo.clear();
        if let Activity::Sending(attempt) = &mut self.activity {
            attempt.may_repeat = false;
        }
    }

    pub fn is_sending(&self) -> bool {
        matches!(self.activity, Activity::Sending(_) | Activity::Testing(_))
    }

    pub fn is_receiving(&self) -> bool {
        matches!(self.activity, Activity::Receiving(_))
    }

    /// The bits of the MOSES status byte with their names, from bit 0 to bit 7.
    pub fn status_bits(&self) -> [(&'static str, bool); 8] {
        [
            ("input level", self.peer.reads_high),
            ("receive enabled", self.receive_enabled),
            ("receiving", self.is_receiving()),
            ("sending", self.is_sending()),
            ("start bit", self.last_levels.is_high(frame::START)),
            ("stop bit", self.last_levels.is_high(frame::STOP)),
            ("parity bit", self.last_levels.is_high(frame::PARITY)),
            ("error", self.last_frame_failed),
        ]
    }

    pub fn status_byte(&self) -> u8 {
        self.status_bits().iter().rev().fold(0, |byte, (_, set)| byte << 1 | u8::from(*set))
    }

    /// The data bits of the latest frame, good or not.
    pub fn data_byte(&self) -> u8 {
        self.last_levels.value()
    }

    pub(super) fn periods_ns(&self, periods: usize) -> Nanos {
        periods as Nanos * self.settings.period_ns
    }

    pub(super) fn is_edge_triggered(&self) -> bool {
        self.model == Model::Moses && self.settings.edge_triggered
    }

    pub(super) fn begin_frame(&mut self, activity: Activity) {
        self.activity = activity;
        self.last_levels = Levels::default();
        self.last_frame_failed = false;
    }

    pub(super) fn note_failure(&mut self, kind: &'static ErrorKind) {
        self.last_error = Some(kind);
        self.last_frame_failed = true;
    }

    fn step_due_ns(&self) -> Option<Nanos> {
        let due_ns = match &self.activity {
            Activity::Idle => self.start_due_ns()?,
            Activity::Sending(attempt) => attempt.due_ns(self.settings.period_ns),
            Activity::Testing(test) => test.due_ns(self.settings.period_ns),
            Activity::Receiving(reception) => reception.due_ns(self.settings.period_ns),
        };
        Some(self.reaction.acts_ns(due_ns))
    }

    fn take_notice(&mut self, turn: &mut Turn<'_>) {
        let latched = self.is_edge_triggered() && self.peer.fell_since_notice;
        let fell = latched || (self.peer.noticed_high && !self.peer.reads_high);
        self.peer.noticed_high = self.peer.reads_high;
        self.peer.noticed_ns = turn.now_ns;
        self.peer.notice_due_ns = None;
        self.peer.fell_since_notice = false;
        if fell && matches!(self.activity, Activity::Idle) && turn.now_ns >= self.deaf_until_ns {
            self.answer_start(turn);
        }
    }

    /// It is about to learn of an edge, and should not begin a frame on older knowledge.
    pub(super) fn has_unnoticed_edge(&self) -> bool {
        self.peer.notice_due_ns.is_some()
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum Edit {
    ClearSendFifo,
    ClearReceiveFifo,
    /// Takes so many bytes out of the receive FIFO.
    Read(usize),
    SendEnabled(bool),
    ReceiveEnabled(bool),
    /// `None` is for ever.
    Retries(Option<u32>),
    ResetSentBytes,
    ResetSentErrors,
    ResetReceivedBytes,
    ResetReceivedErrors,
}

impl Node for Partner {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            Edit::ClearSendFifo => self.clear_send_fifo(),
            Edit::ClearReceiveFifo => self.receive_fifo.clear(),
            Edit::Read(count) => drop(self.receive_fifo.drain(..count.min(self.receive_fifo.len()))),
            Edit::SendEnabled(is_on) => self.send_enabled = is_on,
            Edit::ReceiveEnabled(is_on) => self.receive_enabled = is_on,
            Edit::Retries(retries) => self.settings.retries = retries,
            Edit::ResetSentBytes => self.sent.bytes = 0,
            Edit::ResetSentErrors => self.sent.errors.clear(),
            Edit::ResetReceivedBytes => self.received.bytes = 0,
            Edit::ResetReceivedErrors => self.received.errors.clear(),
        }
        Ok(())
    }

    fn input(&mut self, now_ns: Nanos, input: Input) {
        let Input::Level { pin: Pin::Cts, high } = input else { return };
        if high == self.peer.is_high {
            return;
        }
        self.peer.is_high = high;
        self.peer.changed_ns = now_ns;
        if self.misses_edge(high) {
            return;
        }
        self.peer.reads_high = high;
        self.peer.fell_since_notice |= !high;
        self.peer.notice_due_ns.get_or_insert(self.reaction.notices_ns(now_ns));
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        match self.missed_edge.take() {
            Some(Some(fault)) => turn.mark(0, fault),
            Some(None) => turn.mark_text(0, super::faults::MISS_EDGE.name),
            None => {}
        }
        loop {
            let wants_to_send =
                matches!(self.activity, Activity::Idle) && self.send_enabled && !self.send_fifo.is_empty();
            self.waiting_since_ns = wants_to_send.then(|| self.waiting_since_ns.unwrap_or(turn.now_ns));
            let step_ns = self.step_due_ns().filter(|&due_ns| due_ns <= turn.now_ns);
            let notice_ns = self.peer.notice_due_ns.filter(|&due_ns| due_ns <= turn.now_ns);
            // A step that ends a frame comes first, so that a start edge right after it is not lost.
            match (step_ns, notice_ns) {
                (None, None) => return,
                (Some(step_ns), _) if notice_ns.is_none_or(|notice_ns| step_ns <= notice_ns) => {
                    match std::mem::replace(&mut self.activity, Activity::Idle) {
                        Activity::Idle => self.start_sending(turn),
                        Activity::Sending(attempt) => self.write_bit(attempt, turn),
                        Activity::Testing(test) => self.play_test_bit(test, turn),
                        Activity::Receiving(reception) => self.read_bit(reception, turn),
                    }
                }
                _ => self.take_notice(turn),
            }
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.step_due_ns().into_iter().chain(self.peer.notice_due_ns).min()
    }

    fn send(&mut self, job: Job) -> Result<()> {
        let payloads = match Message::parse(&job.message)? {
            Message::Bytes(bytes) => bytes.into_iter().map(Payload::Byte).collect(),
            Message::Test(frame) => vec![Payload::Test(frame)],
        };
        let room = SEND_FIFO_BYTES.saturating_sub(self.send_fifo.len() + usize::from(self.is_sending()));
        if payloads.len() > room {
            return Err(Problem::new(
                format!("the send FIFO has room for {room} more of its {SEND_FIFO_BYTES} bytes"),
                "Wait until it has been sent, or clear it.",
            ));
        }
        let mut faults = job.faults;
        for payload in payloads {
            let queued =
                Queued { payload, job: job.id, faults: std::mem::take(&mut faults), failures: 0, first_try_ns: None };
            self.send_fifo.push_back(queued);
        }
        Ok(())
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("status", self.status_byte().into()),
            ("data", self.data_byte().into()),
            ("receive_fifo", self.receive_fifo.iter().map(|byte| byte.value).collect()),
            ("receive_fifo_count", self.receive_fifo.len().into()),
            ("send_fifo", self.send_fifo().collect()),
            ("sent", self.sent.bytes.into()),
            ("received", self.received.bytes.into()),
            ("send_errors", self.sent.error_count().into()),
            ("receive_errors", self.received.error_count().into()),
        ]
    }

    fn is_busy(&self) -> bool {
        self.is_sending() || self.is_receiving() || !self.send_fifo.is_empty()
    }
}
