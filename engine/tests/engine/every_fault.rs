//! Every fault of every protocol, in every role: it changes the traffic, is refused, or is reported as never fired.

use busbench_engine::Result;
use busbench_engine::bench::{Party, Plan, SteppedSession, Undone};
use busbench_engine::capture::{Nanos, SECOND, Span};
use busbench_engine::port::Address;
use busbench_engine::protocol::{Fault, FaultDef, FaultValue, Protocol, Role, Scope, Spec};
use busbench_engine::protocols;

/// The edges of each line, and whether a fault is reported as never fired.
fn run(
    protocol: &'static Protocol,
    roles: [&'static Role; 2],
    armed: Option<(usize, Fault)>,
) -> Result<(Vec<Vec<Nanos>>, bool)> {
    let mut parties = roles.map(Party::new).to_vec();
    parties[0].messages = protocol.demo_messages.iter().map(|&message| message.to_owned()).collect();
    if let Some((party, fault)) = armed {
        parties[party].faults.push(fault);
    }
    let mut bench =
        SteppedSession::open(&Plan { unbroken_count: 0, ..Plan::new(Address::Virtual, Spec::new(protocol), parties) })?;
    while bench.is_busy() {
        assert!(bench.now_ns() < 3600 * SECOND, "{} never ends with {armed:?}", protocol.name);
        bench.run_slice(Nanos::MAX)?;
    }
    let end_ns = bench.now_ns() + 4 * bench.session.setup.timescale().linger_ns;
    while bench.now_ns() < end_ns {
        bench.run_slice(end_ns)?;
    }
    let lines = bench.recording.capture.lines.iter();
    let edges =
        lines.map(|line| line.edges().unwrap().within(Span::new(0, end_ns)).map(|edge| edge.0).collect()).collect();
    Ok((edges, !Undone::of(bench.stations()).unfired.is_empty()))
}

/// With its usual value, at both ends of its range, and with the values that mean no change; once and always.
fn variants(def: &'static FaultDef) -> Vec<Fault> {
    let mut values = match def.value {
        FaultValue::None => vec![0],
        FaultValue::Number { min, max, default } => {
            [min, default, 0, 100, max].map(|value| value.clamp(min, max)).to_vec()
        }
        FaultValue::Duration { default_ns, .. } => vec![0, default_ns],
    };
    values.sort_unstable();
    values.dedup();
    values.into_iter().flat_map(|value| [Scope::Once, Scope::Always].map(|scope| Fault { def, value, scope })).collect()
}

#[test]
fn no_fault_passes_in_silence_and_none_that_fired_is_denied() {
    let (mut wrong, mut counts) = (Vec::new(), [0; 3]);
    for &protocol in protocols::ALL {
        let senders =
            protocol.roles.iter().filter(|role| run(protocol, [role, protocol.usual_partner(role)], None).is_ok());
        let mut pairs: Vec<_> = senders.map(|role| [role, protocol.usual_partner(role)]).collect();
        pairs.extend(protocol.roles.iter().map(|role| [protocol.sending_role, role]));
        pairs.sort_by_key(|pair| pair.map(|role| role.name));
        pairs.dedup();
        for roles in pairs {
            let Ok((clean, _)) = run(protocol, roles, None) else { continue };
            for armed in protocol.all_faults().flat_map(variants).flat_map(|fault| [(0, fault), (1, fault)]) {
                let Ok((edges, is_reported)) = run(protocol, roles, Some(armed)) else {
                    counts[0] += 1;
                    continue;
                };
                counts[1 + usize::from(is_reported)] += 1;
                if (edges == clean) != is_reported {
                    let ((party, fault), names) = (armed, roles.map(|role| role.name));
                    wrong.push(format!(
                        "{} {names:?}, party {party}, {fault}:{}: reported {is_reported}",
                        protocol.name, fault.scope
                    ));
                }
            }
        }
    }
    println!("refused, fired, never fired: {counts:?}");
    assert!(wrong.is_empty() && counts.iter().all(|&count| count > 100), "{wrong:#?}");
}
