//! The recorders of a running bench: the user's, and the one that keeps the journal.

use crate::document::{Document, Extent};
use crate::journal::Journal;
use busbench_engine::bench::{Bench, Recorder};
use busbench_engine::capture::Batch;
use busbench_engine::format::Remarks;
use busbench_engine::{Problem, Result};
use crossbeam_channel::Receiver;
use std::collections::VecDeque;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A recorder that starts once the document has come to the first batch of its tap.
struct Waiting {
    file: File,
    path: PathBuf,
    tap: Receiver<Arc<Batch>>,
    is_journal: bool,
}

pub struct Taps {
    context: egui::Context,
    /// `None` once there is a journal, or if there is to be none.
    journal_folder: Option<PathBuf>,
    waiting: VecDeque<Waiting>,
    recorder: Option<Recorder>,
    remarks: Remarks,
    pub problem: Option<Problem>,
}

impl Taps {
    pub fn new(context: &egui::Context, journal_folder: Option<PathBuf>) -> Self {
        Self {
            context: context.clone(),
            journal_folder,
            waiting: VecDeque::new(),
            recorder: None,
            remarks: Remarks::default(),
            problem: None,
        }
    }

    /// The file that the user's recording goes to.
    pub fn recording_path(&self) -> Option<&Path> {
        let waiting = self.waiting.iter().find(|waiting| !waiting.is_journal).map(|waiting| &waiting.path);
        self.recorder.as_ref().map(|recorder| &recorder.path).or(waiting).map(PathBuf::as_path)
    }

    pub fn record(&mut self, bench: &mut Bench, path: PathBuf) -> Result<()> {
        let file = Recorder::create_file(&path, true)?;
        self.waiting.push_back(Waiting { file, path, tap: bench.tap(), is_journal: false });
        Ok(())
    }

    /// Starts the next so many of the waiting recorders with what the document holds now.
    pub fn open(&mut self, count: usize, document: &mut Document) {
        for Waiting { file, path, tap, is_journal } in self.waiting.drain(..count.min(self.waiting.len())) {
            let context = self.context.clone();
            match (
                Recorder::start(file, &path, document.recording.clone(), tap, move || context.request_repaint()),
                &mut document.journal,
            ) {
                (Ok(recorder), Some(journal)) if is_journal => journal.recorder = Some(recorder),
                (Ok(recorder), _) if !is_journal => self.recorder = Some(recorder),
                (Ok(_), _) => {}
                (Err(problem), _) => self.problem = Some(problem),
            }
        }
    }

    /// Begins the journal with the first traffic, passes on changed remarks, and notices a failed disk.
    pub fn tend(&mut self, bench: &mut Bench, document: &mut Document) {
        if let Some(folder) = self.journal_folder.take_if(|_| document.is_unsaved()) {
            match Journal::create(&folder) {
                Ok((journal, file)) => {
                    self.waiting.push_back(Waiting {
                        file,
                        path: journal.path.clone(),
                        tap: bench.tap(),
                        is_journal: true,
                    });
                    document.journal = Some(journal);
                }
                Err(problem) => self.problem = Some(problem.within("traffic could not be recovered after a crash")),
            }
        }
        let remarks = Remarks::of(&document.recording);
        let has_changed = remarks != self.remarks;
        for place in [Some(&mut self.recorder), document.journal.as_mut().map(|journal| &mut journal.recorder)]
            .into_iter()
            .flatten()
        {
            for recorder in place.iter().filter(|_| has_changed) {
                recorder.set_remarks(remarks.clone());
            }
            if let Some(mut failed) = place.take_if(|recorder| recorder.has_failed()) {
                self.problem = failed.close().err();
            }
        }
        self.remarks = remarks;
    }

    pub fn give_up_journal(&mut self, document: &mut Document) {
        self.journal_folder = None;
        document.drop_journal();
    }

    pub fn stop_recording(&mut self, document: &mut Document) {
        let Some(mut recorder) = self.recorder.take() else { return };
        recorder.set_remarks(Remarks::of(&document.recording));
        match recorder.close() {
            Ok(()) => document.saved = Extent::of(&document.recording),
            Err(problem) => self.problem = Some(problem),
        }
    }

    /// The bench has ended.
    pub fn close(&mut self, document: &mut Document) {
        self.open(usize::MAX, document);
        self.stop_recording(document);
        if !document.is_unsaved() {
            document.drop_journal();
        }
    }
}
