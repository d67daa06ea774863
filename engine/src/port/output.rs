//! What a bus has gathered since it was last asked.

use crate::Problem;
use crate::capture::{Event, LineId, Mark, MarkKind, Nanos, Report};
use crate::protocol::{Outcome, Output};

#[derive(Debug, Default)]
pub struct BusOutput {
    pub events: Vec<Event>,
    /// Each with the index of its station.
    pub outcomes: Vec<(usize, Outcome)>,
    /// Messages that a node would not take.
    pub refusals: Vec<Problem>,
    /// A station may look different now.
    pub stations_ran: bool,
}

impl BusOutput {
    /// Keeps an output that does not act on the wires. `line` is the one that the station sends on.
    pub(super) fn keep(&mut self, output: Output, station: usize, line: LineId, now_ns: Nanos) {
        match output {
            Output::Injected { after_ns, text, .. } => {
                let mark = Mark { kind: MarkKind::Fault, line: Some(line), ..Mark::notice(now_ns + after_ns, text) };
                self.events.push(Event::Mark(mark));
            }
            Output::BrokeDown(problem) => self.refusals.push(problem),
            Output::Noted(_, text) => {
                self.events.push(Event::Mark(Mark { line: Some(line), ..Mark::notice(now_ns, text) }))
            }
            Output::Report(what) => self.events.push(Event::Report(Report { at_ns: now_ns, line, what })),
            Output::Done(outcome) => self.outcomes.push((station, outcome)),
            Output::Drive { .. } | Output::Transmit(_) | Output::FrameBegins(_) | Output::Frame(_) => {}
        }
    }
}
