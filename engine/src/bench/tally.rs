//! How our own station's messages have ended.

use crate::Problem;
use crate::protocol::Outcome;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub succeeded: u64,
    pub failed: u64,
    pub first_failure: Option<String>,
}

impl Tally {
    pub fn total(&self) -> u64 {
        self.succeeded + self.failed
    }

    pub(super) fn count(&mut self, outcome: &Outcome) {
        if outcome.succeeded {
            self.succeeded += 1;
        } else {
            self.count_failure(&outcome.text);
        }
    }

    pub(super) fn count_refusal(&mut self, problem: &Problem) {
        self.count_failure(&problem.to_string());
    }

    pub(super) fn count_failure(&mut self, text: &str) {
        self.failed += 1;
        self.first_failure.get_or_insert_with(|| text.to_owned());
    }

    pub(super) fn add(&mut self, later: Self) {
        self.succeeded += later.succeeded;
        self.failed += later.failed;
        self.first_failure = self.first_failure.take().or(later.first_failure);
    }
}
