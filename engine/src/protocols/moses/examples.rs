//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Arm, Queue, Send};

pub const ALL: &[Example] = &[
    Example {
        name: "moses-good",
        about: "The PC sends a byte. Then both partners have data, and take turns.",
        spec: "moses",
        device: None,
        steps: &[Send(0, "55"), Queue(0, "01 02"), Send(1, "A1 A2")],
    },
    Example {
        name: "moses-faulty",
        about: "A flipped data bit, a start pulse that is too short, an ignored start and a receiver that leaves early. Each byte gets through at the second attempt.",
        spec: "moses",
        device: None,
        steps: &[
            Arm(0, "flip=1"),
            Send(0, "55"),
            Arm(0, "short-start"),
            Send(0, "55"),
            Arm(1, "ignore-start:once"),
            Send(0, "55"),
            Arm(1, "leave-early:once"),
            Send(0, "55"),
        ],
    },
];
