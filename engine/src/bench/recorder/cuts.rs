//! The places at which a recording can let go of its beginning. They lie in silences, so that no frame is cut.

use crate::capture::{Event, LineInfo, Nanos, SignalKind};
use std::collections::VecDeque;

#[derive(Clone, Debug)]
pub(super) struct Cut {
    /// Counted through all that was ever written.
    pub offset_bytes: u64,
    /// Just before the next event.
    pub at_ns: Nanos,
    /// Each with its level at that moment.
    pub lines: Vec<LineInfo>,
    pub events_before: u64,
    silence_ns: Nanos,
}

pub(super) struct Cuts {
    list: VecDeque<Cut>,
    /// The longest silence since `stretch_from_bytes`. Each stretch of the file gives one cut.
    best: Option<Cut>,
    stretch_from_bytes: u64,
    lines: Vec<LineInfo>,
    busy_until_ns: Nanos,
    event_count: u64,
}

impl Cuts {
    pub fn new(lines: Vec<LineInfo>) -> Self {
        Self { list: VecDeque::new(), best: None, stretch_from_bytes: 0, lines, busy_until_ns: 0, event_count: 0 }
    }

    /// The index of the event after the longest silence among these, if that is the best of its stretch so far.
    pub fn find(&self, events: &[Event]) -> Option<usize> {
        let (mut busy_until_ns, mut found) = (self.busy_until_ns, None);
        let mut longest_ns = self.best.as_ref().map_or(Nanos::MIN, |best| best.silence_ns);
        // A mark or a report just before an event belongs to it.
        let mut first_of_group = 0;
        for (index, event) in events.iter().enumerate() {
            let Some(span) = event.span() else { continue };
            if span.start_ns - busy_until_ns > longest_ns {
                (longest_ns, found) = (span.start_ns - busy_until_ns, Some(first_of_group));
            }
            (busy_until_ns, first_of_group) = (busy_until_ns.max(span.end_ns), index + 1);
        }
        found
    }

    /// These have been written.
    pub fn pass(&mut self, events: &[Event]) {
        for event in events {
            let Some(span) = event.span() else { continue };
            (self.busy_until_ns, self.event_count) = (self.busy_until_ns.max(span.end_ns), self.event_count + 1);
            if let Event::Edge { line, high, .. } = *event {
                self.lines[line.index()].kind = SignalKind::Levels { starts_high: high };
            }
        }
    }

    /// The file could be cut here, before these events.
    pub fn note(&mut self, offset_bytes: u64, following: &[Event]) {
        let Some(next) = following.iter().find_map(Event::span) else { return };
        let (at_ns, silence_ns) = ((next.start_ns - 1).max(0), next.start_ns - self.busy_until_ns);
        self.best =
            Some(Cut { offset_bytes, at_ns, lines: self.lines.clone(), events_before: self.event_count, silence_ns });
    }

    pub fn end_stretch_if_due(&mut self, offset_bytes: u64, stretch_bytes: u64) {
        if offset_bytes >= self.stretch_from_bytes + stretch_bytes
            && let Some(best) = self.best.take()
        {
            self.list.push_back(best);
            self.stretch_from_bytes = offset_bytes;
        }
    }

    /// The first at or after that offset, or else the last.
    pub fn beyond(&self, offset_bytes: u64) -> Option<&Cut> {
        self.list.iter().find(|cut| cut.offset_bytes >= offset_bytes).or(self.list.back())
    }

    /// The first that lies after that moment.
    pub fn after(&self, at_ns: Nanos) -> Option<&Cut> {
        self.list.iter().find(|cut| cut.at_ns > at_ns)
    }

    /// The last that keeps everything from that moment on.
    pub fn before(&self, at_ns: Nanos) -> Option<&Cut> {
        self.list.iter().take_while(|cut| cut.at_ns <= at_ns).last()
    }

    pub fn forget_until(&mut self, offset_bytes: u64) {
        self.list.retain(|cut| cut.offset_bytes > offset_bytes);
    }
}
