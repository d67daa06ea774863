//! What a node can do wrong on purpose. The faults of CAN act on its next frame.

use crate::protocol::{Fault, FaultDef, FaultValue, Scope, Side};
use crate::protocols::can::faults as can;

pub const DROP_FRAME: FaultDef = FaultDef {
    name: "drop-frame",
    title: "Leave out consecutive frame",
    value: FaultValue::Number { min: 1, max: 200_000, default: 1 },
    side: Side::Sending,
    scope: Scope::Once,
    about: "Leaves out consecutive frame N of a long message, counted from 1.",
};
pub const STOP_EARLY: FaultDef = FaultDef {
    name: "stop-early",
    title: "Stop before consecutive frame",
    about: "Gives a long message up before consecutive frame N.",
    ..DROP_FRAME
};
pub const NO_FLOW_CONTROL: FaultDef = FaultDef {
    name: "no-flow-control",
    title: "No flow control",
    value: FaultValue::None,
    side: Side::Answering,
    scope: Scope::Once,
    about: "Does not answer a first frame.",
};
pub const OVERFLOW: FaultDef = FaultDef {
    name: "overflow",
    title: "Refuses as too long",
    about: "Answers a first frame with the flow status overflow.",
    ..NO_FLOW_CONTROL
};

pub const ALL: &[&FaultDef] = &[
    &DROP_FRAME,
    &STOP_EARLY,
    &NO_FLOW_CONTROL,
    &OVERFLOW,
    &can::FLIP,
    &can::FLIP_UNSTUFFED,
    &can::BAD_CHECKSUM,
    &can::FIX_CHECKSUM,
    &can::NO_ACK,
];

pub fn is_own(fault: &Fault) -> bool {
    !can::ALL.iter().any(|def| fault.is(def))
}
