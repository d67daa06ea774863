//! A running bench as the window sees it: copies of its stations, and what each has last said.

use crate::deeds::Deeds;
use crate::document::Document;
use crate::taps::Taps;
use busbench_engine::analysis::trigger::Watch;
use busbench_engine::bench::{Bench, Pace, Party, Plan, State};
use busbench_engine::capture::Nanos;
use busbench_engine::port::{Address, Station};
use busbench_engine::protocol::{Fault, FaultDef, JobId, Node, Outcome, Role, Spec};
use busbench_engine::{Problem, Result};
use crossbeam_channel::TryRecvError;
use std::path::PathBuf;

/// What the toolbar chooses.
#[derive(Clone, Debug, PartialEq)]
pub struct Connection {
    pub port: Address,
    pub spec: Spec,
    /// `None` only listens.
    pub role: Option<&'static Role>,
    /// On the virtual bus.
    pub partner: &'static Role,
    pub device: Option<PathBuf>,
}

impl Connection {
    pub fn usual(port: Address, spec: Spec) -> Self {
        Self { port, role: Some(spec.protocol.sending_role), partner: spec.protocol.serving_role, spec, device: None }
    }

    pub fn plan(&self) -> Plan {
        let roles = match self.port {
            Address::Virtual => vec![self.role.unwrap_or(self.spec.protocol.sending_role), self.partner],
            _ => self.role.into_iter().collect(),
        };
        let spec = self.spec.without_lines();
        let plan = Plan::new(self.port.clone(), spec, roles.into_iter().map(Party::new).collect());
        Plan { attended: true, device: self.device.clone(), ..plan }
    }
}

pub struct Live {
    pub bench: Bench,
    pub connection: Connection,
    pub stations: Vec<Station>,
    pub state: State,
    pub taps: Taps,
    pub is_paused: bool,
    pub speed: Pace,
    /// On a real port, nothing faulty is sent until the user sets this.
    pub faults_allowed: bool,
    /// For each station, how its last message ended, or why it was refused.
    pub last_outcomes: Vec<Option<Result<Outcome>>>,
    /// The outcomes that the last poll brought.
    pub outcomes: Vec<(usize, Outcome)>,
    pub deeds: Deeds,
    pub watch: Option<Watch>,
    last_addressed: usize,
}

impl Live {
    /// Nothing is sent until [`Live::start`].
    pub fn open(
        connection: Connection,
        plan: Plan,
        context: &egui::Context,
        journals: Option<PathBuf>,
    ) -> Result<(Self, Document)> {
        let (deeds, bench) = (Deeds::new(plan.clone()), Bench::open(plan)?);
        let document = Document::live(bench.recording());
        let live = Self {
            bench,
            faults_allowed: connection.port == Address::Virtual,
            connection,
            stations: Vec::new(),
            state: State::Running,
            taps: Taps::new(context, journals),
            is_paused: false,
            speed: Pace::Speed(1.0),
            last_outcomes: Vec::new(),
            outcomes: Vec::new(),
            deeds,
            watch: None,
            last_addressed: 0,
        };
        Ok((live, document))
    }

    pub fn start(&mut self, context: &egui::Context) -> Result<()> {
        let context = context.clone();
        self.bench.start(move || context.request_repaint())
    }

    pub fn is_virtual(&self) -> bool {
        self.connection.port == Address::Virtual
    }

    pub fn poll(&mut self, document: &mut Document) {
        self.outcomes.clear();
        let mut has_news = false;
        // What arrives meanwhile waits for the next frame, so that a fast bus cannot hold the window here.
        for _ in 0..=self.bench.updates.len() {
            match self.bench.updates.try_recv() {
                Ok(update) => self.take(update, document),
                Err(TryRecvError::Disconnected) if !matches!(self.state, State::Ended(_)) => {
                    let problem =
                        Problem::new("the engine stopped unexpectedly", "What was captured is kept. Connect again.");
                    self.state = State::Ended(Some(problem));
                }
                Err(_) => break,
            }
            has_news = true;
        }
        if has_news {
            document.decode_news(matches!(self.state, State::Ended(_)));
        }
        if let Some(watch) = &mut self.watch {
            let (capture, analysis) = (&mut document.recording.capture, &mut document.analysis);
            watch.advance(capture, analysis);
            watch.trim(capture, analysis);
            if watch.has_stopped(capture) {
                self.bench.remote().stop();
            }
            // A journal would hold on the disk all that is meant to be let go.
            if watch.from_ns.is_none() || watch.triggers.keep_bytes.is_some() {
                self.taps.give_up_journal(document);
            }
        }
        self.taps.tend(&mut self.bench, document);
    }

    fn take(&mut self, update: busbench_engine::bench::Update, document: &mut Document) {
        document.append(&update.batch);
        self.taps.open(update.taps_opened, document);
        if let Some(stations) = update.stations {
            self.last_outcomes.resize(stations.len(), None);
            self.stations = stations;
        }
        for (station, outcome) in update.outcomes {
            // Polling that goes well must not cover the answer to what the user has sent.
            let script = self.stations[station].script.as_ref();
            if !(outcome.succeeded && script.is_some_and(|script| script.job == outcome.job && script.is_endless())) {
                self.last_outcomes[station] = Some(Ok(outcome.clone()));
            }
            self.deeds.take_outcome(&outcome);
            self.outcomes.push((station, outcome));
        }
        if let Some(problem) = update.refusals.into_iter().next_back() {
            self.report::<()>(self.last_addressed, Err(problem));
        }
        self.state = update.state;
    }

    /// Closes the port and the recording, and adds the rest to the document.
    pub fn stop(mut self, document: &mut Document) -> Option<Problem> {
        self.bench.remote().stop();
        while let Ok(update) = self.bench.updates.recv() {
            self.take(update, document);
        }
        document.decode_news(true);
        self.taps.close(document);
        document.deeds = Some(self.deeds);
        document.compact();
        self.taps.problem.take()
    }

    /// Shows a failure on the station's card, and clears an earlier one on success.
    pub fn report<T>(&mut self, station: usize, result: Result<T>) -> Option<T> {
        self.last_addressed = station;
        if let Some(words) = self.last_outcomes.get_mut(station) {
            *words = result.as_ref().err().cloned().map(Err);
        }
        result.ok()
    }

    pub fn send(&mut self, station: usize, message: &str) -> Option<JobId> {
        let sent = self.send_with(station, message, Vec::new());
        self.report(station, sent)
    }

    pub fn send_with(&mut self, station: usize, message: &str, faults: Vec<Fault>) -> Result<JobId> {
        if let State::Reconnecting(_) = self.state {
            return Err(Problem::new(
                "it was not sent, because the port is gone",
                "Send it again once the port is back.",
            ));
        }
        let job = self.bench.send(station, message, faults.clone())?;
        self.deeds.armed(&self.stations, station, &faults);
        self.deeds.sent(&self.stations, station, &[message.to_owned()], job);
        Ok(job)
    }

    pub fn send_together(&mut self, messages: Vec<String>) {
        let sent = self.bench.send_together(messages.clone());
        if let Some(job) = self.report(0, sent) {
            // The first outcome dates the first of them, and the rest go along with it.
            for (index, message) in messages.into_iter().enumerate() {
                self.deeds.sent(&self.stations, index, &[message], if index == 0 { job } else { JobId::unique() });
            }
        }
    }

    /// Takes the place of any script that the station runs.
    pub fn run_script(
        &mut self,
        station: usize,
        messages: Vec<String>,
        rounds: Option<u64>,
        interval_ns: Nanos,
    ) -> Result<JobId> {
        let script = self.bench.script(messages.clone(), rounds, interval_ns)?;
        let job = script.job;
        self.deeds.sent(&self.stations, station, &messages, job);
        self.change(station, move |station| station.script = Some(script.clone()));
        Ok(job)
    }

    pub fn runs_script(&self, station: usize, job: JobId) -> bool {
        self.stations[station].script.as_ref().is_some_and(|script| script.job == job)
    }

    pub fn stop_script(&mut self, station: usize) {
        self.change(station, |station| station.script = None);
    }

    pub fn arm(&mut self, station: usize, faults: Vec<Fault>) -> Result<()> {
        self.bench.arm(station, faults.clone())?;
        self.deeds.armed(&self.stations, station, &faults);
        self.stations[station].faults.arm(faults);
        Ok(())
    }

    pub fn disarm(&mut self, station: usize, def: &'static FaultDef) {
        if self.stations[station].faults.armed().any(|fault| fault.is(def)) {
            self.change(station, move |station| station.faults.disarm(def));
            self.deeds.disarmed(&self.stations, station);
        }
    }

    /// Changes a station, and its copy here too, so that a control does not flicker back.
    pub fn change(&mut self, index: usize, change: impl Fn(&mut Station) + Send + 'static) {
        self.stations.get_mut(index).into_iter().for_each(&change);
        self.bench.act(index, move |station| {
            change(station);
            Ok(())
        });
    }

    pub fn edit<T: Node>(&mut self, index: usize, edit: impl Fn(&mut T) + Send + 'static) {
        self.change(index, move |station| station.node.view_mut().into_iter().for_each(&edit));
    }

    /// A copy, so that the caller can change the bench while it looks.
    pub fn node<T: Node + Clone>(&self, index: usize) -> Option<T> {
        self.stations.get(index)?.node.view().cloned()
    }

    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
        self.bench.set_pace(if is_paused { Pace::Paused } else { self.speed });
    }

    pub fn step(&mut self) {
        self.is_paused = true;
        self.bench.step();
    }
}
