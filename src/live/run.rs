//! Runs a bench from the command line: prints its frames as they come, and records it.

use super::keeper::Keeper;
use crate::exit::{Ending, Failure, on_ctrl_c};
use crate::finding::FindOptions;
use crate::output::{FormatOption, say};
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::filter::Vocabulary;
use busbench_engine::analysis::trigger::{Triggers, Watch};
use busbench_engine::bench::{Bench, Plan, Recorder, State};
use busbench_engine::capture::{Batch, Capture, Event, Mark, MarkKind, Nanos};
use busbench_engine::format::{FileKind, check_is_free};
use busbench_engine::protocol::Outcome;
use busbench_engine::units::parse_size_bytes;
use busbench_engine::units::{parse_duration, seconds_text};
use clap::Args;
use std::io::{self};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub format: FormatOption,
    /// End after this long, such as 10s
    #[arg(long, value_parser = parse_duration)]
    pub duration: Option<Nanos>,
    /// Write everything to a session file as it happens, such as run.session.ron
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// A line for the notes of the recording
    #[arg(long, value_name = "TEXT", requires = "record")]
    note: Vec<String>,
    /// Overwrite files that exist
    #[arg(long)]
    pub force: bool,
    /// Roll: hold only the latest traffic, in this much memory such as 100MB, and record that at the end
    #[arg(long, value_name = "SIZE", value_parser = parse_size_bytes, requires = "record")]
    keep: Option<usize>,
    #[command(flatten)]
    find: FindOptions,
}

type Watcher<'a> = &'a mut dyn FnMut(&Outcome) -> io::Result<()>;

#[derive(Default)]
pub struct Hooks<'a> {
    /// Called once the port is open, before anything is sent.
    pub prepare: Option<&'a mut dyn FnMut(&Bench)>,
    /// Gets our own station's outcomes. No frames are printed then.
    pub watcher: Option<Watcher<'a>>,
    /// The frames are wanted at the end. Otherwise they are forgotten once printed.
    pub keeps_frames: bool,
}

/// How our own station's messages ended.
#[derive(Default)]
pub struct Results {
    succeeded: u64,
    failed: u64,
    first_failure: Option<String>,
    pub interrupted: bool,
    pub ran_out_of_time: bool,
    pub frames: Option<Analysis>,
}

impl RunOptions {
    /// Runs the bench to its end, or until Ctrl-C.
    pub fn run(&self, plan: Plan) -> Result<Results, Failure> {
        self.run_with(plan, Hooks::default())
    }

    pub fn run_with(&self, plan: Plan, mut hooks: Hooks<'_>) -> Result<Results, Failure> {
        if let Some(path) =
            self.record.as_ref().filter(|path| FileKind::for_writing(path).is_ok_and(|kind| kind != FileKind::Session))
        {
            let cause = format!("a recording is a session, which {} would not be taken for", path.display());
            return Err(
                busbench_engine::Problem::new(cause, "Name it *.session.ron, and convert it afterwards.").into()
            );
        }
        // Before the port is touched, because opening one can reset a board.
        for path in self.record.iter().filter(|_| !self.force) {
            check_is_free(path)?;
        }
        let (filter, triggers) = self.find.parse(&Vocabulary::of([plan.spec.protocol]))?;
        let mut bench = Bench::open(plan)?;
        if let Some(prepare) = &mut hooks.prepare {
            prepare(&bench);
        }
        let interrupted = Arc::new(AtomicBool::new(false));
        let (remote, flag) = (bench.remote(), interrupted.clone());
        on_ctrl_c(move || {
            flag.store(true, Ordering::Relaxed);
            remote.stop();
        })?;
        let mut keeper =
            Keeper::new(&bench, self.note.join("\n"), Watch::new(Triggers { keep_bytes: self.keep, ..triggers }, 0))?;
        if let Some(path) = &self.record {
            keeper.record(&mut bench, Recorder::create_file(path, self.force)?, path.clone())?;
        }
        (keeper.filter, keeper.keeps_frames) = (filter, hooks.keeps_frames);
        keeper.printer = hooks.watcher.is_none().then(|| self.format.printer()).transpose()?;
        let followed = self.follow(&mut bench, &mut keeper, hooks);
        report_health(&bench);
        drop(bench);
        keeper.close()?;
        let interrupted = interrupted.load(Ordering::Relaxed) || keeper.watch.has_stopped(&keeper.recording.capture);
        Ok(Results { interrupted, frames: keeper.keeps_frames.then_some(keeper.analysis), ..followed? })
    }

    fn follow(&self, bench: &mut Bench, keeper: &mut Keeper, mut hooks: Hooks<'_>) -> Result<Results, Failure> {
        say(format!("ready on {}", bench.port_name));
        if let Some(notice) = bench.port_notice() {
            say(format!("notice: {notice}."));
        }
        bench.start(|| ())?;
        let mut results = Results::default();
        loop {
            let update =
                bench.updates.recv().map_err(|_| Failure::Bus("the engine stopped unexpectedly.".to_owned()))?;
            keeper.take(&update.batch, matches!(update.state, State::Ended(_)))?;
            say_notices(&keeper.recording.capture, &update.batch);
            for (_, outcome) in update.outcomes.into_iter().filter(|(station, _)| *station == 0) {
                hooks.watcher.as_mut().map_or(Ok(()), |watch| watch(&outcome))?;
                results.add((!outcome.succeeded).then_some(outcome.text));
            }
            for problem in &update.refusals {
                results.add(Some(problem.to_string()));
            }
            match update.state {
                State::Ended(Some(problem)) => return Err(Failure::Bus(problem.to_string())),
                State::Ended(None) => {
                    return Ok(Results {
                        ran_out_of_time: self.duration.is_some_and(|end_ns| update.batch.end_ns >= end_ns),

                        ..results
                    });
                }
                State::Running | State::Reconnecting(_) => {}
            }
        }
    }
}

impl Results {
    fn add(&mut self, failure: Option<String>) {
        *if failure.is_some() { &mut self.failed } else { &mut self.succeeded } += 1;
        self.first_failure = self.first_failure.take().or(failure);
    }

    pub fn ending(self) -> Ending {
        match self.first_failure {
            _ if self.interrupted => Ok(()),
            Some(text) if self.failed == 1 => Err(Failure::Bus(text)),
            Some(text) => Err(Failure::Bus(format!(
                "{} of {} failed. The first: {text}",
                self.failed,
                self.failed + self.succeeded
            ))),
            None if self.succeeded == 0 => {
                Err(Failure::Bus("the time was up before any message got through.".to_owned()))
            }
            None => Ok(()),
        }
    }
}

/// What happened to a node, such as a CAN node going bus off.
fn say_notices(capture: &Capture, batch: &Batch) {
    for event in &batch.events {
        if let Event::Mark(Mark { at_ns, kind: MarkKind::Notice, line: Some(line), text }) = event {
            say(format!("{} s, {}: {text}", seconds_text(*at_ns), capture.line(*line).info.name));
        }
    }
}

fn report_health(bench: &Bench) {
    if let Some(text) = bench.health.sampling_text() {
        say(format!("sampling: {text}"));
    }
    if bench.health.dropped_events() > 0 {
        say(format!(
            "notice: {} events were not printed, because the output was not read fast enough.",
            bench.health.dropped_events()
        ));
    }
}
