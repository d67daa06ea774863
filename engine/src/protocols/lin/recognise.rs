//! Finds LIN: a break, then the five even pulses of a sync byte, then an identifier whose parity holds.

use super::decoder::FrameDecoder;
use super::frame::{LEAST_BREAK_BITS, MOST_DATA_BYTES, SYNC, has_right_parity};
use super::record::{Kind, Record};
use super::settings::Settings;
use super::symbols::sync_baud;
use crate::capture::{Capture, Edges, LineId, SECOND};
use crate::protocol::{Confidence, Decoder, Frames, LINE, Protocol, Sighting, Spec};
use crate::text::counted;
use std::sync::Arc;

const SAMPLE_EVENTS: usize = 6000;
/// The specification ends at 20,000 baud. Nodes are flashed at more, and only checksums can bear that out.
const MOST_SPECIFIED_BAUD: u32 = 20_400;
const MOST_BAUD: u32 = 260_000;
/// A longer time at 0 is a line at rest.
const MOST_BREAK_BITS: f64 = 120.0;
const USUAL_BAUD_RATES: [u32; 8] = [19_200, 9600, 10_417, 20_000, 2400, 4800, 1200, 115_200];

/// The median rate of the sync bytes that follow a break, or the usual one that it is near to.
fn baud_of(edges: &Edges, inverted: bool) -> Option<u32> {
    let mut rates = Vec::new();
    for fall in (usize::from(edges.level_after(0) == inverted)..edges.count().saturating_sub(2)).step_by(2) {
        let low_ns = edges.time_ns(fall + 1)? - edges.time_ns(fall)?;
        let is_break = |&baud: &u32| low_ns.saturating_mul(baud.into()) >= (LEAST_BREAK_BITS - 1) * SECOND;
        // Most pulses are ruled out by the next one alone.
        if edges.time_ns(fall + 3).is_some_and(|rise_ns| Some(rise_ns - low_ns / 6) <= edges.time_ns(fall + 2)) {
            rates.extend(sync_baud(edges, fall + 2).filter(is_break));
        }
    }
    rates.sort_unstable();
    let median = *rates.get(rates.len() / 2)?;
    Some(USUAL_BAUD_RATES.into_iter().find(|usual| usual.abs_diff(median) < usual / 50).unwrap_or(median))
}

/// Any burst of a clock after a rest reads as a break and bytes of 55, which is even a valid identifier. Its last
/// pulses fill up with ones or zeros.
fn is_telling(record: &Record, baud: u32) -> bool {
    let Some((last, before_last)) = record.bytes.split_last() else { return false };
    let is_clock = before_last.iter().all(|&byte| byte == SYNC)
        && [0x55, 0xD5, 0xF5, 0xFD, 0xFF, 0x15, 0x05, 0x01, 0x00].contains(last);
    record.pid().is_some_and(has_right_parity)
        && !is_clock
        && record.response().0.len() <= MOST_DATA_BYTES
        && record.break_bits(baud).is_none_or(|bits| bits <= MOST_BREAK_BITS)
}

fn judge(protocol: &'static Protocol, sample: &Capture, line: LineId, inverted: bool) -> Option<Sighting> {
    let (mut spec, mut settings) = (Spec::new(protocol), String::new());
    if let Some(edges) = sample.lines[0].edges() {
        let baud = baud_of(edges, inverted).filter(|&baud| baud <= MOST_BAUD)?.to_string();
        spec.set("baud", &baud).and_then(|()| spec.set("invert", &inverted.to_string())).ok()?;
        settings = format!(":baud={baud}{}", if inverted { ":invert=true" } else { "" });
    }
    let (mut frames, read_as) = (Frames::default(), Settings::from_spec(&spec).ok()?);
    let baud = read_as.link.timing.baud;
    FrameDecoder::new(sample, LineId(0), None, Arc::new(read_as)).advance(sample, true, &mut frames);
    let (mut header_count, mut whole_count, mut other_count) = (0, 0, 0);
    for record in frames.details().filter(|record| record.kind != Kind::WakeUp) {
        if is_telling(record, baud) {
            header_count += 1;
            whole_count += usize::from(record.checksum_kind(None).is_some());
        } else if !record.is_cut {
            other_count += 1 + record.bytes.len() / 10;
        }
    }
    // Bytes from a port or a dump show no break, so only checksums count there.
    let is_measured = sample.lines[0].edges().is_some();
    let is_usual = baud <= MOST_SPECIFIED_BAUD && !inverted;
    let confidence = match (header_count, whole_count, 100 * header_count / (header_count + other_count).max(1)) {
        (_, 3.., 50..) if is_usual || 2 * whole_count >= header_count => Confidence::Sure,
        _ if !is_measured => return None,
        (_, 1.., 50..) | (_, 3.., 25..) if is_usual => Confidence::Likely,
        (_, 1.., 80..) if whole_count == header_count => Confidence::Likely,
        (3.., _, 50..) if is_usual => Confidence::Likely,
        (1.., _, 100..) if is_usual => Confidence::Doubtful,
        _ => return None,
    };
    let evidence = format!(
        "{}, {whole_count} with a good response, among the first {}",
        counted(header_count, "good header"),
        frames.details().count()
    );
    Some(Sighting { lines: vec![(&LINE, line)], settings, confidence, evidence })
}

pub fn find(protocol: &'static Protocol, capture: &Capture, lines: &[LineId]) -> Vec<Sighting> {
    let mut found = Vec::new();
    for &line in lines.iter().filter(|&&line| capture.line(line).can().is_none()) {
        let sample = capture.beginning(&[line], SAMPLE_EVENTS);
        found.extend([false, true].into_iter().find_map(|inverted| judge(protocol, &sample, line, inverted)));
    }
    found
}
