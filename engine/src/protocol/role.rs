//! The parties of a protocol.

use super::Side;

/// A party that Busbench can be.
#[derive(Debug, PartialEq, Eq)]
pub struct Role {
    pub name: &'static str,
    pub title: &'static str,
    pub about: &'static str,
    /// What it does on the bus, and so which faults it can commit.
    pub sides: &'static [Side],
}

/// A station of the virtual bus, as far as wiring needs to know it.
#[derive(Clone, Debug)]
pub struct Participant {
    /// Only for naming wires.
    pub name: String,
    pub role: &'static Role,
}
