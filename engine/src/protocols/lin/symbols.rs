//! Edges into breaks and bytes. After a break, the sync byte gives the rate at which the rest of the frame is read.

use super::frame::{LEAST_BREAK_BITS, SYNC};
use crate::capture::{Char, CharErrors, CharTiming, Edges, Nanos, SECOND, Span};
use crate::layer::chars::{CharReader, Reading};

/// A sync byte is followed at up to so many times the set rate, or that part of it.
const MOST_RATE_FACTOR: Nanos = 4;
/// After a longer silence, the measured rate no longer holds.
const MOST_SILENT_BITS: Nanos = 140;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    /// The line was 0 for longer than any byte has it. From a port, its length is no measurement.
    Break(Span),
    /// With the rate that it shows.
    Sync(Span, u32),
    Byte(Char),
}

impl Symbol {
    /// A port tells a break by a byte of 0 without a stop bit, if at all.
    pub fn of_port(character: Char) -> Self {
        if character.value == 0 && character.errors.framing {
            Self::Break(character.span())
        } else {
            Self::Byte(character)
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Break(span) | Self::Sync(span, _) => *span,
            Self::Byte(character) => character.span(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    Symbol(Symbol),
    /// One begins then. It can be read at the second moment, or after a further edge if there is none.
    Begun(Nanos, Option<Nanos>),
    Idle,
}

/// The rate of a sync byte whose start bit begins with that edge. Its five falling edges lie two bits apart.
pub fn sync_baud(edges: &Edges, first: usize) -> Option<u32> {
    let times_ns = (first..first + 10).map(|index| edges.time_ns(index)).collect::<Option<Vec<_>>>()?;
    let eight_bits_ns = times_ns[8] - times_ns[0];
    let is_near =
        |length_ns: Nanos, bits: Nanos| (8 * length_ns - bits * eight_bits_ns).abs() <= eight_bits_ns * 9 / 20;
    let has_even_falls = times_ns.windows(3).step_by(2).all(|three| is_near(three[2] - three[0], 2));
    let has_short_lows = times_ns.chunks(2).all(|low| is_near(low[1] - low[0], 1));
    (has_even_falls && has_short_lows)
        .then(|| ((8 * SECOND + eight_bits_ns / 2) / eight_bits_ns).min(u32::MAX.into()) as u32)
}

#[derive(Clone, Debug)]
pub struct SymbolReader {
    set: CharTiming,
    /// With the rate of the last sync byte.
    pub timing: CharTiming,
    inverted: bool,
    next_edge: usize,
    last_end_ns: Nanos,
    awaits_sync: bool,
    /// The next low began inside a byte, and counts only if it is a break.
    is_inside_byte: bool,
}

impl SymbolReader {
    pub fn new(set: CharTiming, inverted: bool) -> Self {
        Self { set, timing: set, inverted, next_edge: 0, last_end_ns: 0, awaits_sync: false, is_inside_byte: false }
    }

    /// Reads on from a moment at which a symbol starts.
    pub fn seek(&mut self, edges: &Edges, start_ns: Nanos) {
        (self.next_edge, self.last_end_ns) = (edges.count_until(start_ns - 1), start_ns);
    }

    fn give(&mut self, symbol: Symbol, next_edge: usize) -> Next {
        (self.next_edge, self.last_end_ns) = (next_edge, symbol.span().end_ns);
        self.awaits_sync = matches!(symbol, Symbol::Break(_));
        if self.awaits_sync {
            self.timing = self.set;
        }
        Next::Symbol(symbol)
    }

    /// `None` if no sync byte begins with that edge.
    fn read_sync(&mut self, edges: &Edges, fall: usize, start_ns: Nanos, known_ns: Nanos) -> Option<Next> {
        let latest_ns = start_ns + 10 * MOST_RATE_FACTOR * self.set.bit_ns();
        if edges.time_ns(fall + 9).is_none_or(|last_ns| last_ns > latest_ns.min(known_ns)) {
            return (known_ns < latest_ns).then_some(Next::Begun(start_ns, Some(latest_ns)));
        }
        let fastest = (Nanos::from(self.set.baud) * MOST_RATE_FACTOR).min(CharTiming::MAX_BAUD.into());
        let baud = sync_baud(edges, fall).filter(|&baud| (CharTiming::MIN_BAUD..=fastest as u32).contains(&baud))?;
        self.timing.baud = baud;
        Some(self.give(Symbol::Sync(Span::new(start_ns, start_ns + self.timing.char_ns()), baud), fall + 10))
    }

    /// From edges that are complete up to `known_ns`. Once they have `ended`, a symbol that is cut stays `Begun`.
    pub fn read(&mut self, edges: &Edges, known_ns: Nanos, ended: bool) -> Next {
        loop {
            let fall = self.next_edge + usize::from(edges.level_after(self.next_edge) == self.inverted);
            let Some(start_ns) = edges.time_ns(fall) else { return Next::Idle };
            if start_ns - self.last_end_ns > MOST_SILENT_BITS * self.timing.bit_ns() {
                self.timing = self.set;
            }
            let Some(rise_ns) = edges.time_ns(fall + 1) else { return Next::Begun(start_ns, None) };
            let least_half_bits = if self.is_inside_byte { 2 * LEAST_BREAK_BITS } else { 19 };
            let was_inside_byte = std::mem::take(&mut self.is_inside_byte);
            if 2 * (rise_ns - start_ns) >= least_half_bits * self.timing.bit_ns() {
                return self.give(Symbol::Break(Span::new(start_ns, rise_ns)), fall + 2);
            } else if was_inside_byte || 16 * (rise_ns - start_ns) < self.timing.bit_ns() {
                self.next_edge = fall + 2;
                continue;
            }
            match self.awaits_sync.then(|| self.read_sync(edges, fall, start_ns, known_ns)).flatten() {
                Some(Next::Begun(..)) if ended => {}
                Some(next) => return next,
                None => {}
            }
            let mut reader = CharReader::new(self.timing, self.inverted);
            reader.seek(edges, start_ns);
            let needed_ns = start_ns + self.timing.quarter_bits_ns(39);
            match reader.read(edges, known_ns.min(needed_ns), ended && known_ns < needed_ns) {
                Reading::Char(character) if character.start_ns == start_ns => return self.give_byte(edges, character),
                Reading::Truncated(_) => return Next::Begun(start_ns, None),
                Reading::Begun(span) if span.start_ns == start_ns => return Next::Begun(start_ns, Some(needed_ns)),
                // It was a spike.
                Reading::Char(_) | Reading::Begun(_) | Reading::Idle => self.next_edge = fall + 2,
            }
        }
    }

    fn give_byte(&mut self, edges: &Edges, mut character: Char) -> Next {
        let mut next_edge = edges.count_until(character.start_ns + self.timing.quarter_bits_ns(38) - 1);
        // A break may begin at any moment, and so in the middle of a byte.
        self.is_inside_byte = edges.level_after(next_edge) == self.inverted && character.value != 0;
        next_edge -= usize::from(self.is_inside_byte);
        character.errors = CharErrors { is_break: false, ..character.errors };
        let symbol = match character.value {
            value if self.awaits_sync && value == u16::from(SYNC) && !character.errors.any() => {
                Symbol::Sync(character.span(), self.timing.baud)
            }
            _ => Symbol::Byte(character),
        };
        self.give(symbol, next_edge)
    }
}
