//! Which stretch of time is in view, and what is selected in it.

use crate::document::Document;
use crate::views::playback::Playback;
use busbench_engine::capture::{Capture, LineId, MILLISECOND, Nanos, SECOND, Signal, Span};
use busbench_engine::diagram::{self, View};
use busbench_engine::lab::Focus;

const SHORTEST_VIEW_NS: Nanos = 20;

pub struct Timeline {
    pub span: Span,
    /// The view keeps to the latest traffic.
    pub follows: bool,
    pub cursors_ns: [Option<Nanos>; 2],
    /// The index of a frame.
    pub selected: Option<usize>,
    /// The frame list has yet to scroll to the selection.
    pub list_lags: bool,
    /// `None` shows the lines that are in use.
    pub chosen_lines: Option<Vec<LineId>>,
    pub playback: Playback,
    /// The bits that a lab points at.
    pub highlight: Option<Span>,
}

impl Timeline {
    /// Shows one exchange: the latest on a live bus, and else the first.
    pub fn new(document: &Document, follows: bool) -> Self {
        let length_ns = document.spec().setup().map_or(10 * MILLISECOND, |setup| setup.timescale().view_ns);
        let first_ns = document.analysis.get(0).map_or(0, |first| first.head.span.start_ns);
        let start_ns = (first_ns - length_ns / 20).max(0);
        let span = Span::new(start_ns, start_ns + length_ns);
        let mut timeline = Self {
            span,
            follows,
            cursors_ns: [None; 2],
            selected: None,
            list_lags: false,
            chosen_lines: None,
            playback: Playback::default(),
            highlight: None,
        };
        if !follows && (document.analysis.count() == 0 || document.capture().end_ns < length_ns) {
            timeline.fit(document.capture());
        }
        timeline
    }

    pub fn lines(&self, document: &Document) -> Vec<LineId> {
        self.chosen_lines.clone().unwrap_or_else(|| diagram::lines_in_use(document.capture(), &document.analysis))
    }

    pub fn view(&self, document: &Document, width: f32, height: f32) -> View {
        View {
            span: self.span,
            width,
            height,
            may_compact: true,
            lines: self.lines(document),
            selected: self.selected,
            cursors_ns: self.cursors_ns,
        }
    }

    /// The frame that the inspector shows: the selected one, or the latest while following.
    pub fn inspected(&self, document: &Document) -> Option<usize> {
        if self.selected.is_none() && self.follows {
            return document.analysis.finished_count().checked_sub(1);
        }
        self.selected
    }

    pub fn follow(&mut self, capture: &Capture) {
        if self.follows {
            let length_ns = self.span.length_ns();
            let latest_ns =
                capture.last_activity_ns().map_or(0, |last_ns| capture.end_ns.min(last_ns + length_ns / 10));
            self.show(capture, (latest_ns + length_ns / 50 - length_ns).max(0), length_ns);
        }
    }

    fn show(&mut self, capture: &Capture, start_ns: Nanos, length_ns: Nanos) {
        let length_ns = length_ns.clamp(SHORTEST_VIEW_NS, longest_view_ns(capture).max(self.span.length_ns()));
        let start_ns =
            start_ns.clamp(capture.start_ns - length_ns / 2, (capture.end_ns - length_ns / 4).max(capture.start_ns));
        self.span = Span::new(start_ns, start_ns + length_ns);
    }

    pub fn pan(&mut self, capture: &Capture, by_ns: Nanos) {
        self.follows = false;
        self.show(capture, self.span.start_ns + by_ns, self.span.length_ns());
    }

    pub fn centre_on(&mut self, capture: &Capture, at_ns: Nanos) {
        self.pan(capture, at_ns - self.span.middle_ns());
    }

    /// A factor above 1 zooms in. The moment `around_ns` keeps its place.
    pub fn zoom(&mut self, capture: &Capture, factor: f64, around_ns: Nanos) {
        let old_ns = self.span.length_ns();
        let length_ns =
            ((old_ns as f64 / factor) as Nanos).clamp(SHORTEST_VIEW_NS, longest_view_ns(capture).max(old_ns));
        let before_ns = (around_ns - self.span.start_ns) as f64 * length_ns as f64 / old_ns as f64;
        self.show(capture, around_ns - before_ns as Nanos, length_ns);
    }

    pub fn fit(&mut self, capture: &Capture) {
        if capture.end_ns > 0 {
            self.zoom_to(capture, capture.span(), 100);
        }
    }

    /// With a margin of one part in `margin_parts` on either side.
    pub fn zoom_to(&mut self, capture: &Capture, span: Span, margin_parts: Nanos) {
        let span = span.widened(span.length_ns() / margin_parts);
        self.follows = false;
        self.show(capture, span.start_ns, span.length_ns());
    }

    pub fn focus_on(&mut self, document: &Document, focus: Focus) {
        self.zoom_to(document.capture(), focus.view, 40);
        let faulty = || document.analysis.next_faulty(focus.view.start_ns);
        (self.selected, self.list_lags, self.highlight) = (focus.frame.or_else(faulty), true, focus.bits);
    }

    /// Selects a frame in every view, and brings it into the diagram.
    pub fn select(&mut self, document: &Document, index: usize) {
        let Some(span) = document.analysis.get(index).map(|entry| entry.head.span) else { return };
        (self.selected, self.list_lags, self.follows) = (Some(index), true, false);
        if span.length_ns() > self.span.length_ns() && !self.span.overlaps(span) {
            self.show(document.capture(), span.start_ns - self.span.length_ns() / 20, self.span.length_ns());
        } else if span.length_ns() <= self.span.length_ns()
            && !(self.span.contains(span.start_ns) && self.span.contains(span.end_ns))
        {
            self.centre_on(document.capture(), span.middle_ns());
        }
    }

    pub fn select_neighbour(&mut self, document: &Document, step: isize) {
        let first_in_view = || Some(document.analysis.index_from(self.span.start_ns));
        if let Some(index) = self.inspected(document).map_or_else(first_in_view, |index| index.checked_add_signed(step))
        {
            self.select(document, index);
        }
    }

    /// Goes round to the first one after the last.
    pub fn select_next_error(&mut self, document: &Document) {
        let faulty = document.analysis.faulty();
        let kept = document.analysis.index_from(document.capture().start_ns);
        let first = faulty.partition_point(|&index| (index as usize) < kept);
        let next = self.selected.map_or(0, |selected| faulty.partition_point(|&index| index as usize <= selected));
        if let Some(&index) = faulty.get(next.max(first)).or(faulty.get(first)) {
            self.select(document, index as usize);
        }
    }

    /// The nearest edge within `reach_ns`, or else the moment itself.
    pub fn snapped_ns(&self, document: &Document, at_ns: Nanos, reach_ns: Nanos) -> Nanos {
        let neighbours = |line: LineId| match &document.capture().line(line).signal {
            Signal::Levels(edges) => {
                let passed = edges.count_until(at_ns);
                [edges.time_ns(passed), passed.checked_sub(1).and_then(|last| edges.time_ns(last))]
            }
            Signal::Chars(_) | Signal::Can(_) => [None; 2],
        };
        let nearest = self
            .lines(document)
            .into_iter()
            .flat_map(neighbours)
            .flatten()
            .min_by_key(|edge_ns| (edge_ns - at_ns).abs());
        nearest.filter(|edge_ns| (edge_ns - at_ns).abs() <= reach_ns).unwrap_or(at_ns)
    }
}

fn longest_view_ns(capture: &Capture) -> Nanos {
    (2 * capture.end_ns).max(10 * SECOND)
}
