//! What one of our own nodes knew about an attempt, and the wire does not show. Sessions store these names.

use crate::capture::Report;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reported {
    /// It begins to send this value. A blind sender carries on whatever its partner does.
    Attempt { value: u16, blind: bool },
    /// It gave up waiting for the bus to come free.
    Blocked { value: u16 },
    /// It has no room for what is arriving.
    BufferFull,
}

impl Reported {
    /// `None` for another protocol's report.
    pub fn of(report: &Report) -> Option<Self> {
        report.what.read()
    }
}
