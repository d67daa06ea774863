//! Which data line is MOSI. The wires only hint at that, so names come first.

use super::framing::Framing;
use crate::capture::{Capture, LineId};
use crate::layer::clock::Clock;
use crate::layer::spi::settings::{MISO_NAMES, MOSI_NAMES};
use std::cmp::Reverse;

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
pub fn sides(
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
