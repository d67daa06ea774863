//! The one error type: what went wrong, and what the user can do about it.

use crate::text::quoted;
use std::fmt;
use std::io::{self, ErrorKind};
use std::path::Path;

pub type Result<T> = std::result::Result<T, Problem>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// A clause without a full stop, so that a caller can put its context in front.
    pub cause: String,
    /// Whole sentences.
    pub remedy: String,
}

impl Problem {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into() }
    }

    /// A name that is not among the valid ones, which the remedy lists.
    pub fn unknown(what: &str, name: &str, valid: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let valid: Vec<String> = valid.into_iter().map(|name| name.as_ref().to_owned()).collect();
        Self::new(format!("there is no {what} named {}", quoted(name)), format!("Use one of: {}.", valid.join(", ")))
    }

    /// Names the file, line or setting in which the cause lies.
    #[must_use]
    pub fn within(self, context: impl fmt::Display) -> Self {
        Self { cause: format!("{context}: {}", self.cause), ..self }
    }

    /// The system has no thread or socket to spare.
    pub(crate) fn out_of_resources(error: &io::Error) -> Self {
        Self::new(format!("cannot start the bench: {}", plain(error)), "Close some programs and try again.")
    }

    pub fn reading(path: &Path, error: &io::Error) -> Self {
        let remedy = match error.kind() {
            ErrorKind::NotFound => "Check the name and the folder.",
            ErrorKind::PermissionDenied => "Ask its owner for read permission, or use a copy.",
            ErrorKind::IsADirectory => "Name a file inside that folder.",
            _ => "Check that the disk is attached and the file is whole.",
        };
        Self::new(format!("cannot read {}: {}", path.display(), plain(error)), remedy)
    }

    pub fn writing(path: &Path, error: &io::Error) -> Self {
        let remedy = match error.kind() {
            ErrorKind::AlreadyExists => "Choose another name, or overwrite it with --force.",
            ErrorKind::NotFound => "Create the folder first, or choose another.",
            ErrorKind::TimedOut => "Choose a faster disk.",
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "Free some space, or choose another disk.",
            _ => "Choose a folder that you may write to.",
        };
        Self::new(format!("cannot write {}: {}", path.display(), plain(error)), remedy)
    }
}

/// The system's text for an error, without its number.
pub(crate) fn plain(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}. {}", self.cause, self.remedy)
    }
}

impl std::error::Error for Problem {}
