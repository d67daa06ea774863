//! A live bus. The engine thread runs it and never waits for the window or the disk. A [`Session`] takes what it
//! produces, and is all that the window, the commands and the labs see of it. See `docs/development.md`.

mod bus;
mod examples;
mod journal;
mod mailbox;
mod outlet;
mod plan;
mod rate_search;
mod real_run;
mod recorder;
mod remote;
mod session;
mod stepped;
mod tally;
mod timer_test;
mod virtual_run;

pub use examples::{examples, record_example};
pub use journal::Journal;
pub use mailbox::State;
pub use plan::{Pace, Party, Plan, StandIn};
pub use rate_search::search_rate;
pub use recorder::RecordingFile;
pub use remote::Remote;
pub use session::{EndReason, News, RecordOptions, Retention, Session, Summary, Undone};
pub use stepped::SteppedSession;
pub use tally::Tally;
pub use timer_test::{TimerMethod, TimerReport, Verdict};
