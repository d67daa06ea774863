//! Captures that were put aside without a question, and can be opened again from the File menu.

use crate::document::Document;
use busbench_engine::{Result, protocols};
use std::path::{Path, PathBuf};

/// Those from a real port stay until the user deletes them.
const MOST_PRACTICE_KEPT: usize = 10;
const PRACTICE: &str = "practice";
const TIME_FORMAT: &str = "%Y-%m-%d_%H-%M-%S%.3f";

pub struct Earlier {
    pub path: PathBuf,
    pub title: String,
    is_practice: bool,
}

impl Earlier {
    fn of(path: PathBuf) -> Option<Self> {
        let name = path.file_name()?.to_str()?.strip_suffix(".session.ron")?;
        let [time, protocol, kind] = name.split(' ').collect::<Vec<_>>()[..] else { return None };
        let time = chrono::NaiveDateTime::parse_from_str(time, TIME_FORMAT).ok()?.format("%Y-%m-%d %H:%M:%S");
        let (title, is_practice) = (protocols::find(protocol).ok()?.title, kind == PRACTICE);
        let title = format!("{title} on {}, {time}", if is_practice { "the virtual bench" } else { "a port" });
        Some(Self { path, title, is_practice })
    }

    /// The latest first.
    pub fn list(folder: &Path) -> Vec<Self> {
        let mut paths: Vec<_> =
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths.into_iter().rev().filter_map(Self::of).collect()
    }

    /// Its journal becomes the file.
    pub fn keep(document: &mut Document, folder: &Path) -> Result<()> {
        let (Some(journal), Some(spec)) = (document.journal.take(), document.spec()) else { return Ok(()) };
        let (time, kind) =
            (chrono::Local::now().format(TIME_FORMAT), if document.is_practice() { PRACTICE } else { "port" });
        journal.keep_as(&folder.join(format!("{time} {} {kind}.session.ron", spec.protocol.name)))?;
        for oldest in Self::list(folder).iter().filter(|earlier| earlier.is_practice).skip(MOST_PRACTICE_KEPT) {
            // One that cannot be deleted stays in the menu, which harms nobody.
            let _ = std::fs::remove_file(&oldest.path);
        }
        Ok(())
    }
}
