//! Forces a recording onto the disk from a thread of its own. A busy disk can take seconds over that, and traffic that
//! waited in our memory meanwhile would be lost in a crash.

use crossbeam_channel::Sender;
use std::fs::File;
use std::io;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

/// This bounds what a power cut loses.
const SYNC_EVERY: Duration = Duration::from_millis(100);

pub(super) struct Syncer {
    /// Dropping it ends the thread.
    requests: Option<Sender<Arc<File>>>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl Syncer {
    pub fn spawn() -> io::Result<Self> {
        let (requests, inbox) = crossbeam_channel::bounded::<Arc<File>>(1);
        let work = move || {
            for file in inbox {
                file.sync_data()?;
                drop(file);
                std::thread::park_timeout(SYNC_EVERY);
            }
            Ok(())
        };
        let thread = std::thread::Builder::new().name("syncer".to_owned()).spawn(work)?;
        Ok(Self { requests: Some(requests), thread: Some(thread) })
    }

    /// Fails if an earlier sync has.
    pub fn request(&mut self, file: Arc<File>) -> io::Result<()> {
        match self.requests.as_ref().map(|requests| requests.try_send(file)) {
            Some(Err(error)) if error.is_disconnected() => self.finish(),
            // A request that is still waiting covers this one.
            _ => Ok(()),
        }
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.requests = None;
        let Some(thread) = self.thread.take() else { return Ok(()) };
        while !thread.is_finished() {
            thread.thread().unpark();
            std::thread::sleep(Duration::from_millis(1));
        }
        thread.join().unwrap_or_else(|_| Err(io::Error::other("syncing stopped unexpectedly")))
    }
}
