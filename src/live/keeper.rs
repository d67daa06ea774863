//! What a live command keeps of its bus: the frames that it prints, and the file that it records.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use busbench_engine::Result;
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::filter::Filter;
use busbench_engine::analysis::trigger::{Watch, loss_text};
use busbench_engine::bench::{Bench, Recorder, Remote};
use busbench_engine::capture::{Batch, Nanos};
use busbench_engine::format::{Recording, Remarks};

use crate::exit::Ending;
use crate::finding::say_triggers;
use crate::output::{FramePrinter, say};

pub struct Keeper {
    pub recording: Recording,
    pub analysis: Analysis,
    pub watch: Watch,
    pub filter: Option<Filter>,
    pub printer: Option<FramePrinter>,
    /// The frames are wanted at the end. Otherwise they are forgotten once printed.
    pub keeps_frames: bool,
    printed: usize,
    remote: Remote,
    /// Waits for the start trigger or, in a rolling capture, for the end.
    waiting_file: Option<(File, PathBuf)>,
    recorder: Option<Recorder>,
    /// Feeds a recorder that began late.
    feed: Option<crossbeam_channel::Sender<Arc<Batch>>>,
    bookmarks: Remarks,
}

impl Keeper {
    pub fn new(bench: &Bench, notes: String, watch: Watch) -> Result<Self> {
        let recording = Recording { notes, ..bench.recording() };
        let analysis = Analysis::new(&recording.capture, &recording.specs[..1])?;
        let bookmarks = Remarks::of(&recording);
        Ok(Self {
            recording,
            analysis,
            watch,
            filter: None,
            printer: None,
            keeps_frames: false,
            printed: 0,
            remote: bench.remote(),
            waiting_file: None,
            recorder: None,
            feed: None,
            bookmarks,
        })
    }

    fn is_rolling(&self) -> bool {
        self.watch.triggers.keep_bytes.is_some()
    }

    pub fn record(&mut self, bench: &mut Bench, file: File, path: PathBuf) -> Result<()> {
        self.waiting_file = Some((file, path));
        if self.watch.from_ns.is_some() && !self.is_rolling() { self.start_recorder(Some(bench.tap())) } else { Ok(()) }
    }

    fn start_recorder(&mut self, tap: Option<crossbeam_channel::Receiver<Arc<Batch>>>) -> Result<()> {
        let Some((file, path)) = self.waiting_file.take() else { return Ok(()) };
        let tap = tap.unwrap_or_else(|| {
            let (feed, tap) = crossbeam_channel::unbounded();
            self.feed = Some(feed);
            tap
        });
        let remote = self.remote.clone();
        self.recorder = Some(Recorder::start(file, &path, self.recording.clone(), tap, move || remote.stop())?);
        Ok(())
    }

    pub fn take(&mut self, batch: &Arc<Batch>, ended: bool) -> Ending {
        let (capture, analysis) = (&mut self.recording.capture, &mut self.analysis);
        // A recorder that has failed says so when it is closed.
        if let Some(feed) = &self.feed {
            feed.send(batch.clone());
        }
        capture.append(batch);
        analysis.advance(capture, ended);
        let marks = self.watch.advance(capture, analysis);
        say_triggers(&marks);
        self.bookmarks.add_bookmarks(&marks);
        for recorder in self.recorder.iter().filter(|_| !marks.is_empty()) {
            recorder.set_remarks(self.bookmarks.clone());
        }
        if self.watch.has_stopped(capture) {
            self.remote.stop();
        }
        if self.watch.from_ns.is_some() {
            let new = analysis
                .iter_from(std::mem::replace(&mut self.printed, analysis.count()))
                .filter(|entry| self.watch.covers(entry));
            if let Some(printer) = &mut self.printer {
                for entry in new
                    .filter(|entry| self.filter.as_ref().is_none_or(|filter| filter.matches(capture, analysis, entry)))
                {
                    printer.write(capture, analysis, entry)?;
                }
                printer.out.flush()?;
            }
        }
        if self.keeps_frames {
            return Ok(self.start_recorder_if_due()?);
        } else if self.watch.from_ns.is_some() && self.waiting_file.is_none() {
            analysis.forget_before(capture, Nanos::MAX);
        } else if self.watch.trim(capture, analysis) {
            if let Some(text) = loss_text(capture, analysis) {
                say(format!("notice: {text}."));
            }
        }
        Ok(self.start_recorder_if_due()?)
    }

    fn start_recorder_if_due(&mut self) -> Result<()> {
        if self.watch.from_ns.is_some() && !self.is_rolling() { self.start_recorder(None) } else { Ok(()) }
    }

    /// Writes what a rolling capture holds, and closes the file.
    pub fn close(&mut self) -> Result<()> {
        if self.watch.from_ns.is_none() {
            say("notice: the start trigger never came.");
        }
        self.start_recorder(None)?;
        self.recorder.as_mut().map_or(Ok(()), Recorder::close)
    }
}
