//! A replay that runs or has run. The document in view is what it captures.

use crate::document::Document;
use busbench_engine::replay::{Comparison, Replay};

pub struct ReplayRun {
    pub source: Document,
    pub replay: Replay,
    pub notice: Option<String>,
    /// `None` until it has ended, and if all traffic was played.
    pub comparison: Option<Comparison>,
}

impl ReplayRun {
    pub fn compare(&mut self, live: &Document, was_stopped: bool) {
        let (source, sides) = (&self.source, self.replay.only.as_ref().zip(self.source.spec()));
        self.comparison =
            sides.map(|(part, spec)| Comparison::new(spec, &source.analysis, part, &live.analysis, was_stopped));
    }
}
