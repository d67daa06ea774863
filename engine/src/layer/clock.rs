//! Whether a line is a clock, and whether another moves in step with it.

use crate::capture::{Capture, Edges, LineId, Nanos, Span};

/// So many edges of a line are looked at.
const SAMPLE_EDGES: usize = 20_000;
/// Fewer than a byte's worth tell nothing.
const LEAST_EDGES: usize = 15;

/// The beginning of a line whose periods are nearly all alike. It may rest between bursts.
#[derive(Clone, Debug)]
pub struct Clock {
    pub times_ns: Vec<Nanos>,
    starts_high: bool,
    /// What the sample covers.
    pub span: Span,
    /// The mean of the usual ones.
    pub period_ns: f64,
    usual_share: f64,
    /// Of a usual period.
    high_share: f64,
    pub rests_high: bool,
}

/// Where the edges of another line lie on a clock.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps {
    /// While the clock is 0, and while it is 1.
    between: [usize; 2],
    /// In the same sample as an edge to 0, and as one to 1.
    together: [usize; 2],
    pub in_rest_count: usize,
    /// Of those in a burst, the ones that follow another within six periods, and so within one byte.
    pub close_count: usize,
}

impl Steps {
    pub fn in_burst_count(&self) -> usize {
        self.between.iter().chain(&self.together).sum()
    }

    /// The level of the clock after the edge that can read this line: the one that does not make it change.
    /// `None` if it changes at both.
    pub fn reads_when_high(&self) -> Option<bool> {
        let count = self.in_burst_count();
        let is_read_at = |&high: &bool| {
            let (before, after) = (self.between[usize::from(!high)], self.between[usize::from(high)]);
            let launched = before + self.together[usize::from(!high)];
            // With few samples in a bit, a late change falls into the sample of the edge that reads it.
            5 * launched >= 4 * count || (20 * after <= count && (5 * launched >= 3 * count || 5 * before >= count))
        };
        [true, false].into_iter().find(is_read_at).filter(|_| count > 0)
    }

    /// With enough edges that this is no chance.
    pub fn is_in_step(&self) -> bool {
        let count = self.in_burst_count();
        count >= 8 && count >= self.in_rest_count && self.reads_when_high().is_some()
    }
}

/// A period of two and a half samples shows as two or as three.
fn is_alike(one_ns: Nanos, other_ns: Nanos) -> bool {
    one_ns.max(other_ns) as f64 <= 1.55 * one_ns.min(other_ns) as f64
}

fn median(mut values: Vec<Nanos>) -> Nanos {
    let middle = values.len() / 2;
    *values.select_nth_unstable(middle).1
}

impl Clock {
    pub fn of(capture: &Capture, line: LineId) -> Option<Self> {
        let (edges, end_ns) = (capture.line(line).edges()?, capture.end_ns);
        let times_ns: Vec<_> = edges.within(Span::new(0, end_ns)).map(|(at_ns, _)| at_ns).take(SAMPLE_EDGES).collect();
        if times_ns.len() < LEAST_EDGES {
            return None;
        }
        let in_order_ns: Vec<_> = times_ns.windows(3).map(|three| three[2] - three[0]).collect();
        let mut periods_ns = in_order_ns.clone();
        periods_ns.sort_unstable();
        let usual_from = |first: usize| {
            &periods_ns[first
                ..periods_ns
                    .partition_point(|&own_ns| own_ns < periods_ns[first] || is_alike(own_ns, periods_ns[first]))]
        };
        let firsts = (0..periods_ns.len()).filter(|&first| first == 0 || periods_ns[first - 1] < periods_ns[first]);
        let usual = firsts.map(usual_from).max_by_key(|group| group.len())?;
        // A master may talk slowly to one slave and fast to another, or start slowly.
        let is_other_rate = |run_ns: &&[Nanos]| {
            (run_ns[0] > 4 * usual[0] || 4 * run_ns[0] < usual[0])
                && run_ns.iter().all(|&own_ns| is_alike(own_ns, run_ns[0]))
        };
        let usual_count = usual.len() + in_order_ns.windows(5).filter(is_other_rate).count();
        let usual_share = usual_count as f64 / periods_ns.len() as f64;
        let period_ns = usual.iter().sum::<Nanos>() as f64 / usual.len() as f64;
        if usual_share < 0.68 {
            return None;
        }
        let span = Span::new(0, if times_ns.len() == SAMPLE_EDGES { times_ns[SAMPLE_EDGES - 1] } else { end_ns });
        let (starts_high, bounds_ns) = (edges.level_after(0), [&[0], &times_ns[..], &[span.end_ns]].concat());
        let widths_ns = |high: bool| {
            bounds_ns.windows(2).skip(usize::from(high != starts_high)).step_by(2).map(|pair| pair[1] - pair[0])
        };
        let [low_ns, high_ns] = [false, true].map(|high| median(widths_ns(high).collect()));
        let rest_ns = |high, usual_ns: Nanos| {
            widths_ns(high)
                .map(|width_ns| ((width_ns - usual_ns) as f64 - period_ns / 4.0).clamp(0.0, 4.0 * period_ns))
                .sum::<f64>()
        };
        let (rests_high, high_share) =
            (rest_ns(true, high_ns) > rest_ns(false, low_ns), high_ns as f64 / (low_ns + high_ns) as f64);
        Some(Self { times_ns, starts_high, span, period_ns, usual_share, high_share, rests_high })
    }

    /// No line of data looks like this, not even one that carries the same byte over and over.
    pub fn is_beyond_doubt(&self) -> bool {
        self.usual_share >= 0.8 && self.is_balanced()
    }

    pub fn has_pauses(&self) -> bool {
        self.times_ns.windows(2).any(|pair_ns| (pair_ns[1] - pair_ns[0]) as f64 > 1.1 * self.period_ns)
    }

    /// Hardly a period differs from the next, as in pulse-width modulation.
    pub fn is_steady(&self) -> bool {
        let is_usual = |pair_ns: &&[Nanos]| ((pair_ns[1] - pair_ns[0]) as f64 / self.period_ns - 1.0).abs() < 0.05;
        let pulses_ns = self.pulses_ns();
        10 * pulses_ns.windows(2).filter(is_usual).count() >= 9 * (pulses_ns.len() - 1)
    }

    /// It spends a fair part of each period at either level.
    pub fn is_balanced(&self) -> bool {
        (0.25..=0.75).contains(&self.high_share)
    }

    /// Its level between transfers need not be that which it has around their bits.
    #[must_use]
    pub fn resting_the_other_way(&self) -> Self {
        Self { rests_high: !self.rests_high, ..self.clone() }
    }

    pub fn frequency_hz(&self) -> f64 {
        1e9 / self.period_ns
    }

    /// Its level once so many edges have passed.
    pub fn level_after(&self, count: usize) -> bool {
        self.starts_high ^ (count % 2 == 1)
    }

    /// The edges with which it leaves its level of rest, one for each pulse.
    pub fn pulses_ns(&self) -> Vec<Nanos> {
        self.times_ns.iter().copied().skip(usize::from(self.starts_high != self.rests_high)).step_by(2).collect()
    }

    /// `None` if the other line has more edges than data on this clock could have.
    pub fn steps_of(&self, other: &Edges) -> Option<Steps> {
        if other.count_until(self.span.end_ns) > self.times_ns.len() + 8 {
            return None;
        }
        let (mut steps, mut passed, mut last_in_burst) = (Steps::default(), 0, None);
        for (at_ns, _) in other.within(self.span) {
            passed += self.times_ns[passed..].partition_point(|&edge_ns| edge_ns <= at_ns);
            let level = usize::from(self.level_after(passed));
            match (passed.checked_sub(1).map(|last| self.times_ns[last]), self.times_ns.get(passed)) {
                (Some(last_ns), _) if last_ns == at_ns => steps.together[level] += 1,
                (Some(last_ns), Some(next_ns)) if ((next_ns - last_ns) as f64) < 1.1 * self.period_ns => {
                    steps.between[level] += 1
                }
                _ => {
                    steps.in_rest_count += 1;
                    continue;
                }
            }
            let is_close = |(last_passed, last_ns)| {
                (1..=12).contains(&(passed - last_passed)) && ((at_ns - last_ns) as f64) < 7.0 * self.period_ns
            };
            steps.close_count += usize::from(last_in_burst.replace((passed, at_ns)).is_some_and(is_close));
        }
        Some(steps)
    }
}
