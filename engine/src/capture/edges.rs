//! A logic line as the moments at which it changed.

use super::Density;
use super::chunks::CHUNK_LEN;
use super::{Chunks, Nanos, Span};

/// Levels alternate, so only the first is stored. Times rise strictly.
#[derive(Clone, Debug)]
pub struct Edges {
    starts_high: bool,
    times_ns: Chunks<Nanos>,
    density: Density<CHUNK_LEN>,
}

impl Edges {
    pub fn new(starts_high: bool) -> Self {
        Self { starts_high, times_ns: Chunks::default(), density: Density::default() }
    }

    /// Records a level, which is an edge only if the line was at the other one.
    pub fn set_level(&mut self, at_ns: Nanos, high: bool) {
        if high != self.last_level() {
            let earliest_ns = self.times_ns.last().map_or(0, |last_ns| last_ns + 1);
            self.times_ns.push(at_ns.max(earliest_ns));
            self.density.push(at_ns.max(earliest_ns));
        }
    }

    /// Adds an edge at each of these times.
    pub fn extend(&mut self, times_ns: &[Nanos]) {
        if times_ns.first().copied() > self.last_ns()
            && times_ns.is_sorted_by(|earlier_ns, later_ns| earlier_ns < later_ns)
        {
            self.times_ns.extend_from_slice(times_ns);
            self.density.extend(times_ns);
        } else {
            for &at_ns in times_ns {
                self.set_level(at_ns, !self.last_level());
            }
        }
    }

    pub fn count(&self) -> usize {
        self.times_ns.len()
    }

    pub fn time_ns(&self, index: usize) -> Option<Nanos> {
        self.times_ns.get(index).copied()
    }

    /// The times of some edges from this index on, as many as lie side by side in memory.
    pub fn run_from(&self, index: usize) -> &[Nanos] {
        self.times_ns.run_from(index)
    }

    pub fn last_ns(&self) -> Option<Nanos> {
        self.times_ns.last().copied()
    }

    /// The level once `count` edges have passed, which is also the level before the edge of that index.
    pub fn level_after(&self, count: usize) -> bool {
        self.starts_high ^ (count % 2 == 1)
    }

    pub fn last_level(&self) -> bool {
        self.level_after(self.count())
    }

    /// How many edges lie at or before `at_ns`.
    pub fn count_until(&self, at_ns: Nanos) -> usize {
        let first = self.density.block_start(at_ns);
        first + self.times_ns.run_from(first).partition_point(|&edge_ns| edge_ns <= at_ns)
    }

    /// The same, for a reader that has passed so many edges, and is seldom more than a few behind.
    pub fn count_on_until(&self, passed: usize, at_ns: Nanos) -> usize {
        let near = self
            .times_ns
            .run_from(passed)
            .iter()
            .take(4)
            .position(|&edge_ns| edge_ns > at_ns)
            .or((passed == self.count()).then_some(0));
        near.map_or_else(|| self.count_until(at_ns), |count| passed + count)
    }

    /// A moment up to which, from the start of the span, no pulse is as long as `gap_ns`.
    pub fn crowded_until_ns(&self, span: Span, gap_ns: Nanos) -> Nanos {
        self.density.crowded_until_ns(span, gap_ns)
    }

    pub fn level_at(&self, at_ns: Nanos) -> bool {
        self.level_after(self.count_until(at_ns))
    }

    /// The first edge to the level `high` at or after `from_ns`.
    pub fn next_edge_to(&self, high: bool, from_ns: Nanos) -> Option<Nanos> {
        let index = self.count_until(from_ns - 1);
        self.time_ns(index + usize::from(self.level_after(index) == high))
    }

    /// Each edge in the span, with the level after it.
    pub fn within(&self, span: Span) -> impl Iterator<Item = (Nanos, bool)> + '_ {
        let first = self.count_until(span.start_ns - 1);
        (self.times_ns.iter_from(first).zip(first + 1..))
            .take_while(move |(at_ns, _)| **at_ns <= span.end_ns)
            .map(|(at_ns, count)| (*at_ns, self.level_after(count)))
    }

    /// Each stretch of the span in which the two differ, with the level of this one.
    pub fn differences(&self, other: &Self, span: Span) -> Vec<(Span, bool)> {
        const MOST_EDGES_COMPARED: usize = 8192;
        let edges_of =
            |edges: &Self| edges.within(span).map(|(at_ns, _)| at_ns).take(MOST_EDGES_COMPARED).collect::<Vec<_>>();
        let mut times_ns = [vec![span.start_ns, span.end_ns], edges_of(self), edges_of(other)].concat();
        times_ns.sort_unstable();
        times_ns.dedup();
        let stretches = times_ns.windows(2).map(|pair| (Span::new(pair[0], pair[1]), self.level_at(pair[0])));
        stretches.filter(|(stretch, is_high)| other.level_at(stretch.start_ns) != *is_high).collect()
    }

    /// From the edge before this moment to the edge after it.
    pub fn pulse_at(&self, at_ns: Nanos) -> Option<Span> {
        let passed = self.count_until(at_ns);
        Some(Span::new(self.time_ns(passed.checked_sub(1)?)?, self.time_ns(passed)?))
    }

    /// The median of its first periods, which the pauses of a clock do not move.
    pub fn usual_period_ns(&self) -> Option<Nanos> {
        let period_ns = |first: usize| Some(self.time_ns(first + 2)? - self.time_ns(first)?);
        let mut periods_ns: Vec<_> = (0..256).map_while(period_ns).collect();
        periods_ns.sort_unstable();
        periods_ns.get(periods_ns.len() / 2).copied()
    }

    pub fn shortest_pulse_ns(&self) -> Option<Nanos> {
        self.times_ns
            .iter_from(0)
            .zip(self.times_ns.iter_from(0).skip(1))
            .map(|(start_ns, end_ns)| end_ns - start_ns)
            .min()
    }

    pub(super) fn before(&self, at_ns: Nanos) -> Self {
        let count = self.count_until(at_ns - 1);
        Self { starts_high: self.starts_high, times_ns: self.times_ns.first(count), density: self.density.first(count) }
    }

    /// Keeps a few edges before `at_ns`, because readers look back at the pulse before theirs.
    pub fn forget_before(&mut self, at_ns: Nanos) {
        self.times_ns.forget_before(self.count_until(at_ns).saturating_sub(4));
        self.density.forget_before(self.times_ns.first_index());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_include_an_edge_at_the_very_moment() {
        let mut edges = Edges::new(true);
        for (at_ns, high) in [(5, true), (10, false), (20, true), (30, false)] {
            edges.set_level(at_ns, high);
        }
        assert_eq!(edges.count(), 3);
        assert_eq!([9, 10, 19, 20].map(|at_ns| edges.level_at(at_ns)), [true, false, false, true]);
        assert_eq!([10, 11, 31].map(|from_ns| edges.next_edge_to(false, from_ns)), [Some(10), Some(30), None]);
        assert_eq!(edges.within(Span::new(20, 30)).collect::<Vec<_>>(), [(20, true), (30, false)]);
    }
}
