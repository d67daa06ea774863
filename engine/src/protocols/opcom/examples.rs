//! The example sessions.

use crate::protocol::Example;
use crate::protocol::ExampleStep::Send;

pub const ALL: &[Example] = &[Example {
    name: "opcom-good",
    about: "The terminal polls the analog computer, clears its first request, writes memory in two steps and pings a slave.",
    spec: "opcom",
    device: None,
    steps: &[Send(0, "poll"), Send(0, "q3"), Send(0, "WX2001<CR>CAFE"), Send(0, "slave 1 Qhi")],
}];
