//! Finds the rate on a live port by listening at one after the other. Nothing is sent.

use super::{Plan, SteppedSession};
use crate::analysis::detect::{Confidence, Detection, detect};
use crate::capture::Nanos;
use crate::layer::chars::settings::RTS;
use crate::layer::rates::{BAUD_RATES, CAN_RATES};
use crate::port::Address;
use crate::protocol::{Layer, Spec};
use crate::{Problem, Progress, Result, protocols};

/// Beyond these, the list holds rare rates.
const BAUD_RATES_TRIED: usize = 12;

/// What was heard, and how many characters or frames that were.
fn listen(
    mut bench: SteppedSession,
    spec: &Spec,
    dwell_ns: Nanos,
    progress: &Progress,
) -> Result<(Option<Detection>, usize)> {
    while bench.now_ns() < dwell_ns && !progress.is_cancelled() {
        bench.run_slice(dwell_ns)?;
    }
    bench.close();
    let mut capture = bench.recording.capture.clone();
    capture.lines.retain(|line| line.info.carries_frames);
    let found = detect(&capture, progress)?.into_iter().next().map(|mut found| {
        found.spec = found.spec.without_lines();
        let given = spec.protocol.settings.iter().filter_map(|def| Some((def.key, spec.given(def)?)));
        for (key, value) in given {
            let _ = found.spec.set(key, value);
        }
        found
    });
    Ok((found, bench.analysis.count()))
}

/// It listens for `dwell_ns` with each setting, and ends early once checksums leave no doubt.
/// It lets go of RTS, which may enable an RS-485 driver, unless it `asserts_rts`.
pub fn search_rate(
    port: &Address,
    dwell_ns: Nanos,
    asserts_rts: bool,
    progress: &Progress,
) -> Result<Option<Detection>> {
    let (on_uart, on_can) = (protocols::of_layer(Layer::Chars)?.name, protocols::of_layer(Layer::CanFrames)?.name);
    let mut settings: Vec<String> = match port {
        Address::Serial(_) => {
            BAUD_RATES[..BAUD_RATES_TRIED].iter().map(|baud| format!("{on_uart}:baud={baud}:format=8N1")).collect()
        }
        Address::Slcan(_) => CAN_RATES.iter().map(|rate| format!("{on_can}:bitrate={rate}")).collect(),
        _ => {
            return Err(Problem::new(
                format!("{port} has no rate that Busbench could set"),
                "Name a serial port, or slcan:PATH.",
            ));
        }
    };
    let (mut found, mut tried, mut refusals) = (Vec::new(), 0, Vec::new());
    while let Some(text) = settings.get(tried).cloned() {
        progress.report(tried as u64, settings.len() as u64)?;
        tried += 1;
        let spec: Spec = text.parse()?;
        let mut plan = Plan::new(port.clone(), spec.clone(), Vec::new());
        if !asserts_rts && matches!(port, Address::Serial(_)) {
            plan.spec.set(RTS.key, "released")?;
        }
        let (detection, count) = match SteppedSession::open(&plan) {
            Ok(bench) => listen(bench, &spec, dwell_ns, progress)?,
            Err(problem) => {
                refusals.push(problem);
                continue;
            }
        };
        match detection {
            Some(sure) if sure.confidence == Confidence::Sure => return Ok(Some(sure)),
            Some(other) => found.push(other),
            // Damaged characters may have a parity bit where the stop bit was expected.
            None if count > 0 && text.ends_with("8N1") => {
                settings.extend(["8E1", "8O1"].map(|format| text.replace("8N1", format)))
            }
            None => {}
        }
    }
    if found.is_empty() && !refusals.is_empty() {
        let is_all = refusals.len() == settings.len();
        let problem = refusals.swap_remove(0);
        return Err(if is_all {
            problem
        } else {
            problem.within("nothing was recognised, but not every rate could be tried")
        });
    }
    // A wrong rate also gives data, so that tells something only if no other rate did.
    let best = found.iter().map(|detection| detection.confidence).max();
    found.retain(|detection| Some(detection.confidence) == best);
    Ok((found.len() == 1 || best > Some(Confidence::Doubtful)).then(|| found.swap_remove(0)))
}
