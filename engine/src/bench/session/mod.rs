//! The one live session: it appends, decodes, triggers, lets go and records, guards what is sent, and tells how it ended.

mod recordings;
mod sending;
mod summary;

pub use recordings::RecordOptions;
pub use summary::{EndReason, Summary, Undone};

use super::bus::Bus;
use super::mailbox::{Mailbox, State, Update};
use super::outlet::Outlet;
use super::plan::Plan;
use super::remote::{Command, Remote};
use super::tally::Tally;
use super::{real_run, virtual_run};
use crate::analysis::Analysis;
use crate::analysis::trigger::{Triggers, Watch};
use crate::capture::{Capture, Event, LineInfo, MILLISECOND, Mark, MarkKind, Nanos, SECOND};
use crate::format::Recording;
use crate::port::{BusOutput, Health, Station};
use crate::protocol::{Abilities, FrameMark, Outcome, Setup};
use crate::{Problem, Result, memory};
use chrono::{DateTime, FixedOffset, Local};
use crossbeam_channel::Receiver;
use recordings::Recordings;
use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

/// After a stop trigger, a message under way has at least this long to end. It covers the usual timeouts and retries.
const FINISH_PATIENCE_NS: Nanos = 10 * SECOND;
/// Far fewer than fill the reserve of memory.
const EVENTS_BETWEEN_MEMORY_CHECKS: usize = 100_000;

/// How much of the traffic stays in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retention {
    /// All that the triggers do not let go.
    All,
    /// Frames go at the poll after the one that brought them, so that a command can run for days.
    UntilShown,
}

/// What one poll has brought.
#[derive(Default)]
pub struct News {
    /// The capture has grown, be it only by silence.
    pub has_traffic: bool,
    /// The indices of the newly finished frames between the start and the stop trigger.
    pub frames: Range<usize>,
    /// Each with the index of its station.
    pub outcomes: Vec<(usize, Outcome)>,
    /// How many messages our own station had ended before those.
    pub earlier_outcome_count: u64,
    /// Messages and changes that a station would not take.
    pub refusals: Vec<Problem>,
    /// A copy of all stations, if the plan is attended and they may have changed.
    pub stations: Option<Vec<Station>>,
    pub triggers: Vec<Mark>,
    /// What happened to a node or a port.
    pub notices: Vec<Mark>,
    /// What a rolling recording has let go, as sentences.
    pub rolled: Vec<String>,
    /// A recording has failed, and the session goes on without it.
    pub problem: Option<Problem>,
}

/// It is used in this order:
///
/// 1. [`Session::open`], which may wait for a port, and [`Session::empty_traffic`]. Nothing is sent yet.
/// 2. [`Session::start`]. Or else its owner runs the bus, as [`super::SteppedSession`] does.
/// 3. [`Session::poll`] whenever it is notified, always with that same traffic, until [`Session::state`] has ended.
/// 4. [`Session::close`], which also ends one that still runs.
///
/// Messages, faults, triggers and recordings can be given at any time before the last step.
pub struct Session {
    pub plan: Plan,
    pub setup: Arc<dyn Setup>,
    pub abilities: Abilities,
    /// For `pty`, the path of the new pseudo-terminal.
    pub port_name: String,
    pub started: DateTime<FixedOffset>,
    pub health: Arc<Health>,
    pub retention: Retention,
    lines: Vec<LineInfo>,
    state: State,
    /// Until the start, and for good if its owner runs the bus.
    own_bus: Option<(Bus, Receiver<Command>)>,
    thread: Option<JoinHandle<()>>,
    remote: Remote,
    mailbox: Arc<Mailbox>,
    watch: Watch,
    is_stopping: bool,
    recordings: Recordings,
    tally: Tally,
    undone: Undone,
    /// What the user should know about the ports.
    warnings: Vec<Problem>,
    outcome_count: u64,
    unchecked_events: usize,
    /// Why the session itself has ended the bus.
    failure: Option<Problem>,
}

impl Session {
    /// Opens the ports, and refuses any message or fault of the plan that cannot or may not be sent.
    pub fn open(plan: Plan) -> Result<Self> {
        let (setup, health) = (plan.spec.setup()?, Arc::<Health>::default());
        let started = plan.continues.map_or_else(|| Local::now().fixed_offset(), |(started, _)| started);
        let mut bus = Bus::open(&plan, setup.as_ref(), started.naive_local(), &health)?;
        let mut waker = None;
        if let Bus::Real(bus) = &mut bus {
            bus.start_clock(plan.start_ns());
            waker = Some(bus.waker());
        }
        let (commands, inbox) = crossbeam_channel::unbounded();
        let mailbox = Arc::new(Mailbox::new(health.clone()));
        Ok(Self {
            plan,
            setup,
            abilities: bus.abilities(),
            port_name: bus.name(),
            started,
            health,
            retention: Retention::All,
            lines: bus.lines(),
            warnings: bus.warnings(),
            undone: Undone::default(),
            state: State::Running,
            own_bus: Some((bus, inbox)),
            thread: None,
            remote: Remote::new(commands, waker),
            recordings: Recordings::new(mailbox.clone()),
            mailbox,
            watch: Watch::new(Triggers::default(), 0),
            is_stopping: false,
            tally: Tally::default(),
            outcome_count: 0,
            unchecked_events: 0,
            failure: None,
        })
    }

    /// What [`Session::poll`] fills. It belongs to the caller, and outlives the session.
    pub fn empty_traffic(&self) -> Result<(Recording, Analysis)> {
        let (capture, specs) = (Capture::new(self.lines.clone()), self.plan.specs());
        let analysis = Analysis::new(&capture, &specs)?;
        let (started, port) = (Some(self.started), Some(self.port_name.clone()));
        Ok((Recording { capture, started, port, specs, ..Recording::default() }, analysis))
    }

    /// The same for a plan that continues this recording at another rate. `None` if its lines hold more than that has
    /// changed, or if the new settings would judge the old frames otherwise.
    pub fn continued_traffic(&self, earlier: &Recording, earlier_frames: &Analysis) -> Option<(Recording, Analysis)> {
        let mut recording = Recording { specs: self.plan.specs(), ..earlier.clone() };
        if recording.capture.start_ns > 0 || !recording.capture.take_rates(&self.lines) {
            return None;
        }
        let mut analysis = Analysis::new(&recording.capture, &recording.specs).ok()?;
        analysis.advance(&recording.capture, false);
        analysis.preview(&recording.capture);
        let heads = |analysis: &Analysis| analysis.iter_from(0).map(|entry| entry.head).collect::<Vec<_>>();
        (heads(&analysis) == heads(earlier_frames)).then_some((recording, analysis))
    }

    /// Hands the bus to the engine thread. `notify` is called from other threads whenever there is news.
    pub fn start(&mut self, notify: impl Fn() + Send + Sync + 'static) -> Result<()> {
        let Some((bus, commands)) = self.own_bus.take() else { return Ok(()) };
        self.mailbox.set_notify(notify);
        let outlet = Outlet::new(self.plan.clone(), self.setup.timescale(), commands, self.mailbox.clone());
        let run = move || match bus {
            Bus::Virtual(bus) => virtual_run::run(*bus, outlet),
            Bus::Real(bus) => real_run::run(*bus, outlet),
        };
        let thread = std::thread::Builder::new().name("engine".to_owned()).spawn(run);
        self.thread = Some(thread.map_err(|error| Problem::out_of_resources(&error))?);
        Ok(())
    }

    pub(super) fn own_bus(&self) -> Option<&Bus> {
        self.own_bus.as_ref().map(|(bus, _)| bus)
    }

    /// Runs a bus that was not started for a short while, and not beyond `latest_ns`.
    pub(super) fn run_own_bus(&mut self, latest_ns: Nanos) {
        let mut produced = BusOutput::default();
        let (end_ns, state) = match &mut self.own_bus {
            Some((Bus::Real(bus), _)) => {
                bus.turn(Some(latest_ns.min(bus.now_ns() + 5 * MILLISECOND)), &mut produced);
                (bus.known_ns(), bus.loss().map_or(State::Running, |problem| State::Ended(Some(problem.clone()))))
            }
            Some((Bus::Virtual(bus), _)) => {
                let until_ns =
                    bus.next_event_ns().unwrap_or(latest_ns).saturating_add(self.setup.timescale().view_ns / 16);
                bus.run_until(until_ns.min(latest_ns), usize::MAX, &mut produced);
                (bus.now_ns(), State::Running)
            }
            None => return,
        };
        self.mailbox.post(produced, end_ns, None, state);
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.state, State::Ended(_))
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// How a real port carries the protocol, where there is more than one way.
    pub fn port_notice(&self) -> Option<&'static str> {
        let uart = self.setup.link().uart()?;
        if uart.frame_break_bits.is_some() && !self.abilities.uart {
            return Some("this port carries only bytes, so the byte 00 stands for the break that begins a frame");
        }
        let has_choice = uart.frame_mark.is_some() && !self.abilities.any_waveform;
        has_choice.then(|| FrameMark::notice(self.abilities))
    }

    /// What may spoil the traffic of the ports, as it was known when they were opened.
    pub fn port_warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// They take the place of earlier ones. Frames that are finished already trigger nothing.
    pub fn set_triggers(&mut self, triggers: Triggers, analysis: &Analysis) {
        self.watch = Watch::new(triggers, analysis.finished_count());
    }

    /// `None` while no trigger is set and nothing rolls.
    pub fn watch(&self) -> Option<&Watch> {
        Some(&self.watch).filter(|watch| watch.triggers.has_any())
    }

    /// Returns once there may be news, or after the timeout.
    pub fn wait(&self, timeout: Duration) {
        self.mailbox.wait(timeout);
    }

    /// Takes in all that the bus has produced. It never waits.
    pub fn poll(&mut self, recording: &mut Recording, analysis: &mut Analysis) -> News {
        if self.retention == Retention::UntilShown {
            self.watch.forget_shown(&mut recording.capture, analysis);
        }
        let mut news = News::default();
        if !self.has_ended() {
            self.take(self.mailbox.take(), &mut recording.capture, analysis, &mut news);
        }
        if self.retention == Retention::All && self.watch().is_some() {
            self.watch.trim(&mut recording.capture, analysis);
        }
        self.recordings.tend(recording, &self.watch, &mut news);
        // Nobody is there to read that the recording has failed, so going on would only lose more.
        if !self.plan.attended
            && let Some(problem) = news.problem.take()
        {
            self.fail(problem);
        }
        news
    }

    fn take(&mut self, update: Update, capture: &mut Capture, analysis: &mut Analysis, news: &mut News) {
        let Some(state) = update.state else { return };
        (self.state, news.has_traffic) = (state, true);
        for batch in &update.batches {
            capture.append(batch);
            self.unchecked_events += batch.events.len();
            for event in &batch.events {
                if let Event::Mark(mark @ Mark { kind: MarkKind::Notice, .. }) = event {
                    news.notices.push(mark.clone());
                }
            }
        }
        analysis.advance(capture, self.has_ended());
        news.triggers = self.watch.advance(capture, analysis);
        news.frames = self.watch.take_new_frames(analysis);
        if let Some(stations) = update.stations.as_ref().filter(|_| self.has_ended()) {
            self.undone = Undone::of(stations);
        }
        (news.stations, news.refusals, news.earlier_outcome_count) =
            (update.stations, update.refusals, self.outcome_count);
        // The virtual bus runs ahead, and what it began after the stop does not count.
        news.outcomes = update.outcomes;
        news.outcomes
            .retain(|(_, outcome)| self.watch.until_ns.is_none_or(|until_ns| outcome.span.start_ns <= until_ns));
        for (_, outcome) in news.outcomes.iter().filter(|(station, _)| *station == 0) {
            self.tally.count(outcome);
            self.outcome_count += 1;
        }
        for problem in &news.refusals {
            self.tally.count_refusal(problem);
        }
        self.outcome_count += update.dropped.total();
        self.tally.add(update.dropped);
        if self.watch.has_stopped(capture) && !std::mem::replace(&mut self.is_stopping, true) {
            let patience_ns = FINISH_PATIENCE_NS.max(4 * self.setup.timescale().settle_ns);
            self.remote.command(if self.plan.is_judged_by_messages() {
                Command::Finish { patience_ns }
            } else {
                Command::Stop
            });
        }
        if self.unchecked_events > EVENTS_BETWEEN_MEMORY_CHECKS {
            self.unchecked_events = 0;
            if !memory::has_room(0) {
                let remedy = "What was captured is kept. For a longer run, let the capture roll, or keep less from before the start.";
                self.fail(Problem::new("there is not enough memory to go on capturing", remedy));
            }
        }
    }

    fn fail(&mut self, problem: Problem) {
        self.failure.get_or_insert(problem);
        self.remote.command(Command::Stop);
    }

    /// Closes the ports. One more poll then brings the last of the traffic.
    pub fn stop(&mut self) {
        self.remote.command(Command::Stop);
        if let Some(thread) = self.thread.take() {
            // One that has panicked has said so in its last update.
            let _ = thread.join();
        }
        if let Some((bus, _)) = &mut self.own_bus
            && !matches!(self.state, State::Ended(_))
        {
            let (mut produced, mut end_ns) = (BusOutput::default(), bus.now_ns());
            if let Bus::Real(bus) = bus {
                bus.close(&mut produced);
                end_ns = bus.known_ns();
            }
            self.mailbox.post(produced, end_ns, None, State::Ended(None));
        }
    }

    /// Ends it if it still runs, adds the rest to the traffic, and closes the recordings.
    pub fn close(mut self, recording: &mut Recording, analysis: &mut Analysis) -> Summary {
        let was_running = !self.has_ended();
        self.stop();
        let last_problem = self.poll(recording, analysis).problem;
        let closed = self.recordings.close(recording, &self.watch);
        let reason = match &self.state {
            State::Ended(Some(problem)) => EndReason::Lost(problem.clone()),
            _ if self.remote.is_interrupted() => EndReason::Interrupted,
            _ if self.is_stopping => EndReason::StopTrigger,
            _ if was_running => EndReason::Interrupted,
            _ if self.plan.duration_ns.is_some_and(|end_ns| recording.capture.end_ns >= end_ns) => EndReason::TimeUp,
            _ => EndReason::Finished,
        };
        Summary {
            reason,
            undone: std::mem::take(&mut self.undone),
            tally: std::mem::take(&mut self.tally),
            has_started: self.watch.from_ns.is_some(),
            failure: self.failure.take().or(last_problem).or(closed.problem),
            recorded: closed.recorded,
            rolled: closed.rolled,
            journal: closed.journal,
        }
    }
}

/// The ports are closed when this returns, so that they can be opened again at once.
impl Drop for Session {
    fn drop(&mut self) {
        self.stop();
    }
}
