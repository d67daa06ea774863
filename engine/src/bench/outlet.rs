//! The engine thread's side of its channels: what it has gathered, and when to hand that over or to end.

use super::{Action, Command, Plan, State, Update};
use crate::Problem;
use crate::capture::{Batch, Event, Mark, Nanos};
use crate::port::{BusOutput, Health, Station};
use crate::protocol::Timescale;
use crate::text::counted;
use crossbeam_channel::{Receiver, Sender, TrySendError};
use std::sync::Arc;

/// About 200 MB. Past this, a reader that has stopped loses events, and the capture says so.
const MAX_BACKLOG_EVENTS: usize = 4_000_000;

pub(super) struct Outlet {
    pub plan: Plan,
    pub timescale: Timescale,
    pub commands: Receiver<Command>,
    pub produced: BusOutput,
    pub state: State,
    pub taps: Vec<Sender<Arc<Batch>>>,
    pub notify: Box<dyn Fn() + Send>,
    updates: Sender<Update>,
    /// What the reader had no room for.
    backlog: Option<Update>,
    new_taps: Vec<Sender<Arc<Batch>>>,
    published_state: State,
    published_ns: Nanos,
    /// Until the reader has been told of this moment, its decoders may still be waiting for silence.
    settled_ns: Nanos,
    idle_since_ns: Option<Nanos>,
    health: Arc<Health>,
}

impl Outlet {
    pub fn new(
        plan: Plan,
        timescale: Timescale,
        commands: Receiver<Command>,
        updates: Sender<Update>,
        health: Arc<Health>,
    ) -> Self {
        Self {
            plan,
            timescale,
            commands,
            produced: BusOutput { stations_ran: true, ..BusOutput::default() },
            state: State::Running,
            taps: Vec::new(),
            notify: Box::new(|| ()),
            updates,
            backlog: None,
            new_taps: Vec::new(),
            published_state: State::Running,
            published_ns: 0,
            settled_ns: 0,
            idle_since_ns: None,
            health,
        }
    }

    pub fn act(&mut self, station: Option<&mut Station>, action: Action) {
        let nobody = || Err(Problem::new("this bench only listens", "Choose a role to send."));
        self.produced.refusals.extend(station.map_or_else(nobody, action).err());
        self.produced.stations_ran = true;
    }

    pub fn open_tap(&mut self, tap: Sender<Arc<Batch>>) {
        self.new_taps.push(tap);
    }

    /// When the bench is to end, as things stand.
    pub fn end_ns(&mut self, stations: &[Station], now_ns: Nanos) -> Option<Nanos> {
        let is_idle = !stations.iter().any(Station::is_busy);
        self.idle_since_ns = is_idle.then(|| self.idle_since_ns.unwrap_or(now_ns));
        let finished_ns = self.idle_since_ns.zip(self.plan.linger_ns).map(|(since_ns, linger_ns)| since_ns + linger_ns);
        finished_ns.into_iter().chain(self.plan.duration_ns).min()
    }

    pub fn has_news(&self) -> bool {
        let BusOutput { events, outcomes, refusals, stations_ran } = &self.produced;
        !(events.is_empty() && outcomes.is_empty() && refusals.is_empty() && self.new_taps.is_empty())
            || (*stations_ran && self.plan.attended)
            || self.published_ns < self.settled_ns
            || self.state != self.published_state
            || self.is_backed_up()
    }

    pub fn is_backed_up(&self) -> bool {
        self.backlog.is_some()
    }

    /// Hands over all that has happened before `known_ns`, without waiting.
    pub fn publish(&mut self, stations: &[Station], known_ns: Nanos) {
        let BusOutput { events, outcomes, refusals, stations_ran } = std::mem::take(&mut self.produced);
        if !events.is_empty() {
            // What a UART is still sending ends after now.
            let ends = events.iter().filter_map(|event| match event {
                Event::Char { character, .. } => Some(character.end_ns()),
                Event::Can { message, .. } => Some(message.span.end_ns),
                Event::Edge { .. } | Event::Mark(_) | Event::Report(_) => None,
            });
            self.settled_ns = self.settled_ns.max(ends.fold(known_ns, Nanos::max) + self.timescale.settle_ns);
        }
        self.published_ns = self.published_ns.max(known_ns);
        self.published_state = self.state.clone();
        let batch = Arc::new(Batch { events, end_ns: self.published_ns });
        self.taps.retain(|tap| tap.send(batch.clone()).is_ok());
        let stations = (stations_ran && self.plan.attended).then(|| stations.to_vec());
        let mut update = Update { batch, outcomes, refusals, stations, state: self.state.clone(), taps_opened: 0 };
        if let Some(earlier) = self.backlog.take() {
            update = self.merged(earlier, update);
        }
        update.taps_opened = self.new_taps.len();
        match self.updates.try_send(update) {
            Ok(()) | Err(TrySendError::Disconnected(_)) => self.taps.append(&mut self.new_taps),
            Err(TrySendError::Full(update)) => self.backlog = Some(update),
        }
        (self.notify)();
    }

    fn merged(&self, mut earlier: Update, later: Update) -> Update {
        let batch = Arc::make_mut(&mut earlier.batch);
        if batch.events.len() < MAX_BACKLOG_EVENTS {
            batch.events.extend_from_slice(&later.batch.events);
            earlier.outcomes.extend(later.outcomes);
            earlier.refusals.extend(later.refusals);
        } else if !later.batch.events.is_empty() {
            self.health.count_dropped(later.batch.events.len());
            batch.events.pop_if(|event| matches!(event, Event::Mark(mark) if mark.text.ends_with(" dropped so far")));
            let text = format!("{} dropped so far", counted(self.health.dropped_events(), "event"));
            batch.events.push(Event::Mark(Mark::notice(later.batch.end_ns, text)));
        }
        batch.end_ns = later.batch.end_ns;
        Update { stations: later.stations.or(earlier.stations), state: later.state, ..earlier }
    }

    /// Publishes the last update. The port is closed by now, so this may wait for the reader.
    pub fn end(mut self, stations: &[Station], known_ns: Nanos, reason: Option<Problem>) {
        self.state = State::Ended(reason);
        self.publish(stations, known_ns);
        self.taps.clear();
        if let Some(update) = self.backlog.take() {
            let _ = self.updates.send(update);
            (self.notify)();
        }
    }
}
