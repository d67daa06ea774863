//! How an expectation came out.

use crate::capture::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Failed(String),
    Skipped(String),
}

impl Verdict {
    /// `came` is a sentence.
    pub(super) fn unmet(expected: &str, came: &str) -> Self {
        Self::Failed(format!("Expected {expected}. {came}"))
    }

    /// Its name, and its reason.
    pub fn words(&self) -> (&'static str, &str) {
        match self {
            Self::Passed => ("passed", ""),
            Self::Failed(reason) => ("failed", reason),
            Self::Skipped(reason) => ("skipped", reason),
        }
    }
}

/// Of an expectation, of a task, or of a step that could not be carried out.
#[derive(Clone, Debug)]
pub struct StepResult {
    /// Its index in the lab.
    pub step: usize,
    pub line: usize,
    pub section: String,
    pub expected: String,
    pub verdict: Verdict,
    /// The traffic that it is about.
    pub span: Span,
}

impl StepResult {
    /// `Section (line 9)`
    pub fn place(&self) -> String {
        if self.section.is_empty() {
            format!("Line {}", self.line)
        } else {
            format!("{} (line {})", self.section, self.line)
        }
    }

    /// What was expected, and what came of it.
    pub fn sentence(&self) -> String {
        match &self.verdict {
            Verdict::Passed => format!("As expected: {}.", self.expected),
            Verdict::Failed(reason) => reason.clone(),
            Verdict::Skipped(reason) => format!("Not checked: {}. {reason}", self.expected),
        }
    }
}
