//! Frames go to standard output, and everything else to standard error.

use busbench_engine::format::{RecordFormat, RecordWriter};
use clap::{Args, ValueEnum};
use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};

pub type FramePrinter = RecordWriter<BufWriter<StdoutLock<'static>>>;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Jsonl,
    Csv,
}

#[derive(Args)]
pub struct FormatOption {
    /// How frames are printed
    #[arg(long, value_enum, default_value = "text", ignore_case = true)]
    format: Format,
}

impl FormatOption {
    pub fn printer(&self) -> io::Result<FramePrinter> {
        let format = match self.format {
            Format::Text => RecordFormat::Text,
            Format::Jsonl => RecordFormat::JsonLines,
            Format::Csv => RecordFormat::Csv,
        };
        RecordWriter::new(format, BufWriter::with_capacity(64 << 10, io::stdout().lock()))
    }
}

/// Unlike `eprintln!`, this survives a closed standard error.
pub fn say(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}
