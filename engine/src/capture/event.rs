//! What a live bus adds to a capture.

use super::{CanMessage, Char, LineId, Nanos, Span, Unbroken};
use ron::value::RawValue;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Edge { line: LineId, at_ns: Nanos, high: bool },
    Char { line: LineId, character: Char },
    Can { line: LineId, message: CanMessage },
    Mark(Mark),
    Report(Report),
}

impl Event {
    /// `None` for a mark or a report, which is no traffic.
    pub fn span(&self) -> Option<Span> {
        match self {
            Self::Edge { at_ns, .. } => Some(Span::new(*at_ns, *at_ns)),
            Self::Char { character, .. } => Some(character.span()),
            Self::Can { message, .. } => Some(message.span),
            Self::Mark(_) | Self::Report(_) => None,
        }
    }

    pub fn start_ns(&self) -> Nanos {
        match self {
            Self::Mark(Mark { at_ns, .. }) | Self::Report(Report { at_ns, .. }) => *at_ns,
            traffic => traffic.span().map_or(0, |span| span.start_ns),
        }
    }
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
    /// Only of the first fault in an exchange on the virtual bus.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unbroken: Option<Arc<Unbroken>>,
}

impl Mark {
    pub fn notice(at_ns: Nanos, text: impl Into<String>) -> Self {
        Self { at_ns, kind: MarkKind::Notice, line: None, text: text.into(), unbroken: None }
    }

    pub fn is_fault(&self) -> bool {
        self.kind == MarkKind::Fault
    }

    pub fn bookmark(at_ns: Nanos, text: impl Into<String>) -> Self {
        Self { kind: MarkKind::Bookmark, ..Self::notice(at_ns, text) }
    }
}

/// What one of our own nodes knew, and the wire does not show.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    pub at_ns: Nanos,
    /// The line that the node drives.
    pub line: LineId,
    pub what: ReportText,
}

/// A value of the protocol's own type, kept as RON, so that a capture and its file need not know that type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ReportText(Box<RawValue>);

impl ReportText {
    pub fn of(value: &impl Serialize) -> Option<Self> {
        RawValue::from_rust(value).ok().map(Self)
    }

    /// `None` if it is of another type.
    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        self.0.into_rust().ok()
    }
}
