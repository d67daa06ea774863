//! A lab, and the steps that it is made of.

use crate::capture::{Nanos, SECOND};
use crate::protocol::{Role, Spec};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

pub const LONGEST_TIME_LIMIT_NS: Nanos = 3600 * SECOND;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Step {
    /// Names the checks that follow. What a port cannot do is skipped up to the next one.
    Section(String),
    Explain(String),
    Ask {
        question: String,
        choices: Vec<String>,
        answer: String,
        #[serde(default)]
        why: String,
    },
    /// Shows the first frame that matches, and perhaps its bits from the first number to the second.
    Point {
        frame: String,
        #[serde(default)]
        bits: Option<(u32, u32)>,
        text: String,
    },
    /// Waits until all messages are through.
    Send(String),
    /// Does not wait.
    Queue(String),
    Inject(String),
    ClearFaults,
    Wait(String),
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

/// Each is about the frames since the first action after the last expectation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Expectation {
    Frame(String),
    NoFrame(String),
    /// Exactly these, in this order.
    Frames(Vec<String>),
    Count(String, usize),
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

#[derive(Clone, Debug)]
pub struct Lab {
    /// Of its file, without the extension.
    pub name: String,
    pub title: String,
    pub about: String,
    pub spec: Spec,
    pub role: &'static Role,
    pub partner: &'static Role,
    pub device: Option<PathBuf>,
    pub seed: u64,
    pub time_limit_ns: Nanos,
    /// Each with its line in the file.
    pub steps: Vec<(usize, Step)>,
}
