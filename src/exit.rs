//! How a command ends, and its exit status.

use crate::output::say;
use busbench_engine::Problem;
use std::io::{self, ErrorKind};
use std::process::ExitCode;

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
    say(format!("error: {text}"));
    ExitCode::from(status)
}

/// Calls the handler on Ctrl-C, and when the program is told to end, instead of ending at once.
pub fn on_ctrl_c(handler: impl FnMut() + Send + 'static) -> Result<(), Problem> {
    ctrlc::set_handler(handler).map_err(|error| Problem::new(format!("cannot watch for Ctrl-C: {error}"), "Try again."))
}
