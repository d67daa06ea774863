//! A lab cut into pages: each runs the steps up to the next one that speaks to the student.

use busbench_engine::Progress;
use busbench_engine::bench::Undone;
use busbench_engine::lab::{Runner, Step};
use busbench_engine::protocol::{Fault, Protocol};

pub struct Prediction {
    pub question: String,
    pub choices: Vec<String>,
    pub chosen: Option<usize>,
    pub answer: String,
    pub why: String,
}

impl Prediction {
    pub fn is_right(&self) -> bool {
        self.chosen.is_some_and(|chosen| self.choices[chosen] == self.answer)
    }
}

#[derive(Default)]
pub struct Page {
    /// What was sent and injected since the page before.
    pub actions: Vec<String>,
    /// The index of its first result in the runner.
    pub first_result: usize,
    pub revealed: Vec<Prediction>,
    pub text: String,
    pub asked: Option<Prediction>,

    pub is_last: bool,
    /// On the last page, a sentence for each fault that has changed nothing.
    pub unfired: Vec<String>,
}

pub struct Walk {
    pub runner: Runner,
    pub section: String,
    pub page: Page,
    /// Made, and not yet put to the test.
    locked: Vec<Prediction>,
    pub right_count: usize,
    pub asked_count: usize,
}

fn action_text(step: &Step, protocol: &Protocol) -> Option<String> {
    match step {
        Step::Send(message) | Step::Queue(message) => Some(format!("send {message}")),
        Step::Inject(fault) => {
            Some(format!("inject: {}", Fault::parse(protocol, fault).map_or(fault.clone(), |fault| fault.title())))
        }
        Step::Wait(time) => Some(format!("wait {time}")),
        Step::Listen { .. } => Some("listen".to_owned()),
        Step::At(station, step) => action_text(step, protocol).map(|text| format!("{station}: {text}")),
        _ => None,
    }
}

impl Walk {
    pub fn new(runner: Runner) -> Self {
        Self {
            runner,
            section: String::new(),
            page: Page::default(),
            locked: Vec::new(),
            right_count: 0,
            asked_count: 0,
        }
    }

    pub fn turn_page(&mut self, progress: &Progress) {
        self.locked.extend(self.page.asked.take());
        let mut page = Page { first_result: self.runner.results.len(), is_last: true, ..Page::default() };
        while let Some((_, step)) = self.runner.lab.steps.get(self.runner.next).cloned()
            && page.is_last
        {
            // A prediction is revealed beside its own traffic, and not under the next section's title.
            if matches!(step, Step::Section(_)) && !self.locked.is_empty() && !page.actions.is_empty() {
                page.is_last = false;
                break;
            }
            self.runner.step(progress);
            page.actions.extend(action_text(&step, self.runner.lab.spec.protocol));
            match step {
                Step::Section(title) => self.section = title,
                Step::Explain(text) | Step::Point { text, .. } => (page.text, page.is_last) = (text, false),
                Step::Ask { question, choices, answer, why } => {
                    (page.asked, page.is_last) =
                        (Some(Prediction { question, choices, chosen: None, answer, why }), false);
                }
                _ => {}
            }
        }
        if page.asked.is_none() || !page.actions.is_empty() {
            page.revealed = std::mem::take(&mut self.locked);
        }

        if page.is_last {
            page.unfired = Undone::of(self.runner.bench.stations()).unfired;
        }
        self.asked_count += page.revealed.len();
        self.right_count += page.revealed.iter().filter(|prediction| prediction.is_right()).count();
        self.page = page;
    }
}
