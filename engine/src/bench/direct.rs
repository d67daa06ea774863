//! A bench without a thread: its caller runs it, and it decodes as it goes. Labs and campaigns use it.

use super::plan::Plan;
use super::{Bus, out_of_resources};
use crate::Result;
use crate::analysis::Analysis;
use crate::capture::{Batch, Capture, MILLISECOND, Nanos};
use crate::format::Recording;
use crate::port::{BusOutput, Station, Waker};
use crate::protocol::{Abilities, Outcome, Setup, Timescale};
use std::sync::Arc;

pub struct DirectBench {
    pub setup: Arc<dyn Setup>,
    pub abilities: Abilities,
    pub recording: Recording,
    pub analysis: Analysis,
    /// Each with the index of its station.
    pub outcomes: Vec<(usize, Outcome)>,
    timescale: Timescale,
    bus: Bus,
    waker: Option<Waker>,
}

impl DirectBench {
    pub fn open(plan: &Plan) -> Result<Self> {
        let setup = plan.spec.setup()?;
        let started = chrono::Local::now().fixed_offset();
        let mut bus = Bus::open(plan, setup.as_ref(), started.naive_local(), Arc::default())?;
        plan.check(setup.as_ref(), bus.abilities())?;
        let mut waker = None;
        if let Bus::Real(bus) = &mut bus {
            waker = Some(Waker::new().map_err(|error| out_of_resources(&error))?);
            bus.start_clock();
        }
        let (capture, specs) = (Capture::new(bus.lines()), plan.specs(setup.as_ref()));
        Ok(Self {
            abilities: bus.abilities(),
            analysis: Analysis::new(&capture, &specs)?,
            recording: Recording {
                capture,
                specs,
                started: Some(started),
                port: Some(bus.name()),
                ..Recording::default()
            },
            outcomes: Vec::new(),
            timescale: setup.timescale(),
            setup,
            bus,
            waker,
        })
    }

    pub fn stations(&self) -> &[Station] {
        match &self.bus {
            Bus::Virtual(bus) => bus.stations(),
            Bus::Real(bus) => bus.stations(),
        }
    }

    pub fn station_mut(&mut self, index: usize) -> Option<&mut Station> {
        match &mut self.bus {
            Bus::Virtual(bus) => bus.station_mut(index),
            Bus::Real(bus) => bus.station_mut(index),
        }
    }

    pub fn now_ns(&self) -> Nanos {
        match &self.bus {
            Bus::Virtual(bus) => bus.now_ns(),
            Bus::Real(bus) => bus.now_ns(),
        }
    }

    pub fn is_busy(&self) -> bool {
        self.stations().iter().any(Station::is_busy)
    }

    /// Runs for a short while, and not beyond `latest_ns`. An error is a lost port.
    pub fn run_slice(&mut self, latest_ns: Nanos) -> Result<()> {
        let (mut produced, now_ns) = (BusOutput::default(), self.now_ns());
        let (result, end_ns) = match (&mut self.bus, &self.waker) {
            (Bus::Real(bus), Some(waker)) => {
                (bus.turn(waker, Some(latest_ns.min(now_ns + 5 * MILLISECOND)), &mut produced), bus.known_ns())
            }
            (Bus::Real(bus), None) => (Ok(()), bus.known_ns()),
            (Bus::Virtual(bus), _) => {
                let until_ns = bus.next_event_ns().unwrap_or(latest_ns).saturating_add(self.timescale.view_ns / 16);
                bus.run_until(until_ns.min(latest_ns), usize::MAX, &mut produced);
                (Ok(()), bus.now_ns())
            }
        };
        self.outcomes.extend(produced.outcomes);
        self.recording.capture.append(&Batch { events: produced.events, end_ns });
        self.analysis.advance(&self.recording.capture, false);
        result
    }

    /// Runs until the decoders have said all about what has happened. On a bus that never rests, it gives up soon.
    pub fn settle(&mut self, mut goes_on: impl FnMut(&Self) -> Result<()>) -> Result<()> {
        let (began_ns, Timescale { rest_ns, linger_ns, settle_ns, .. }) = (self.now_ns(), self.timescale);
        let least_ns = if self.abilities.any_waveform { rest_ns } else { rest_ns.max(linger_ns) };
        let latest_ns = began_ns + 2 * settle_ns.max(least_ns);
        while self.now_ns() < latest_ns {
            goes_on(self)?;
            let capture = &self.recording.capture;
            let last_ns = capture.last_activity_ns().unwrap_or(0);
            let rested_ns = if self.abilities.any_waveform { last_ns } else { last_ns.max(began_ns) } + least_ns;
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
        if let Bus::Real(bus) = &mut self.bus {
            let mut produced = BusOutput::default();
            bus.close(&mut produced);
            self.recording.capture.append(&Batch { events: produced.events, end_ns: bus.known_ns() });
        }
        self.analysis.advance(&self.recording.capture, true);
    }
}

impl Drop for DirectBench {
    fn drop(&mut self) {
        if let Bus::Real(bus) = &mut self.bus {
            bus.close(&mut BusOutput::default());
        }
    }
}
