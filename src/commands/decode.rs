//! `busbench decode`

use crate::exit::Ending;
use crate::finding::{FindOptions, trigger_text};
use crate::input::{Pieces, SpecOptions};
use crate::output::{FormatOption, say};
use busbench_engine::Progress;
use busbench_engine::analysis::trigger::Watch;
use clap::Args;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// A session, a logic capture (.sr, .vcd, .csv), a CAN log (.log, .asc), a hex dump, or raw bytes (.bin)
    file: PathBuf,
    #[command(flatten)]
    specs: SpecOptions,
    #[command(flatten)]
    format: FormatOption,
    #[command(flatten)]
    find: FindOptions,
}

pub fn run(options: &Options) -> Ending {
    let progress = Progress::default();
    let mut pieces = Pieces::decode(options.specs.open_reader(&options.file, &progress)?, &progress)?;
    let (filter, triggers) = options.find.parse(&pieces.analysis.vocabulary())?;
    let (mut watch, mut printer) = (Watch::new(triggers, 0), options.format.printer()?);
    loop {
        let (capture, analysis) = (&mut pieces.recording.capture, &mut pieces.analysis);
        for mark in watch.advance(capture, analysis) {
            say(trigger_text(&mark));
        }
        printer.write_all(capture, analysis, watch.take_new_frames(analysis), |entry| {
            filter.as_ref().is_none_or(|filter| filter.matches(capture, analysis, entry))
        })?;
        printer.out.flush()?;
        if pieces.reader.has_ended() {
            if watch.from_ns.is_none() {
                say("notice: the start trigger never came.");
            }
            return Ok(());
        }
        watch.forget_shown(capture, analysis);
        pieces.read_on()?;
    }
}
