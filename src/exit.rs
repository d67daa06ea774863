//! How a command ends, and its exit status.

use crate::output::{print_hangs_for, say};
use busbench_engine::Problem;
use std::io::{self, ErrorKind};
use std::process::ExitCode;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

/// What the program ends with if it is told to end while it hangs in printing.
static STATUS_IF_STALLED: AtomicU8 = AtomicU8::new(0);

pub type Ending = Result<(), Failure>;

pub enum Failure {
    /// Status 1: no answer, a refusal, or a lost port.
    Bus(String),
    /// Status 2.
    Usage(Problem),
    /// Whoever read the output has seen enough, as `head` does. That is no error.
    OutputClosed,
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Usage(problem)
    }
}

/// Errors of files and ports arrive as a [`Problem`], so this one is from standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe => Self::OutputClosed,
            _ => Self::Usage(Problem::writing("the output".as_ref(), &error)),
        }
    }
}

pub fn report(ending: Ending) -> ExitCode {
    let (status, text) = match ending {
        Ok(()) | Err(Failure::OutputClosed) => return ExitCode::SUCCESS,
        Err(Failure::Bus(text)) => (1, text),
        Err(Failure::Usage(problem)) => (2, problem.to_string()),
    };
    STATUS_IF_STALLED.store(status, Ordering::Relaxed);
    say(format!("error: {text}"));
    ExitCode::from(status)
}

/// After Ctrl-C, a reader of the output gets so long to take what is left.
pub const STALLED_OUTPUT_PATIENCE: Duration = Duration::from_secs(1);

/// Calls the handler on Ctrl-C, and when the program is told to end, instead of ending at once. If the program then
/// hangs in printing, it ends with that status.
pub fn on_ctrl_c(status_if_stalled: u8, mut handler: impl FnMut() + Send + 'static) -> Result<(), Problem> {
    STATUS_IF_STALLED.store(status_if_stalled, Ordering::Relaxed);
    let handle = move || {
        handler();
        while !print_hangs_for(STALLED_OUTPUT_PATIENCE) {}
        std::process::exit(STATUS_IF_STALLED.load(Ordering::Relaxed).into());
    };
    ctrlc::set_handler(handle).map_err(|error| Problem::new(format!("cannot watch for Ctrl-C: {error}"), "Try again."))
}
