//! The file of a recording. It is locked for as long as it is written, and only ever replaced in one step.

use crate::format::{check_is_free, in_use};
use crate::{Problem, Result};
use same_file::Handle;
use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct RecordingFile {
    /// As the user named it.
    pub path: PathBuf,
    /// Where that leads, so that a link keeps leading to the file.
    target: PathBuf,
    pub(super) file: Arc<File>,
    /// The same file, whatever becomes of its name. A pipe has none.
    reader: Option<File>,
    is_ordinary: bool,
    /// It was not there before.
    is_new: bool,
}

/// What is to take a recording's place. Dropping it deletes it.
pub(super) struct Draft {
    pub file: File,
    path: tempfile::TempPath,
}

fn leads_elsewhere(path: &Path, file: &File) -> bool {
    match (file.try_clone().and_then(Handle::from_file), Handle::from_path(path)) {
        (Ok(own), Ok(named)) => own != named,
        _ => false,
    }
}

impl RecordingFile {
    /// Opens and locks it, and changes nothing in it. An existing one is refused unless it may be overwritten.
    pub fn claim(path: &Path, overwrite: bool) -> Result<Self> {
        let blame = |error: io::Error| Problem::writing(path, &error);
        if !overwrite {
            check_is_free(path)?;
        }
        let is_new = !path.exists();
        let file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .create_new(!overwrite)
            .open(path)
            .map_err(blame)?;
        let is_ordinary = file.metadata().map_err(blame)?.is_file();
        // A file system without locks gives another error, and recording there is still better than not.
        if is_ordinary && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(in_use(path));
        }
        // A rolling recorder may have put another file in its place between the two steps.
        if is_ordinary && leads_elsewhere(path, &file) {
            return Err(in_use(path));
        }
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let reader = if is_ordinary { File::open(&target).ok() } else { None };
        let claimed = Self { path: path.to_owned(), target, file: Arc::new(file), reader, is_ordinary, is_new };
        // A crash in the middle of rolling leaves one behind.
        let _ = std::fs::remove_file(claimed.draft_path());
        Ok(claimed)
    }

    /// Refuses a file that cannot roll, which needs a second file beside it. A pipe rolls in a temporary folder.
    pub fn check_can_roll(&self) -> Result<()> {
        if self.is_ordinary {
            self.draft().map_err(|error| Problem::writing(&self.draft_path(), &error))?;
        }
        Ok(())
    }

    pub(in crate::bench) fn is_new(&self) -> bool {
        self.is_new
    }

    pub(super) fn is_ordinary(&self) -> bool {
        self.is_ordinary
    }

    /// Only one may be in use at a time, since they share their place.
    pub(super) fn reader_from(&self, offset_bytes: u64) -> io::Result<File> {
        let mut reader = self.reader.as_ref().ok_or(io::ErrorKind::PermissionDenied)?.try_clone()?;
        reader.seek(SeekFrom::Start(offset_bytes))?;
        Ok(reader)
    }

    /// Somebody may have renamed it, and given its name to another file.
    fn check_name(&self) -> io::Result<()> {
        if leads_elsewhere(&self.target, &self.file) {
            return Err(io::Error::other("it was renamed or deleted, and another file has its name"));
        }
        Ok(())
    }

    fn draft_path(&self) -> PathBuf {
        self.target.with_file_name(format!(".{}.draft", self.target.file_name().unwrap_or_default().to_string_lossy()))
    }

    pub(super) fn draft(&self) -> io::Result<Draft> {
        self.check_name()?;
        let file = File::create_new(self.draft_path())?;
        let path = tempfile::TempPath::try_from_path(self.draft_path())?;
        let _ = file.try_lock();
        let _ = file.set_permissions(self.file.metadata()?.permissions());
        Ok(Draft { file, path })
    }

    /// Gives the file as it was, whose closing may take a while. One that was renamed stays, under its new name.
    pub(super) fn replace(&mut self, draft: Draft) -> io::Result<Arc<File>> {
        self.check_name()?;
        let reader = File::open(&draft.path)?;
        draft.path.persist(&self.target).map_err(|failure| failure.error)?;
        self.reader = Some(reader);
        Ok(std::mem::replace(&mut self.file, Arc::new(draft.file)))
    }

    pub(super) fn empty(&self) -> io::Result<()> {
        if self.is_ordinary {
            self.check_name()?;
            self.file.set_len(0)?;
            (&*self.file).rewind()?;
        }
        Ok(())
    }
}

/// A file that was made for a recording which never began is not left behind.
impl Drop for RecordingFile {
    fn drop(&mut self) {
        if self.is_new
            && self.file.metadata().is_ok_and(|found| found.is_file() && found.len() == 0)
            && self.check_name().is_ok()
        {
            let _ = std::fs::remove_file(&self.target);
        }
    }
}
