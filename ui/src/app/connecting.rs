//! Opens and closes the session, and puts one document in the place of another.

use super::{App, Loaded};
use crate::action::Banner;
use crate::action::Dialog;
use crate::connection::{Connection, Seats};
use crate::document::{Document, Origin};
use crate::earlier::Earlier;
use crate::layout::{LayoutChange, Pane};
use crate::live::Live;
use crate::replay_run::ReplayRun;
use crate::settings::remember;
use crate::task::Task;
use crate::timeline::{Follow, Move, Timeline};
use busbench_engine::analysis::detect::Detection;
use busbench_engine::bench::{EndReason, Plan, Session, search_rate};
use busbench_engine::capture::{Mark, SECOND};
use busbench_engine::layer::chars::settings::{BAUD, RTS};
use busbench_engine::port::{Address, check_port};
use busbench_engine::replay::{Replay, fit_to_port};
use busbench_engine::text::printable;
use busbench_engine::{Problem, Result};

/// What a session is opened for.
pub enum Purpose {
    /// With what the user is then to be told.
    Connect(Seats, Option<String>),
    Replay(Replay),
}

impl App {
    /// A real port is opened by a task, since that can take seconds.
    fn open_session(&mut self, plan: Plan, purpose: Purpose) -> Result<()> {
        if plan.port == Address::Virtual {
            return self.take_session(Session::open(plan)?, purpose);
        }
        let title = format!("Connecting to {}", printable(&plan.port.to_string()));
        let work = move |_: &_| Ok(Loaded::Session(Box::new(Session::open(plan)?), Box::new(purpose)));
        (self.loading, self.state.banner) = (Some(Task::spawn(&self.context, title, work)), None);
        Ok(())
    }

    /// The capture in view came from this real port.
    pub(super) fn is_from(&self, port: &Address) -> bool {
        self.state.replay_run.is_none()
            && self.state.document.seats().is_some_and(|seats| !seats.is_virtual() && seats.port == *port)
    }

    /// A port opens only once, so the same one is closed first. Any other bench stays until this one runs.
    pub(super) fn connect(&mut self, connection: Connection, news: Option<String>) -> Result<()> {
        let had_triggers = self.state.live.as_ref().is_some_and(|live| live.session.watch().is_some());
        let news = news
            .or_else(|| had_triggers.then(|| "The triggers are off. Set them again in the Triggers tab.".to_owned()));
        let mut plan = connection.plan();
        if self.is_from(&plan.port) && self.state.live.is_some() {
            check_port(&plan.port, plan.spec.setup()?.link())?;
            let mut at_new_rate = self.state.connection();
            let differs_by_rate = at_new_rate.spec.set(BAUD.key, connection.spec.text(&BAUD)).is_ok()
                && (at_new_rate.spec.spelled_out(), &at_new_rate.seats)
                    == (connection.spec.spelled_out(), &connection.seats);
            self.disconnect();
            let recording = &self.state.document.recording;
            if differs_by_rate && recording.capture.last_activity_ns().is_some() {
                plan.continues = recording.started.map(|started| (started, recording.capture.end_ns));
            }
        }
        self.open_session(plan, Purpose::Connect(connection.seats, news))
    }

    pub(super) fn search_rate(&mut self, port: Address, asserts_rts: bool) {
        self.disconnect();
        let work = move |progress: &_| {
            let mut found = search_rate(&port, SECOND, asserts_rts, progress)?;
            // It goes on listening in the same way. A protocol on CAN has no such setting.
            if let Some(found) = found.as_mut().filter(|_| !asserts_rts) {
                let _ = found.spec.set(RTS.key, "released");
            }
            Ok(Loaded::Rate(found, port))
        };
        self.loading = Some(Task::spawn(&self.context, "Listening at each rate", work));
    }

    pub(super) fn take_rate(&mut self, found: Option<Detection>, port: Address) -> Result<()> {
        let remedy = "Have the bus carry traffic at least once a second, and try again.";
        let found = found.ok_or_else(|| Problem::new("the rate cannot be told", remedy))?;
        let mut connection = Connection::usual(port, found.spec.clone());
        connection.seats.role = None;
        self.connect(
            connection,
            Some(format!("Detected {} ({}): {}.", found.spec.title(), found.confidence.name(), found.evidence)),
        )
    }

    fn replay_source(&self) -> &Document {
        self.state.replay_run.as_ref().map_or(&self.state.document, |run| &run.source)
    }

    pub(super) fn start_replay(&mut self, replay: Replay, allows_faults: bool) -> Result<()> {
        self.disconnect();
        let source = self.replay_source();
        let plan = Plan { attended: true, allows_faults, ..replay.plan(&source.recording, &source.analysis)? };
        self.open_session(plan, Purpose::Replay(replay))
    }

    pub(super) fn take_session(&mut self, mut session: Session, purpose: Purpose) -> Result<()> {
        let (recording, analysis) = session.empty_traffic()?;
        match purpose {
            Purpose::Connect(seats, news) => {
                if !matches!(seats.port, Address::Virtual | Address::Pty) {
                    remember(&mut self.state.settings.recent_ports, seats.port.to_string(), 5);
                }
                self.state.settings.remember_spec(&session.plan.spec);
                self.state.dialog.take_if(|dialog| *dialog == Dialog::Port);
                self.begin_bench(session, Document::new(recording, analysis, Origin::Bench(seats)))?;
                if let Some(news) = news {
                    self.tell(news);
                }
            }
            Purpose::Replay(replay) => {
                let notice = fit_to_port(&mut session, &self.replay_source().analysis);
                let seats = Seats {
                    device: replay.device.clone(),
                    ..Seats::usual(replay.port.clone(), session.plan.spec.protocol)
                };
                let live = Live::start(session, &self.context, self.folders.journals.clone())?;
                let mut source =
                    self.exchange_document(Document::new(recording, analysis, Origin::Bench(seats)), Some(live));
                if let Some(run) = self.state.replay_run.take() {
                    source.drop_journal();
                    source = run.source;
                }
                self.state.replay_run = Some(ReplayRun { source, replay, notice, comparison: None });
                self.lay_out(LayoutChange::Show(Pane::Replay));
            }
        }
        let warnings = self.state.live.as_ref().map_or(Vec::new(), |live| live.session.port_warnings().to_vec());
        if !warnings.is_empty() {
            self.state.banner = Some(Banner::Warnings(warnings));
        }
        Ok(())
    }

    /// On the same port, the old capture goes on if it can, and is otherwise put aside.
    fn begin_bench(&mut self, session: Session, mut document: Document) -> Result<()> {
        let (is_same_port, old) = (self.is_from(&session.plan.port), &self.state.document);
        let continued = session.plan.continues.and_then(|_| session.continued_traffic(&old.recording, &old.analysis));
        let names = |document: &Document| {
            document.capture().lines.iter().map(|line| line.info.name.clone()).collect::<Vec<_>>()
        };
        if old.seats().is_some() && names(old) == names(&document) {
            document.recording.line_choice = old.recording.line_choice.clone();
        }
        let live = Live::start(session, &self.context, self.folders.journals.clone())?;
        if let Some((mut recording, analysis)) = continued {
            let old_rate = self.state.connection().spec.text(&BAUD).to_owned();
            let rate = format!("{} baud from here on, {old_rate} before", live.session.plan.spec.text(&BAUD));
            recording.capture.add_mark(Mark::notice(recording.capture.end_ns, rate));
            (document.recording, document.analysis) = (recording, analysis);
            (document.saved, document.journal) =
                (self.state.document.saved.clone(), self.state.document.journal.take());
            self.exchange_document(document, Some(live));
            return Ok(());
        }
        let old = self.exchange_document(document, Some(live));
        if is_same_port && old.journal.is_some() {
            self.tell("The capture so far is kept under File, Earlier captures.");
        }
        self.retire(old, is_same_port);
        Ok(())
    }

    /// Puts another document in view. Whether the present one may go has been settled.
    pub(super) fn show_document(&mut self, document: Document, live: Option<Live>) {
        let old = self.exchange_document(document, live);
        self.retire(old, false);
    }

    /// Practice is always kept. So is the recording of a replay, which goes with it.
    fn retire(&mut self, old: Document, is_kept: bool) {
        let source = self.state.replay_run.take().map(|run| run.source);
        for mut document in [old].into_iter().chain(source) {
            match self.folders.earlier() {
                Some(folder) if is_kept || document.is_practice() => {
                    let kept = Earlier::keep(&mut document, &folder);
                    self.check(kept);
                    self.state.earlier = Earlier::list(&folder);
                }
                _ => document.drop_journal(),
            }
        }
    }

    fn exchange_document(&mut self, document: Document, live: Option<Live>) -> Document {
        self.state.banner = None;
        self.disconnect();
        let state = &mut self.state;
        state.timeline = Timeline::new(&document, live.is_some());
        state.dialog.take_if(|dialog| matches!(dialog, Dialog::Rename(_)));
        (state.live, self.loading, state.walk, state.settings.open_lab) = (live, None, None, None);
        self.document_serial += 1;
        let old = std::mem::replace(&mut state.document, document);
        self.views.begin_anew(state);
        old
    }

    pub(super) fn disconnect(&mut self) {
        let state = &mut self.state;
        let Some(live) = state.live.take() else { return };
        state.banner.take_if(|banner| matches!(banner, Banner::Warnings(_)));
        let serial = state.document.analysis_serial;
        let summary = live.close(&mut state.document);
        state.timeline.update(&state.document, None, 0.0);
        state.timeline.follow = Follow::Nothing;
        if serial != state.document.analysis_serial {
            state.timeline.selected = None;
        }
        if let Some(run) = &mut state.replay_run {
            run.compare(&state.document, summary.reason != EndReason::Finished);
            self.lay_out(LayoutChange::Show(Pane::Replay));
        }
        match summary.reason {
            EndReason::Lost(problem) => self.complain(problem),
            EndReason::StopTrigger => self.tell("The stop trigger has ended the capture."),
            EndReason::Finished | EndReason::TimeUp | EndReason::Interrupted => {}
        }
        self.check(summary.failure.map_or(Ok(()), Err));
        if let Some(path) = summary.recorded {
            self.tell(format!("The recording has ended. It is in {}.", path.display()));
        }
    }

    /// A real partner may speak unasked. That is shown, unless the user's exchange has something to tell or the bus
    /// is so busy that it would be gone at once.
    pub(super) fn follow_new_traffic(&mut self) {
        let state = &mut self.state;
        let Some(exchange) =
            state.live.as_ref().filter(|live| !live.is_virtual()).and_then(|live| live.exchange.as_ref())
        else {
            return;
        };
        let (Some(span), Follow::Exchange, true) =
            (exchange.span, state.timeline.follow, exchange.story.steps.is_empty())
        else {
            return;
        };
        let analysis = &state.document.analysis;
        let next = analysis.get(analysis.index_from(span.end_ns + 1)).map(|entry| entry.head.span.start_ns);
        if next.is_some_and(|start_ns| start_ns > exchange.settled_ns.max(span.end_ns.saturating_add(SECOND))) {
            state.timeline.apply(Move::Follow(Follow::Latest), &state.document);
        }
    }
}
