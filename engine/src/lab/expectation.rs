//! Judges an expectation: by the frames, or by what a station of the bench holds. A failure says what came.

use super::stretch::{Stretch, value_in_words};
use super::{Expectation, Verdict};
use crate::Result;
use crate::analysis::filter::{Filter, Vocabulary, spelled_key};
use crate::capture::{Capture, Nanos};
use crate::port::Station;
use crate::protocol::{Link, Outcome};
use crate::text::{counted, listed};
use crate::units::{duration_text, parse_duration};
use std::ops::RangeInclusive;

pub const UNMEASURED: &str = "This port tells only when bytes arrive, so it can neither measure nor keep bit times.";

pub fn has_measured_times(capture: &Capture) -> bool {
    capture.lines[0].edges().is_some()
}

pub fn reading_vocabulary(station: &Station) -> Vocabulary {
    Vocabulary {
        fields: station.node.readings().into_iter().map(|(key, _)| spelled_key(key)).collect(),
        ..Vocabulary::default()
    }
}

impl Stretch<'_> {
    fn count(&self, text: &str, wanted: RangeInclusive<usize>) -> Result<Verdict> {
        let (found, filter) = (self.matching(text)?, self.filter(text)?);
        Ok(match found.len() {
            count if wanted.contains(&count) => Verdict::Passed,
            0 => Verdict::Failed(self.what_came(&self.frames(), Some(&filter))),
            _ if *wanted.end() == 0 => Verdict::Failed(self.what_came(&found, Some(&filter))),
            count => Verdict::Failed(format!(
                "{} fitted. {}",
                counted(count, "frame"),
                self.what_came(&found, Some(&filter))
            )),
        })
    }

    fn silence(&self) -> Result<Verdict> {
        // On a handshake link the answer is a part of our own frame.
        let is_handshake = matches!(self.lab.spec.setup()?.link(), Link::Handshake { .. });
        let filter = self.filter(if is_handshake { "theirs or receiver_low_ns" } else { "theirs != false" })?;
        let mut heard = self.begun_frames();
        heard.retain(|(_, entry)| self.matches(&filter, entry));
        Ok(if heard.is_empty() { Verdict::Passed } else { Verdict::Failed(self.what_came(&heard, Some(&filter))) })
    }

    fn sequence(&self, texts: &[String]) -> Result<Verdict> {
        let mut frames = self.frames();
        frames.retain(|(_, entry)| !self.analysis.describe(entry).is_echo);
        for (place, (text, frame)) in texts.iter().zip(&frames).enumerate() {
            let filter = self.filter(text)?;
            if !self.matches(&filter, frame.1) {
                let came = self.what_came(&[*frame], Some(&filter));
                return Ok(Verdict::Failed(format!("Frame {} does not fit. {came}", place + 1)));
            }
        }
        Ok(if frames.len() == texts.len() { Verdict::Passed } else { Verdict::Failed(self.what_came(&frames, None)) })
    }

    fn time(&self, from: &str, to: &str, window_ns: RangeInclusive<Nanos>) -> Result<Verdict> {
        if !has_measured_times(&self.recording.capture) {
            return Ok(Verdict::Skipped(UNMEASURED.to_owned()));
        }
        let (later, mut has_pair) = (self.matching(to)?, false);
        for (index, entry) in self.matching(from)? {
            let Some((_, next)) = later.get(later.partition_point(|(other, _)| *other <= index)) else { continue };
            let pause_ns = next.head.span.start_ns - entry.head.span.end_ns;
            if !window_ns.contains(&pause_ns) {
                return Ok(Verdict::Failed(format!("It took {}.", duration_text(pause_ns))));
            }
            has_pair = true;
        }
        if has_pair {
            return Ok(Verdict::Passed);
        }
        let came = self.what_came(&self.frames(), Some(&self.filter(to)?));
        Ok(Verdict::Failed(format!("There was no such pair. {came}")))
    }

    pub fn judge(&self, expectation: &Expectation) -> Result<Verdict> {
        match expectation {
            Expectation::Frame(text) => self.count(text, 1..=usize::MAX),
            Expectation::NoFrame(text) => self.count(text, 0..=0),
            Expectation::Frames(texts) => self.sequence(texts),
            Expectation::Count(text, wanted) => self.count(text, *wanted..=*wanted),
            Expectation::AtLeast(text, least) => self.count(text, *least..=usize::MAX),
            Expectation::Error(code) => self.count(&format!("errors contains {code}"), 1..=usize::MAX),
            Expectation::NoErrors => self.count("errors", 0..=0),
            Expectation::Silence => self.silence(),
            Expectation::Time { from, to, min, max } => {
                self.time(from, to, parse_duration(min)?..=parse_duration(max)?)
            }
            Expectation::Value(_) | Expectation::Success | Expectation::Failure => {
                Ok(Verdict::Skipped("The traffic alone does not tell this.".to_owned()))
            }
        }
    }
}

pub fn judge_readings(station: &Station, text: &str) -> Result<Verdict> {
    let filter = Filter::parse(text, &reading_vocabulary(station)).map_err(|mistake| mistake.problem)?;
    let readings = station.node.readings();
    let mut reading = |key: &str| {
        readings.iter().find(|(own, _)| spelled_key(own) == key).map(|(_, value)| value.clone()).unwrap_or_default()
    };
    if filter.holds(&mut reading) {
        return Ok(Verdict::Passed);
    }
    let mut seen = Vec::new();
    for name in filter.fields() {
        seen.push(value_in_words(name, &name.value(&mut reading)).unwrap_or_else(|| format!("no {}", name.title())));
    }
    Ok(Verdict::Failed(format!("The {} has {}.", station.name, listed(&seen, "and"))))
}

/// `outcomes` each have the index of their station.
pub fn judge_outcomes(outcomes: &[(usize, Outcome)], station: usize, succeeds: bool) -> Verdict {
    let own: Vec<_> = outcomes.iter().filter(|(index, _)| *index == station).map(|(_, outcome)| outcome).collect();
    match own.iter().find(|outcome| outcome.succeeded != succeeds) {
        Some(other) => Verdict::Failed(format!("It ended so: {}", other.text)),
        None if own.is_empty() => Verdict::Failed("No message has ended.".to_owned()),
        None => Verdict::Passed,
    }
}
