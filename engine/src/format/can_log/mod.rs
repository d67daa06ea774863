//! CAN logs: those of candump and Vector's ASC. A row that cannot be read is reported, and the rest is kept.

pub(super) mod asc;
pub(super) mod candump;

use super::text_lines::TextLines;
use super::{ChosenFrames, Recording, WriteError, limits};
use crate::analysis::Analysis;
use crate::capture::{CanFrame, CanMessage, CanRates, Capture, Event, Line, LineId, LineInfo, Nanos, SignalKind, Span};
use crate::layer::can;
use crate::protocol::{Layer, Link, Spec};
use crate::text::counted;
use crate::units::LONGEST_NS;
use crate::{Problem, Progress, Result, protocols};

const MOST_ROWS_REPORTED: usize = 10;

/// One frame of a log.
pub(super) struct Row {
    /// On the log's own clock.
    pub time_ns: Option<i128>,
    pub channel: String,
    /// `None` is an error frame.
    pub frame: Option<CanFrame>,
}

#[derive(Default)]
struct Log {
    capture: Capture,
    /// For each line, its latest frame, whose length is known once the next has come.
    held: Vec<Option<(Nanos, Option<CanFrame>)>>,
    origin_ns: Option<i128>,
    count: u64,
    backward_count: u64,
}

impl Log {
    fn release(&mut self, line: usize, next_ns: Nanos, rates: CanRates) {
        if let Some((start_ns, frame)) = self.held[line].take() {
            let end_ns = (start_ns + can::length_ns(frame.as_ref(), rates)).min(next_ns);
            self.capture.apply(&Event::Can {
                line: LineId::from_index(line),
                message: CanMessage { span: Span::new(start_ns, end_ns), frame },
            });
        }
    }

    fn add(&mut self, row: Row, rates: CanRates) -> Result<()> {
        let known = self.capture.lines.iter().position(|line| line.info.name == row.channel);
        let line = known.unwrap_or(self.capture.lines.len());
        if known.is_none() {
            limits::LINES.check(line + 1)?;
            self.capture.lines.push(Line::new(LineInfo {
                name: row.channel,
                sender: None,
                role: None,
                carries_frames: true,
                kind: SignalKind::Can(rates),
            }));
            self.held.push(None);
        }
        let last_ns = self.held[line]
            .as_ref()
            .map(|(start_ns, frame)| start_ns + can::length_ns(frame.as_ref(), rates) + 3 * rates.bit_ns());
        let at_ns = row.time_ns.map_or(last_ns.unwrap_or(0), |time_ns| {
            // Times since 1970 are moved so that the capture starts with its first frame.
            let origin_ns = *self.origin_ns.get_or_insert(if (0..i128::from(LONGEST_NS) / 10).contains(&time_ns) {
                0
            } else {
                time_ns
            });
            (time_ns - origin_ns).clamp(0, LONGEST_NS.into()) as Nanos
        });
        self.backward_count += u64::from(self.held[line].as_ref().is_some_and(|(start_ns, _)| at_ns < *start_ns));
        self.release(line, at_ns, rates);
        self.held[line] = Some((at_ns, row.frame));
        self.count += 1;
        limits::CAN_FRAMES.check(self.count)
    }
}

/// `parse` gives `None` for a row that holds no frame and is not meant to.
fn read(
    mut lines: TextLines<'_>,
    specs: &[Spec],
    mut parse: impl FnMut(&str) -> Result<Option<Row>>,
) -> Result<Recording> {
    let plain = protocols::of_layer(Layer::CanFrames)?;
    let spec =
        specs.iter().find(|spec| spec.protocol.reads == Layer::CanFrames).cloned().unwrap_or_else(|| Spec::new(plain));
    let Link::Can(link) = spec.setup()?.link() else {
        return Err(Problem::new("it is a CAN log", "Read it with -P can."));
    };
    let (mut log, mut notices, mut bad_count) = (Log::default(), Vec::new(), 0);
    while lines.advance()? {
        match parse(lines.text.trim()) {
            Ok(Some(row)) => log.add(row, link.rates)?,
            Ok(None) => {}
            Err(problem) => {
                bad_count += 1;
                if bad_count <= MOST_ROWS_REPORTED {
                    notices.push(format!("Skipped {}.", lines.blame(problem).cause));
                }
            }
        }
    }
    if bad_count > MOST_ROWS_REPORTED {
        notices.push(format!("Skipped {} in all.", counted(bad_count, "line")));
    }
    if log.backward_count > 0 {
        notices.push(format!(
            "The time goes back in {}, so the frames keep the order of the file, and not their times.",
            counted(log.backward_count, "line")
        ));
    }
    if log.count == 0 {
        return Err(Problem::new(
            "it holds no CAN frame",
            notices.first().map_or("Check that it is the log you meant.".to_owned(), String::clone),
        ));
    }
    for line in 0..log.held.len() {
        log.release(line, Nanos::MAX, link.rates);
    }
    log.capture.end_ns = log.capture.last_activity_ns().unwrap_or(0) + 3 * link.rates.bit_ns();
    let started = log.origin_ns.and_then(|origin_ns| i64::try_from(origin_ns).ok()).filter(|&origin_ns| origin_ns > 0);
    let started = started.map(|origin_ns| chrono::DateTime::from_timestamp_nanos(origin_ns).fixed_offset());
    Ok(Recording { capture: log.capture, started, specs: vec![spec], notices, ..Recording::default() })
}

/// The lines of each channel of a log. What an adapter sent and what it received are one channel, as they were one bus.
fn channels(capture: &Capture, analysis: &Analysis) -> Vec<Vec<LineId>> {
    let lines: Vec<_> = capture.line_ids().filter(|&line| analysis.decodes(line)).collect();
    can::lines_by_bus(capture, &lines)
}

/// Gives each CAN frame with its time and its line. A frame that the bus destroyed is an error frame.
fn for_each_frame(
    analysis: &Analysis,
    frames: ChosenFrames<'_, '_>,
    progress: &Progress,
    mut write: impl FnMut(Nanos, LineId, Option<CanFrame>) -> std::io::Result<()>,
) -> std::result::Result<(), WriteError> {
    if !analysis.shows(Layer::CanFrames) {
        return Err(Problem::new(
            "this format holds CAN frames, and the capture is not decoded as CAN",
            "Give -P can, or write .jsonl.",
        )
        .into());
    }
    for (entry, done) in frames.filter(|(entry, _)| analysis.protocol_of(entry).shows(Layer::CanFrames)) {
        progress.report(done, analysis.count() as u64)?;
        let frame = analysis.describe(entry).can_frame;
        if frame.is_some() || entry.is_faulty() {
            write(entry.head.span.start_ns, entry.head.line, frame)?;
        }
    }
    Ok(())
}
