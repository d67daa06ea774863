//! File formats, one file each.

mod limits;
mod progress;
mod records;
mod sigrok;
mod whole_file;

pub use progress::Progress;
pub use records::{RecordFormat, RecordWriter, inert_cell, write_csv_row};
pub use whole_file::{Output, WriteError, check_is_free, write_whole};

use crate::capture::Capture;
use crate::{Problem, Result};
use std::fs::File;
use std::path::Path;

/// A capture with all that its file says about it.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub capture: Capture,
    /// What the reader had to skip or mend.
    pub notices: Vec<String>,
}

pub fn open(path: &Path, progress: &Progress) -> Result<Recording> {
    let file = File::open(path).map_err(|error| Problem::reading(path, &error))?;
    sigrok::read(file, progress).map_err(|problem| problem.within(path.display()))
}
