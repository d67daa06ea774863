//! Reads a value change dump (IEEE 1364). Each bit of a vector becomes a line.

use super::levels::{LevelsBuilder, check_time};
use super::text_lines::TextLines;
use super::{Recording, limits, vcd_out};
use crate::capture::Nanos;
use crate::text::{counted, quoted};
use crate::{Problem, Result};
use std::collections::HashMap;

const FEMTOSECONDS_PER_NS: i128 = 1_000_000;
const MEND: &str = "Mend that line, or export the file again.";

struct Words<'a> {
    lines: TextLines<'a>,
    at: usize,
}

impl Words<'_> {
    /// False at the end of the file.
    fn next_into(&mut self, word: &mut String) -> Result<bool> {
        word.clear();
        loop {
            let rest = self.lines.text[self.at..].trim_start();
            if let Some(next) = rest.split_whitespace().next() {
                word.push_str(next);
                self.at = self.lines.text.len() - rest.len() + next.len();
                return Ok(true);
            }
            self.at = 0;
            if !self.lines.advance()? {
                self.lines.text.clear();
                return Ok(false);
            }
        }
    }

    /// The words up to the next `$end`, or at most the first few dozen of them.
    fn section(&mut self, keyword: &str) -> Result<Vec<String>> {
        let (first_line, mut words, mut word) = (self.lines.number, Vec::new(), String::new());
        while self.next_into(&mut word)? {
            if word.eq_ignore_ascii_case("$end") {
                return Ok(words);
            }
            if words.len() < 64 {
                words.push(word.clone());
            }
        }
        Err(Problem::new(
            format!("line {first_line}: {} has no $end", quoted(keyword)),
            "The file is cut off. Copy or export it again.",
        ))
    }
}

struct Variable {
    code: String,
    scope: String,
    name: String,
    /// The number of each bit, from the highest. Empty for a single wire.
    bits: Vec<i64>,
}

#[derive(Default)]
struct Header {
    tick_fs: Option<i128>,
    variables: Vec<Variable>,
    /// For each code, the indices of its lines from the highest bit. Empty if it is skipped.
    lines_of: HashMap<String, Vec<usize>>,
    line_count: usize,
    skipped_count: usize,
    true_names: HashMap<String, String>,
}

fn parse_timescale(text: &str) -> Result<i128> {
    let text = text.to_lowercase().replace('µ', "u");
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit_fs = ["fs", "ps", "ns", "us", "ms", "s"]
        .iter()
        .position(|known| *known == unit)
        .map(|power| 1000_i64.pow(power as u32));
    let tick_fs = unit_fs
        .and_then(|unit_fs| super::levels::parse_time_ns(number, unit_fs))
        .filter(|tick_fs| (1..1 << 62).contains(tick_fs));
    tick_fs.ok_or_else(|| {
        Problem::new(
            format!("{} is not a timescale", quoted(&text)),
            "Write a number and one of s, ms, us, ns, ps, fs.",
        )
    })
}

impl Header {
    fn read(words: &mut Words<'_>) -> Result<Self> {
        let (mut header, mut scopes, mut word) = (Self::default(), Vec::new(), String::new());
        while words.next_into(&mut word)? {
            // Some programs put a title or a sample rate before the header.
            if !word.starts_with('$') || word.eq_ignore_ascii_case("$end") {
                continue;
            }
            let section = words.section(&word)?;
            let read = match word.to_ascii_lowercase().as_str() {
                "$timescale" => parse_timescale(&section.concat()).map(|tick_fs| header.tick_fs = Some(tick_fs)),
                "$scope" => {
                    scopes.push(section.last().map_or(String::new(), |name| name.chars().take(200).collect()));
                    limits::NESTING.check(scopes.len())
                }
                "$upscope" => {
                    scopes.pop();
                    Ok(())
                }
                "$var" => header.declare(&section, &scopes),
                "$comment" => {
                    header
                        .true_names
                        .extend(vcd_out::true_name(&section).filter(|(code, _)| header.lines_of.contains_key(code)));
                    Ok(())
                }
                "$enddefinitions" => return Ok(header),
                _ => Ok(()),
            };
            read.map_err(|problem| words.lines.blame(problem))?;
        }
        Err(Problem::new("it has no $enddefinitions, so it is no whole value change dump", "Copy or export it again."))
    }

    fn declare(&mut self, section: &[String], scopes: &[String]) -> Result<()> {
        let malformed = || Problem::new("a $var needs a type, a width, a code and a name", MEND);
        let [kind, width, code, name @ ..] = section else { return Err(malformed()) };
        if name.is_empty() {
            return Err(malformed());
        }
        let width: usize = width.parse().map_err(|_| malformed())?;
        limits::VARIABLES.check(self.lines_of.len())?;
        let lines = self.lines_of.entry(code.clone()).or_default();
        if ["real", "realtime", "string", "event", "parameter", "real_parameter", "shortreal"]
            .contains(&kind.to_ascii_lowercase().as_str())
            || width == 0
        {
            self.skipped_count += 1;
            return Ok(());
        }
        limits::LINES.check(self.line_count.saturating_add(width))?;
        let name = name.join(" ").replace(" [", "[");
        let range = name.strip_suffix(']').and_then(|open| open.rsplit_once('[')).and_then(|(base, range)| {
            let (left, right) = range.split_once(':')?;
            Some((base, i64::from(left.parse::<i32>().ok()?), i64::from(right.parse::<i32>().ok()?)))
        });
        let (base, left, right) = range.unwrap_or((&name, width as i64 - 1, 0));
        let mut bits = Vec::new();
        if width > 1 {
            bits.extend((0..width as i64).map(|place| if left >= right { left - place } else { left + place }));
        }
        self.variables.push(Variable { code: code.clone(), scope: scopes.join("."), name: base.to_owned(), bits });
        lines.extend(self.line_count..self.line_count + width);
        self.line_count += width;
        Ok(())
    }

    fn width_of(&self, code: &str, line_count: usize) -> usize {
        let declared = || {
            self.variables
                .iter()
                .find(|variable| variable.code == code)
                .map_or(1, |variable| variable.bits.len().max(1))
        };
        if line_count <= 1 { 1 } else { declared() }
    }

    /// A name has its scope before it only where another scope has the same name.
    fn line_names(&self) -> Vec<String> {
        let names_of = |variable: &Variable| {
            let is_shared =
                self.variables.iter().any(|other| other.name == variable.name && other.scope != variable.scope);
            let name = match self.true_names.get(&variable.code) {
                Some(name) => name.clone(),
                None if is_shared => format!("{}.{}", variable.scope, variable.name),
                None => variable.name.clone(),
            };
            if variable.bits.is_empty() {
                vec![name]
            } else {
                variable.bits.iter().map(|bit| format!("{name}[{bit}]")).collect()
            }
        };
        self.variables.iter().flat_map(names_of).collect()
    }
}

struct Changes {
    header: Header,
    levels: LevelsBuilder,
    now_ns: Nanos,
    has_unknown: bool,
    has_floating: bool,
}

impl Changes {
    fn set_time(&mut self, word: &str) -> Result<()> {
        let tick_fs = self.header.tick_fs.unwrap_or(FEMTOSECONDS_PER_NS);
        let ticks = word[1..]
            .trim_end_matches(".0")
            .parse::<u64>()
            .map_err(|_| Problem::new(format!("{} is not a time", quoted(word)), MEND))?;
        self.now_ns = check_time(
            word,
            (i128::from(ticks) * tick_fs + FEMTOSECONDS_PER_NS / 2) / FEMTOSECONDS_PER_NS,
            self.now_ns,
        )?;
        Ok(())
    }

    fn lines_of(&self, code: &str) -> Result<&Vec<usize>> {
        self.header
            .lines_of
            .get(code)
            .ok_or_else(|| Problem::new(format!("no $var declares the code {}", quoted(code)), MEND))
    }

    fn change(&mut self, value: &str, code: &str) -> Result<()> {
        let count = self.lines_of(code)?.len();
        // Variables that share a code are one signal under several names, all of the same width.
        let width = self.header.width_of(code, count);
        let digits = value.as_bytes();
        if count > 0 && (digits.is_empty() || digits.len() > width) {
            return Err(Problem::new(format!("{} does not fit {}", quoted(value), counted(width, "bit")), MEND));
        }
        for place in 0..count {
            let filler = if digits[0] == b'1' { b'0' } else { digits[0] };
            let high = match (place % width + digits.len())
                .checked_sub(width)
                .map_or(filler, |index| digits[index])
                .to_ascii_lowercase()
            {
                b'0' | b'l' => false,
                b'1' | b'h' => true,
                b'z' => {
                    self.has_floating = true;
                    true
                }
                b'x' | b'u' | b'w' | b'-' => {
                    self.has_unknown = true;
                    continue;
                }
                _ => return Err(Problem::new(format!("{} is not a value of 0, 1, x and z", quoted(value)), MEND)),
            };
            self.levels.set(self.header.lines_of[code][place], self.now_ns, high)?;
        }
        Ok(())
    }
}

pub(super) fn read(lines: TextLines<'_>) -> Result<Recording> {
    let mut words = Words { lines, at: 0 };
    let header = Header::read(&mut words)?;
    if header.line_count == 0 {
        return Err(Problem::new("it declares no logic signal", "Export it again with at least one wire."));
    }
    let levels = LevelsBuilder::new(header.line_names())?;
    let mut changes = Changes { header, levels, now_ns: 0, has_unknown: false, has_floating: false };
    let (mut word, mut code, mut has_analog) = (String::new(), String::new(), false);
    while words.next_into(&mut word)? {
        let (first, rest) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
        let read = match first {
            "#" => changes.set_time(&word),
            "$" if word.eq_ignore_ascii_case("$comment") => words.section(&word).map(drop),
            "$" => Ok(()),
            // sigrok-cli writes its analog channels in between, as `A0: -1.5 V DC`.
            _ if word.ends_with(':')
                && words.lines.text.trim_start().starts_with(&word)
                && words.lines.text[words.at..]
                    .split_whitespace()
                    .next()
                    .is_some_and(|next| next.contains('.') && next.parse::<f64>().is_ok()) =>
            {
                (words.at, has_analog) = (words.lines.text.len(), true);
                Ok(())
            }
            "b" | "B" => words.next_into(&mut code).and_then(|_| changes.change(rest, &code)),
            "r" | "R" | "s" | "S" => words.next_into(&mut code).and_then(|_| changes.lines_of(&code).map(drop)),
            _ if rest.is_empty() => words.next_into(&mut code).and_then(|_| changes.change(first, &code)),
            _ => changes.change(first, rest),
        };
        read.map_err(|problem| words.lines.blame(problem))?;
    }
    let notices = [
        changes.header.tick_fs.is_none().then(|| "It gives no timescale, so 1 ns is assumed.".to_owned()),
        (changes.header.skipped_count > 0)
            .then(|| format!("Skipped {} without logic levels.", counted(changes.header.skipped_count, "variable"))),
        has_analog.then(|| "Skipped the values of analog channels.".to_owned()),
        changes.has_unknown.then(|| "Where a level is x, the line keeps the level that it had.".to_owned()),
        changes.has_floating.then(|| "A level z is read as 1, as with a pull-up.".to_owned()),
    ];
    Ok(Recording {
        capture: changes.levels.finish(changes.now_ns),
        notices: notices.into_iter().flatten().collect(),
        ..Recording::default()
    })
}
