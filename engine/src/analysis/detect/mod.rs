//! Finds the lines, the rate, the polarity, the format and the protocol of a capture. See `docs/finding.md`.
//!
//! The widths of the pulses suggest rates. The real decoders then judge each guess by checksums and framing.

mod advice;
mod framing;
mod guesses;
mod trial;

use crate::capture::{Capture, LineId, Span};
use crate::protocol::{Layer, Recognition, Spec};
use crate::{Progress, Result, protocols};
pub use advice::{better_settings, explain_emptiness};
use std::cmp::Reverse;
use std::fmt;
pub use trial::Confidence;
use trial::Trial;

/// The busiest so many lines are looked at, which is all that the common logic analyzers have.
const MOST_LINES: usize = 16;
/// Pairs grow with the square, and the two lines of a conversation are among the busiest.
const MOST_LINES_PAIRED: usize = 4;
/// How much of a line is looked at.
const SAMPLE_EVENTS: usize = 6000;
/// Why nothing was found.
pub fn cannot_tell() -> String {
    let known = protocols::names_where(|protocol| !matches!(protocol.recognition, Recognition::Never));
    format!("no line shows the framing or the checksums of a protocol that can be detected ({known})")
}

#[derive(Clone, Debug)]
pub struct Detection {
    pub spec: Spec,
    pub confidence: Confidence,
    pub evidence: String,
}

impl Detection {
    /// The source gave bytes, and nothing more was found in them.
    pub fn is_only_bytes(&self) -> bool {
        self.spec.protocol.shows(Layer::Chars) && self.spec.given(&crate::layer::chars::settings::BAUD).is_none()
    }
}

impl fmt::Display for Detection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{} ({}: {})",
            crate::text::printable(&self.spec.to_string()),
            self.confidence.name(),
            self.evidence
        )
    }
}

/// The beginning of these lines, without the others.
fn sample(capture: &Capture, lines: &[LineId]) -> Capture {
    let lines: Vec<_> = lines.iter().map(|&line| capture.line(line).clone()).collect();
    let end_ns = lines.iter().filter_map(|line| line.activity(SAMPLE_EVENTS)).map(|span| span.start_ns).min();
    let own = Capture { lines, end_ns: capture.end_ns, sample_rate_hz: capture.sample_rate_hz, ..Capture::default() };
    own.part(Span::new(0, end_ns.unwrap_or(capture.end_ns)))
}

/// What the lines carry, the best first. Empty if it cannot be told.
pub fn detect(capture: &Capture, progress: &Progress) -> Result<Vec<Detection>> {
    let mut lines: Vec<_> = capture.line_ids().filter(|&line| capture.line(line).event_count() > 0).collect();
    lines.sort_by_key(|&line| Reverse(capture.line(line).event_count()));
    lines.truncate(MOST_LINES);
    let pairs = |lines: &[LineId]| -> Vec<[LineId; 2]> {
        let few = &lines[..lines.len().min(MOST_LINES_PAIRED)];
        few.iter()
            .flat_map(|&first| few.iter().filter(move |&&second| first < second).map(move |&second| [first, second]))
            .collect()
    };
    let mut found: Vec<(Vec<LineId>, Trial)> = Vec::new();
    for (done, &line) in lines.iter().enumerate() {
        progress.report(done as u64, lines.len() as u64)?;
        if let Some(trial) = guesses::of_one_line(&sample(capture, &[line])) {
            found.push((vec![line], trial));
        }
    }
    for pair in pairs(&found.iter().map(|(lines, _)| lines[0]).collect::<Vec<_>>()) {
        let own: Vec<_> = found
            .iter()
            .filter(|(lines, _)| lines.len() == 1 && pair.contains(&lines[0]))
            .map(|(_, trial)| trial)
            .collect();
        let joined = guesses::of_conversation(&sample(capture, &pair), &own);
        if let Some(trial) = joined {
            found.push((pair.to_vec(), trial));
        }
    }
    for pair in pairs(&lines) {
        progress.report(1, 1)?;
        if let Some(trial) = guesses::of_handshake(&sample(capture, &pair)) {
            found.push((pair.to_vec(), trial));
        }
    }
    // A checksum outweighs any framing, and a conversation either of its lines.
    found
        .sort_by_key(|(lines, trial)| Reverse((trial.is_checked, trial.confidence, lines.len(), trial.flawless_count)));
    let (mut taken, mut detections) = (Vec::new(), Vec::new());
    for (lines, Trial { mut spec, confidence, evidence, .. }) in found {
        let names: Vec<_> = lines.iter().map(|&line| capture.line(line).info.name.as_str()).collect();
        if lines.iter().all(|line| !taken.contains(line)) && spec.set("line", &names.join(",")).is_ok() {
            taken.extend(lines);
            detections.push(Detection { spec, confidence, evidence });
        }
    }
    Ok(detections)
}
