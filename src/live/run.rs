//! Shows a live session on the command line: its frames as they come, and how it ended.

use super::console::Console;
use crate::exit::{Ending, Failure, on_ctrl_c};
use crate::finding::{FindOptions, trigger_text};
use crate::output::{FormatOption, say};
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::filter::{Filter, Vocabulary};
use busbench_engine::analysis::trigger::Triggers;
use busbench_engine::bench::{EndReason, News, Plan, RecordOptions, RecordingFile, Retention, Session, Summary};
use busbench_engine::capture::{Capture, Nanos};
use busbench_engine::format::{FileKind, RecordWriter};
use busbench_engine::port::Address;
use busbench_engine::protocol::Outcome;
use busbench_engine::text::{counted, printable};
use busbench_engine::units::{parse_duration, parse_size_bytes, seconds_text};
use busbench_engine::{Problem, Result};
use clap::Args;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

/// A wait for news or for the reader ends after this, so that an error of the other is noticed.
const LOOK_EVERY: Duration = Duration::from_millis(100);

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
    /// Roll: the recording lets its oldest traffic go, and stays within this size, such as 100MB
    #[arg(long, value_name = "SIZE", value_parser = parse_size_bytes, requires = "record")]
    keep: Option<usize>,
    #[command(flatten)]
    find: FindOptions,
}

/// Gets an outcome of our own station, with how many came before it, and writes its rows.
type OutcomePrinter<'a> = &'a mut dyn FnMut(u64, &Outcome, &mut Vec<u8>) -> io::Result<()>;
/// Gets the index of a frame, which is forgotten afterwards.
type FrameObserver<'a> = &'a mut dyn FnMut(&Analysis, usize);

#[derive(Default)]
pub struct Hooks<'a> {
    /// Called once the port is open, before anything is sent.
    pub prepare: Option<&'a mut dyn FnMut(&mut Session)>,
    /// With it, no frames are printed.
    pub print_outcome: Option<OutcomePrinter<'a>>,
    /// It gets every frame, whatever the filter and the triggers choose for printing.
    pub observe_frame: Option<FrameObserver<'a>>,
}

struct Display<'a> {
    console: Console,
    hooks: Hooks<'a>,
    filter: Option<Filter>,
    writer: RecordWriter<Vec<u8>>,
    observed_count: usize,
}

/// For the commands that send: status 1 unless their messages got through.
pub fn sent(summary: &Summary) -> Ending {
    if summary.reason == EndReason::Interrupted {
        let (succeeded, failed) = (counted(summary.tally.succeeded, "message"), summary.tally.failed);
        say(format!("notice: interrupted. {succeeded} got through, and {failed} failed."));
    }
    match summary.send_failure() {
        Some(text) => Err(Failure::Bus(text)),
        None => Ok(()),
    }
}

/// For the commands that read the same values over and over, where the time may end the rounds after the first.
pub fn polled(mut summary: Summary, later_message_count: u64) -> Ending {
    if summary.reason == EndReason::TimeUp && (1..=later_message_count).contains(&summary.undone.unsent_count) {
        say("notice: the time was up before the last round.");
        summary.undone.unsent_count = 0;
    }
    sent(&summary)
}

impl RunOptions {
    fn claim_file(&self) -> Result<Option<RecordingFile>> {
        let Some(path) = &self.record else { return Ok(None) };
        if FileKind::for_writing(path).is_ok_and(|kind| kind != FileKind::Session) {
            let cause = format!("a recording is a session, which {} would not be taken for", path.display());
            return Err(Problem::new(cause, "Name it *.session.ron, and convert it afterwards."));
        }
        let file = RecordingFile::claim(path, self.force)?;
        if self.keep.is_some() {
            file.check_can_roll()?;
        }
        Ok(Some(file))
    }

    /// Runs the session to its end, or until Ctrl-C. A lost port and a failed recording are errors.
    pub fn run(&self, plan: Plan, mut hooks: Hooks<'_>) -> std::result::Result<Summary, Failure> {
        // All of this comes before the port is touched, because opening one can reset a board.
        let specs = plan.specs();
        let (filter, triggers) = self.find.parse(&Vocabulary::of(specs.iter().map(|spec| spec.protocol)))?;
        let has_own_end = self.duration.is_some() || triggers.stop.is_some() || plan.linger_ns.is_some();
        let file = self.claim_file()?;
        let writer = match hooks.print_outcome {
            Some(_) => RecordWriter::without_header(self.format.of_records(), Vec::new()),
            None => RecordWriter::new(self.format.of_records(), Vec::new())?,
        };
        let console = Console::open()?;

        let mut session = Session::open(plan)?;
        let (mut recording, mut analysis) = session.empty_traffic()?;
        (session.retention, recording.notes) = (Retention::UntilShown, self.note.join("\n"));
        session.set_triggers(Triggers { keep_bytes: self.keep, ..triggers }, &analysis);
        if let Some(prepare) = &mut hooks.prepare {
            prepare(&mut session);
        }
        let (remote, interrupter, health) = (session.remote(), session.remote(), session.health.clone());
        on_ctrl_c(0, move || interrupter.interrupt())?;
        if let Some(file) = file {
            let options = RecordOptions { follows_start: true, most_bytes: self.keep.map(|bytes| bytes as u64) };
            session.record(file, options, &recording)?;
        }
        say(format!("ready on {}", session.port_name));
        if let Some(notice) = session.port_notice() {
            say(format!("notice: {notice}."));
        }
        for warning in session.port_warnings() {
            say(format!("warning: {warning}"));
        }
        session.start(|| ())?;

        let (mut display, mut shown) = (Display { console, hooks, filter, writer, observed_count: 0 }, Ok(()));
        while !session.has_ended() && shown.is_ok() {
            if session.plan.port == Address::Virtual && display.console.is_behind() && !remote.is_interrupted() {
                display.console.out.wait(LOOK_EVERY);
                continue;
            }
            session.wait(LOOK_EVERY);
            let news = session.poll(&mut recording, &mut analysis);
            shown = display.show(&news, &recording.capture, &analysis);
            if self.record.is_some() && shown.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
                // Without an end of its own, it must end as any program does before `| head`.
                if has_own_end {
                    display.console.close_output();
                    shown = Ok(());
                } else {
                    display.console.say("notice: the recording ends here, because the output was closed.");
                }
            }
        }
        let summary = session.close(&mut recording, &mut analysis);
        display.show_ending(&summary, health.sampling_text());
        let printed = display.console.close(&remote);
        if let Some(problem) = &summary.failure {
            return Err(problem.clone().into());
        } else if let EndReason::Lost(problem) = &summary.reason {
            return Err(Failure::Bus(problem.to_string()));
        }
        shown.and(printed)?;
        Ok(summary)
    }
}

impl Display<'_> {
    fn show(&mut self, news: &News, capture: &Capture, analysis: &Analysis) -> io::Result<()> {
        for mark in &news.triggers {
            self.console.say(trigger_text(mark));
        }
        if let Some(observe) = &mut self.hooks.observe_frame {
            for index in
                std::mem::replace(&mut self.observed_count, analysis.finished_count())..analysis.finished_count()
            {
                observe(analysis, index);
            }
        }
        if let Some(print) = &mut self.hooks.print_outcome {
            let own = news.outcomes.iter().filter(|(station, _)| *station == 0);
            for ((_, outcome), number) in own.zip(news.earlier_outcome_count..) {
                if self.console.has_room_for(1) {
                    print(number, outcome, &mut self.writer.out)?;
                }
            }
        } else if self.console.has_room_for(news.frames.len()) {
            for entry in analysis.iter_from(news.frames.start).take(news.frames.len()) {
                if self.filter.as_ref().is_none_or(|filter| filter.matches(capture, analysis, entry)) {
                    self.writer.write(capture, analysis, entry)?;
                }
            }
        }
        self.console.out.print(std::mem::take(&mut self.writer.out));
        for mark in &news.notices {
            let line =
                mark.line.map_or(String::new(), |line| format!(", {}", printable(&capture.line(line).info.name)));
            self.console.say(format!("{} s{line}: {}", seconds_text(mark.at_ns), mark.text));
        }
        self.show_rolled(&news.rolled);
        match self.console.out.take_error() {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }

    /// Each of these counts from the beginning, so the last says it all.
    fn show_rolled(&mut self, rolled: &[String]) {
        if let Some(text) = rolled.last() {
            self.console.say(format!("notice: {text}."));
        }
    }

    fn show_ending(&mut self, summary: &Summary, sampling: Option<String>) {
        self.show_rolled(&summary.rolled);
        if let Some(text) = sampling {
            self.console.say(format!("sampling: {text}"));
        }
        for text in &summary.undone.unfired {
            self.console.say(format!("notice: {text}"));
        }
        if !summary.has_started {
            let kept = summary.recorded.as_ref().map_or(String::new(), |path| {
                format!(" So {} holds only what --before has kept.", printable(&path.display().to_string()))
            });
            self.console.say(format!("notice: the start trigger never came.{kept}"));
        }
    }
}
