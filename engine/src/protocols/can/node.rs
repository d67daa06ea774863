//! A CAN node: its queue and its periodic frames, on top of a virtual controller or a real adapter.

use super::controller::{Controller, Happening};
use super::counters::ErrorState;
use super::settings::Settings;
use super::wire::Outgoing;
use crate::capture::{CanFrame, CanKind, MICROSECOND, Nanos, SECOND, earlier_ns};
use crate::protocol::{Input, Job, Node, NodeEdit, Output, Pin, Turn};
use crate::text::counted;
use crate::units::parse_duration_in;
use crate::{Problem, Result};
use std::collections::{BTreeMap, VecDeque};

const MAX_QUEUED: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Periodic {
    pub frame: CanFrame,
    pub period_ns: Nanos,
    due_ns: Nanos,
}

impl Periodic {
    pub fn new(frame: CanFrame, period_ns: Nanos) -> Self {
        Self { frame, period_ns: period_ns.max(1), due_ns: 0 }
    }

    pub fn parse(frame: &str, period: &str) -> Result<Self> {
        Ok(Self::new(frame.parse()?, parse_duration_in(period, 100 * MICROSECOND..=3600 * SECOND)?))
    }
}

#[derive(Clone)]
struct Queued {
    frame: CanFrame,
    /// `None` for what the node sends by itself.
    job: Option<Job>,
    failures: u32,
    since_ns: Option<Nanos>,
}

#[derive(Clone)]
pub struct CanNode {
    /// `None` on a real port, where the adapter is the controller.
    pub controller: Option<Controller>,
    pub periodic: Vec<Periodic>,
    pub sent_count: u64,
    pub received_count: u64,
    /// If it answers remote frames: the last data that it has seen for each identifier.
    pub remembered: Option<BTreeMap<u32, Vec<u8>>>,
    /// What it has received, for a protocol above it. `None` if there is none.
    pub(super) inbox: Option<Vec<CanFrame>>,
    is_plugged: bool,
    wants_restart: bool,
    retries: Option<u32>,
    queue: VecDeque<Queued>,
    /// The head of the queue is with the controller or the adapter.
    is_handed_over: bool,
    is_refused_by_adapter: bool,
    happenings: Vec<Happening>,
}

impl CanNode {
    pub fn new(settings: Settings, on_adapter: bool) -> Self {
        Self {
            controller: (!on_adapter).then(|| Controller::new(settings)),
            periodic: Vec::new(),
            sent_count: 0,
            received_count: 0,
            remembered: None,
            inbox: None,
            is_plugged: true,
            wants_restart: false,
            retries: settings.retries,
            queue: VecDeque::new(),
            is_handed_over: false,
            is_refused_by_adapter: false,
            happenings: Vec::new(),
        }
    }

    pub fn is_plugged(&self) -> bool {
        self.is_plugged
    }

    /// Plugging it in also clears its error counters, and so ends bus off.
    pub fn plug(&mut self, is_plugged: bool) {
        (self.is_plugged, self.wants_restart, self.is_handed_over) = (is_plugged, is_plugged, false);
        if let Some(controller) = &mut self.controller {
            controller.unplug();
        }
    }

    pub fn queued_count(&self) -> usize {
        self.queue.len()
    }

    /// The frame under way is not repeated.
    pub fn clear_queue(&mut self) {
        self.queue.truncate(usize::from(self.is_handed_over));
        for queued in &mut self.queue {
            queued.failures = u32::MAX;
        }
    }

    /// A frame that is still waiting is not queued twice, so a slow bus does not pile them up.
    fn queue_own(&mut self, frame: CanFrame) {
        if self.queue.len() < MAX_QUEUED
            && self.queue.iter().all(|queued| queued.job.is_some() || queued.frame != frame)
        {
            self.queue.push_back(Queued { frame, job: None, failures: 0, since_ns: None });
        }
    }

    pub(super) fn queue_job(&mut self, frame: CanFrame, job: Job) {
        self.queue.push_back(Queued { frame, job: Some(job), failures: 0, since_ns: None });
    }

    fn has_unhanded(&self) -> bool {
        !self.is_handed_over && !self.queue.is_empty()
    }

    fn end_head(&mut self, succeeded: bool, how: &str, turn: &mut Turn<'_>) {
        self.is_handed_over = false;
        if let Some(Queued { frame, job: Some(job), failures, since_ns }) = self.queue.pop_front() {
            let after = if (1..u32::MAX).contains(&failures) {
                format!(" after {}", counted(failures, "failed attempt"))
            } else {
                String::new()
            };
            turn.finish(job.id, since_ns.unwrap_or(turn.now_ns), succeeded, format!("{frame} {how}{after}."));
        }
    }

    fn fail_attempt(&mut self, reason: &str, turn: &mut Turn<'_>) {
        self.is_handed_over = false;
        let Some(head) = self.queue.front_mut() else { return };
        let may_repeat = head.failures < self.retries.unwrap_or(u32::MAX);
        head.failures = head.failures.saturating_add(1);
        if !may_repeat {
            self.end_head(false, &format!("was given up ({reason})"), turn);
        }
    }

    fn take(&mut self, happening: Happening, turn: &mut Turn<'_>) {
        match happening {
            Happening::Sent if std::mem::take(&mut self.is_refused_by_adapter) => {
                self.end_head(false, "was not sent", turn)
            }
            Happening::Sent => {
                self.sent_count += 1;
                self.end_head(
                    true,
                    if self.controller.is_some() { "was acknowledged" } else { "went to the adapter" },
                    turn,
                );
            }
            Happening::Withdrawn => self.fail_attempt("its own fault made it lose arbitration", turn),
            Happening::Starved => self.end_head(false, "was given up (the bus carries no good frame)", turn),
            Happening::Failed(kind) => self.fail_attempt(&kind.title.to_lowercase(), turn),
            Happening::Received(frame) => {
                self.received_count += 1;
                if let Some(inbox) = &mut self.inbox {
                    inbox.push(frame.clone());
                }
                match (&mut self.remembered, frame.kind) {
                    (Some(known), CanKind::Remote) => {
                        let data =
                            known.get(&frame.id).cloned().unwrap_or_else(|| vec![0; usize::from(frame.dlc.min(8))]);
                        self.queue_own(CanFrame { kind: CanKind::Data, dlc: data.len() as u8, data, ..frame });
                    }
                    (Some(known), CanKind::Data) => {
                        known.insert(frame.id, frame.data);
                    }
                    _ => {}
                }
            }
            Happening::StateChanged(_) => {}
        }
    }

    #[cold]
    fn hand_over(&mut self, turn: &mut Turn<'_>) {
        let is_off =
            self.controller.as_ref().is_some_and(|controller| controller.counters.state() == ErrorState::BusOff);
        while (is_off || !self.is_plugged) && !self.queue.is_empty() {
            self.end_head(
                false,
                if is_off { "was given up: the node is bus off" } else { "was not sent: the node is unplugged" },
                turn,
            );
        }
        if self.is_handed_over {
            return;
        }
        let Some(head) = self.queue.front_mut() else { return };
        self.is_handed_over = true;
        head.since_ns.get_or_insert(turn.now_ns);
        turn.faults.arm(head.job.as_mut().map(|job| std::mem::take(&mut job.faults)).unwrap_or_default());
        match &mut self.controller {
            Some(controller) => controller.pending = Some(Outgoing::new(&head.frame, turn.faults)),
            None => turn.outputs.push(Output::Frame(head.frame.clone())),
        }
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum Edit {
    ClearQueue,
    Reset,
    OnBus(bool),
    /// A frame, and its period.
    Repeat(String, String),
    StopRepeating(String),
}

impl Node for CanNode {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            Edit::ClearQueue => self.clear_queue(),
            Edit::Reset => self.plug(true),
            Edit::OnBus(is_plugged) => self.plug(is_plugged),
            Edit::Repeat(frame, period) => self.periodic.push(Periodic::parse(&frame, &period)?),
            Edit::StopRepeating(frame) => {
                let frame: CanFrame = frame.parse()?;
                if let Some(place) = self.periodic.iter().position(|periodic| periodic.frame == frame) {
                    self.periodic.remove(place);
                }
            }
        }
        Ok(())
    }

    fn input(&mut self, now_ns: Nanos, input: Input) {
        match (input, &mut self.controller) {
            (Input::Level { pin: Pin::CanRx, high }, Some(controller)) => controller.hear(now_ns, high),
            (Input::Transmitted, None) => self.happenings.push(Happening::Sent),
            (Input::Frame(frame), None) => self.happenings.push(Happening::Received(frame)),
            _ => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        for index in 0..self.periodic.len() {
            let periodic = &mut self.periodic[index];
            if periodic.due_ns <= turn.now_ns {
                let on_grid_ns = periodic.due_ns + periodic.period_ns;
                periodic.due_ns = if periodic.due_ns > 0 && on_grid_ns > turn.now_ns {
                    on_grid_ns
                } else {
                    turn.now_ns + periodic.period_ns
                };
                self.queue_own(self.periodic[index].frame.clone());
            }
        }
        if std::mem::take(&mut self.wants_restart)
            && let Some(controller) = &mut self.controller
        {
            controller.restart(turn.now_ns);
        }
        if self.happenings.is_empty() && self.has_unhanded() {
            self.hand_over(turn);
        }
        if let Some(controller) = &mut self.controller {
            controller.run(turn, &mut self.happenings);
        }
        if !self.happenings.is_empty() || self.has_unhanded() {
            for happening in std::mem::take(&mut self.happenings) {
                self.take(happening, turn);
            }
            self.hand_over(turn);
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.periodic.iter().fold(self.controller.as_ref().and_then(Controller::deadline_ns), |due_ns, periodic| {
            earlier_ns(due_ns, Some(periodic.due_ns))
        })
    }

    fn note_unsent(&mut self) {
        self.is_refused_by_adapter = true;
    }

    fn send(&mut self, job: Job) -> Result<()> {
        if self.queue.len() >= MAX_QUEUED {
            return Err(Problem::new(
                format!("{MAX_QUEUED} frames are waiting already"),
                "Wait for them, or clear the queue.",
            ));
        }
        self.queue_job(job.message.parse()?, job);
        Ok(())
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        let own = vec![("sent", self.sent_count.into()), ("received", self.received_count.into())];
        [own, self.controller.as_ref().map(Controller::readings).unwrap_or_default()].concat()
    }

    fn sends_unasked(&self) -> bool {
        !self.periodic.is_empty()
    }

    fn is_busy(&self) -> bool {
        (0..self.queue.len()).any(|place| self.queue[place].job.is_some())
    }
}
