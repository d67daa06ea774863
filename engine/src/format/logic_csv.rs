//! Levels as a table: sigrok's, with a row for each sample, and Saleae's, with a row for each change.

use super::levels::{LevelsBuilder, all_edges, check_time, first_levels, parse_time_ns};
use super::records::write_csv_row;
use super::sigrok_edges::sample_time_ns;
use super::text_lines::TextLines;
use super::{Output, Recording, WriteError, limits};
use crate::capture::{Capture, MICROSECOND, MILLISECOND, Nanos, SECOND};
use crate::text::{counted, inert_cell, quoted};
use crate::units::parse_rate_hz;
use crate::{Problem, Progress, Result};
use std::borrow::Cow;

const MAX_TITLE_ROWS: u64 = 1000;

fn cells(row: &str, separator: u8) -> Vec<Cow<'_, str>> {
    let mut cells: Vec<Cow<'_, str>> = if row.contains('"') {
        let spaced = row.replace(&format!("{} \"", char::from(separator)), &format!("{}\"", char::from(separator)));
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .from_reader(spaced.trim_start_matches(' ').as_bytes());
        reader
            .records()
            .flatten()
            .flat_map(|record| record.iter().map(|cell| cell.trim().to_owned().into()).collect::<Vec<_>>())
            .collect()
    } else {
        row.split(char::from(separator)).map(|cell| cell.trim().into()).collect()
    };
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn parse_level(cell: &str) -> Option<bool> {
    match cell {
        "0" => Some(false),
        "1" => Some(true),
        _ if ["false", "low", "l"].iter().any(|word| word.eq_ignore_ascii_case(cell)) => Some(false),
        _ if ["true", "high", "h"].iter().any(|word| word.eq_ignore_ascii_case(cell)) => Some(true),
        _ => parse_time_ns(cell, SECOND)
            .filter(|&scaled| scaled == 0 || scaled == SECOND.into())
            .map(|scaled| scaled != 0),
    }
}

fn parse_time(cell: &str, unit_ns: Nanos) -> Option<i128> {
    let dated = || chrono::DateTime::parse_from_rfc3339(cell).ok()?.timestamp_nanos_opt().map(i128::from);
    parse_time_ns(cell, unit_ns).or_else(dated)
}

fn is_comment(row: &str) -> bool {
    let row = row.trim_start_matches([' ', '"']);
    row.starts_with(';')
        || (row.starts_with('#') && !row.contains(['!', '?']) && !row.starts_with("#N/A"))
        || row.starts_with("META ")
        || row.starts_with("FRAME-")
        || !row.contains(char::is_alphanumeric)
}

/// What stands before the first row of data.
#[derive(Default)]
struct Preamble {
    rate_hz: Option<u64>,
    channel_names: Vec<String>,
    header: Option<String>,
}

impl Preamble {
    fn note(&mut self, row: &str) {
        let after = |key: &str| {
            let (before, after) = row.split_once(':')?;
            before.to_ascii_lowercase().contains(key).then(|| after.trim_end_matches([',', ';', '"', '\t', ' ']))
        };
        if let Some(rate) = after("samplerate").or_else(|| after("sample rate")) {
            self.rate_hz = parse_rate_hz(rate);
        } else if let Some(names) = after("channels (") {
            self.channel_names =
                names.split([',', ';', '\t']).map(|name| name.trim_matches([' ', '"']).to_owned()).collect();
        } else if !is_comment(row) {
            // A row of units may follow the header.
            let names_time = |row: &str| row.to_ascii_lowercase().contains("time");
            if names_time(row) || !self.header.as_deref().is_some_and(names_time) {
                self.header = Some(row.to_owned());
            }
        }
    }

    /// The separator, if this is the first row of data.
    fn separator_of_data(&self, row: &str) -> Option<u8> {
        let separator =
            [b'\t', b';', b'|'].into_iter().find(|&separator| row.as_bytes().contains(&separator)).unwrap_or(b',');
        let cells = cells(row, separator);
        let is_value = |cell: &Cow<'_, str>| parse_level(cell).is_some() || parse_time(cell, 1).is_some();
        // sigrok names channels 0, 1, 2 unless told otherwise, and such a header looks like data.
        let is_header = self.header.is_none()
            && cells.iter().eq(self.channel_names.iter().map(String::as_str).collect::<Vec<_>>().iter());
        // Under a header for these very columns, a row with one bad cell is data, and is then refused or skipped as that.
        let is_under_header = self
            .header
            .as_ref()
            .is_some_and(|header| (2..=self::cells(header, separator).len()).contains(&cells.len()))
            && cells[1..].iter().any(|cell| parse_level(cell).is_some())
            && !row.to_ascii_lowercase().contains("time");
        let is_plain = cells.iter().all(is_value)
            && (cells.len() > 1 || self.rate_hz.is_some() || self.header.as_deref() == Some("logic"));
        (!is_comment(row) && !is_header && (is_plain || is_under_header)).then_some(separator)
    }
}

/// Where the times of the rows come from.
#[derive(Clone, Copy)]
enum Clock {
    /// Each row is one sample.
    Rows { rate_hz: u64 },
    /// The first column counts samples in steps of `step`, from `first`.
    Counted { rate_hz: u64, first: i128, step: i128 },
    /// The first column is a time, and `origin_ns` is the start of the capture.
    Column { unit_ns: Nanos, origin_ns: i128 },
}

impl Clock {
    fn choose(title: &str, first_cell: &str, has_extra_column: bool, rate_hz: Option<u64>) -> Result<Self> {
        let title = title.to_lowercase().replace(['µ', 'μ'], "u");
        let words: Vec<_> = title.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
        let units = [
            (&["ns", "nanoseconds"][..], 1),
            (&["us", "microseconds"], MICROSECOND),
            (&["ms", "milliseconds"], MILLISECOND),
            (&["s", "sec", "seconds"], SECOND),
        ];
        let unit_ns = units.into_iter().find(|(names, _)| has(names)).map(|(_, unit_ns)| unit_ns);
        let is_time = has(&["time", "timestamp", "zeit"])
            || (unit_ns.is_some() && title.ends_with("seconds"))
            || has_extra_column
            || parse_level(first_cell).is_none();
        let column = |unit_ns| {
            let first_ns = parse_time(first_cell, unit_ns).unwrap_or(0);
            // Times before a trigger, and times of day, are moved so that the capture starts at 0.
            Self::Column {
                unit_ns,
                origin_ns: if (0..SECOND as i128 * 86_400 * 365).contains(&first_ns) { 0 } else { first_ns },
            }
        };
        let first = parse_time_ns(first_cell, 1).unwrap_or(0);
        match rate_hz {
            Some(rate_hz) if has(&["sample", "samples"]) && words.len() == 1 => {
                Ok(Self::Counted { rate_hz, first, step: 1 })
            }
            Some(rate_hz) if is_time => {
                // sigrok counts in the largest unit that is no longer than a sample, and rounds the step down.
                let sigrok_unit_ns = [SECOND, MILLISECOND, MICROSECOND]
                    .into_iter()
                    .find(|unit_ns| (SECOND / unit_ns) as u64 >= rate_hz)
                    .unwrap_or(1);
                let step = i128::from(SECOND / sigrok_unit_ns) / i128::from(rate_hz);
                let is_sigroks = first == step && step > 0 && !first_cell.contains(['.', ',']);
                Ok(if is_sigroks {
                    Self::Counted { rate_hz, first, step }
                } else {
                    column(unit_ns.unwrap_or(sigrok_unit_ns))
                })
            }
            Some(rate_hz) => Ok(Self::Rows { rate_hz }),
            None if !has(&["sample", "samples"]) && (is_time || unit_ns.is_some()) => {
                Ok(column(unit_ns.unwrap_or(SECOND)))
            }
            None => Err(Problem::new(
                "it has no column of times and no sample rate",
                "Export it with times, or put a first row such as \"; Samplerate: 1 MHz\" in it.",
            )),
        }
    }

    fn time_ns(self, first_cell: &str, row: u64, last_ns: Nanos) -> Result<Nanos> {
        let unreadable = || Problem::new(format!("{} is not a time", quoted(first_cell)), "Mend or delete that row.");
        let at_ns = match self {
            Self::Rows { rate_hz } => sample_time_ns(row, rate_hz).into(),
            Self::Counted { rate_hz, first, step } => {
                let sample = (parse_time_ns(first_cell, 1).ok_or_else(unreadable)? - first) / step;
                u64::try_from(sample).map_or(-1, |sample| sample_time_ns(sample, rate_hz).into())
            }
            Self::Column { unit_ns, origin_ns } => parse_time(first_cell, unit_ns).ok_or_else(unreadable)? - origin_ns,
        };
        check_time(first_cell, at_ns, last_ns)
    }
}

struct Table {
    separator: u8,
    clock: Clock,
    /// The column of each line, with its name.
    columns: Vec<(usize, String)>,
    column_count: usize,
    skipped_count: usize,
}

impl Table {
    fn new(preamble: &Preamble, first_row: &str, separator: u8) -> Result<Self> {
        let values = cells(first_row, separator);
        limits::LINES.check(values.len().saturating_sub(1))?;
        let header = preamble.header.as_ref().map(|header| cells(header, separator)).unwrap_or_default();
        if header.iter().skip(1).any(|title| title.to_lowercase().starts_with("time") && Some(title) == header.first())
        {
            return Err(Problem::new(
                "each channel has its own column of times",
                "Export it with one column of times for all channels.",
            ));
        }
        if header.len() > 1 && header.len() < values.len() {
            let remedy = "If the numbers have decimal commas, separate the columns with semicolons.";
            return Err(Problem::new(
                format!("this row has {} columns, and the header has {}", values.len(), header.len()),
                remedy,
            ));
        }
        let header = if header.len() >= values.len() { header } else { Vec::new() };
        let has_extra_column = !preamble.channel_names.is_empty() && values.len() == preamble.channel_names.len() + 1;
        let clock =
            Clock::choose(header.first().map_or("", |title| title), &values[0], has_extra_column, preamble.rate_hz)?;
        let first = usize::from(!matches!(clock, Clock::Rows { .. }));
        let has_plain_levels =
            values[first..].iter().any(|cell| parse_level(cell).is_some() && !cell.contains(['.', ',']));
        let is_logic = |&column: &usize| {
            parse_level(&values[column]).is_some() && !(has_plain_levels && values[column].contains(['.', ',']))
        };
        let name = |column: usize| {
            let title =
                header.get(column).filter(|title| !title.eq_ignore_ascii_case("logic")).map(|title| restored(title));
            (column, title.or_else(|| preamble.channel_names.get(column - first).cloned()).unwrap_or_default())
        };
        let columns: Vec<_> = (first..values.len()).filter(is_logic).map(name).collect();
        if columns.is_empty() {
            return Err(Problem::new("no column holds levels of 0 and 1", "Export the digital channels."));
        }
        Ok(Self {
            separator,
            clock,
            skipped_count: values.len().max(header.len()) - first - columns.len(),
            columns,
            column_count: values.len().max(header.len()),
        })
    }

    fn read_row(&self, text: &str, row: u64, last_ns: Nanos, levels: &mut LevelsBuilder) -> Result<Nanos> {
        let cells = cells(text, self.separator);
        if cells.len() > self.column_count || self.columns.iter().any(|(column, _)| *column >= cells.len()) {
            return Err(Problem::new(
                format!("this row has {}, and those above have {}", counted(cells.len(), "column"), self.column_count),
                "Mend or delete that row.",
            ));
        }
        let at_ns = self.clock.time_ns(&cells[0], row, last_ns)?;
        for (line, (column, name)) in self.columns.iter().enumerate() {
            let unreadable = || {
                Problem::new(
                    format!("{} in the column {} is not 0 or 1", quoted(&cells[*column]), quoted(name)),
                    "Mend that cell, or export only digital channels.",
                )
            };
            levels.set(line, at_ns, parse_level(&cells[*column]).ok_or_else(unreadable)?)?;
        }
        Ok(at_ns)
    }
}

/// Undoes [`inert_cell`].
fn restored(title: &str) -> String {
    title.strip_prefix('\'').filter(|rest| inert_cell(rest) == title).unwrap_or(title).to_owned()
}

pub(super) fn read(mut lines: TextLines<'_>) -> Result<Recording> {
    let mut preamble = Preamble::default();
    let table = loop {
        if !lines.advance()? || lines.number > MAX_TITLE_ROWS {
            let remedy = "A logic CSV has a column of times and one of 0 and 1 for each line; a table of decoded values will not do. Name a hex dump .txt.";
            return Err(Problem::new("it has no rows of levels", remedy));
        }
        match preamble.separator_of_data(&lines.text) {
            Some(separator) => {
                break Table::new(&preamble, &lines.text, separator).map_err(|problem| lines.blame(problem))?;
            }
            None => preamble.note(&lines.text),
        }
    };
    let mut levels = LevelsBuilder::new(table.columns.iter().map(|(_, name)| name.clone()).collect())?;
    let is_header_again = |text: &str| preamble.header.as_deref() == Some(text) && text.contains(char::is_alphabetic);
    let (mut row, mut last_ns, mut last_text) = (0, 0, String::new());
    loop {
        if lines.text == last_text {
            row += 1;
        } else if !is_comment(&lines.text) && !is_header_again(&lines.text) {
            last_ns = table.read_row(&lines.text, row, last_ns, &mut levels).map_err(|problem| lines.blame(problem))?;
            last_text.clone_from(&lines.text);
            row += 1;
        }
        if !lines.advance()? {
            break;
        }
    }
    let (end_ns, sample_rate_hz) = match table.clock {
        Clock::Rows { rate_hz } => (sample_time_ns(row, rate_hz), Some(rate_hz)),
        Clock::Counted { rate_hz, .. } => (last_ns + sample_time_ns(1, rate_hz), Some(rate_hz)),
        Clock::Column { .. } => (last_ns, None),
    };
    let skipped = (table.skipped_count > 0)
        .then(|| format!("Skipped {} without levels.", counted(table.skipped_count, "column")));
    Ok(Recording {
        capture: Capture { sample_rate_hz, ..levels.finish(end_ns) },
        notices: skipped.into_iter().collect(),
        ..Recording::default()
    })
}

/// A row for the start, one for each change, and one for the end.
pub(super) fn write(
    out: &mut dyn Output,
    capture: &Capture,
    progress: &Progress,
) -> std::result::Result<(), WriteError> {
    let names = capture.lines.iter().map(|line| inert_cell(&crate::text::printable(&line.info.name)));
    write_csv_row(&mut *out, ["Time [s]".to_owned()].into_iter().chain(names))?;
    let mut levels = first_levels(capture);
    let mut write_row = |at_ns: Nanos, levels: &[bool]| -> std::result::Result<(), WriteError> {
        progress.report(at_ns as u64, capture.end_ns as u64)?;
        let cells: String = levels.iter().map(|&high| if high { ",1" } else { ",0" }).collect();
        Ok(writeln!(out, "{}.{:09}{cells}", at_ns / SECOND, at_ns % SECOND)?)
    };
    let mut row_ns = 0;
    for (at_ns, line, high) in all_edges(capture) {
        if at_ns != row_ns {
            write_row(std::mem::replace(&mut row_ns, at_ns), &levels)?;
        }
        levels[line] = high;
    }
    write_row(row_ns, &levels)?;
    if capture.end_ns > row_ns { write_row(capture.end_ns, &levels) } else { Ok(()) }
}
