//! Where a live partner's answers differ from the recorded ones. Times are not compared.

use super::sides::Part;
use crate::analysis::{Analysis, Entry};
use crate::capture::LineId;
use crate::protocol::{ErrorKind, Link, Protocol, Spec, TRUNCATED};
use crate::text::counted;
use crate::units::{seconds_text, spaced_hex};
use similar::{Algorithm, DiffTag, capture_diff_slices};

/// Beyond twice the recording and so many more, live frames are only counted, so that a flood cannot fill the memory.
const SPARE_FRAMES: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// The index of the live frame, or of the one after which something is missing.
    pub live_frame: Option<usize>,
    pub text: String,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key {
    is_own: bool,
    bytes: Vec<u8>,
    errors: Vec<&'static str>,
}

/// Which frames are compared, and what of them.
struct Rules {
    protocol: &'static Protocol,
    /// On a handshake link the answer is a part of the sender's frame.
    answers_inside: bool,
    /// On a CAN bus a frame does not tell whose it is.
    has_sides: bool,
    /// Single characters of two sides interleave by chance. Whole frames keep their order, which anchors the comparison.
    keeps_own: bool,
}

impl Rules {
    fn of(spec: &Spec) -> Self {
        let setup = spec.setup().ok();
        let link = setup.as_ref().map(|setup| setup.link());
        Self {
            protocol: spec.protocol,
            answers_inside: matches!(link, Some(Link::Handshake { .. })),
            has_sides: !matches!(link, Some(Link::Can(_) | Link::Logic)) && !spec.protocol.answers_in_frame,
            keeps_own: setup.is_some_and(|setup| setup.timescale().frame_gap_ns > 0),
        }
    }

    fn key(&self, analysis: &Analysis, entry: &Entry, is_own: bool) -> Option<Key> {
        let (description, is_own) = (analysis.describe(entry), self.has_sides && is_own);
        let is_whole = description.is_traffic() && !entry.head.errors.contains(&TRUNCATED);
        if !is_whole || analysis.protocol_of(entry) != self.protocol || (is_own && !self.keeps_own) {
            return None;
        }
        let is_compared = |kind: &&ErrorKind| kind.is_compared && (self.answers_inside || !is_own);
        let errors = analysis.errors_of(entry).filter(is_compared).map(|kind| kind.code).collect();
        let bytes = match description.message {
            _ if description.has_unsent_bytes => Vec::new(),
            Some(message) if !self.has_sides => [message.into_bytes(), description.bytes].concat(),
            _ => description.bytes,
        };
        Some(Key { is_own, bytes, errors })
    }
}

fn told(analysis: &Analysis, index: usize) -> String {
    let Some(entry) = analysis.get(index) else { return String::new() };
    let description = analysis.describe(entry);
    let errors: String = analysis.errors_of(entry).map(|kind| format!(", {}", kind.code)).collect();
    format!("{} [{}{errors}]", description.summary, spaced_hex(&description.bytes))
}

/// Takes the live frames one by one, so that they need not be kept.
pub struct Comparer<'a> {
    rules: Rules,
    recorded: &'a Analysis,
    part: &'a Part,
    live_keys: Vec<Key>,
    /// For each key, the index of its frame, and that frame in words.
    live_frames: Vec<(usize, String)>,
    surplus_count: usize,
}

impl<'a> Comparer<'a> {
    /// `part` of `recorded` is what is replayed.
    pub fn new(spec: &Spec, recorded: &'a Analysis, part: &'a Part) -> Self {
        Self {
            rules: Rules::of(spec),
            recorded,
            part,
            live_keys: Vec::new(),
            live_frames: Vec::new(),
            surplus_count: 0,
        }
    }

    pub fn add(&mut self, live: &Analysis, index: usize) {
        let Some(entry) = live.get(index) else { return };
        let has_shared_line = !live.decodes(LineId(1));
        let is_own = if has_shared_line { self.part.has(live, entry) } else { entry.head.line == LineId(0) };
        let Some(key) = self.rules.key(live, entry, is_own) else { return };
        if self.live_keys.len() < 2 * self.recorded.count() + SPARE_FRAMES {
            self.live_keys.push(key);
            self.live_frames.push((index, told(live, index)));
        } else {
            self.surplus_count += 1;
        }
    }

    /// `was_stopped` if the replay did not end by itself.
    pub fn finish(self, was_stopped: bool) -> Comparison {
        let recorded = self.recorded;
        let key = |(index, entry): (usize, &Entry)| {
            let is_own = self.part.has(recorded, entry);
            // What the replay had to leave out is not the partner's fault.
            if is_own && !super::sides::is_sendable(recorded, entry) && !self.rules.has_sides {
                return None;
            }
            Some((self.rules.key(recorded, entry, is_own)?, index))
        };
        let (mut old_keys, old_frames): (Vec<Key>, Vec<usize>) =
            recorded.iter_from(0).enumerate().filter_map(key).unzip();
        let is_cut_short = was_stopped && self.live_keys.len() < old_keys.len();
        if is_cut_short {
            old_keys.truncate(self.live_keys.len());
        }
        let mut differences = Vec::new();
        for change in capture_diff_slices(Algorithm::Myers, &old_keys, &self.live_keys) {
            let (tag, old, new) = change.as_tag_tuple();
            if tag == DiffTag::Equal {
                continue;
            }
            for place in 0..old.len().max(new.len()) {
                let (was, is) = (old_frames[old.clone()].get(place), self.live_frames[new.clone()].get(place));
                let near = was.or(old_frames.get(old.start.saturating_sub(1))).and_then(|&index| recorded.get(index));
                let at = seconds_text(near.map_or(0, |entry| entry.head.span.start_ns));
                let then = was.map_or("nothing".to_owned(), |&index| told(recorded, index));
                let now = is.map_or("nothing", |(_, text)| text);
                let live_frame = is.or(self.live_frames[..new.start].last()).map(|(index, _)| *index);
                differences
                    .push(Difference { live_frame, text: format!("At {at} s the recording has {then}; live: {now}") });
            }
        }
        if self.surplus_count > 0 {
            let text = format!(
                "After those, {} came live that the recording lacks.",
                counted(self.surplus_count, "more frame")
            );
            differences.push(Difference { live_frame: None, text });
        }
        Comparison { differences, is_cut_short }
    }
}

pub struct Comparison {
    pub differences: Vec<Difference>,
    /// The replay was stopped before it had sent everything, so what it did not come to is not compared.
    pub is_cut_short: bool,
}

impl Comparison {
    /// `live` is all that came while `part` of `recorded` was replayed.
    pub fn new(spec: &Spec, recorded: &Analysis, part: &Part, live: &Analysis, was_stopped: bool) -> Self {
        let mut comparer = Comparer::new(spec, recorded, part);
        for index in 0..live.count() {
            comparer.add(live, index);
        }
        comparer.finish(was_stopped)
    }

    pub fn verdict(&self) -> String {
        let cut = if self.is_cut_short { "The replay was cut short. Until then, the" } else { "The" };
        match self.differences.len() {
            0 => format!("{cut} live answers are the same as the recorded ones."),
            count => format!("{cut} live answers differ in {}.", counted(count, "place")),
        }
    }
}
