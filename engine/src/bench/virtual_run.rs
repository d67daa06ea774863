//! The engine thread on the virtual bus: it decides how far virtual time runs, and when.

use super::outlet::Outlet;
use super::plan::Pace;
use super::remote::Command;
use crate::capture::Nanos;
use crate::port::VirtualBus;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(15);
/// Commands are heard at least this often, however fast the bus runs.
const MAX_MOMENTS_PER_TICK: usize = 20_000;
/// A silence longer than this is not worth watching: a step skips it, and slow motion runs it in real time.
const LONG_SILENCE_BITS: Nanos = 40;

struct Run {
    bus: VirtualBus,
    outlet: Outlet,
    steps_asked: u32,
    stopped: bool,
    last_went_well: bool,
}

pub(super) fn run(bus: VirtualBus, outlet: Outlet) {
    let mut run = Run { bus, outlet, steps_asked: 0, stopped: false, last_went_well: false };
    let mut last_tick = Instant::now();
    while !run.stopped {
        let elapsed = std::mem::replace(&mut last_tick, Instant::now()).elapsed();
        if !run.outlet.is_backed_up() {
            run.advance(elapsed);
        }
        if run.stopped {
            break;
        }
        if run.outlet.has_news() {
            run.outlet.post(run.bus.stations(), run.bus.now_ns());
        }
        let first = match run.pause() {
            Some(pause) => run.outlet.commands.recv_timeout(pause).ok(),
            None => {
                let command = run.outlet.commands.recv().unwrap_or(Command::Stop);
                last_tick = Instant::now();
                Some(command)
            }
        };
        for command in first.into_iter().chain(run.outlet.commands.clone().try_iter()) {
            run.obey(command);
        }
    }
    run.outlet.end(run.bus.stations(), run.bus.now_ns(), None);
}

impl Run {
    fn obey(&mut self, command: Command) {
        match command {
            Command::Act(actions) => {
                for (index, action) in actions {
                    self.outlet.act(self.bus.station_mut(index), action);
                }
            }
            Command::Pace(pace) => self.outlet.plan.pace = pace,
            Command::Step => {
                self.outlet.plan.pace = Pace::Paused;
                self.steps_asked += 1;
            }
            Command::Finish { patience_ns } => {
                let latest_ns = self.bus.now_ns() + patience_ns;
                self.outlet.finish(self.bus.station_mut(0), latest_ns);
            }
            Command::Stop => self.stopped = true,
        }
    }

    fn note_outcome(&mut self) {
        self.last_went_well =
            self.outlet.produced.outcomes.last().map_or(self.last_went_well, |(_, outcome)| outcome.succeeded);
    }

    /// The next moment worth running to. With nothing to do, the clock stops once the line has settled.
    fn goal_ns(&mut self) -> Option<Nanos> {
        let now_ns = self.bus.now_ns();
        let end_ns = self.outlet.end_ns(self.bus.stations(), now_ns);
        self.note_outcome();
        let timescale = self.outlet.timescale;
        let silence_ns = if self.last_went_well { timescale.rest_ns } else { timescale.settle_ns };
        let settled_ns =
            Some(self.bus.last_edge_ns()).filter(|&edge_ns| edge_ns > 0).map(|edge_ns| edge_ns + silence_ns + 1);
        let next_ns = self.bus.next_event_ns().map(|next_ns| next_ns + 1);
        [next_ns, end_ns].into_iter().flatten().min().or(settled_ns.filter(|&settled_ns| settled_ns > now_ns))
    }

    /// How long to wait for a command. `None` waits until one comes.
    fn pause(&mut self) -> Option<Duration> {
        match self.outlet.plan.pace {
            _ if self.outlet.is_backed_up() => Some(TICK),
            Pace::Paused => None,
            Pace::Speed(_) => self.goal_ns().map(|_| TICK),
            Pace::FlatOut => self.goal_ns().map(|_| Duration::ZERO),
        }
    }

    /// Where the long silence ends that the bus is in, if it is in one.
    fn silence_end_ns(&mut self) -> Option<Nanos> {
        let long_ns = LONG_SILENCE_BITS * self.outlet.timescale.bit_ns;
        let now_ns = self.bus.now_ns();
        let goal_ns = self.goal_ns()?;
        if now_ns - self.bus.last_edge_ns() > long_ns { Some(goal_ns - 1) } else { None }
    }

    fn advance(&mut self, elapsed: Duration) {
        for _ in 0..std::mem::take(&mut self.steps_asked) {
            let from_ns = self.silence_end_ns().unwrap_or(self.bus.now_ns());
            self.run_until(from_ns + self.outlet.timescale.bit_ns);
            self.outlet.produced.stations_ran = true;
        }
        let now_ns = self.bus.now_ns();
        let after_ns = |speed: f64| now_ns.saturating_add((elapsed.as_nanos() as f64 * speed).ceil() as Nanos);
        match self.outlet.plan.pace {
            Pace::Paused => {}
            Pace::Speed(speed) => {
                let hurried_ns = self.silence_end_ns().map_or(now_ns, |end_ns| end_ns.min(after_ns(1.0)));
                self.run_until(after_ns(speed).max(hurried_ns));
            }
            Pace::FlatOut => self.run_until(Nanos::MAX),
        }
    }

    fn run_until(&mut self, until_ns: Nanos) {
        // Unless the end depends on when the stations fall idle, nothing has to be asked between two events.
        if self.outlet.plan.linger_ns.is_none()
            && !self.bus.run_events(
                until_ns.min(self.outlet.plan.duration_ns.unwrap_or(Nanos::MAX)),
                MAX_MOMENTS_PER_TICK,
                &mut self.outlet.produced,
            )
        {
            return self.note_outcome();
        }
        for _ in 0..MAX_MOMENTS_PER_TICK {
            let now_ns = self.bus.now_ns();
            self.stopped |= self.outlet.end_ns(self.bus.stations(), now_ns).is_some_and(|end_ns| end_ns <= now_ns);
            match self.goal_ns() {
                Some(goal_ns) if !self.stopped && now_ns < until_ns => {
                    self.bus.run_until(goal_ns.min(until_ns), 1, &mut self.outlet.produced);
                }
                _ => return,
            }
        }
    }
}
