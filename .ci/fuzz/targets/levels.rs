//! Every decoder, and detection, on any edges. Each byte is a line and a wait in quarters of a bit.
#![no_main]

use busbench_engine::Progress;
use busbench_engine::analysis::detect::detect;
use busbench_engine::bench::{Party, Plan, SteppedSession};
use busbench_engine::capture::{Event, LineId};
use busbench_engine::port::Address;
use busbench_engine::protocol::Spec;
use busbench_fuzz::{SPECS, look_at};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, steps @ ..] = data else { return };
    let spec: Spec = SPECS[usize::from(*choice) % SPECS.len()].parse().unwrap();
    let parties = [spec.protocol.sending_role, spec.protocol.serving_role].map(Party::new).to_vec();
    let bench = SteppedSession::open(&Plan::new(Address::Virtual, spec, parties)).unwrap();
    let (mut capture, bit_ns) = (bench.recording.capture.clone(), bench.session.setup.timescale().bit_ns);
    for step in steps {
        let (line, quarters) = (LineId::from_index(usize::from(step >> 5) % capture.lines.len()), i64::from(step & 31));
        capture.end_ns += bit_ns * if quarters < 28 { quarters } else { 1 << (3 * (quarters - 26)) } / 4;
        capture.apply(&Event::Edge {
            line,
            at_ns: capture.end_ns,
            high: !capture.line(line).edges().unwrap().last_level(),
        });
    }
    look_at(&capture, &bench.recording.specs);
    if *choice >= 250 {
        detect(&capture, &Progress::default()).unwrap();
    }
});
