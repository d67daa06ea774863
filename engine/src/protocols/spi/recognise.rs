//! Finds SPI buses: a clock that comes in whole words, data that changes at only one of its edges, and perhaps selects.

use super::selects::{Select, even_run_bits, rhythm, selects_of};
use crate::capture::{Capture, Edges, LineId, Nanos};
use crate::layer::clock::{Clock, Steps};
use crate::layer::spi::settings::{CLK, CS, MISO, MISO_NAMES, MOSI, MOSI_NAMES};
use crate::protocol::{Confidence, Sighting};
use crate::text::counted;
use crate::units::rough_frequency_text;
use std::cmp::Reverse;

/// A quad flash has so many. More make a parallel bus.
const MOST_DATA_LINES: usize = 4;
/// A line with fewer changes inside the bursts may be in step by chance.
const TELLING_CHANGES: usize = 6;

/// The words of one bus, as its select or its pauses frame them.
struct Framing {
    select: Option<Select>,
    bits: usize,
    /// The number of a pulse that begins a word, where the capture may begin inside one.
    first_boundary: Option<usize>,
    /// How many transfers or pauses bear it out.
    witness_count: usize,
}

fn by_selects(capture: &Capture, others: &[LineId], data: &[LineId], clock: &Clock) -> Vec<Framing> {
    let mut framings = Vec::new();
    for select in selects_of(capture, others, data, clock) {
        let Some(least_bits) = select.word_bits() else { continue };
        let whole: Vec<_> = select.transfers.iter().filter(|own| own.is_whole).map(|own| own.pulses.clone()).collect();
        // Bytes that always come in twos, threes or fours are longer words, and pauses may part a long word.
        let fits = |&bits: &usize| (8..=32).contains(&bits) && (bits > least_bits || least_bits.is_multiple_of(bits));
        let bits = even_run_bits(clock, &whole).filter(fits).unwrap_or(least_bits);
        // A transfer that began before the capture is counted from its end.
        let cut =
            select.transfers.first().filter(|first| first.span.start_ns == 0 && first.span.end_ns <= clock.span.end_ns);
        let first_boundary = cut.map(|first| first.pulses.end);
        framings.push(Framing { bits, first_boundary, witness_count: whole.len(), select: Some(select) });
    }
    framings
}

/// Other buses have long bursts too, which are whole bytes by chance or by padding. So those need more evidence.
fn by_pauses(clock: &Clock, data_count: usize) -> Option<Framing> {
    const MOST_BITS_IN_BURST: usize = 40;
    let (bytes, pulse_count) = (rhythm(clock, 8)?, clock.pulses_ns().len());
    let has_short_bursts = pulse_count <= MOST_BITS_IN_BURST * (bytes.pause_count - 1);
    if !has_short_bursts && (data_count < 2 || bytes.pause_count < 4) {
        return None;
    }
    let all = 0..pulse_count;
    let longer = even_run_bits(clock, &[all]).filter(|bits| [16, 24, 32].contains(bits));
    let own = longer.and_then(|bits| rhythm(clock, bits)).unwrap_or(bytes);
    Some(Framing {
        select: None,
        bits: own.bits,
        first_boundary: Some(own.skipped),
        witness_count: own.pause_count - 1,
    })
}

/// With the clock as they have it rest.
fn framings(capture: &Capture, others: &[LineId], data: &[(LineId, Steps)], clock: Clock) -> (Vec<Framing>, Clock) {
    let busy: Vec<_> = data.iter().filter(|(_, steps)| steps.close_count > 0).map(|(line, _)| *line).collect();
    for clock in [clock.clone(), clock.resting_the_other_way()] {
        let framings = by_selects(capture, others, &busy, &clock);
        if !framings.is_empty() {
            return (framings, clock);
        }
    }
    (by_pauses(&clock, busy.len()).into_iter().collect(), clock)
}

/// It only says what the next word is, as the command line of a display does.
fn changes_only_between_words(edges: &Edges, clock: &Clock, framing: &Framing) -> bool {
    let (pulses_ns, transfers) =
        (clock.pulses_ns(), framing.select.as_ref().map_or(&[][..], |select| &select.transfers));
    let bits = if framing.bits.is_multiple_of(8) { 8 } else { framing.bits };
    let is_between = |(at_ns, _): (Nanos, bool)| {
        let transfer = transfers[..transfers.partition_point(|own| own.span.start_ns <= at_ns)].last();
        let boundary = transfer
            .filter(|own| own.span.start_ns > 0)
            .map(|own| own.pulses.start)
            .or(framing.first_boundary)
            .unwrap_or(0);
        pulses_ns.partition_point(|&own_ns| own_ns < at_ns) % bits == boundary % bits
    };
    edges.count_until(clock.span.end_ns) >= 4 && edges.within(clock.span).all(is_between)
}

/// Ethernet's management bus has bursts of 64 pulses too, but each begins with 32 ones.
fn has_preambles(clock: &Clock, data: &Edges) -> bool {
    let pulses_ns = clock.pulses_ns();
    let has_one = |burst_ns: &[Nanos]| {
        data.level_at(burst_ns[0]) && data.count_until(burst_ns[0]) == data.count_until(burst_ns[30])
    };
    pulses_ns.len() >= 64
        && pulses_ns.chunks_exact(64).all(|burst_ns| has_one(burst_ns) && !data.level_at(burst_ns[32] + 1))
}

/// 0 for a name that says MOSI, and 1 for one that says MISO.
fn side_by_name(capture: &Capture, line: LineId) -> Option<usize> {
    let name = capture.line(line).info.name.to_uppercase();
    let words: Vec<_> = name.split(|letter: char| !letter.is_ascii_alphabetic()).collect();
    // The names with four letters are also told inside a longer one, such as SPIMOSI.
    let says = |usual: &&str| words.iter().any(|word| word == usual || (usual.len() == 4 && word.contains(usual)));
    [&MOSI_NAMES, &MISO_NAMES].iter().position(|names| names.iter().any(says))
}

/// The master speaks first, so its line moves more at the beginning of transfers.
fn early_changes(capture: &Capture, line: LineId, clock: &Clock, framing: &Framing) -> usize {
    let pulses_ns = clock.pulses_ns();
    let firsts: Vec<_> = match &framing.select {
        Some(select) => select.transfers.iter().map(|transfer| transfer.pulses.start).collect(),
        None => (0..pulses_ns.len())
            .filter(|&own| own == 0 || (pulses_ns[own] - pulses_ns[own - 1]) as f64 > 20.0 * clock.period_ns)
            .collect(),
    };
    let count_at = |pulse: usize| capture.line(line).count_until(pulses_ns[pulse.min(pulses_ns.len() - 1)]);
    firsts.into_iter().map(|first| count_at(first + 7) - count_at(first)).sum()
}

/// MOSI and MISO, and whether that is a guess.
fn sides(
    capture: &Capture,
    data: &[LineId],
    still: &[LineId],
    clock: &Clock,
    framing: &Framing,
) -> ([Option<LineId>; 2], bool) {
    let (mut sides, mut unnamed) = ([None; 2], Vec::new());
    for &line in data {
        match side_by_name(capture, line) {
            Some(side) if sides[side].is_none() => sides[side] = Some(line),
            _ => unnamed.push(line),
        }
    }
    let is_guess = unnamed.len() == data.len();
    unnamed.sort_by_key(|&line| Reverse(early_changes(capture, line, clock, framing)));
    let mut unnamed = unnamed.into_iter();
    for (index, side) in sides.iter_mut().enumerate() {
        // A line that carries only zeros or ones shows nothing on the wire.
        let by_name =
            || match still.iter().filter(|&&line| side_by_name(capture, line) == Some(index)).collect::<Vec<_>>()[..] {
                [&only] if !is_guess => Some(only),
                _ => None,
            };
        *side = side.or_else(|| unnamed.next()).or_else(by_name);
    }
    (sides, is_guess)
}

fn sighting(
    capture: &Capture,
    clock_line: LineId,
    clock: &Clock,
    data: &[(LineId, Steps)],
    framing: &Framing,
) -> Option<Sighting> {
    let change_count = data.first()?.1.in_burst_count();
    let telling_count =
        data.iter().filter(|(_, steps)| steps.in_burst_count() >= TELLING_CHANGES && steps.close_count >= 2).count();
    let is_clock = |(line, _): &(LineId, Steps)| {
        capture.line(*line).edges().and_then(|edges| Clock::of(edges, capture.end_ns)).is_some()
    };
    let confidence = match (&framing.select, framing.witness_count) {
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
    };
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
    let (mut found, mut spoken_for) = (Vec::new(), Vec::new());
    for &clock_line in lines {
        let edges = capture.line(clock_line).edges().filter(|_| !spoken_for.contains(&clock_line));
        let Some(clock) = edges.and_then(|edges| Clock::of(edges, capture.end_ns)) else { continue };
        let is_free = |line: &LineId| {
            *line != clock_line && found.iter().all(|bus: &Sighting| bus.line_ids().all(|own| own != *line))
        };
        let others: Vec<_> = lines.iter().copied().filter(is_free).collect();
        let mut data = data_lines(capture, &others, &clock);
        let (framings, clock) = framings(capture, &others, &data, clock);
        // Data that happens to be regular must not be taken for a clock of its own.
        spoken_for.extend(
            data.iter().filter(|(_, steps)| steps.is_in_step() && clock.is_beyond_doubt()).map(|(line, _)| *line),
        );
        data.retain(|(line, _)| {
            framings.iter().all(|framing| framing.select.as_ref().is_none_or(|select| select.line != *line))
        });
        for framing in &framings {
            found.extend(sighting(capture, clock_line, &clock, &data, framing));
        }
        spoken_for.extend(found.iter().flat_map(Sighting::line_ids));
    }
    found
}
