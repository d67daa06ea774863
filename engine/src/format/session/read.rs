//! Reads a session, also one that a crash has cut off.

use super::{CharError, Record, Remarks, VERSION, hex_digits};
use crate::capture::{
    CanMessage, CanRates, Capture, Char, CharErrors, CharTiming, Event, Line, LineId, LineInfo, Mark, MarkKind, Nanos,
    SignalKind, Span,
};
use crate::format::text_lines::TextLines;
use crate::format::{Recording, limits};
use crate::text::printable;
use crate::text_file::check_version;
use crate::units::{LONGEST_NS, seconds_text};
use crate::{Problem, Result};

const MEND: &str = "Mend or delete that line. Each record stands alone, so the others will open.";
/// A record that an editor has spread over more lines than this is taken for damage.
const MAX_RECORD_LINES: u64 = 100_000;

#[derive(Default)]
struct Reader {
    recording: Recording,
    has_header: bool,
    remarks: Remarks,
    event_count: u64,
}

/// Follows brackets outside strings and comments, to tell where a record ends.
#[derive(Default)]
struct Nesting {
    depth: i64,
    in_string: bool,
}

impl Nesting {
    /// The text without its comment.
    fn scan<'a>(&mut self, text: &'a str) -> &'a str {
        let mut bytes = text.bytes().enumerate();
        while let Some((at, byte)) = bytes.next() {
            match (self.in_string, byte) {
                (true, b'\\') => drop(bytes.next()),
                (_, b'"') => self.in_string = !self.in_string,
                (false, b'(' | b'[') => self.depth += 1,
                (false, b')' | b']') => self.depth -= 1,
                (false, b'/') if text[at..].starts_with("//") => return &text[..at],
                _ => {}
            }
        }
        text
    }
}

/// Reads up to the `[` that opens the list of records.
fn read_opening(lines: &mut TextLines<'_>) -> Result<()> {
    let mut opening = String::new();
    while !opening.ends_with('[') && opening.len() < 1000 && lines.advance()? {
        opening.extend(Nesting::default().scan(&lines.text).chars().filter(|c| !c.is_whitespace()).take(1000));
    }
    check_version(&opening, "session", VERSION)?;
    if opening == format!("Session(version:{VERSION},records:[") {
        return Ok(());
    }
    Err(Problem::new(
        "it does not begin as a Busbench session does",
        format!("Its first line must be: Session(version: {VERSION}, records: ["),
    ))
}

pub(in crate::format) fn read(mut lines: TextLines<'_>) -> Result<Recording> {
    read_opening(&mut lines)?;
    let (mut reader, mut nesting, mut text) = (Reader::default(), Nesting::default(), String::new());
    let (mut first_line, mut is_closed) = (0, false);
    while lines.advance()? {
        if text.is_empty() {
            first_line = lines.number;
        }
        // A crash can leave zeros where the file had grown but was not yet written.
        text.push_str(nesting.scan(&lines.text).trim().trim_end_matches('\0'));
        let blame = |problem: Problem| problem.within(format!("line {first_line}"));
        is_closed |= nesting.depth < 0;
        if is_closed && text.contains(char::is_alphanumeric) {
            return Err(blame(Problem::new("this stands after the end of the session", MEND)));
        }
        if (nesting.in_string && lines.has_line_end) || lines.number - first_line > MAX_RECORD_LINES {
            return Err(blame(Problem::new("the record does not end", MEND)));
        }
        limits::TEXT_LINE_BYTES.check(text.len()).map_err(blame)?;
        if nesting.depth <= 0 && !text.is_empty() && !is_closed && (lines.has_line_end || text.ends_with("),")) {
            let record = ron::from_str(text.trim_end_matches(','))
                .map_err(|error| Problem::new(printable(&error.code.to_string()), MEND));
            record.and_then(|record| reader.add(record)).map_err(blame)?;
            text.clear();
        }
    }
    if !is_closed && lines.number > first_line {
        return Err(Problem::new(format!("line {first_line}: the record does not end"), MEND));
    }
    reader.finish(is_closed)
}

/// The first release stored only a sender's title, which was its role's name with capitals, and perhaps a number.
fn role_named_by(sender: &str) -> String {
    sender.trim_end_matches(|last: char| last.is_ascii_digit()).trim_end().to_lowercase().replace(' ', "-")
}

fn check_time(at_ns: Nanos) -> Result<Nanos> {
    if (0..=LONGEST_NS).contains(&at_ns) {
        Ok(at_ns)
    } else {
        Err(Problem::new("a time lies before the start or more than ten years after it", MEND))
    }
}

impl Reader {
    fn line(&self, id: LineId) -> Result<&Line> {
        self.recording
            .capture
            .lines
            .get(id.index())
            .ok_or_else(|| Problem::new(format!("the header lists no line {}", id.0), MEND))
    }

    fn add(&mut self, record: Record) -> Result<()> {
        if matches!(record, Record::Header { .. }) == std::mem::replace(&mut self.has_header, true) {
            return Err(Problem::new("the first record, and only that, must be the Header", MEND));
        }
        match record {
            Record::Header { started, port, specs, sample_rate_hz, mut lines } => {
                for line in lines.iter_mut().filter(|line| line.role.is_none()) {
                    line.role = line.sender.as_deref().map(role_named_by);
                }
                limits::LINES.check(lines.len())?;
                let has_bad_rate = |line: &LineInfo| match line.kind {
                    SignalKind::Levels { .. } => false,
                    SignalKind::Chars(timing) => !(CharTiming::MIN_BAUD..=CharTiming::MAX_BAUD).contains(&timing.baud),
                    SignalKind::Can(rates) => {
                        ![rates.bitrate, rates.data_bitrate].iter().all(|rate| CanRates::RANGE.contains(rate))
                    }
                };
                if lines.iter().any(has_bad_rate) || sample_rate_hz == Some(0) {
                    return Err(Problem::new("a rate is out of range", "Mend that line."));
                }
                let (mut known, mut notices) = (Vec::new(), Vec::new());
                for spec in specs {
                    match spec.parse() {
                        Ok(spec) => known.push(spec),
                        Err(problem) => notices.push(format!("Its stored settings cannot be used: {problem}")),
                    }
                }
                let capture = Capture { sample_rate_hz, ..Capture::new(lines) };
                self.recording = Recording { capture, started, port, specs: known, notes: String::new(), notices };
            }
            Record::Edges { line, at_ns, high, gaps_ns } => self.add_edges(line, at_ns, high, &gaps_ns)?,
            Record::Chars { line, at_ns, each_ns, hex, errors } => {
                self.add_chars(line, at_ns, each_ns, &hex, &errors)?
            }
            Record::Can { line, at_ns, length_ns, frame } => {
                self.line(line)?.can().ok_or_else(|| Problem::new("this line holds no CAN frames", MEND))?;
                let span = Span::new(check_time(at_ns)?, check_time(at_ns.saturating_add(length_ns))?);
                let frame = frame.map(|text| text.parse()).transpose()?;
                self.recording.capture.apply(&Event::Can { line, message: CanMessage { span, frame } });
                self.event_count += limits::EVENTS.most / limits::CAN_FRAMES.most;
            }
            Record::Mark(mark) => {
                check_time(mark.at_ns).and(mark.line.map_or(Ok(()), |line| self.line(line).map(drop)))?;
                self.recording.capture.add_mark(mark);
            }
            Record::Report(report) => {
                check_time(report.at_ns).and(self.line(report.line))?;
                self.recording.capture.apply(&Event::Report(report));
            }
            Record::Remarks(remarks) => {
                for (at_ns, _) in &remarks.bookmarks {
                    check_time(*at_ns).map(drop)?;
                }
                self.remarks = remarks;
            }
            Record::Until(end_ns) => {
                self.recording.capture.end_ns = check_time(end_ns)?.max(self.recording.capture.end_ns)
            }
        }
        limits::MARKS.check(self.recording.capture.marks.len() + self.recording.capture.reports.len())?;
        limits::EVENTS.check(self.event_count)
    }

    fn add_edges(&mut self, line: LineId, mut at_ns: Nanos, high: bool, gaps_ns: &[Nanos]) -> Result<()> {
        let edges =
            self.line(line)?.edges().ok_or_else(|| Problem::new("this line holds characters, not edges", MEND))?;
        // Edges at one moment are moved a nanosecond apart, so the last may lie a little after this one.
        if edges.last_ns().is_some_and(|last_ns| last_ns - 1000 > at_ns) || gaps_ns.iter().any(|&gap_ns| gap_ns < 0) {
            return Err(Problem::new("these edges go back in time", MEND));
        }
        for (index, gap_ns) in [0].iter().chain(gaps_ns).enumerate() {
            at_ns = check_time(at_ns.saturating_add(*gap_ns))?;
            self.recording.capture.apply(&Event::Edge { line, at_ns, high: high == (index % 2 == 0) });
        }
        self.event_count += 1 + gaps_ns.len() as u64;
        Ok(())
    }

    fn add_chars(&mut self, line: LineId, at_ns: Nanos, each_ns: u32, hex: &str, errors: &[CharError]) -> Result<()> {
        let format = self
            .line(line)?
            .chars()
            .ok_or_else(|| Problem::new("this line holds edges, not characters", MEND))?
            .timing
            .format;
        let digits = hex_digits(&self.line(line)?.info);
        let has = |error| errors.contains(&error);
        let errors = CharErrors {
            parity: has(CharError::Parity),
            framing: has(CharError::Framing),
            is_break: has(CharError::Break),
        };
        for (written, index) in hex.as_bytes().chunks(digits).zip(0..) {
            let value = std::str::from_utf8(written).ok().and_then(|written| u16::from_str_radix(written, 16).ok());
            let value = value.filter(|&value| written.len() == digits && value <= format.max_value());
            let value = value.ok_or_else(|| {
                Problem::new(format!("hex must hold {digits} digits for each character of {format}"), MEND)
            })?;
            let start_ns = check_time(at_ns.saturating_add(index * Nanos::from(each_ns)))?;
            self.recording
                .capture
                .apply(&Event::Char { line, character: Char { start_ns, length_ns: each_ns.max(1), value, errors } });
            self.event_count += 1;
        }
        Ok(())
    }

    fn finish(mut self, is_closed: bool) -> Result<Recording> {
        if !self.has_header {
            return Err(Problem::new("it ends before its header", "Nothing was recorded in it."));
        }
        let capture = &mut self.recording.capture;
        for (at_ns, text) in self.remarks.bookmarks {
            capture.add_mark(Mark { at_ns, kind: MarkKind::Bookmark, line: None, text });
        }
        capture.end_ns = capture.end_ns.max(capture.last_activity_ns().unwrap_or(0));
        if !is_closed {
            let notice = format!(
                "The recording was not closed, as after a crash or a full disk. It is read up to {} s.",
                seconds_text(capture.end_ns)
            );
            self.recording.notices.push(notice);
        }
        Ok(Recording { notes: self.remarks.notes, ..self.recording })
    }
}
