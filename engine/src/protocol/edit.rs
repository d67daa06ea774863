//! A change to a node by hand, such as clearing a FIFO. Each kind of node has a type for those it takes.

use crate::text::printable;
use crate::{Problem, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A value of that type as RON. Labs store it, so the names in those types must stay.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeEdit {
    pub text: String,
    /// What it sets, if a later edit of the same thing leaves no trace of it.
    pub subject: Option<String>,
}

impl NodeEdit {
    pub fn of(edit: &impl Serialize) -> Self {
        Self { text: ron::to_string(edit).unwrap_or_default(), subject: None }
    }

    pub fn read<T: DeserializeOwned>(text: &str) -> Result<T> {
        crate::text_file::lenient_ron().from_str(text).map_err(|error| {
            Problem::new(printable(&error.code.to_string()), "docs/writing-labs.md lists the edits of each party.")
        })
    }

    pub fn nothing_there(what: impl std::fmt::Display) -> Problem {
        Problem::new(format!("this party has no {what}"), "Name one that its card shows.")
    }
}
