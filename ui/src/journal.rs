//! A copy of unsaved traffic on the disk, for the next start to offer after a crash.
//!
//! A window holds a lock on each journal that is its own, so one that can be locked has been left behind.

use busbench_engine::bench::Recorder;
use busbench_engine::{Problem, Result};
use std::fs::File;
use std::path::{Path, PathBuf};

pub struct Journal {
    pub path: PathBuf,
    pub recorder: Option<Recorder>,
    _lock: File,
}

impl Journal {
    /// With the file for its recorder.
    pub fn create(folder: &Path) -> Result<(Self, File)> {
        let name = format!("{}-{}.session.ron", chrono::Local::now().format("%Y-%m-%d-%H%M%S%.6f"), std::process::id());
        let path = folder.join(name);
        std::fs::create_dir_all(folder).map_err(|error| Problem::writing(&path, &error))?;
        let file = Recorder::create_file(&path, false)?;
        let lock = file.lock().and_then(|()| file.try_clone()).map_err(|error| Problem::writing(&path, &error))?;
        Ok((Self { path, recorder: None, _lock: lock }, file))
    }

    /// The journals of windows that ended without closing them, the latest last.
    pub fn left_behind(folder: &Path) -> Vec<Self> {
        let mut paths: Vec<_> =
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        paths.retain(|path| path.to_string_lossy().ends_with(".session.ron"));
        paths.sort();
        let take_over = |path: PathBuf| {
            let lock = File::open(&path)
                .ok()
                .filter(|file| file.metadata().is_ok_and(|found| found.len() > 0) && file.try_lock().is_ok())?;
            Some(Self { path, recorder: None, _lock: lock })
        };
        paths.into_iter().filter_map(take_over).collect()
    }

    pub fn last_written(&self) -> String {
        let time = self.path.metadata().and_then(|found| found.modified()).map(chrono::DateTime::<chrono::Local>::from);
        time.map_or_else(|_| "an earlier run".to_owned(), |time| time.format("%Y-%m-%d %H:%M").to_string())
    }

    pub fn delete(self) {
        // One that cannot be deleted is offered once more, which harms nobody.
        let _ = std::fs::remove_file(&self.path);
    }
}
