//! A lab that a student is working through: the page in view, the answers so far, and how the open task stands.

use crate::document::Document;
use crate::live::Live;
use crate::progress_file::ProgressFile;
use busbench_engine::Result;
use busbench_engine::capture::Nanos;
use busbench_engine::lab::{Answer, Given, Lab, Marked, Page, Standing, Step, Stretch, Work};
use std::path::PathBuf;

pub struct Walk {
    pub lab: Lab,
    /// A file or the name of a built-in lab. `None` while its author tries it from the editor.
    pub source: Option<PathBuf>,
    pub pages: Vec<Page>,
    /// The index of the one in view.
    pub page: usize,
    pub work: Work,
    /// One for each answer.
    pub marks: Vec<Marked>,
    pub bench: PageBench,
    file: ProgressFile,
}

/// What is known of the bench that was made for a page.
#[derive(Default)]
pub struct PageBench {
    /// The lab's own traffic ends here.
    pub since_ns: Nanos,
    /// Sentences about its own steps, where they did not go as their author meant.
    pub doubts: Vec<String>,
    /// What the student's latest try gave, while the task is not solved.
    pub not_yet: Option<String>,
    tries_ns: Vec<Nanos>,
    /// How many frames there were when the task was last judged, and whether the bus rested.
    judged: (usize, bool),
}

impl PageBench {
    pub fn new(since_ns: Nanos, doubts: Vec<String>) -> Self {
        Self { since_ns, doubts, ..Self::default() }
    }

    pub fn note_try(&mut self, at_ns: Nanos) {
        if self.tries_ns.last() != Some(&at_ns) {
            self.tries_ns.push(at_ns);
        }
        self.not_yet = None;
    }
}

impl Walk {
    /// It is on the first page that still has something to do.
    pub fn new(lab: Lab, source: Option<PathBuf>, mut work: Work, file: ProgressFile) -> Self {
        let (pages, marks) = (lab.pages(), lab.mark_all(&work));
        work.page = work.page.min(pages.len() - 1);
        let mut walk = Self { page: work.page, lab, source, pages, work, marks, bench: PageBench::default(), file };
        walk.page = (0..walk.page).find(|&page| walk.is_open(page)).unwrap_or(walk.page);
        walk
    }

    /// Among the lab's questions and tasks.
    pub fn place_of(&self, step: usize) -> usize {
        self.lab.questions().take_while(|(index, _)| *index < step).count()
    }

    pub fn question(&self, page: usize) -> Option<(&Step, &Answer)> {
        let step = self.pages[page].question?;
        Some((&self.lab.steps[step].1, &self.work.answers[self.place_of(step)]))
    }

    /// It has a question or a task that is not answered yet.
    pub fn is_open(&self, page: usize) -> bool {
        self.question(page).is_some_and(|(_, answer)| answer.given == Given::Nothing)
    }

    pub fn is_on_last_page(&self) -> bool {
        self.page + 1 == self.pages.len()
    }

    pub fn is_stored(&self) -> bool {
        self.file.is_usable()
    }

    pub fn has_answers(&self) -> bool {
        self.work.answers.iter().any(|answer| answer.given != Given::Nothing)
    }

    pub fn store(&mut self) -> Result<()> {
        self.work.page = self.work.page.max(self.page);
        self.file.store(&self.work)
    }

    /// To the question in view. The first counts.
    pub fn answer(&mut self, given: Given) -> Result<()> {
        let Some(step) = self.pages[self.page].question.filter(|_| self.is_open(self.page)) else { return Ok(()) };
        let place = self.place_of(step);
        self.work.answers[place].give(given, &self.lab.steps[step].1);
        self.marks[place] = self.lab.mark(&self.lab.steps[step].1, &self.work.answers[place]);
        self.store()
    }

    pub fn read_hint(&mut self) -> Result<()> {
        if let Some(place) = self.pages[self.page].question.map(|step| self.place_of(step)) {
            self.work.answers[place].hints_read += 1;
        }
        self.store()
    }

    pub fn start_again(&mut self) -> Result<()> {
        (self.work, self.page) = (Work::begin(&self.lab), 0);
        self.marks = self.lab.mark_all(&self.work);
        self.store()
    }

    /// After each poll of the bench.
    pub fn watch(&mut self, document: &Document, live: &Live) -> Result<()> {
        let (recording, analysis) = (&document.recording, &document.analysis);
        let judged = (analysis.finished_count(), live.is_at_rest(document));
        if std::mem::replace(&mut self.bench.judged, judged) == judged {
            return Ok(());
        }
        let Some((Step::Task { goal, .. }, Answer { given: Given::Nothing, .. })) = self.question(self.page) else {
            return Ok(());
        };
        let stretch = Stretch { lab: &self.lab, recording, analysis, since_ns: self.bench.since_ns };
        match stretch.standing(goal, &self.bench.tries_ns, judged.1)? {
            Standing::Open => {}
            Standing::NotYet(came, unmet) => {
                // What is missing may give the task away, so it is told only after a near miss or several tries.
                let is_told = self.bench.tries_ns.len() > 2 || unmet.len() < goal.len();
                let missing: Vec<_> = unmet.iter().map(|&place| goal[place].clone()).collect();
                let missing = if is_told && !missing.is_empty() {
                    format!(" Still missing: {}.", self.lab.goal_in_words(&missing))
                } else {
                    String::new()
                };
                self.bench.not_yet = Some(format!("Not yet.{missing} {came}"));
            }
            Standing::Solved(traffic) => return self.answer(Given::Traffic(traffic)),
        }
        Ok(())
    }
}
