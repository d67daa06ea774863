//! Labs: their files, their runner and its reports; a student's work and a class's grades; mystery faults; and
//! campaigns of flipped bits. See `docs/labs.md`.

mod action_log;
mod built_in;
mod campaign;
mod check;
mod class;
mod draft;
mod expectation;
mod expected_frames;
mod file;
mod focus;
mod goal;
mod grade;
mod html;
mod mystery;
mod number;
mod pages;
mod report;
mod runner;
mod setting;
mod steps;
mod stretch;
mod trial;
mod verdict;
mod wording;
mod work;
mod writing;

pub use action_log::ActionLog;
pub use campaign::{Campaign, Fate, Trial};
pub use class::{ClassGrades, Files, Roster, StudentGrade, Submissions, file_stem, mystery_sheets, random_secret};
pub use expected_frames::{ExpectedFrames, filter_like};
pub use file::built_in_labs;
pub use focus::Focus;
pub use goal::{Standing, TaskTraffic};
pub use grade::{Marked, Section, points_text, score, score_text};
pub use mystery::{Mystery, MysteryScene};
pub use number::parse_measured;
pub use pages::Page;
pub use report::{Report, Tally, html, junit};
pub use runner::Runner;
pub use setting::Setting;
pub use steps::{Expectation, Lab, Step};
pub use stretch::Stretch;
pub use verdict::{StepResult, Verdict};
pub use work::{Answer, Given, Work};
pub use writing::Saved;
