//! `busbench decode`

use crate::exit::Ending;
use crate::input::{SpecOptions, frames_of};
use crate::output::FormatOption;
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
}

pub fn run(options: &Options) -> Ending {
    let recording = options.specs.open(&options.file)?;
    let analysis = frames_of(&recording)?;
    let mut printer = options.format.printer()?;
    for entry in analysis.iter_from(0) {
        printer.write(&recording.capture, &analysis, entry)?;
    }
    Ok(printer.out.flush()?)
}
