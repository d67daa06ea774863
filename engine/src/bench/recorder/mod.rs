//! Writes a live bus to a session file on a thread of its own, so that nobody waits for the disk.

mod cuts;
mod file;
mod syncer;
mod writer;

pub use file::RecordingFile;

use crate::capture::{Batch, Nanos};
use crate::format::{Recording, Remarks};
use crate::{Problem, Result};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread::JoinHandle;
use std::time::Duration;
use writer::{Room, Writer};

/// About 200 MB. A disk that falls further behind a real port ends the recording, with an error.
const MOST_WAITING_EVENTS: usize = 4_000_000;
const KEPT: &str = "What was recorded until then can be opened.";

enum Message {
    /// In place of all that the file holds.
    Begin(Box<Recording>),
    Batch(Arc<Batch>),
    Remarks(Remarks),
    KeepFrom(Nanos),
    HoldFrom(Nanos),
    Overflowed,
    Close,
}

/// The engine thread's way to a recorder.
pub(super) struct Feed {
    messages: Sender<Message>,
    waiting_events: Arc<AtomicUsize>,
}

impl Feed {
    pub fn begin(&self, so_far: Recording) {
        let _ = self.messages.send(Message::Begin(Box::new(so_far)));
    }

    /// False once the recorder takes no more.
    pub fn give(&self, batch: &Arc<Batch>) -> bool {
        if self.waiting_events.fetch_add(batch.events.len(), Relaxed) > MOST_WAITING_EVENTS {
            let _ = self.messages.send(Message::Overflowed);
            return false;
        }
        self.messages.send(Message::Batch(batch.clone())).is_ok()
    }

    pub fn waiting_events(&self) -> usize {
        self.waiting_events.load(Relaxed)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.messages.same_channel(&other.messages)
    }
}

pub(super) struct Recorder {
    pub path: PathBuf,
    messages: Sender<Message>,
    waiting_events: Arc<AtomicUsize>,
    rolled: Receiver<String>,
    has_failed: Arc<AtomicBool>,
    thread: Option<JoinHandle<io::Result<RecordingFile>>>,
}

impl Recorder {
    /// It writes nothing until its feed begins. `notify` is called when it has rolled or failed.
    pub fn spawn(file: RecordingFile, most_bytes: Option<u64>, notify: impl Fn() + Send + 'static) -> Result<Self> {
        let ((messages, inbox), (teller, rolled)) = (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
        let (path, waiting_events, has_failed) =
            (file.path.clone(), Arc::<AtomicUsize>::default(), Arc::<AtomicBool>::default());
        let (waiting, failed) = (waiting_events.clone(), has_failed.clone());
        let work = move || {
            let tell = |text| {
                let _ = teller.send(text);
                notify();
            };
            let run = |file| record(file, most_bytes, &inbox, &waiting, &tell);
            let result =
                if most_bytes.is_some() && !file.is_ordinary() { through_temporary_file(file, run) } else { run(file) };
            drop(inbox);
            waiting.store(0, Relaxed);
            failed.store(result.is_err(), Relaxed);
            notify();
            result
        };
        let thread = std::thread::Builder::new().name("recorder".to_owned()).spawn(work);
        let thread = Some(thread.map_err(|error| Problem::out_of_resources(&error))?);
        Ok(Self { path, messages, waiting_events, rolled, has_failed, thread })
    }

    pub fn feed(&self) -> Feed {
        Feed { messages: self.messages.clone(), waiting_events: self.waiting_events.clone() }
    }

    /// A thread that has failed says so when it is closed.
    fn tell(&self, message: Message) {
        let _ = self.messages.send(message);
    }

    pub fn set_remarks(&self, remarks: Remarks) {
        self.tell(Message::Remarks(remarks));
    }

    /// What lies before this moment need not stay in the file.
    pub fn keep_from(&self, at_ns: Nanos) {
        self.tell(Message::KeepFrom(at_ns));
    }

    /// What lies after this moment does not count towards the size, and so pushes nothing out of the file.
    pub fn hold_from(&self, at_ns: Nanos) {
        self.tell(Message::HoldFrom(at_ns));
    }

    /// What it has let go since the last call, as sentences.
    pub fn take_rolled(&self) -> Vec<String> {
        self.rolled.try_iter().collect()
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    fn join(&mut self) -> Option<io::Result<RecordingFile>> {
        self.tell(Message::Close);
        self.thread.take()?.join().ok()
    }

    /// Writes the batches that have come, and closes the session. The file stays locked until it is dropped.
    pub fn close(mut self) -> Result<(RecordingFile, Vec<String>)> {
        match self.join() {
            Some(Ok(file)) => Ok((file, self.take_rolled())),
            Some(Err(error)) => {
                let problem = Problem::writing(&self.path, &error);
                Err(Problem::new(problem.cause, format!("{} {KEPT}", problem.remedy)))
            }
            None => Err(Problem::new("the recorder stopped unexpectedly", KEPT)),
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.join();
    }
}

/// A pipe cannot let go of what it was given, so it gets a rolling recording at the end.
fn through_temporary_file(
    pipe: RecordingFile,
    run: impl FnOnce(RecordingFile) -> io::Result<RecordingFile>,
) -> io::Result<RecordingFile> {
    let folder = tempfile::tempdir()?;
    let file = RecordingFile::claim(&folder.path().join("rolling.session.ron"), false)
        .map_err(|problem| io::Error::other(problem.cause))?;
    io::copy(&mut run(file)?.reader_from(0)?, &mut &*pipe.file)?;
    Ok(pipe)
}

fn record(
    file: RecordingFile,
    most_bytes: Option<u64>,
    inbox: &Receiver<Message>,
    waiting_events: &AtomicUsize,
    tell: &dyn Fn(String),
) -> io::Result<RecordingFile> {
    let mut room = Room { most_bytes, held_ns: Nanos::MAX };
    let mut writer = loop {
        match inbox.recv() {
            Ok(Message::Begin(so_far)) => break Writer::begin(file, room, *so_far)?,
            Ok(Message::HoldFrom(at_ns)) => room.held_ns = at_ns,
            Ok(Message::Close) | Err(_) => return Ok(file),
            Ok(_) => {}
        }
    };
    loop {
        // A copy that has finished does not ring, so it is looked at now and then.
        let patience = if writer.is_rolling() { Duration::from_millis(10) } else { Duration::MAX };
        match inbox.recv_timeout(patience) {
            Ok(Message::Begin(so_far)) => {
                let room = writer.room;
                writer = Writer::begin(writer.abandon(), room, *so_far)?;
            }
            Ok(Message::HoldFrom(at_ns)) => writer.room.held_ns = at_ns,
            Ok(Message::Batch(batch)) => {
                writer.batch(&batch)?;
                waiting_events.fetch_sub(batch.events.len(), Relaxed);
            }
            Ok(Message::Remarks(remarks)) => writer.set_remarks(remarks)?,
            Ok(Message::KeepFrom(at_ns)) => writer.keep_from(at_ns),
            Ok(Message::Overflowed) => {
                return Err(io::Error::new(io::ErrorKind::TimedOut, "it takes the traffic too slowly"));
            }
            Ok(Message::Close) | Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
        writer.flush()?;
        for text in writer.rolled.drain(..) {
            tell(text);
        }
    }
    writer.finish()?;
    for text in writer.rolled.drain(..) {
        tell(text);
    }
    Ok(writer.abandon())
}
