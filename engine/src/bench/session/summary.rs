//! How a session ended, and whether that counts as success.

use crate::Problem;
use crate::bench::journal::Journal;
use crate::bench::tally::Tally;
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

pub struct Summary {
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
    /// Why the messages that were to be sent count as failed, if they do. Only the user's own ending excuses a failure.
    pub fn send_failure(&self) -> Option<String> {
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
