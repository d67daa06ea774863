//! What a virtual node can do wrong on purpose.

use crate::capture::{MILLISECOND, SECOND};
use crate::protocol::{FaultDef, FaultValue, Scope, Side};

pub const FLIP: FaultDef = FaultDef {
    name: "flip",
    title: "Flip a bit on the wire",
    value: FaultValue::Number { min: 0, max: 200, default: 22 },
    side: Side::Sending,
    scope: Scope::Once,
    about: "Inverts bit N after stuffing. Bit 0 is the start of frame.",
};
pub const FLIP_UNSTUFFED: FaultDef = FaultDef {
    name: "flip-unstuffed",
    title: "Flip before stuffing",
    about: "Inverts bit N before stuffing, and then stuffs the frame rightly.",
    ..FLIP
};
pub const BAD_CHECKSUM: FaultDef = FaultDef {
    name: "bad-checksum",
    title: "Spoil the CRC",
    value: FaultValue::None,
    about: "Inverts the last bit of the CRC, before stuffing.",
    ..FLIP
};
pub const FIX_CHECKSUM: FaultDef = FaultDef {
    name: "fix-checksum",
    title: "Recompute after flips",
    about: "Computes the CRC after the flips before stuffing.",
    ..BAD_CHECKSUM
};
pub const NO_STUFF_BIT: FaultDef = FaultDef {
    name: "no-stuff-bit",
    title: "Leave out a stuff bit",
    about: "Leaves out the first stuff bit that is needed to keep six bits from being equal.",
    ..BAD_CHECKSUM
};
pub const FORM_ERROR: FaultDef = FaultDef {
    name: "form-error",
    title: "Dominant CRC delimiter",
    about: "Sends 0 for the CRC delimiter.",
    ..BAD_CHECKSUM
};
pub const WRONG_BITRATE: FaultDef = FaultDef {
    name: "wrong-bitrate",
    title: "Bit rate in percent",
    value: FaultValue::Number { min: 10, max: 1000, default: 80 },
    scope: Scope::Always,
    about: "Sends and receives at N percent of the right bit rate.",
    ..FLIP
};
pub const NO_ACK: FaultDef = FaultDef {
    name: "no-ack",
    title: "Does not acknowledge",
    side: Side::Answering,
    scope: Scope::Always,
    about: "Leaves the ACK slot recessive.",
    ..BAD_CHECKSUM
};
pub const STUCK_DOMINANT: FaultDef = FaultDef {
    name: "stuck-dominant",
    title: "Holds the bus dominant",
    value: FaultValue::Duration { max_ns: 10 * SECOND, default_ns: MILLISECOND / 10 },
    scope: Scope::Once,
    about: "Holds the bus at 0 this long, from bit 20 of the next frame.",
    ..NO_ACK
};

pub const ALL: &[&FaultDef] = &[
    &FLIP,
    &FLIP_UNSTUFFED,
    &BAD_CHECKSUM,
    &FIX_CHECKSUM,
    &NO_STUFF_BIT,
    &FORM_ERROR,
    &WRONG_BITRATE,
    &NO_ACK,
    &STUCK_DOMINANT,
];
