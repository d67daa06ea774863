//! A student's work on one lab: the result file that is handed in, and the same as progress between two starts.
//!
//! It holds what was answered and sent, and no verdict. The types here are the stored format.

use super::goal::{ASK_AGAIN, other_spec_of};
use super::{Lab, Step};
use crate::text::{printable, quoted};
use crate::text_file::{check_version, lenient_ron, read_small_text, ron_problem};
use crate::{Problem, Result};
use serde::{Deserialize, Serialize};
use std::path::Path;

const VERSION: u32 = 1;
const MOST_ANSWERS: usize = 2000;
/// The share of their letters that two wordings of one question have in common.
const LEAST_LIKENESS: f32 = 0.75;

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
    /// Among the choices, in case they are reworded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub choice_place: Option<usize>,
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
        if text.trim().is_empty() {
            return Err(Problem::new("it is empty", ASK_AGAIN));
        } else if !text.contains("LabResult") {
            return Err(Problem::new("it is no result file of Busbench", ASK_AGAIN));
        }
        check_version(text, "result file", VERSION)?;
        // Some mail programs indent with spaces that do not break.
        let parse = |text: &str| lenient_ron().from_str::<Self>(text);
        parse(text)
            .or_else(|_| parse(&text.replace('\u{A0}', " ")))
            .map_err(|error| ron_problem(&error, ASK_AGAIN).within("it is damaged"))
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&read_small_text(path)?)
    }

    /// The name in a file that cannot be read whole.
    pub(super) fn student_in(text: &str) -> Option<String> {
        let row = text.lines().take(8).find_map(|row| row.trim().strip_prefix("student:"))?;
        ron::from_str(row.trim_end().strip_suffix(',')?).ok()
    }

    /// With one answer for each question that the lab has today, and sentences about what was changed in it since.
    /// An answer belongs to the question of its text, or else to the one that is most like it.
    pub fn fitted_to(mut self, lab: &Lab) -> Result<(Self, Vec<String>)> {
        let another = |cause: String| Problem::new(cause, format!("Ask for the result of {}.", quoted(&lab.title)));
        if !is_same_text(&self.lab, &lab.title) || self.protocol != lab.spec.protocol.name {
            return Err(another(format!(
                "it is for another lab, {} on {}",
                quoted(&self.lab),
                printable(&self.protocol)
            )));
        }
        let mut stored: Vec<_> = std::mem::take(&mut self.answers).into_iter().take(MOST_ANSWERS).map(Some).collect();
        let (questions, mut found): (Vec<_>, _) = (lab.questions().map(|(_, step)| step).collect(), Vec::new());
        for step in &questions {
            let is_its = |answer: &mut Answer| {
                answer.given.fits(step) && is_same_text(step.asked().unwrap_or_default(), &answer.asked)
            };
            found.push(stored.iter_mut().find_map(|answer| answer.take_if(is_its)));
        }
        let mut notices = Vec::new();
        for (step, answer) in questions.iter().zip(found) {
            let asked = step.asked().unwrap_or_default();
            let mut answer = answer.or_else(|| take_most_alike(&mut stored, step));
            match &answer {
                None => notices.push(format!("The question {} is new, and counts as unanswered.", quoted(asked))),
                Some(own) if !is_same_text(asked, &own.asked) => {
                    notices.push(format!("It answers {} in other words.", quoted(asked)))
                }
                Some(_) => {}
            }
            notices.extend(answer.as_mut().and_then(|answer| answer.fit_to(step, lab)));
            self.answers.push(Answer { asked: asked.to_owned(), ..answer.unwrap_or_default() });
        }
        let left_count = stored.iter().flatten().count();
        if 2 * left_count >= stored.len() && !(stored.is_empty() && questions.is_empty()) {
            return Err(another("it is for another lab of this title, with other questions".to_owned()));
        }
        notices
            .extend(stored.iter().flatten().map(|answer| format!("The lab no longer asks {}.", quoted(&answer.asked))));
        Ok((self, notices))
    }
}

fn take_most_alike(stored: &mut [Option<Answer>], step: &Step) -> Option<Answer> {
    let start = |text: &str| text.chars().take(400).collect::<Vec<_>>();
    let asked = start(step.asked()?);
    let likeness = |answer: &Option<Answer>| match answer {
        Some(answer) if answer.given.fits(step) => {
            let own = start(&answer.asked);
            similar::diff_ratio(
                &similar::capture_diff_slices(similar::Algorithm::Myers, &asked, &own),
                asked.len(),
                own.len(),
            )
        }
        _ => 0.0,
    };
    let (best, likeness) = stored.iter().map(likeness).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    stored[best].take_if(|_| likeness >= LEAST_LIKENESS)
}

impl Answer {
    pub fn give(&mut self, given: Given, step: &Step) {
        if let (Given::Choice(chosen), Step::Ask { choices, .. }) = (&given, step) {
            self.choice_place = choices.iter().position(|choice| choice == chosen);
        }
        self.given = given;
    }

    /// Gives a sentence if the lab's choices or settings have changed.
    fn fit_to(&mut self, step: &Step, lab: &Lab) -> Option<String> {
        match (&mut self.given, step) {
            (Given::Choice(chosen), Step::Ask { choices, .. }) if !choices.contains(chosen) => {
                let gone = format!("The choice {} is no longer offered", quoted(chosen));
                let Some(today) = self.choice_place.and_then(|place| choices.get(place)) else {
                    return Some(format!("{gone}, and counts as wrong."));
                };
                chosen.clone_from(today);
                Some(format!("{gone}, and counts as {}, which stands in its place.", quoted(today)))
            }
            (Given::Traffic(text), _) => {
                let own = other_spec_of(lab, text)?;
                Some(format!(
                    "The traffic for {} was made with {}, and is judged by the lab's {}.",
                    quoted(&self.asked),
                    printable(&own.to_string()),
                    lab.spec
                ))
            }
            _ => None,
        }
    }
}
