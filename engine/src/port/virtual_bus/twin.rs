//! Finds what the lines would have done without a fault: a copy of the bus from before it runs on with no faults.

use super::VirtualBus;
use crate::capture::{Event, LineId, Nanos, Unbroken, UnbrokenLine};
use crate::port::BusOutput;
use std::sync::Arc;

/// A copy that is further behind the fault than this is not worth running.
const MOST_MOMENTS_BEHIND: usize = 200_000;
const MOST_EDGES: usize = 4096;

#[derive(Clone, Default)]
pub(super) struct Twin {
    /// Only while a fault may fire, and never from the middle of one.
    copy: Option<Box<VirtualBus>>,
    /// The copy no longer leads to the present, or an exchange has ended.
    pub is_outdated: bool,
    pub runs_left: usize,
    /// An exchange that has gone wrong is followed no further than this past the fault.
    pub longest_ns: Nanos,
    /// A fault before this moment belongs to the exchange of the last run.
    covered_until_ns: Nanos,
}

impl Twin {
    pub fn new(longest_ns: Nanos) -> Self {
        Self { is_outdated: true, runs_left: VirtualBus::USUAL_UNBROKEN_COUNT, longest_ns, ..Self::default() }
    }

    pub fn is_needed(&self) -> bool {
        self.is_outdated || self.copy.is_some()
    }
}

impl VirtualBus {
    /// Each doubles the work and the stored size of its exchange, so a long run keeps only the first ones.
    pub const USUAL_UNBROKEN_COUNT: usize = 1000;

    /// So many faults from now on are marked together with their unbroken waveform.
    pub fn keep_unbroken(&mut self, count: usize) {
        self.twin.runs_left = count;
    }

    #[cold]
    pub(super) fn run_moment_with_twin(&mut self, produced: &mut BusOutput) {
        let mut twin = std::mem::take(&mut self.twin);
        if std::mem::take(&mut twin.is_outdated) {
            let may_fire = twin.runs_left > 0 && self.stations.iter().any(|station| station.faults.may_fire());
            twin.copy = may_fire.then(|| Box::new(self.clone()));
        }
        let (event_count, outcome_count) = (produced.events.len(), produced.outcomes.len());
        self.run_moment(produced);
        twin.is_outdated = twin.copy.is_some() && produced.outcomes.len() > outcome_count;
        for event in &mut produced.events[event_count..] {
            if let Event::Mark(mark) = event
                && mark.is_fault()
                && let Some(copy) = twin.copy.take()
            {
                twin.is_outdated = true;
                if self.now_ns >= twin.covered_until_ns
                    && let Some(unbroken) = copy.run_unbroken(self.now_ns, mark.at_ns, twin.longest_ns)
                {
                    (twin.runs_left, twin.covered_until_ns) = (twin.runs_left - 1, unbroken.until_ns);
                    mark.unbroken = Some(Arc::new(unbroken));
                }
            }
        }
        self.twin = twin;
    }

    /// From `from_ns` to the end of the exchange in which the fault would have come at `fault_ns`.
    fn run_unbroken(mut self: Box<Self>, from_ns: Nanos, fault_ns: Nanos, longest_ns: Nanos) -> Option<Unbroken> {
        for station in &mut self.stations {
            station.faults.suspend();
        }
        if !self.run_events(from_ns, MOST_MOMENTS_BEHIND, &mut BusOutput::default()) {
            return None;
        }
        let mut lines = Vec::new();
        for (index, state) in self.wires.iter().enumerate() {
            let starts_high = state.edges.last_level() != state.inverted;
            lines.push(UnbrokenLine { line: LineId::from_index(index), starts_high, gaps_ns: Vec::new() });
        }
        // An echo ends a character later than the message does.
        let tail_ns = self.uart.map_or(0, |uart| uart.timing.char_ns());
        let (mut produced, mut until_ns) = (BusOutput::default(), fault_ns + longest_ns);
        while produced.events.len() < MOST_EDGES && !self.run_events(until_ns, 1, &mut produced) {
            if !std::mem::take(&mut produced.outcomes).is_empty() && self.now_ns > fault_ns + 1 {
                until_ns = until_ns.min(self.now_ns + tail_ns);
            }
        }
        let mut last_ns = vec![from_ns; lines.len()];
        for event in &produced.events {
            if let Event::Edge { line, at_ns, .. } = *event {
                lines[line.index()].gaps_ns.push(at_ns - std::mem::replace(&mut last_ns[line.index()], at_ns));
            }
        }
        let is_cut = produced.events.len() >= MOST_EDGES;
        let until_ns = if is_cut { self.now_ns } else { until_ns.min(self.now_ns.max(fault_ns) + self.bit_ns) };
        Some(Unbroken { from_ns, until_ns, lines })
    }
}
