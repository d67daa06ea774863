//! How far long work has come. Another thread may look, and cancel it.

use crate::{Problem, Result, memory};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::Instant;

/// No reader or decoder fills the reserve of memory in this time.
const CHECK_MEMORY_EVERY_MS: u64 = 25;

#[derive(Debug)]
pub struct Progress {
    thousandths: AtomicU32,
    cancelled: AtomicBool,
    began: Instant,
    memory_checked_ms: AtomicU64,
}

impl Default for Progress {
    fn default() -> Self {
        Self { thousandths: 0.into(), cancelled: false.into(), began: Instant::now(), memory_checked_ms: 0.into() }
    }
}

impl Progress {
    /// Fails once the work is cancelled, or memory runs out.
    pub fn report(&self, done: u64, total: u64) -> Result<()> {
        self.thousandths.store((1000.0 * done as f64 / total.max(1) as f64) as u32, Relaxed);
        if self.is_cancelled() {
            return Err(Problem::new("it was cancelled", "Nothing has changed."));
        }
        let now_ms = self.began.elapsed().as_millis() as u64;
        if now_ms >= self.memory_checked_ms.load(Relaxed) + CHECK_MEMORY_EVERY_MS {
            self.memory_checked_ms.store(now_ms, Relaxed);
            memory::check()?;
        }
        Ok(())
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
