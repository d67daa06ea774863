//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Arm, Queue, Send};

pub const ALL: &[Example] = &[
    Example {
        name: "i2c-good",
        about: "A controller reads a sensor's temperature, writes two bytes to an EEPROM, and reads them back.",
        spec: "i2c:write-time=500us",
        device: None,
        steps: &[Send(0, "read 0x48 1 from 00"), Send(0, "write 0x50 10 48 69"), Send(0, "read 0x50 2 from 10")],
    },
    Example {
        name: "i2c-faulty",
        about: "A wrong address, a stretched clock, an EEPROM that is busy writing, and SDA stuck until nine pulses free it.",
        spec: "i2c:timeout=500us:write-time=500us",
        device: None,
        steps: &[
            Arm(0, "wrong-address"),
            Send(0, "write 0x48 01 60"),
            Arm(1, "stretch"),
            Send(0, "write 0x48 01 60"),
            Queue(0, "write 0x50 10 48"),
            Send(0, "read 0x50 1"),
            Arm(1, "sda-stuck"),
            Send(0, "write 0x48 01 60"),
            Send(0, "clear"),
            Send(0, "read 0x48 1 from 01"),
        ],
    },
];
