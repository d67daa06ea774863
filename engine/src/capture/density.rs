//! For each block of a rising list of times, its last time and its longest gap. A search then begins in one
//! small array, and a diagram can pass over a crowded stretch without looking at it.

use super::Nanos;

#[derive(Clone, Debug, Default)]
pub struct Density<const BLOCK_LEN: usize> {
    last_times_ns: Vec<Nanos>,
    /// The gap before a block's first time counts too.
    longest_gaps_ns: Vec<Nanos>,
    forgotten_blocks: usize,
    open_count: usize,
    open_gap_ns: Nanos,
    latest_ns: Nanos,
}

impl<const BLOCK_LEN: usize> Density<BLOCK_LEN> {
    pub fn push(&mut self, at_ns: Nanos) {
        self.add(at_ns, 1, at_ns - self.latest_ns);
    }

    pub fn extend(&mut self, mut times_ns: &[Nanos]) {
        while let (own @ [first_ns, ..], rest) = times_ns.split_at(times_ns.len().min(BLOCK_LEN - self.open_count)) {
            self.add(
                own[own.len() - 1],
                own.len(),
                own.windows(2).fold(first_ns - self.latest_ns, |gap_ns, pair| gap_ns.max(pair[1] - pair[0])),
            );
            times_ns = rest;
        }
    }

    fn add(&mut self, at_ns: Nanos, count: usize, gap_ns: Nanos) {
        (self.latest_ns, self.open_count, self.open_gap_ns) =
            (at_ns, self.open_count + count, self.open_gap_ns.max(gap_ns));
        if self.open_count == BLOCK_LEN {
            self.last_times_ns.push(at_ns);
            self.longest_gaps_ns.push(std::mem::take(&mut self.open_gap_ns));
            self.open_count = 0;
        }
    }

    /// The index at which the block begins that holds the first time after this one.
    pub fn block_start(&self, at_ns: Nanos) -> usize {
        (self.forgotten_blocks + self.last_times_ns.partition_point(|&last_ns| last_ns <= at_ns)) * BLOCK_LEN
    }

    /// A time up to which, from `span`'s start on, no gap reaches `gap_ns`. It stops at the first block beyond the span.
    pub fn crowded_until_ns(&self, span: super::Span, gap_ns: Nanos) -> Nanos {
        let [first, last] =
            [span.start_ns, span.end_ns].map(|at_ns| self.block_start(at_ns) / BLOCK_LEN - self.forgotten_blocks);
        let blocks = &self.longest_gaps_ns[first..(last.max(first) + 1).min(self.longest_gaps_ns.len())];
        match blocks.iter().position(|&longest_ns| longest_ns >= gap_ns).unwrap_or(blocks.len()) {
            0 => span.start_ns,
            count => self.last_times_ns[first + count - 1],
        }
    }

    /// A copy for the first so many times. It is only for searching, and not for pushing more.
    pub fn first(&self, count: usize) -> Self {
        let blocks = ..(count / BLOCK_LEN).saturating_sub(self.forgotten_blocks);
        Self {
            last_times_ns: self.last_times_ns[blocks].to_vec(),
            longest_gaps_ns: self.longest_gaps_ns[blocks].to_vec(),
            ..*self
        }
    }

    pub fn forget_before(&mut self, index: usize) {
        let count = (index / BLOCK_LEN).saturating_sub(self.forgotten_blocks).min(self.last_times_ns.len());
        self.last_times_ns.drain(..count);
        self.longest_gaps_ns.drain(..count);
        self.forgotten_blocks += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::Span;

    #[test]
    fn a_crowd_ends_before_the_block_with_a_long_gap() {
        let mut density = Density::<2>::default();
        density.push(1);
        density.extend(&[2, 3, 4, 5, 50, 51, 52, 53]);
        let until_ns = |from_ns, gap_ns| density.crowded_until_ns(Span::new(from_ns, 100), gap_ns);
        assert_eq!(
            [until_ns(1, 2), until_ns(4, 2), until_ns(50, 2), until_ns(1, 46), until_ns(53, 46)],
            [4, 4, 52, 52, 53]
        );
    }
}
