//! How well the engine thread keeps up. It writes these figures, and anyone may read them at any time.

use crate::capture::{Nanos, SECOND};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

#[derive(Debug, Default)]
pub struct Health {
    samples: AtomicU64,
    missed_samples: AtomicU64,
    sampled_ns: AtomicI64,
    worst_lateness_ns: AtomicI64,
    dropped_events: AtomicU64,
}

impl Health {
    /// `periods` is 1 unless the sample came so late that it stands for several.
    pub(super) fn count_sample(&self, lateness_ns: Nanos, periods: i64, period_ns: Nanos) {
        self.samples.fetch_add(1, Relaxed);
        self.missed_samples.fetch_add(periods as u64 - 1, Relaxed);
        self.sampled_ns.fetch_add(periods * period_ns, Relaxed);
        self.worst_lateness_ns.fetch_max(lateness_ns, Relaxed);
    }

    pub fn count_dropped(&self, events: usize) {
        self.dropped_events.fetch_add(events as u64, Relaxed);
    }

    pub fn dropped_events(&self) -> u64 {
        self.dropped_events.load(Relaxed)
    }

    /// In words, if lines are sampled at all.
    pub fn sampling_text(&self) -> Option<String> {
        let sampled_ns = Some(self.sampled_ns.load(Relaxed)).filter(|&sampled_ns| sampled_ns > 0)?;
        Some(format!(
            "{:.0} samples/s, {} missed, worst {} late",
            self.samples.load(Relaxed) as f64 * SECOND as f64 / sampled_ns as f64,
            self.missed_samples.load(Relaxed),
            crate::units::duration_text(self.worst_lateness_ns.load(Relaxed)),
        ))
    }
}
