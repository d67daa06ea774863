//! One guess, judged by decoding a sample with it.

use super::framing::Framing;
use crate::analysis::Analysis;
use crate::capture::Capture;
use crate::layer::chars::settings::BAUD;
use crate::protocol::{Confidence, Description, Spec};
use crate::text::counted;

#[derive(Clone, Debug)]
pub struct Trial {
    /// Without lines.
    pub spec: Spec,
    pub confidence: Confidence,
    pub evidence: String,
    /// It rests on checksums or on a handshake, and not on start and stop bits alone.
    pub is_checked: bool,
    /// Frames without any error, those of the exchange included.
    pub flawless_count: usize,
    /// How much of the traffic lies in intact frames.
    pub percent: usize,
}

impl Trial {
    /// `None` if too little of the sample is explained.
    pub fn run(sample: &Capture, text: &str) -> Option<Self> {
        let spec: Spec = text.parse().ok()?;
        let mut named = spec.clone();
        named
            .set("line", &sample.lines.iter().map(|line| line.info.name.as_str()).collect::<Vec<_>>().join(","))
            .ok()?;
        let analysis = Analysis::of(sample, &[named]).ok()?;
        // A token's lone byte has no checksum, and a row of equal bytes can pass a plain sum.
        let is_on_uart = spec.setup().ok()?.link().uart().is_some();
        let is_telling = |frame: Description| {
            frame.is_traffic()
                && (!is_on_uart || (frame.bytes.len() >= 3 && frame.bytes.iter().any(|byte| *byte != frame.bytes[0])))
        };
        let is_good = |entry: &&_| analysis.is_intact(entry) && is_telling(analysis.describe(entry));
        let good: Vec<_> = analysis.iter_from(0).filter(is_good).collect();
        let events_in = |entry: &&crate::analysis::Entry| {
            let (line, span) = (sample.line(entry.head.line), entry.head.span);
            line.count_until(span.end_ns) - line.count_until(span.start_ns - i64::from(line.edges().is_some()))
        };
        let percent = (100 * good.iter().map(events_in).sum::<usize>() / sample.event_count().max(1)).min(100);
        // One checksum can hold by chance, three hardly do. A real capture may still be a third noise or cut frames.
        let confidence = match (good.len(), percent) {
            (3.., 70..) => Confidence::Sure,
            (1.., 70..) | (3.., 35..) => Confidence::Likely,
            (1.., 35..) => Confidence::Doubtful,
            _ => return None,
        };
        let evidence = format!("{} among the first {}", counted(good.len(), "good frame"), analysis.count());
        Some(Self {
            spec,
            confidence,
            evidence,
            is_checked: true,
            flawless_count: good.iter().filter(|entry| !entry.is_faulty()).count(),
            percent,
        })
    }

    pub fn baud(&self) -> f64 {
        self.spec.number(&BAUD).unwrap_or(1) as f64
    }

    pub fn of_characters(framing: &Framing, spec: Spec) -> Option<Self> {
        let confidence = framing.confidence()?;
        let evidence =
            format!("{} of the first {} are well framed", framing.good_count, counted(framing.char_count, "character"));
        Some(Self { spec, confidence, evidence, is_checked: false, flawless_count: framing.good_count, percent: 0 })
    }

    /// Of equals, the first.
    pub fn best(trials: impl IntoIterator<Item = Self>) -> Option<Self> {
        trials.into_iter().min_by_key(|trial| std::cmp::Reverse((trial.percent, trial.flawless_count)))
    }
}
