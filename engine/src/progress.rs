//! How far a long read or write has come. Another thread may look, and cancel it.

use crate::{Problem, Result};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

#[derive(Debug, Default)]
pub struct Progress {
    thousandths: AtomicU32,
    cancelled: AtomicBool,
}

impl Progress {
    /// Fails once the work is cancelled.
    pub fn report(&self, done: u64, total: u64) -> Result<()> {
        self.thousandths.store((1000.0 * done as f64 / total.max(1) as f64) as u32, Relaxed);
        if self.is_cancelled() { Err(Problem::new("it was cancelled", "Nothing has changed.")) } else { Ok(()) }
    }

    pub fn fraction(&self) -> f32 {
        self.thousandths.load(Relaxed).min(1000) as f32 / 1000.0
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}
