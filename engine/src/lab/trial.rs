//! One message on a fresh virtual bench, with faults. Mysteries and campaigns are made of such trials.

use crate::Result;
use crate::bench::{Party, Plan, SteppedSession};
use crate::port::Address;
use crate::protocol::{Fault, Spec};

/// Each fault comes with the index of the station that commits it. A failed message is not repeated.
/// So many faults get their unbroken waveform.
pub fn run(spec: &Spec, message: &str, faults: &[(usize, Fault)], unbroken_count: usize) -> Result<SteppedSession> {
    let (spec, protocol) = (spec.without_lines().without_retries(), spec.protocol);
    let parties = [protocol.sending_role, protocol.serving_role].map(Party::new).to_vec();
    let mut bench = SteppedSession::open(&Plan { unbroken_count, ..Plan::new(Address::Virtual, spec, parties) })?;
    for &(station, fault) in faults {
        bench.session.arm(station, vec![fault])?;
    }
    bench.session.send(0, message, Vec::new())?;
    let timescale = bench.session.setup.timescale();
    let latest_ns = 1000 * timescale.view_ns + 10 * timescale.settle_ns;
    while bench.is_busy() && bench.now_ns() < latest_ns {
        bench.run_slice(latest_ns)?;
    }
    bench.settle(|_| Ok(()))?;
    bench.close();
    Ok(bench)
}
