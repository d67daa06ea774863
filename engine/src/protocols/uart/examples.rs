//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Arm, Send};

pub const ALL: &[Example] = &[
    Example {
        name: "uart-good",
        about: "A line of text and its echo.",
        spec: "uart",
        device: None,
        steps: &[Send(0, r"text Hello\r\n")],
    },
    Example {
        name: "uart-faulty",
        about: "One flipped bit, which parity catches; two, which it misses; a missing stop bit; a break.",
        spec: "uart:format=8E1",
        device: None,
        steps: &[
            Arm(0, "flip=1"),
            Send(0, "41"),
            Arm(0, "flip=1"),
            Arm(0, "flip=2"),
            Send(0, "41"),
            Arm(0, "framing"),
            Send(0, "41"),
            Send(0, "break 3ms"),
        ],
    },
];
