//! What can be wrong on an I2C bus.

use crate::protocol::{ErrorKind, TRUNCATED};

pub const NO_ACK: ErrorKind = ErrorKind::new(
    0,
    "no-ack",
    "Not acknowledged",
    "No target has this address, or it is busy, has no power, or refuses the byte.",
)
.keeps_data();
pub const SHORT_BYTE: ErrorKind = ErrorKind::new(
    1,
    "short-byte",
    "Start or stop inside a byte",
    "SDA changed while SCL was 1: a spike, a controller that was reset, or the two lines are swapped.",
);
pub const VOID: ErrorKind = ErrorKind::new(
    2,
    "void",
    "Start without an address",
    "A spike on SDA or a supply that is switched. Some chips are also woken like this.",
);
pub const NO_START: ErrorKind = ErrorKind::new(
    3,
    "no-start",
    "Clock without a start",
    "A false stop ended the message early, the capture has too few samples, or the two lines are swapped.",
);
pub const NO_STOP: ErrorKind = ErrorKind::new(
    4,
    "no-stop",
    "No stop",
    "The driver left out the stop or gave up. If the program only paused, raise the setting timeout.",
)
.keeps_data();
pub const SDA_STUCK: ErrorKind = ErrorKind::new(
    5,
    "sda-stuck",
    "SDA stuck at 0",
    "A target has lost count and waits for more clock pulses. Nine pulses and a stop free the bus.",
);
pub const READ_END: ErrorKind = ErrorKind::new(
    6,
    "read-end",
    "Read ended wrongly",
    "The driver must acknowledge every byte that it reads, except the last.",
)
.keeps_data();

pub const ALL: &[&ErrorKind] = &[&NO_ACK, &SHORT_BYTE, &VOID, &NO_START, &NO_STOP, &SDA_STUCK, &READ_END, &TRUNCATED];
