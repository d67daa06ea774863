//! Finds the mistakes in a lab's steps before anything runs.

use super::expectation::reading_vocabulary;
use super::setting::station_index;
use super::steps::LONGEST_TIME_LIMIT_NS;
use super::stretch::frame_vocabulary;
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

fn refuse(text: &str, cause: &str, remedy: &str) -> Checked {
    Err((text.to_owned(), Problem::new(cause, remedy)))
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
        if !inner.needs_station() {
            return refuse(
                "",
                "this step is for no station",
                "At takes a step that sends, injects or edits, and Expect of Value, Success or Failure.",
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
            Step::StopRepeating | Step::WaitUntilSent => Ok(()),
            Step::Points(points) if (0.0..=1000.0).contains(points) => Ok(()),
            Step::Points(_) => refuse("", "a section cannot have these points", "Give a number from 0 to 1000."),
            Step::Measure { answer, tolerance, .. } if answer.is_finite() && (0.0..=f64::MAX).contains(tolerance) => {
                Ok(())
            }
            Step::Measure { .. } => {
                refuse("tolerance", "this is no answer with a tolerance", "Give two numbers, the second 0 or more.")
            }
            Step::Task { goal, solution, .. } => self.task(goal, solution),
            Step::Edit(text) => blame(text, self.bench.stations()[station].node.clone().edit(text)),
            Step::Repeat { messages, times, .. } if messages.is_empty() || *times == Some(0) => {
                refuse("", "this repeats nothing", "Give a message, and send it once or more.")
            }
            Step::Repeat { messages, every, .. } => {
                for message in messages {
                    self.message(station, message)?;
                }
                duration(every)
            }
            Step::Ask { choices, answer, .. } if choices.contains(answer) => Ok(()),
            Step::Ask { choices, answer, .. } => {
                blame("answer", Err::<(), _>(Problem::unknown("choice", answer, choices)))
            }
            Step::Point { bits: Some((first, last)), .. } if first > last => {
                refuse("bits", "the bits end before they begin", "Put the lower number first.")
            }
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

    fn task(&self, goal: &[Expectation], solution: &[Step]) -> Checked {
        if goal.is_empty() {
            return refuse("goal", "the task has no goal", "Say which frames solve it.");
        } else if !goal.iter().all(Expectation::is_about_frames) {
            return refuse(
                "goal",
                "a goal is judged by the traffic alone, which is all that a student hands in",
                "Leave out Value, Success and Failure, and expect the frames that show the same.",
            );
        } else if solution.is_empty() || !solution.iter().all(Step::is_action) {
            return refuse(
                "solution",
                "a solution is what a student would do",
                "Give it steps that send, inject, edit or wait, and no others.",
            );
        }
        for expectation in goal {
            self.expectation(0, expectation)?;
        }
        for step in solution {
            self.check(step)?;
        }
        Ok(())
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
            Expectation::Frame(text)
            | Expectation::NoFrame(text)
            | Expectation::Count(text, _)
            | Expectation::AtLeast(text, _) => frames(text),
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
            Expectation::Value(text) if self.bench.stations()[station].node.readings().is_empty() => {
                refuse(text, "this station has no values to test", "Ask another, as in At(\"partner\", Expect(..)).")
            }
            Expectation::Value(text) => filter(text, &reading_vocabulary(&self.bench.stations()[station])),
            Expectation::Error(_)
            | Expectation::NoErrors
            | Expectation::Silence
            | Expectation::Success
            | Expectation::Failure => Ok(()),
        }
    }
}

impl Lab {
    /// Of a lab that is being written: each with the index of its step. An error is about its bench.
    pub fn mistakes(&self) -> Result<Vec<(usize, Problem)>> {
        let (checker, mut found) = (Checker::new(self)?, Vec::new());
        for (index, (_, step)) in self.steps.iter().enumerate() {
            found.extend(checker.check(step).err().map(|(_, problem)| (index, problem)));
        }
        Ok(found)
    }
}
