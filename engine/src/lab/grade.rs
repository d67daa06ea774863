//! Judges a student's work anew from its answers and its traffic, and gives the points.

use super::goal::TaskTraffic;
use super::number::{is_within, parse_measured, quantity_text};
use super::work::{Answer, Given, Work};
use super::{Lab, Step, Verdict};
use crate::Result;

/// A section with something for the student to do. It gives its points if all of that is right.
#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    /// Unlike any other of its lab.
    pub title: String,
    pub points: f64,
    /// Their places among the lab's questions and tasks.
    pub questions: Vec<usize>,
}

/// How one question or task came out.
#[derive(Clone, Debug, PartialEq)]
pub struct Marked {
    pub is_right: bool,
    /// What was given, and what would have been right.
    pub sentence: String,
}

/// Without the noise of binary fractions.
pub fn points_text(points: f64) -> String {
    ((points * 1000.0).round() / 1000.0 + 0.0).to_string()
}

impl Lab {
    /// What comes before the first `Section` has the lab's title.
    pub fn graded_sections(&self) -> Vec<Section> {
        let begin = |title: &str| Section { title: title.to_owned(), points: 1.0, questions: Vec::new() };
        let (mut all, mut open, mut question_count) = (Vec::new(), begin(&self.title), 0);
        for (_, step) in &self.steps {
            match step {
                Step::Section(title) => all.push(std::mem::replace(&mut open, begin(title))),
                Step::Points(points) => open.points = *points,
                _ if step.asked().is_some() => {
                    open.questions.push(question_count);
                    question_count += 1;
                }
                _ => {}
            }
        }
        let mut sections: Vec<Section> = Vec::new();
        for mut section in all.into_iter().chain([open]).filter(|section| !section.questions.is_empty()) {
            // The titles head columns, beside those of the table itself.
            let taken = sections.iter().map(|other| other.title.as_str()).chain(["student", "points", "max_points"]);
            section.title = crate::text::numbered(&section.title, &taken.collect::<Vec<_>>());
            sections.push(section);
        }
        sections
    }

    fn mark_task(&self, goal: &[super::Expectation], text: &str) -> Result<Marked> {
        let traffic = TaskTraffic::read(self, text)?;
        let stretch = traffic.stretch(self);
        Ok(match traffic.judge(self, goal)? {
            Verdict::Passed => {
                Marked { is_right: true, sentence: format!("Solved. {}", stretch.what_came(&stretch.frames(), None)) }
            }
            other => Marked { is_right: false, sentence: other.words().1.to_owned() },
        })
    }

    pub fn mark(&self, step: &Step, answer: &Answer) -> Marked {
        let wrong = |sentence: String| Marked { is_right: false, sentence };
        match (step, &answer.given) {
            (Step::Ask { answer: right, .. }, Given::Choice(chosen)) if chosen == right => {
                Marked { is_right: true, sentence: format!("\"{chosen}\" is right.") }
            }
            (Step::Ask { answer: right, .. }, Given::Choice(chosen)) => {
                wrong(format!("\"{chosen}\" is wrong. The answer is \"{right}\"."))
            }
            (Step::Measure { answer: right, tolerance, unit, .. }, Given::Number(typed)) => {
                let number = match parse_measured(typed, unit) {
                    Ok(number) => number,
                    Err(problem) => return wrong(format!("The answer cannot be read: {}.", problem.cause)),
                };
                let is_right = is_within(number, *right, *tolerance);
                let given = if typed.trim().parse::<f64>().is_ok() {
                    quantity_text(number, unit)
                } else {
                    typed.trim().to_owned()
                };
                let margin = if *tolerance > 0.0 { format!(", give or take {tolerance}") } else { String::new() };
                let word = if is_right { "right" } else { "wrong" };
                let wanted = format!("{}{margin}", quantity_text(*right, unit));
                let told = if wanted == given { String::new() } else { format!(" It is {wanted}.") };
                Marked { is_right, sentence: format!("{given} is {word}.{told}") }
            }
            (Step::Task { goal, .. }, Given::Traffic(text)) => self
                .mark_task(goal, text)
                .unwrap_or_else(|problem| wrong(format!("Its traffic cannot be read: {}.", problem.cause))),
            (_, Given::GaveUp) => wrong("Given up.".to_owned()),
            (Step::Task { .. }, _) => wrong("Not solved.".to_owned()),
            _ => wrong("Not answered.".to_owned()),
        }
    }

    /// One for each question and task. The work has been fitted to this lab.
    pub fn mark_all(&self, work: &Work) -> Vec<Marked> {
        self.questions().zip(&work.answers).map(|((_, step), answer)| self.mark(step, answer)).collect()
    }
}

impl Section {
    pub fn is_passed(&self, marks: &[Marked]) -> bool {
        self.questions.iter().all(|&place| marks.get(place).is_some_and(|marked| marked.is_right))
    }

    pub fn earned(&self, marks: &[Marked]) -> f64 {
        if self.is_passed(marks) { self.points } else { 0.0 }
    }
}

/// The points earned, and the most that there are.
pub fn score(sections: &[Section], marks: &[Marked]) -> (f64, f64) {
    (sections.iter().map(|section| section.earned(marks)).sum(), sections.iter().map(|section| section.points).sum())
}

/// `2 of 3 points`
pub fn score_text(sections: &[Section], marks: &[Marked]) -> String {
    let (earned, most) = score(sections, marks);
    format!("{} of {} {}", points_text(earned), points_text(most), if most == 1.0 { "point" } else { "points" })
}
