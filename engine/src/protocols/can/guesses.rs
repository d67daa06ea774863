//! The settings that detection tries on a line.

use crate::capture::Edges;
use crate::layer::rates::{self, CAN_RATES};

/// The most usual first.
const FD_RATES: [u32; 5] = [2_000_000, 4_000_000, 5_000_000, 1_000_000, 8_000_000];

pub fn guesses(edges: &Edges) -> Vec<String> {
    let widths_ns = rates::pulse_widths_ns(edges, None);
    // The very shortest pulses may be spikes.
    let Some(&short_ns) = widths_ns.get(widths_ns.len() / 20) else { return Vec::new() };
    let bits_at = |rate: u32| f64::from(rate) * short_ns / 1e9;
    // With few samples in a bit, or with a second rate in the frame, the widths do not tell. So each usual rate is
    // tried at which a short pulse is between two bits and a tenth of one, which a fast data phase gives.
    let usual = CAN_RATES.into_iter().filter(|&rate| (0.09..2.1).contains(&bits_at(rate)));
    let mut settings = Vec::new();
    for rate in rates::rates(&widths_ns, &CAN_RATES).into_iter().chain(usual.clone()) {
        settings.push(format!(":bitrate={rate}"));
    }
    for fast in FD_RATES.into_iter().filter(|&rate| (0.6..1.5).contains(&bits_at(rate))) {
        settings.extend(usual.clone().map(|rate| format!(":bitrate={rate}:data-bitrate={fast}")));
    }
    settings.into_iter().flat_map(|plain| [plain.clone(), format!("{plain}:invert=true")]).collect()
}
