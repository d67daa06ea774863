//! Flips each bit of a frame in turn, and then each pair, to see which errors a protocol catches.

use super::trial;
use crate::bench::SteppedSession;
use crate::protocol::{Abilities, Edits, Spec};
use crate::text::counted;
use crate::{Problem, Progress, Result};

const MAX_BITS_IN_PAIRS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// A frame has an error, or the sender learnt of a failure.
    Caught,
    /// Nothing is wrong, and the same frames came out.
    Harmless,
    /// Other frames came out, and all count as good.
    Slipped,
}

impl Fate {
    pub fn name(self) -> &'static str {
        ["caught", "harmless", "slipped"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Trial {
    /// A single flip has the same bit twice.
    pub bits: [usize; 2],
    pub fate: Fate,
    /// The first error's code, or what the frame was taken for.
    pub seen: String,
}

impl Trial {
    pub fn flips(&self) -> &[usize] {
        &self.bits[..if self.bits[0] == self.bits[1] { 1 } else { 2 }]
    }
}

#[derive(Clone, Debug)]
pub struct Campaign {
    pub message: String,
    pub bit_names: Vec<String>,
    /// For each bit, the N of `flip=N`, if a flip reaches it.
    pub flip_numbers: Vec<Option<usize>>,
    /// The title of each group of bits, with the index of its first.
    pub groups: Vec<(String, usize)>,
    /// The single flips, and then the pairs.
    pub trials: Vec<Trial>,
}

fn summaries(bench: &SteppedSession) -> Vec<String> {
    bench
        .analysis
        .iter_from(0)
        .map(|entry| bench.analysis.describe(entry))
        .map(|frame| format!("{}\n{:?}", frame.summary, frame.bytes))
        .collect()
}

fn first_error(bench: &SteppedSession) -> Option<String> {
    let in_frames = bench
        .analysis
        .iter_from(0)
        .filter(|entry| entry.is_faulty())
        .flat_map(|entry| bench.analysis.errors_of(entry))
        .next();
    let refusal =
        || bench.outcomes.iter().find(|(_, outcome)| !outcome.succeeded).map(|(_, outcome)| outcome.text.clone());
    in_frames.map(|kind| kind.code.to_owned()).or_else(refusal)
}

impl Campaign {
    pub fn run(spec: &Spec, message: &str, with_pairs: bool, progress: &Progress) -> Result<Self> {
        let setup = spec.setup()?;
        setup.admit_message(message, &[], Abilities::VIRTUAL)?;
        let groups = setup.layout(message, &Edits::default())?.groups;
        let bit_names: Vec<_> = groups
            .iter()
            .flat_map(|group| group.bits.iter().map(|bit| format!("{}, {}", group.title, bit.name)))
            .collect();
        let flip_numbers = groups
            .iter()
            .flat_map(|group| &group.bits)
            .enumerate()
            .map(|(place, bit)| bit.flip_number(place))
            .collect();
        let (mut starts, mut count) = (Vec::new(), 0);
        for group in groups {
            starts.push((group.title, count));
            count += group.bits.len();
        }
        if with_pairs && count > MAX_BITS_IN_PAIRS {
            return Err(Problem::new(
                format!("the frame has {count} bits"),
                format!("Pairs are tried in up to {MAX_BITS_IN_PAIRS}. Shorten it, or flip single bits only."),
            ));
        }
        let flipped = |bits: &[usize]| {
            let layout =
                setup.layout(message, &Edits { flipped: bits.iter().copied().collect(), ..Edits::default() })?;
            trial::run(spec, &layout.message, &layout.faults.into_iter().map(|fault| (0, fault)).collect::<Vec<_>>(), 0)
        };
        let clean = flipped(&[])?;
        if let Some(error) = first_error(&clean) {
            return Err(Problem::new(
                format!("the message fails even without a flip ({})", error.trim_end_matches('.')),
                "Choose one that gets through.",
            ));
        }
        let (mut all, good): (Vec<_>, _) = ((0..count).map(|bit| [bit; 2]).collect(), summaries(&clean));
        if with_pairs {
            for first in 0..count {
                all.extend((first + 1..count).map(|second| [first, second]));
            }
        }
        let trial = |(&bits, done): (&[usize; 2], u64)| {
            progress.report(done, all.len() as u64)?;
            let bench = flipped(&bits)?;
            let other = || {
                summaries(&bench)
                    .into_iter()
                    .find(|frame| !good.contains(frame))
                    .and_then(|frame| Some(frame.lines().next()?.to_owned()))
            };
            let (fate, seen) = match first_error(&bench) {
                Some(error) => (Fate::Caught, error),
                None if summaries(&bench) == good => (Fate::Harmless, String::new()),
                None => (Fate::Slipped, other().unwrap_or_else(|| counted(bench.analysis.count(), "frame"))),
            };
            Ok(Trial { bits, fate, seen })
        };
        Ok(Self {
            message: message.to_owned(),
            trials: all.iter().zip(0..).map(trial).collect::<Result<_>>()?,
            bit_names,
            flip_numbers,
            groups: starts,
        })
    }

    /// Such as `3 (Character 0, D2)`.
    pub fn bit_title(&self, place: usize) -> String {
        let name = &self.bit_names[place];
        self.flip_numbers[place]
            .map_or_else(|| format!("outside the frame ({name})"), |number| format!("{number} ({name})"))
    }

    /// One sentence for the single flips, and one for the pairs.
    pub fn summary(&self) -> Vec<String> {
        let (singles, pairs) = self.trials.split_at(self.bit_names.len());
        let sentence = |(noun, trials): (&str, &[Trial])| {
            let [caught, harmless, slipped] = [Fate::Caught, Fate::Harmless, Fate::Slipped]
                .map(|fate| trials.iter().filter(|trial| trial.fate == fate).count());
            format!(
                "Of {}, {caught} were caught, {harmless} did no harm, and {slipped} slipped through.",
                counted(trials.len(), noun)
            )
        };
        [("single flip", singles), ("pair", pairs)]
            .into_iter()
            .filter(|(_, trials)| !trials.is_empty())
            .map(sentence)
            .collect()
    }
}
