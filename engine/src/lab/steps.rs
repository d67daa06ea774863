//! A lab, and the steps that it is made of.

use crate::capture::{Nanos, SECOND};
use crate::protocol::{Role, Spec};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How a lab names the first two stations. The others have their own names.
pub const SEATS: [&str; 2] = ["self", "partner"];
pub const VERSION: u32 = 2;
pub const USUAL_TIME_LIMIT_NS: Nanos = 120 * SECOND;
pub const LONGEST_TIME_LIMIT_NS: Nanos = 3600 * SECOND;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Step {
    /// Names the checks that follow. What a port cannot do is skipped up to the next one.
    Section(String),
    /// What the present section is worth.
    Points(f64),
    Explain(String),
    Ask {
        question: String,
        choices: Vec<String>,
        answer: String,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        why: String,
    },
    Measure {
        question: String,
        #[serde(deserialize_with = "any_number")]
        answer: f64,
        /// To either side.
        tolerance: f64,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        unit: String,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        why: String,
    },
    /// Waits until the student's own traffic meets the whole goal. Without a student, the solution is played.
    Task {
        text: String,
        goal: Vec<Expectation>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        hints: Vec<String>,
        solution: Vec<Step>,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        why: String,
    },
    /// Shows the first frame that matches, and perhaps its bits from the first number to the second.
    Point {
        frame: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        bits: Option<(u32, u32)>,
        text: String,
    },
    /// Waits until all messages are through.
    Send(String),
    /// Does not wait.
    Queue(String),
    /// Does not wait either. Without `times` it goes on until it is stopped.
    Repeat {
        messages: Vec<String>,
        every: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        times: Option<u64>,
    },
    StopRepeating,
    Inject(String),
    ClearFaults,
    /// The text of a [`crate::protocol::NodeEdit`].
    Edit(String),
    Wait(String),
    WaitUntilSent,
    /// Waits for the partner's frames. An emulated partner is given the message to send.
    Listen {
        frames: usize,
        within: String,
        partner_sends: String,
    },
    NeedsMeasuredTimes,
    Expect(Expectation),
    /// The step is for another station: `partner`, or one by its name.
    At(String, Box<Step>),
}

/// Also one in hex, which RON does not take for a float.
fn any_number<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    match ron::Value::deserialize(deserializer)? {
        ron::Value::Number(number) => Ok(number.into_f64()),
        _ => Err(serde::de::Error::custom("Expected a number, without quotes and without its unit")),
    }
}

impl Step {
    /// With the name of its station.
    pub fn at_station(&self) -> (&str, &Self) {
        if let Self::At(name, inner) = self { (name, inner) } else { ("self", self) }
    }

    #[must_use]
    pub fn given_to(self, station: &str) -> Self {
        if station == "self" { self } else { Self::At(station.to_owned(), Box::new(self)) }
    }

    /// What it asks of the student, if it is a question or a task.
    pub fn asked(&self) -> Option<&str> {
        match self {
            Self::Ask { question: text, .. } | Self::Measure { question: text, .. } | Self::Task { text, .. } => {
                Some(text)
            }
            _ => None,
        }
    }

    /// It is something that a person can do on the bench.
    pub fn is_action(&self) -> bool {
        let step = self.at_station().1;
        step.needs_station() && !matches!(step, Self::Expect(_)) || matches!(step, Self::Wait(_) | Self::WaitUntilSent)
    }

    /// It can stand in [`Step::At`].
    pub fn needs_station(&self) -> bool {
        match self {
            Self::Send(_) | Self::Queue(_) | Self::Repeat { .. } | Self::StopRepeating => true,
            Self::Inject(_) | Self::ClearFaults | Self::Edit(_) => true,
            Self::Expect(expectation) => !expectation.is_about_frames(),
            _ => false,
        }
    }
}

/// Each is about the frames since the first action after the last expectation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Expectation {
    Frame(String),
    NoFrame(String),
    /// Exactly these, in this order.
    Frames(Vec<String>),
    Count(String, usize),
    AtLeast(String, usize),
    Error(String),
    NoErrors,
    Silence,
    /// From the end of each frame that matches `from` to the start of the next that matches `to`.
    Time {
        from: String,
        to: String,
        min: String,
        max: String,
    },
    /// A filter over the station's counters, FIFOs and registers.
    Value(String),
    /// How the messages ended for their sender.
    Success,
    Failure,
}

impl Expectation {
    /// The traffic alone decides it.
    pub fn is_about_frames(&self) -> bool {
        !matches!(self, Self::Value(_) | Self::Success | Self::Failure)
    }

    /// Once it holds, no further frame can undo that.
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Frame(_) | Self::AtLeast(..) | Self::Error(_))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lab {
    /// Of its file, without the extension.
    pub name: String,
    pub title: String,
    pub about: String,
    /// How long a student takes for it.
    pub minutes: Option<u32>,
    pub spec: Spec,
    pub role: &'static Role,
    pub partner: &'static Role,
    pub device: Option<PathBuf>,
    pub seed: u64,
    pub time_limit_ns: Nanos,
    /// Each with its line in the file.
    pub steps: Vec<(usize, Step)>,
}

impl Lab {
    /// Its questions and tasks, each with the index of its step.
    pub fn questions(&self) -> impl Iterator<Item = (usize, &Step)> {
        self.steps.iter().map(|(_, step)| step).enumerate().filter(|(_, step)| step.asked().is_some())
    }

    /// It has something to say to a student. Otherwise it only tests a board.
    pub fn is_for_students(&self) -> bool {
        self.steps
            .iter()
            .any(|(_, step)| step.asked().is_some() || matches!(step, Step::Explain(_) | Step::Point { .. }))
    }
}
