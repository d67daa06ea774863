//! What can be wrong with a P-NET frame.

use crate::protocol::ErrorKind;

pub const CHECKSUM: ErrorKind = ErrorKind::new(
    0,
    "checksum",
    "Wrong check",
    "Noise changed a bit, or one end uses the normal check and the other the reduced one.",
);
pub const LENGTH: ErrorKind = ErrorKind::new(
    1,
    "length",
    "Not a whole frame",
    "A bit changed in the address field or the length, or a ninth bit began a frame too soon.",
);
pub const NOISE: ErrorKind = ErrorKind::new(
    2,
    "noise",
    "Bytes outside a frame",
    "The sender does not set the ninth bit, or the frame before was longer than it said.",
);
pub const GAP: ErrorKind = ErrorKind::new(
    3,
    "gap",
    "Pause inside the frame",
    "The sender was interrupted, or switches its parity for the ninth bit.",
)
.keeps_data()
.not_compared();
pub const EARLY: ErrorKind =
    ErrorKind::new(4, "early", "Early answer", "The slave does not wait for the master to release the bus.")
        .keeps_data();
pub const LATE: ErrorKind =
    ErrorKind::new(5, "late", "Late answer", "The slave is too slow, as any behind a USB adapter is.").keeps_data();
pub const NO_RESPONSE: ErrorKind = ErrorKind::new(
    6,
    "no-response",
    "No response",
    "No node has this address, or the request was damaged in its first bytes.",
)
.keeps_data()
.not_compared();
pub const OUT_OF_TURN: ErrorKind = ErrorKind::new(
    7,
    "out-of-turn",
    "Sent without the token",
    "The masters differ on how many they are, or one miscounts the idle time.",
)
.keeps_data()
.not_compared();
