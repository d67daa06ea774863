//! Frames as text, JSON lines or CSV.

use crate::analysis::{Analysis, Entry};
use crate::capture::{Capture, MICROSECOND};
use crate::text::{inert_cell, json_text, printable};
use crate::units::{hex, push_digits};
use serde_json::{Map, Value, json};
use std::io::{self, Write};
use std::ops::Range;

pub(super) const CSV_COLUMNS: [&str; 8] =
    ["protocol", "line", "start_ns", "end_ns", "summary", "bytes", "fields", "errors"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordFormat {
    Text,
    JsonLines,
    Csv,
}

pub struct RecordWriter<W> {
    format: RecordFormat,
    pub out: W,
    /// Kept from one frame to the next, so that a row of text needs no new memory.
    row: String,
    padded_names: Vec<String>,
}

pub fn write_csv_row(out: impl Write, cells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> io::Result<()> {
    let mut row = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    row.write_record(cells)?;
    { out }.write_all(&row.into_inner().map_err(|error| error.into_error())?)
}

impl<W: Write> RecordWriter<W> {
    pub fn new(format: RecordFormat, mut out: W) -> io::Result<Self> {
        if format == RecordFormat::Csv {
            write_csv_row(&mut out, CSV_COLUMNS)?;
        }
        Ok(Self::without_header(format, out))
    }

    pub fn without_header(format: RecordFormat, out: W) -> Self {
        Self { format, out, row: String::new(), padded_names: Vec::new() }
    }

    /// Writes the frames of these indices that are wanted. A second thread prepares every other slice of them.
    pub fn write_all(
        &mut self,
        capture: &Capture,
        analysis: &Analysis,
        frames: Range<usize>,
        is_wanted: impl Fn(&Entry) -> bool + Sync,
    ) -> io::Result<()> {
        const SLICE_FRAMES: usize = 512;
        let (format, starts) = (self.format, frames.clone().step_by(SLICE_FRAMES));
        let slice = |start| {
            analysis.iter_from(start).take(SLICE_FRAMES.min(frames.end - start)).filter(|entry| is_wanted(entry))
        };
        let prepared = |start| {
            let mut writer = RecordWriter::without_header(format, Vec::with_capacity(64 * SLICE_FRAMES));
            for entry in slice(start) {
                writer.write(capture, analysis, entry)?;
            }
            io::Result::Ok(writer.out)
        };
        std::thread::scope(|scope| {
            let ((sender, slices), mut theirs) = (crossbeam_channel::bounded(4), starts.clone().skip(1).step_by(2));
            let work = move || theirs.all(|start| sender.send(prepared(start)).is_ok());
            // Without a thread the sender is dropped, and every slice is written here.
            if starts.len() > 1 {
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            for (index, start) in starts.enumerate() {
                if index % 2 == 1
                    && let Ok(bytes) = slices.recv()
                {
                    self.out.write_all(&bytes?)?;
                    continue;
                }
                for entry in slice(start) {
                    self.write(capture, analysis, entry)?;
                }
            }
            Ok(())
        })
    }

    pub fn write(&mut self, capture: &Capture, analysis: &Analysis, entry: &Entry) -> io::Result<()> {
        if self.format == RecordFormat::Text {
            return self.write_text(capture, analysis, entry);
        }
        let description = analysis.describe(entry);
        let (protocol, span) = (analysis.protocol_of(entry).name, entry.head.span);
        let line = &capture.line(entry.head.line).info.name;
        let errors: Vec<_> = analysis.errors_of(entry).map(|kind| kind.code).collect();
        let fields = || {
            description.fields.iter().map(|field| (field.key.to_owned(), field.value.clone())).collect::<Map<_, _>>()
        };
        match self.format {
            RecordFormat::JsonLines => {
                let record = json!({
                    "protocol": protocol,
                    "line": line,
                    "start_ns": span.start_ns,
                    "end_ns": span.end_ns,
                    "summary": description.summary,
                    "bytes": hex(&description.bytes),
                    "fields": fields(),
                    "errors": errors,
                });
                self.out.write_all(json_text(&record).as_bytes())?;
                self.out.write_all(b"\n")
            }
            RecordFormat::Csv | RecordFormat::Text => {
                let cells = [
                    protocol.to_owned(),
                    inert_cell(line),
                    span.start_ns.to_string(),
                    span.end_ns.to_string(),
                    inert_cell(&description.summary),
                    hex(&description.bytes),
                    json_text(&Value::Object(fields())),
                    errors.join(" "),
                ];
                write_csv_row(&mut self.out, cells)
            }
        }
    }

    fn write_text(&mut self, capture: &Capture, analysis: &Analysis, entry: &Entry) -> io::Result<()> {
        let new_lines = capture.lines.iter().skip(self.padded_names.len());
        self.padded_names.extend(new_lines.map(|line| format!("  {:<8}  ", printable(&line.info.name))));
        let (row, start_us) = (&mut self.row, (entry.head.span.start_ns / MICROSECOND).unsigned_abs());
        row.clear();
        row.push_str(&"    "[(start_us / 1_000_000).clamp(1, 10_000).ilog10() as usize..]);
        push_digits::<10>(row, start_us / 1_000_000, 1);
        row.push('.');
        push_digits::<10>(row, start_us % 1_000_000, 6);
        row.push_str(&self.padded_names[entry.head.line.index()]);
        analysis.summarize(entry, row);
        row.push('\n');
        self.out.write_all(row.as_bytes())?;
        for mark in analysis.faults_in(entry, capture) {
            writeln!(self.out, "{:24}* injected: {}", "", printable(&mark.text))?;
        }
        for finding in (!entry.head.errors.is_empty()).then(|| analysis.describe(entry).findings).into_iter().flatten()
        {
            writeln!(self.out, "{:24}! {}: {}", "", finding.kind.code, finding.text)?;
        }
        Ok(())
    }
}
