//! Where a live partner's answers differ from the recorded ones. Times are not compared.

use super::Part;
use crate::analysis::{Analysis, Entry};
use crate::capture::LineId;
use crate::protocol::{ErrorKind, Link, Spec};
use crate::text::counted;
use crate::units::{seconds_text, spaced_hex};
use similar::{Algorithm, DiffTag, capture_diff_slices};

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

fn keys(analysis: &Analysis, is_own: impl Fn(&Entry) -> bool, spec: &Spec) -> (Vec<Key>, Vec<usize>) {
    let setup = spec.setup().ok();
    // On a handshake link the answer is a part of the sender's frame.
    let answers_inside = setup.as_ref().is_some_and(|setup| matches!(setup.link(), Link::Handshake { .. }));
    // Single characters of two sides interleave by chance. Whole frames keep their order, which anchors the comparison.
    // On a CAN bus a frame does not tell whose it is.
    let has_sides = setup.as_ref().is_none_or(|setup| !matches!(setup.link(), Link::Can(_) | Link::Logic));
    let keeps_own = setup.is_some_and(|setup| setup.timescale().frame_gap_ns > 0);
    let key = |(index, entry): (usize, &Entry)| {
        let (description, is_own) = (analysis.describe(entry), has_sides && is_own(entry));
        let is_compared = |kind: &&ErrorKind| kind.is_compared && (answers_inside || !is_own);
        let errors: Vec<_> = analysis.errors_of(entry).filter(is_compared).map(|kind| kind.code).collect();
        let is_cut = entry.head.errors.contains(&crate::protocol::TRUNCATED);
        let bytes = if description.has_unsent_bytes {
            Vec::new()
        } else {
            description
                .message
                .clone()
                .filter(|_| !has_sides)
                .map_or_else(|| description.bytes.clone(), String::into_bytes)
        };
        (description.is_traffic() && analysis.protocol_of(entry) == spec.protocol && !is_cut && (keeps_own || !is_own))
            .then_some((Key { is_own, bytes, errors }, index))
    };
    analysis.iter_from(0).enumerate().filter_map(key).unzip()
}

fn told(analysis: &Analysis, index: usize) -> String {
    let Some(entry) = analysis.get(index) else { return String::new() };
    let description = analysis.describe(entry);
    let errors: String = analysis.errors_of(entry).map(|kind| format!(", {}", kind.code)).collect();
    format!("{} [{}{errors}]", description.summary, spaced_hex(&description.bytes))
}

pub struct Comparison {
    pub differences: Vec<Difference>,
    /// The replay was stopped before it had sent everything, so what it did not come to is not compared.
    pub is_cut_short: bool,
}

impl Comparison {
    /// `live` is the bench on which `part` of `recorded` was replayed. `was_stopped` if it did not end by itself.
    pub fn new(spec: &Spec, recorded: &Analysis, part: &Part, live: &Analysis, was_stopped: bool) -> Self {
        let (old_keys, old_frames) = keys(recorded, |entry| part.has(recorded, entry), spec);
        let has_shared_line = !live.decodes(LineId(1));
        let is_own = |entry: &Entry| if has_shared_line { part.has(live, entry) } else { entry.head.line == LineId(0) };
        let (new_keys, new_frames) = keys(live, is_own, spec);
        let is_cut_short = was_stopped && new_keys.len() < old_keys.len();
        let old_keys = &old_keys[..if is_cut_short { new_keys.len() } else { old_keys.len() }];
        let mut differences = Vec::new();
        for (tag, old, new) in
            capture_diff_slices(Algorithm::Myers, old_keys, &new_keys).iter().map(|change| change.as_tag_tuple())
        {
            for place in (0..old.len().max(new.len())).filter(|_| tag != DiffTag::Equal) {
                let (was, is) =
                    (old_frames[old.clone()].get(place).copied(), new_frames[new.clone()].get(place).copied());
                let near =
                    was.or(old_frames.get(old.start.saturating_sub(1)).copied()).and_then(|index| recorded.get(index));
                let at = seconds_text(near.map_or(0, |entry| entry.head.span.start_ns));
                let [then, now] = [(recorded, was), (live, is)]
                    .map(|(analysis, index)| index.map_or("nothing".to_owned(), |index| told(analysis, index)));
                let live_frame = is.or(new.start.checked_sub(1).map(|before| new_frames[before]));
                differences
                    .push(Difference { live_frame, text: format!("At {at} s the recording has {then}; live: {now}") });
            }
        }
        Self { differences, is_cut_short }
    }

    pub fn verdict(&self) -> String {
        let cut = if self.is_cut_short { "The replay was cut short. Until then, the" } else { "The" };
        match self.differences.len() {
            0 => format!("{cut} live answers are the same as the recorded ones."),
            count => format!("{cut} live answers differ in {}.", counted(count, "place")),
        }
    }
}
