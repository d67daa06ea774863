//! The edges of SCL and SDA as starts, stops and clock edges, the way a target's input stage sees them.

use super::settings::Lines;
use crate::capture::{Capture, Edges, Nanos, Span};

/// UM10204 has inputs ignore shorter pulses (tSP).
const SPIKE_NS: Nanos = 50;
/// It also has them bridge so much of a slow falling edge of SCL, in which SDA may seem to change first.
const HOLD_NS: Nanos = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// `is_certain` unless SCL fell in the same sample.
    Start {
        is_certain: bool,
    },
    Stop,
    /// `is_settled` unless SDA changed in the same sample.
    Rise {
        is_settled: bool,
    },
    Fall,
    /// SDA takes the next bit.
    Data,
}

/// What the bus is doing, which settles how edges that lie close together are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Free,
    InsideByte,
    Other,
}

#[derive(Clone, Debug)]
pub struct WireReader {
    pub lines: Lines,
    next_scl: usize,
    next_sda: usize,
    pub scl_high: bool,
    pub sda_high: bool,
    spike_ns: Nanos,
    hold_ns: Nanos,
}

/// The time of the next edge that is no part of a spike.
fn peek_ns(edges: &Edges, next: &mut usize, spike_ns: Nanos) -> Nanos {
    loop {
        let Some(at_ns) = edges.time_ns(*next) else { return Nanos::MAX };
        if edges.time_ns(*next + 1).is_none_or(|back_ns| back_ns - at_ns >= spike_ns) {
            return at_ns;
        }
        *next += 2;
    }
}

impl WireReader {
    /// `bit_ns` stands for the period of a clock that has not moved yet.
    pub fn new(capture: &Capture, lines: Lines, bit_ns: Nanos) -> Self {
        let starts_high = |line| capture.line(line).edges().is_none_or(|edges| edges.level_after(0));
        // High-speed mode and simulations have clock pulses that would pass for spikes.
        let period_ns = capture.line(lines.scl).edges().and_then(Edges::usual_period_ns).unwrap_or(bit_ns);
        Self {
            lines,
            next_scl: 0,
            next_sda: 0,
            scl_high: starts_high(lines.scl),
            sda_high: starts_high(lines.sda),
            spike_ns: SPIKE_NS.min(period_ns / 10),
            hold_ns: HOLD_NS.min(period_ns / 10),
        }
    }

    /// Every change up to this moment can be read.
    pub fn known_ns(&self, capture: &Capture, ended: bool) -> Nanos {
        if ended { capture.end_ns } else { capture.end_ns - self.hold_ns - self.spike_ns - 1 }
    }

    pub fn next_edge_ns(&mut self, [scl, sda]: [&Edges; 2]) -> Nanos {
        peek_ns(scl, &mut self.next_scl, self.spike_ns).min(peek_ns(sda, &mut self.next_sda, self.spike_ns))
    }

    pub fn read(&mut self, [scl, sda]: [&Edges; 2], known_ns: Nanos, moment: Moment) -> Option<(Nanos, Change)> {
        let scl_ns = peek_ns(scl, &mut self.next_scl, self.spike_ns);
        let sda_ns = peek_ns(sda, &mut self.next_sda, self.spike_ns);
        if scl_ns.min(sda_ns) > known_ns {
            return None;
        }
        // In one sample, data is set before the clock rises and changes after it falls. Only a start is different.
        let starts = moment == Moment::Free && self.scl_high && self.sda_high;
        let is_sda_first = sda_ns < scl_ns || (sda_ns == scl_ns && (starts || !self.scl_high));
        if is_sda_first {
            (self.next_sda, self.sda_high) = (self.next_sda + 1, !self.sda_high);
            let is_hurried = moment == Moment::InsideByte && scl_ns - sda_ns <= self.hold_ns;
            if self.scl_high && !is_hurried {
                let start = Change::Start { is_certain: sda_ns < scl_ns };
                return Some((sda_ns, if self.sda_high { Change::Stop } else { start }));
            } else if sda_ns < scl_ns {
                return Some((sda_ns, Change::Data));
            }
        }
        (self.next_scl, self.scl_high) = (self.next_scl + 1, !self.scl_high);
        Some((scl_ns, if self.scl_high { Change::Rise { is_settled: !is_sda_first } } else { Change::Fall }))
    }

    /// Each stretch in which SCL is 1, of those that begin inside the span and before `until_ns`.
    pub fn pulses_in(&self, capture: &Capture, span: Span, until_ns: Nanos) -> Vec<Span> {
        let Some(scl) = capture.line(self.lines.scl).edges() else { return Vec::new() };
        let (mut next, mut pulses) = (scl.count_until(span.start_ns), Vec::<Span>::new());
        loop {
            let at_ns = peek_ns(scl, &mut next, self.spike_ns);
            next += 1;
            if at_ns > span.end_ns || (at_ns > until_ns && scl.level_after(next)) {
                return pulses;
            } else if scl.level_after(next) {
                pulses.push(Span::new(at_ns, span.end_ns));
            } else if let Some(last) = pulses.last_mut() {
                last.end_ns = at_ns;
            }
        }
    }
}
