//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Arm, Queue, Send};

pub const ALL: &[Example] = &[
    Example {
        name: "lin-good",
        about: "Two rounds of a schedule: the commander publishes one frame, and two responders answer one each.",
        spec: "lin",
        device: None,
        steps: &[
            Queue(0, "10#01"),
            Queue(0, "21"),
            Send(0, "22"),
            Queue(1, "21#1800"),
            Queue(0, "10#00"),
            Queue(0, "21"),
            Send(0, "22"),
        ],
    },
    Example {
        name: "lin-faulty",
        about: "A header that nobody answers, a wrong parity, a break that is too short, and a wrong checksum.",
        spec: "lin:timeout=10ms",
        device: None,
        steps: &[
            Send(0, "30"),
            Arm(0, "bad-parity"),
            Send(0, "21"),
            Arm(0, "short-break"),
            Send(0, "21"),
            Arm(1, "bad-checksum"),
            Send(0, "21"),
        ],
    },
];
