//! A whole class at once: its hand-ins graded into one table, and a mystery sheet for each name of a roster.

mod folder;
mod grades;
mod pages;
mod roster;
mod sheets;
mod submissions;

pub use folder::{Files, file_stem};
pub use grades::{ClassGrades, StudentGrade};
pub use roster::Roster;
pub use sheets::{mystery_sheets, random_secret};
pub use submissions::Submissions;
