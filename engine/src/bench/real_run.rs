//! The engine thread on real ports.

use super::mailbox::State;
use super::outlet::Outlet;
use super::plan::Plan;
use super::remote::Command;
use crate::Problem;
use crate::capture::{Event, MILLISECOND, Mark, Nanos, SECOND, earlier_ns};
use crate::port::{RealBus, Station};
use crate::units::duration_text;

/// About once for each frame of the window, and well within what a crash may lose.
const POST_EVERY_NS: Nanos = 15 * MILLISECOND;

/// What a peer gets to close, besides the time to read.
const CLOSING_NS: Nanos = 300 * MILLISECOND;

/// A command that would end once its messages are sent does not wait for ever for a peer that takes nothing.
fn give_up_ns(bus: &RealBus, plan: &Plan) -> Option<Nanos> {
    let linger_ns = plan.linger_ns.filter(|_| plan.duration_ns.is_none())?;
    let (since_ns, patience_ns) = bus.stall()?;
    Some(since_ns + patience_ns.max(linger_ns))
}

/// A device server's system acknowledges bytes long before the server has read them, and only its closing shows that.
fn let_peer_finish(bus: &mut RealBus, outlet: &mut Outlet) {
    let (began_ns, Some(rest_ns)) = (bus.now_ns(), bus.end_writing()) else { return };
    let end_ns = (began_ns + CLOSING_NS + rest_ns).min(outlet.plan.duration_ns.unwrap_or(Nanos::MAX));
    let (mut has_told, note) = (false, |at_ns, text: String| Event::Mark(Mark::notice(at_ns, text)));
    while bus.awaits_close() && bus.loss().is_none() && bus.now_ns() < end_ns {
        if outlet.commands.try_iter().any(|command| matches!(command, Command::Stop)) {
            return;
        }
        if bus.now_ns() > began_ns + SECOND && !std::mem::replace(&mut has_told, true) {
            let text = format!(
                "waiting up to {} for the other end to read the rest and close",
                duration_text(end_ns - began_ns)
            );
            outlet.produced.events.push(note(bus.now_ns(), text));
        }
        if outlet.has_news() {
            outlet.post(bus.stations(), bus.known_ns());
        }
        bus.turn(Some(end_ns.min(bus.now_ns() + POST_EVERY_NS)), &mut outlet.produced);
    }
    if !bus.awaits_close() || bus.loss().is_some() {
        return;
    }
    let cause = "the other end's system has all bytes, but nothing shows that a program there has read them";
    if bus.now_ns() < began_ns + rest_ns / 2 {
        let remedy = "The connection ended sooner than a serial line could have sent them.";
        outlet.produced.refusals.push(Problem::new(cause, remedy));
    } else {
        outlet.produced.events.push(note(bus.now_ns(), cause.to_owned()));
    }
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
    if has_finished {
        let_peer_finish(&mut bus, &mut outlet);
    }
    bus.close(&mut outlet.produced);
    outlet.end(bus.stations(), bus.known_ns(), reason);
}
