//! A session without a thread: its owner runs the bus a slice at a time. Labs and campaigns use it.

use super::bus::Bus;
use super::mailbox::State;
use super::plan::Plan;
use super::session::Session;
use crate::Result;
use crate::analysis::Analysis;
use crate::capture::Nanos;
use crate::format::Recording;
use crate::port::Station;
use crate::protocol::{Outcome, Timescale};

pub struct SteppedSession {
    pub session: Session,
    pub recording: Recording,
    pub analysis: Analysis,
    /// Each with the index of its station.
    pub outcomes: Vec<(usize, Outcome)>,
}

impl SteppedSession {
    pub fn open(plan: &Plan) -> Result<Self> {
        let session = Session::open(plan.clone())?;
        let (recording, analysis) = session.empty_traffic()?;
        Ok(Self { session, recording, analysis, outcomes: Vec::new() })
    }

    pub fn stations(&self) -> &[Station] {
        self.session.own_bus().map(Bus::stations).unwrap_or_default()
    }

    pub fn now_ns(&self) -> Nanos {
        self.session.own_bus().map_or(0, Bus::now_ns)
    }

    pub fn is_busy(&self) -> bool {
        self.stations().iter().any(Station::is_busy)
    }

    fn poll(&mut self) {
        self.outcomes.extend(self.session.poll(&mut self.recording, &mut self.analysis).outcomes);
    }

    /// Runs for a short while, and not beyond `latest_ns`. An error is a lost port.
    pub fn run_slice(&mut self, latest_ns: Nanos) -> Result<()> {
        self.session.run_own_bus(latest_ns);
        self.poll();
        match self.session.state() {
            State::Ended(Some(problem)) => Err(problem.clone()),
            _ => Ok(()),
        }
    }

    /// Runs until the decoders have said all about what has happened. On a bus that never rests, it gives up soon.
    pub fn settle(&mut self, mut goes_on: impl FnMut(&Self) -> Result<()>) -> Result<()> {
        let (began_ns, Timescale { rest_ns, linger_ns, settle_ns, .. }) =
            (self.now_ns(), self.session.setup.timescale());
        let least_ns = if self.session.abilities.any_waveform { rest_ns } else { rest_ns.max(linger_ns) };
        let latest_ns = began_ns + 2 * settle_ns.max(least_ns);
        while self.now_ns() < latest_ns {
            goes_on(self)?;
            let capture = &self.recording.capture;
            let last_ns = capture.last_activity_ns().unwrap_or(0);
            let rested_ns =
                if self.session.abilities.any_waveform { last_ns } else { last_ns.max(began_ns) } + least_ns;
            if capture.end_ns >= rested_ns {
                self.analysis.preview(capture);
                let is_open = self.analysis.count() > self.analysis.finished_count();
                self.analysis.advance(capture, false);
                if !is_open {
                    break;
                }
            }
            self.run_slice(rested_ns.max(self.now_ns() + least_ns.max(settle_ns / 16)).min(latest_ns))?;
        }
        Ok(())
    }

    /// Closes the port, and decodes what is left.
    pub fn close(&mut self) {
        self.session.stop();
        self.poll();
    }
}
