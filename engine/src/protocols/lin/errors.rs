//! What can be wrong with a LIN frame.

use crate::layer::chars::FRAMING;
use crate::protocol::{ErrorKind, TRUNCATED};

pub const SYNC: ErrorKind = ErrorKind::new(
    0,
    "sync",
    "No sync byte",
    "The commander sends another byte than 55 after its break, or something else held the bus at 0.",
);
pub const PARITY: ErrorKind = ErrorKind::new(
    1,
    "parity",
    "Wrong identifier parity",
    "The commander sends the bare identifier without its two parity bits, or noise changed a bit.",
);
pub const CHECKSUM: ErrorKind = ErrorKind::new(
    2,
    "checksum",
    "Wrong checksum",
    "The nodes disagree on classic or enhanced, two responders answered at once, or noise changed a bit.",
);
pub const NO_RESPONSE: ErrorKind = ErrorKind::new(
    3,
    "no-response",
    "No response",
    "No node publishes this identifier, or it sleeps or has no power. For an event-triggered frame this is normal.",
)
.keeps_data();
pub const SHORT_BREAK: ErrorKind = ErrorKind::new(
    4,
    "short-break",
    "Break too short",
    "The commander sends a 00 byte at the usual rate for its break. It must use half the rate, or a real break.",
)
.keeps_data();
pub const NO_ID: ErrorKind =
    ErrorKind::new(5, "no-id", "No identifier", "The commander gave the header up, or was reset in the middle of it.");
pub const NO_HEADER: ErrorKind = ErrorKind::new(
    6,
    "no-header",
    "Bytes without a header",
    "The baud rate is set too low, a response came after the timeout, or the port does not echo.",
);
pub const LENGTH: ErrorKind = ErrorKind::new(
    7,
    "length",
    "Response too long",
    "The break of the next frame is missing or too short, or two responders answered one after the other.",
);
pub const LATE: ErrorKind = ErrorKind::new(
    8,
    "late",
    "Response too late",
    "The responder's program takes too long to answer. It may run into the next header.",
)
.keeps_data()
.not_compared();
pub const RATE: ErrorKind = ErrorKind::new(
    9,
    "rate",
    "Rate too far off",
    "The setting baud is not the rate of this bus, or the commander's clock is wrong.",
);

pub const ALL: &[&ErrorKind] = &[
    &SHORT_BREAK,
    &SYNC,
    &RATE,
    &NO_ID,
    &PARITY,
    &FRAMING,
    &CHECKSUM,
    &LENGTH,
    &LATE,
    &NO_RESPONSE,
    &NO_HEADER,
    &TRUNCATED,
];
