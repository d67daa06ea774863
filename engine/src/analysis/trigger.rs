//! Starts, stops and marks a capture on a match, and keeps a long one within a bound of memory.

use super::filter::Filter;
use super::{Analysis, Entry};
use crate::capture::{Capture, Mark, MarkKind, Nanos};
use crate::text::counted;
use crate::units::seconds_text;

const MAX_MARKS: usize = 1000;
/// A frame's entry, its indices and a usual detail.
const FRAME_BYTES: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Triggers {
    pub start: Option<Filter>,
    pub stop: Option<Filter>,
    pub mark: Option<Filter>,
    /// What is kept from before the start.
    pub before_ns: Nanos,
    /// How long it goes on after the stop.
    pub after_ns: Nanos,
    pub keep_bytes: Option<usize>,
}

#[derive(Debug)]
pub struct Watch {
    pub triggers: Triggers,
    /// `None` until it has started.
    pub from_ns: Option<Nanos>,
    /// No frame that starts after this belongs to the capture.
    pub until_ns: Option<Nanos>,
    next_frame: usize,
    mark_count: usize,
}

/// A moment at or before this one that cuts no frame in two.
fn between_frames_ns(analysis: &Analysis, at_ns: Nanos) -> Nanos {
    let earlier =
        |back: usize| analysis.get(analysis.index_from(at_ns).checked_sub(back)?).map(|entry| entry.head.span);
    match earlier(1) {
        Some(cut) if cut.end_ns > at_ns => {
            earlier(2).map_or(0, |before| before.end_ns).clamp(cut.start_ns - 20 * analysis.bit_ns(), cut.start_ns)
        }
        _ => at_ns,
    }
}

impl Watch {
    /// Frames that are finished already trigger nothing.
    pub fn new(triggers: Triggers, first_frame: usize) -> Self {
        Self {
            from_ns: triggers.start.is_none().then_some(0),
            triggers,
            until_ns: None,
            next_frame: first_frame,
            mark_count: 0,
        }
    }

    /// Looks at the new frames, sets a bookmark for each trigger, and gives those.
    pub fn advance(&mut self, capture: &mut Capture, analysis: &Analysis) -> Vec<Mark> {
        let (mut marks, count) = (Vec::new(), analysis.finished_count());
        let Triggers { start, stop, mark, .. } = &self.triggers;
        let first = if start.is_some() || stop.is_some() || mark.is_some() {
            std::mem::replace(&mut self.next_frame, count)
        } else {
            count
        };
        for entry in (first..count).filter_map(|index| analysis.get(index)) {
            let (span, has_started) = (entry.head.span, self.from_ns.is_some());
            let fires = |filter: &Option<Filter>| {
                filter
                    .as_ref()
                    .filter(|filter| filter.matches(capture, analysis, entry))
                    .map(|filter| filter.text.clone())
            };
            let mut mark = |text: String| {
                marks.push(Mark { at_ns: span.start_ns, kind: MarkKind::Bookmark, line: Some(entry.head.line), text })
            };
            if !has_started && let Some(text) = fires(&self.triggers.start) {
                self.from_ns = Some(between_frames_ns(analysis, span.start_ns - self.triggers.before_ns).max(0));
                mark(format!("start on {text}"));
            } else if has_started
                && self.until_ns.is_none()
                && let Some(text) = fires(&self.triggers.stop)
            {
                self.until_ns = Some(
                    span.start_ns
                        + if self.triggers.after_ns > 0 { span.length_ns() + self.triggers.after_ns } else { 0 },
                );
                mark(format!("stop on {text}"));
            }
            if self.mark_count < MAX_MARKS
                && self.covers(entry)
                && let Some(text) = fires(&self.triggers.mark)
            {
                self.mark_count += 1;
                mark(if self.mark_count == MAX_MARKS {
                    format!("{text}, the last of {MAX_MARKS} marks")
                } else {
                    text
                });
            }
        }
        for mark in marks.iter() {
            capture.add_mark(mark.clone());
        }
        marks
    }

    pub fn covers(&self, entry: &Entry) -> bool {
        let start_ns = entry.head.span.start_ns;
        self.from_ns.is_some_and(|from_ns| from_ns <= start_ns)
            && self.until_ns.is_none_or(|until_ns| start_ns <= until_ns)
    }

    pub fn has_stopped(&self, capture: &Capture) -> bool {
        self.until_ns.is_some_and(|until_ns| capture.end_ns >= until_ns)
    }

    /// Lets go of what no start can want any more, and of the oldest quarter once the memory is full.
    /// True if it was full.
    pub fn trim(&self, capture: &mut Capture, analysis: &mut Analysis) -> bool {
        let bytes_after = |at_ns: Nanos| {
            let frames = analysis.finished_count().saturating_sub(analysis.index_from(at_ns));
            capture.lines.iter().map(|line| line.bytes_after(at_ns)).sum::<usize>() + frames * FRAME_BYTES
        };
        let mut cut_ns = self
            .from_ns
            .unwrap_or_else(|| between_frames_ns(analysis, analysis.done_until_ns(capture) - self.triggers.before_ns));
        let limit = self.triggers.keep_bytes.filter(|&limit| bytes_after(cut_ns.max(capture.start_ns)) > limit);
        if let Some(limit) = limit {
            let (mut early_ns, mut late_ns) = (capture.start_ns, capture.end_ns.min(analysis.done_until_ns(capture)));
            while early_ns < late_ns {
                let middle_ns = early_ns.midpoint(late_ns);
                (early_ns, late_ns) = if bytes_after(middle_ns) > limit / 4 * 3 {
                    (middle_ns + 1, late_ns)
                } else {
                    (early_ns, middle_ns)
                };
            }
            cut_ns = between_frames_ns(analysis, late_ns);
        }
        analysis.forget_before(capture, cut_ns);
        limit.is_some()
    }
}

/// What a capture has let go, if anything.
pub fn loss_text(capture: &Capture, analysis: &Analysis) -> Option<String> {
    let count = analysis.index_from(capture.start_ns);
    let faulty = analysis.faulty().partition_point(|&index| (index as usize) < count);
    (count > 0).then(|| {
        format!("let go {}, {faulty} faulty, before {} s", counted(count, "frame"), seconds_text(capture.start_ns))
    })
}
