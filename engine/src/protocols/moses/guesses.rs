//! The periods that detection tries on two lines.

use crate::capture::Edges;
use crate::layer::rates;
use crate::units::duration_text;

/// A receiver holds its line for so long, which tells the period even if all data bits are alike.
const HOLD_PERIODS: f64 = 11.5;

pub fn guesses(lines: &[&Edges]) -> Vec<String> {
    let mut periods_ns = Vec::new();
    for edges in lines {
        periods_ns.extend(rates::bit_lengths_ns(&rates::pulse_widths_ns(edges, None)));
        if let Some(longest_ns) = rates::pulse_widths_ns(edges, Some(false)).last() {
            periods_ns.push(longest_ns / HOLD_PERIODS);
        }
    }
    // People choose round periods, so the fewest digits that fit come first.
    let mut guesses = Vec::new();
    for digits in [1, 2, 4] {
        for period_ns in &periods_ns {
            let step_ns = 10_f64.powi(period_ns.log10().floor() as i32 + 1 - digits);
            let round_ns = (period_ns / step_ns).round() * step_ns;
            if (period_ns / round_ns - 1.0).abs() < 0.015 {
                guesses.push(format!(":period={}", duration_text(round_ns as i64).replace(' ', "").replace('µ', "u")));
            }
        }
    }
    guesses
}
