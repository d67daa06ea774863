//! Waits for a lost port on a thread of its own, since opening one can take seconds.

use super::open::Opening;
use super::source::Source;
use super::system::Waker;
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

const TRY_EVERY: Duration = Duration::from_millis(500);

/// Dropping it ends the attempts.
pub(super) struct Reopening {
    opened: Receiver<Box<dyn Source>>,
    _is_wanted: Sender<()>,
}

impl Reopening {
    /// `None` if the system has no thread to spare. The waker is woken once the port is open.
    pub fn start(opening: Opening, waker: Waker) -> Option<Self> {
        Self::with(move || opening.open().ok(), waker)
    }

    fn with(open: impl Fn() -> Option<Box<dyn Source>> + Send + 'static, waker: Waker) -> Option<Self> {
        let ((sender, opened), (is_wanted, wanted)) = (crossbeam_channel::bounded(1), crossbeam_channel::bounded(0));
        let work = move || {
            while wanted.recv_timeout(TRY_EVERY) == Err(RecvTimeoutError::Timeout) {
                if let Some(source) = open() {
                    let _ = sender.send(source);
                    return waker.wake();
                }
            }
        };
        std::thread::Builder::new().name("reopening".to_owned()).spawn(work).ok()?;
        Some(Self { opened, _is_wanted: is_wanted })
    }

    pub fn take(&self) -> Option<Box<dyn Source>> {
        self.opened.try_recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_attempt_that_hangs_holds_up_neither_a_look_nor_the_end() {
        let ((entered, inside), (release, released)) =
            (crossbeam_channel::bounded(1), crossbeam_channel::bounded::<()>(0));
        let hang = move || {
            let _ = entered.send(());
            let _ = released.recv();
            None
        };
        let reopening = Reopening::with(hang, Waker::new().unwrap()).unwrap();
        inside.recv().unwrap();
        assert!(reopening.take().is_none());
        drop(reopening);
        drop(release);
        assert!(inside.recv().is_err(), "it tried again after it was dropped");
    }
}
