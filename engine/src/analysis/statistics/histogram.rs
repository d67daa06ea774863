//! Times in bins that widen with them, so that it takes any number in little memory.

use crate::capture::{Nanos, Span};
use crate::text::counted;
use crate::units::duration_text;
use std::collections::BTreeMap;

const BINS_PER_DECADE: f64 = 10.0;

#[derive(Debug, Default)]
pub struct Histogram {
    counts: BTreeMap<i32, u64>,
    pub count: u64,
    pub range: Span,
    sum_ns: i128,
}

impl Histogram {
    pub(super) fn add(&mut self, time_ns: Nanos) {
        *self.counts.entry(((time_ns.max(1) as f64).log10() * BINS_PER_DECADE).floor() as i32).or_default() += 1;
        let old = if self.count == 0 { Span::new(time_ns, time_ns) } else { self.range };
        (self.range, self.count) = (Span::new(old.start_ns.min(time_ns), old.end_ns.max(time_ns)), self.count + 1);
        self.sum_ns += i128::from(time_ns);
    }

    pub fn mean_ns(&self) -> Nanos {
        (self.sum_ns / i128::from(self.count.max(1))) as Nanos
    }

    /// Those that are not empty.
    pub fn bins(&self) -> impl Iterator<Item = (Span, u64)> {
        let edge_ns = |bin: i32| 10_f64.powf(f64::from(bin) / BINS_PER_DECADE).ceil() as Nanos;
        self.counts.iter().map(move |(&bin, &count)| (Span::new(edge_ns(bin), edge_ns(bin + 1)), count))
    }

    pub fn text(&self) -> String {
        let [least, most, mean] = [self.range.start_ns, self.range.end_ns, self.mean_ns()].map(duration_text);
        format!("{}: {least} to {most}, mean {mean}", counted(self.count, "answer"))
    }
}
