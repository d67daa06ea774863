//! Finds text or bytes in the data of the frames, also where they run across several characters or words.

use super::{Analysis, Entry, Track};
use crate::protocol::Layer;
use crate::units::parse_hex;

use std::collections::VecDeque;

/// The latest bytes of one direction, each with the index of its frame.
#[derive(Clone, Debug, Default)]
struct Recent {
    bytes: VecDeque<(u8, usize)>,
}

#[derive(Clone, Debug)]
pub struct Search {
    /// In lower case.
    text: Vec<u8>,
    /// If the text can be read as hex too.
    bytes: Option<Vec<u8>>,
    /// For each track, its own data and that which goes the other way.
    recent: Vec<(Track, [Recent; 2])>,
}

impl Recent {
    fn ends_with(&self, wanted: &[u8], fold: fn(&u8) -> u8) -> bool {
        let tail = self.bytes.iter().rev().map(|(byte, _)| fold(byte));
        tail.take(wanted.len()).eq(wanted.iter().rev().copied())
    }
}

impl Search {
    /// In quotes it is only text. Otherwise it is bytes too if it reads as hex. `None` if there is nothing to find.
    pub fn new(typed: &str) -> Option<Self> {
        let typed = typed.trim();
        let quoted = typed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let text = quoted.unwrap_or(typed).replace(r"\r", "\r").replace(r"\n", "\n").to_ascii_lowercase();
        let bytes = parse_hex(typed).ok().filter(|bytes| !bytes.is_empty());
        (!text.is_empty()).then(|| Self { text: text.into_bytes(), bytes, recent: Vec::new() })
    }

    /// Frames must come in their order. Gives the indices of the frames of each find that ends in this one.
    pub fn take(&mut self, analysis: &Analysis, index: usize, entry: &Entry) -> Vec<Vec<usize>> {
        let (track, protocol, description) =
            (analysis.track_of(entry), analysis.protocol_of(entry), analysis.describe(entry));
        let place = self.recent.iter().position(|(known, _)| *known == track).unwrap_or(self.recent.len());
        if place == self.recent.len() {
            self.recent.push((track, Default::default()));
        }
        let returned = protocol.meanings.duplex.map(|duplex| duplex.return_bytes(&description)).unwrap_or_default();
        let mut finds = Vec::new();
        let longest = self.text.len().max(self.bytes.as_ref().map_or(0, Vec::len));
        for (recent, data) in self.recent[place].1.iter_mut().zip([&description.bytes, &returned]) {
            // The frames of different senders follow each other here, so their data does not join.
            if protocol.reads == Layer::CanFrames {
                recent.bytes.clear();
            }
            for &byte in data {
                if recent.bytes.len() == longest {
                    recent.bytes.pop_front();
                }
                recent.bytes.push_back((byte, index));
                let length = match &self.bytes {
                    Some(bytes) if recent.ends_with(bytes, |byte| *byte) => bytes.len(),
                    _ if recent.ends_with(&self.text, u8::to_ascii_lowercase) => self.text.len(),
                    _ => continue,
                };
                let mut frames: Vec<_> =
                    recent.bytes.iter().skip(recent.bytes.len() - length).map(|own| own.1).collect();
                frames.dedup();
                finds.push(frames);
            }
        }
        // A word such as "exception" is meant as what the list says of a frame.
        if finds.is_empty() && self.bytes.is_none() && self.text.len() > 2 {
            let titles = description.findings.iter().map(|finding| finding.kind.title);
            let word = String::from_utf8_lossy(&self.text);
            if titles.chain([description.summary.as_str()]).any(|text| text.to_ascii_lowercase().contains(&*word)) {
                finds.push(vec![index]);
            }
        }
        finds.dedup();
        finds
    }
}
