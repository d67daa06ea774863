//! The files that a session writes: the user's recording, and the journal that a crash leaves behind.

use super::{News, Session};
use crate::analysis::trigger::Watch;
use crate::bench::journal::Journal;
use crate::bench::mailbox::Mailbox;
use crate::bench::recorder::{Recorder, RecordingFile};
use crate::capture::Nanos;
use crate::format::{Recording, Remarks};
use crate::{Problem, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default)]
pub struct RecordOptions {
    /// The file begins where the start trigger says. Otherwise it gets all traffic, whatever the triggers let go.
    pub follows_start: bool,
    /// The file rolls: it lets its oldest traffic go, to stay within this size.
    pub most_bytes: Option<u64>,
}

struct Active {
    recorder: Recorder,
    /// It is still to begin anew, from the start trigger on.
    awaits_start: bool,
}

pub(super) struct Recordings {
    mailbox: Arc<Mailbox>,
    user: Option<Active>,
    /// `None` once there is a journal, or if there is to be none.
    journal_folder: Option<PathBuf>,
    journal: Option<Recorder>,
    remarks: Remarks,
    kept_from_ns: Nanos,
}

#[derive(Default)]
pub(super) struct Closed {
    pub recorded: Option<PathBuf>,
    pub rolled: Vec<String>,
    pub journal: Option<Journal>,
    pub problem: Option<Problem>,
}

/// From the start trigger on, although a decoder may keep the capture from letting go of all before it.
fn from_start(recording: &Recording, watch: &Watch) -> Recording {
    let mut kept = recording.clone();
    kept.capture.start_ns = kept.capture.start_ns.max(watch.from_ns.unwrap_or(0));
    kept
}

fn unrecoverable(problem: Problem) -> Problem {
    problem.within("traffic could not be recovered after a crash")
}

impl Recordings {
    pub fn new(mailbox: Arc<Mailbox>) -> Self {
        Self { mailbox, user: None, journal_folder: None, journal: None, remarks: Remarks::default(), kept_from_ns: 0 }
    }

    fn spawn(&self, file: RecordingFile, most_bytes: Option<u64>) -> Result<Recorder> {
        let mailbox = self.mailbox.clone();
        Recorder::spawn(file, most_bytes, move || mailbox.wake())
    }

    fn begin_journal(&mut self, recording: &Recording) -> Result<()> {
        let has_content =
            recording.capture.last_activity_ns().is_some() || Remarks::of(recording) != Remarks::default();
        if has_content && let Some(folder) = self.journal_folder.take() {
            let recorder = self.spawn(Journal::create_file(&folder)?, None)?;
            self.mailbox.attach(recorder.feed(), recording.clone());
            self.journal = Some(recorder);
        }
        Ok(())
    }

    /// Begins what is due, passes on changed remarks and what the capture has let go, and notices a failed disk.
    pub fn tend(&mut self, recording: &Recording, watch: &Watch, news: &mut News) {
        if self.journal_folder.is_some()
            && let Err(problem) = self.begin_journal(recording)
        {
            news.problem = Some(unrecoverable(problem));
        }
        if let Some(active) = &self.user
            && let Some(held_ns) = watch.held_ns()
        {
            active.recorder.hold_from(held_ns);
        }
        if let Some(active) = &mut self.user
            && active.awaits_start
            && watch.from_ns.is_some()
        {
            active.awaits_start = false;
            self.mailbox.attach(active.recorder.feed(), from_start(recording, watch));
        }
        if self.user.is_none() && self.journal.is_none() {
            return;
        }
        self.pass_on_remarks(recording);
        // These two hold what the capture holds, so the disk is bounded whenever the memory is.
        if std::mem::replace(&mut self.kept_from_ns, recording.capture.start_ns) != self.kept_from_ns {
            let waiting = self.user.as_ref().filter(|active| active.awaits_start).map(|active| &active.recorder);
            for recorder in waiting.into_iter().chain(&self.journal) {
                recorder.keep_from(self.kept_from_ns);
            }
        }
        if let Some(active) = &self.user {
            let rolled = active.recorder.take_rolled();
            if !active.awaits_start {
                news.rolled = rolled;
            }
        }
        if let Some(failed) = self.user.take_if(|active| active.recorder.has_failed()) {
            news.problem = failed.recorder.close().err();
        } else if let Some(failed) = self.journal.take_if(|recorder| recorder.has_failed()) {
            news.problem = failed.close().err().map(unrecoverable);
        }
    }

    fn pass_on_remarks(&mut self, recording: &Recording) {
        let remarks = self.remarks.updated(recording);
        if remarks != self.remarks {
            for recorder in self.user.iter().map(|active| &active.recorder).chain(&self.journal) {
                recorder.set_remarks(remarks.clone());
            }
            self.remarks = remarks;
        }
    }

    fn close_user(&mut self, recording: &Recording, watch: &Watch) -> Closed {
        self.pass_on_remarks(recording);
        let Some(active) = self.user.take() else { return Closed::default() };
        // Without its start trigger, the file gets what would have come before that.
        if active.awaits_start {
            self.mailbox.attach(active.recorder.feed(), from_start(recording, watch));
        }
        match active.recorder.close() {
            Ok((file, rolled)) => Closed { recorded: Some(file.path.clone()), rolled, ..Closed::default() },
            Err(problem) => Closed { problem: Some(problem), ..Closed::default() },
        }
    }

    pub fn close(&mut self, recording: &Recording, watch: &Watch) -> Closed {
        let mut closed = self.close_user(recording, watch);
        match self.journal.take().map(Recorder::close) {
            Some(Ok((file, _))) => closed.journal = Some(Journal::of(file)),
            Some(Err(problem)) => closed.problem = closed.problem.or(Some(unrecoverable(problem))),
            None => {}
        }
        closed
    }
}

impl Session {
    /// Writes what the recording holds, and then all traffic as it comes, in place of any earlier file.
    pub fn record(&mut self, file: RecordingFile, options: RecordOptions, recording: &Recording) -> Result<()> {
        self.stop_recording(recording)?;
        let awaits_start = options.follows_start && self.watch.from_ns.is_none();
        // An older file stays whole until the start trigger comes, and a pipe cannot begin twice.
        let begins_now = !awaits_start || file.is_new();
        let recorder = self.recordings.spawn(file, options.most_bytes)?;
        if let Some(held_ns) = self.watch.held_ns() {
            recorder.hold_from(held_ns);
        }
        if begins_now {
            self.mailbox.attach(recorder.feed(), recording.clone());
        }
        self.recordings.user = Some(Active { recorder, awaits_start });
        Ok(())
    }

    pub fn recording_path(&self) -> Option<&Path> {
        self.recordings.user.as_ref().map(|active| active.recorder.path.as_path())
    }

    /// Closes the file, and the session goes on.
    pub fn stop_recording(&mut self, recording: &Recording) -> Result<()> {
        match self.recordings.close_user(recording, &self.watch).problem {
            Some(problem) => Err(problem),
            None => Ok(()),
        }
    }

    /// From the first traffic on, a file in this folder holds what the capture holds.
    pub fn keep_journal(&mut self, folder: PathBuf) {
        self.recordings.journal_folder = Some(folder);
    }

    pub fn has_journal(&self) -> bool {
        self.recordings.journal.is_some()
    }
}
