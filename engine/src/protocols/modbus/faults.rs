//! What a master or a device can do wrong on purpose.

use crate::capture::{MILLISECOND, SECOND};
use crate::layer::chars::faults::{FLIP, FRAMING, PARITY};
use crate::protocol::{FaultDef, FaultValue, Scope, Side};

pub const BAD_CHECKSUM: FaultDef = FaultDef {
    name: "bad-checksum",
    title: "Spoil the checksum",
    value: FaultValue::None,
    side: Side::Sending,
    scope: Scope::Once,
    about: "Inverts the lowest bit of the CRC or the LRC.",
};
pub const FIX_CHECKSUM: FaultDef = FaultDef {
    name: "fix-checksum",
    title: "Recompute after flips",
    about: "Computes parity and checksum after data bits were flipped, so that no check can notice.",
    ..BAD_CHECKSUM
};
pub const GAP: FaultDef = FaultDef {
    name: "gap",
    title: "Pause inside, in characters",
    value: FaultValue::Number { min: 1, max: 100_000, default: 2 },
    about: "Pauses in the middle of the frame for N character times (0.5 ms each above 19200 baud).",
    ..BAD_CHECKSUM
};
pub const CUT_SHORT: FaultDef = FaultDef {
    name: "cut-short",
    title: "Cut off characters",
    value: FaultValue::Number { min: 1, max: 512, default: 2 },
    about: "Leaves out the last N characters, but sends at least one.",
    ..BAD_CHECKSUM
};
pub const WRONG_UNIT: FaultDef = FaultDef {
    name: "wrong-unit",
    title: "Wrong unit",
    about: "Puts the next higher address in the frame, with a right checksum.",
    ..BAD_CHECKSUM
};
pub const WRONG_BYTE_COUNT: FaultDef = FaultDef {
    name: "wrong-byte-count",
    title: "Wrong byte count",
    about: "Adds 1 to the byte count of a frame that has one, with a right checksum.",
    ..BAD_CHECKSUM
};
pub const LATE: FaultDef = FaultDef {
    name: "late",
    title: "Answers late",
    value: FaultValue::Duration { max_ns: 600 * SECOND, default_ns: 1500 * MILLISECOND },
    side: Side::Answering,
    scope: Scope::Always,
    about: "Waits this long before it answers.",
};
pub const SILENT: FaultDef =
    FaultDef { name: "silent", title: "Stays silent", value: FaultValue::None, about: "Ignores a request.", ..LATE };
pub const EXCEPTION: FaultDef = FaultDef {
    name: "exception",
    title: "Answers with exception",
    value: FaultValue::Number { min: 1, max: 255, default: 4 },
    about: "Answers with exception N, and does not carry the request out.",
    ..LATE
};
pub const ANSWER_BAD_CRC: FaultDef = FaultDef {
    name: "answer-bad-crc",
    title: "Answers a damaged request",
    about: "Answers a request with a wrong checksum with exception 3, instead of staying silent.",
    ..SILENT
};

pub const ALL: &[&FaultDef] = &[
    &FLIP,
    &BAD_CHECKSUM,
    &FIX_CHECKSUM,
    &PARITY,
    &FRAMING,
    &GAP,
    &CUT_SHORT,
    &WRONG_UNIT,
    &WRONG_BYTE_COUNT,
    &LATE,
    &SILENT,
    &EXCEPTION,
    &ANSWER_BAD_CRC,
];
