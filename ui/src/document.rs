//! The capture that the window shows, with its frames, and whether it has been saved.

use busbench_engine::analysis::detect::{Detection, better_settings, detect, explain_emptiness};
use busbench_engine::analysis::trigger::loss_text;
use busbench_engine::analysis::{Analysis, with_likely_lines};
use busbench_engine::bench::Journal;
use busbench_engine::capture::{Capture, LineId, Span};
use busbench_engine::format::{Recording, Remarks};
use busbench_engine::lab::ActionLog;
use busbench_engine::protocol::{LINE, Spec};
use busbench_engine::{Problem, Progress, Result};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

pub struct Document {
    /// Its specs are never empty. The toolbar and the settings form show the first.
    pub recording: Recording,
    /// Of its file, or of wherever else it came from. `None` for what a bench has captured.
    pub name: Option<String>,
    pub analysis: Analysis,
    /// Differs for every analysis, so that a view can tell when what it has gathered is outdated.
    pub analysis_serial: u64,
    /// Why there are no frames, if the specs do not fit the capture.
    pub problem: Option<Problem>,
    pub advice: Option<Advice>,
    /// What a file holds of it.
    pub saved: Extent,
    pub journal: Option<Journal>,
    /// `None` unless its file is too long to be held at once.
    pub stretch: Option<FileStretch>,
    /// What the user did on the bench that captured it, once that has ended.
    pub action_log: Option<ActionLog>,
}

/// The part of a file that a document holds.
#[derive(Clone, Debug)]
pub struct FileStretch {
    pub path: PathBuf,
    pub span: Span,
    pub has_more: bool,
}

/// What detection has to say about the settings.
#[derive(Clone, Debug)]
pub enum Advice {
    Chose(Detection),
    CannotTell,
    Offers(Detection),
    /// Why there is no frame.
    Explains(String),
}

/// How much there is in a recording.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    event_count: usize,
    pub remarks: Remarks,
}

impl Extent {
    pub fn of(recording: &Recording) -> Self {
        Self {
            event_count: recording.capture.lines.iter().map(|line| line.event_count()).sum(),
            remarks: Remarks::of(recording),
        }
    }
}

impl Document {
    /// A capture that is still to grow.
    pub fn live((recording, analysis): (Recording, Analysis)) -> Self {
        Self::with(recording, None, Ok(analysis))
    }

    /// Decodes with `specs` if there are any, else with the stored ones, else with detected ones, and else with `fallback`.
    pub fn finished(
        mut recording: Recording,
        name: String,
        specs: Vec<Spec>,
        fallback: &Spec,
        progress: &Progress,
    ) -> Self {
        let completed = |spec: &Spec| {
            if spec.given(&LINE).is_some() { spec.clone() } else { with_likely_lines(&recording.capture, spec) }
        };
        let given = [&specs[..], &recording.specs].into_iter().find(|specs| !specs.is_empty());
        let advice = given.is_none().then(|| Advice::of(&recording.capture, progress));
        recording.specs = match (given, &advice) {
            (Some(given), _) => given.iter().map(completed).collect(),
            (_, Some(Advice::Chose(found))) if !found.is_only_bytes() => vec![found.spec.clone()],
            _ => vec![completed(fallback)],
        };
        let analysis = Analysis::decode(&recording.capture, &recording.specs, progress);
        let mut advice = advice.filter(|advice| !matches!(advice, Advice::Chose(found) if found.is_only_bytes()));
        if advice.is_none() && recording.port.is_none() {
            advice = Advice::about(&recording.capture, &recording.specs, &analysis, progress);
        }
        Self { advice, ..Self::with(recording, Some(name), analysis) }
    }

    /// Makes what a trigger or a rolling capture has kept a capture of its own.
    pub fn compact(&mut self) {
        if self.capture().start_ns > 0 {
            let (was_unsaved, loss) = (self.is_unsaved(), loss_text(self.capture(), &self.analysis));
            self.recording = std::mem::take(&mut self.recording).compacted();
            self.recording.notices.extend(loss.map(|loss| format!("It has {loss}.")));
            self.saved = if was_unsaved { Extent::default() } else { Extent::of(&self.recording) };
            self.set_analysis(Analysis::of(self.capture(), &self.recording.specs));
        }
    }

    pub fn empty(spec: Spec) -> Self {
        Self { name: None, ..Self::undecoded(Recording::default(), "", spec) }
    }

    /// Its levels alone.
    pub fn undecoded(recording: Recording, name: &str, spec: Spec) -> Self {
        let analysis = Analysis::empty(&recording.capture);
        Self::with(Recording { specs: vec![spec], ..recording }, Some(name.to_owned()), Ok(analysis))
    }

    fn with(recording: Recording, name: Option<String>, analysis: Result<Analysis>) -> Self {
        let (saved, empty) = (Extent::of(&recording), Analysis::empty(&recording.capture));
        let mut document = Self {
            recording,
            name,
            analysis: empty,
            analysis_serial: 0,
            problem: None,
            advice: None,
            saved,
            journal: None,
            stretch: None,
            action_log: None,
        };
        document.set_analysis(analysis);
        document
    }

    pub fn set_analysis(&mut self, analysis: Result<Analysis>) {
        static LAST_SERIAL: AtomicU64 = AtomicU64::new(0);
        self.analysis_serial = LAST_SERIAL.fetch_add(1, Ordering::Relaxed) + 1;
        self.problem = analysis.as_ref().err().cloned();
        self.analysis = analysis.unwrap_or_else(|_| Analysis::empty(self.capture()));
    }

    pub fn capture(&self) -> &Capture {
        &self.recording.capture
    }

    pub fn spec(&self) -> &Spec {
        &self.recording.specs[0]
    }

    pub fn line_name(&self, line: LineId) -> String {
        busbench_engine::text::printable(&self.capture().line(line).info.name)
    }

    pub fn is_unsaved(&self) -> bool {
        self.saved != Extent::of(&self.recording)
    }

    /// It is saved, or the user has let it go, so there is nothing to recover.
    pub fn drop_journal(&mut self) {
        if let Some(journal) = self.journal.take() {
            journal.delete();
        }
    }
}

impl Advice {
    /// Work that is cancelled tells nothing, and nobody waits for it.
    pub fn of(capture: &Capture, progress: &Progress) -> Self {
        detect(capture, progress).unwrap_or_default().into_iter().next().map_or(Self::CannotTell, Self::Chose)
    }

    /// Only if the settings fit badly, or find nothing.
    pub fn about(capture: &Capture, specs: &[Spec], analysis: &Result<Analysis>, progress: &Progress) -> Option<Self> {
        let empty = Analysis::empty(capture);
        let analysis = analysis.as_ref().unwrap_or(&empty);
        match better_settings(capture, specs, analysis, progress) {
            Some(better) => Some(Self::Offers(better)),
            None => explain_emptiness(capture, specs, analysis).map(Self::Explains),
        }
    }
}
