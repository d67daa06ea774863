//! A live session as the window sees it: copies of its stations, and what each has last said.

use crate::document::{Document, Extent};
use crate::exchange::Exchange;
use busbench_engine::analysis::trigger::Triggers;
use busbench_engine::bench::{Pace, Session, State, Summary};
use busbench_engine::capture::Mark;
use busbench_engine::lab::ActionLog;
use busbench_engine::port::{Address, Script, Station};
use busbench_engine::protocol::{Fault, FaultDef, Job, JobId, Node, NodeEdit, Outcome, Protocol, Side};
use busbench_engine::text::counted;
use busbench_engine::{Problem, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// What a view asks of one station.
#[derive(Clone)]
pub enum Request {
    /// The diagram then shows its exchange.
    Send(Job),
    /// It follows from another, so the diagram stays where it is.
    SendQuietly(Job),
    /// In another protocol than the bench's.
    SendUnchecked(Job),
    /// Each with the station that sends it.
    SendTogether(JobId, Vec<(usize, String)>),
    RunScript(Script),
    /// With its name and its length in bytes.
    SendFile(Script, String, u64),
    StopScript,
    Edit(NodeEdit),
    Arm(Vec<Fault>),
    Disarm(&'static FaultDef),
    /// Shows on its card what the view itself has done.
    Tell(String),
    /// Shows on its card why the view could not ask anything.
    Refuse(Problem),
}

/// What a view asks of the whole bench.
#[derive(Clone)]
pub enum Steering {
    Pause(bool),
    Speed(f64),
    Step,
    AllowFaults(bool),
    Triggers(Box<Triggers>),
}

/// How a station's last message ended, or why it was refused.
pub struct Said {
    pub job: JobId,
    pub result: Result<Outcome>,
}

/// A file goes out in parts, and is reported as one.
struct Transfer {
    job: JobId,
    name: String,
    byte_count: u64,
    /// The first part that failed, and how many did.
    failures: Option<(String, usize)>,
    is_stopped: bool,
}

pub struct Live {
    pub session: Session,
    /// Copies, as of the last poll.
    pub stations: Vec<Station>,
    pub is_paused: bool,
    pub speed: f64,
    /// By station.
    pub said: BTreeMap<usize, Said>,
    /// The outcomes that the last poll brought.
    pub outcomes: Vec<(usize, Outcome)>,
    pub exchange: Option<Exchange>,
    pub action_log: ActionLog,
    /// The latest thing that happened to a real port, such as an overrun.
    pub port_notice: Option<Mark>,
    /// Such a notice, if it is the first of its kind and has not been shown yet.
    pub new_warning: Option<Problem>,
    /// The notices so far, without their numbers.
    notice_kinds: BTreeSet<String>,
    transfers: BTreeMap<usize, Transfer>,
    last_addressed: (usize, JobId),
}

/// The engine names a fault as it is typed on the command line.
fn with_titles(mut problem: Problem, faults: &[Fault]) -> Problem {
    for fault in faults {
        problem.cause = problem.cause.replace(&format!("fault {fault}"), &format!("fault \"{}\"", fault.title()));
    }
    problem
}

impl Live {
    /// Starts a session whose port is open. `journals` is the folder for what a crash leaves behind.
    pub fn start(mut session: Session, context: &egui::Context, journals: Option<PathBuf>) -> Result<Self> {
        if let Some(folder) = journals {
            session.keep_journal(folder);
        }
        let context = context.clone();
        session.start(move || context.request_repaint())?;
        Ok(Self {
            action_log: ActionLog::new(session.plan.clone()),
            session,
            stations: Vec::new(),
            is_paused: false,
            speed: 1.0,
            said: BTreeMap::new(),
            outcomes: Vec::new(),
            exchange: None,
            port_notice: None,
            new_warning: None,
            notice_kinds: BTreeSet::new(),
            transfers: BTreeMap::new(),
            last_addressed: (0, JobId::default()),
        })
    }

    pub fn is_virtual(&self) -> bool {
        self.session.plan.port == Address::Virtual
    }

    pub fn protocol(&self) -> &'static Protocol {
        self.session.plan.spec.protocol
    }

    /// What the stations show is then from before.
    pub fn has_lost_port(&self) -> bool {
        matches!(self.session.state(), State::Reconnecting(_))
    }

    /// No party has anything left to do, and the decoders have said all.
    pub fn is_at_rest(&self, document: &Document) -> bool {
        let (capture, analysis) = (document.capture(), &document.analysis);
        let rested_ns =
            capture.last_activity_ns().map_or(0, |last_ns| last_ns + self.session.setup.timescale().rest_ns);
        !self.stations.iter().any(Station::is_busy)
            && capture.end_ns >= rested_ns
            && analysis.count() == analysis.finished_count()
    }

    pub fn node<T: Node>(&self, index: usize) -> Option<&T> {
        self.stations.get(index)?.node.view()
    }

    /// The first of its type, with the index of its station.
    pub fn find_node<T: Node>(&self) -> Option<(usize, &T)> {
        (0..self.stations.len()).find_map(|station| Some((station, self.node(station)?)))
    }

    pub fn runs_script(&self, station: usize, job: JobId) -> bool {
        self.stations.get(station).and_then(|station| station.script.as_ref()).is_some_and(|script| script.job == job)
    }

    /// `None` until it has ended or has been refused.
    pub fn result_of(&self, job: JobId) -> Option<&Result<Outcome>> {
        self.said.values().find(|said| said.job == job).map(|said| &said.result)
    }

    /// Gives the reason if a recording has failed.
    pub fn poll(&mut self, document: &mut Document) -> Option<Problem> {
        let news = self.session.poll(&mut document.recording, &mut document.analysis);
        if news.has_traffic && !self.session.has_ended() {
            document.analysis.preview(&document.recording.capture);
        }
        if let Some(stations) = news.stations {
            self.stations = stations;
        }
        self.action_log.look_at(&self.stations, document.capture().end_ns);
        for (station, outcome) in &news.outcomes {
            self.take_outcome(*station, outcome);
        }
        self.report_transfers();
        if !self.is_virtual() {
            for mark in news.notices {
                // The status bar has its own words for a port that is lost, whose marks lie on no line.
                if mark.line.is_some() && self.notice_kinds.insert(mark.text.replace(char::is_numeric, "")) {
                    self.new_warning = Some(Problem::new(&mark.text, ""));
                }
                self.port_notice = Some(mark);
            }
        }
        if let Some(exchange) = &mut self.exchange
            && news.has_traffic
            && exchange.settled_ns
                >= document.analysis.done_until_ns(document.capture()) - self.session.setup.timescale().settle_ns
        {
            exchange.take_outcomes(&news.outcomes, &self.stations);
            exchange.update(document, self.session.setup.timescale(), self.session.plan.port == Address::Virtual);
        }
        self.outcomes = news.outcomes;
        if let Some(problem) = news.refusals.into_iter().next_back() {
            let (station, job) = self.last_addressed;
            self.said.insert(station, Said { job, result: Err(problem) });
        }
        news.problem
    }

    fn take_outcome(&mut self, station: usize, outcome: &Outcome) {
        if let Some(transfer) = self.transfers.get_mut(&station).filter(|transfer| transfer.job == outcome.job) {
            if !outcome.succeeded {
                transfer.failures.get_or_insert((outcome.text.clone(), 0)).1 += 1;
            }
            return;
        }
        // Polling that goes well must not cover the answer to what the user has sent, but it ends its own complaint.
        let script = self.stations.get(station).and_then(|station| station.script.as_ref());
        let is_routine =
            outcome.succeeded && script.is_some_and(|script| script.job == outcome.job && script.is_endless());
        let has_failed_before = |said: &Said| matches!(&said.result, Ok(earlier) if !earlier.succeeded && earlier.request == outcome.request);
        if !is_routine || self.said.get(&station).is_some_and(has_failed_before) {
            self.said.insert(station, Said { job: outcome.job, result: Ok(outcome.clone()) });
        }
    }

    fn report_transfers(&mut self) {
        let has_ended =
            |&station: &usize, _: &mut Transfer| self.stations.get(station).is_some_and(|station| !station.is_busy());
        for (station, transfer) in self.transfers.extract_if(.., has_ended) {
            let (name, length) = (transfer.name, counted(transfer.byte_count, "byte"));
            let (succeeded, text) = match transfer.failures {
                _ if transfer.is_stopped => {
                    (false, format!("{name} was stopped before all of its {length} were sent."))
                }
                Some((first, count)) => {
                    (false, format!("{name} was not sent whole: {} failed. The first: {first}", counted(count, "part")))
                }
                None => (true, format!("Sent {name}, {length}.")),
            };
            let outcome = Outcome { job: transfer.job, succeeded, text, ..Outcome::default() };
            self.said.insert(station, Said { job: transfer.job, result: Ok(outcome) });
        }
    }

    /// A refusal is shown on the station's card, and also given.
    pub fn carry_out(&mut self, station: usize, request: Request, document: &Document) -> Result<()> {
        let job = match &request {
            Request::Send(job) | Request::SendQuietly(job) | Request::SendUnchecked(job) => job.id,
            Request::SendTogether(job, _) => *job,
            Request::RunScript(script) | Request::SendFile(script, ..) => script.job,
            Request::StopScript
            | Request::Edit(_)
            | Request::Arm(_)
            | Request::Disarm(_)
            | Request::Tell(_)
            | Request::Refuse(_) => JobId::default(),
        };
        let begins_exchange =
            matches!(request, Request::Send(_) | Request::SendUnchecked(_) | Request::SendTogether(..));
        let brought = if let Request::Send(job) = &request { &job.faults[..] } else { &[] };
        let mut due_faults: Vec<_> = brought.iter().map(|&fault| (station, fault)).collect();
        for (index, party) in self.stations.iter().enumerate() {
            // A partner's fault counts only until it has fired once, since many exchanges give it no chance.
            let is_due = |fault: &Fault| {
                let is_senders = index == station && fault.def.side != Side::Answering;
                party.faults.find(fault.def).is_some() && (is_senders || party.faults.unfired().contains(fault))
            };
            due_faults.extend(party.faults.armed().filter(is_due).map(|fault| (index, fault)));
        }
        self.last_addressed = (station, job);
        if let Err(problem) = self.act(station, request) {
            self.said.insert(station, Said { job, result: Err(problem.clone()) });
            return Err(problem);
        }
        if job != JobId::default() || self.said.get(&station).is_some_and(|said| said.result.is_err()) {
            self.said.remove(&station);
        }
        if begins_exchange {
            self.exchange = Some(Exchange::new(job, station, document.capture().end_ns, due_faults));
        }
        Ok(())
    }

    fn act(&mut self, station: usize, request: Request) -> Result<()> {
        match request {
            Request::Send(job) | Request::SendQuietly(job) => {
                self.session.send_job(station, job.clone())?;
                self.action_log.armed(station, &job.faults);
                self.action_log.sent(station, &job.message);
            }
            Request::SendUnchecked(job) => {
                self.session.send_unchecked(station, job.id, job.message.clone())?;
                // The station's own refusal comes only later.
                if self.stations.get(station).is_some_and(|copy| copy.node.clone().send(job.clone()).is_ok()) {
                    self.action_log.sent(station, &job.message);
                }
            }
            Request::SendTogether(job, messages) => {
                self.session.send_together(job, &messages)?;
                for (index, message) in &messages {
                    self.action_log.sent(*index, message);
                }
            }
            Request::RunScript(script) => {
                self.session.run_script(station, script.clone())?;
                self.action_log.began_script(station, &script);
                self.change_copy(station, |copy| copy.script = Some(script));
            }
            Request::SendFile(script, name, byte_count) => {
                let job = script.job;
                self.act(station, Request::RunScript(script))?;
                self.transfers.insert(station, Transfer { job, name, byte_count, failures: None, is_stopped: false });
            }
            Request::StopScript => {
                if self.stations.get(station).is_some_and(|copy| copy.script.is_some()) {
                    self.action_log.stopped_script(station);
                }
                self.change_copy(station, |copy| copy.script = None);
                self.session.change(station, |station| station.script = None);
            }
            Request::Edit(edit) => {
                self.change_copy(station, |copy| drop(copy.node.edit(&edit.text)));
                self.session.edit(station, edit.text.clone())?;
                self.action_log.edited(station, edit);
            }
            Request::Arm(faults) => {
                self.session.arm(station, faults.clone()).map_err(|problem| with_titles(problem, &faults))?;
                self.action_log.armed(station, &faults);
                self.change_copy(station, |copy| copy.faults.arm(faults));
            }
            Request::Disarm(def)
                if self.stations.get(station).is_some_and(|own| own.faults.armed().any(|fault| fault.is(def))) =>
            {
                self.change_copy(station, |copy| copy.faults.disarm(def));
                self.session.change(station, |station| station.faults.disarm(def));
                self.action_log.disarmed(station, &self.stations[station].faults.armed().collect::<Vec<_>>());
            }
            Request::Disarm(_) => {}
            Request::Tell(text) => {
                let outcome = Outcome { succeeded: true, text, ..Outcome::default() };
                self.said.insert(station, Said { job: JobId::default(), result: Ok(outcome) });
            }
            Request::Refuse(problem) => return Err(problem),
        }
        Ok(())
    }

    /// The engine's next copy will say the same. Until then a control must not flicker back.
    fn change_copy(&mut self, station: usize, change: impl FnOnce(&mut Station)) {
        let Some(copy) = self.stations.get_mut(station) else { return };
        let work = |copy: &Station| (copy.script.as_ref().map(|script| script.job), copy.node.is_busy());
        let before = work(copy);
        change(copy);
        if let Some(transfer) = self.transfers.get_mut(&station) {
            transfer.is_stopped |= work(copy) != before;
        }
    }

    pub fn steer(&mut self, steering: Steering, document: &Document) {
        match steering {
            Steering::Pause(is_paused) => self.is_paused = is_paused,
            Steering::Speed(speed) => self.speed = speed,
            Steering::Step => {
                self.is_paused = true;
                return self.session.step();
            }
            Steering::AllowFaults(is_allowed) => return self.session.allow_faults(is_allowed),
            Steering::Triggers(triggers) => return self.session.set_triggers(*triggers, &document.analysis),
        }
        self.session.set_pace(if self.is_paused { Pace::Paused } else { Pace::Speed(self.speed) });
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
        // A capture that went on at another rate has an older journal, which the new one contains.
        if let Some(journal) = summary.journal.take() {
            document.drop_journal();
            document.journal = Some(journal);
        }
        document.action_log = Some(self.action_log);
        if !document.is_unsaved() {
            document.drop_journal();
        }
        document.compact();
        summary
    }
}
