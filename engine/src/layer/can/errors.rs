//! What can be wrong with a CAN frame.

use crate::protocol::ErrorKind;

pub const CRC: ErrorKind = ErrorKind::new(0, "crc", "Wrong CRC", "Noise or a reflection changed a bit.");
pub const STUFF: ErrorKind = ErrorKind::new(
    1,
    "stuff",
    "Stuff error",
    "A node's error flag overwrote the frame, the bit rate is wrong, or the bus is stuck.",
);
pub const FORM: ErrorKind =
    ErrorKind::new(2, "form", "Form error", "A node's error flag overwrote a fixed bit, or a node's clock is off.");
pub const ACK: ErrorKind = ErrorKind::new(
    3,
    "ack",
    "No acknowledgement",
    "The sender is alone on the bus, or no receiver read the frame as good.",
)
.keeps_data();
pub const ERROR_FRAME: ErrorKind = ErrorKind::new(
    4,
    "error-frame",
    "Error frame",
    "A node saw an error and destroyed the frame, so that it is sent again.",
)
.sequel();
pub const OVERLOAD: ErrorKind = ErrorKind::new(
    5,
    "overload",
    "Overload frame",
    "A node saw a dominant bit right after a frame, or asks for a pause.",
);
/// Only a sender can see this, so no decoder reports it.
pub const BIT: ErrorKind =
    ErrorKind::new(6, "bit", "Bit error", "Another node's error flag overwrote a recessive bit.");
