//! Finds the mistakes in a lab's steps before anything runs.

use super::expectation::{frame_vocabulary, reading_vocabulary};
use super::setting::station_index;
use super::steps::LONGEST_TIME_LIMIT_NS;
use super::{Expectation, Lab, Setting, Step};
use crate::analysis::filter::{Filter, Vocabulary};
use crate::bench::SteppedSession;
use crate::protocol::{Abilities, Fault, Job};
use crate::units::parse_duration_in;
use crate::{Problem, Result};

/// The text from which on the step is wrong, and the problem.
type Checked = std::result::Result<(), (String, Problem)>;

pub struct Checker {
    /// It never runs. Its stations only say what they would take.
    bench: SteppedSession,
    vocabulary: Vocabulary,
}

fn blame<T>(text: &str, result: Result<T>) -> Checked {
    result.map(drop).map_err(|problem| (text.to_owned(), problem))
}

fn filter(text: &str, vocabulary: &Vocabulary) -> Checked {
    Filter::parse(text, vocabulary).map(drop).map_err(|mistake| {
        (if mistake.place.is_empty() { text } else { &text[mistake.place.start..] }.to_owned(), mistake.problem)
    })
}

fn duration(text: &str) -> Checked {
    blame(text, parse_duration_in(text, 0..=LONGEST_TIME_LIMIT_NS))
}

impl Checker {
    pub fn new(lab: &Lab) -> Result<Self> {
        let bench = SteppedSession::open(&Setting::default().plan(lab)?)?;
        Ok(Self { vocabulary: frame_vocabulary(&bench.recording.specs), bench })
    }

    pub fn check(&self, step: &Step) -> Checked {
        let Step::At(name, inner) = step else { return self.check_at(0, step) };
        let station = station_index(self.bench.stations(), name).map_err(|problem| (name.clone(), problem))?;
        if !matches!(
            **inner,
            Step::Send(_)
                | Step::Queue(_)
                | Step::Inject(_)
                | Step::ClearFaults
                | Step::Expect(Expectation::Value(_) | Expectation::Success | Expectation::Failure)
        ) {
            return blame(
                "",
                Err::<(), _>(Problem::new(
                    "this step is for no station",
                    "At takes Send, Queue, Inject, ClearFaults, and Expect of Value, Success or Failure.",
                )),
            );
        }
        self.check_at(station, inner)
    }

    fn message(&self, station: usize, message: &str) -> Checked {
        blame(
            message,
            self.bench.stations()[station].node.clone().send(Job { message: message.to_owned(), ..Job::default() }),
        )
    }

    fn check_at(&self, station: usize, step: &Step) -> Checked {
        match step {
            Step::Section(_) | Step::Explain(_) | Step::ClearFaults | Step::NeedsMeasuredTimes | Step::At(..) => Ok(()),
            Step::Ask { choices, answer, .. } if choices.contains(answer) => Ok(()),
            Step::Ask { choices, answer, .. } => {
                blame("answer", Err::<(), _>(Problem::unknown("choice", answer, choices)))
            }
            Step::Point { bits: Some((first, last)), .. } if first > last => blame(
                "bits",
                Err::<(), _>(Problem::new("the bits end before they begin", "Put the lower number first.")),
            ),
            Step::Point { frame, .. } => filter(frame, &self.vocabulary),
            Step::Send(message) | Step::Queue(message) => self.message(station, message),
            Step::Inject(text) => blame(text, self.fault(station, text)),
            Step::Wait(text) => duration(text),
            Step::Listen { within, partner_sends, .. } => {
                duration(within).and_then(|()| self.message(1, partner_sends))
            }
            Step::Expect(expectation) => self.expectation(station, expectation),
        }
    }

    fn fault(&self, station: usize, text: &str) -> Result<()> {
        let (fault, own) =
            (Fault::parse(self.bench.recording.specs[0].protocol, text)?, &self.bench.stations()[station]);
        // A fault of the line at a station without frames is valid in a lab of version 1, and is reported as never fired.
        if fault.def.side != crate::protocol::Side::Line && !self.bench.session.setup.may_commit(own.role, fault.def) {
            return Err(Problem::new(
                format!("{} cannot commit the fault {fault}", own.name),
                "Give it to the station that does, as in At(\"partner\", Inject(..)).",
            ));
        }
        self.bench.session.setup.admit_fault(&fault, Abilities::VIRTUAL)
    }

    fn expectation(&self, station: usize, expectation: &Expectation) -> Checked {
        let frames = |text: &String| filter(text, &self.vocabulary);
        match expectation {
            Expectation::Frame(text) | Expectation::NoFrame(text) | Expectation::Count(text, _) => frames(text),
            Expectation::Frames(texts) => {
                for text in texts {
                    frames(text)?;
                }
                Ok(())
            }
            Expectation::Error(code) if !self.vocabulary.error_codes.contains(&code.as_str()) => {
                blame(code, Err::<(), _>(Problem::unknown("error", code, &self.vocabulary.error_codes)))
            }
            Expectation::Time { from, to, min, max } => {
                frames(from).and(frames(to)).and(duration(min)).and(duration(max))
            }
            Expectation::Value(text) if self.bench.stations()[station].node.readings().is_empty() => blame(
                text,
                Err::<(), _>(Problem::new(
                    "this station has no values to test",
                    "Ask another, as in At(\"partner\", Expect(..)).",
                )),
            ),
            Expectation::Value(text) => filter(text, &reading_vocabulary(&self.bench.stations()[station])),
            Expectation::Error(_)
            | Expectation::NoErrors
            | Expectation::Silence
            | Expectation::Success
            | Expectation::Failure => Ok(()),
        }
    }
}
