//! Cuts the text of a session into records, also where an editor has spread one over several lines.

use super::{Record, VERSION};
use crate::format::limits;
use crate::format::text_lines::TextLines;
use crate::text::printable;
use crate::text_file::check_version;
use crate::{Problem, Result};

pub(super) const MEND: &str = "Mend or delete that line. Each record stands alone, so the others will open.";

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

/// A record that an editor has spread over more lines than this is taken for damage.
const MAX_RECORD_LINES: u64 = 100_000;

pub(super) struct Records<'a> {
    lines: TextLines<'a>,
    nesting: Nesting,
    text: String,
    /// Where the latest record began.
    first_line: u64,
    /// The end of the session has been read.
    pub is_closed: bool,
}

impl<'a> Records<'a> {
    pub fn open(mut lines: TextLines<'a>) -> Result<Self> {
        read_opening(&mut lines)?;
        Ok(Self { lines, nesting: Nesting::default(), text: String::new(), first_line: 0, is_closed: false })
    }

    pub fn blame(&self, problem: Problem) -> Problem {
        problem.within(format!("line {}", self.first_line))
    }

    /// The next record whose text is wanted. `None` at the end of the file, also where that cuts a record off.
    pub fn next(&mut self, is_wanted: impl Fn(&str) -> bool) -> Result<Option<Record>> {
        while self.lines.advance()? {
            if self.text.is_empty() {
                self.first_line = self.lines.number;
            }
            // A crash can leave zeros where the file had grown but was not yet written.
            self.text.push_str(self.nesting.scan(&self.lines.text).trim().trim_end_matches('\0'));
            self.is_closed |= self.nesting.depth < 0;
            if self.is_closed && self.text.contains(char::is_alphanumeric) {
                return Err(self.blame(Problem::new("this stands after the end of the session", MEND)));
            }
            if (self.nesting.in_string && self.lines.has_line_end)
                || self.lines.number - self.first_line > MAX_RECORD_LINES
            {
                return Err(self.blame(Problem::new("the record does not end", MEND)));
            }
            limits::TEXT_LINE_BYTES.check(self.text.len()).map_err(|problem| self.blame(problem))?;
            let is_whole = self.nesting.depth <= 0 && (self.lines.has_line_end || self.text.ends_with("),"));
            if !is_whole || self.text.is_empty() || self.is_closed {
                continue;
            }
            let record = is_wanted(&self.text).then(|| ron::from_str(self.text.trim_end_matches(',')));
            self.text.clear();
            if let Some(record) = record {
                return record
                    .map(Some)
                    .map_err(|error| self.blame(Problem::new(printable(&error.code.to_string()), MEND)));
            }
        }
        if !self.is_closed && self.lines.number > self.first_line {
            return Err(self.blame(Problem::new("the record does not end", MEND)));
        }
        Ok(None)
    }
}
