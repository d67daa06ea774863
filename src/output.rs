//! Frames go to standard output, and everything else to standard error.

use busbench_engine::format::{RecordFormat, RecordWriter, write_csv_row};
use busbench_engine::text::{inert_cell, json_text};
use clap::{Args, ValueEnum};
use serde_json::Value;
use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

pub type FramePrinter = RecordWriter<BufWriter<StdoutLock<'static>>>;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    #[value(alias = "json")]
    Jsonl,
    Csv,
}

#[derive(Args)]
pub struct FormatOption {
    /// How the output is printed
    #[arg(long, value_enum, default_value = "text", ignore_case = true)]
    format: Format,
}

impl FormatOption {
    pub fn of_records(&self) -> RecordFormat {
        match self.format {
            Format::Text => RecordFormat::Text,
            Format::Jsonl => RecordFormat::JsonLines,
            Format::Csv => RecordFormat::Csv,
        }
    }

    pub fn printer(&self) -> io::Result<FramePrinter> {
        RecordWriter::new(self.of_records(), BufWriter::with_capacity(64 << 10, io::stdout().lock()))
    }

    pub fn is_text(&self) -> bool {
        matches!(self.format, Format::Text)
    }

    /// A line that only people get.
    pub fn print_text(&self, text: &str) -> io::Result<()> {
        if self.is_text() { watched(|| writeln!(io::stdout().lock(), "{text}")) } else { Ok(()) }
    }

    /// Prints one row of a table that is not of frames. `text` is the row for people.
    pub fn print_row(&self, is_first: bool, text: &str, cells: &[(&str, Value)]) -> io::Result<()> {
        watched(|| self.write_row(&mut io::stdout().lock(), is_first, text, cells))
    }

    pub fn write_row(
        &self,
        out: &mut impl Write,
        is_first: bool,
        text: &str,
        cells: &[(&str, Value)],
    ) -> io::Result<()> {
        match self.format {
            Format::Text => writeln!(out, "{text}"),
            Format::Jsonl => writeln!(out, "{}", json_text(&cells.iter().cloned().collect())),
            Format::Csv => {
                if is_first {
                    write_csv_row(&mut *out, cells.iter().map(|(key, _)| key))?;
                }
                write_csv_row(
                    out,
                    cells.iter().map(|(_, value)| match value {
                        Value::String(text) => inert_cell(text),
                        Value::Null => String::new(),
                        other => json_text(other),
                    }),
                )
            }
        }
    }
}

/// Unlike `eprintln!`, this survives a closed standard error.
pub fn say(text: impl Display) {
    let _ = watched(|| io::stderr().write_all(format!("{text}\n").as_bytes()));
}

/// Counts up before and after each print, so it is odd while one is under way.
static PRINT_STEPS: AtomicU64 = AtomicU64::new(0);

fn watched<T>(print: impl FnOnce() -> T) -> T {
    PRINT_STEPS.fetch_add(1, Ordering::Relaxed);
    let result = print();
    PRINT_STEPS.fetch_add(1, Ordering::Relaxed);
    result
}

/// Waits that long, and tells whether one print took all of it.
pub fn print_hangs_for(time: Duration) -> bool {
    let steps = PRINT_STEPS.load(Ordering::Relaxed);
    std::thread::sleep(time);
    steps % 2 == 1 && steps == PRINT_STEPS.load(Ordering::Relaxed)
}
