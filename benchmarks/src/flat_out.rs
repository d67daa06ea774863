//! The virtual bench as fast as it goes, with its frames decoded as they come.

use crate::Figures;
use busbench_engine::analysis::Analysis;
use busbench_engine::bench::{Pace, Party, Plan, Session};
use busbench_engine::capture::Capture;
use busbench_engine::port::Address;
use busbench_engine::protocol::Spec;
use busbench_engine::units::parse_duration;
use serde_json::json;
use std::time::{Duration, Instant};

/// Each party repeats its messages, which have `;` between them, without a pause.
pub fn run(spec: &Spec, duration_ns: i64, messages: &[&str]) -> busbench_engine::Result<(Capture, Analysis)> {
    let party = |index: usize| Party {
        messages: messages.get(index).map(|own| own.split(';').map(str::to_owned).collect()).unwrap_or_default(),
        rounds: None,
        ..Party::new(if index == 0 { spec.protocol.sending_role } else { spec.protocol.serving_role })
    };
    let plan = Plan::new(Address::Virtual, spec.clone(), (0..messages.len().max(2)).map(party).collect());
    let mut session = Session::open(Plan { pace: Pace::FlatOut, duration_ns: Some(duration_ns), ..plan })?;
    let (mut recording, mut analysis) = session.empty_traffic()?;
    session.start(|| ())?;
    while !session.has_ended() {
        session.wait(Duration::from_secs(1));
        session.poll(&mut recording, &mut analysis);
    }
    Ok((recording.capture, analysis))
}

pub fn measure(spec: &str, duration: &str, messages: &[&str]) -> Figures {
    let began = Instant::now();
    let (capture, analysis) = run(&spec.parse()?, parse_duration(duration)?, messages)?;
    let factor = capture.end_ns as f64 / began.elapsed().as_nanos() as f64;
    let busy_ns: i64 = analysis.iter_from(0).map(|entry| entry.head.span.length_ns()).sum();
    Ok(
        json!({ "factor": factor, "frames": analysis.count(), "faulty": analysis.faulty().len(), "load_percent": 100 * busy_ns / capture.end_ns }),
    )
}
