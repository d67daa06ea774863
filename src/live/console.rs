//! What a live command prints, and what becomes of that when nobody reads it.

use super::printer::Printer;
use crate::exit::STALLED_OUTPUT_PATIENCE;
use busbench_engine::Result;
use busbench_engine::bench::Remote;
use busbench_engine::text::counted;
use std::fmt::Display;
use std::io;
use std::time::{Duration, Instant};

/// The virtual bus waits for a reader that is so far behind.
const BEHIND_BYTES: usize = 1 << 20;
/// A real port cannot wait, so beyond this its frames are counted and not printed.
const MOST_WAITING_BYTES: usize = 32 << 20;

pub struct Console {
    pub out: Printer,
    errors: Printer,
    unprinted_count: usize,
    is_output_closed: bool,
}

impl Console {
    pub fn open() -> Result<Self> {
        Ok(Self {
            out: Printer::spawn(io::stdout())?,
            errors: Printer::spawn(io::stderr())?,
            unprinted_count: 0,
            is_output_closed: false,
        })
    }

    pub fn is_behind(&mut self) -> bool {
        self.out.waiting_bytes() > BEHIND_BYTES
    }

    /// The reader has gone for good, so nothing more is printed.
    pub fn close_output(&mut self) {
        if !std::mem::replace(&mut self.is_output_closed, true) {
            self.say("notice: the output was closed, and the recording goes on.");
        }
    }

    /// Whether these rows are to be printed. If a reader misses them, they are counted.
    pub fn has_room_for(&mut self, row_count: usize) -> bool {
        if self.is_output_closed {
            return false;
        }
        let has_room = self.out.waiting_bytes() < MOST_WAITING_BYTES;
        if !has_room {
            self.unprinted_count += row_count;
        }
        has_room
    }

    pub fn say(&mut self, text: impl Display) {
        let waiting_bytes = self.errors.waiting_bytes();
        if waiting_bytes < BEHIND_BYTES {
            self.errors.print(format!("{text}\n").into_bytes());
        }
        // On a terminal, it then stands before the frames that it is about.
        if waiting_bytes == 0 {
            self.errors.wait(Duration::from_millis(20));
        }
    }

    /// Waits until all is read. After Ctrl-C it waits only a moment, and says what is left.
    pub fn close(mut self, remote: &Remote) -> io::Result<()> {
        let gives_up = |interrupted_at: &mut Option<Instant>| {
            remote.is_interrupted()
                && interrupted_at.get_or_insert_with(Instant::now).elapsed() > STALLED_OUTPUT_PATIENCE
        };
        if self.unprinted_count > 0 {
            let count = counted(self.unprinted_count, "frame");
            self.say(format!("notice: {count} went unprinted, because the output was not read fast enough."));
        }
        let mut interrupted_at = None;
        if !self.out.drain(|| gives_up(&mut interrupted_at)) {
            let count = self.out.waiting_bytes();
            self.say(format!(
                "notice: the last {count} bytes of the output went unprinted, because they were not read in time."
            ));
        }
        self.errors.drain(|| gives_up(&mut interrupted_at));
        match self.out.take_error() {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }
}
