//! What the commands that read a file share.

use crate::output::say;
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::detect::{better_settings, cannot_tell, detect};
use busbench_engine::format::{self, Recording};
use busbench_engine::protocol::Spec;
use busbench_engine::{Problem, Progress, Result};
use clap::Args;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

#[derive(Args)]
pub struct SpecOptions {
    /// A protocol and its settings, such as uart:line=TX:baud=9600 [default: those stored in a session, or else detected]
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    specs: Vec<String>,
}

impl SpecOptions {
    pub fn parse(&self) -> Result<Vec<Spec>> {
        self.specs.iter().map(|text| text.parse()).collect()
    }

    /// The file, with these specs in place of its own if there are any.
    pub fn open(&self, path: &Path) -> Result<Recording> {
        let specs = self.parse()?;
        let mut recording =
            with_progress("reading", &Progress::default(), |progress| format::open(path, &specs, progress))?;
        for notice in &recording.notices {
            say(format!("notice: {notice}"));
        }
        if !specs.is_empty() {
            recording.specs = specs;
        }
        Ok(recording)
    }
}

/// Gives a recording that does not say what it carries the detected settings, if there are any.
pub fn detect_if_needed(recording: &mut Recording) {
    if recording.specs.is_empty()
        && let Some(found) = detect(&recording.capture).into_iter().next()
    {
        say(format!("detected: {found}"));
        recording.specs.push(found.spec);
    }
}

pub fn frames_of(recording: &mut Recording) -> Result<Analysis> {
    detect_if_needed(recording);
    if recording.specs.is_empty() {
        let remedy = "Name a protocol, such as -P uart:baud=9600. `busbench info` lists the lines, and `busbench protocols` the protocols.";
        return Err(Problem::new(format!("cannot tell what the file carries: {}", cannot_tell()), remedy));
    }
    let analysis = Analysis::of(&recording.capture, &recording.specs)?;
    if let Some(better) = better_settings(&recording.capture, &analysis) {
        say(format!("notice: these settings fit badly. Try -P {better}"));
    }
    Ok(analysis)
}

/// Shows a percentage on a terminal once the work takes longer than a moment.
pub fn with_progress<T>(verb: &str, progress: &Progress, work: impl FnOnce(&Progress) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work(progress);
    }
    let (working, done) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut has_shown = false;
            while done.recv_timeout(Duration::from_millis(400)) == Err(RecvTimeoutError::Timeout) {
                has_shown = write!(std::io::stderr(), "\r{verb}: {:.0} %", 100.0 * progress.fraction()).is_ok();
            }
            if has_shown {
                let _ = write!(std::io::stderr(), "\r\x1B[K");
            }
        });
        let _working = working;
        work(progress)
    })
}
