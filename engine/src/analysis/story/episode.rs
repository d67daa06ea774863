//! Which frames belong to an injected fault.

use super::fault::fault_of;
use crate::analysis::{Analysis, Entry};
use crate::capture::{Capture, Mark, Span};
use crate::protocol::Side;

const MOST_FAULTY_TOLD: usize = 2;
const MOST_FRAMES_FOLLOWED: usize = 256;

/// Frames are given by their indices.
pub(super) struct Episode<'a> {
    /// At least one.
    pub faults: Vec<&'a Mark>,
    /// The frame that the fault broke, or the request whose answer it spoiled.
    pub first: Option<usize>,
    pub faulty: Vec<usize>,
    /// A frame before the fault that has an error because of it.
    pub earlier: Option<usize>,
    /// The good frame that came of it: an answer, or a repetition.
    pub reaction: Option<usize>,
}

fn first_frame(analysis: &Analysis, mark: &Mark) -> Option<usize> {
    /// More frames than this do not overlap.
    const NEIGHBOURS: usize = 8;
    let next = analysis.index_from(mark.at_ns + 1);
    let indices = next.saturating_sub(NEIGHBOURS)..(next + NEIGHBOURS).min(analysis.finished_count());
    let mut near: Vec<_> = indices.filter_map(|index| Some((index, analysis.get(index)?))).collect();
    // A gateway has several links, and a fault breaks a frame of its own.
    let is_on_link = |(_, entry): &(usize, &Entry)| {
        mark.line.is_some_and(|line| analysis.streams[usize::from(entry.stream)].store.lines().contains(&line))
    };
    if near.iter().any(is_on_link) {
        near.retain(is_on_link);
    }
    let is_answering = fault_of(analysis, mark).is_some_and(|fault| fault.def.side == Side::Answering);
    // Lower is nearer. A node marks its frame just before the first edge, and its answer just after the request.
    let rank = |span: Span, is_own_line: bool, is_faulty: bool| match span.start_ns - mark.at_ns {
        ..=0 if mark.at_ns < span.end_ns => Some((if is_own_line { 0 } else { 2 }, 0)),
        ahead_ns @ 1.. if is_own_line && ahead_ns <= 2 * analysis.bit_ns => Some((1, ahead_ns)),
        ahead_ns @ 1.. if ahead_ns <= analysis.look_back_ns => Some((4, ahead_ns)),
        // The fault has cut it short.
        ..=0 if is_faulty && is_own_line && mark.at_ns - span.end_ns <= 2 * analysis.bit_ns => Some((3, 0)),
        ..=0 if mark.at_ns - span.end_ns <= analysis.look_back_ns => {
            Some((if is_answering { 3 } else { 5 }, mark.at_ns - span.end_ns))
        }
        _ => None,
    };
    let ranked = near.iter().filter_map(|&(index, entry)| {
        Some((rank(entry.head.span, Some(entry.head.line) == mark.line, entry.is_faulty())?, index))
    });
    ranked.min().map(|(_, index)| index)
}

/// It may begin an exchange of its own, since it does not come from a party that only answers.
fn may_begin_exchange(capture: &Capture, analysis: &Analysis, entry: &Entry) -> bool {
    let (protocol, line) = (analysis.protocol_of(entry), capture.line(entry.head.line));
    let by_line = line.info.role.as_deref().and_then(|name| protocol.role(name).ok());
    by_line.or_else(|| analysis.describe(entry).sender).is_none_or(|role| role.sides.contains(&Side::Sending))
}

/// A request whose answer the fault has spoiled, or the beginning of a frame that it has split in two.
fn harmed_before(capture: &Capture, analysis: &Analysis, first: usize) -> Option<usize> {
    let index = first.checked_sub(1)?;
    let (before, struck) = (analysis.get(index)?, analysis.get(first)?);
    if !before.is_faulty()
        || capture.faults_in(Span::new(before.head.span.start_ns, before.head.span.end_ns - 1)).next().is_some()
    {
        return None;
    }
    let pause_ns = struck.head.span.start_ns - before.head.span.end_ns;
    let is_harmed = if analysis.is_intact(before) {
        pause_ns <= analysis.look_back_ns
            && may_begin_exchange(capture, analysis, before)
            && !may_begin_exchange(capture, analysis, struck)
    } else {
        pause_ns < analysis.bit_ns && before.head.line == struck.head.line
    };
    is_harmed.then_some(index)
}

impl<'a> Episode<'a> {
    pub fn of(capture: &'a Capture, analysis: &Analysis, mark: &'a Mark) -> Self {
        let mut episode = Self {
            faults: vec![mark],
            first: first_frame(analysis, mark),
            faulty: Vec::new(),
            earlier: None,
            reaction: None,
        };
        let Some((first, head)) = episode.first.and_then(|index| Some((index, analysis.get(index)?.head))) else {
            return episode;
        };
        let own = Span::new(head.span.start_ns.min(mark.at_ns), (head.span.end_ns - 1).max(mark.at_ns));
        let all: Vec<_> = capture.faults_in(own).filter(|other| other.line == mark.line).collect();
        if !all.is_empty() {
            episode.faults = all;
        }
        episode.earlier = harmed_before(capture, analysis, first);
        // As long as the exchange would have lasted, every frame is part of it.
        let unbroken = episode.faults.iter().find_map(|mark| mark.unbroken.as_ref());
        let exchange_end_ns = unbroken.map_or(0, |unbroken| unbroken.until_ns).max(head.span.end_ns);
        let next_fault =
            capture.marks_in(Span::new(own.end_ns + 1, capture.end_ns)).iter().take(64).find(|mark| mark.is_fault());
        let (mut last_end_ns, mut repetition) = (own.end_ns, None);
        for (index, entry) in
            (first..analysis.finished_count()).zip(analysis.iter_from(first)).take(MOST_FRAMES_FOLLOWED)
        {
            let span = entry.head.span;
            let has_own_fault =
                next_fault.is_some_and(|next| next.at_ns < span.end_ns && next.line == Some(entry.head.line));
            if index > first && (has_own_fault || span.start_ns > last_end_ns + 2 * analysis.look_back_ns) {
                break;
            }
            let is_answer = index > first && span.start_ns >= head.span.end_ns - analysis.bit_ns;
            let is_new = is_answer && may_begin_exchange(capture, analysis, entry);
            if is_new && span.start_ns >= exchange_end_ns {
                if !episode.faulty.is_empty()
                    && !entry.is_faulty()
                    && span.start_ns < last_end_ns + analysis.look_back_ns
                {
                    repetition = repetition.or(Some(index));
                }
                break;
            }
            if entry.is_faulty() && episode.faulty.len() < MOST_FAULTY_TOLD {
                episode.faulty.push(index);
            } else if is_answer && !entry.is_faulty() && (entry.head.line != head.line || !is_new) {
                episode.reaction = episode.reaction.or(Some(index));
            }
            last_end_ns = last_end_ns.max(span.end_ns);
        }
        episode.reaction = episode.reaction.or(repetition);
        episode
    }

    /// The faulty frames and the reaction in order of time, and then the earlier one.
    pub fn later_frames(&self) -> Vec<usize> {
        let mut frames: Vec<_> = self.faulty.iter().copied().chain(self.reaction).collect();
        frames.sort_unstable();
        frames.extend(self.earlier);
        frames
    }

    pub fn frames(&self) -> Vec<usize> {
        self.first.into_iter().chain(self.later_frames()).collect()
    }
}
