//! Writes a session as it happens, or a finished capture in the same way.

use super::{CharError, Record, Remarks, VERSION, hex_digits};
use crate::Progress;
use crate::capture::{Batch, CanMessage, Capture, Char, Event, MarkKind, Nanos, Signal, Span};
use crate::format::{Recording, WriteError};
use std::fmt::Write as _;
use std::io::{self, Write};

/// A cut through a file loses at most one record of each line.
const MAX_EVENTS_PER_RECORD: usize = 256;

pub struct SessionWriter<W> {
    pub out: W,
    hex_digits: Vec<usize>,
}

impl<W: Write> SessionWriter<W> {
    /// Writes the header and the remarks.
    pub fn begin(mut out: W, recording: &Recording) -> io::Result<Self> {
        let capture = &recording.capture;
        writeln!(out, "Session(version: {VERSION}, records: [")?;
        let mut writer = Self { out, hex_digits: capture.lines.iter().map(|line| hex_digits(&line.info)).collect() };
        writer.put(&Record::Header {
            started: recording.started,
            port: recording.port.clone(),
            specs: recording.specs.iter().map(|spec| spec.spelled_out().to_string()).collect(),
            sample_rate_hz: capture.sample_rate_hz,
            lines: capture.lines.iter().map(|line| line.info.clone()).collect(),
            line_choice: recording.line_choice.clone(),
        })?;
        if Remarks::of(recording) != Remarks::default() {
            writer.remarks(Remarks::of(recording))?;
        }

        Ok(writer)
    }

    fn put(&mut self, record: &Record) -> io::Result<()> {
        let style =
            ron::ser::PrettyConfig::new().depth_limit(0).compact_arrays(true).compact_structs(true).separator(" ");
        let text = ron::ser::to_string_pretty(record, style).map_err(io::Error::other)?;
        self.out.write_all(format!("{text},\n").as_bytes())
    }

    pub fn remarks(&mut self, remarks: Remarks) -> io::Result<()> {
        self.put(&Record::Remarks(remarks))
    }

    /// Everything before this moment has been written.
    pub fn until(&mut self, end_ns: Nanos) -> io::Result<()> {
        self.put(&Record::Until(end_ns))
    }

    pub fn events(&mut self, events: &[Event]) -> io::Result<()> {
        // For each line: the record that is still growing, the end of its last event, and its number of events.
        let mut open: Vec<Option<(Record, Nanos, usize)>> = self.hex_digits.iter().map(|_| None).collect();
        for event in events {
            let (line, end_ns) = match event {
                Event::Edge { line, at_ns, .. } => (line.index(), *at_ns),
                Event::Char { line, character } => (line.index(), character.end_ns()),
                Event::Can { line, message: CanMessage { span, frame } } => {
                    let frame = frame.as_ref().map(ToString::to_string);
                    self.put(&Record::Can { line: *line, at_ns: span.start_ns, length_ns: span.length_ns(), frame })?;
                    continue;
                }
                Event::Mark(mark) => {
                    self.put(&Record::Mark(mark.clone()))?;
                    continue;
                }
                Event::Report(report) => {
                    self.put(&Record::Report(report.clone()))?;
                    continue;
                }
            };
            let digits = self.hex_digits[line];
            match &mut open[line] {
                Some((record, last_ns, count))
                    if *count < MAX_EVENTS_PER_RECORD && goes_on(record, *last_ns, event) =>
                {
                    extend(record, *last_ns, event, digits);
                    (*last_ns, *count) = (end_ns, *count + 1);
                }
                place => {
                    let full = std::mem::replace(place, record_of(event, digits).map(|record| (record, end_ns, 1)));
                    if let Some((record, ..)) = full {
                        self.put(&record)?;
                    }
                }
            }
        }
        for (record, ..) in open.into_iter().flatten() {
            self.put(&record)?;
        }
        Ok(())
    }

    /// Makes the file valid RON.
    pub fn finish(&mut self) -> io::Result<()> {
        self.out.write_all(b"])\n")
    }
}

fn errors_of(character: &Char) -> Vec<CharError> {
    let errors = character.errors;
    let all =
        [(errors.parity, CharError::Parity), (errors.framing, CharError::Framing), (errors.is_break, CharError::Break)];
    all.into_iter().filter_map(|(is_set, error)| is_set.then_some(error)).collect()
}

fn record_of(event: &Event, digits: usize) -> Option<Record> {
    match *event {
        Event::Edge { line, at_ns, high } => Some(Record::Edges { line, at_ns, high, gaps_ns: Vec::new() }),
        Event::Char { line, ref character } => {
            let hex = format!("{:0digits$X}", character.value);
            Some(Record::Chars {
                line,
                at_ns: character.start_ns,
                each_ns: character.length_ns,
                hex,
                errors: errors_of(character),
            })
        }
        Event::Can { .. } | Event::Mark(_) | Event::Report(_) => None,
    }
}

fn goes_on(record: &Record, last_ns: Nanos, event: &Event) -> bool {
    match (record, event) {
        (Record::Chars { each_ns, errors, .. }, Event::Char { character, .. }) => {
            character.start_ns == last_ns && character.length_ns == *each_ns && errors_of(character) == *errors
        }
        (Record::Edges { .. }, Event::Edge { at_ns, .. }) => *at_ns >= last_ns,
        _ => false,
    }
}

fn extend(record: &mut Record, last_ns: Nanos, event: &Event, digits: usize) {
    match (record, event) {
        (Record::Chars { hex, .. }, Event::Char { character, .. }) => {
            let _ = write!(hex, "{:0digits$X}", character.value);
        }
        (Record::Edges { gaps_ns, .. }, Event::Edge { at_ns, .. }) => gaps_ns.push(at_ns - last_ns),
        _ => {}
    }
}

/// The moment up to which no line has more events than fit in one record.
fn end_of_slice_ns(capture: &Capture, from_ns: Nanos) -> Nanos {
    let ends =
        capture.lines.iter().filter_map(|line| line.activity(line.count_until(from_ns - 1) + MAX_EVENTS_PER_RECORD));
    ends.map(|later| later.start_ns).min().unwrap_or(Nanos::MAX)
}

/// The events that begin in the span. Bookmarks are remarks, and are left out.
fn slice(capture: &Capture, span: Span) -> Batch {
    let marks = capture.marks_in(span).iter().filter(|mark| mark.kind != MarkKind::Bookmark).cloned().map(Event::Mark);
    let mut events: Vec<_> = marks.chain(capture.reports_in(span).iter().cloned().map(Event::Report)).collect();
    for line in capture.line_ids() {
        match &capture.line(line).signal {
            Signal::Levels(edges) => {
                events.extend(edges.within(span).map(|(at_ns, high)| Event::Edge { line, at_ns, high }))
            }
            Signal::Can(messages) => {
                let begun = messages
                    .within(Span::new(span.start_ns, span.end_ns + 1))
                    .filter(|message| message.span.start_ns >= span.start_ns);
                events.extend(begun.map(|message| Event::Can { line, message: message.clone() }));
            }
            Signal::Chars(chars) => {
                let begun = chars
                    .within(Span::new(span.start_ns, span.end_ns + 1))
                    .filter(|character| character.start_ns >= span.start_ns);
                events.extend(begun.map(|&character| Event::Char { line, character }));
            }
        }
    }
    events.sort_by_key(Event::start_ns);
    Batch { events, end_ns: capture.end_ns.min(span.end_ns + 1) }
}

/// A capture as a live bus would have given it.
pub fn batches_of(capture: &Capture) -> impl Iterator<Item = Batch> {
    let mut from_ns = if capture.end_ns > 0 || capture.last_activity_ns().is_some() { 0 } else { Nanos::MAX };
    std::iter::from_fn(move || {
        if from_ns == Nanos::MAX {
            return None;
        }
        let until_ns = end_of_slice_ns(capture, from_ns);
        Some(slice(capture, Span::new(std::mem::replace(&mut from_ns, until_ns), until_ns - 1)))
    })
}

pub fn write_session(out: impl Write, recording: &Recording, progress: &Progress) -> Result<(), WriteError> {
    let mut writer = SessionWriter::begin(out, recording)?;
    for batch in batches_of(&recording.capture) {
        progress.report(batch.end_ns as u64, recording.capture.end_ns as u64)?;
        writer.events(&batch.events)?;
        writer.until(batch.end_ns)?;
    }
    Ok(writer.finish()?)
}
