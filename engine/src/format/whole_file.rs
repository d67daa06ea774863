//! Writes a file whole or not at all.

use crate::{Problem, Result};
use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::Path;

pub trait Output: Write + Seek {}

impl<T: Write + Seek> Output for T {}

#[derive(Debug)]
pub enum WriteError {
    Io(io::Error),
    Other(Problem),
}

impl WriteError {
    pub fn into_problem(self, path: &Path) -> Problem {
        match self {
            Self::Io(error) => Problem::writing(path, &error),
            Self::Other(problem) => problem.within(format!("cannot write {}", path.display())),
        }
    }
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<Problem> for WriteError {
    fn from(problem: Problem) -> Self {
        Self::Other(problem)
    }
}

/// Fails if something is there already, even a link that leads nowhere.
pub fn check_is_free(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(_) => Err(Problem::writing(path, &io::Error::new(ErrorKind::AlreadyExists, "it exists already"))),
        Err(_) => Ok(()),
    }
}

/// A recorder holds the lock of its file.
pub fn in_use(path: &Path) -> Problem {
    Problem::new(
        format!("cannot write {}: a recording is going into it", path.display()),
        "Choose another name, or end that recording first.",
    )
}

/// The file gets its name only once `write` has succeeded and all is on the disk.
pub fn write_whole(
    path: &Path,
    overwrite: bool,
    write: impl FnOnce(&mut dyn Output) -> std::result::Result<(), WriteError>,
) -> Result<()> {
    if !overwrite {
        check_is_free(path)?;
    }
    if path.is_file()
        && File::open(path).is_ok_and(|old| matches!(old.try_lock_shared(), Err(TryLockError::WouldBlock)))
    {
        return Err(in_use(path));
    }
    // A link keeps leading to the file.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let attempt = || -> std::result::Result<(), WriteError> {
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not an ordinary file").into());
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        folder.metadata()?;
        // Made as any other file is, and not private as a temporary one.
        let draft = tempfile::Builder::new().prefix(".busbench-").make_in(folder, |path| File::create_new(path));
        let draft = draft.map_err(|error| io::Error::from(error.kind()))?;
        if let Some(old) = old {
            draft.as_file().set_permissions(old.permissions())?;
        }
        let mut out: BufWriter<&File> = BufWriter::with_capacity(256 << 10, draft.as_file());
        write(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        let named = if overwrite { draft.persist(&target) } else { draft.persist_noclobber(&target) };
        named.map(drop).map_err(|failure| failure.error.into())
    };
    attempt().map_err(|error| error.into_problem(path))
}

pub fn write_text(path: &Path, overwrite: bool, text: &str) -> crate::Result<()> {
    write_whole(path, overwrite, |out| Ok(out.write_all(text.as_bytes())?))
}

/// For a file of Busbench's own, whose folder may not be there yet.
pub fn store_text(path: &Path, text: &str) -> Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|error| Problem::writing(path, &error))?;
    write_text(path, true, text)
}
