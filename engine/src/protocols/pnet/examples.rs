//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Arm, Send, Together};

pub const ALL: &[Example] = &[
    Example {
        name: "pnet-good",
        about: "Two masters want the bus at once, and the token decides. One switches an LED on, and the other reads an analog input.",
        spec: "pnet:masters=2",
        device: None,
        steps: &[Together(0, "store 0x10 byte 128"), Send(2, "load 0x80 real"), Send(0, "load 1 28")],
    },
    Example {
        name: "pnet-faulty",
        about: "A wrong check, a pause inside a request, a late answer and a master out of turn.",
        spec: "pnet:masters=2",
        device: None,
        steps: &[
            Arm(0, "bad-checksum"),
            Send(0, "load 0x10 1"),
            Arm(0, "gap"),
            Send(0, "load 0x10 1"),
            Arm(1, "late:once"),
            Send(0, "load 0x10 1"),
            Arm(0, "out-of-turn"),
            Send(0, "load 0x10 1"),
        ],
    },
];
