//! The engine thread on real ports.

use super::mailbox::State;
use super::outlet::Outlet;
use super::plan::Plan;
use super::remote::Command;
use crate::capture::{MILLISECOND, Nanos, earlier_ns};
use crate::port::{RealBus, Station};

/// About once for each frame of the window, and well within what a crash may lose.
const POST_EVERY_NS: Nanos = 15 * MILLISECOND;

/// A command that would end once its messages are sent does not wait for ever for a peer that takes nothing.
fn give_up_ns(bus: &RealBus, plan: &Plan) -> Option<Nanos> {
    let linger_ns = plan.linger_ns.filter(|_| plan.duration_ns.is_none())?;
    let (since_ns, patience_ns) = bus.stall()?;
    Some(since_ns + patience_ns.max(linger_ns))
}

pub(super) fn run(mut bus: RealBus, mut outlet: Outlet) {
    bus.start_clock(outlet.plan.start_ns());
    let mut next_post_ns = 0;
    let mut has_finished = false;
    let reason = 'running: loop {
        while let Ok(command) = outlet.commands.try_recv() {
            match command {
                Command::Act(actions) => {
                    for (index, action) in actions {
                        outlet.act(bus.station_mut(index), action);
                    }
                }
                Command::Finish { patience_ns } => {
                    let latest_ns = bus.now_ns() + patience_ns;
                    outlet.finish(bus.station_mut(0), latest_ns);
                }
                Command::Stop => break 'running None,
                Command::Pace(_) | Command::Step => {}
            }
        }
        let now_ns = bus.now_ns();
        let mut wake_ns = earlier_ns(outlet.end_ns(bus.stations(), now_ns), give_up_ns(&bus, &outlet.plan));
        if wake_ns.is_some_and(|end_ns| end_ns <= now_ns) {
            has_finished = outlet.plan.linger_ns.is_some() && !bus.stations().iter().any(Station::is_busy);
            break None;
        }
        if outlet.has_news() && now_ns >= next_post_ns {
            outlet.post(bus.stations(), bus.known_ns());
            next_post_ns = now_ns + POST_EVERY_NS;
        }
        if outlet.has_news() {
            wake_ns = earlier_ns(wake_ns, Some(next_post_ns));
        }
        bus.turn(wake_ns, &mut outlet.produced);
        if outlet.plan.attended {
            bus.reconnect(&mut outlet.produced);
            outlet.state = bus.loss().cloned().map_or(State::Running, State::Reconnecting);
        } else if let Some(problem) = bus.loss() {
            break Some(problem.clone());
        }
    };
    let end_ns = bus.now_ns();
    if has_finished {
        bus.let_peer_finish();
    }
    bus.close(&mut outlet.produced);
    // The wait for the peer is no part of the capture, in which nothing was heard meanwhile.
    outlet.end(bus.stations(), if has_finished { end_ns } else { bus.known_ns() }, reason);
}
