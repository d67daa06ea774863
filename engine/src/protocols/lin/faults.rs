//! What a commander or a responder can do wrong on purpose.

use crate::capture::{MILLISECOND, SECOND};
use crate::protocol::{FaultDef, FaultValue, Scope, Side};

pub const FLIP: FaultDef = FaultDef {
    name: "flip",
    title: "Flip a bit",
    value: FaultValue::Number { min: 0, max: 999_999, default: 26 },
    side: Side::Sending,
    scope: Scope::Once,
    about: "Inverts bit N of what this party sends. Each byte has 10, and a commander's break has 14.",
};
pub const BAD_CHECKSUM: FaultDef = FaultDef {
    name: "bad-checksum",
    title: "Spoil the checksum",
    value: FaultValue::None,
    about: "Inverts the lowest bit of the checksum. In a header alone, it spoils the identifier's parity.",
    ..FLIP
};
pub const OTHER_CHECKSUM: FaultDef = FaultDef {
    name: "other-checksum",
    title: "The other kind of checksum",
    about: "Sends the classic checksum in place of the enhanced one, or the other way round.",
    ..BAD_CHECKSUM
};
pub const FIX_CHECKSUM: FaultDef = FaultDef {
    name: "fix-checksum",
    title: "Recompute after flips",
    about: "Computes the identifier's parity and the checksum after the flips.",
    ..BAD_CHECKSUM
};
pub const BAD_PARITY: FaultDef = FaultDef {
    name: "bad-parity",
    title: "Spoil the identifier's parity",
    about: "Inverts the parity bit P1 of the identifier.",
    ..BAD_CHECKSUM
};
pub const BAD_SYNC: FaultDef =
    FaultDef { name: "bad-sync", title: "Spoil the sync byte", about: "Sends 5D in place of 55.", ..BAD_CHECKSUM };
pub const SHORT_BREAK: FaultDef = FaultDef {
    name: "short-break",
    title: "Break length in bits",
    value: FaultValue::Number { min: 1, max: 12, default: 9 },
    about: "The break lasts N bits in place of 13. A 00 byte gives 9, and responders need 11.",
    ..FLIP
};
pub const SILENT: FaultDef = FaultDef {
    name: "silent",
    title: "Does not answer",
    side: Side::Answering,
    about: "Leaves a header of its own unanswered.",
    ..BAD_CHECKSUM
};
pub const LATE: FaultDef = FaultDef {
    name: "late",
    title: "Answers late",
    value: FaultValue::Duration { max_ns: 60 * SECOND, default_ns: 3 * MILLISECOND },
    about: "Waits this long before it begins its response.",
    ..SILENT
};

pub const ALL: &[&FaultDef] =
    &[&FLIP, &BAD_CHECKSUM, &OTHER_CHECKSUM, &FIX_CHECKSUM, &BAD_PARITY, &BAD_SYNC, &SHORT_BREAK, &SILENT, &LATE];
/// Those that only a header gives a chance.
pub const OF_HEADER: [&FaultDef; 3] = [&BAD_PARITY, &BAD_SYNC, &SHORT_BREAK];
