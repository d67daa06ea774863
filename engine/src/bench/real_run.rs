//! The engine thread on a real port.

use super::outlet::Outlet;
use super::{Command, State};
use crate::capture::{MILLISECOND, Nanos};
use crate::port::{RealBus, Waker};

const PUBLISH_EVERY_NS: Nanos = 15 * MILLISECOND;
const RECONNECT_EVERY_NS: Nanos = 500 * MILLISECOND;

pub(super) fn run(mut bus: RealBus, mut outlet: Outlet, waker: &Waker) {
    bus.start_clock();
    let (mut next_publish_ns, mut reconnect_ns) = (0, None);
    let reason = 'running: loop {
        while let Ok(command) = outlet.commands.try_recv() {
            match command {
                Command::Act(actions) => {
                    for (index, action) in actions {
                        outlet.act(bus.station_mut(index), action);
                    }
                }
                Command::Tap(tap) => outlet.open_tap(tap),
                Command::Stop => break 'running None,
                Command::Pace(_) | Command::Step => {}
            }
        }
        let now_ns = bus.now_ns();
        let end_ns = outlet.end_ns(bus.stations(), now_ns);
        if end_ns.is_some_and(|end_ns| end_ns <= now_ns) {
            break None;
        }
        if reconnect_ns.is_some_and(|due_ns| due_ns <= now_ns) {
            reconnect_ns = Some(now_ns + RECONNECT_EVERY_NS);
            if bus.reconnect(&mut outlet.produced) {
                (outlet.state, reconnect_ns) = (State::Running, None);
            }
        }
        if outlet.has_news() && now_ns >= next_publish_ns {
            outlet.publish(bus.stations(), bus.known_ns());
            next_publish_ns = now_ns + PUBLISH_EVERY_NS;
        }
        let wake_ns = [end_ns, reconnect_ns, outlet.has_news().then_some(next_publish_ns)].into_iter().flatten().min();
        match bus.turn(waker, wake_ns, &mut outlet.produced) {
            Ok(()) => {}
            Err(problem) if outlet.plan.attended => {
                (outlet.state, reconnect_ns) = (State::Reconnecting(problem), Some(bus.now_ns() + RECONNECT_EVERY_NS));
            }
            Err(problem) => break Some(problem),
        }
    };
    bus.close(&mut outlet.produced);
    outlet.end(bus.stations(), bus.known_ns(), reason);
}
