//! What a live bus adds to a capture.

use super::{CanMessage, Char, LineId, Nanos};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Edge { line: LineId, at_ns: Nanos, high: bool },
    Char { line: LineId, character: Char },
    Can { line: LineId, message: CanMessage },
    Mark(Mark),
    Report(Report),
}

/// Events, in order of time for each line, and the moment up to which nothing more will come.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub events: Vec<Event>,
    pub end_ns: Nanos,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum MarkKind {
    /// Something that was broken on purpose.
    Fault,
    /// Something that happened to the port or the capture.
    Notice,
    /// A place that the user wants to find again.
    Bookmark,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    pub at_ns: Nanos,
    pub kind: MarkKind,
    pub line: Option<LineId>,
    pub text: String,
}

impl Mark {
    pub fn notice(at_ns: Nanos, text: impl Into<String>) -> Self {
        Self { at_ns, kind: MarkKind::Notice, line: None, text: text.into() }
    }
}

/// What one of our own nodes knew, and the wire does not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    pub at_ns: Nanos,
    /// The line that the node drives.
    pub line: LineId,
    pub what: Reported,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reported {
    /// It begins to send this value. A blind sender carries on whatever its partner does.
    Attempt { value: u16, blind: bool },
    /// It gave up waiting for the bus to come free.
    Blocked { value: u16 },
    /// It has no room for what is arriving.
    BufferFull,
}
