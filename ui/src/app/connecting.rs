//! Opens and closes the session. A real port is opened by a task, since that can take seconds.

use super::{App, Loaded};
use crate::live::{Connection, Live};
use crate::settings::remember;
use crate::task::Task;
use crate::views::replay::ReplayRun;
use busbench_engine::Result;
use busbench_engine::bench::{EndReason, Plan, Session};
use busbench_engine::port::{Address, check_port};
use busbench_engine::replay::{Replay, fit_to_port};
use busbench_engine::text::printable;

/// What a session is opened for.
pub enum Purpose {
    /// With what the status bar is then to say.
    Connect(Connection, Option<String>),
    Replay(Replay),
}

impl App {
    fn open_session(&mut self, plan: Plan, purpose: Purpose) -> Result<()> {
        if plan.port == Address::Virtual {
            return self.take_session(Session::open(plan)?, purpose);
        }
        let title = format!("Connecting to {}", printable(&plan.port.to_string()));
        let work = move |_: &_| Ok(Loaded::Session(Box::new(Session::open(plan)?), Box::new(purpose)));
        (self.loading, self.problem) = (Some(Task::spawn(&self.context, title, work)), None);
        Ok(())
    }

    /// A port opens only once, so the same one is closed first. Any other bench stays until this one runs.
    pub(super) fn connect(&mut self, connection: Connection, message: Option<String>) {
        let had_triggers = self.live.as_ref().is_some_and(|live| live.session.watch().is_some());
        let reminder = "The triggers are off. Set them again in the Triggers tab.";
        let message = message.or_else(|| had_triggers.then(|| reminder.to_owned()));
        let open = || {
            if self.live.as_ref().is_some_and(|live| !live.is_virtual() && live.connection.port == connection.port) {
                check_port(&connection.port, connection.spec.setup()?.link())?;
                self.disconnect();
            }
            self.open_session(connection.plan(), Purpose::Connect(connection, message))
        };
        if let Err(problem) = open() {
            self.problem = Some(problem);
        }
    }

    pub(super) fn start_replay(&mut self, replay: Replay, allows_faults: bool) -> Result<()> {
        self.disconnect();
        let source = self.replay_run.as_ref().map_or(&self.document, |run| &run.source);
        let plan = Plan { attended: true, allows_faults, ..replay.plan(&source.recording, &source.analysis)? };
        self.open_session(plan, Purpose::Replay(replay))
    }

    pub(super) fn take_session(&mut self, mut session: Session, purpose: Purpose) -> Result<()> {
        let journals = self.folders.journals.clone();
        match purpose {
            Purpose::Connect(connection, message) => {
                let (live, document) = Live::start(session, connection.clone(), &self.context, journals)?;
                if !matches!(connection.port, Address::Virtual | Address::Pty) {
                    remember(&mut self.settings.recent_ports, connection.port.to_string(), 5);
                }
                self.settings.remember_spec(&connection.spec);
                self.port_text = connection.port.to_string();
                self.show_document(document, Some(live));
                self.message = message.or(self.message.take());
            }
            Purpose::Replay(replay) => {
                let source = self.replay_run.as_ref().map_or(&self.document, |run| &run.source);
                let notice = fit_to_port(&mut session, &source.analysis);
                // A protocol above CAN may be replayed as the frames that carried it.
                let spec = source.spec().for_protocol(session.plan.spec.protocol);
                let connection =
                    Connection { device: replay.device.clone(), ..Connection::usual(replay.port.clone(), spec) };
                let (live, document) = Live::start(session, connection, &self.context, journals)?;
                let mut source = self.exchange_document(document, Some(live));
                if let Some(run) = self.replay_run.take() {
                    source.drop_journal();
                    source = run.source;
                }
                self.replay_run = Some(ReplayRun::new(source, replay, notice));
            }
        }
        Ok(())
    }

    pub(super) fn disconnect(&mut self) {
        let Some(live) = self.live.take() else { return };
        let serial = self.document.analysis_serial;
        let summary = live.close(&mut self.document);
        if serial != self.document.analysis_serial {
            self.timeline.selected = None;
        }
        if let Some(run) = &mut self.replay_run {
            run.compare(&self.document, summary.reason != EndReason::Finished);
        }
        match summary.reason {
            EndReason::Lost(problem) => self.problem = Some(problem),
            EndReason::StopTrigger => self.message = Some("The stop trigger has ended the capture.".to_owned()),
            EndReason::Finished | EndReason::TimeUp | EndReason::Interrupted => {}
        }
        self.problem = summary.failure.or(self.problem.take());
        if let Some(path) = summary.recorded {
            self.message = Some(format!("The recording has ended. It is in {}.", path.display()));
        }
    }
}
