//! The bit timing registers of a controller such as the SJA1000 or the 82527.
//!
//! A quantum is 2 × (BRP + 1) clock cycles, and a bit is 1 + (TSEG1 + 1) + (TSEG2 + 1) quanta.

use crate::{Problem, Result};

/// Beyond this, nodes cannot stay in step with each other.
const MAX_RATE_ERROR: f64 = 0.015;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BitTiming {
    pub brp: u32,
    pub tseg1: u32,
    pub tseg2: u32,
    pub bitrate: f64,
    /// A fraction of the bit.
    pub sample_point: f64,
}

impl BitTiming {
    pub fn new(clock_hz: u64, brp: u32, tseg1: u32, tseg2: u32) -> Self {
        let quanta = f64::from(3 + tseg1 + tseg2);
        Self {
            brp,
            tseg1,
            tseg2,
            bitrate: clock_hz as f64 / f64::from(2 * (brp + 1)) / quanta,
            sample_point: f64::from(2 + tseg1) / quanta,
        }
    }

    pub fn quanta(self) -> u32 {
        3 + self.tseg1 + self.tseg2
    }

    /// For each prescaler that fits, the segments nearest to the sample point. The best comes first.
    pub fn choices(clock_hz: u64, bitrate: u32, sample_point: f64) -> Result<Vec<Self>> {
        let misses = |timing: &Self| {
            let millionths = |difference: f64| (difference.abs() * 1e6).round() as u64;
            (
                millionths(timing.bitrate / f64::from(bitrate) - 1.0),
                millionths(timing.sample_point - sample_point),
                timing.brp,
            )
        };
        let best_for = |brp| {
            let all = (2..16).flat_map(|tseg1| (1..8).map(move |tseg2| Self::new(clock_hz, brp, tseg1, tseg2)));
            all.filter(|timing| {
                timing.quanta() >= 8 && (timing.bitrate / f64::from(bitrate) - 1.0).abs() <= MAX_RATE_ERROR
            })
            .min_by_key(misses)
        };
        let mut choices: Vec<_> = (0..64).filter_map(best_for).collect();
        choices.sort_by_key(misses);
        if choices.is_empty() {
            let remedy = "A bit needs 8 to 25 quanta of 2 to 128 clock cycles. Choose another clock or bit rate.";
            return Err(Problem::new(
                format!("a clock of {clock_hz} Hz cannot give {bitrate} bit/s within 1.5 %"),
                remedy,
            ));
        }
        Ok(choices)
    }

    pub fn text(self) -> String {
        let Self { brp, tseg1, tseg2, bitrate, sample_point } = self;
        format!(
            "BRP {brp:>2}, TSEG1 {tseg1:>2}, TSEG2 {tseg2}: {:>2} quanta, {bitrate:.0} bit/s, sample point {:.1} %",
            self.quanta(),
            100.0 * sample_point
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_of_20_mhz_gives_these_registers() {
        let best = |bitrate| BitTiming::choices(20_000_000, bitrate, 0.7).unwrap()[0].text();
        assert_eq!(best(250_000), "BRP  1, TSEG1 12, TSEG2 5: 20 quanta, 250000 bit/s, sample point 70.0 %");
        assert_eq!(best(1_000_000), "BRP  0, TSEG1  5, TSEG2 2: 10 quanta, 1000000 bit/s, sample point 70.0 %");
        assert!(BitTiming::choices(8_000_000, 1_000_000, 0.7).is_err());
    }
}
