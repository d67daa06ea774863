//! The engine thread's side of a session: what the bus has produced, and when to post that or to end.

use super::mailbox::{Mailbox, State};
use super::plan::Plan;
use super::remote::{Action, Command, carry_out};
use crate::Problem;
use crate::capture::{Event, Nanos, earlier_ns};
use crate::port::{BusOutput, Station};
use crate::protocol::Timescale;
use crossbeam_channel::Receiver;
use std::sync::Arc;

pub(super) struct Outlet {
    pub plan: Plan,
    pub timescale: Timescale,
    pub commands: Receiver<Command>,
    pub produced: BusOutput,
    pub state: State,
    mailbox: Arc<Mailbox>,
    posted_state: State,
    posted_ns: Nanos,
    /// Until the session has been told of this moment, its decoders may still be waiting for silence.
    settled_ns: Nanos,
    idle_since_ns: Option<Nanos>,
    is_finishing: bool,
}

impl Outlet {
    pub fn new(plan: Plan, timescale: Timescale, commands: Receiver<Command>, mailbox: Arc<Mailbox>) -> Self {
        Self {
            plan,
            timescale,
            commands,
            produced: BusOutput { stations_ran: true, ..BusOutput::default() },
            state: State::Running,
            mailbox,
            posted_state: State::Running,
            posted_ns: 0,
            settled_ns: 0,
            idle_since_ns: None,
            is_finishing: false,
        }
    }

    pub fn act(&mut self, station: Option<&mut Station>, action: Action) {
        if let Err(problem) = carry_out(station, action) {
            self.produced.refusals.push(problem);
        }
        self.produced.stations_ran = true;
    }

    /// It ends once our own station is idle, or else at that moment.
    pub fn finish(&mut self, own: Option<&mut Station>, latest_ns: Nanos) {
        if let Some(own) = own {
            own.script = None;
        }
        (self.plan.linger_ns, self.is_finishing) = (Some(0), true);
        self.plan.duration_ns = earlier_ns(self.plan.duration_ns, Some(latest_ns));
    }

    /// When the bench is to end, as things stand.
    pub fn end_ns(&mut self, stations: &[Station], now_ns: Nanos) -> Option<Nanos> {
        let awaited = if self.is_finishing { &stations[..stations.len().min(1)] } else { stations };
        let is_idle = !awaited.iter().any(Station::is_busy);
        self.idle_since_ns = is_idle.then(|| self.idle_since_ns.unwrap_or(now_ns));
        let finished_ns = self.idle_since_ns.zip(self.plan.linger_ns).map(|(since_ns, linger_ns)| since_ns + linger_ns);
        earlier_ns(finished_ns, self.plan.duration_ns)
    }

    pub fn has_news(&self) -> bool {
        let BusOutput { events, outcomes, refusals, stations_ran } = &self.produced;
        !(events.is_empty() && outcomes.is_empty() && refusals.is_empty())
            || (*stations_ran && self.plan.attended)
            || self.posted_ns < self.settled_ns
            || self.state != self.posted_state
    }

    pub fn is_backed_up(&self) -> bool {
        self.mailbox.is_backed_up()
    }

    /// Hands over all that has happened before `known_ns`, without waiting.
    pub fn post(&mut self, stations: &[Station], known_ns: Nanos) {
        let produced = std::mem::take(&mut self.produced);
        if !produced.events.is_empty() {
            // What a UART is still sending ends after now.
            let last_ns =
                produced.events.iter().filter_map(Event::span).map(|span| span.end_ns).fold(known_ns, Nanos::max);
            self.settled_ns = self.settled_ns.max(last_ns + self.timescale.settle_ns);
        }
        self.posted_ns = self.posted_ns.max(known_ns);
        self.posted_state = self.state.clone();
        let stations = (produced.stations_ran && (self.plan.attended || matches!(self.state, State::Ended(_))))
            .then(|| stations.to_vec());
        self.mailbox.post(produced, self.posted_ns, stations, self.state.clone());
    }

    /// Posts the last update.
    pub fn end(mut self, stations: &[Station], known_ns: Nanos, reason: Option<Problem>) {
        if self.is_finishing && stations.first().is_some_and(Station::is_busy) {
            let problem =
                Problem::new("the stop trigger came, and the message under way did not end", "Limit its retries.");
            self.produced.refusals.push(problem);
        }
        (self.state, self.produced.stations_ran) = (State::Ended(reason), true);
        self.post(stations, known_ns);
    }
}

/// Even a thread that panics says that it has ended.
impl Drop for Outlet {
    fn drop(&mut self) {
        if !matches!(self.posted_state, State::Ended(_)) {
            let problem = Problem::new("the engine stopped unexpectedly", "What was captured is kept. Connect again.");
            self.mailbox.post(std::mem::take(&mut self.produced), self.posted_ns, None, State::Ended(Some(problem)));
        }
    }
}
