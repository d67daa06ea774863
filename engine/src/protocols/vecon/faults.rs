//! What the parties of the VeCon system can do wrong on purpose.

use crate::layer::chars;
use crate::protocol::{FaultDef, FaultValue, Scope, Side};
use crate::protocols::spi;

pub const WRONG_LENGTH: FaultDef = FaultDef {
    name: "wrong-length",
    title: "Wrong length",
    value: FaultValue::None,
    side: Side::Sending,
    scope: Scope::Once,
    about: "The terminal announces the next larger length than it sends.",
};
pub const WRONG_ECHO: FaultDef = FaultDef {
    name: "wrong-echo",
    title: "Wrong echo",
    side: Side::Answering,
    about: "The gateway inverts the lowest bit in the echo of a telegram's last byte.",
    ..WRONG_LENGTH
};
pub const IGNORE_BUSY: FaultDef = FaultDef {
    name: "ignore-busy",
    title: "Ignores BUSY",
    scope: Scope::Always,
    about: "The drive clocks on while BUSY is high, so the gateway loses bytes.",
    ..WRONG_LENGTH
};
pub const CAN_FAULT: FaultDef = FaultDef {
    name: "can-fault",
    title: "Breaks its CAN frames",
    scope: Scope::Always,
    about: "Each CAN frame of the gateway has a form error, until it is bus off.",
    ..WRONG_ECHO
};

pub const ALL: &[&FaultDef] =
    &[&chars::faults::FLIP, &WRONG_LENGTH, &WRONG_ECHO, &spi::SPIKE, &IGNORE_BUSY, &CAN_FAULT];
