//! Edges into characters. The decoders and the receivers of the virtual bus both use it.
//!
//! Each bit is the level that holds for most of its middle half, so a short glitch cannot change it.

use super::first::{First, Opening};
use crate::capture::{Char, CharErrors, CharTiming, Edges, Nanos, Span};

#[derive(Clone, Debug)]
pub struct CharReader {
    timing: CharTiming,
    inverted: bool,
    /// No start edge lies before this index.
    next_edge: usize,
    /// What the capture's first moments hold has yet to be told.
    is_at_start: bool,
    /// The end of a character that began before the capture, until somebody takes it.
    pub tail: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Char(Char),
    /// The capture ended before the middle of the stop bit. Missing data bits read as 0.
    Truncated(Char),
    /// A character may have begun. It can be read once the line is known to the end of the span.
    Begun(Span),
    Idle,
}

impl CharReader {
    pub fn new(timing: CharTiming, inverted: bool) -> Self {
        Self { timing, inverted, next_edge: 0, is_at_start: true, tail: None }
    }

    /// Reads on from a moment at which a character starts.
    pub fn seek(&mut self, edges: &Edges, start_ns: Nanos) {
        (self.next_edge, self.is_at_start) = (edges.count_until(start_ns - 1), start_ns <= 0);
    }

    /// `None` unless the capture begins inside a start bit.
    #[cold]
    fn read_first(&mut self, edges: &Edges, known_ns: Nanos, ended: bool) -> Option<Reading> {
        let opening = Opening { edges, timing: self.timing, inverted: self.inverted };
        if known_ns < opening.needed_ns() && !ended {
            return Some(Reading::Begun(Span::new(0, opening.needed_ns())));
        }
        self.is_at_start = false;
        let (first, half_bit_ns) = (opening.first(known_ns), self.timing.bit_ns() / 2);
        let end_ns = match first {
            First::None => return None,
            First::Whole(start_ns) => start_ns + self.timing.char_ns(),
            First::Tail(end_ns) => end_ns,
        };
        self.next_edge = edges.count_until(end_ns - half_bit_ns);
        let First::Whole(start_ns) = first else {
            self.tail = Some(Span::new(0, end_ns));
            return None;
        };
        let (value, errors) = self.timing.format.read_bits(self.sample(edges, 0, start_ns, known_ns).0);
        Some(Reading::Char(Char::new(Span::new(0, end_ns), value, errors)))
    }

    /// Reads the next character from edges that are complete up to `known_ns`.
    pub fn read(&mut self, edges: &Edges, known_ns: Nanos, ended: bool) -> Reading {
        self.is_at_start = self.is_at_start && edges.level_after(0) == self.inverted;
        if self.is_at_start
            && let Some(reading) = self.read_first(edges, known_ns, ended)
        {
            return reading;
        }
        let stop_bit = self.timing.format.bit_count() - 1;
        loop {
            let low_before = edges.level_after(self.next_edge) == self.inverted;
            let start_edge = self.next_edge + usize::from(low_before);
            let Some(start_ns) = edges.time_ns(start_edge) else { return Reading::Idle };
            let needed_ns = start_ns + self.timing.quarter_bits_ns(4 * stop_bit + 3);
            if known_ns < needed_ns && !ended {
                return Reading::Begun(Span::new(start_ns, needed_ns));
            }
            self.next_edge = start_edge + 1;
            if self.is_glitch(edges, start_edge, start_ns) {
                continue;
            }
            let (wire_bits, bits_known) = self.sample(edges, start_edge + 1, start_ns, known_ns);
            if wire_bits & 1 == 1 {
                continue;
            }
            let stop_middle_ns = start_ns + self.timing.quarter_bits_ns(4 * stop_bit + 2);
            while edges.time_ns(self.next_edge).is_some_and(|edge_ns| edge_ns < stop_middle_ns) {
                self.next_edge += 1;
            }
            let (value, errors) = self.timing.format.read_bits(wire_bits);
            if bits_known <= stop_bit {
                return Reading::Truncated(Char::new(Span::new(start_ns, known_ns), value, CharErrors::default()));
            }
            let errors = if wire_bits == 0 { CharErrors::BREAK } else { errors };
            return Reading::Char(Char::new(Span::new(start_ns, start_ns + self.timing.char_ns()), value, errors));
        }
    }

    /// A spike on the resting line, or the end of a spike on a line that was low anyway.
    fn is_glitch(&self, edges: &Edges, start_edge: usize, start_ns: Nanos) -> bool {
        let quarter_ns = self.timing.quarter_bits_ns(1);
        if let Some(rise_ns) = edges.time_ns(start_edge + 1).filter(|rise_ns| rise_ns - start_ns < quarter_ns) {
            let high_ns = edges.time_ns(start_edge + 2).map_or(Nanos::MAX, |fall_ns| fall_ns - rise_ns);
            if high_ns > rise_ns - start_ns {
                return true;
            }
        }
        let earlier_ns = |back: usize| edges.time_ns(start_edge.checked_sub(back)?);
        earlier_ns(1).is_some_and(|rise_ns| {
            let long_low = earlier_ns(2).is_none_or(|fall_ns| rise_ns - fall_ns > 2 * quarter_ns);
            long_low && start_ns - rise_ns < quarter_ns / 2
        })
    }

    /// The levels of the bits whose middle is known, and how many those are. `passed` edges lead up to the start bit.
    fn sample(&self, edges: &Edges, mut passed: usize, start_ns: Nanos, known_ns: Nanos) -> (u16, usize) {
        let mut wire_bits = 0;
        for bit in 0..self.timing.format.bit_count() {
            let from_ns = start_ns + self.timing.quarter_bits_ns(4 * bit + 1);
            let until_ns = start_ns + self.timing.quarter_bits_ns(4 * bit + 3);
            if known_ns < from_ns.midpoint(until_ns) {
                return (wire_bits, bit);
            }
            let until_ns = until_ns.min(known_ns);
            let (mut at_ns, mut high_ns) = (from_ns, 0);
            while at_ns < until_ns {
                let next_ns = edges.time_ns(passed).unwrap_or(Nanos::MAX);
                if next_ns > at_ns && edges.level_after(passed) != self.inverted {
                    high_ns += next_ns.min(until_ns) - at_ns;
                }
                at_ns = at_ns.max(next_ns);
                passed += usize::from(next_ns < until_ns);
            }
            wire_bits |= u16::from(2 * high_ns > until_ns - from_ns) << bit;
            if wire_bits & 1 == 1 {
                return (wire_bits, 1);
            }
        }
        (wire_bits, self.timing.format.bit_count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES_PER_BIT: usize = 16;
    const SAMPLE_NS: Nanos = 1_000;

    fn samples(bits: &str) -> Vec<bool> {
        bits.chars().filter(|c| *c != ' ').flat_map(|bit| [bit == '1'; SAMPLES_PER_BIT]).collect()
    }

    fn read_all(samples: &[bool], format: &str, inverted: bool) -> Vec<String> {
        let mut edges = Edges::new(samples[0]);
        for (&high, index) in samples.iter().zip(0..) {
            edges.set_level(index * SAMPLE_NS, high);
        }
        let mut reader = CharReader::new(CharTiming { baud: 62_500, format: format.parse().unwrap() }, inverted);
        let next = || match reader.read(&edges, samples.len() as Nanos * SAMPLE_NS, true) {
            Reading::Char(Char { errors: CharErrors::BREAK, .. }) => Some("break".to_owned()),
            Reading::Char(Char { value, errors, .. }) => Some(format!(
                "{value:02X}{}{}",
                if errors.parity { " parity" } else { "" },
                if errors.framing { " framing" } else { "" }
            )),
            Reading::Truncated(_) => Some("truncated".to_owned()),
            Reading::Begun(_) | Reading::Idle => None,
        };
        std::iter::from_fn(next).collect()
    }

    #[test]
    fn literal_waveforms_give_their_characters() {
        for (format, bits, expected) in [
            ("8N1", "1 0 10000010 1 0 01010101 1", &["41", "AA"][..]),
            ("5N1.5", "1 0 11111 11", &["1F"]),
            ("9N1", "1 0 001011111 1", &["1F4"]),
            ("7E1", "1 0 1000001 0 1 0 1000001 1 1", &["41", "41 parity"]),
            ("7O1", "1 0 1000001 1 1", &["41"]),
            ("8M1", "1 0 00000000 1 1 0 10000000 0 1", &["00", "01 parity"]),
            ("8S2", "1 0 10000000 0 11", &["01"]),
            ("8N1", "1 0 10000010 0 1 0 10000010 1", &["41 framing", "41"]),
            ("8O1", "1 000000000000000000000 1 0 10000000 0 1", &["break", "01"]),
            ("8N1", "1 0 1000", &["truncated"]),
        ] {
            assert_eq!(read_all(&samples(bits), format, false), expected, "{format} {bits}");
        }
        assert_eq!(read_all(&samples("0 1 01111101 0"), "8N1", true), ["41"]);
    }

    #[test]
    fn a_glitch_anywhere_changes_no_character() {
        let clean = samples("11 0 10000010 1 0 00000000 1 1 0 11111111 1 1");
        for width in 1..=2 {
            for at in 1..clean.len() - width {
                let mut noisy = clean.clone();
                for sample in &mut noisy[at..at + width] {
                    *sample = !*sample;
                }
                assert_eq!(read_all(&noisy, "8N1", false), ["41", "00", "FF"], "{width} samples at {at}");
            }
        }
    }

    #[test]
    fn a_character_is_whole_once_the_middle_of_its_stop_bit_is_there() {
        let wave = samples("1 0 10000010 1");
        let middle = wave.len() - SAMPLES_PER_BIT / 2;
        assert_eq!(read_all(&wave[..middle], "8N1", false), ["41"]);
        assert_eq!(read_all(&wave[..middle - 1], "8N1", false), ["truncated"]);
    }
}
