//! Starts, stops and marks a capture on a match, and keeps a long one within a bound of memory.

use super::filter::Filter;
use super::{Analysis, Entry};
use crate::capture::{Capture, Mark, Nanos};
use crate::text::counted;
use crate::units::seconds_text;
use std::ops::Range;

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
    /// The stop trigger has come at this moment, or can come no earlier.
    earliest_stop_ns: Nanos,
    next_frame: usize,
    next_shown: usize,
    mark_count: usize,
}

impl Triggers {
    pub fn has_any(&self) -> bool {
        self.has_filter() || self.keep_bytes.is_some()
    }

    fn has_filter(&self) -> bool {
        self.start.is_some() || self.stop.is_some() || self.mark.is_some()
    }
}

impl Watch {
    /// Frames that are finished already trigger nothing.
    pub fn new(triggers: Triggers, first_frame: usize) -> Self {
        Self {
            from_ns: triggers.start.is_none().then_some(0),
            triggers,
            until_ns: None,
            earliest_stop_ns: 0,
            next_frame: first_frame,
            next_shown: first_frame,
            mark_count: 0,
        }
    }

    /// Looks at the new frames, sets a bookmark for each trigger, and gives those.
    pub fn advance(&mut self, capture: &mut Capture, analysis: &Analysis) -> Vec<Mark> {
        let (mut marks, count) = (Vec::new(), analysis.finished_count());
        let first = std::mem::replace(&mut self.next_frame, count);
        if !self.triggers.has_filter() {
            return marks;
        }
        for entry in (first..count).filter_map(|index| analysis.get(index)) {
            let (span, has_started) = (entry.head.span, self.from_ns.is_some());
            let fires = |filter: &Option<Filter>| {
                filter
                    .as_ref()
                    .filter(|filter| filter.matches(capture, analysis, entry))
                    .map(|filter| filter.text.clone())
            };
            let mut mark =
                |text: String| marks.push(Mark { line: Some(entry.head.line), ..Mark::bookmark(span.start_ns, text) });
            if !has_started && let Some(text) = fires(&self.triggers.start) {
                self.from_ns = Some(analysis.between_frames_ns(span.start_ns - self.triggers.before_ns).max(0));
                mark(format!("start on {text}"));
            } else if has_started
                && self.until_ns.is_none()
                && let Some(text) = fires(&self.triggers.stop)
            {
                self.until_ns = Some(
                    span.start_ns
                        + if self.triggers.after_ns > 0 { span.length_ns() + self.triggers.after_ns } else { 0 },
                );
                self.earliest_stop_ns = span.start_ns;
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
        if self.until_ns.is_none() {
            self.earliest_stop_ns = analysis.done_until_ns(capture);
        }
        for mark in &marks {
            capture.add_mark(mark.clone());
        }
        marks
    }

    /// What leads up to the stop trigger is what a rolling recording is for, so it must not roll past this moment.
    pub fn held_ns(&self) -> Option<Nanos> {
        self.triggers.stop.as_ref().map(|_| self.earliest_stop_ns)
    }

    pub fn covers(&self, entry: &Entry) -> bool {
        let start_ns = entry.head.span.start_ns;
        self.from_ns.is_some_and(|from_ns| from_ns <= start_ns)
            && self.until_ns.is_none_or(|until_ns| start_ns <= until_ns)
    }

    /// The indices of the finished frames that it covers, and has not given before.
    pub fn take_new_frames(&mut self, analysis: &Analysis) -> Range<usize> {
        let Some(from_ns) = self.from_ns else { return 0..0 };
        let end = self
            .until_ns
            .map_or(usize::MAX, |until_ns| analysis.index_from(until_ns + 1))
            .min(analysis.finished_count());
        let first = std::mem::replace(&mut self.next_shown, end).max(analysis.index_from(from_ns));
        first.min(end)..end
    }

    /// Lets go of everything, or before the start of all that the start cannot want.
    pub fn forget_shown(&self, capture: &mut Capture, analysis: &mut Analysis) {
        if self.from_ns.is_some() {
            analysis.forget_before(capture, Nanos::MAX);
        } else {
            self.trim(capture, analysis);
        }
    }

    pub fn has_stopped(&self, capture: &Capture) -> bool {
        self.until_ns.is_some_and(|until_ns| capture.end_ns >= until_ns)
    }

    /// Lets go of what no start can want any more, and of the oldest quarter once the memory is full.
    pub fn trim(&self, capture: &mut Capture, analysis: &mut Analysis) {
        let bytes_after = |at_ns: Nanos| {
            let frames = analysis.finished_count().saturating_sub(analysis.index_from(at_ns));
            capture.lines.iter().map(|line| line.bytes_after(at_ns)).sum::<usize>() + frames * FRAME_BYTES
        };
        let mut cut_ns = self
            .from_ns
            .unwrap_or_else(|| analysis.between_frames_ns(analysis.done_until_ns(capture) - self.triggers.before_ns));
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
            cut_ns = analysis.between_frames_ns(late_ns);
        }
        analysis.forget_before(capture, cut_ns);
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
