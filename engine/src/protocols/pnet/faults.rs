//! What a master or a slave can do wrong on purpose.

use crate::capture::{MICROSECOND, SECOND};
use crate::layer::chars::faults::{FLIP, FRAMING};
use crate::protocol::{FaultDef, FaultValue, Scope, Side};

pub const BAD_CHECKSUM: FaultDef = FaultDef {
    name: "bad-checksum",
    title: "Spoil the check",
    value: FaultValue::None,
    about: "Inverts the lowest bit of the check.",
    ..FLIP
};
pub const FIX_CHECKSUM: FaultDef = FaultDef {
    name: "fix-checksum",
    title: "Recompute after flips",
    about: "Computes the check after data bits were flipped.",
    ..BAD_CHECKSUM
};
pub const GAP: FaultDef = FaultDef {
    name: "gap",
    title: "Pause inside, in bits",
    value: FaultValue::Number { min: 1, max: 1_000_000, default: 5 },
    about: "Pauses in the middle of the frame for N bit times.",
    ..FLIP
};
pub const OUT_OF_TURN: FaultDef = FaultDef {
    name: "out-of-turn",
    title: "Sends out of turn",
    about: "A master sends while another has the token.",
    ..BAD_CHECKSUM
};
pub const SILENT: FaultDef = FaultDef {
    name: "silent",
    title: "Stays silent",
    side: Side::Answering,
    scope: Scope::Always,
    about: "Ignores a request.",
    ..BAD_CHECKSUM
};
pub const EARLY: FaultDef =
    FaultDef { name: "early", title: "Answers early", about: "Answers after 2 bit times.", ..SILENT };
pub const LATE: FaultDef = FaultDef {
    name: "late",
    title: "Answers late",
    value: FaultValue::Duration { max_ns: 600 * SECOND, default_ns: 470 * MICROSECOND },
    about: "Waits this long before it answers.",
    ..SILENT
};
pub const BUSY: FaultDef =
    FaultDef { name: "busy", title: "Answers busy", about: "Answers busy, and does nothing.", ..SILENT };
pub const WAIT: FaultDef =
    FaultDef { name: "wait", title: "Answers wait", about: "Answers wait, and does nothing.", ..SILENT };
pub const STATUS: FaultDef = FaultDef {
    name: "status",
    title: "Answers with status",
    value: FaultValue::Number { min: 0, max: 0xFF, default: 0x27 },
    about: "Answers with this status byte and no data. 0x27 is an actual data error.",
    ..SILENT
};

pub const ALL: &[&FaultDef] =
    &[&FLIP, &BAD_CHECKSUM, &FIX_CHECKSUM, &FRAMING, &GAP, &OUT_OF_TURN, &EARLY, &LATE, &SILENT, &BUSY, &WAIT, &STATUS];
