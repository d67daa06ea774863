//! The rate at which a line's bits really come, from the edges of its frames.

use crate::analysis::{Analysis, Entry};
use crate::capture::{Capture, Nanos};
use crate::protocol::{Annotations, Zoom};

const MOST_PULSES: f64 = 20_000.0;

/// A straight line through the widths of pulses over their numbers of bits. Its slope is one bit, whatever a slow edge
/// adds to every pulse.
#[derive(Debug, Default)]
pub struct BitRate {
    nominal_ns: Option<Nanos>,
    count: f64,
    bits: f64,
    squared_bits: f64,
    widths_ns: f64,
    products_ns: f64,
}

impl BitRate {
    fn add(&mut self, bits: f64, width_ns: f64) {
        self.count += 1.0;
        (self.bits, self.squared_bits) = (self.bits + bits, self.squared_bits + bits * bits);
        (self.widths_ns, self.products_ns) = (self.widths_ns + width_ns, self.products_ns + bits * width_ns);
    }

    pub(super) fn measure(&mut self, capture: &Capture, analysis: &Analysis, entry: &Entry) {
        let Some(edges) = capture.line(entry.head.line).edges() else { return };
        if self.count >= MOST_PULSES || !analysis.is_intact(entry) {
            return;
        }
        self.nominal_ns = analysis.streams[usize::from(entry.stream)].bit_ns;
        let Some(bit_ns) = self.nominal_ns else {
            let mut annotations = Annotations::default();
            analysis.annotate(entry, capture, Zoom::Bits, &mut annotations);
            let reads_ns: Vec<_> = annotations
                .samples
                .iter()
                .filter(|sample| sample.line == entry.head.line)
                .map(|sample| sample.at_ns)
                .collect();
            for pair in reads_ns.windows(2) {
                self.add(1.0, (pair[1] - pair[0]) as f64);
            }
            return;
        };
        // Only pulses of the start bit's level: the others may hold a pause.
        for pulse in edges.within(entry.head.span).collect::<Vec<_>>().chunks_exact(2) {
            let width_ns = (pulse[1].0 - pulse[0].0) as f64;
            let bits = width_ns / bit_ns as f64;
            if (0.6..10.5).contains(&bits) && (bits - bits.round()).abs() < 0.1 + 0.045 * bits {
                self.add(bits.round(), width_ns);
            }
        }
    }

    /// `None` where the times are not measured.
    pub fn bits_per_second(&self) -> Option<f64> {
        let spread = self.count * self.squared_bits - self.bits * self.bits;
        let bit_ns = if spread > 0.2 * self.count * self.count {
            (self.count * self.products_ns - self.bits * self.widths_ns) / spread
        } else {
            self.widths_ns / self.bits
        };
        (bit_ns > 0.0).then(|| 1e9 / bit_ns)
    }

    /// From the rate that is set.
    pub fn deviation_percent(&self) -> Option<f64> {
        Some(100.0 * (self.bits_per_second()? * self.nominal_ns? as f64 / 1e9 - 1.0))
    }

    pub fn text(&self) -> Option<String> {
        let (rate, deviation) = (
            self.bits_per_second()?,
            self.deviation_percent().map(|percent| format!(", {:+.2} % off", (percent * 100.0).round() / 100.0 + 0.0)),
        );
        Some(format!("{rate:.*} bit/s{}", if rate < 1000.0 { 2 } else { 0 }, deviation.unwrap_or_default()))
    }
}
