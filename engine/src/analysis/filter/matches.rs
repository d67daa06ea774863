//! The frames that match a filter or a search, found a slice at a time.

use super::{Filter, Mistake, Vocabulary};
use crate::analysis::search::Search;
use crate::analysis::{Analysis, Sweep};
use crate::capture::Capture;

#[derive(Clone, Debug)]
pub enum Query {
    Filter(Filter),
    Search(Search),
}

impl Query {
    /// A filter if it is one or is plainly meant as one, and else text or bytes to find. `None` if it is empty.
    pub fn parse(text: &str, vocabulary: &Vocabulary) -> Result<Option<Self>, Mistake> {
        let is_quoted = text.trim_start().starts_with('"');
        let compares = ["==", "!=", "<=", ">=", " < ", " > ", " contains "].iter().any(|sign| text.contains(sign));
        // Alone, a field's name such as `data` is far more likely a word to find.
        let is_word = text.trim() != "errors" && !text.trim().contains([' ', '=', '<', '>', '&']);
        match Filter::parse(text, vocabulary) {
            Ok(filter) if !is_word => Ok(Some(Self::Filter(filter))),
            Err(mistake) if compares && !is_quoted => Err(mistake),
            _ => Ok(Search::new(text).map(Self::Search)),
        }
    }
}

pub struct Matches {
    query: Query,
    only_faulty: bool,
    pub sweep: Sweep,
    /// Of frames, rising.
    pub indices: Vec<u32>,
    /// The first and the last frame of each find, by the first.
    pub finds: Vec<[u32; 2]>,
}

/// Nearly all come last, and those of another line a few places before.
fn insert_once<T: Ord>(sorted: &mut Vec<T>, item: T) {
    if sorted.last().is_none_or(|last| *last < item) {
        sorted.push(item);
    } else if let Err(place) = sorted.binary_search(&item) {
        sorted.insert(place, item);
    }
}

impl Matches {
    pub fn new(query: Query, only_faulty: bool) -> Self {
        Self { query, only_faulty, sweep: Sweep::default(), indices: Vec::new(), finds: Vec::new() }
    }

    /// Among all finished frames.
    pub fn completed(mut self, capture: &Capture, analysis: &Analysis) -> Self {
        while self.advance(capture, analysis) {}
        self
    }

    /// False once there is nothing left to look at.
    pub fn advance(&mut self, capture: &Capture, analysis: &Analysis) -> bool {
        let slice = self.sweep.slice(capture, analysis);
        for index in slice.clone() {
            let Some(entry) = analysis.get(index) else { continue };
            let finds = match &mut self.query {
                Query::Filter(filter) if filter.matches(capture, analysis, entry) => vec![vec![index]],
                Query::Filter(_) => continue,
                Query::Search(search) => search.take(analysis, index, entry),
            };
            for mut frames in finds {
                frames.retain(|&index| !self.only_faulty || analysis.get(index).is_some_and(|entry| entry.is_faulty()));
                if let Some((&first, &last)) = frames.first().zip(frames.last()) {
                    insert_once(&mut self.finds, [first as u32, last as u32]);
                }
                for index in frames {
                    insert_once(&mut self.indices, index as u32);
                }
            }
        }
        let first = analysis.index_from(capture.start_ns) as u32;
        if self.indices.first().is_some_and(|&oldest| oldest < first) {
            self.indices.drain(..self.indices.partition_point(|&index| index < first));
            self.finds.drain(..self.finds.partition_point(|find| find[0] < first));
        }
        !slice.is_empty()
    }
}
