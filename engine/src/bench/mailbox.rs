//! Where the engine thread leaves what it has produced. Each batch goes from here straight to the recorders, so they
//! do not depend on anyone taking the updates. The lock is held only to move pointers.

use super::recorder::Feed;
use super::tally::Tally;
use crate::Problem;
use crate::capture::{Batch, Event, Mark, Nanos};
use crate::format::Recording;
use crate::port::{BusOutput, Health, Station};
use crate::protocol::Outcome;
use crate::text::counted;
use crossbeam_channel::{Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

/// About 200 MB. Past this, a session that is not polled loses traffic, and its capture says so.
const MOST_WAITING_EVENTS: usize = 4_000_000;
/// The virtual bus loses nothing: it rests while so much is waiting for the session or for a recorder.
const BACKED_UP_EVENTS: usize = 250_000;
/// An outcome takes the memory of so many events.
const OUTCOME_EVENTS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Running,
    /// A port is gone, and the bench waits for it to come back.
    Reconnecting(Problem),
    /// No update follows. With the reason, unless it was meant to end.
    Ended(Option<Problem>),
}

/// All that has been posted since the last was taken.
#[derive(Default)]
pub(super) struct Update {
    pub batches: Vec<Arc<Batch>>,
    /// Each with the index of its station.
    pub outcomes: Vec<(usize, Outcome)>,
    pub refusals: Vec<Problem>,
    /// Our own outcomes after those, for which there was no room.
    pub dropped: Tally,
    /// A copy of all stations, if they may have changed and somebody is there to look, and at the end.
    pub stations: Option<Vec<Station>>,
    /// `None` if nothing was posted.
    pub state: Option<State>,
}

#[derive(Default)]
struct Mail {
    update: Update,
    waiting_events: usize,
    gap: Option<Gap>,
    feeds: Vec<Feed>,
}

/// What found no room.
#[derive(Default)]
struct Gap {
    from_ns: Nanos,
    until_ns: Nanos,
    events: usize,
    outcomes: usize,
}

pub(super) struct Mailbox {
    mail: Mutex<Mail>,
    most_events: usize,
    health: Arc<Health>,
    bell: (Sender<()>, Receiver<()>),
    notify: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl Mailbox {
    pub fn new(health: Arc<Health>) -> Self {
        Self {
            mail: Mutex::default(),
            most_events: MOST_WAITING_EVENTS,
            health,
            bell: crossbeam_channel::bounded(1),
            notify: OnceLock::new(),
        }
    }

    fn mail(&self) -> MutexGuard<'_, Mail> {
        self.mail.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_notify(&self, notify: impl Fn() + Send + Sync + 'static) {
        let _ = self.notify.set(Box::new(notify));
    }

    /// Tells the session's owner that it is worth polling.
    pub fn wake(&self) {
        let _ = self.bell.0.try_send(());
        if let Some(notify) = self.notify.get() {
            notify();
        }
    }

    pub fn wait(&self, timeout: Duration) {
        let _ = self.bell.1.recv_timeout(timeout);
    }

    pub fn is_backed_up(&self) -> bool {
        let mail = self.mail();
        mail.waiting_events > BACKED_UP_EVENTS || mail.feeds.iter().any(|feed| feed.waiting_events() > BACKED_UP_EVENTS)
    }

    /// All that has happened before `end_ns`.
    pub fn post(&self, produced: BusOutput, end_ns: Nanos, stations: Option<Vec<Station>>, state: State) {
        let BusOutput { events, outcomes, refusals, .. } = produced;
        let batch = Arc::new(Batch { events, end_ns });
        let mut guard = self.mail();
        let mail = &mut *guard;
        mail.feeds.retain(|feed| feed.give(&batch));
        if mail.waiting_events < self.most_events {
            mail.waiting_events += 1 + batch.events.len() + OUTCOME_EVENTS * (outcomes.len() + refusals.len());
            mail.update.batches.push(batch);
            mail.update.outcomes.extend(outcomes);
            mail.update.refusals.extend(refusals);
        } else {
            let from_ns = mail.update.batches.last().map_or(0, |last| last.end_ns);
            let gap = mail.gap.get_or_insert(Gap { from_ns, ..Gap::default() });
            (gap.until_ns, gap.events, gap.outcomes) =
                (end_ns, gap.events + batch.events.len(), gap.outcomes + outcomes.len() + refusals.len());
            self.health.count_dropped(batch.events.len());
            for (_, outcome) in outcomes.iter().filter(|(station, _)| *station == 0) {
                mail.update.dropped.count(outcome);
            }
            for problem in &refusals {
                mail.update.dropped.count_refusal(problem);
            }
        }
        mail.update.stations = stations.or(mail.update.stations.take());
        mail.update.state = Some(state);
        drop(guard);
        self.wake();
    }

    pub fn take(&self) -> Update {
        let mut mail = self.mail();
        let mut update = std::mem::take(&mut mail.update);
        mail.waiting_events = 0;
        if let Some(gap) = mail.gap.take() {
            let mut events = Vec::new();
            if gap.events + gap.outcomes > 0 {
                let text = format!(
                    "{} and {} were dropped here",
                    counted(gap.events, "event"),
                    counted(gap.outcomes, "outcome")
                );
                events.push(Event::Mark(Mark::notice(gap.from_ns, text)));
            }
            update.batches.push(Arc::new(Batch { events, end_ns: gap.until_ns }));
        }
        update
    }

    /// Has a recorder begin anew with `so_far`, which holds every update that was taken, and go on without a gap.
    pub fn attach(&self, feed: Feed, so_far: Recording) {
        let mut mail = self.mail();
        mail.feeds.retain(|other| !other.is_same(&feed));
        feed.begin(so_far);
        for batch in &mail.update.batches {
            feed.give(batch);
        }
        if let Some(gap) = &mail.gap {
            let events = vec![Event::Mark(Mark::notice(
                gap.from_ns,
                format!("{} were dropped here", counted(gap.events, "event")),
            ))];
            feed.give(&Arc::new(Batch { events, end_ns: gap.until_ns }));
        }
        mail.feeds.push(feed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::LineId;

    #[test]
    fn what_overflows_is_counted_and_marked_and_its_failures_still_count() {
        let mailbox = Mailbox { most_events: 10, ..Mailbox::new(Arc::default()) };
        for round in 0..5 {
            let events = vec![Event::Edge { line: LineId(0), at_ns: 100 * round, high: round % 2 == 0 }; 3];
            let outcome = Outcome { succeeded: round != 3, text: format!("round {round}"), ..Outcome::default() };
            let produced = BusOutput { events, outcomes: vec![(0, outcome)], ..BusOutput::default() };
            mailbox.post(produced, 100 * (round + 1), None, State::Running);
        }
        let update = mailbox.take();
        assert_eq!((update.outcomes.len(), mailbox.health.dropped_events()), (1, 12));
        assert_eq!(update.dropped, Tally { succeeded: 3, failed: 1, first_failure: Some("round 3".to_owned()) });
        let last = update.batches.last().unwrap();
        assert_eq!(last.events, [Event::Mark(Mark::notice(100, "12 events and 4 outcomes were dropped here"))]);
        assert_eq!(last.end_ns, 500);
        mailbox.post(BusOutput::default(), 600, None, State::Running);
        assert_eq!(mailbox.take().batches.len(), 1);
    }
}
