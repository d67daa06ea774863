//! Writes a live bus to a session file on a thread of its own, so that the engine never waits for the disk.

use crate::capture::Batch;
use crate::format::{Recording, Remarks, SessionWriter, WriteError};
use crate::{Problem, Progress, Result};
use crossbeam_channel::{Receiver, Sender, select};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// Each batch goes to the system at once, which is enough for a crash. This bounds what a power cut loses.
const SYNC_EVERY: Duration = Duration::from_millis(100);

pub struct Recorder {
    pub path: PathBuf,
    /// Dropping it ends the recording.
    remarks: Option<Sender<Remarks>>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Recorder {
    /// The file, for [`Recorder::start`]. An existing one is refused unless it may be overwritten.
    pub fn create_file(path: &Path, overwrite: bool) -> Result<File> {
        if !overwrite {
            crate::format::check_is_free(path)?;
        }
        let file = File::options().write(true).create(true).truncate(true).create_new(!overwrite).open(path);
        file.map_err(|error| Problem::writing(path, &error))
    }

    /// Writes what `so_far` holds, and then the batches of the tap. `on_failure` is called if the disk fails.
    pub fn start(
        file: File,
        path: &Path,
        so_far: Recording,
        tap: Receiver<Arc<Batch>>,
        on_failure: impl FnOnce() + Send + 'static,
    ) -> Result<Self> {
        let (remarks, remarks_inbox) = crossbeam_channel::unbounded();
        let shown_path = path.to_owned();
        let record = move || {
            record(&file, so_far, &tap, &remarks_inbox).map_err(|error| {
                on_failure();
                let problem = error.into_problem(&shown_path);
                Problem::new(problem.cause, format!("{} What was recorded until then can be opened.", problem.remedy))
            })
        };
        let thread = std::thread::Builder::new()
            .name("recorder".to_owned())
            .spawn(record)
            .map_err(|error| Problem::writing(path, &error))?;
        Ok(Self { path: path.to_owned(), remarks: Some(remarks), thread: Some(thread) })
    }

    pub fn set_remarks(&self, remarks: Remarks) {
        // A thread that has failed says so in `close`.
        if let Some(sender) = &self.remarks {
            let _ = sender.send(remarks.clone());
        }
    }

    pub fn has_failed(&self) -> bool {
        self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// Writes the batches that have come, and closes the file.
    pub fn close(&mut self) -> Result<()> {
        self.remarks = None;
        let crashed =
            |_| Err(Problem::new("the recorder stopped unexpectedly", "What was recorded until then can be opened."));
        self.thread.take().map_or(Ok(()), |thread| thread.join().unwrap_or_else(crashed))
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

fn record(
    file: &File,
    so_far: Recording,
    tap: &Receiver<Arc<Batch>>,
    remarks: &Receiver<Remarks>,
) -> std::result::Result<(), WriteError> {
    let so_far = so_far.compacted();
    let mut writer = SessionWriter::begin(BufWriter::new(file), &so_far, &Progress::default())?;
    drop(so_far);
    // A pipe cannot be synced, and need not be.
    let sync = || if file.metadata()?.is_file() { file.sync_data() } else { Ok(()) };
    let (mut batches, mut unsynced_since) = (tap.clone(), Some(Instant::now()));
    loop {
        writer.out.flush()?;
        if unsynced_since.take_if(|since| since.elapsed() >= SYNC_EVERY).is_some() {
            sync()?;
        }
        let sync_due =
            unsynced_since.map_or_else(crossbeam_channel::never, |since| crossbeam_channel::at(since + SYNC_EVERY));
        select! {
            recv(batches) -> batch => match batch {
                Ok(batch) => [batch].into_iter().chain(tap.try_iter().take(tap.len())).try_for_each(|batch| writer.batch(&batch))?,
                Err(_) => batches = crossbeam_channel::never(),
            },
            recv(remarks) -> remarks => match remarks {
                Ok(remarks) => writer.remarks(remarks)?,
                Err(_) => break,
            },
            recv(sync_due) -> _ => continue,
        }
        unsynced_since.get_or_insert_with(Instant::now);
    }
    for batch in tap.try_iter().take(tap.len()) {
        writer.batch(&batch)?;
    }
    writer.finish()?;
    writer.out.flush()?;
    Ok(sync()?)
}
