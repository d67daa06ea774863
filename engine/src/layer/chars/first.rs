//! The first characters of a line that is not at rest when the capture begins, as after a trigger on a falling edge.
//!
//! A 0 there may be a start bit, a data bit, or a line without power. Each reading is tried on the first few characters.

use crate::capture::{CharTiming, Edges, Nanos, Span};

/// So many characters are looked at.
const TRIED_CHARS: Nanos = 4;
/// And so many to see whether a reading is out of step. Without pauses, it may take that long to find back.
const FOLLOWED_CHARS: Nanos = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum First {
    /// The capture begins inside a start bit, which began at that moment before it.
    Whole(Nanos),
    /// It begins inside a character, which lasts until then at the latest.
    Tail(Nanos),
    /// The first falling edge is as good a start as any.
    None,
}

pub(super) struct Opening<'a> {
    pub edges: &'a Edges,
    pub timing: CharTiming,
    pub inverted: bool,
}

/// How the first characters read from some start on.
struct Trial {
    starts_ns: Vec<Nanos>,
    /// The index of each that has an error, or an edge inside a bit.
    damaged: Vec<usize>,
}

impl Trial {
    fn is_clean(&self) -> bool {
        self.damaged.is_empty()
    }
}

impl Opening<'_> {
    /// How far the line must be known before this can be told.
    pub fn needed_ns(&self) -> Nanos {
        (TRIED_CHARS + 1) * self.timing.char_ns()
    }

    fn trial(&self, first_ns: Option<Nanos>, known_ns: Nanos) -> Trial {
        let (bit_ns, stop_ns) =
            (self.timing.bit_ns(), self.timing.quarter_bits_ns(4 * self.timing.format.bit_count() - 2));
        let (mut trial, mut next_ns) = (Trial { starts_ns: Vec::new(), damaged: Vec::new() }, first_ns);
        while let Some(start_ns) = next_ns.filter(|&start_ns| start_ns + stop_ns <= known_ns) {
            let is_high = |bit| {
                self.edges.level_at(start_ns + self.timing.quarter_bits_ns(4 * bit + 2).max(-start_ns)) != self.inverted
            };
            let bits = (0..self.timing.format.bit_count()).fold(0, |bits, bit| bits | u16::from(is_high(bit)) << bit);
            let is_on_grid = |(at_ns, _): (Nanos, bool)| {
                ((at_ns - start_ns + bit_ns / 2) % bit_ns - bit_ns / 2).abs() < bit_ns * 2 / 5
            };
            if self.timing.format.read_bits(bits).1.any()
                || !self.edges.within(Span::new(start_ns + 1, start_ns + stop_ns)).all(is_on_grid)
            {
                trial.damaged.push(trial.starts_ns.len());
            }
            trial.starts_ns.push(start_ns);
            next_ns = self.edges.next_edge_to(self.inverted, start_ns + stop_ns);
        }
        trial
    }

    /// How far the line must be known before [`Opening::out_of_step_until_ns`] can be told.
    pub fn followed_ns(&self) -> Nanos {
        FOLLOWED_CHARS * self.timing.char_ns()
    }

    /// The reading from the first falling edge has errors, and one from a later edge has none. Then that edge was a
    /// data bit, and the characters are wrong until both readings meet. 0 if they are not.
    pub fn out_of_step_until_ns(&self, known_ns: Nanos) -> Nanos {
        let (known_ns, char_ns) = (known_ns.min(self.followed_ns()), self.timing.char_ns());
        let early = self.edges.within(Span::new(0, char_ns + self.timing.bit_ns()));
        let mut trials =
            early.filter(|(_, high)| *high == self.inverted).map(|(at_ns, _)| self.trial(Some(at_ns), known_ns));
        // A single error later on may be the line's own.
        let is_suspect = |usual: &Trial| matches!(usual.damaged[..], [..3] | [_, _, ..]);
        let Some(usual) = trials.next().filter(is_suspect) else { return 0 };
        let Some(right) = trials.find(|other| other.is_clean() && other.starts_ns.len() >= 4) else { return 0 };
        usual.starts_ns.into_iter().find(|start_ns| right.starts_ns.contains(start_ns)).unwrap_or(known_ns)
    }

    /// The first character is followed by the second at once, or as the second is by the third.
    fn keeps_pace(&self, trial: &Trial) -> bool {
        let is_near = |one_ns: Nanos, other_ns: Nanos| (one_ns - other_ns).abs() < self.timing.bit_ns() / 2;
        match trial.starts_ns[..] {
            [first, second, ..] if is_near(second - first, self.timing.char_ns()) => true,
            [first, second, third, ..] => is_near(second - first, third - second),
            _ => false,
        }
    }

    pub fn first(&self, known_ns: Nanos) -> First {
        let (bit_ns, low_bits) = (self.timing.bit_ns(), self.timing.format.bit_count() as Nanos - 1);
        let known_ns = known_ns.min(self.needed_ns());
        let Some(rise_ns) = self.edges.time_ns(0) else { return First::None };
        // The first edge lies between two bits. Sampling may make it seem a little late.
        let bit_count = (rise_ns + bit_ns * 17 / 20) / bit_ns;
        if !(1..=low_bits).contains(&bit_count) {
            return First::None;
        }
        let start_ns = (rise_ns - bit_count * bit_ns).min(0);
        let (early, usual) = (self.trial(Some(start_ns), known_ns), self.trial(self.edges.time_ns(1), known_ns));
        let end_ns = start_ns + self.timing.char_ns();
        let is_one_pulse = self.edges.time_ns(1).is_none_or(|fall_ns| fall_ns > end_ns - bit_ns / 2);
        // A trigger leaves at most a sample of the start bit out. Chance leaves out any part of some bit.
        let breaks_pace = matches!(early.starts_ns[..], [_, second, third, fourth, ..] if (fourth - 2 * third + second).abs() < bit_ns / 2);
        let is_triggered = -start_ns <= if is_one_pulse || breaks_pace { bit_ns / 12 } else { bit_ns / 4 };
        match (self.keeps_pace(&early), usual.is_clean() && self.keeps_pace(&usual)) {
            _ if !early.is_clean() || early.starts_ns.is_empty() => First::None,
            (true, _) => First::Whole(start_ns),
            (_, true) if !is_one_pulse => First::None,
            _ if is_triggered => First::Whole(start_ns),
            _ => First::Tail(end_ns),
        }
    }
}
