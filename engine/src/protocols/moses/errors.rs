//! The ways in which an attempt can fail.

use crate::protocol::ErrorKind;

pub const START_BIT: ErrorKind =
    ErrorKind::new(0, "start-bit", "Wrong start bit", "A spike on the line, or a sender with a much shorter period.")
        .not_compared();
pub const PARITY: ErrorKind =
    ErrorKind::new(1, "parity", "Wrong parity", "One bit changed on the way, or the sender uses odd parity.")
        .not_compared();
pub const STOP_BIT: ErrorKind = ErrorKind::new(
    2,
    "stop-bit",
    "Wrong stop bit",
    "The periods of the partners differ, or the sender's line is stuck at 0.",
)
.not_compared();
pub const WAIT_BIT: ErrorKind =
    ErrorKind::new(3, "wait-bit", "Wrong wait bit", "The sender aborted after the stop bit, or the periods differ.")
        .not_compared();
pub const FINAL_BIT: ErrorKind =
    ErrorKind::new(4, "final-bit", "Wrong final bit", "The sender let go of its line before it had read the answer.")
        .not_compared();
pub const FIFO_FULL: ErrorKind =
    ErrorKind::new(5, "fifo-full", "Receive FIFO full", "Nobody reads the receiver's FIFO as fast as it fills.")
        .keeps_data()
        .not_compared();
pub const NAK: ErrorKind =
    ErrorKind::new(6, "nak", "Refused (NAK)", "The receiver found a wrong bit, missed an edge, or has no room.")
        .keeps_data();
pub const NO_RESPONSE: ErrorKind = ErrorKind::new(
    7,
    "no-response",
    "No response",
    "The partner is off, not connected, too slow for this period, or has receiving disabled.",
)
.keeps_data();
pub const LEFT_EARLY: ErrorKind = ErrorKind::new(
    8,
    "left-early",
    "Receiver left early",
    "The receiver was reset, or its period is shorter than the sender's.",
);
pub const LINE_LOW: ErrorKind = ErrorKind::new(
    9,
    "line-low",
    "Partner's line stuck at 0",
    "The partner hangs in a frame, or its line is shorted or inverted.",
)
.not_compared();
pub const COLLISION: ErrorKind = ErrorKind::new(
    10,
    "collision",
    "Both started at once",
    "Each took the other's start bit for an answer. Both wait a random time and try again.",
)
.not_compared();
