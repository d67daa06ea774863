//! What can be wrong with a Modbus frame.

use crate::protocol::ErrorKind;

pub const CHECKSUM: ErrorKind = ErrorKind::new(
    0,
    "checksum",
    "Wrong checksum",
    "Noise changed a bit, or the sender computes it wrongly or swaps the two bytes of the CRC.",
);
pub const LENGTH: ErrorKind = ErrorKind::new(
    1,
    "length",
    "Wrong length",
    "The sender released its driver too early, lost bytes, or miscounts its data.",
);
pub const GAP: ErrorKind = ErrorKind::new(
    2,
    "gap",
    "Wrong pause",
    "The sender was interrupted in the middle of a frame, or does not wait before it answers.",
)
.keeps_data()
.not_compared();
pub const NO_RESPONSE: ErrorKind = ErrorKind::new(
    3,
    "no-response",
    "No response",
    "No unit has this address, the baud rate or parity differs, A and B are swapped, or the request was damaged.",
)
.sequel()
.keeps_data()
.not_compared();
pub const LATE: ErrorKind =
    ErrorKind::new(4, "late", "Late answer", "The device is slower than the timeout allows.").keeps_data();
pub const MISMATCH: ErrorKind = ErrorKind::new(
    5,
    "mismatch",
    "Answer does not fit the request",
    "It is the late answer to an earlier request, or a unit answers under a wrong address.",
)
.keeps_data()
.not_compared();
pub const SYNTAX: ErrorKind = ErrorKind::new(
    6,
    "syntax",
    "Not a well-formed line",
    "A character was changed or lost, or the two ends differ in 7 and 8 data bits.",
);
pub const NOISE: ErrorKind = ErrorKind::new(
    7,
    "noise",
    "Bytes that are no frame",
    "The baud rate or the format is wrong, two units talk at once, or another protocol runs on the line.",
);
