//! How an expectation came out.

use crate::capture::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Failed(String),
    Skipped(String),
}

/// Of an expectation, or of a step that could not be carried out.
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
