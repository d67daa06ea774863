//! The output of can-utils' candump: its log form, `(1.5) can0 123#11`, and its screen form, `can0 123 [1] 11`.

use super::{Row, for_each_frame};
use crate::analysis::Analysis;
use crate::capture::{CanFrame, CanKind, SECOND};
use crate::format::ChosenFrames;
use crate::format::levels::parse_time_ns;
use crate::format::text_lines::TextLines;
use crate::format::{Output, Recording, WriteError};
use crate::protocol::Spec;
use crate::text::quoted;
use crate::{Problem, Progress, Result};

const ERROR_FLAG: u32 = 0x2000_0000;

fn parse_stamp(stamp: &str) -> Option<i128> {
    let dated = || {
        chrono::NaiveDateTime::parse_from_str(stamp.trim(), "%Y-%m-%d %H:%M:%S%.f")
            .ok()?
            .and_utc()
            .timestamp_nanos_opt()
    };
    parse_time_ns(stamp, SECOND).or_else(|| dated().map(i128::from))
}

fn parse_row(text: &str) -> Result<Option<Row>> {
    let unreadable = || Problem::new(format!("{} is no row of candump", quoted(text)), "");
    if text.is_empty() || text.starts_with(['#', ';']) {
        return Ok(None);
    }
    let (time_ns, rest) = match text.strip_prefix('(').and_then(|open| open.split_once(')')) {
        Some((stamp, rest)) => (Some(parse_stamp(stamp).ok_or_else(unreadable)?), rest),
        None => (None, text),
    };
    let words: Vec<_> = rest.split_whitespace().collect();
    let is_error = |id: &str| u32::from_str_radix(id, 16).is_ok_and(|id| id & ERROR_FLAG != 0);
    let frame = match (
        words.get(1).and_then(|word| word.split_once('#')),
        words.iter().position(|word| word.starts_with('[') && word.ends_with(']')),
    ) {
        (Some((id, _)), _) if is_error(id) => None,
        (Some(_), _) => Some(words[1].parse()?),
        (None, Some(place @ 2..)) if is_error(words[place - 1]) => None,
        (None, Some(place @ 2..)) => Some(screen_frame(&words, place).ok_or_else(unreadable)??),
        // With -e, an error frame is followed by rows that explain it.
        (None, _)
            if time_ns.is_none()
                && (words.len() == 1 || text.contains('{'))
                && text.starts_with(char::is_lowercase)
                && !text.contains('#')
                && !words.get(1).is_some_and(|id| id.len() >= 3 && u32::from_str_radix(id, 16).is_ok()) =>
        {
            return Ok(None);
        }
        (None, _) => return Err(unreadable()),
    };
    Ok(Some(Row { time_ns, channel: words[0].to_owned(), frame }))
}

/// `place` is that of the length in brackets, which has two digits for CAN FD.
fn screen_frame(words: &[&str], place: usize) -> Option<Result<CanFrame>> {
    let (id, digits) = (words[place - 1], words[place].trim_matches(['[', ']']));
    let length: u8 = digits.parse().ok()?;
    let has_flag = |flag| u8::from(words[1..place - 1].contains(&flag));
    let (kind, dlc, byte_count) = match words.get(place + 1) {
        Some(word) if word.eq_ignore_ascii_case("remote") => (CanKind::Remote, Some(length), 0),
        _ if digits.len() == 2 => (CanKind::fd(has_flag("B") | has_flag("E") << 1), None, length),
        _ => (CanKind::Data, None, length),
    };
    let bytes = words[place + 1..]
        .get(..usize::from(byte_count))?
        .iter()
        .map(|word| if word.len() == 2 { u8::from_str_radix(word, 16).ok() } else { None });
    Some(CanFrame::new(u32::from_str_radix(id, 16).ok()?, id.len() > 3, kind, dlc, bytes.collect::<Option<_>>()?))
}

pub(in crate::format) fn has_row(text: &str) -> bool {
    text.lines().any(|row| matches!(parse_row(row.trim()), Ok(Some(_))))
}

pub(in crate::format) fn read(lines: TextLines<'_>, specs: &[Spec]) -> Result<Recording> {
    super::read(lines, specs, parse_row)
}

pub(in crate::format) fn write(
    out: &mut dyn Output,
    recording: &Recording,
    analysis: &Analysis,
    frames: ChosenFrames<'_, '_>,
    progress: &Progress,
) -> std::result::Result<(), WriteError> {
    let started_us = recording.started.map_or(0, |started| started.timestamp_micros().max(0));
    let mut names: Vec<String> = Vec::new();
    for line in &recording.capture.lines {
        names.push(line.info.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
    }
    for (number, lines) in super::channels(&recording.capture, analysis).iter().enumerate() {
        if let [sent, received] = lines[..] {
            names[sent.index()] = format!("can{number}");
            names[received.index()] = format!("can{number}");
        }
    }
    for_each_frame(analysis, frames, progress, |at_ns, line, frame| {
        let name = &names[line.index()];
        let time_us = started_us + at_ns / 1000;
        let frame = frame.map_or("20000080#0000000000000000".to_owned(), |frame| frame.to_string());
        writeln!(out, "({:010}.{:06}) {name} {frame}", time_us / 1_000_000, time_us % 1_000_000)
    })
}
