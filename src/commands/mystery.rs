//! `busbench mystery`

use crate::exit::{Ending, Failure};
use busbench_engine::analysis::Analysis;
use busbench_engine::format::{Export, FileKind};
use busbench_engine::lab::Mystery;
use busbench_engine::protocol::{Fault, Spec};
use busbench_engine::{Progress, Result};
use clap::Args;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// The protocol and its settings, such as uart:format=8E1
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    spec: String,
    /// Any text, such as the student's name. The same seed gives the same mystery
    #[arg(long)]
    seed: String,
    /// Choose only among these faults
    #[arg(long, value_name = "FAULT", value_delimiter = ',')]
    among: Vec<String>,
    /// Write the waveform: .png, .svg, .session.ron, .sr or .vcd. With --answer it is decoded and marked
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Name the fault, and have it revealed. A wrong answer ends with 1
    #[arg(long, value_name = "FAULT")]
    answer: Option<String>,
    /// Overwrite the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(options: &Options) -> Ending {
    let spec: Spec = options.spec.parse()?;
    let def_of = |name: &String| Fault::parse(spec.protocol, name).map(|fault| fault.def);
    let (among, answer) = (
        options.among.iter().map(def_of).collect::<Result<Vec<_>>>()?,
        options.answer.as_ref().map(def_of).transpose()?,
    );
    let mystery = Mystery::new(&spec, &options.seed, &among)?;
    if let Some(path) = &options.out {
        let recording = if answer.is_some() { mystery.solved.clone() } else { mystery.hidden() };
        let analysis = Analysis::of(&recording.capture, &recording.specs)?;
        let export = Export::of_all(&recording, &analysis);
        export.write(FileKind::for_writing(path)?, path, options.force, &Progress::default())?;
    }
    let mut out = io::stdout().lock();
    let Some(answer) = answer else {
        writeln!(out, "{}", mystery.question())?;
        for def in &mystery.choices {
            writeln!(out, "  {:<22}{}", def.name, def.about)?;
        }
        return Ok(());
    };
    let told = writeln!(out, "{}", mystery.explanation()?.join("\n"));
    if mystery.fault.is(answer) { Ok(told?) } else { Err(Failure::Bus(format!("it was not {}.", answer.name))) }
}
