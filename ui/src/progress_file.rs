//! Keeps a student's work on each lab between two starts, in the format of a result file.

use busbench_engine::format::store_text;
use busbench_engine::lab::{Lab, Work, file_stem};
use busbench_engine::text::stable_hash;
use busbench_engine::{Problem, Result};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct ProgressFile {
    /// `None` if there is no place for it, or if the file there must not be overwritten.
    path: Option<PathBuf>,
}

/// The file of this lab, its work, and what has changed in the lab since. The file may not be there yet.
fn find(lab: &Lab, folder: &Path) -> Result<(PathBuf, Work, Vec<String>)> {
    let hash = stable_hash(lab.title.bytes().chain(lab.spec.protocol.name.bytes())) as u32;
    // A lab keeps its file when it is moved, renamed or mended. Another of the same title gets the next number.
    let mut number = 0;
    loop {
        number += 1;
        let path = folder.join(format!("{} {hash:08x}-{number}.result.ron", file_stem(&lab.title)));
        if !path.exists() {
            return Ok((path, Work::begin(lab), Vec::new()));
        }
        let work = Work::open(&path).map_err(|problem| {
            let remedy = "Your progress is not kept until you delete that file. You can still hand in.";
            Problem::new(problem.cause, remedy).within(path.display())
        })?;
        if let Ok((work, changes)) = work.fitted_to(lab) {
            return Ok((path, work, changes));
        }
    }
}

/// Only to look at. Nothing is written.
pub fn work_on(lab: &Lab, folder: Option<&Path>) -> Work {
    folder.and_then(|folder| find(lab, folder).ok()).map_or_else(|| Work::begin(lab), |(_, work, _)| work)
}

impl ProgressFile {
    /// With the work so far. If that cannot be read, the lab begins anew, and the file is left as it is.
    pub fn open(lab: &Lab, folder: Option<&Path>) -> (Self, Work, Option<Problem>) {
        let (path, work, changes) = match folder.map(|folder| find(lab, folder)) {
            Some(Ok(found)) => found,
            Some(Err(problem)) => return (Self::default(), Work::begin(lab), Some(problem)),
            None => return (Self::default(), Work::begin(lab), None),
        };
        let mut problem = None;
        if !changes.is_empty() {
            let copy = path.with_extension("before.ron");
            let kept = std::fs::copy(&path, &copy)
                .map_or(String::new(), |_| format!(" Your earlier work is also in {}.", copy.display()));
            problem = Some(Problem::new(
                "the lab was changed since you worked on it",
                format!("{}{kept}", changes.join(" ")),
            ));
        }
        (Self { path: Some(path) }, work, problem)
    }

    pub fn is_usable(&self) -> bool {
        self.path.is_some()
    }

    /// It fails only once.
    pub fn store(&mut self, work: &Work) -> Result<()> {
        let Some(path) = self.path.take() else { return Ok(()) };
        let written = store_text(&path, &work.text());
        self.path = written.is_ok().then_some(path);
        written.map_err(|problem| {
            Problem::new(problem.cause, "Your progress is not kept. Hand in before you leave the lab.")
        })
    }
}
