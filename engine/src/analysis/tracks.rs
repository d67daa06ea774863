//! The frames of one decoder on one line. Within such a track, no frame overlaps the next.

use super::{Analysis, Entry};
use crate::capture::{Chunks, Density, LineId, Nanos, Span};
use crate::protocol::Protocol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Track {
    /// The index of its spec.
    pub decoder: usize,
    pub line: LineId,
}

#[derive(Clone, Default)]
pub(super) struct TrackFrames {
    indices: Chunks<u32>,
    /// Of their starts.
    density: Density<256>,
    faulty_count: usize,
}

impl TrackFrames {
    pub fn push(&mut self, index: u32, entry: &Entry) {
        self.indices.push(index);
        self.density.push(entry.head.span.start_ns);
        self.faulty_count += usize::from(entry.is_faulty());
    }

    pub fn forget_before(&mut self, first: usize) {
        self.indices.forget_before(self.indices.partition_point(|&index| (index as usize) < first));
        self.density.forget_before(self.indices.first_index());
    }
}

impl Analysis {
    /// Every line of every decoder, in the order of the decoders.
    pub fn tracks(&self) -> Vec<Track> {
        let mut tracks = Vec::new();
        for stream in &self.streams {
            for track in stream.store.lines().into_iter().map(|line| Track { decoder: stream.decoder, line }) {
                if !tracks.contains(&track) {
                    tracks.push(track);
                }
            }
        }
        tracks
    }

    pub fn track_of(&self, entry: &Entry) -> Track {
        Track { decoder: self.streams[usize::from(entry.stream)].decoder, line: entry.head.line }
    }

    pub fn protocol_in(&self, track: Track) -> &'static Protocol {
        self.decoders[track.decoder].0.protocol
    }

    /// The rising indices of its finished frames.
    pub fn frames_in(&self, track: Track) -> &Chunks<u32> {
        &self.tracks[track.decoder][track.line.index()].indices
    }

    /// The finished frames of a decoder, and the faulty ones among them.
    pub fn counts_of(&self, decoder: usize) -> (usize, usize) {
        let tracks = self.tracks.get(decoder).into_iter().flatten();
        tracks.fold((0, 0), |(frames, faulty), track| (frames + track.indices.len(), faulty + track.faulty_count))
    }

    /// The index of its first frame that ends after `at_ns`.
    pub fn next_in_track(&self, track: Track, at_ns: Nanos) -> Option<usize> {
        self.next_in(self.frames_in(track), at_ns).or_else(|| {
            let is_next = |entry: &Entry| self.track_of(entry) == track && entry.head.span.end_ns > at_ns;
            self.unfinished.iter().position(is_next).map(|place| self.entries.len() + place)
        })
    }

    /// The same among all decoders.
    pub fn next_on_line(&self, line: LineId, at_ns: Nanos) -> Option<usize> {
        (0..self.decoders.len()).filter_map(|decoder| self.next_in_track(Track { decoder, line }, at_ns)).min()
    }

    /// A moment up to which, from the start of the span, its frames start less than `gap_ns` apart.
    pub fn crowded_until_ns(&self, track: Track, span: Span, gap_ns: Nanos) -> Nanos {
        self.tracks[track.decoder][track.line.index()].density.crowded_until_ns(span, gap_ns)
    }
}
