//! The counters and the FIFOs as they stood at a moment of a recording.

use super::{Analysis, Counters, Entry, Track};
use crate::capture::{Capture, Nanos};
use crate::protocol::FifoDef;

/// It moves from one moment to the next, so playing costs only the frames in between.
pub struct Standing {
    /// The frames before this index had ended.
    passed: usize,
    pub counters: Counters,
    /// For each line: the values that did not arrive, so far and in the whole recording.
    lost_counts: Vec<[usize; 2]>,
}

/// What has gone from one party's FIFO to the other's, and what is still to go. Each value says if it is damaged.
#[derive(Debug, PartialEq, Eq)]
pub struct FifoStanding {
    pub waiting_count: usize,
    /// The first of them.
    pub waiting: Vec<(u16, bool)>,
    pub arrived_count: usize,
    /// The last of them.
    pub arrived: Vec<(u16, bool)>,
    /// The last frame found no room.
    pub is_full: bool,
}

fn is_lost(def: Option<&FifoDef>, entry: &Entry) -> bool {
    def.is_some_and(|def| def.lost_by.iter().any(|kind| entry.head.errors.contains(kind)))
}

impl Standing {
    pub fn at_start(capture: &Capture, analysis: &Analysis) -> Self {
        let mut lost_counts = vec![[0; 2]; capture.lines.len()];
        for entry in analysis.iter_from(0).filter(|entry| !entry.head.errors.is_empty()) {
            lost_counts[entry.head.line.index()][1] +=
                usize::from(is_lost(analysis.protocol_of(entry).meanings.fifo, entry));
        }
        Self { passed: 0, counters: Counters::new(capture.lines.len()), lost_counts }
    }

    pub fn move_to(&mut self, analysis: &Analysis, at_ns: Nanos) {
        let has_ended = |entry: &&Entry| entry.head.span.end_ns <= at_ns;
        let begun = analysis.index_from(at_ns);
        // Frames of several lines may overlap. They count in the order of their starts.
        let open = (begun.saturating_sub(8)..begun).find(|&index| analysis.get(index).filter(has_ended).is_none());
        let wanted = open.unwrap_or(begun);
        for index in self.passed.min(wanted)..self.passed.max(wanted) {
            let Some(entry) = analysis.get(index) else { continue };
            let protocol = analysis.protocol_of(entry);
            let (lost_count, lost) = (
                &mut self.lost_counts[entry.head.line.index()][0],
                usize::from(is_lost(protocol.meanings.fifo, entry)),
            );
            if wanted > self.passed {
                self.counters.count(entry, protocol);
                *lost_count += lost;
            } else {
                self.counters.uncount(entry, protocol);
                *lost_count -= lost;
            }
        }
        self.passed = wanted;
    }

    /// With up to so many values of each kind. `None` if the protocol declares no FIFO.
    pub fn fifo(&self, analysis: &Analysis, track: Track, most_values: usize) -> Option<FifoStanding> {
        /// On a link that refuses everything, the search for values that arrived has to end somewhere.
        const MOST_FRAMES_SEARCHED: usize = 4096;
        let (def, frames) = (analysis.protocol_in(track).meanings.fifo?, analysis.frames_in(track));
        let sent_count = frames.partition_point(|&index| (index as usize) < self.passed);
        let entry_at = |place: usize| analysis.get(*frames.get(place)? as usize);
        let values = |places: &mut dyn Iterator<Item = usize>| {
            let entries = places.take(MOST_FRAMES_SEARCHED).filter_map(entry_at);
            let mut values = Vec::new();
            for entry in entries.filter(|entry| !is_lost(Some(def), entry)).take(most_values) {
                let value = analysis.describe(entry).bytes.iter().fold(0, |value, &byte| value << 8 | u16::from(byte));
                values.push((value, !analysis.is_intact(entry)));
            }
            values
        };
        let mut arrived = values(&mut (0..sent_count).rev());
        arrived.reverse();
        let [lost_so_far, lost_in_all] = self.lost_counts[track.line.index()];
        let last = sent_count.checked_sub(1).and_then(entry_at);
        Some(FifoStanding {
            waiting_count: (frames.len() - sent_count).saturating_sub(lost_in_all - lost_so_far),
            waiting: values(&mut (sent_count..frames.len())).into_iter().map(|(value, _)| (value, false)).collect(),
            arrived_count: sent_count.saturating_sub(lost_so_far),
            arrived,
            is_full: last.zip(def.full).is_some_and(|(last, full)| last.head.errors.contains(full)),
        })
    }
}
