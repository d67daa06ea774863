//! Vector's ASC logs, as CANalyzer and CANoe write them.

use super::{Row, for_each_frame};
use crate::analysis::Analysis;
use crate::capture::{CanFrame, CanKind, SECOND};
use crate::format::ChosenFrames;
use crate::format::levels::parse_time_ns;
use crate::format::text_lines::TextLines;
use crate::format::{Output, Recording, WriteError};
use crate::protocol::Spec;
use crate::text::quoted;
use crate::units::{seconds_text, spaced_hex};
use crate::{Problem, Progress, Result};
use chrono::{DateTime, FixedOffset, Local, NaiveDate, NaiveTime};

/// How each month's name begins, in English and in German.
const MONTHS: [&[&str]; 12] = [
    &["jan"],
    &["feb"],
    &["mar", "mär", "mrz"],
    &["apr"],
    &["may", "mai"],
    &["jun"],
    &["jul"],
    &["aug"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez"],
];

struct Parser {
    radix: u32,
    /// The time of the last row, if each row's time counts from that.
    relative_to_ns: Option<i128>,
    started: Option<DateTime<FixedOffset>>,
}

/// Reads `Mon Mar 18 02:30:05.123 pm 2024` or `Mo Mär 18 14:30:05 2024`, as local time.
fn parse_date(words: &[&str]) -> Option<DateTime<FixedOffset>> {
    let [_, month, day, time, half @ .., year] = words else { return None };
    let month = MONTHS.iter().position(|names| names.iter().any(|name| month.starts_with(name)))? as u32 + 1;
    let time = match half {
        [half] => NaiveTime::parse_from_str(&format!("{time} {half}"), "%I:%M:%S%.f %p").or_else(|_| time.parse()),
        _ => time.parse(),
    };
    let local = NaiveDate::from_ymd_opt(year.parse().ok()?, month, day.parse().ok()?)?
        .and_time(time.ok()?)
        .and_local_timezone(Local);
    local.earliest().map(|started| started.fixed_offset())
}

impl Parser {
    fn row(&mut self, text: &str) -> Result<Option<Row>> {
        let lower = text.to_lowercase();
        let words: Vec<_> = lower.split_whitespace().collect();
        match words[..] {
            ["date", ref date @ ..] | ["begin", "triggerblock", ref date @ ..] => {
                self.started = parse_date(date).or(self.started)
            }
            ["base", base, ..] => {
                (self.radix, self.relative_to_ns) =
                    (if base == "dec" { 10 } else { 16 }, words.contains(&"relative").then_some(0))
            }
            _ => {}
        }
        let Some(mut time_ns) = words.first().and_then(|word| parse_time_ns(word, SECOND)) else { return Ok(None) };
        if let Some(last_ns) = &mut self.relative_to_ns {
            time_ns += *last_ns;
            *last_ns = time_ns;
        }
        let (channel, frame) = match words[1..] {
            [channel, "errorframe", ..] | ["canfd", channel, _, "errorframe", ..] => (channel, Some(Ok(None))),
            ["canfd", channel, _, id, ref rest @ ..] => (channel, self.fd_frame(id, rest).map(|frame| frame.map(Some))),
            [channel, id, "rx" | "tx", ref rest @ ..] if channel.parse::<u8>().is_ok() => {
                (channel, self.classic_frame(id, rest).map(|frame| frame.map(Some)))
            }
            // A row with a channel, an identifier and no more is a frame that was cut off. Any other is a status.
            [channel, id] if channel.parse::<u8>().is_ok() && self.id(id).is_some() => (channel, None),
            _ => return Ok(None),
        };
        let frame = frame.unwrap_or_else(|| Err(Problem::new(format!("{} is no whole frame", quoted(text)), "")))?;
        Ok(Some(Row { time_ns: Some(time_ns), channel: format!("CAN{channel}"), frame }))
    }

    fn id(&self, word: &str) -> Option<(u32, bool)> {
        Some((u32::from_str_radix(word.trim_end_matches('x'), self.radix).ok()?, word.ends_with('x')))
    }

    fn bytes(&self, words: &[&str], count: usize) -> Option<Vec<u8>> {
        words.get(..count)?.iter().map(|word| u8::from_str_radix(word, self.radix).ok()).collect()
    }

    fn classic_frame(&self, id: &str, words: &[&str]) -> Option<Result<CanFrame>> {
        let (id, is_extended) = self.id(id)?;
        let dlc = words.get(1).and_then(|word| u8::from_str_radix(word, self.radix).ok());
        Some(match *words.first()? {
            "r" => CanFrame::new(id, is_extended, CanKind::Remote, Some(dlc.unwrap_or(0)), Vec::new()),
            "d" => CanFrame::new(
                id,
                is_extended,
                CanKind::Data,
                dlc,
                self.bytes(words.get(2..)?, usize::from(dlc?.min(8)))?,
            ),
            _ => return None,
        })
    }

    /// Such a row may also hold a classic frame, which its flags tell.
    fn fd_frame(&self, id: &str, words: &[&str]) -> Option<Result<CanFrame>> {
        const IS_REMOTE: u32 = 1 << 4;
        const IS_FD: u32 = 1 << 12;
        let (id, is_extended) = self.id(id)?;
        let after_name = if matches!(*words.first()?, "0" | "1") { words } else { &words[1..] };
        let [switch, state, dlc, length, rest @ ..] = after_name else { return None };
        let data = self.bytes(rest, length.parse().ok()?)?;
        let kind = match rest.get(data.len() + 2).and_then(|flags| u32::from_str_radix(flags, 16).ok()).unwrap_or(IS_FD)
        {
            flags if flags & IS_FD != 0 => {
                CanKind::Fd { switches_rate: *switch == "1", is_error_passive: *state == "1" }
            }
            flags if flags & IS_REMOTE != 0 => CanKind::Remote,
            _ => CanKind::Data,
        };
        Some(CanFrame::new(id, is_extended, kind, Some(u8::from_str_radix(dlc, 16).ok()?), data))
    }
}

pub(in crate::format) fn read(lines: TextLines<'_>, specs: &[Spec]) -> Result<Recording> {
    let mut parser = Parser { radix: 16, relative_to_ns: None, started: None };
    let recording = super::read(lines, specs, |text| parser.row(text))?;
    Ok(Recording { started: parser.started, ..recording })
}

pub(in crate::format) fn write(
    out: &mut dyn Output,
    recording: &Recording,
    analysis: &Analysis,
    frames: ChosenFrames<'_, '_>,
    progress: &Progress,
) -> std::result::Result<(), WriteError> {
    let date = recording.started.unwrap_or_default().with_timezone(&Local).format("%a %b %d %H:%M:%S%.3f %Y");
    writeln!(out, "date {date}\nbase hex  timestamps absolute\ninternal events logged\nBegin Triggerblock {date}")?;
    let channels = super::channels(&recording.capture, analysis);
    for_each_frame(analysis, frames, progress, |at_ns, line, frame| {
        let channel = 1 + channels.iter().position(|lines| lines.contains(&line)).unwrap_or(0);
        let way = if recording.capture.line(line).info.sender.is_some() { "Tx" } else { "Rx" };
        write!(out, "{:>11} ", seconds_text(at_ns))?;
        let Some(frame) = frame else { return writeln!(out, "{channel}  ErrorFrame") };
        let (id, dlc, data) =
            (format!("{:X}{}", frame.id, if frame.is_extended { "x" } else { "" }), frame.dlc, spaced_hex(&frame.data));
        match frame.kind {
            CanKind::Data => writeln!(out, "{channel}  {id:<15} {way}   d {dlc:X} {data}"),
            CanKind::Remote => writeln!(out, "{channel}  {id:<15} {way}   r {dlc:X}"),
            CanKind::Fd { .. } => {
                let (flags, length) = (u32::from(frame.fd_flags()), frame.data.len());
                writeln!(
                    out,
                    "CANFD {channel:>3} {way} {id:>10} {} {} {dlc:X} {length:>2} {data} 0 0 {:X} 0 0 0 0 0",
                    flags & 1,
                    flags >> 1,
                    1 << 12 | flags << 13
                )
            }
        }
    })?;
    Ok(writeln!(out, "End TriggerBlock")?)
}
