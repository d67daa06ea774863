//! How a session ended, and whether that counts as success.

use crate::Problem;
use crate::bench::journal::Journal;
use crate::bench::tally::Tally;
use crate::port::Station;
use crate::text::counted;
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EndReason {
    /// Everything was sent.
    Finished,
    TimeUp,
    StopTrigger,
    /// By the user.
    Interrupted,
    /// A port is gone, or the engine thread.
    Lost(Problem),
}

/// What the stations were to do, and have not done.
#[derive(Clone, Debug, Default)]
pub struct Undone {
    /// Of our own messages.
    pub unsent_count: u64,
    /// Our own station was still at work.
    pub is_busy: bool,
    /// A sentence for each fault that has changed nothing.
    pub unfired: Vec<String>,
}

impl Undone {
    pub fn of(stations: &[Station]) -> Self {
        let mut unfired = Vec::new();
        for station in stations {
            for fault in station.faults.unfired() {
                let (fault, name) = (fault.with_scope(), &station.name);
                unfired.push(format!("the fault {fault} of {name} never fired: it changed nothing in this traffic."));
            }
        }
        let own = stations.first();
        Self { unsent_count: own.map_or(0, Station::unsent_count), is_busy: own.is_some_and(Station::is_busy), unfired }
    }
}

pub struct Summary {
    pub undone: Undone,
    pub reason: EndReason,
    pub tally: Tally,
    /// False if a start trigger never came.
    pub has_started: bool,
    /// Of this computer and not of the bus: the disk or the memory was full.
    pub failure: Option<Problem>,
    /// The recording, if there was one and it is whole.
    pub recorded: Option<PathBuf>,
    /// What a rolling recording let go after the last poll.
    pub rolled: Vec<String>,
    pub journal: Option<Journal>,
}

impl Summary {
    /// What the end of the time, or of the patience with the other end, has cut off.
    pub fn unsent_text(&self) -> Option<String> {
        let cause = match self.reason {
            _ if self.undone.unsent_count == 0 => return None,
            EndReason::TimeUp => "the time was up",
            EndReason::Finished => "the other end took nothing more",
            EndReason::StopTrigger | EndReason::Interrupted | EndReason::Lost(_) => return None,
        };
        Some(format!("{cause}, with {} unsent or unfinished.", counted(self.undone.unsent_count, "message")))
    }

    /// Why the messages that were to be sent count as failed, if they do. Only the user's own ending excuses a failure.
    pub fn send_failure(&self) -> Option<String> {
        match (self.unsent_text(), self.failure_of_sent()) {
            (Some(unsent), Some(failure)) if self.tally.failed > 0 => Some(format!("{unsent} Besides: {failure}")),
            (unsent, failure) => unsent.or(failure),
        }
    }

    fn failure_of_sent(&self) -> Option<String> {
        let tally = &self.tally;
        match (&self.reason, &tally.first_failure) {
            (EndReason::Lost(problem), _) => Some(problem.to_string()),
            (EndReason::Interrupted, _) => None,
            (_, Some(text)) if tally.failed == 1 => Some(text.clone()),
            (_, Some(text)) => Some(format!("{} of {} failed. The first: {text}", tally.failed, tally.total())),
            (_, None) if tally.succeeded > 0 => None,
            (EndReason::StopTrigger, None) => Some("the stop trigger came before any message got through.".to_owned()),
            (EndReason::Finished | EndReason::TimeUp, None) => {
                Some("the time was up before any message got through.".to_owned())
            }
        }
    }
}
