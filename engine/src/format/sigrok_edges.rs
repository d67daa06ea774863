//! Raw samples into the times of their edges.

use crate::capture::{Nanos, SECOND};
use crate::units::LONGEST_NS;

const BLOCK_BYTES: u64 = 4 << 20;
const BLOCK_EDGES: usize = 2000;
const STRIDE: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    /// Bytes in a sample.
    pub width: usize,
    pub rate_hz: u64,
}

/// What was found in a stretch of one part.
#[derive(Clone)]
pub struct Block {
    /// The part's first bytes, each with its place among all. Nothing before them was there to compare.
    pub opening: Vec<(u64, u8)>,
    /// For each bit of a sample.
    pub edges_ns: Vec<Vec<Nanos>>,
    pub end_byte: u64,
    pub ends_part: bool,
}

pub struct EdgeFinder {
    sampling: Sampling,
    block: Block,
    block_start_byte: u64,
    is_handed_over: bool,
    /// The last bytes, up to one sample's.
    behind: Vec<u8>,
}

pub fn sample_time_ns(sample: u64, rate_hz: u64) -> Nanos {
    if let Some(scaled) = sample.checked_mul(SECOND as u64).and_then(|scaled| scaled.checked_add(rate_hz / 2)) {
        return (scaled / rate_hz).min(LONGEST_NS as u64) as Nanos;
    }
    let time_ns = (u128::from(sample) * SECOND as u128 + u128::from(rate_hz / 2)) / u128::from(rate_hz);
    time_ns.min(LONGEST_NS as u128) as Nanos
}

/// Calls `found` with the offset of each bit in which the two differ. Most strides have none.
fn for_each_difference(these: &[u8], those: &[u8], mut found: impl FnMut(u64)) {
    let mut in_word = |mut difference: u64, first_byte: usize| {
        while difference != 0 {
            found(8 * first_byte as u64 + u64::from(difference.trailing_zeros()));
            difference &= difference - 1;
        }
    };
    let (strides, tail) = these.as_chunks::<STRIDE>();
    for (index, (these, those)) in strides.iter().zip(those.as_chunks::<STRIDE>().0).enumerate() {
        let word = |bytes: &[u8; STRIDE], place: usize| u64::from_le_bytes(bytes.as_chunks().0[place]);
        let differences: [u64; STRIDE / 8] = std::array::from_fn(|place| word(these, place) ^ word(those, place));
        if differences.iter().fold(0, |any, difference| any | difference) != 0 {
            for (place, difference) in differences.into_iter().enumerate() {
                in_word(difference, index * STRIDE + 8 * place);
            }
        }
    }
    for offset in these.len() - tail.len()..these.len() {
        in_word((these[offset] ^ those[offset]).into(), offset);
    }
}

impl EdgeFinder {
    pub fn new(sampling: Sampling, first_byte: u64) -> Self {
        let block = Block {
            opening: Vec::new(),
            edges_ns: vec![Vec::new(); 8 * sampling.width],
            end_byte: first_byte,
            ends_part: false,
        };
        Self { sampling, block, block_start_byte: first_byte, is_handed_over: false, behind: Vec::new() }
    }

    /// The lists hold numbers of samples until the block is handed over.
    fn compare(&mut self, these: &[u8], those: &[u8]) {
        let (first_bit, lists) = (8 * self.block.end_byte, &mut self.block.edges_ns[..]);
        let mut add = |offset: u64, bits: u64| {
            lists[((first_bit + offset) % bits) as usize].push(((first_bit + offset) / bits) as Nanos)
        };
        // With a width that is known here, the divisions cost nothing.
        match self.sampling.width as u64 {
            1 => for_each_difference(these, those, |offset| add(offset, 8)),
            2 => for_each_difference(these, those, |offset| add(offset, 16)),
            width => for_each_difference(these, those, |offset| add(offset, 8 * width)),
        }
        self.block.end_byte += these.len() as u64;
    }

    /// Gives a block once there is enough for one.
    pub fn take(&mut self, bytes: &[u8]) -> Option<&Block> {
        self.take_back();
        let (width, mut behind) = (self.sampling.width, std::mem::take(&mut self.behind));
        let (head, rest) = bytes.split_at(width.min(bytes.len()));
        let opening_count = head.len().min(width - behind.len());
        self.block.opening.extend((self.block.end_byte..).zip(head[..opening_count].iter().copied()));
        self.block.end_byte += opening_count as u64;
        behind.extend(head);
        self.compare(&behind[width.min(behind.len())..], &behind);
        self.compare(rest, bytes);
        behind.extend(&rest[rest.len().saturating_sub(width)..]);
        self.behind = behind.split_off(behind.len().saturating_sub(width));
        let is_full = self.block.edges_ns.iter().map(Vec::len).sum::<usize>() >= BLOCK_EDGES
            || self.block.end_byte - self.block_start_byte >= BLOCK_BYTES;
        is_full.then(|| self.hand_over())
    }

    fn hand_over(&mut self) -> &Block {
        let Sampling { width, rate_hz } = self.sampling;
        let is_exact = (SECOND as u64).is_multiple_of(rate_hz)
            && sample_time_ns(self.block.end_byte / width as u64, rate_hz) < LONGEST_NS;
        let each_ns = SECOND / rate_hz.min(SECOND as u64) as Nanos;
        for list in &mut self.block.edges_ns {
            for sample in list.iter_mut() {
                *sample = if is_exact { *sample * each_ns } else { sample_time_ns(*sample as u64, rate_hz) }
            }
        }
        (self.block_start_byte, self.is_handed_over) = (self.block.end_byte, true);
        &self.block
    }

    /// The block's memory is used again, because fresh memory costs more than all the rest.
    fn take_back(&mut self) {
        if std::mem::take(&mut self.is_handed_over) {
            self.block.opening.clear();
            for edges_ns in &mut self.block.edges_ns {
                edges_ns.clear();
            }
        }
    }

    pub fn finish(&mut self) -> &Block {
        self.take_back();
        self.block.ends_part = true;
        self.hand_over()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edges_do_not_depend_on_how_the_bytes_are_split() {
        let bytes = [[1, 0, 0]; 30].into_iter().chain([[0, 0, 0x80], [1, 0, 0x80]]).flatten().collect::<Vec<u8>>();
        for length in [1, 2, 3, 4, 70, 96] {
            let mut finder = EdgeFinder::new(Sampling { width: 3, rate_hz: 1_000_000 }, 0);
            assert!(bytes.chunks(length).all(|chunk| finder.take(chunk).is_none()));
            let block = finder.finish().clone();
            assert_eq!((block.opening, block.end_byte), (vec![(0, 1), (1, 0), (2, 0)], 96));
            assert_eq!(
                (&block.edges_ns[0][..], block.edges_ns.concat()),
                (&[30_000, 31_000][..], vec![30_000, 31_000, 30_000]),
                "{length}"
            );
        }
    }
}
