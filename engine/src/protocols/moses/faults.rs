//! What a partner can do wrong on purpose.

use crate::protocol::{FaultDef, FaultValue, Scope, Side};

pub const FLIP: FaultDef = FaultDef {
    name: "flip",
    title: "Flip a bit",
    value: FaultValue::Number { min: 0, max: 12, default: 1 },
    side: Side::Sending,
    scope: Scope::Once,
    about: "Inverts bit N: 0 is start, 1 to 8 are D0 to D7, then parity, stop, wait and final.",
};
pub const BAD_CHECKSUM: FaultDef = FaultDef {
    name: "bad-checksum",
    title: "Spoil one parity bit",
    value: FaultValue::None,
    about: "Inverts the parity bit of one frame.",
    ..FLIP
};
pub const SHORT_START: FaultDef = FaultDef {
    name: "short-start",
    title: "Short start pulse",
    about: "Ends the start bit after a quarter of a period, so that the receiver wakes up and reads 1.",
    ..BAD_CHECKSUM
};
pub const WRONG_PARITY: FaultDef = FaultDef {
    name: "wrong-parity",
    title: "Uses odd parity",
    scope: Scope::Always,
    about: "Sends odd parity in every frame.",
    ..BAD_CHECKSUM
};
pub const NO_ABORT: FaultDef = FaultDef {
    name: "no-abort",
    title: "Does not abort",
    about: "Sends on although the receiver's line is 1, and so takes silence for an ACK.",
    ..WRONG_PARITY
};
pub const NO_SWAP_PAUSE: FaultDef = FaultDef {
    name: "no-swap-pause",
    title: "No swap pause",
    about: "Starts its next frame at once, so that the partner never gets a turn.",
    ..WRONG_PARITY
};
pub const IGNORE_START: FaultDef = FaultDef {
    name: "ignore-start",
    title: "Ignores the start",
    side: Side::Answering,
    about: "Does not answer a start bit.",
    ..WRONG_PARITY
};
pub const LEAVE_EARLY: FaultDef = FaultDef {
    name: "leave-early",
    title: "Leaves early",
    about: "Lets go of its line in the middle of the stop bit, one period too soon.",
    ..IGNORE_START
};
pub const FIFO_FULL: FaultDef =
    FaultDef { name: "fifo-full", title: "FIFO full", about: "Acts as if its receive FIFO were full.", ..IGNORE_START };
pub const MISS_EDGE: FaultDef = FaultDef {
    name: "miss-edge",
    title: "Misses an edge",
    value: FaultValue::Number { min: 1, max: 12, default: 2 },
    about: "Misses the Nth edge after the start edge, and reads the old level until the next one.",
    ..IGNORE_START
};
pub const ACCEPT_WRONG_PARITY: FaultDef = FaultDef {
    name: "accept-wrong-parity",
    title: "Accepts wrong parity",
    about: "Acknowledges and stores a byte whose parity is wrong.",
    ..IGNORE_START
};

pub const ALL: &[&FaultDef] = &[
    &FLIP,
    &BAD_CHECKSUM,
    &SHORT_START,
    &WRONG_PARITY,
    &NO_ABORT,
    &NO_SWAP_PAUSE,
    &IGNORE_START,
    &LEAVE_EARLY,
    &FIFO_FULL,
    &MISS_EDGE,
    &ACCEPT_WRONG_PARITY,
];
