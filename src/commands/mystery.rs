//! `busbench mystery`

use crate::exit::{Ending, Failure};
use crate::output::say;
use busbench_engine::diagram::{Palette, View};
use busbench_engine::format::{Export, FileKind, Picture};
use busbench_engine::lab::{Mystery, Roster, mystery_sheets, random_secret};
use busbench_engine::protocol::{Fault, FaultDef, Spec};
use busbench_engine::text::{counted, printable};
use busbench_engine::{Progress, Result};
use clap::Args;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Options {
    /// The protocol and its settings, such as uart:format=8E1
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    spec: String,
    /// Any text, such as the student's name. The same seed gives the same mystery
    #[arg(long, required_unless_present = "roster")]
    seed: Option<String>,
    /// Write a sheet for each name in this file, and key.csv
    #[arg(long, value_name = "FILE", requires = "out", conflicts_with_all = ["seed", "answer", "compare"])]
    roster: Option<PathBuf>,
    /// It goes into the choice for each name of the roster [default: a random one, noted in the key]
    #[arg(long, value_name = "TEXT", requires = "roster", conflicts_with = "seed")]
    secret: Option<String>,
    /// Also write all.html, with all sheets to print in one go
    #[arg(long, requires = "roster", conflicts_with = "seed")]
    booklet: bool,
    /// Choose only among these faults
    #[arg(long, value_name = "FAULT", value_delimiter = ',')]
    among: Vec<String>,
    /// Write the waveform: .png, .svg, .session.ron, .sr or .vcd. With --answer it is decoded and marked. With --roster it is a folder
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Put the good exchange under each line of the waveform
    #[arg(long, requires = "out", conflicts_with = "answer")]
    compare: bool,
    /// Give the fault by its name or its title, and have it revealed. A wrong answer ends with 1
    #[arg(long, value_name = "FAULT")]
    answer: Option<String>,
    /// Overwrite files that exist
    #[arg(long)]
    force: bool,
}

fn def_of(spec: &Spec, name: &str) -> Result<&'static FaultDef> {
    let by_title = spec.protocol.all_faults().find(|def| def.title.eq_ignore_ascii_case(name.trim()));
    Fault::parse(spec.protocol, name).map(|fault| fault.def).or_else(|problem| by_title.ok_or(problem))
}

impl Options {
    fn write_sheets(&self, spec: &Spec, among: &[&'static FaultDef], roster: &Path, folder: &Path) -> Ending {
        let (roster, secret) = (Roster::open(roster)?, self.secret.clone().unwrap_or_else(random_secret));
        mystery_sheets(spec, &roster.names, &secret, among, self.booklet, &Progress::default())?
            .write_into(folder, self.force)?;
        for notice in &roster.notices {
            say(format!("notice: {notice}"));
        }
        let mut out = io::stdout().lock();
        for name in &roster.names {
            writeln!(out, "{}", printable(name))?;
        }
        let (count, folder) = (counted(roster.names.len(), "sheet"), printable(&folder.to_string_lossy()));
        Ok(writeln!(out, "Wrote {count} and key.csv into {folder}. Keep the key to yourself.")?)
    }

    fn write_waveform(&self, mystery: &Mystery, path: &Path) -> Result<()> {
        let (scene, highlight) = match (&self.answer, self.compare) {
            (Some(_), _) => (mystery.revealed()?, mystery.focus().bits),
            (None, true) => (mystery.compared()?, None),
            (None, false) => (mystery.hidden()?, None),
        };
        let picture = Picture { view: View { highlight, ..scene.picture_view() }, palette: Palette::Light };
        let export = Export { picture, ..Export::of_all(&scene.recording, &scene.analysis) };
        export.write(FileKind::for_writing(path)?, path, self.force, &Progress::default()).map(drop)
    }
}

pub fn run(options: &Options) -> Ending {
    let spec: Spec = options.spec.parse()?;
    let among = options.among.iter().map(|name| def_of(&spec, name)).collect::<Result<Vec<_>>>()?;
    if let Some((roster, folder)) = options.roster.as_ref().zip(options.out.as_ref()) {
        return options.write_sheets(&spec, &among, roster, folder);
    }
    let answer = options.answer.as_ref().map(|name| def_of(&spec, name)).transpose()?;
    let mystery = Mystery::new(&spec, options.seed.as_deref().unwrap_or_default(), &among)?;
    if let Some(path) = &options.out {
        options.write_waveform(&mystery, path)?;
    }
    let mut out = io::stdout().lock();
    let Some(answer) = answer else {
        writeln!(out, "{}\n{}", mystery.question(), mystery.intent()?.join("\n"))?;
        for def in &mystery.choices {
            writeln!(out, "  {:<22}{}. {}", def.name, def.title, def.about)?;
        }
        return Ok(());
    };
    let told = writeln!(out, "{}", mystery.explanation()?.join("\n"));
    if mystery.fault.is(answer) { Ok(told?) } else { Err(Failure::Bus(format!("it was not {}.", answer.name))) }
}
