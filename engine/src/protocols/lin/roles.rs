//! The parties of a LIN bus.

use crate::protocol::{Role, Side};

pub const COMMANDER: Role = Role {
    name: "commander",
    title: "Commander",
    about: "Sends one header in each slot of its schedule, and the responses that are its own.",
    sides: &[Side::Sending],
};
pub const RESPONDER: Role = Role {
    name: "responder",
    title: "Responder",
    about: "Answers the headers of its identifiers, and listens to all other frames.",
    sides: &[Side::Answering],
};
