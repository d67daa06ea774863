//! A lab cut into pages for a student. Each runs the steps up to the next one that speaks.
//!
//! The bench of a page is always made anew from those steps. So its text holds, whatever the student did before.

use super::{Lab, Step};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Page {
    /// So many steps have run on its bench.
    pub step_count: usize,
    pub section: String,
    /// The solution of the task on the page before, from which the bench goes on.
    pub solution: Vec<String>,
    /// What else was sent and injected since the page before.
    pub actions: Vec<String>,
    /// The steps of the predictions whose answers are told here.
    pub reveals: Vec<usize>,
    pub text: String,
    /// The step of its question or task.
    pub question: Option<usize>,
}

impl Lab {
    pub fn actions_in_words(&self, steps: &[Step]) -> Vec<String> {
        steps.iter().filter_map(|step| self.action_in_words(step)).collect()
    }

    /// The last has neither a text nor a question.
    pub fn pages(&self) -> Vec<Page> {
        let (mut pages, mut page, mut unrevealed) = (Vec::new(), Page::default(), Vec::new());
        let mut turn = |page: &mut Page, unrevealed: &mut Vec<usize>, step_count| {
            let next = Page { section: page.section.clone(), ..Page::default() };
            let has_traffic = !page.actions.is_empty() || !page.solution.is_empty();
            if has_traffic || page.question.is_none() {
                page.reveals = std::mem::take(unrevealed);
            }
            pages.push(Page { step_count, ..std::mem::replace(page, next) });
        };
        for (index, (_, step)) in self.steps.iter().enumerate() {
            let is_before_question = self.steps.get(index + 1).is_some_and(|(_, next)| next.asked().is_some());
            page.actions.extend(self.action_in_words(step));
            match step {
                Step::Section(title) => {
                    // A prediction is revealed beside its own traffic, and not under the next section's title.
                    if !unrevealed.is_empty() && (!page.actions.is_empty() || !page.solution.is_empty()) {
                        turn(&mut page, &mut unrevealed, index);
                    }
                    page.section.clone_from(title);
                }
                Step::Explain(text) if is_before_question && page.actions.is_empty() => page.text.clone_from(text),
                Step::Explain(text) | Step::Point { text, .. } => {
                    page.text.clone_from(text);
                    turn(&mut page, &mut unrevealed, index + 1);
                }
                Step::Ask { .. } | Step::Measure { .. } | Step::Task { .. } => {
                    page.question = Some(index);
                    turn(&mut page, &mut unrevealed, index);
                }
                _ => {}
            }
            match step {
                Step::Ask { .. } => unrevealed.push(index),
                Step::Task { solution, .. } => page.solution = self.actions_in_words(solution),
                _ => {}
            }
        }
        turn(&mut page, &mut unrevealed, self.steps.len());
        pages
    }
}
