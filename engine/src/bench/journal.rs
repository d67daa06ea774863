//! A copy of unsaved traffic on the disk, for the next start to offer after a crash.
//!
//! A window holds the lock of each journal that is its own, so one that can be locked has been left behind.

use super::recorder::RecordingFile;
use crate::{Problem, Result};
use chrono::{DateTime, Local};
use std::path::{Path, PathBuf};

pub struct Journal {
    file: RecordingFile,
}

impl Journal {
    pub(super) fn create_file(folder: &Path) -> Result<RecordingFile> {
        let path =
            folder.join(format!("{}-{}.session.ron", Local::now().format("%Y-%m-%d-%H%M%S%.6f"), std::process::id()));
        std::fs::create_dir_all(folder).map_err(|error| Problem::writing(&path, &error))?;
        RecordingFile::claim(&path, false)
    }

    pub(super) fn of(file: RecordingFile) -> Self {
        Self { file }
    }

    /// The journals of windows that ended without closing them, the latest last.
    pub fn left_behind(folder: &Path) -> Vec<Self> {
        let mut paths: Vec<PathBuf> =
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        paths.retain(|path| {
            path.to_string_lossy().ends_with(".session.ron") && path.metadata().is_ok_and(|found| found.len() > 0)
        });
        paths.sort();
        paths.iter().filter_map(|path| RecordingFile::claim(path, true).ok()).map(Self::of).collect()
    }

    pub fn path(&self) -> &Path {
        &self.file.path
    }

    pub fn last_written(&self) -> String {
        let time = self.path().metadata().and_then(|found| found.modified()).map(DateTime::<Local>::from);
        time.map_or_else(|_| "an earlier run".to_owned(), |time| time.format("%Y-%m-%d %H:%M").to_string())
    }

    /// Makes it an ordinary session file at that place. If it cannot be moved, the next start offers it.
    pub fn keep_as(self, path: &Path) -> Result<()> {
        let own = self.path().to_owned();
        drop(self);
        let moved = path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::rename(own, path));
        moved.map_err(|error| Problem::writing(path, &error))
    }

    pub fn delete(self) {
        // One that cannot be deleted is offered once more, which harms nobody.
        let _ = std::fs::remove_file(self.path());
    }
}
