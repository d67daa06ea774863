//! Bit rates that would explain the widths of a line's pulses.

use crate::capture::{Edges, Nanos, Span};

/// The most usual first.
pub const BAUD_RATES: [u32; 23] = [
    9600, 115_200, 19_200, 38_400, 57_600, 4800, 2400, 1200, 76_800, 230_400, 460_800, 921_600, 600, 300, 14_400,
    28_800, 31_250, 250_000, 500_000, 1_000_000, 2_000_000, 3_000_000, 110,
];
pub const CAN_RATES: [u32; 9] = [500_000, 250_000, 125_000, 1_000_000, 100_000, 50_000, 20_000, 10_000, 800_000];
/// No protocol here holds a level for longer inside a frame.
const LONGEST_RUN_BITS: f64 = 10.5;

/// Those of one level, or of both; the shortest first.
pub fn pulse_widths_ns(edges: &Edges, high: Option<bool>) -> Vec<f64> {
    let all: Vec<_> = edges.within(Span::new(0, Nanos::MAX)).collect();
    let pulses = all.windows(2).filter(|pair| high.is_none_or(|high| pair[0].1 == high));
    let mut widths_ns: Vec<_> = pulses.map(|pair| (pair[1].0 - pair[0].0) as f64).collect();
    widths_ns.sort_by(f64::total_cmp);
    widths_ns
}

/// Longer pulses join in as the estimate gets good enough to count their bits.
fn refined_ns(widths_ns: &[f64], mut bit_ns: f64) -> Option<f64> {
    for longest_bits in [3.5, 5.5, LONGEST_RUN_BITS] {
        let short = &widths_ns[..widths_ns.partition_point(|width_ns| *width_ns < longest_bits * bit_ns)];
        let tolerance = if longest_bits == LONGEST_RUN_BITS { 0.2 } else { 0.35 };
        let fitting: Vec<_> = short
            .iter()
            .map(|width_ns| width_ns / bit_ns)
            .filter(|bits| *bits > 0.5 && (bits - bits.round()).abs() < tolerance)
            .collect();
        if fitting.is_empty() || 5 * fitting.len() < 3 * short.len() {
            return None;
        }
        bit_ns *= fitting.iter().sum::<f64>() / fitting.iter().map(|bits| bits.round()).sum::<f64>();
    }
    // A half or a third of the true bit fits as well, but then hardly a pulse needs it.
    let counts: Vec<_> = widths_ns
        .iter()
        .map(|width_ns| (width_ns / bit_ns).round() as u64)
        .filter(|bits| (1..=10).contains(bits))
        .collect();
    [2, 3]
        .iter()
        .all(|parts| 8 * counts.iter().filter(|&bits| bits % parts != 0).count() >= counts.len())
        .then_some(bit_ns)
}

/// The longest first. The shortest pulses may be glitches, or several bits long.
pub fn bit_lengths_ns(widths_ns: &[f64]) -> Vec<f64> {
    let typical = [0, 3, 15, 40].into_iter().filter_map(|percent| widths_ns.get(widths_ns.len() * percent / 100));
    let mut lengths_ns: Vec<_> = typical
        .flat_map(|width_ns| [1.0, 2.0, 3.0].map(|bits| refined_ns(widths_ns, width_ns / bits)))
        .flatten()
        .collect();
    lengths_ns.sort_by(|a, b| b.total_cmp(a));
    lengths_ns.dedup_by(|a, b| (*a / *b - 1.0).abs() < 0.01);
    lengths_ns
}

/// Each measured rate, after the usual one that it is near to.
pub fn rates(widths_ns: &[f64], usual: &[u32]) -> Vec<u32> {
    let with_usual = |bit_ns: f64| {
        let near = usual.iter().copied().find(|&rate| (f64::from(rate) * bit_ns / 1e9 - 1.0).abs() < 0.025);
        near.into_iter().chain([(1e9 / bit_ns).round() as u32])
    };
    bit_lengths_ns(widths_ns).into_iter().flat_map(with_usual).collect()
}
