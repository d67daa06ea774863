//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Arm, Send, Together};

pub const ALL: &[Example] = &[
    Example {
        name: "can-good",
        about: "Two nodes start at the same moment, and the lower identifier wins. Then a remote frame and an extended one.",
        spec: "can",
        device: None,
        steps: &[Together(0, "123#DEAD"), Send(1, "121#BEEF"), Send(0, "2A5#R2"), Send(1, "18FEF100#0102")],
    },
    Example {
        name: "can-faulty",
        about: "A wrong CRC, a missing stuff bit and a missing ACK. An error frame destroys each, and it is sent again.",
        spec: "can",
        device: None,
        steps: &[
            Arm(0, "bad-checksum"),
            Send(0, "123#55"),
            Arm(0, "no-stuff-bit"),
            Send(0, "123#00"),
            Arm(1, "no-ack:once"),
            Send(0, "123#55"),
        ],
    },
];
