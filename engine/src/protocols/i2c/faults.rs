//! What a controller or a target can do wrong on purpose.

use crate::capture::{MILLISECOND, SECOND};
use crate::protocol::{FaultDef, FaultValue, Scope, Side};

pub const FLIP: FaultDef = FaultDef {
    name: "flip",
    title: "Flip a bit",
    value: FaultValue::Number { min: 0, max: 999_999, default: 3 },
    side: Side::Sending,
    scope: Scope::Once,
    about: "Inverts bit N, if this party drives it. Bit 0 is the first of the address, and bit 8 its ACK.",
};
pub const WRONG_ADDRESS: FaultDef = FaultDef {
    name: "wrong-address",
    title: "Wrong address",
    value: FaultValue::None,
    about: "Sends the address shifted left by one bit, as a driver does that is given it with the R/W bit counted in.",
    ..FLIP
};
pub const NO_STOP: FaultDef = FaultDef {
    name: "no-stop",
    title: "Leave out the stop",
    about: "Lets go of SDA and then of SCL, which is no stop.",
    ..WRONG_ADDRESS
};
pub const EARLY_STOP: FaultDef = FaultDef {
    name: "early-stop",
    title: "Stop in place of bit",
    value: FaultValue::Number { min: 0, max: 999_999, default: 4 },
    about: "Makes a stop in place of bit N, and gives the message up.",
    ..FLIP
};
pub const EARLY_START: FaultDef = FaultDef {
    name: "early-start",
    title: "Start in place of bit",
    about: "Makes a start in place of bit N, and sends the message from its beginning.",
    ..EARLY_STOP
};
pub const ACK_LAST: FaultDef = FaultDef {
    name: "ack-last",
    title: "Acknowledge the last byte",
    about: "Ends a read with ACK. The target goes on sending, and a 0 bit of it then blocks the stop.",
    ..WRONG_ADDRESS
};
pub const NO_ACK: FaultDef = FaultDef {
    name: "no-ack",
    title: "No ACK for byte",
    value: FaultValue::Number { min: 0, max: 99_999, default: 0 },
    side: Side::Answering,
    scope: Scope::Once,
    about: "Does not acknowledge byte N of a message to it. Byte 0 is the address.",
};
pub const STRETCH: FaultDef = FaultDef {
    name: "stretch",
    title: "Stretch the clock",
    value: FaultValue::Duration { max_ns: 60 * SECOND, default_ns: MILLISECOND / 5 },
    about: "Holds SCL at 0 this long after it has acknowledged its address. The controller must wait.",
    ..NO_ACK
};
pub const SDA_STUCK: FaultDef = FaultDef {
    name: "sda-stuck",
    title: "SDA stuck until pulse",
    value: FaultValue::Number { min: 1, max: 9, default: 5 },
    about: "Hangs in its acknowledge with SDA at 0. Once the bus has rested, clock pulse N frees it: send clear.",
    ..NO_ACK
};

pub const ALL: &[&FaultDef] =
    &[&FLIP, &WRONG_ADDRESS, &NO_STOP, &EARLY_STOP, &EARLY_START, &ACK_LAST, &NO_ACK, &STRETCH, &SDA_STUCK];
