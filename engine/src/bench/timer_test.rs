//! Measures how evenly this computer wakes a thread, and judges whether that is enough for a bit period.

use crate::capture::Nanos;
use crate::units::duration_text;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimerMethod {
    /// Each wait ends on a fixed grid, as on the engine thread.
    AbsoluteDeadlines,
    /// Each wait lasts one interval, so lateness adds up.
    RelativeSleep,
}

impl TimerMethod {
    pub const ALL: [Self; 2] = [Self::AbsoluteDeadlines, Self::RelativeSleep];

    pub fn name(self) -> &'static str {
        match self {
            Self::AbsoluteDeadlines => "absolute deadlines",
            Self::RelativeSleep => "relative sleep",
        }
    }

    /// Measures `count` intervals, or fewer if it is cancelled meanwhile.
    pub fn measure(self, interval_ns: Nanos, count: usize, is_cancelled: impl Fn() -> bool) -> TimerReport {
        let interval = Duration::from_nanos(interval_ns as u64);
        let mut last = Instant::now();
        let mut deadline = last;
        let mut intervals_ns = Vec::new();
        while intervals_ns.len() < count && !is_cancelled() {
            while deadline <= last {
                deadline += interval;
            }
            std::thread::sleep(match self {
                Self::AbsoluteDeadlines => deadline.saturating_duration_since(Instant::now()),
                Self::RelativeSleep => interval,
            });
            let now = Instant::now();
            intervals_ns.push((now - std::mem::replace(&mut last, now)).as_nanos() as Nanos);
        }
        TimerReport { method: self, interval_ns, intervals_ns }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Good,
    Marginal,
    TooSlow,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Marginal => "marginal",
            Self::TooSlow => "too slow",
        }
    }
}

#[derive(Clone, Debug)]
pub struct TimerReport {
    pub method: TimerMethod,
    /// What was asked for.
    pub interval_ns: Nanos,
    pub intervals_ns: Vec<Nanos>,
}

impl TimerReport {
    fn mean_of(&self, value_ns: impl Fn(Nanos) -> Nanos) -> Nanos {
        self.intervals_ns.iter().map(|&interval_ns| value_ns(interval_ns)).sum::<Nanos>()
            / self.intervals_ns.len().max(1) as Nanos
    }

    pub fn mean_ns(&self) -> Nanos {
        self.mean_of(|measured_ns| measured_ns)
    }

    pub fn mean_deviation_ns(&self) -> Nanos {
        self.mean_of(|measured_ns| (measured_ns - self.interval_ns).abs())
    }

    pub fn longest_ns(&self) -> Nanos {
        self.intervals_ns.iter().copied().max().unwrap_or(0)
    }

    pub fn summary(&self) -> String {
        format!(
            "{} intervals of {}: mean {}, mean deviation {}, longest {}",
            self.intervals_ns.len(),
            duration_text(self.interval_ns),
            duration_text(self.mean_ns()),
            duration_text(self.mean_deviation_ns()),
            duration_text(self.longest_ns()),
        )
    }

    pub fn bin_width_ns(&self) -> Nanos {
        (self.interval_ns / 20).max(1)
    }

    /// The middle of each bin that is not empty, with its count, from short to long.
    pub fn histogram(&self) -> Vec<(Nanos, usize)> {
        let width_ns = self.bin_width_ns();
        let mut bins = std::collections::BTreeMap::new();
        for measured_ns in &self.intervals_ns {
            *bins.entry((measured_ns + width_ns / 2) / width_ns * width_ns).or_default() += 1;
        }
        bins.into_iter().collect()
    }

    pub fn shortest_safe_period_ns(&self) -> Nanos {
        4 * self.longest_ns()
    }

    /// A receiver sees the start edge up to one interval late, and may be as late again for a bit.
    /// It reads in the middle of the bit, so it has half a period to spare.
    pub fn verdict(&self, bit_period_ns: Nanos) -> (Verdict, String) {
        let longest_ns = self.longest_ns();
        let (verdict, meaning) = match longest_ns {
            _ if self.shortest_safe_period_ns() <= bit_period_ns => {
                (Verdict::Good, "within a quarter of it, so every bit is read safely")
            }
            _ if 2 * longest_ns <= bit_period_ns => {
                (Verdict::Marginal, "within half of it, so a busy moment may cost a retry")
            }
            _ => (Verdict::TooSlow, "more than half of it, so bits on a real port will be misread"),
        };
        let text = format!(
            "For a bit period of {}: {}. The longest interval, {}, is {meaning}. Periods from {} are safe.",
            duration_text(bit_period_ns),
            verdict.name(),
            duration_text(longest_ns),
            duration_text(self.shortest_safe_period_ns()),
        );
        (verdict, text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_intervals_give_their_figures_and_verdicts() {
        let intervals_ns = vec![1_000_000, 1_020_000, 980_000, 5_000_000];
        let report = TimerReport { method: TimerMethod::RelativeSleep, interval_ns: 1_000_000, intervals_ns };
        assert_eq!((report.mean_ns(), report.mean_deviation_ns()), (2_000_000, 1_010_000));
        assert_eq!(report.histogram(), [(1_000_000, 3), (5_000_000, 1)]);
        let verdicts = [20_000_000, 10_000_000, 9_000_000].map(|period_ns| report.verdict(period_ns).0);
        assert_eq!(verdicts, [Verdict::Good, Verdict::Marginal, Verdict::TooSlow]);
    }
}
