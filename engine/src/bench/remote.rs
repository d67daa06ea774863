//! What other threads tell the engine thread.

use super::plan::Pace;
use crate::capture::Nanos;
use crate::port::{Station, Waker};
use crate::{Problem, Result};
use crossbeam_channel::Sender;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) type Action = Box<dyn FnOnce(&mut Station) -> Result<()> + Send>;

pub(super) enum Command {
    /// Each for the station of that index, and all in the same moment of the bench.
    Act(Vec<(usize, Action)>),
    Pace(Pace),
    Step,
    /// Begin no further message, and stop once those under way have ended, or after this long.
    Finish {
        patience_ns: Nanos,
    },
    Stop,
}

pub(super) fn carry_out(station: Option<&mut Station>, action: Action) -> Result<()> {
    action(station.ok_or_else(|| Problem::new("this bench only listens", "Choose a role to send."))?)
}

/// Reaches the engine thread from any other.
#[derive(Clone)]
pub struct Remote {
    commands: Sender<Command>,
    /// On real ports, the thread waits for those and not for the channel.
    waker: Option<Waker>,
    is_interrupted: Arc<AtomicBool>,
}

impl Remote {
    pub(super) fn new(commands: Sender<Command>, waker: Option<Waker>) -> Self {
        Self { commands, waker, is_interrupted: Arc::default() }
    }

    pub(super) fn command(&self, command: Command) {
        // A thread that has ended has said so in its last update.
        let _ = self.commands.send(command);
        if let Some(waker) = &self.waker {
            waker.wake();
        }
    }

    /// The user ends the session, as with Ctrl-C.
    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Ordering::Relaxed);
        self.command(Command::Stop);
    }

    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
    }
}
