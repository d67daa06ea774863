//! Prints on a thread of its own, so that a reader who stalls holds up neither a recording nor Ctrl-C.

use busbench_engine::{Problem, Result};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use std::io::{self, Write};
use std::time::Duration;

/// A pipe takes this much in one piece, so a reader that is left behind gets no half row.
const PIECE_BYTES: usize = 4096;

pub struct Printer {
    texts: Sender<Vec<u8>>,
    /// The length of each piece that has gone out.
    written: Receiver<io::Result<usize>>,
    waiting_bytes: usize,
    error: Option<io::Error>,
}

/// The first rows that fit in a piece, or else one long row.
fn first_piece(text: &[u8]) -> &[u8] {
    let is_line_end = |&byte: &u8| byte == b'\n';
    let end =
        text[..text.len().min(PIECE_BYTES)].iter().rposition(is_line_end).or_else(|| text.iter().position(is_line_end));
    end.map_or(text, |end| &text[..=end])
}

impl Printer {
    pub fn spawn(mut out: impl Write + Send + 'static) -> Result<Self> {
        let ((texts, inbox), (teller, written)) =
            (crossbeam_channel::unbounded::<Vec<u8>>(), crossbeam_channel::unbounded());
        let work = move || {
            for text in inbox {
                let mut rest = &text[..];
                while !rest.is_empty() {
                    let piece = first_piece(rest);
                    let _ = teller.send(out.write_all(piece).and_then(|()| out.flush()).map(|()| piece.len()));
                    rest = &rest[piece.len()..];
                }
            }
        };
        let thread = std::thread::Builder::new().name("printer".to_owned()).spawn(work);
        thread.map_err(|error| {
            Problem::new(format!("cannot start printing: {error}"), "Close some programs and try again.")
        })?;
        Ok(Self { texts, written, waiting_bytes: 0, error: None })
    }

    /// It never waits.
    pub fn print(&mut self, text: Vec<u8>) {
        if !text.is_empty() {
            self.waiting_bytes += text.len();
            let _ = self.texts.send(text);
        }
    }

    /// Waits at most this long for a piece to go out. False if none did.
    pub fn wait(&mut self, timeout: Duration) -> bool {
        match self.written.recv_timeout(timeout) {
            Ok(Ok(count)) => self.waiting_bytes = self.waiting_bytes.saturating_sub(count),
            Ok(Err(error)) => (self.waiting_bytes, self.error) = (0, Some(error)),
            Err(RecvTimeoutError::Disconnected) => {
                self.waiting_bytes = 0;
                return false;
            }
            Err(RecvTimeoutError::Timeout) => return false,
        }
        true
    }

    pub fn waiting_bytes(&mut self) -> usize {
        while self.wait(Duration::ZERO) {}
        self.waiting_bytes
    }

    /// Waits for the reader for as long as it takes, or until `gives_up`. False if something is left.
    pub fn drain(&mut self, mut gives_up: impl FnMut() -> bool) -> bool {
        while self.waiting_bytes() > 0 {
            if gives_up() {
                return false;
            }
            self.wait(Duration::from_millis(10));
        }
        true
    }

    pub fn take_error(&mut self) -> Option<io::Error> {
        self.waiting_bytes();
        self.error.take()
    }
}
