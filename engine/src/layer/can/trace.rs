//! Samples one frame from a line's edges, resynchronising on each falling edge as a controller does.

use super::reader::{Reader, Slot, Violation};
use crate::capture::{CanRates, Edges, Nanos, SECOND, Span};

#[derive(Clone, Copy, Debug)]
pub struct SampledBit {
    pub start_ns: Nanos,
    pub sample_ns: Nanos,
    pub high: bool,
    pub slot: Slot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Whole,
    Broken(Violation, Slot),
    /// The line is not known far enough.
    Unknown,
}

pub struct Trace {
    pub reader: Reader,
    pub ending: Ending,
    /// The last bit that was read, or the first that could not be.
    pub last_bit: Span,
}

/// Where in its bits a frame is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phase {
    pub sample_point: f64,
    pub resynchronises: bool,
}

#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    pub edges: &'a Edges,
    pub inverted: bool,
    pub rates: CanRates,
    pub phase: Phase,
    pub known_ns: Nanos,
}

impl Sampler<'_> {
    pub fn is_high(&self, at_ns: Nanos) -> bool {
        self.edges.level_at(at_ns) != self.inverted
    }

    pub fn next_edge_to(&self, high: bool, from_ns: Nanos) -> Option<Nanos> {
        self.edges.next_edge_to(high != self.inverted, from_ns)
    }

    pub fn trace(&self, start_ns: Nanos, mut each: impl FnMut(SampledBit)) -> Trace {
        let bit_length =
            |is_fast| SECOND as f64 / f64::from(if is_fast { self.rates.data_bitrate } else { self.rates.bitrate });
        let at_ns = |offset: f64| start_ns + (offset + 0.5) as Nanos;
        let (mut reader, mut offset, mut last_high) = (Reader::default(), 0.0, false);
        let mut passed = self.edges.count_until(start_ns);
        loop {
            let length = bit_length(reader.is_fast());
            let mut may_resynchronise = last_high && self.phase.resynchronises;
            while let Some(edge_ns) = self
                .edges
                .time_ns(passed)
                .filter(|&edge_ns| edge_ns <= at_ns(offset + self.phase.sample_point * length))
            {
                passed += 1;
                if self.edges.level_after(passed) == self.inverted && std::mem::take(&mut may_resynchronise) {
                    offset = (edge_ns - start_ns) as f64;
                }
            }
            let (bit_start_ns, sample_ns) = (at_ns(offset), at_ns(offset + self.phase.sample_point * length));
            if sample_ns > self.known_ns {
                return Trace {
                    reader,
                    ending: Ending::Unknown,
                    last_bit: Span::new(bit_start_ns, at_ns(offset + length)),
                };
            }
            let (slot, high) = (reader.next(), self.edges.level_after(passed) != self.inverted);
            each(SampledBit { start_ns: bit_start_ns, sample_ns, high, slot });
            let violation = reader.push(high).err();
            // The rate changes at the sample point, so the rest of this bit may be of the other length.
            offset += self.phase.sample_point * length + (1.0 - self.phase.sample_point) * bit_length(reader.is_fast());
            last_high = high;
            if violation.is_some() || reader.is_done {
                let ending = violation.map_or(Ending::Whole, |violation| Ending::Broken(violation, slot));
                return Trace { reader, ending, last_bit: Span::new(bit_start_ns, at_ns(offset)) };
            }
        }
    }
}
