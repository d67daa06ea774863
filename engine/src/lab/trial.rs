//! One message on a fresh virtual bench, with faults. Mysteries and campaigns are made of such trials.

use crate::Result;
use crate::bench::{DirectBench, Party, Plan};
use crate::port::Address;
use crate::protocol::{Fault, Job, Spec};

/// Each fault comes with the index of the station that commits it. A failed message is not repeated.
pub fn run(spec: &Spec, message: &str, faults: &[(usize, Fault)], seed: u64) -> Result<DirectBench> {
    let (spec, protocol) = (spec.without_lines().without_retries(), spec.protocol);
    let parties = [protocol.sending_role, protocol.serving_role].map(Party::new).to_vec();
    let mut bench = DirectBench::open(&Plan { seed, ..Plan::new(Address::Virtual, spec, parties) })?;
    for &(station, fault) in faults {
        if let Some(station) = bench.station_mut(station) {
            station.faults.arm([fault]);
        }
    }
    bench.station_mut(0).map_or(Ok(()), |own| own.node.send(Job { message: message.to_owned(), ..Job::default() }))?;
    let timescale = bench.setup.timescale();
    let latest_ns = 1000 * timescale.view_ns + 10 * timescale.settle_ns;
    while bench.is_busy() && bench.now_ns() < latest_ns {
        bench.run_slice(latest_ns)?;
    }
    bench.settle(|_| Ok(()))?;
    bench.close();
    Ok(bench)
}
