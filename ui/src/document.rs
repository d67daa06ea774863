//! The capture that the window shows, with its frames.

use busbench_engine::analysis::{Analysis, with_likely_lines};
use busbench_engine::capture::{Batch, Capture, LineId};
use busbench_engine::format::{self, Progress, Recording};
use busbench_engine::protocol::Spec;
use busbench_engine::{Problem, Result};
use std::path::{Path, PathBuf};

pub struct Document {
    pub recording: Recording,
    /// Where it was read from.
    pub path: Option<PathBuf>,
    /// Never empty. The toolbar and the settings form show the first.
    pub specs: Vec<Spec>,
    pub analysis: Analysis,
    /// Why there are no frames, if the specs do not fit the capture.
    pub problem: Option<Problem>,
}

impl Document {
    /// A capture that is still to grow.
    pub fn live(recording: Recording, spec: Spec) -> Self {
        let specs = vec![spec];
        let analysis = Analysis::new(&recording.capture, &specs);
        Self::with(recording, None, specs, analysis)
    }

    pub fn finished(recording: Recording, path: Option<PathBuf>, specs: Vec<Spec>) -> Self {
        let analysis = Analysis::of(&recording.capture, &specs);
        Self::with(recording, path, specs, analysis)
    }

    pub fn empty(spec: Spec) -> Self {
        let recording = Recording::default();
        let analysis = Analysis::empty(&recording.capture);
        Self::with(recording, None, vec![spec], Ok(analysis))
    }

    fn with(recording: Recording, path: Option<PathBuf>, specs: Vec<Spec>, analysis: Result<Analysis>) -> Self {
        let (analysis, problem) = match analysis {
            Ok(analysis) => (analysis, None),
            Err(problem) => (Analysis::empty(&recording.capture), Some(problem)),
        };
        Self { recording, path, specs, analysis, problem }
    }

    /// Decodes with `specs` if there are any, and else with `fallback` on the lines that look right.
    pub fn open(path: &Path, specs: Vec<Spec>, fallback: &Spec, progress: &Progress) -> Result<Self> {
        let recording = format::open(path, progress)?;
        let completed = |spec: &Spec| match spec.given(&busbench_engine::protocol::LINE) {
            Some(_) => spec.clone(),
            None => with_likely_lines(&recording.capture, spec),
        };
        let specs = if specs.is_empty() { vec![completed(fallback)] } else { specs.iter().map(completed).collect() };
        Ok(Self::finished(recording, Some(path.to_owned()), specs))
    }

    pub fn capture(&self) -> &Capture {
        &self.recording.capture
    }

    pub fn spec(&self) -> &Spec {
        &self.specs[0]
    }

    pub fn line_name(&self, line: LineId) -> String {
        busbench_engine::units::printable(&self.capture().line(line).info.name)
    }

    pub fn append(&mut self, batch: &Batch) {
        self.recording.capture.append(batch);
    }

    pub fn decode_news(&mut self, ended: bool) {
        self.analysis.advance(&self.recording.capture, ended);
        if !ended {
            self.analysis.preview(&self.recording.capture);
        }
    }
}
