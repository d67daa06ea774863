//! Where the words on a clock begin, and how long they are.

use super::pauses::{even_run_bits, rhythm};
use super::selects::{Select, selects_of};
use crate::capture::{Capture, Edges, LineId, Nanos};
use crate::layer::clock::{Clock, Steps};

/// The words of one bus, as its select or its pauses frame them.
pub struct Framing {
    pub select: Option<Select>,
    pub bits: usize,
    /// The number of a pulse that begins a word, where the capture may begin inside one.
    pub first_boundary: Option<usize>,
    /// How many transfers or pauses bear it out.
    pub witness_count: usize,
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
pub fn framings(capture: &Capture, others: &[LineId], data: &[(LineId, Steps)], clock: Clock) -> (Vec<Framing>, Clock) {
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
pub fn changes_only_between_words(edges: &Edges, clock: &Clock, framing: &Framing) -> bool {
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
