//! The kinds of steps and expectations that the editor offers, and one row of text about a step.

use busbench_engine::lab::{Expectation, Lab, Step, points_text};
use std::mem::discriminant;

/// A kind's title, what it is good for, and a step to fill in.
pub type Blank = (&'static str, &'static str, Step);

pub fn steps(lab: &Lab) -> Vec<Blank> {
    let (protocol, text) = (lab.spec.protocol, String::new);
    let message = || protocol.demo_messages.first().copied().unwrap_or_default().to_owned();
    let fault = protocol.all_faults().next().map_or("", |def| def.name).to_owned();
    let choices = vec!["Yes".to_owned(), "No".to_owned()];
    vec![
        ("Section", "Begins a part that is graded as one", Step::Section(text())),
        ("Points", "What the present section is worth. It is 1 unless given", Step::Points(2.0)),
        ("Text", "Explains something", Step::Explain(text())),
        (
            "Task",
            "Waits until the student's own traffic meets a goal",
            Step::Task {
                text: text(),
                goal: vec![Expectation::Frame("ours".to_owned())],
                hints: Vec::new(),
                solution: vec![Step::Send(message())],
                why: text(),
            },
        ),
        (
            "Prediction",
            "A question with choices, revealed once the bus has run",
            Step::Ask { question: text(), choices, answer: "Yes".to_owned(), why: text() },
        ),
        (
            "Measurement",
            "Asks for a number, with a tolerance",
            Step::Measure { question: text(), answer: 0.0, tolerance: 0.0, unit: text(), why: text() },
        ),
        (
            "Point at a frame",
            "Shows a frame, or some of its bits, with a text",
            Step::Point { frame: "ours".to_owned(), bits: None, text: text() },
        ),
        ("Check", "Tests the traffic since the last check", Step::Expect(Expectation::NoErrors)),
        ("Send", "Sends a message, and waits until all are through", Step::Send(message())),
        ("Send without waiting", "The next step follows in the same moment", Step::Queue(message())),
        (
            "Repeat",
            "Sends messages again and again",
            Step::Repeat { messages: vec![message()], every: "100ms".to_owned(), times: Some(3) },
        ),
        ("Stop repeating", "", Step::StopRepeating),
        ("Fault", "Arms a fault", Step::Inject(fault)),
        ("Clear the faults", "", Step::ClearFaults),
        (
            "Edit",
            "Changes a party, as by clearing a FIFO. It is easier to do that on its card, and add what you did",
            Step::Edit(text()),
        ),
        ("Wait", "Lets time pass", Step::Wait("100ms".to_owned())),
        ("Wait until all is sent", "", Step::WaitUntilSent),
        (
            "Listen",
            "Waits for frames of the partner",
            Step::Listen { frames: 1, within: "5s".to_owned(), partner_sends: message() },
        ),
        ("Needs measured times", "Skips the section on a port that cannot keep bit times", Step::NeedsMeasuredTimes),
    ]
}

/// `filter` is what the one before had.
pub fn expectations(lab: &Lab, filter: &str) -> Vec<(&'static str, Expectation)> {
    let (filter, code) = (|| filter.to_owned(), lab.spec.protocol.errors[0].code.to_owned());
    vec![
        ("Some frame", Expectation::Frame(filter())),
        ("No frame", Expectation::NoFrame(filter())),
        ("Exactly so many frames", Expectation::Count(filter(), 2)),
        ("At least so many frames", Expectation::AtLeast(filter(), 2)),
        ("Exactly these frames", Expectation::Frames(vec![filter()])),
        ("An error", Expectation::Error(code)),
        ("No errors", Expectation::NoErrors),
        ("Silence", Expectation::Silence),
        (
            "A pause",
            Expectation::Time {
                from: "ours".to_owned(),
                to: "theirs".to_owned(),
                min: "0".to_owned(),
                max: "10ms".to_owned(),
            },
        ),
        ("A value of a party", Expectation::Value(String::new())),
        ("The message gets through", Expectation::Success),
        ("The message fails", Expectation::Failure),
    ]
}

/// Its kind, and what it says or does.
pub fn summary(lab: &Lab, blanks: &[Blank], step: &Step) -> (&'static str, String) {
    let inner = step.at_station().1;
    let kind =
        blanks.iter().find(|(.., blank)| discriminant(blank) == discriminant(inner)).map_or("", |(kind, ..)| kind);
    let text = match inner {
        Step::Section(text) | Step::Explain(text) | Step::Point { text, .. } => text.clone(),
        Step::Points(points) => points_text(*points),
        Step::Expect(expectation) => lab.expectation_in_words(expectation),
        _ => inner.asked().map(str::to_owned).or(lab.action_in_words(step)).unwrap_or_default(),
    };
    (kind, text)
}
