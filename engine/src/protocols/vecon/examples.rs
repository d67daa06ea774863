//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Queue, Send};

pub const ALL: &[Example] = &[Example {
    name: "vecon-good",
    about: "The terminal sets the drive's CAN interval. The drive sends its count through the gateway, until the terminal stops it.",
    spec: "vecon",
    device: None,
    steps: &[Queue(0, "box 3 24"), Queue(0, "box 1 42"), Send(0, "box 3 0")],
}];
