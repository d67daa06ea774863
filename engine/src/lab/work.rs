//! A student's work on one lab: the result file that is handed in, and the same as progress between two starts.
//!
//! It holds what was answered and sent, and no verdict. The types here are the stored format.

use super::{Lab, Step};
use crate::text::{printable, quoted};
use crate::text_file::{check_version, lenient_ron, read_small_text, ron_problem};
use crate::{Problem, Result};
use serde::{Deserialize, Serialize};
use std::path::Path;

const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Given {
    #[default]
    Nothing,
    Choice(String),
    /// As it was typed.
    Number(String),
    /// The text of a session.
    Traffic(String),
    GaveUp,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answer {
    pub asked: String,
    #[serde(default)]
    pub hints_read: usize,
    pub given: Given,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename = "LabResult")]
pub struct Work {
    version: u32,
    pub student: String,
    /// Its title.
    pub lab: String,
    pub protocol: String,
    /// By the student's clock.
    #[serde(default)]
    pub handed_in: Option<String>,
    /// The furthest that the student has come to, counted from 0.
    #[serde(default)]
    pub page: usize,
    /// One for each question and task, in their order.
    pub answers: Vec<Answer>,
}

fn is_same_text(one: &str, other: &str) -> bool {
    one.split_whitespace().eq(other.split_whitespace())
}

impl Given {
    fn fits(&self, step: &Step) -> bool {
        match self {
            Self::Nothing => true,
            Self::Choice(_) => matches!(step, Step::Ask { .. }),
            Self::Number(_) => matches!(step, Step::Measure { .. }),
            Self::Traffic(_) | Self::GaveUp => matches!(step, Step::Task { .. }),
        }
    }
}

impl Work {
    pub fn begin(lab: &Lab) -> Self {
        let unanswered =
            |(_, step): (_, &Step)| Answer { asked: step.asked().unwrap_or_default().to_owned(), ..Answer::default() };
        Self {
            version: VERSION,
            student: String::new(),
            lab: lab.title.clone(),
            protocol: lab.spec.protocol.name.to_owned(),
            handed_in: None,
            page: 0,
            answers: lab.questions().map(unanswered).collect(),
        }
    }

    pub fn text(&self) -> String {
        let config = ron::ser::PrettyConfig::new().struct_names(true).escape_strings(false).new_line("\n");
        ron::ser::to_string_pretty(self, config).unwrap_or_default() + "\n"
    }

    pub fn parse(text: &str) -> Result<Self> {
        let again = "Ask for the file that Hand in writes.";
        if text.trim().is_empty() {
            return Err(Problem::new("it is empty", again));
        } else if !text.contains("LabResult") {
            return Err(Problem::new("it is no result file of Busbench", again));
        }
        check_version(text, "result file", VERSION)?;
        lenient_ron().from_str(text).map_err(|error| ron_problem(&error, again).within("it is damaged"))
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&read_small_text(path)?)
    }

    /// The name in a file that cannot be read whole.
    pub(super) fn student_in(text: &str) -> Option<String> {
        let row = text.lines().take(8).find_map(|row| row.trim().strip_prefix("student:"))?;
        ron::from_str(row.trim_end().strip_suffix(',')?).ok()
    }

    /// With one answer for each question that the lab has today, and a sentence if the lab was changed since.
    /// An answer belongs to the question of its text, or else to the one in its place.
    pub fn fitted_to(mut self, lab: &Lab) -> Result<(Self, Option<String>)> {
        let another = |cause: String| Problem::new(cause, format!("Ask for the result of {}.", quoted(&lab.title)));
        if !is_same_text(&self.lab, &lab.title) || self.protocol != lab.spec.protocol.name {
            return Err(another(format!(
                "it is for another lab, {} on {}",
                quoted(&self.lab),
                printable(&self.protocol)
            )));
        }
        let mut stored: Vec<_> = std::mem::take(&mut self.answers).into_iter().map(Some).collect();
        let (questions, mut by_text): (Vec<_>, _) = (lab.questions().map(|(_, step)| step).collect(), Vec::new());
        for step in &questions {
            let is_its = |answer: &mut Answer| step.asked().is_some_and(|asked| is_same_text(asked, &answer.asked));
            by_text.push(stored.iter_mut().find_map(|answer| answer.take_if(is_its)));
        }
        let changed_count = by_text.iter().filter(|answer| answer.is_none()).count();
        if changed_count > 0 && changed_count == questions.len() {
            return Err(another("it is for another lab of this title, with other questions".to_owned()));
        }
        let has_same_places = stored.len() == questions.len();
        for (place, (step, answer)) in questions.iter().zip(by_text).enumerate() {
            let answer = answer.or_else(|| if has_same_places { stored[place].take() } else { None });
            let answer = answer.filter(|answer| answer.given.fits(step)).unwrap_or_default();
            self.answers.push(Answer { asked: step.asked().unwrap_or_default().to_owned(), ..answer });
        }
        let fate = if has_same_places { "were matched by their place" } else { "count as unanswered" };
        let notice = format!(
            "It is from another edition of the lab: {changed_count} of today's {} questions are not in it word for word, and {fate}.",
            questions.len()
        );
        Ok((self, (changed_count > 0).then_some(notice)))
    }
}
