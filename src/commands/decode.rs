//! `busbench decode`

use crate::exit::Ending;
use crate::output::{FormatOption, say};
use busbench_engine::analysis::Analysis;
use busbench_engine::format::{self, Progress};
use busbench_engine::protocol::Spec;
use busbench_engine::{Problem, Result};
use clap::Args;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// A capture
    file: PathBuf,
    /// A protocol and its settings, such as uart:line=TX:baud=9600
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    specs: Vec<String>,
    #[command(flatten)]
    format: FormatOption,
}

pub fn run(options: &Options) -> Ending {
    let specs = options.specs.iter().map(|text| text.parse()).collect::<Result<Vec<Spec>>>()?;
    let recording = format::open(&options.file, &Progress::default())?;
    recording.notices.iter().for_each(|notice| say(format!("notice: {notice}")));
    if specs.is_empty() {
        return Err(Problem::new(
            "the file does not say what it carries",
            "Name a protocol, such as -P uart:baud=9600.",
        )
        .into());
    }
    let analysis = Analysis::of(&recording.capture, &specs)?;
    let mut printer = options.format.printer()?;
    for entry in analysis.iter_from(0) {
        printer.write(&recording.capture, &analysis, entry)?;
    }
    Ok(printer.out.flush()?)
}
