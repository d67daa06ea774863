//! The engine thread: nodes, a port and faults in, a capture out. It never waits for the window or the disk.

mod direct;
mod examples;
mod outlet;
mod plan;
mod rate_search;
mod real_run;
mod recorder;
mod timer_test;
mod virtual_run;

pub use direct::DirectBench;
pub use examples::{examples, record_example};
pub use plan::{Pace, Party, Plan, StandIn};
pub use rate_search::search_rate;
pub use recorder::Recorder;
pub use timer_test::{TimerMethod, TimerReport, Verdict};

use crate::capture::{Batch, Capture, LineInfo, Nanos};
use crate::format::Recording;
use crate::port::{Address, Health, RealBus, Script, Station, VirtualBus, Waker};
use crate::problem::plain;
use crate::protocol::{Abilities, Fault, Job, JobId, Outcome, Setup, Spec};
use crate::{Problem, Result};
use chrono::{DateTime, FixedOffset, Local};
use crossbeam_channel::{Receiver, Sender};
use outlet::Outlet;
use std::sync::Arc;
use std::thread::JoinHandle;

/// Updates that may wait for their reader.
const UPDATE_QUEUE_LEN: usize = 64;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Running,
    /// The port is gone, and the bench waits for it to come back.
    Reconnecting(Problem),
    /// No update follows. With the reason, unless it was meant to end.
    Ended(Option<Problem>),
}

#[derive(Default)]
pub struct Update {
    pub batch: Arc<Batch>,
    /// Each with the index of its station.
    pub outcomes: Vec<(usize, Outcome)>,
    pub refusals: Vec<Problem>,
    /// A copy of all stations, if they may have changed and somebody is there to look.
    pub stations: Option<Vec<Station>>,
    pub state: State,
    /// How many of the taps that were asked for get their first batch after this one.
    pub taps_opened: usize,
}

type Action = Box<dyn FnOnce(&mut Station) -> Result<()> + Send>;

enum Command {
    /// All in the same moment of the bench.
    Act(Vec<(usize, Action)>),
    Pace(Pace),
    Step,
    Tap(Sender<Arc<Batch>>),
    Stop,
}

enum Bus {
    Virtual(Box<VirtualBus>),
    Real(Box<RealBus>),
}

impl Bus {
    fn open(plan: &Plan, setup: &dyn Setup, started: chrono::NaiveDateTime, health: Arc<Health>) -> Result<Self> {
        let stations = plan.stations(setup, started)?;
        if plan.port == Address::Virtual {
            return Ok(Self::Virtual(Box::new(VirtualBus::new(setup, stations))));
        }
        Ok(Self::Real(Box::new(RealBus::open(&plan.port, setup.link(), stations.into_iter().next(), health)?)))
    }

    fn lines(&self) -> Vec<LineInfo> {
        match self {
            Self::Virtual(bus) => bus.lines(),
            Self::Real(bus) => bus.lines(),
        }
    }

    fn name(&self) -> String {
        if let Self::Real(bus) = self { bus.name.clone() } else { Address::Virtual.to_string() }
    }

    fn abilities(&self) -> Abilities {
        if let Self::Real(bus) = self { bus.abilities } else { Abilities::VIRTUAL }
    }
}

/// A bench whose port is open. Nothing is sent until [`Bench::start`].
pub struct Bench {
    lines: Vec<LineInfo>,
    specs: Vec<Spec>,
    /// For `pty`, the path of the new pseudo-terminal.
    pub port_name: String,
    pub started: DateTime<FixedOffset>,
    pub abilities: Abilities,
    pub setup: Arc<dyn Setup>,
    pub health: Arc<Health>,
    pub updates: Receiver<Update>,
    remote: Remote,
    unstarted: Option<(Bus, Outlet)>,
    thread: Option<JoinHandle<()>>,
}

/// Reaches the engine thread from any other.
#[derive(Clone)]
pub struct Remote {
    commands: Sender<Command>,
    waker: Waker,
}

impl Remote {
    fn command(&self, command: Command) {
        // A thread that has ended has said so in its last update.
        let _ = self.commands.send(command);
        self.waker.wake();
    }

    /// The last update follows.
    pub fn stop(&self) {
        self.command(Command::Stop);
    }
}

impl Bench {
    /// Opens the port, and refuses any message or fault of the plan that it cannot send.
    pub fn open(plan: Plan) -> Result<Self> {
        let setup = plan.spec.setup()?;
        let started = Local::now().fixed_offset();
        let health = Arc::new(Health::default());
        let bus = Bus::open(&plan, setup.as_ref(), started.naive_local(), health.clone())?;
        let (lines, port_name, abilities) = (bus.lines(), bus.name(), bus.abilities());
        plan.check(setup.as_ref(), abilities)?;
        let waker = Waker::new().map_err(|error| out_of_resources(&error))?;
        let (commands, inbox) = crossbeam_channel::unbounded();
        let (outbox, updates) = crossbeam_channel::bounded(UPDATE_QUEUE_LEN);
        let specs = plan.specs(setup.as_ref());
        let outlet = Outlet::new(plan, setup.timescale(), inbox, outbox, health.clone());
        let remote = Remote { commands, waker };
        let unstarted = Some((bus, outlet));
        Ok(Self {
            lines,
            specs,
            port_name,
            started,
            abilities,
            setup,
            health,
            updates,
            remote,
            unstarted,
            thread: None,
        })
    }

    /// `notify` is called from the engine thread after each update.
    pub fn start(&mut self, notify: impl Fn() + Send + 'static) -> Result<()> {
        let Some((bus, mut outlet)) = self.unstarted.take() else { return Ok(()) };
        outlet.notify = Box::new(notify);
        let waker = self.remote.waker.clone();
        let run = move || match bus {
            Bus::Virtual(bus) => virtual_run::run(*bus, outlet),
            Bus::Real(bus) => real_run::run(*bus, outlet, &waker),
        };
        let thread = std::thread::Builder::new().name("engine".to_owned()).spawn(run);
        self.thread = Some(thread.map_err(|error| out_of_resources(&error))?);
        Ok(())
    }

    /// An empty recording of this bench, for its batches to be added to.
    pub fn recording(&self) -> Recording {
        let capture = Capture::new(self.lines.clone());
        Recording {
            capture,
            started: Some(self.started),
            port: Some(self.port_name.clone()),
            specs: self.specs.clone(),
            ..Recording::default()
        }
    }

    /// How a real port carries the protocol, where there is more than one way.
    pub fn port_notice(&self) -> Option<&'static str> {
        let mark = self.setup.link().uart()?.frame_mark;
        mark.filter(|_| !self.abilities.any_waveform).map(|_| crate::protocol::FrameMark::notice(self.abilities))
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// Changes a station on the engine thread. An error comes back as a refusal.
    pub fn act(&self, station: usize, action: impl FnOnce(&mut Station) -> Result<()> + Send + 'static) {
        self.remote.command(Command::Act(vec![(station, Box::new(action))]));
    }

    pub fn send(&self, station: usize, message: &str, faults: Vec<Fault>) -> Result<JobId> {
        self.check(&faults)?;
        self.setup.admit_message(message, &faults, self.abilities)?;
        let id = JobId::unique();
        let job = Job { id, message: message.to_owned(), faults };
        self.act(station, |station| station.node.send(job));
        Ok(id)
    }

    /// Gives each station its message in the same moment.
    pub fn send_together(&self, messages: Vec<String>) -> Result<JobId> {
        let id = JobId::unique();
        for message in messages.iter() {
            self.setup.admit_message(message, &[], self.abilities)?;
        }
        let action = |message| {
            Box::new(move |station: &mut Station| station.node.send(Job { id, message, ..Job::default() })) as Action
        };
        self.remote.command(Command::Act(messages.into_iter().map(action).enumerate().collect()));
        Ok(id)
    }

    /// Checked messages for a station to send by itself, for that many rounds or for ever.
    pub fn script(&self, messages: Vec<String>, rounds: Option<u64>, interval_ns: Nanos) -> Result<Script> {
        for message in messages.iter() {
            self.setup.admit_message(message, &[], self.abilities)?;
        }
        let mut script = Script::new(messages, rounds, interval_ns)
            .ok_or_else(|| Problem::new("there is nothing to send", "Add something first."))?;
        script.job = JobId::unique();
        Ok(script)
    }

    pub fn arm(&self, station: usize, faults: Vec<Fault>) -> Result<()> {
        self.check(&faults)?;
        self.act(station, |station| {
            station.faults.arm(faults);
            Ok(())
        });
        Ok(())
    }

    fn check(&self, faults: &[Fault]) -> Result<()> {
        for fault in faults.iter() {
            self.setup.admit_fault(fault, self.abilities)?;
        }
        Ok(())
    }

    pub fn set_pace(&self, pace: Pace) {
        self.remote.command(Command::Pace(pace));
    }

    /// Pauses the virtual bus after one more bit.
    pub fn step(&self) {
        self.remote.command(Command::Step);
    }

    /// A second copy of the batches, which does not depend on anyone reading the updates.
    /// Before the start it gets them all; later, those after the update that counts it in `taps_opened`.
    pub fn tap(&mut self) -> Receiver<Arc<Batch>> {
        let (sender, receiver) = crossbeam_channel::unbounded();
        match &mut self.unstarted {
            Some((_, outlet)) => outlet.taps.push(sender),
            None => self.remote.command(Command::Tap(sender)),
        }
        receiver
    }
}

/// The port is closed when this returns, so that it can be opened again at once.
impl Drop for Bench {
    fn drop(&mut self) {
        self.remote.stop();
        if let Some(thread) = self.thread.take() {
            self.updates.iter().for_each(drop);
            let _ = thread.join();
        }
    }
}

fn out_of_resources(error: &std::io::Error) -> Problem {
    Problem::new(format!("cannot start the bench: {}", plain(error)), "Close some programs and try again.")
}
