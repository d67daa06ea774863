//! What the pauses of a clock tell about its words.

use crate::capture::Nanos;
use crate::layer::clock::Clock;
use std::ops::Range;

/// Words that the pauses of the clock set apart.
#[derive(Clone, Copy, Debug)]
pub struct Rhythm {
    pub bits: usize,
    /// The pulses before the first whole word.
    pub skipped: usize,
    pub pause_count: usize,
}

/// The number of each pulse that has a pause of so many periods before it, and that of the pulse after the last.
fn pauses(clock: &Clock, pulses_ns: &[Nanos], periods: f64) -> Vec<usize> {
    let bounds_ns = [&[(-clock.period_ns / 2.0) as Nanos], pulses_ns, &[clock.span.end_ns]].concat();
    let is_pause = |&number: &usize| (bounds_ns[number + 1] - bounds_ns[number]) as f64 > periods * clock.period_ns;
    (0..=pulses_ns.len()).filter(is_pause).collect()
}

/// The pauses come after whole words of this size. A driver leaves short ones, and an interrupt one anywhere.
pub fn rhythm(clock: &Clock, bits: usize) -> Option<Rhythm> {
    let pulses_ns = clock.pulses_ns();
    [1.3, 1.8, 4.0].into_iter().find_map(|periods| {
        let pauses = pauses(clock, &pulses_ns, periods);
        let count_at = |place: usize| pauses.iter().filter(|&&number| number % bits == place).count();
        let skipped = (0..bits).rev().max_by_key(|&place| count_at(place))?;
        let pause_count = count_at(skipped);
        (pause_count >= 2 && 100 * pause_count >= 85 * pauses.len()).then_some(Rhythm { bits, skipped, pause_count })
    })
}

/// The length that all runs of the clock have, from pause to pause, if there are several and they have one.
pub fn even_run_bits(clock: &Clock, pulses: &[Range<usize>]) -> Option<usize> {
    let pulses_ns = clock.pulses_ns();
    let mut lengths = Vec::new();
    for own in pulses {
        let goes_on = |earlier_ns: &Nanos, later_ns: &Nanos| ((later_ns - earlier_ns) as f64) < 1.45 * clock.period_ns;
        lengths.extend(pulses_ns[own.clone()].chunk_by(goes_on).map(<[Nanos]>::len));
    }
    lengths.sort_unstable();
    let usual = *lengths.get(lengths.len() / 2)?;
    let usual_count = lengths.iter().filter(|&&length| length == usual).count();
    (usual_count >= 4 && 10 * usual_count >= 9 * lengths.len()).then_some(usual)
}
