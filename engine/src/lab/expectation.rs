//! Judges an expectation against what the bench has seen.

use super::{Expectation, Verdict};
use crate::Result;
use crate::analysis::Entry;
use crate::analysis::filter::{Filter, FrameFacts, Vocabulary, spelled_key};
use crate::bench::SteppedSession;
use crate::capture::{LineId, Nanos};
use crate::port::Station;
use crate::protocol::{Link, Spec};
use crate::text::counted;
use crate::units::{duration_text, parse_duration};
use serde_json::Value;

const MOST_FRAMES_TOLD: usize = 6;

pub fn frame_vocabulary(specs: &[Spec]) -> Vocabulary {
    let mut vocabulary = Vocabulary::of(specs.iter().map(|spec| spec.protocol));
    vocabulary.fields.extend(["ours", "theirs"].map(str::to_owned));
    vocabulary
}

pub fn reading_vocabulary(station: &Station) -> Vocabulary {
    Vocabulary {
        fields: station.node.readings().into_iter().map(|(key, _)| spelled_key(key)).collect(),
        ..Vocabulary::default()
    }
}

/// What has happened on a bench since a moment.
pub struct Stretch<'a> {
    pub bench: &'a SteppedSession,
    pub since_ns: Nanos,
    pub first_outcome: usize,
}

impl<'a> Stretch<'a> {
    fn frames(&self) -> impl Iterator<Item = (usize, &'a Entry)> + use<'a> {
        let first = self.bench.analysis.index_from(self.since_ns);
        (first..).zip(self.bench.analysis.iter_from(first))
    }

    /// `None` where neither the line nor the frame tells.
    fn is_ours(&self, entry: &Entry) -> Option<bool> {
        let analysis = &self.bench.analysis;
        if analysis.decodes(LineId(1)) {
            Some(entry.head.line == LineId(0))
        } else {
            Some(analysis.describe(entry).sender? == self.bench.stations()[0].role)
        }
    }

    fn matches(&self, filter: &Filter, entry: &Entry) -> bool {
        let mut facts = FrameFacts::new(&self.bench.recording.capture, &self.bench.analysis, entry);
        filter.holds(&mut |key| match key {
            "ours" => self.is_ours(entry).into(),
            "theirs" => self.is_ours(entry).map(|is_ours| !is_ours && !facts.description().is_echo).into(),
            _ => facts.field(key),
        })
    }

    fn filter(&self, text: &str) -> Result<Filter> {
        Filter::parse(text, &frame_vocabulary(&self.bench.recording.specs)).map_err(|mistake| mistake.problem)
    }

    pub fn matching(&self, text: &str) -> Result<Vec<(usize, &'a Entry)>> {
        let filter = self.filter(text)?;
        Ok(self.frames().filter(|(_, entry)| self.matches(&filter, entry)).collect())
    }

    /// The frames in words, each with the fields that the filter asks about.
    fn told(&self, frames: &[(usize, &Entry)], filter: &str) -> Result<String> {
        let (analysis, filter) = (&self.bench.analysis, self.filter(filter)?);
        let tell = |(_, entry): &(usize, &Entry)| {
            let mut facts = FrameFacts::new(&self.bench.recording.capture, analysis, entry);
            let named = filter
                .fields()
                .into_iter()
                .filter(|name| !["errors", "kind", "summary"].contains(&name.to_string().as_str()));
            let values = named.filter_map(|name| match name.value(&mut |key| facts.field(key)) {
                Value::Null => None,
                Value::Number(time_ns) if name.to_string().ends_with("_ns") => {
                    Some(format!("{name} {}", duration_text(time_ns.as_i64()?)))
                }
                value => Some(format!("{name} {value}")),
            });
            let notes: Vec<_> =
                values.chain(analysis.errors_of(entry).map(|kind| format!("! {}", kind.code))).collect();
            format!(
                "{}{}",
                analysis.describe(entry).summary,
                if notes.is_empty() { String::new() } else { format!(" [{}]", notes.join(", ")) }
            )
        };
        let more = (frames.len() > MOST_FRAMES_TOLD).then(|| format!("{} more", frames.len() - MOST_FRAMES_TOLD));
        let told: Vec<_> = frames.iter().take(MOST_FRAMES_TOLD).map(tell).chain(more).collect();
        Ok(if told.is_empty() { "no frame".to_owned() } else { told.join("; ") })
    }

    fn count(&self, text: &str, is_right: impl Fn(usize) -> bool) -> Result<Verdict> {
        let found = self.matching(text)?;
        Ok(match found.len() {
            count if is_right(count) => Verdict::Passed,
            0 => Verdict::Failed(format!(
                "None matched. Seen: {}.",
                self.told(&self.frames().collect::<Vec<_>>(), text)?
            )),
            count => Verdict::Failed(format!("{} matched: {}.", counted(count, "frame"), self.told(&found, text)?)),
        })
    }

    fn sequence(&self, texts: &[String]) -> Result<Verdict> {
        let frames: Vec<_> = self.frames().filter(|(_, entry)| !self.bench.analysis.describe(entry).is_echo).collect();
        for (place, (text, frame)) in texts.iter().zip(&frames).enumerate() {
            if !self.matches(&self.filter(text)?, frame.1) {
                return Ok(Verdict::Failed(format!("Frame {} is {}.", place + 1, self.told(&[*frame], text)?)));
            }
        }
        let told = self.told(&frames, "errors")?;
        Ok(if frames.len() == texts.len() {
            Verdict::Passed
        } else {
            Verdict::Failed(format!("There came {}: {told}.", counted(frames.len(), "frame")))
        })
    }

    fn time(&self, from: &str, to: &str, window_ns: std::ops::RangeInclusive<Nanos>) -> Result<Verdict> {
        if !has_measured_times(self.bench) {
            return Ok(Verdict::Skipped(UNMEASURED.to_owned()));
        }
        let later = self.matching(to)?;
        let pause_ns = |(index, entry): (usize, &Entry)| {
            Some(
                later.get(later.partition_point(|(other, _)| *other <= index))?.1.head.span.start_ns
                    - entry.head.span.end_ns,
            )
        };
        let pauses_ns: Vec<_> = self.matching(from)?.into_iter().filter_map(pause_ns).collect();
        Ok(match pauses_ns.iter().find(|pause_ns| !window_ns.contains(pause_ns)) {
            Some(&pause_ns) => Verdict::Failed(format!("It took {}.", duration_text(pause_ns))),
            None if pauses_ns.is_empty() => Verdict::Failed(format!(
                "There was no such pair. Seen: {}.",
                self.told(&self.frames().collect::<Vec<_>>(), to)?
            )),
            None => Verdict::Passed,
        })
    }

    fn value(&self, station: &Station, text: &str) -> Result<Verdict> {
        let (filter, readings) = (
            Filter::parse(text, &reading_vocabulary(station)).map_err(|mistake| mistake.problem)?,
            station.node.readings(),
        );
        let mut reading = |key: &str| {
            readings.iter().find(|(own, _)| spelled_key(own) == key).map(|(_, value)| value.clone()).unwrap_or_default()
        };
        let seen = filter.fields().into_iter().map(|name| {
            format!("{name} is {}", name.value(&mut reading).to_string().chars().take(100).collect::<String>())
        });
        let seen = seen.collect::<Vec<_>>().join(", ");
        Ok(if filter.holds(&mut reading) {
            Verdict::Passed
        } else {
            Verdict::Failed(format!("At {}, {seen}.", station.name))
        })
    }

    fn outcome(&self, station: usize, succeeds: bool) -> Verdict {
        let own: Vec<_> = self.bench.outcomes[self.first_outcome..]
            .iter()
            .filter(|(index, _)| *index == station)
            .map(|(_, outcome)| outcome)
            .collect();
        match own.iter().find(|outcome| outcome.succeeded != succeeds) {
            Some(other) => Verdict::Failed(other.text.clone()),
            None if own.is_empty() => Verdict::Failed("No message has ended.".to_owned()),
            None => Verdict::Passed,
        }
    }

    pub fn judge(&self, station: usize, expectation: &Expectation) -> Result<Verdict> {
        match expectation {
            Expectation::Frame(text) => self.count(text, |count| count > 0),
            Expectation::NoFrame(text) => self.count(text, |count| count == 0),
            Expectation::Frames(texts) => self.sequence(texts),
            Expectation::Count(text, wanted) => self.count(text, |count| count == *wanted),
            Expectation::Error(code) => self.count(&format!("errors contains {code}"), |count| count > 0),
            Expectation::NoErrors => self.count("errors", |count| count == 0),
            // On a handshake link the answer is a part of our own frame.
            Expectation::Silence if matches!(self.bench.session.setup.link(), Link::Handshake { .. }) => {
                self.count("theirs or receiver_low_ns", |count| count == 0)
            }
            Expectation::Silence => self.count("theirs != false", |count| count == 0),
            Expectation::Time { from, to, min, max } => {
                self.time(from, to, parse_duration(min)?..=parse_duration(max)?)
            }
            Expectation::Value(text) => self.value(&self.bench.stations()[station], text),
            Expectation::Success => Ok(self.outcome(station, true)),
            Expectation::Failure => Ok(self.outcome(station, false)),
        }
    }
}

pub const UNMEASURED: &str = "This port tells only when bytes arrive, so it can neither measure nor keep bit times.";

pub fn has_measured_times(bench: &SteppedSession) -> bool {
    bench.recording.capture.lines[0].edges().is_some()
}

impl Expectation {
    pub fn sentence(&self) -> String {
        match self {
            Self::Frame(text) => format!("a frame with {text}"),
            Self::NoFrame(text) => format!("no frame with {text}"),
            Self::Frames(texts) => format!("exactly these frames: {}", texts.join("; ")),
            Self::Count(text, count) => format!("{} with {text}", counted(*count, "frame")),
            Self::Error(code) => format!("the error {code}"),
            Self::NoErrors => "no errors".to_owned(),
            Self::Silence => "silence".to_owned(),
            Self::Time { from, to, min, max } => format!("{min} to {max} from {from} to {to}"),
            Self::Value(text) => text.clone(),
            Self::Success => "the message gets through".to_owned(),
            Self::Failure => "the message fails".to_owned(),
        }
    }
}
