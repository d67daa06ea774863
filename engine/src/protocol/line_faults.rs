//! Faults of the line itself, which the virtual bus commits for any protocol during a station's frames.

use super::{FaultDef, FaultValue, Scope, Side};

pub const GLITCH: FaultDef = FaultDef {
    name: "glitch",
    title: "Glitch in bit",
    value: FaultValue::Number { min: 0, max: 999_999, default: 3 },
    side: Side::Line,
    scope: Scope::Once,
    about: "Inverts the line for a fifth of a bit, in the middle of bit N.",
};
pub const STUCK_LOW: FaultDef = FaultDef {
    name: "stuck-low",
    title: "Stuck at 0",
    value: FaultValue::None,
    about: "Holds the line at 0 for as long as the frame lasts.",
    ..GLITCH
};
pub const STUCK_HIGH: FaultDef = FaultDef {
    name: "stuck-high",
    title: "Stuck at 1",
    about: "Holds the line at 1 from the middle of the frame to its end.",
    ..STUCK_LOW
};
pub const INVERTED: FaultDef = FaultDef {
    name: "inverted",
    title: "Inverted",
    about: "Inverts the line during the frame, or for good if the fault is always on.",
    ..STUCK_LOW
};
pub const CLOCK_ERROR: FaultDef = FaultDef {
    name: "clock-error",
    title: "Clock error in percent",
    value: FaultValue::Number { min: -90, max: 900, default: 10 },
    about: "The sender's clock runs N percent fast during the frame. A negative number is slow.",
    ..GLITCH
};
pub const NOISE: FaultDef = FaultDef {
    name: "noise",
    title: "Noise, one bit in",
    value: FaultValue::Number { min: 1, max: 1_000_000_000, default: 100 },
    scope: Scope::Always,
    about: "Inverts each bit with a chance of 1 in N, which is the bit error rate.",
    ..GLITCH
};

pub const ALL: [&FaultDef; 6] = [&GLITCH, &STUCK_LOW, &STUCK_HIGH, &INVERTED, &CLOCK_ERROR, &NOISE];
