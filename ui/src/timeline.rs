//! Which stretch of time is in view, and what is selected in it.

use crate::document::Document;
use crate::exchange::Exchange;
use crate::playback::Playback;
use busbench_engine::analysis::story::Story;
use busbench_engine::capture::{Capture, LineId, MILLISECOND, Nanos, SECOND, Span};
use busbench_engine::diagram::{ShownLine, View};
use busbench_engine::lab::Focus;

const SHORTEST_VIEW_NS: Nanos = 20;

/// What the view keeps to by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Follow {
    Nothing,
    Latest,
    /// That of the user's last Send.
    Exchange,
}

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Pan(Nanos),
    CentreOn(Nanos),
    /// A factor above 1 zooms in. The moment keeps its place.
    Zoom(f64, Nanos),
    ZoomTo(Span),
    Fit,
    Follow(Follow),
    /// By its index. It is brought into view.
    Select(Option<usize>),
    SelectNeighbour(isize),
    NextError,
    Cursors([Option<Nanos>; 2]),
    Play(bool),
    Seek(Nanos),
    /// By so many frames.
    Step(isize),
    StopPlaying,
    Loop(bool),
    PlayingSpeed(f64),
}

pub struct Timeline {
    pub span: Span,
    pub follow: Follow,
    pub cursors_ns: [Option<Nanos>; 2],
    /// The index of the frame that every view shows.
    pub selected: Option<usize>,
    pub story: Story,
    /// The analysis, the selection and the numbers of frames and marks for which the story was found.
    told: Option<(u64, Option<usize>, usize, usize)>,
    pub playback: Playback,
    /// What a search has found, or a lab points at.
    pub highlight: Option<Span>,
    /// The length of one usual exchange.
    usual_length_ns: Nanos,
}

impl Timeline {
    /// Shows one exchange: the latest on a live bus, and else the first.
    pub fn new(document: &Document, is_live: bool) -> Self {
        let (capture, analysis) = (document.capture(), &document.analysis);
        let timescale = document.spec().and_then(|spec| spec.setup().ok()).map(|setup| setup.timescale());
        // In bits, since those of a clocked bus are measured.
        let usual_length_ns = timescale.map_or(10 * MILLISECOND, |own| {
            own.view_ns / own.bit_ns.max(1)
                * if analysis.bit_ns() > 0 && document.recording.specs.len() == 1 {
                    analysis.bit_ns()
                } else {
                    own.bit_ns
                }
        });
        let first = analysis.get(0).map_or(Span::new(0, 0), |first| first.head.span);
        // The first frame is shown whole, unless its bits would then be too small.
        let length_ns = match first.length_ns() + first.length_ns() / 8 {
            whole_ns if whole_ns <= 2 * usual_length_ns => whole_ns.max(usual_length_ns),
            _ => usual_length_ns,
        };
        let start_ns = (first.start_ns - length_ns / 20).max(0);
        let mut timeline = Self {
            span: Span::new(start_ns, start_ns + length_ns),
            follow: if is_live { Follow::Latest } else { Follow::Nothing },
            cursors_ns: [None; 2],
            selected: None,
            story: Story::default(),
            told: None,
            playback: Playback::default(),
            highlight: None,
            usual_length_ns,
        };
        if !is_live {
            timeline.selected = analysis.get(0).map(|_| 0);
            if analysis.count() == 0 || capture.end_ns < usual_length_ns {
                timeline.apply(Move::Fit, document);
            }
        }
        timeline
    }

    pub fn view(&self, document: &Document, width: f32, height: f32) -> View {
        View {
            span: self.span,
            width,
            height,
            may_compact: true,
            lines: document
                .shown_lines()
                .into_iter()
                .map(|id| ShownLine { id, title: document.line_name(id) })
                .collect(),
            selected: self.selected,
            story: self.story.clone(),
            highlight: self.highlight,
            cursors_ns: self.cursors_ns,
            bit_grid: document.mystery.as_ref().map(|mystery| mystery.grid.clone()).unwrap_or_default(),
        }
    }

    /// Once for each frame of the window. `exchange` is that of the live bench.
    pub fn update(&mut self, document: &Document, exchange: Option<&Exchange>, elapsed_s: f32) {
        let (capture, analysis) = (document.capture(), &document.analysis);
        if let Some(at_ns) = self.playback.next_ns(capture.end_ns, elapsed_s) {
            self.seek(document, at_ns);
        }
        let told_of =
            |selected| Some((document.analysis_serial, selected, analysis.finished_count(), capture.marks.len()));
        match (self.follow, exchange.and_then(|exchange| Some((exchange, exchange.span?)))) {
            (Follow::Latest, _) => {
                let length_ns = self.span.length_ns();
                let latest_ns =
                    capture.last_activity_ns().map_or(0, |last_ns| capture.end_ns.min(last_ns + length_ns / 10));
                self.show(capture, (latest_ns + length_ns / 50 - length_ns).max(0), length_ns);
                self.selected = analysis.finished_count().checked_sub(1);
            }
            (Follow::Exchange, Some((exchange, span))) => {
                let margin_ns = (span.length_ns() / 30).max(analysis.bit_ns().min(span.length_ns() / 10));
                let least_ns = if exchange.is_over { self.usual_length_ns / 8 } else { self.usual_length_ns };
                let start_ns = span.start_ns - margin_ns;
                self.span = Span::new(start_ns, (span.end_ns + margin_ns).max(start_ns + least_ns));
                (self.selected, self.told) = (exchange.frame, told_of(exchange.frame));
                self.story.clone_from(&exchange.story);
            }
            (Follow::Nothing | Follow::Exchange, _) => {}
        }
        let keeps_story =
            self.follow == Follow::Nothing && self.told.is_some_and(|told| told.1.is_none()) && self.selected.is_none();
        if std::mem::replace(&mut self.told, told_of(self.selected)) != self.told && !keeps_story {
            self.story = self.selected.map(|index| Story::of_frame(capture, analysis, index)).unwrap_or_default();
        }
    }

    pub fn apply(&mut self, movement: Move, document: &Document) {
        let (capture, analysis, length_ns) = (document.capture(), &document.analysis, self.span.length_ns());
        match movement {
            Move::Pan(by_ns) => self.go_to(capture, self.span.start_ns + by_ns, length_ns),
            Move::CentreOn(at_ns) => self.go_to(capture, at_ns - length_ns / 2, length_ns),
            Move::Zoom(factor, around_ns) => {
                let new_ns = ((length_ns as f64 / factor) as Nanos)
                    .clamp(SHORTEST_VIEW_NS, longest_view_ns(capture).max(length_ns));
                let before_ns = (around_ns - self.span.start_ns) as f64 * new_ns as f64 / length_ns as f64;
                self.go_to(capture, around_ns - before_ns as Nanos, new_ns);
            }
            Move::ZoomTo(span) => self.zoom_to(capture, span.widened(span.length_ns() / 20 + analysis.bit_ns())),
            Move::Fit if capture.end_ns > 0 => {
                self.zoom_to(capture, capture.span().widened(capture.span().length_ns() / 100))
            }
            Move::Fit => {}
            Move::Follow(follow) => {
                if (self.follow, follow) == (Follow::Exchange, Follow::Latest) {
                    self.span.end_ns = self.span.start_ns + self.usual_length_ns;
                }
                (self.follow, self.highlight) = (follow, None);
            }
            Move::Select(index) => self.select(document, index),
            Move::SelectNeighbour(step) => {
                let index = self
                    .selected
                    .map_or(Some(analysis.index_from(self.span.start_ns)), |index| index.checked_add_signed(step));
                if index.is_some_and(|index| analysis.get(index).is_some()) {
                    self.select(document, index);
                }
            }
            Move::NextError => self.select_next_error(document),
            Move::Cursors(cursors_ns) => self.cursors_ns = cursors_ns,
            Move::Play(is_playing) => {
                self.seek(document, self.playback.position_ns().filter(|&at_ns| at_ns < capture.end_ns).unwrap_or(0));
                self.playback.is_playing = is_playing;
            }
            Move::Seek(at_ns) => self.seek(document, at_ns),
            Move::Step(by) => {
                let index = self
                    .playback
                    .head
                    .as_ref()
                    .and(self.selected)
                    .map_or(Some(0), |index| index.checked_add_signed(by));
                if let Some(entry) = index.and_then(|index| analysis.get(index)) {
                    self.seek(document, entry.head.span.end_ns);
                    self.selected = index;
                }
                self.playback.is_playing = false;
            }
            Move::StopPlaying => (self.playback.head, self.playback.is_playing) = (None, false),
            Move::Loop(loops) => self.playback.loops = loops,
            Move::PlayingSpeed(speed) => self.playback.speed = speed,
        }
    }

    fn show(&mut self, capture: &Capture, start_ns: Nanos, length_ns: Nanos) {
        let length_ns = length_ns.clamp(SHORTEST_VIEW_NS, longest_view_ns(capture).max(self.span.length_ns()));
        let start_ns =
            start_ns.clamp(capture.start_ns - length_ns / 2, (capture.end_ns - length_ns / 4).max(capture.start_ns));
        self.span = Span::new(start_ns, start_ns + length_ns);
    }

    fn go_to(&mut self, capture: &Capture, start_ns: Nanos, length_ns: Nanos) {
        self.follow = Follow::Nothing;
        self.show(capture, start_ns, length_ns);
    }

    fn zoom_to(&mut self, capture: &Capture, span: Span) {
        self.go_to(capture, span.start_ns, span.length_ns());
    }

    fn seek(&mut self, document: &Document, at_ns: Nanos) {
        self.playback.move_to(document, at_ns);
        self.go_to(document.capture(), at_ns - self.span.length_ns() * 9 / 10, self.span.length_ns());
        // A frame that is still under way would give its end away.
        let has_ended =
            |&index: &usize| document.analysis.get(index).is_some_and(|entry| entry.head.span.end_ns <= at_ns);
        self.selected = (0..document.analysis.index_from(at_ns)).rev().take(8).find(has_ended);
    }

    pub fn focus_on(&mut self, document: &Document, focus: Focus) {
        self.zoom_to(document.capture(), focus.view.widened(focus.view.length_ns() / 40));
        let own = Story::of_exchange(document.capture(), &document.analysis, focus.view);
        let is_telling = focus.bits.is_none() && !own.1.steps.is_empty();
        (self.selected, self.highlight) = (if is_telling { own.0 } else { focus.frame.or(own.0) }, focus.bits);
    }

    /// Brings a span into view, and zooms out only if it must.
    pub fn reveal(&mut self, document: &Document, span: Span) {
        if span.length_ns() > self.span.length_ns() {
            self.apply(Move::ZoomTo(span), document);
        } else if !(self.span.contains(span.start_ns) && self.span.contains(span.end_ns)) {
            self.apply(Move::CentreOn(span.middle_ns()), document);
        }
    }

    fn select(&mut self, document: &Document, index: Option<usize>) {
        (self.selected, self.follow, self.told) = (index, Follow::Nothing, None);
        let Some(span) = index.and_then(|index| document.analysis.get(index)).map(|entry| entry.head.span) else {
            return;
        };
        // Somebody who has zoomed into a long frame wants to stay there.
        if span.length_ns() <= self.span.length_ns() || !self.span.overlaps(span) {
            self.reveal(document, span);
        }
    }

    /// Goes round to the first one after the last.
    fn select_next_error(&mut self, document: &Document) {
        let faulty = document.analysis.faulty();
        let kept = document.analysis.index_from(document.capture().start_ns);
        let first = faulty.partition_point(|&index| (index as usize) < kept);
        let next = self.selected.map_or(0, |selected| faulty.partition_point(|&index| index as usize <= selected));
        if let Some(&index) = faulty.get(next.max(first)).or(faulty.get(first)) {
            self.select(document, Some(index as usize));
        }
    }
}

/// The nearest edge of these lines within `reach_ns`, or else the moment itself.
pub fn snapped_ns(capture: &Capture, lines: &[LineId], at_ns: Nanos, reach_ns: Nanos) -> Nanos {
    let mut neighbours_ns = Vec::new();
    for edges in lines.iter().filter_map(|&line| capture.line(line).edges()) {
        let passed = edges.count_until(at_ns);
        neighbours_ns.extend((passed.saturating_sub(1)..=passed).filter_map(|index| edges.time_ns(index)));
    }
    let nearest = neighbours_ns.into_iter().min_by_key(|edge_ns| (edge_ns - at_ns).abs());
    nearest.filter(|edge_ns| (edge_ns - at_ns).abs() <= reach_ns).unwrap_or(at_ns)
}

fn longest_view_ns(capture: &Capture) -> Nanos {
    (2 * capture.end_ns).max(10 * SECOND)
}
