//! Hex dumps and raw binary files. They hold bytes, so they become lines of characters.

use super::hex_row::{Row, Way};
use super::text_lines::TextLines;
use super::{Recording, limits};
use crate::capture::{
    Capture, Char, CharErrors, CharTiming, Event, LineId, LineInfo, MILLISECOND, Nanos, SECOND, SignalKind, Span,
};
use crate::problem::plain;
use crate::text::counted;
use crate::units::LONGEST_NS;
use crate::{Problem, Progress, Result};
use std::io::Read;

const DAY_NS: i128 = 86_400 * SECOND as i128;

struct Burst {
    way: Option<Way>,
    at_ns: Option<Nanos>,
    bytes: Vec<u8>,
}

fn char_line(name: &str, timing: CharTiming) -> LineInfo {
    // A dump's bytes have 8 bits, whatever the specs say.
    LineInfo { name: name.to_owned(), sender: None, role: None, carries_frames: true, kind: SignalKind::Chars(timing) }
}

fn add_bytes(capture: &mut Capture, line: LineId, start_ns: Nanos, each_ns: Nanos, bytes: &[u8]) -> Nanos {
    for (&byte, index) in bytes.iter().zip(0..) {
        let span = Span::new(start_ns + index * each_ns, start_ns + (index + 1) * each_ns);
        capture.apply(&Event::Char { line, character: Char::new(span, byte.into(), CharErrors::default()) });
    }
    start_ns + bytes.len() as Nanos * each_ns
}

fn made_up_times(timing: CharTiming) -> String {
    format!("The file has no times. Its bytes are laid out at {} baud.", timing.baud)
}

#[derive(Default)]
struct Dump {
    bursts: Vec<Burst>,
    byte_count: u64,
    /// From rows without bytes, for the rows after them.
    way: Option<Way>,
    at_ns: Option<Nanos>,
    first_time_ns: Option<i128>,
    last_time_ns: i128,
    days_passed: i128,
    next_offset: u64,
    /// A row `*` has said that the row before it is repeated up to the next offset.
    repeats: bool,
    prose_rows: Vec<u64>,
}

impl Dump {
    fn add(&mut self, row: Row) -> Result<()> {
        self.way = row.way.or(self.way);
        if let Some(time_ns) = row.time_ns
            && (!row.is_prose || row.way.is_some())
        {
            self.days_passed +=
                i128::from(row.is_time_of_day && time_ns + self.days_passed * DAY_NS < self.last_time_ns - DAY_NS / 2);
            self.last_time_ns = time_ns + self.days_passed * DAY_NS;
            let since_first_ns = self.last_time_ns - *self.first_time_ns.get_or_insert(self.last_time_ns);
            self.at_ns = Some(since_first_ns.clamp(0, LONGEST_NS.into()) as Nanos);
        }
        let missing = row.offset.map_or(0, |offset| offset.saturating_sub(self.next_offset));
        let is_continuation = row.offset.is_some_and(|offset| offset > 0) && self.at_ns.is_none();
        if let Some(last) = self.bursts.last_mut()
            && std::mem::take(&mut self.repeats)
        {
            limits::DUMPED_BYTES.check(self.byte_count.saturating_add(missing))?;
            let repeated = last.bytes[last.bytes.len().saturating_sub(16)..].to_vec();
            last.bytes.extend(repeated.iter().cycle().take(missing as usize));
            self.byte_count += missing;
        } else if missing > 0 && self.next_offset > 0 {
            return Err(Problem::new(
                format!("{} missing before this offset", counted(missing, "byte")),
                "Dump the file again, whole.",
            ));
        }
        self.next_offset = row.offset.map_or(0, |offset| offset.saturating_add(row.bytes.len() as u64));
        self.byte_count += row.bytes.len() as u64;
        match self.bursts.last_mut() {
            _ if row.bytes.is_empty() => {}
            Some(last) if is_continuation => last.bytes.extend(row.bytes),
            _ => self.bursts.push(Burst { way: self.way, at_ns: self.at_ns.take(), bytes: row.bytes }),
        }
        limits::DUMPED_BYTES.check(self.byte_count)
    }

    /// Rows without a time follow each other after a pause that lets a frame end, but does not force it to.
    fn capture(&self, timing: CharTiming) -> Capture {
        let has_both_ways =
            [Way::Sent, Way::Received].iter().all(|&way| self.bursts.iter().any(|burst| burst.way == Some(way)));
        let names = if has_both_ways {
            &["TX", "RX"][..]
        } else if self.bursts[0].way == Some(Way::Sent) {
            &["TX"]
        } else {
            &["RX"]
        };
        let mut capture = Capture::new(names.iter().map(|name| char_line(name, timing)));
        let pause_ns = (4 * timing.char_ns()).max(2 * MILLISECOND);
        let (mut end_ns, mut untimed_from) = (0, 0);
        while untimed_from < self.bursts.len() {
            let group = &self.bursts[untimed_from..];
            let group = &group[..1 + group[1..]
                .iter()
                .take_while(|burst| burst.at_ns.is_none() || burst.at_ns <= group[0].at_ns)
                .count()];
            untimed_from += group.len();
            let mut at_ns = group[0].at_ns.unwrap_or(0).max(end_ns);
            let wanted_ns: Nanos =
                group.iter().map(|burst| burst.bytes.len() as Nanos * timing.char_ns() + pause_ns).sum();
            let room_ns = self
                .bursts
                .get(untimed_from)
                .and_then(|next| next.at_ns)
                .map_or(wanted_ns, |next_ns| (next_ns - at_ns + pause_ns).min(wanted_ns));
            let squeezed = |length_ns: Nanos| ((length_ns as f64 * room_ns as f64 / wanted_ns as f64) as Nanos).max(1);
            for burst in group {
                let line = LineId(u16::from(has_both_ways && burst.way != Some(Way::Sent)));
                end_ns = add_bytes(&mut capture, line, at_ns, squeezed(timing.char_ns()), &burst.bytes);
                at_ns = end_ns + squeezed(pause_ns);
            }
        }
        Capture { end_ns: end_ns + pause_ns, ..capture }
    }
}

pub(super) fn read(mut lines: TextLines<'_>, timing: CharTiming) -> Result<Recording> {
    let mut dump = Dump::default();
    while lines.advance()? {
        let text = lines.text.trim();
        dump.repeats |= text == "*";
        if !text.contains(char::is_alphanumeric) || text.starts_with('#') || text.starts_with("//") {
            continue;
        }
        let row = Row::parse(text, dump.next_offset).map_err(|problem| lines.blame(problem))?;
        if row.is_prose {
            dump.prose_rows.push(lines.number);
        }
        dump.add(row).map_err(|problem| lines.blame(problem))?;
    }
    if dump.bursts.is_empty() {
        return Err(Problem::new(
            "it has no bytes in hex",
            "A hex dump has rows such as 11 03 00 6B. Name a file of raw bytes .bin.",
        ));
    }
    let notices = [
        dump.first_time_ns.is_none().then(|| made_up_times(timing)),
        dump.prose_rows.first().map(|first| {
            format!("Skipped {} of text, the first at line {first}.", counted(dump.prose_rows.len(), "row"))
        }),
    ];
    Ok(Recording {
        capture: dump.capture(timing),
        notices: notices.into_iter().flatten().collect(),
        ..Recording::default()
    })
}

pub(super) fn read_binary(
    mut input: impl Read,
    length: u64,
    timing: CharTiming,
    progress: &Progress,
) -> Result<Recording> {
    limits::DUMPED_BYTES.check(length)?;
    let mut capture = Capture::new([char_line("RX", timing)]);
    let (mut block, mut done, mut end_ns) = (vec![0; 64 << 10], 0, 0);
    while let count @ 1.. =
        input.read(&mut block).map_err(|error| Problem::new(plain(&error), "Check that the disk is attached."))?
    {
        end_ns = add_bytes(&mut capture, LineId(0), end_ns, timing.char_ns(), &block[..count]);
        done += count as u64;
        progress.report(done, length)?;
    }
    capture.end_ns = end_ns + 4 * timing.char_ns().max(MILLISECOND);
    Ok(Recording { capture, notices: vec![made_up_times(timing)], ..Recording::default() })
}
