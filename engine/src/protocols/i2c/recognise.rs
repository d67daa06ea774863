//! Finds I2C buses: two lines on which every stretch from a start to a stop holds nine clock pulses for each byte.

use super::decoder::MessageDecoder;
use super::record::{CLOCKS_IN_BYTE, Ending, Message, Record};
use super::settings::{Lines, SCL, SDA};
use crate::capture::{Capture, LineId, Nanos, SECOND};
use crate::layer::clock::Clock;
use crate::protocol::{Confidence, Decoder, Frames, Sighting};
use crate::text::counted;

/// So many edges of the clock are looked at.
const SAMPLE_EDGES: usize = 8000;

/// Whole bytes, acknowledged as a target and a controller would. A select line would give nothing but zeros.
fn is_telling(message: &Message) -> bool {
    let is_whole = match message.ending {
        Ending::Stop | Ending::Start => message.extra_clocks <= 1,
        Ending::CaptureEnd => message.bytes.len() >= 4,
        Ending::Rest { .. } => message.extra_clocks == 1,
    };
    let Some((_, before_last)) = message.bytes.split_last() else { return false };
    // Some drivers send on although nobody answers.
    let is_orderly = before_last.iter().all(|byte| byte.is_acked) || message.bytes.iter().all(|byte| !byte.is_acked);
    is_whole && is_orderly && message.bytes.iter().any(|byte| byte.value != 0)
}

fn judge(capture: &Capture, lines: Lines) -> Option<(usize, Sighting)> {
    // A capture may begin inside a long message, which has no start to count from.
    let (scl, sda) = (capture.line(lines.scl).edges()?, capture.line(lines.sda).edges()?);
    let is_start = |&(at_ns, high): &(Nanos, bool)| !high && scl.level_at(at_ns - 1) && scl.level_at(at_ns);
    let first_ns = sda.within(capture.span()).take(SAMPLE_EDGES).find(is_start).map_or(0, |(at_ns, _)| at_ns);
    let sample =
        capture.beginning(&[lines.scl, lines.sda], scl.count_until(first_ns).min(10 * SAMPLE_EDGES) + SAMPLE_EDGES);
    let mut frames = Frames::default();
    MessageDecoder::new(&sample, Lines { scl: LineId(0), sda: LineId(1) }, 0, SECOND).advance(
        &sample,
        true,
        &mut frames,
    );
    let (mut good_count, mut answered_count, mut bad_count, mut good_clocks, mut other_clocks) = (0, 0, 0, 0, 0);
    for record in frames.details() {
        match record {
            Record::Message(message) if is_telling(message) => {
                good_count += 1;
                answered_count += usize::from(message.is_address_acked());
                good_clocks += message.bytes.len() * CLOCKS_IN_BYTE;
            }
            Record::Message(message) if message.ending == Ending::CaptureEnd => {}
            Record::Message(message) => {
                bad_count += 1;
                other_clocks += message.bytes.len() * CLOCKS_IN_BYTE + usize::from(message.extra_clocks) + 1
            }
            Record::Clocks(clocks) if clocks.is_bus_clear() => {}
            // The capture may begin in the middle of a long message, but then that is not all that it shows.
            Record::Clocks(clocks) if clocks.leads_capture => other_clocks += clocks.count.min(2 * CLOCKS_IN_BYTE) / 4,
            Record::Clocks(clocks) => other_clocks += clocks.count,
        }
    }
    let confidence = match (good_count, answered_count, 100 * good_clocks / (good_clocks + other_clocks).max(1)) {
        (3.., 1.., 90..) if bad_count <= good_count => Confidence::Sure,
        _ if bad_count > good_count + 1 || (answered_count == 0 && good_clocks > 40 * good_count) => return None,
        // A few messages may be chance, unless SCL is a clock in its own right.
        _ if sample.lines[0].event_count() <= sample.lines[1].event_count() => return None,
        _ if Clock::of(&sample, LineId(0)).is_none() => return None,
        (1.., _, 90..) | (3.., 1.., 60..) | (2.., 2.., 75..) => Confidence::Likely,
        (2.., 1.., 60..) => Confidence::Doubtful,
        _ => return None,
    };
    let evidence =
        format!("{} of whole bytes among the first {}", counted(good_count, "message"), frames.details().count());
    let lines = vec![(&SCL, lines.scl), (&SDA, lines.sda)];
    Some((good_clocks, Sighting { lines, settings: String::new(), confidence, evidence }))
}

pub fn find(capture: &Capture, lines: &[LineId]) -> Vec<Sighting> {
    let edge_count = |line: LineId| capture.line(line).edges().map_or(0, |edges| edges.count());
    let mut found = Vec::new();
    for &scl in lines.iter().filter(|&&scl| edge_count(scl) >= 2 * CLOCKS_IN_BYTE) {
        for &sda in lines.iter().filter(|&&sda| sda != scl && (4..2 * edge_count(scl)).contains(&edge_count(sda))) {
            found.extend(judge(capture, Lines { scl, sda }));
        }
    }
    found.sort_by_key(|(good_clocks, sighting)| std::cmp::Reverse((sighting.confidence, *good_clocks)));
    let mut buses: Vec<Sighting> = Vec::new();
    for (_, sighting) in found {
        if buses.iter().all(|bus| sighting.line_ids().all(|line| !bus.uses(line))) {
            buses.push(sighting);
        }
    }
    buses
}
