//! Keeps a student's work on each lab between two starts, in the format of a result file.

use busbench_engine::format::write_text;
use busbench_engine::lab::{Lab, Work, file_stem};
use busbench_engine::text::stable_hash;
use busbench_engine::{Problem, Result};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct ProgressFile {
    /// `None` if there is no place for it, or if the file there must not be overwritten.
    path: Option<PathBuf>,
}

/// A lab keeps its file when it is moved, renamed or mended. One whose questions are all new gets the next number.
fn paths_for<'a>(lab: &'a Lab, folder: &'a Path) -> impl Iterator<Item = PathBuf> + 'a {
    let hash = stable_hash(lab.title.bytes().chain(lab.spec.protocol.name.bytes())) as u32;
    (1..).map(move |number: u32| folder.join(format!("{} {hash:08x}-{number}.result.ron", file_stem(&lab.title))))
}

impl ProgressFile {
    /// With the work so far. If that cannot be read, the lab begins anew, and the file is left as it is.
    pub fn open(lab: &Lab, folder: Option<&Path>) -> (Self, Work, Option<Problem>) {
        for path in folder.into_iter().flat_map(|folder| paths_for(lab, folder)) {
            if !path.exists() {
                return (Self { path: Some(path) }, Work::begin(lab), None);
            }
            match Work::open(&path).map(|work| work.fitted_to(lab)) {
                Ok(Ok((work, changes))) if changes.is_empty() => return (Self { path: Some(path) }, work, None),
                Ok(Ok((work, changes))) => {
                    let copy = path.with_extension("before.ron");
                    let kept = std::fs::copy(&path, &copy)
                        .map_or(String::new(), |_| format!(" Your earlier work is also in {}.", copy.display()));
                    let problem = Problem::new(
                        "the lab was changed since you worked on it",
                        format!("{}{kept}", changes.join(" ")),
                    );
                    return (Self { path: Some(path) }, work, Some(problem));
                }
                Ok(Err(_)) => {}
                Err(problem) => {
                    let remedy = "Your progress is not kept until you delete that file. You can still hand in.";
                    let problem = Problem::new(problem.cause, remedy).within(path.display());
                    return (Self::default(), Work::begin(lab), Some(problem));
                }
            }
        }
        (Self::default(), Work::begin(lab), None)
    }

    pub fn is_usable(&self) -> bool {
        self.path.is_some()
    }

    /// It fails only once.
    pub fn store(&mut self, work: &Work) -> Result<()> {
        let Some(path) = self.path.take() else { return Ok(()) };
        let made =
            path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|error| Problem::writing(&path, &error));
        let written = made.and_then(|()| write_text(&path, true, &work.text()));
        self.path = written.is_ok().then_some(path);
        written.map_err(|problem| {
            Problem::new(problem.cause, "Your progress is not kept. Hand in before you leave the lab.")
        })
    }
}
