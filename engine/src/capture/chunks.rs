//! An append-only list that never moves its items as it grows, and whose copies share them.

use std::sync::Arc;

/// A little under a power of two, so that a chunk and the allocator's own bytes fit one of its sizes.
pub(super) const CHUNK_LEN: usize = 4088;

/// Indices count from the first item ever pushed, also after the front was forgotten.
#[derive(Clone, Debug)]
pub struct Chunks<T> {
    sealed: Vec<Arc<Vec<T>>>,
    open: Vec<T>,
    forgotten_chunks: usize,
}

impl<T> Default for Chunks<T> {
    fn default() -> Self {
        Self { sealed: Vec::new(), open: Vec::new(), forgotten_chunks: 0 }
    }
}

impl<T> Chunks<T> {
    pub fn push(&mut self, item: T) {
        self.seal_if_full();
        self.open.push(item);
    }

    pub fn extend_from_slice(&mut self, mut items: &[T])
    where
        T: Copy,
    {
        while !items.is_empty() {
            self.seal_if_full();
            let (fitting, rest) = items.split_at(items.len().min(CHUNK_LEN - self.open.len()));
            self.open.extend_from_slice(fitting);
            items = rest;
        }
    }

    fn seal_if_full(&mut self) {
        if self.open.len() == CHUNK_LEN {
            self.sealed.push(Arc::new(std::mem::replace(&mut self.open, Vec::with_capacity(CHUNK_LEN))));
        } else if self.open.len() == self.open.capacity() && self.open.len() >= 64 {
            self.open.reserve_exact(CHUNK_LEN - self.open.len());
        }
    }

    pub fn len(&self) -> usize {
        (self.forgotten_chunks + self.sealed.len()) * CHUNK_LEN + self.open.len()
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// The index of the oldest item that is still kept.
    pub fn first_index(&self) -> usize {
        self.forgotten_chunks * CHUNK_LEN
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        let chunk = (index / CHUNK_LEN).checked_sub(self.forgotten_chunks)?;
        match self.sealed.get(chunk) {
            Some(sealed) => sealed.get(index % CHUNK_LEN),
            None if chunk == self.sealed.len() => self.open.get(index % CHUNK_LEN),
            None => None,
        }
    }

    pub fn last(&self) -> Option<&T> {
        self.open.last()
    }

    pub fn iter_from(&self, index: usize) -> impl Iterator<Item = &T> {
        (index.max(self.first_index())..).map_while(|index| self.get(index))
    }

    /// As [`slice::partition_point`].
    pub fn partition_point(&self, is_before: impl Fn(&T) -> bool) -> usize {
        let chunk = self.sealed.partition_point(|chunk| is_before(&chunk[CHUNK_LEN - 1]));
        let items = self.sealed.get(chunk).map_or(&self.open[..], |sealed| &sealed[..]);
        (self.forgotten_chunks + chunk) * CHUNK_LEN + items.partition_point(is_before)
    }

    /// The items from this index to the end of its chunk.
    pub fn run_from(&self, index: usize) -> &[T] {
        let Some(chunk) =
            (index / CHUNK_LEN).checked_sub(self.forgotten_chunks).filter(|&chunk| chunk <= self.sealed.len())
        else {
            return &[];
        };
        self.sealed.get(chunk).map_or(&self.open[..], |sealed| &sealed[..]).get(index % CHUNK_LEN..).unwrap_or_default()
    }

    /// A copy of the items before this index, which shares all whole chunks.
    pub fn first(&self, len: usize) -> Self
    where
        T: Clone,
    {
        let Some(last) = len.checked_sub(1).filter(|&last| last >= self.first_index()) else {
            return Self { forgotten_chunks: self.forgotten_chunks, ..Self::default() };
        };
        let chunk = last / CHUNK_LEN;
        Self {
            sealed: self.sealed[..chunk - self.forgotten_chunks].to_vec(),
            open: self.run_from(chunk * CHUNK_LEN)[..=last % CHUNK_LEN].to_vec(),
            forgotten_chunks: self.forgotten_chunks,
        }
    }

    /// Frees the whole chunks that lie before `index`.
    pub fn forget_before(&mut self, index: usize) {
        let count = (index / CHUNK_LEN).saturating_sub(self.forgotten_chunks).min(self.sealed.len());
        self.sealed.drain(..count);
        self.forgotten_chunks += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_hold_across_chunks_and_after_forgetting() {
        let mut list = Chunks::default();
        for number in 0..10_000 {
            list.push(number * 2);
        }
        list.forget_before(5_000);
        assert_eq!((list.len(), list.first_index()), (10_000, 4088));
        assert_eq!([list.get(4087), list.get(4088), list.get(9999)], [None, Some(&8176), Some(&19_998)]);
        assert_eq!(list.get(10_000), None);
        assert_eq!(list.partition_point(|&number| number < 16_384), 8192);
        assert_eq!(list.iter_from(0).count(), 10_000 - 4088);
    }
}
