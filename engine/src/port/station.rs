//! A node on a bus, with its armed faults and the messages that it is to send by itself.

use super::BusOutput;
use crate::capture::Nanos;
use crate::capture::earlier_ns;
use crate::protocol::{Faults, Job, JobId, Node, Output, Role, Turn};
use std::sync::Arc;

#[derive(Clone)]
pub struct Station {
    pub name: String,
    pub role: &'static Role,
    /// The protocol's role whose place it takes: its own, unless it stands in for another.
    pub plays: Option<&'static Role>,
    pub node: Box<dyn Node>,
    pub faults: Faults,
    pub script: Option<Script>,
    /// False if it sends the frames of several parties, so that its line does not tell whose a frame is.
    pub is_one_party: bool,
    pub(super) clock: super::disturbance::OwnClock,
    /// Messages that have gone into a port, and that its other end has not yet taken.
    pub(super) undelivered_count: usize,
    is_in_script_message: bool,
}

/// Messages that are sent one after the other, each when the node has finished the one before.
#[derive(Clone, Debug)]
pub struct Script {
    /// What the outcomes of its messages come back as.
    pub job: JobId,
    messages: Arc<[String]>,
    /// For each message, the earliest time at which it is sent. Empty if there is none.
    times_ns: Arc<[Nanos]>,
    /// `None` repeats for ever.
    rounds_left: Option<u64>,
    /// From the start of one round to the start of the next.
    interval_ns: Nanos,
    next_message: usize,
    round_due_ns: Nanos,
}

impl Script {
    /// `None` if there is nothing to send.
    pub fn new(messages: Vec<String>, rounds: Option<u64>, interval_ns: Nanos) -> Option<Self> {
        (!messages.is_empty() && rounds != Some(0)).then(|| Self {
            job: JobId::default(),
            messages: messages.into(),
            times_ns: Arc::default(),
            rounds_left: rounds,
            interval_ns,
            next_message: 0,
            round_due_ns: 0,
        })
    }

    /// Sends each message once, at its time or as soon after it as the node is free.
    pub fn timed(messages: Vec<(Nanos, String)>) -> Option<Self> {
        let (times_ns, messages): (Vec<_>, _) = messages.into_iter().unzip();
        Self::new(messages, Some(1), 0).map(|script| Self { times_ns: times_ns.into(), ..script })
    }

    pub fn messages(&self) -> &[String] {
        &self.messages
    }

    pub fn interval_ns(&self) -> Nanos {
        self.interval_ns
    }

    /// `None` is for ever.
    pub fn rounds_left(&self) -> Option<u64> {
        self.rounds_left
    }

    pub fn is_endless(&self) -> bool {
        self.rounds_left.is_none()
    }

    /// Of the present round.
    pub fn percent_done(&self) -> usize {
        100 * self.next_message / self.messages.len()
    }

    fn due_ns(&self) -> Nanos {
        self.times_ns.get(self.next_message).copied().unwrap_or(if self.next_message == 0 {
            self.round_due_ns
        } else {
            0
        })
    }

    fn take(&mut self, now_ns: Nanos) -> String {
        if self.next_message == 0 {
            // Rounds keep to their grid unless one came a whole interval late.
            let on_grid_ns = self.round_due_ns + self.interval_ns;
            let keeps_grid = self.round_due_ns > 0 && on_grid_ns > now_ns;
            self.round_due_ns = if keeps_grid { on_grid_ns } else { now_ns + self.interval_ns.max(1) };
        }
        let message = self.messages[self.next_message].clone();
        self.next_message = (self.next_message + 1) % self.messages.len();
        if self.next_message == 0 {
            self.rounds_left = self.rounds_left.map(|rounds| rounds - 1);
        }
        message
    }
}

impl Station {
    pub fn new(name: impl Into<String>, role: &'static Role, node: Box<dyn Node>) -> Self {
        Self {
            name: name.into(),
            role,
            plays: Some(role),
            node,
            faults: Faults::default(),
            script: None,
            is_one_party: true,
            clock: Default::default(),
            undelivered_count: 0,
            is_in_script_message: false,
        }
    }

    pub(super) fn role_name(&self) -> Option<String> {
        self.plays.map(|role| role.name.to_owned())
    }

    pub fn is_busy(&self) -> bool {
        self.script.is_some() || self.node.is_busy() || self.undelivered_count > 0
    }

    /// How many messages of its script have not ended, the one under way included. An endless script leaves none.
    pub fn unsent_count(&self) -> u64 {
        let under_way = u64::from(self.is_in_script_message);
        let Some(script) = &self.script else { return under_way };
        let Some(rounds) = script.rounds_left else { return 0 };
        (rounds.saturating_mul(script.messages.len() as u64) - script.next_message as u64).saturating_add(under_way)
    }

    fn script_due_ns(&self) -> Option<Nanos> {
        let script = self.script.as_ref()?;
        if self.node.is_busy() { None } else { Some(script.due_ns()) }
    }

    pub(super) fn deadline_ns(&self) -> Option<Nanos> {
        earlier_ns(self.node_due_ns(), self.script_due_ns())
    }

    fn node_due_ns(&self) -> Option<Nanos> {
        self.node.deadline_ns().map(|own_ns| self.clock.true_ns(own_ns))
    }

    pub(super) fn input(&mut self, now_ns: Nanos, input: crate::protocol::Input) {
        self.node.input(self.clock.own_ns(now_ns), input);
    }

    /// Gives its next deadline.
    pub(super) fn run(&mut self, now_ns: Nanos, outputs: &mut Vec<Output>, produced: &mut BusOutput) -> Option<Nanos> {
        produced.stations_ran = true;
        let own_ns = self.clock.own_ns(now_ns);
        self.node.run(&mut Turn { now_ns: own_ns, faults: &mut self.faults, outputs });
        self.is_in_script_message = self.is_in_script_message && self.node.is_busy();
        match self.script_due_ns() {
            Some(due_ns) if due_ns <= now_ns => self.send_from_script(now_ns, outputs, produced),
            due_ns => return earlier_ns(self.node_due_ns(), due_ns),
        }
        self.deadline_ns()
    }

    #[cold]
    fn send_from_script(&mut self, now_ns: Nanos, outputs: &mut Vec<Output>, produced: &mut BusOutput) {
        let Some(mut script) = self.script.take() else { return };
        match self.node.send(Job { id: script.job, message: script.take(now_ns), faults: Vec::new() }) {
            Ok(()) => self.script = Some(script).filter(|script| script.rounds_left != Some(0)),
            Err(problem) => produced.refusals.push(problem),
        }
        self.node.run(&mut Turn { now_ns: self.clock.own_ns(now_ns), faults: &mut self.faults, outputs });
        self.is_in_script_message = self.node.is_busy();
    }
}
