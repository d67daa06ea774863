//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Arm, Send};

pub const RTU: &[Example] = &[
    Example {
        name: "modbus-rtu-good",
        about: "A master switches the teaching kit's LED on, reads its buttons and its potentiometer, and asks for its name.",
        spec: "modbus-rtu:format=8E1",
        device: Some("teaching-kit"),
        steps: &[
            Send(0, "write-coil 1 on"),
            Send(0, "read-discrete 5 4"),
            Send(0, "read-input 1 1"),
            Send(0, "report-id"),
        ],
    },
    Example {
        name: "modbus-rtu-faulty",
        about: "An address that does not exist, a wrong CRC, a pause inside a request, an answer that is cut short and one that is late.",
        spec: "modbus-rtu:format=8E1:timeout=30ms",
        device: Some("teaching-kit"),
        steps: &[
            Send(0, "read-holding 7 1"),
            Arm(0, "bad-checksum"),
            Send(0, "read-input 1 1"),
            Arm(0, "gap"),
            Send(0, "read-input 1 1"),
            Arm(1, "cut-short"),
            Send(0, "read-input 1 1"),
            Arm(1, "late=40ms:once"),
            Send(0, "read-input 1 1"),
        ],
    },
];

pub const ASCII: &[Example] = &[Example {
    name: "modbus-ascii-good",
    about: "Two registers are written and read back, as lines of text.",
    spec: "modbus-ascii:format=7E1",
    device: None,
    steps: &[Send(0, "write-registers 1 10 258"), Send(0, "read-holding 1 2")],
}];
