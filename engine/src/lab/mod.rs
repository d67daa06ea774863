//! Labs: their files, their runner and its reports; mystery faults; and campaigns of flipped bits. See `docs/labs.md`.

mod action_log;
mod built_in;
mod campaign;
mod check;
mod expectation;
mod file;
mod focus;
mod mystery;
mod report;
mod runner;
mod setting;
mod steps;
mod trial;
mod verdict;

pub use action_log::{ActionLog, ExpectedFrames};
pub use campaign::{Campaign, Fate, Trial};
pub use file::built_in_labs;
pub use focus::Focus;
pub use mystery::Mystery;
pub use report::{Report, Tally, html, junit};
pub use runner::Runner;
pub use setting::Setting;
pub use steps::{Expectation, Lab, Step};
pub use verdict::{StepResult, Verdict};
