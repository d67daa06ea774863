//! Finds SPI buses: a clock that comes in whole words, data that changes at only one of its edges, and perhaps selects.

mod framing;
mod pauses;
mod selects;
mod sides;

use crate::capture::{Capture, Edges, LineId, Nanos};
use crate::layer::clock::{Clock, Steps};
use crate::layer::spi::settings::{CLK, CS, MISO, MOSI};
use crate::protocol::{Confidence, Sighting};
use crate::text::counted;
use crate::units::rough_frequency_text;
use framing::{Framing, changes_only_between_words, framings};
use sides::sides;
use std::cmp::Reverse;

/// A quad flash has so many. More make a parallel bus.
const MOST_DATA_LINES: usize = 4;
/// A line with fewer changes inside the bursts may be in step by chance.
const TELLING_CHANGES: usize = 6;

/// Ethernet's management bus has bursts of 64 pulses too, but each begins with 32 ones.
fn has_preambles(clock: &Clock, data: &Edges) -> bool {
    let pulses_ns = clock.pulses_ns();
    let has_one = |burst_ns: &[Nanos]| {
        data.level_at(burst_ns[0]) && data.count_until(burst_ns[0]) == data.count_until(burst_ns[30])
    };
    pulses_ns.len() >= 64
        && pulses_ns.chunks_exact(64).all(|burst_ns| has_one(burst_ns) && !data.level_at(burst_ns[32] + 1))
}

/// How many of the lines carry data beyond doubt.
fn telling_count(data: &[(LineId, Steps)]) -> usize {
    data.iter().filter(|(_, steps)| steps.in_burst_count() >= TELLING_CHANGES && steps.close_count >= 2).count()
}

/// `None` if it is more likely another bus.
fn confidence(capture: &Capture, clock: &Clock, data: &[(LineId, Steps)], framing: &Framing) -> Option<Confidence> {
    let (change_count, telling_count) = (data.first()?.1.in_burst_count(), telling_count(data));
    let is_clock = |(line, _): &(LineId, Steps)| Clock::of(capture, *line).is_some();
    Some(match (&framing.select, framing.witness_count) {
        // JTAG has three lines on its clock, and no select.
        (None, _) if telling_count > 2 || has_preambles(clock, capture.line(data[0].0).edges()?) => return None,
        // The bits of a counter are in step too, but each is a clock itself.
        _ if telling_count > 2 && data[..2].iter().all(is_clock) => return None,
        // The envelope of a carrier changes once in a burst, and data more often.
        (None, _) if 8 * data[0].1.close_count < change_count => return None,
        (Some(_), _) if telling_count > MOST_DATA_LINES || data.len() > MOST_DATA_LINES + 2 => return None,
        (Some(_), 3..) if change_count >= 16 && telling_count <= 2 => Confidence::Sure,
        (Some(_), _) if framing.bits.is_multiple_of(8) => Confidence::Likely,
        (Some(_), 2..) | (None, 3..) if change_count >= TELLING_CHANGES => Confidence::Likely,
        _ => Confidence::Doubtful,
    })
}

fn sighting(
    capture: &Capture,
    clock_line: LineId,
    clock: &Clock,
    data: &[(LineId, Steps)],
    framing: &Framing,
) -> Option<Sighting> {
    let change_count = data.first()?.1.in_burst_count();
    let telling_count = telling_count(data);
    let confidence = confidence(capture, clock, data, framing)?;
    let is_data = |&(index, &line): &(usize, &LineId)| {
        index == 0 || capture.line(line).edges().is_some_and(|edges| !changes_only_between_words(edges, clock, framing))
    };
    let moving: Vec<_> =
        data.iter().map(|(line, _)| line).enumerate().filter(is_data).map(|(_, &line)| line).take(2).collect();
    let is_still = |&line: &LineId| {
        let edges = capture.line(line).edges().filter(|_| line != clock_line && !moving.contains(&line));
        edges
            .and_then(|edges| clock.steps_of(edges))
            .is_some_and(|steps| steps.in_burst_count() <= 1 + change_count / 50)
    };
    let still: Vec<_> = capture.line_ids().filter(is_still).collect();
    let ([mosi, miso], is_guess) = sides(capture, &moving, &still, clock, framing);
    // A slave may change its line right after the edge that reads it, so the master's line tells the mode.
    let (_, leading) = data
        .iter()
        .find(|(line, steps)| Some(*line) == mosi && steps.in_burst_count() >= TELLING_CHANGES)
        .unwrap_or(&data[0]);
    let mode = 2 * u8::from(clock.rests_high) + u8::from(leading.reads_when_high()? == clock.rests_high);
    let mut settings = format!(":mode={mode}:bits={}", framing.bits);
    let frames = match &framing.select {
        Some(select) => format!("{} under its select", counted(select.transfers.len(), "transfer")),
        None => format!("{} of whole words, without a select", counted(framing.witness_count, "burst")),
    };
    if framing.select.as_ref().is_some_and(|select| select.selects_high) {
        settings.push_str(":cs-active=high");
    }
    // The second edge of a pulse that the capture has cut reads a bit too.
    let cut_count = usize::from(mode % 2 == 1 && clock.level_after(0) != clock.rests_high);
    if let Some(skipped @ 1..) = framing.first_boundary.map(|boundary| (boundary + cut_count) % framing.bits) {
        settings.push_str(&format!(":skip={skipped}"));
    }
    let mut evidence =
        format!("a clock of {} with data in step, and {frames}", rough_frequency_text(clock.frequency_hz()));
    if telling_count > 2 {
        evidence.push_str(&format!("; only 2 of its {telling_count} data lines are read"));
    }
    if framing.bits > 8 && framing.bits.is_multiple_of(8) {
        evidence.push_str("; its words may as well be bytes without pauses");
    }
    if is_guess {
        evidence.push_str(if miso.is_some() {
            "; which line is MOSI is a guess"
        } else {
            "; its data may as well be MISO"
        });
    }
    let lines = [
        (&CLK, Some(clock_line)),
        (&MOSI, mosi),
        (&MISO, miso),
        (&CS, framing.select.as_ref().map(|select| select.line)),
    ];
    Some(Sighting {
        lines: lines.into_iter().filter_map(|(def, line)| Some((def, line?))).collect(),
        settings,
        confidence,
        evidence,
    })
}

/// The lines that change inside the clock's bursts, and there at only one of its edges. The busiest is first.
fn data_lines(capture: &Capture, lines: &[LineId], clock: &Clock) -> Vec<(LineId, Steps)> {
    let steps_of = |&line: &LineId| Some((line, clock.steps_of(capture.line(line).edges()?)?));
    let is_data = |(_, steps): &(LineId, Steps)| {
        steps.reads_when_high().is_some() && 6 * steps.in_burst_count() >= steps.in_rest_count
    };
    let mut data: Vec<_> = lines.iter().filter_map(steps_of).filter(is_data).collect();
    data.sort_by_key(|(_, steps)| Reverse(steps.in_burst_count() + steps.close_count));
    data
}

/// `lines` have the busiest first.
pub fn find(capture: &Capture, lines: &[LineId]) -> Vec<Sighting> {
    let (mut found, mut followers) = (Vec::<Sighting>::new(), Vec::new());
    for &clock_line in lines {
        let is_free = |line: &LineId| found.iter().all(|bus| !bus.uses(*line));
        if !is_free(&clock_line) || followers.contains(&clock_line) {
            continue;
        }
        let Some(clock) = Clock::of(capture, clock_line) else { continue };
        let others: Vec<_> = lines.iter().copied().filter(|line| *line != clock_line && is_free(line)).collect();
        let mut data = data_lines(capture, &others, &clock);
        let (framings, clock) = framings(capture, &others, &data, clock);
        // Data that happens to be regular is no clock of its own. A clock that never rests may be the source of one.
        if clock.is_beyond_doubt() && clock.has_pauses() {
            followers.extend(data.iter().filter(|(_, steps)| steps.is_in_step()).map(|(line, _)| *line));
        }
        data.retain(|(line, _)| {
            framings.iter().all(|framing| framing.select.as_ref().is_none_or(|select| select.line != *line))
        });
        for framing in &framings {
            found.extend(sighting(capture, clock_line, &clock, &data, framing));
        }
    }
    found
}
