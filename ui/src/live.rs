//! A live session as the window sees it: copies of its stations, and what each has last said.

use crate::document::{Document, Extent};
use busbench_engine::bench::{Pace, Party, Plan, Session, Summary};
use busbench_engine::capture::Nanos;
use busbench_engine::lab::ActionLog;
use busbench_engine::port::{Address, Station};
use busbench_engine::protocol::{Fault, FaultDef, JobId, Node, Outcome, Role, Spec};
use busbench_engine::{Problem, Result};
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
        Plan { attended: true, allows_faults: self.port == Address::Virtual, device: self.device.clone(), ..plan }
    }
}

pub struct Live {
    pub session: Session,
    pub connection: Connection,
    /// Copies, as of the last poll.
    pub stations: Vec<Station>,
    pub is_paused: bool,
    pub speed: Pace,
    /// For each station, how its last message ended, or why it was refused.
    pub last_outcomes: Vec<Option<Result<Outcome>>>,
    /// The outcomes that the last poll brought.
    pub outcomes: Vec<(usize, Outcome)>,
    pub action_log: ActionLog,
    last_addressed: usize,
}

impl Live {
    /// Starts a session whose port is open. `journals` is the folder for what a crash leaves behind.
    pub fn start(
        mut session: Session,
        connection: Connection,
        context: &egui::Context,
        journals: Option<PathBuf>,
    ) -> Result<(Self, Document)> {
        let document = Document::live(session.empty_traffic()?);
        if let Some(folder) = journals {
            session.keep_journal(folder);
        }
        let context = context.clone();
        session.start(move || context.request_repaint())?;
        let live = Self {
            action_log: ActionLog::new(session.plan.clone()),
            session,
            connection,
            stations: Vec::new(),
            is_paused: false,
            speed: Pace::Speed(1.0),
            last_outcomes: Vec::new(),
            outcomes: Vec::new(),
            last_addressed: 0,
        };
        Ok((live, document))
    }

    pub fn is_virtual(&self) -> bool {
        self.connection.port == Address::Virtual
    }

    /// Gives the reason if a recording has failed.
    pub fn poll(&mut self, document: &mut Document) -> Option<Problem> {
        let news = self.session.poll(&mut document.recording, &mut document.analysis);
        if news.has_traffic && !self.session.has_ended() {
            document.analysis.preview(&document.recording.capture);
        }
        if let Some(stations) = news.stations {
            self.last_outcomes.resize(stations.len(), None);
            self.stations = stations;
        }
        for (station, outcome) in &news.outcomes {
            // Polling that goes well must not cover the answer to what the user has sent.
            let script = self.stations[*station].script.as_ref();
            if !(outcome.succeeded && script.is_some_and(|script| script.job == outcome.job && script.is_endless())) {
                self.last_outcomes[*station] = Some(Ok(outcome.clone()));
            }
            self.action_log.take_outcome(outcome);
        }
        self.outcomes = news.outcomes;
        if let Some(problem) = news.refusals.into_iter().next_back() {
            self.report::<()>(self.last_addressed, Err(problem));
        }
        news.problem
    }

    pub fn stop_recording(&mut self, document: &mut Document) -> Result<()> {
        self.session.stop_recording(&document.recording)?;
        document.saved = Extent::of(&document.recording);
        Ok(())
    }

    /// Closes the port and the recording, and adds the rest to the document.
    pub fn close(self, document: &mut Document) -> Summary {
        let mut summary = self.session.close(&mut document.recording, &mut document.analysis);
        if summary.recorded.is_some() {
            document.saved = Extent::of(&document.recording);
        }
        (document.journal, document.action_log) = (summary.journal.take(), Some(self.action_log));
        if !document.is_unsaved() {
            document.drop_journal();
        }
        document.compact();
        summary
    }

    /// Shows a failure on the station's card, and clears an earlier one on success.
    pub fn report<T>(&mut self, station: usize, result: Result<T>) -> Option<T> {
        self.last_addressed = station;
        if let Some(last) = self.last_outcomes.get_mut(station) {
            *last = result.as_ref().err().cloned().map(Err);
        }
        result.ok()
    }

    pub fn send(&mut self, station: usize, message: &str) -> Option<JobId> {
        let sent = self.send_with(station, message, Vec::new());
        self.report(station, sent)
    }

    pub fn send_with(&mut self, station: usize, message: &str, faults: Vec<Fault>) -> Result<JobId> {
        let job = self.session.send(station, message, faults.clone())?;
        self.action_log.armed(&self.stations, station, &faults);
        self.action_log.sent(&self.stations, station, &[message.to_owned()], job);
        Ok(job)
    }

    pub fn send_together(&mut self, messages: Vec<String>) {
        let sent = self.session.send_together(&messages);
        if let Some(job) = self.report(0, sent) {
            // The first outcome dates the first of them, and the rest go along with it.
            for (index, message) in messages.into_iter().enumerate() {
                self.action_log.sent(&self.stations, index, &[message], if index == 0 { job } else { JobId::unique() });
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
        let script = self.session.run_script(station, messages, rounds, interval_ns)?;
        let job = script.job;
        self.action_log.sent(&self.stations, station, script.messages(), job);
        if let Some(copy) = self.stations.get_mut(station) {
            copy.script = Some(script);
        }
        Ok(job)
    }

    pub fn runs_script(&self, station: usize, job: JobId) -> bool {
        self.stations[station].script.as_ref().is_some_and(|script| script.job == job)
    }

    pub fn stop_script(&mut self, station: usize) {
        self.change(station, |station| station.script = None);
    }

    pub fn arm(&mut self, station: usize, faults: Vec<Fault>) -> Result<()> {
        self.session.arm(station, faults.clone())?;
        self.action_log.armed(&self.stations, station, &faults);
        self.stations[station].faults.arm(faults);
        Ok(())
    }

    pub fn disarm(&mut self, station: usize, def: &'static FaultDef) {
        if self.stations[station].faults.armed().any(|fault| fault.is(def)) {
            self.change(station, move |station| station.faults.disarm(def));
            self.action_log.disarmed(&self.stations, station);
        }
    }

    /// Changes a station, and its copy here too, so that a control does not flicker back.
    pub fn change(&mut self, index: usize, change: impl Fn(&mut Station) + Send + 'static) {
        if let Some(copy) = self.stations.get_mut(index) {
            change(copy);
        }
        self.session.change(index, change);
    }

    pub fn edit<T: Node>(&mut self, index: usize, edit: impl Fn(&mut T) + Send + 'static) {
        self.change(index, move |station| {
            if let Some(node) = station.node.view_mut() {
                edit(node);
            }
        });
    }

    /// A copy, so that the caller can change the bench while it looks.
    pub fn node<T: Node + Clone>(&self, index: usize) -> Option<T> {
        self.stations.get(index)?.node.view().cloned()
    }

    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
        self.session.set_pace(if is_paused { Pace::Paused } else { self.speed });
    }

    pub fn step(&mut self) {
        self.is_paused = true;
        self.session.step();
    }
}
