//! Finds the files that were handed in, also in the folders that a learning platform makes of them.

use crate::text::printable;
use crate::{Problem, Result};
use std::path::{Path, PathBuf};

const MOST_FOLDERS_DEEP: usize = 4;
/// The lab itself and earlier results often lie beside the hand-ins.
const NO_SUBMISSIONS: [&str; 3] = [".lab.ron", ".html", ".csv"];

#[derive(Clone, Debug, Default)]
pub struct Submissions {
    pub files: Vec<PathBuf>,
    /// Sentences about what was passed over.
    pub notices: Vec<String>,
}

impl Submissions {
    /// A file that is named is always taken, so that whatever is wrong with it shows in the grades.
    pub fn find(paths: &[PathBuf]) -> Result<Self> {
        let (mut found, mut passed_over) = (Self::default(), Vec::new());
        for path in paths {
            if path.is_dir() {
                found.add_folder(path, 0, &mut passed_over)?;
            } else {
                found.files.push(path.clone());
            }
        }
        if let Some(first) = passed_over.first() {
            let (first, more) = (printable(&first.to_string_lossy()), passed_over.len() - 1);
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            found.notices.push(format!("Labs, pages, tables and very deep folders are passed over: {first}{more}."));
        }
        if found.files.is_empty() {
            return Err(Problem::new(
                "there is no file to grade",
                "Name the result files, or the folder that has them.",
            ));
        }
        Ok(found)
    }

    fn add_folder(&mut self, folder: &Path, depth: usize, passed_over: &mut Vec<PathBuf>) -> Result<()> {
        let entries = std::fs::read_dir(folder).map_err(|error| Problem::reading(folder, &error))?;
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            if name.starts_with('.') || ["__macosx", "thumbs.db", "desktop.ini"].contains(&name.as_str()) {
                continue;
            }
            if NO_SUBMISSIONS.iter().any(|ending| name.ends_with(ending))
                || (path.is_dir() && depth == MOST_FOLDERS_DEEP)
            {
                passed_over.push(path);
            } else if !path.is_dir() || self.add_folder(&path, depth + 1, passed_over).is_err() {
                // One student's folder that cannot be read stops nobody else.
                self.files.push(path);
            }
        }
        Ok(())
    }
}
