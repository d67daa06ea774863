//! Gives times to characters that a port delivers in bursts.
//!
//! A burst is laid out from its arrival at the line's baud rate, and squeezed if the next one comes sooner.
//! The order is then always right, but the times are no measurements.

use crate::capture::{Char, CharErrors, Event, LineId, MILLISECOND, Nanos, Span};

/// Received characters are held back no longer than this.
const LONGEST_HOLD_NS: Nanos = 100 * MILLISECOND;

struct Burst {
    line: LineId,
    span: Span,
    chars: Vec<(u8, CharErrors)>,
}

pub(super) struct Bursts {
    char_ns: Nanos,
    /// A UART sends and receives at once. Without one, an answer comes at once, and must not seem to overlap.
    lines_overlap: bool,
    /// A parity error stands for a ninth bit of 1.
    pub marks_frames: bool,
    held: Vec<Burst>,
}

pub(super) fn character(span: Span, (byte, errors): (u8, CharErrors), marks_frames: bool) -> Char {
    let is_marked = marks_frames && errors.parity;
    Char::new(
        span,
        u16::from(byte) | u16::from(is_marked) << 8,
        CharErrors { parity: errors.parity && !is_marked, ..errors },
    )
}

impl Bursts {
    pub fn new(char_ns: Nanos, lines_overlap: bool) -> Self {
        Self { char_ns, lines_overlap, marks_frames: false, held: Vec::new() }
    }

    /// `length_ns` is known for what a UART of ours sends, so that is not held back.
    pub fn add(
        &mut self,
        line: LineId,
        at_ns: Nanos,
        length_ns: Option<Nanos>,
        chars: Vec<(u8, CharErrors)>,
        out: &mut Vec<Event>,
    ) {
        let lines_overlap = self.lines_overlap;
        self.release_where(at_ns, out, |burst| burst.line == line || !lines_overlap);
        let usual_ns = (chars.len() as Nanos * self.char_ns).min(LONGEST_HOLD_NS);
        self.held.push(Burst { line, span: Span::new(at_ns, at_ns + length_ns.unwrap_or(usual_ns)), chars });
        if length_ns.is_some() {
            self.release_where(Nanos::MAX, out, |burst| burst.line == line);
        }
    }

    pub fn release_due(&mut self, now_ns: Nanos, out: &mut Vec<Event>) {
        self.release_where(now_ns, out, |burst| burst.span.end_ns <= now_ns);
    }

    pub fn release_all(&mut self, now_ns: Nanos, out: &mut Vec<Event>) {
        self.release_where(now_ns, out, |_| true);
    }

    fn release_where(&mut self, latest_ns: Nanos, out: &mut Vec<Event>, is_due: impl Fn(&Burst) -> bool) {
        for Burst { line, span, chars } in self.held.extract_if(.., |burst| is_due(burst)) {
            let each_ns = ((span.end_ns.min(latest_ns) - span.start_ns) / chars.len() as Nanos).max(1);
            let edge_ns = |index: usize| span.start_ns + each_ns * index as Nanos;
            out.extend(chars.iter().enumerate().map(|(index, &read)| Event::Char {
                line,
                character: character(Span::new(edge_ns(index), edge_ns(index + 1)), read, self.marks_frames),
            }));
        }
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        self.held.iter().map(|burst| burst.span.end_ns).min()
    }

    /// The start of the earliest character that is held back.
    pub fn held_from_ns(&self) -> Option<Nanos> {
        self.held.iter().map(|burst| burst.span.start_ns).min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_squeezed_so_that_it_ends_before_its_answer() {
        let (mut bursts, mut events) = (Bursts::new(1000, false), Vec::new());
        let two_chars = || vec![(0x55, CharErrors::default()); 2];
        bursts.add(LineId(0), 100, None, two_chars(), &mut events);
        bursts.add(LineId(1), 300, None, two_chars(), &mut events);
        bursts.release_due(2299, &mut events);
        assert_eq!((events.len(), bursts.held_from_ns()), (2, Some(300)));
        bursts.release_due(5000, &mut events);
        let times = events.iter().map(|event| match event {
            Event::Char { character, .. } => (character.start_ns, character.end_ns()),
            other => panic!("{other:?}"),
        });
        assert_eq!(times.collect::<Vec<_>>(), [(100, 200), (200, 300), (300, 1300), (1300, 2300)]);
    }
}
