//! The parties of the virtual I2C bus.

use crate::protocol::{Role, Side};

pub const CONTROLLER: Role = Role {
    name: "controller",
    title: "Controller",
    about: "Makes the clock, and writes to or reads from an address.",
    sides: &[Side::Sending],
};
pub const SENSOR: Role = Role {
    name: "sensor",
    title: "Sensor",
    about: "A register device: 16 registers, and a pointer that the first written byte sets.",
    sides: &[Side::Answering],
};
pub const EEPROM: Role = Role {
    name: "eeprom",
    title: "EEPROM",
    about: "256 bytes in pages of 8. It writes after the stop, and does not answer meanwhile.",
    sides: &[Side::Answering],
};
