//! How well a line reads as characters of some rate, polarity and format.

use crate::capture::{CharFormat, CharTiming, Edges, Nanos, Parity, Span};
use crate::layer::chars::{CharReader, Reading};
use crate::layer::rates::{self, BAUD_RATES};
use std::collections::BTreeSet;

/// Of those that read equally well, the first is taken.
const FORMATS: [&str; 9] = ["8N1", "8E1", "8O1", "9N1", "7N1", "6N1", "5N1", "7E1", "7O1"];

#[derive(Clone, Copy, Debug)]
pub struct Framing {
    pub timing: CharTiming,
    pub inverted: bool,
    pub char_count: usize,
    pub good_count: usize,
    /// Different values among the good characters. A clock line gives very few.
    pub variety: usize,
    /// The share of the edges after a start edge that lie between two bits.
    pub on_grid: f64,
}

impl Framing {
    fn read(edges: &Edges, end_ns: Nanos, timing: CharTiming, inverted: bool) -> Self {
        let (mut reader, mut values, bit_ns) =
            (CharReader::new(timing, inverted), BTreeSet::new(), 1e9 / f64::from(timing.baud));
        let (mut char_count, mut good_count, mut on_grid_count, mut last_ns) = (0, 0, 0, 0);
        while let Reading::Char(character) = reader.read(edges, end_ns, true) {
            char_count += 1;
            good_count += usize::from(!character.errors.any());
            if !character.errors.any() {
                values.insert(character.value);
            }
            last_ns = character.start_ns + timing.quarter_bits_ns(4 * timing.format.bit_count() - 2);
            let places = edges
                .within(Span::new(character.start_ns + 1, last_ns))
                .map(|(at_ns, _)| (at_ns - character.start_ns) as f64 / bit_ns);
            on_grid_count += places.filter(|place| *place > 0.5 && (place - place.round()).abs() < 0.28).count();
        }
        let on_grid = on_grid_count as f64 / edges.count_until(last_ns).saturating_sub(char_count).max(1) as f64;
        Self { timing, inverted, char_count, good_count, variety: values.len(), on_grid }
    }

    pub fn good_share(&self) -> f64 {
        self.good_count as f64 / self.char_count.max(1) as f64
    }

    /// In steps, so that one glitch cannot outweigh the order of preference.
    fn grade(&self) -> i64 {
        ((1.0 - self.good_share() * self.on_grid) * 40.0).floor() as i64
    }

    /// A format with fewer data bits says more about the line, so it wins if enough different characters bear it out.
    fn is_narrower_than(&self, other: &Self) -> bool {
        let least_variety = if self.timing.format.parity == Parity::None { 16 } else { 8 };
        (self.timing.baud, self.inverted, self.char_count) == (other.timing.baud, other.inverted, other.char_count)
            && self.timing.format.data_bits < other.timing.format.data_bits
            && self.good_count >= other.good_count
            && self.variety >= least_variety
    }
}

/// Those worth a closer look, the best first.
pub fn framings(edges: &Edges, end_ns: Nanos) -> Vec<Framing> {
    let longest_ns = |high| rates::pulse_widths_ns(edges, Some(high)).last().copied().unwrap_or(0.0);
    let rests_low = if edges.level_after(0) == edges.last_level() {
        !edges.last_level()
    } else {
        longest_ns(false) > longest_ns(true)
    };
    let (formats, mut all): (Vec<CharFormat>, _) =
        (FORMATS.iter().filter_map(|format| format.parse().ok()).collect(), Vec::new());
    for inverted in [rests_low, !rests_low] {
        let mut bauds = rates::rates(&rates::pulse_widths_ns(edges, None), &BAUD_RATES);
        // Pulses of the resting level also hold the pauses, which can be of any length.
        for baud in rates::rates(&rates::pulse_widths_ns(edges, Some(inverted)), &BAUD_RATES) {
            if !bauds.contains(&baud) {
                bauds.push(baud);
            }
        }
        for baud in bauds.into_iter().filter(|baud| (CharTiming::MIN_BAUD..=CharTiming::MAX_BAUD).contains(baud)) {
            all.extend(
                formats.iter().map(|&format| Framing::read(edges, end_ns, CharTiming { baud, format }, inverted)),
            );
        }
    }
    all.retain(|framing| framing.good_share() > 0.6 && framing.on_grid > 0.7);
    all.sort_by_key(Framing::grade);
    while let Some(narrower) = all.iter().position(|framing| framing.is_narrower_than(&all[0])) {
        all[..=narrower].rotate_right(1);
    }
    all
}
