//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::{Queue, Send};

pub const ALL: &[Example] = &[Example {
    name: "spi-good",
    about: "A master asks a flash memory for its identification.",
    spec: "spi",
    device: None,
    steps: &[Queue(1, "FF EF 40 18"), Send(0, "9F 00 00 00")],
}];
