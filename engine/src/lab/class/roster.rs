//! A list of names, as spreadsheets save it: one name a row, or a table with a column for them.

use crate::text::{printable, quoted};
use crate::text_file::{decode_text, encoding_of};
use crate::{Problem, Result};
use std::io::Read;
use std::path::Path;

const MOST_BYTES: u64 = 4 << 20;
const MOST_NAMES: usize = 2000;
/// The heading may follow a title and some rows about the course.
const MOST_ROWS_ABOVE_HEADING: usize = 20;
/// Each list has the better headings first.
const WHOLE_NAME: [&str; 9] =
    ["name", "fullname", "studentname", "names", "jméno", "student", "students", "studentin", "teilnehmer"];
const GIVEN_NAME: [&str; 5] = ["firstname", "givenname", "forename", "vorname", "křestníjméno"];
const FAMILY_NAME: [&str; 6] = ["lastname", "surname", "familyname", "nachname", "familienname", "příjmení"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Roster {
    /// In their order. One may stand twice.
    pub names: Vec<String>,
    /// Sentences about what was guessed or passed over.
    pub notices: Vec<String>,
}

type Row = Vec<String>;

fn tidy(cell: &str) -> String {
    cell.replace(['\u{FEFF}', '\u{200B}', '\u{1A}', '\0'], "").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Without the blank ones.
fn rows_of(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // After a space, the reader does not take a quote for one.
    let unquoted = |cell: &str| {
        let cell = tidy(cell);
        cell.strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
            .filter(|inner| !inner.contains('"'))
            .map_or(cell.clone(), tidy)
    };
    let rows = reader.records().flatten().map(|record| record.iter().map(unquoted).collect::<Row>());
    rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).collect()
}

/// The columns that make a name, if this row is the heading.
fn name_columns(row: &Row) -> Option<Vec<usize>> {
    let keys: Vec<String> = row
        .iter()
        .map(|cell| cell.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect())
        .collect();
    let column = |headings: &[&str]| headings.iter().find_map(|heading| keys.iter().position(|key| key == heading));
    match (column(&GIVEN_NAME), column(&FAMILY_NAME), column(&WHOLE_NAME)) {
        (Some(given), Some(family), _) | (Some(given), None, Some(family)) | (None, Some(family), Some(given)) => {
            Some(vec![given, family])
        }
        (None, None, Some(whole)) | (Some(whole), None, None) | (None, Some(whole), None) => Some(vec![whole]),
        (None, None, None) => None,
    }
}

/// A row whose only word is "Students" may be the title, so a heading that follows it goes first.
fn heading_place(rows: &[Row]) -> Option<usize> {
    let filled = |place: usize| rows[place].iter().filter(|cell| !cell.is_empty()).count();
    // A row such as "Name: Digital Buses" above the table has a colon, and the heading has none.
    let is_heading =
        |row: &Row| name_columns(row).is_some() && !(row.len() > 1 && row[0].ends_with(':') && !row[1].ends_with(':'));
    let places: Vec<_> =
        (0..rows.len().min(MOST_ROWS_ABOVE_HEADING)).filter(|&place| is_heading(&rows[place])).collect();
    let after_title = places.get(1).copied().filter(|&second| second == places[0] + 1);
    places.iter().copied().find(|&place| filled(place) > 1).or(after_title).or(places.first().copied())
}

/// All rows, and the place of the heading. Of the delimiters that give one, that with the most columns is right.
fn table_in(text: &str) -> Option<(Vec<Row>, usize)> {
    let tables = b",;\t|".map(|delimiter| rows_of(text, delimiter));
    let headed = tables.into_iter().filter_map(|rows| heading_place(&rows).map(|place| (rows, place)));
    headed.max_by_key(|(rows, place)| rows[*place].len())
}

/// A comma may be a part of a name, as in `Lovelace, Ada`. Anything else beside a name needs a heading.
fn one_name_a_row(text: &str) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for row in rows_of(&text.replace('\t', ";"), b';') {
        let cells: Vec<_> =
            row.iter().map(|cell| cell.trim_matches([',', ' '])).filter(|cell| !cell.is_empty()).collect();
        let is_data = |cell: &str| {
            cell.contains(',') && (cell.contains('@') || cell.split(',').any(|part| part.trim().parse::<f64>().is_ok()))
        };
        match cells[..] {
            [] => {}
            [name] if !is_data(name) => names.push(name.to_owned()),
            _ => {
                return Err(Problem::new(
                    format!(
                        "the row {} has several columns, and none is headed Name or Student",
                        quoted(&cells.join(";"))
                    ),
                    "Add such a heading, or keep only the names.",
                ));
            }
        }
    }
    Ok(names)
}

impl Roster {
    pub fn open(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|error| Problem::reading(path, &error))?;
        Self::parse(&bytes).map_err(|problem| problem.within(printable(&path.to_string_lossy())))
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let (mut text, mut notices) = (decode_text(bytes), Vec::new());
        if bytes.starts_with(b"PK\x03\x04")
            || bytes.starts_with(b"\xD0\xCF\x11\xE0")
            || bytes.starts_with(b"%PDF")
            || bytes.len() as u64 > MOST_BYTES
        {
            return Err(Problem::new(
                "it is no list of names in plain text",
                "Save the sheet as CSV, and name that file.",
            ));
        } else if encoding_of(bytes) == encoding_rs::UTF_8 && std::str::from_utf8(bytes).is_err() {
            let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            let encoding = detector.guess(None, chardetng::Utf8Detection::Deny);
            text = encoding.decode(bytes).0.into_owned();
            notices.push(format!(
                "The roster's encoding was guessed to be {}. If names look wrong, save it as UTF-8.",
                encoding.name()
            ));
        }
        let text = text.trim_start_matches('\u{FEFF}');
        let text = if text.trim_start_matches('"').starts_with("sep=") {
            text.split_once(['\n', '\r']).unwrap_or_default().1
        } else {
            text
        };
        let (rows, heading) = match table_in(text) {
            Some((rows, place)) if rows[place].len() > 1 => (rows, Some(place)),
            // With one column, the delimiter is unknown, and a comma belongs to the name.
            _ => {
                let rows: Vec<Row> = one_name_a_row(text)?.into_iter().map(|name| vec![name]).collect();
                let place = heading_place(&rows);
                (rows, place)
            }
        };
        let names = match heading {
            Some(place) => {
                notices.extend(
                    rows[..place]
                        .iter()
                        .map(|row| format!("The row {} stands above the heading, and is passed over.", row_text(row))),
                );
                names_under(&rows[place..], &mut notices)
            }
            None => rows.concat(),
        };
        if !(1..=MOST_NAMES).contains(&names.len()) {
            let remedy = format!("Give 1 to {MOST_NAMES}: one a row, or a column headed Name or Student.");
            return Err(Problem::new(format!("it has {} names", names.len()), remedy));
        }
        Ok(Self { names, notices })
    }
}

fn row_text(row: &Row) -> String {
    quoted(row.join(";").trim_matches(';'))
}

/// The first row is the heading.
fn names_under(rows: &[Row], notices: &mut Vec<String>) -> Vec<String> {
    let (columns, mut names) = (name_columns(&rows[0]).unwrap_or_default(), Vec::new());
    for row in rows[1..].iter().filter(|row| **row != rows[0]) {
        let mut parts: Vec<_> = columns.iter().filter_map(|&column| row.get(column).cloned()).collect();
        // One of two columns may have the whole name already.
        let has_all = |whole: &&String| whole.contains(' ') && parts.iter().all(|part| whole.contains(part.as_str()));
        if let Some(whole) = parts.iter().find(has_all) {
            parts = vec![whole.clone()];
        }
        match tidy(&parts.join(" ")) {
            name if name.is_empty() => {
                notices.push(format!("The row {} has no name, and is passed over.", row_text(row)))
            }
            name => names.push(name),
        }
    }
    names
}
