//! What can be wrong with a message.

use crate::protocol::ErrorKind;

pub const SEQUENCE: ErrorKind = ErrorKind::new(
    0,
    "sequence",
    "Frame lost or out of order",
    "An adapter or a logger could not keep up, or two nodes send with one identifier.",
);
pub const TIMEOUT: ErrorKind = ErrorKind::new(
    1,
    "timeout",
    "Timeout",
    "The other end is off or has given up, or it listens to another identifier.",
);
pub const OVERFLOW: ErrorKind =
    ErrorKind::new(2, "overflow", "Message refused", "The message is longer than the receiver's buffer.");
pub const FLOW_CONTROL: ErrorKind = ErrorKind::new(
    3,
    "flow-control",
    "Flow control broken",
    "The sender ignores what the receiver asks for, or the capture lacks one direction.",
)
.keeps_data()
.not_compared();
pub const FORMAT: ErrorKind = ErrorKind::new(
    4,
    "format",
    "No ISO-TP frame",
    "The identifier carries something else, or its frames begin with an address byte.",
);
