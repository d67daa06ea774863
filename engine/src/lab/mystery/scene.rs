//! A mystery's waveform as it is drawn: every lane with a grid of bits, and perhaps the good exchange beside it.

use crate::Result;
use crate::analysis::Analysis;
use crate::capture::{Capture, Edges, LineId, Nanos, Span};
use crate::diagram::{BitRun, ShownLine, View};
use crate::format::Recording;
use crate::protocol::{Annotations, Link, Row, Zoom};

/// After a longer rest, the grid begins anew with the next edge.
const LONGEST_REST_BITS: Nanos = 14;
const MOST_BITS_IN_RUN: Nanos = 2000;
/// So many stay readable across a page.
const STRIP_BITS: Nanos = 42;
const MOST_STRIPS: usize = 24;

pub struct MysteryScene {
    pub recording: Recording,
    pub analysis: Analysis,
    /// From top to bottom.
    pub lines: Vec<LineId>,
    pub grid: Vec<BitRun>,
    bit_ns: Nanos,
}

/// Those that carry frames or move in either, so that a party which stays silent has its lane.
pub(super) fn lines_of(good: &Capture, faulty: &Capture) -> Vec<LineId> {
    let matters =
        |capture: &Capture, line| capture.line(line).info.carries_frames || capture.line(line).event_count() > 0;
    good.line_ids().filter(|&line| matters(good, line) || matters(faulty, line)).collect()
}

/// A grid for each character, from its start edge. Where the stop bit is missing, the next follows without one.
fn character_runs(line: LineId, edges: &Edges, bit_ns: Nanos, char_bits: usize, has_breaks: bool) -> Vec<BitRun> {
    let (mut runs, start_level) = (Vec::new(), !edges.level_after(0));
    let mut next_ns = edges.next_edge_to(start_level, 0);
    while let Some(start_ns) = next_ns.filter(|&start_ns| edges.last_ns().is_some_and(|last_ns| start_ns <= last_ns)) {
        // A break that begins a frame is counted as one, with the bit after it.
        let low_bits =
            edges.pulse_at(start_ns).filter(|_| has_breaks).map_or(0, |low| (low.length_ns() + bit_ns / 2) / bit_ns);
        let count = char_bits.max(1 + low_bits.min(MOST_BITS_IN_RUN) as usize);
        runs.push(BitRun { line, start_ns, bit_ns, count });
        let end_ns = start_ns + count as Nanos * bit_ns;
        let goes_on =
            [end_ns - bit_ns / 2, end_ns + bit_ns / 2].iter().all(|&at_ns| edges.level_at(at_ns) == start_level);
        next_ns = if goes_on { Some(end_ns) } else { edges.next_edge_to(start_level, end_ns - bit_ns / 2) };
    }
    runs
}

/// A grid for each burst of edges, from its first.
fn burst_runs(line: LineId, edges: &Edges, bit_ns: Nanos) -> Vec<BitRun> {
    let times_ns: Vec<_> = edges.within(Span::new(0, Nanos::MAX)).map(|(at_ns, _)| at_ns).collect();
    let goes_on = |&earlier_ns: &Nanos, &later_ns: &Nanos| {
        later_ns - earlier_ns <= LONGEST_REST_BITS * bit_ns || edges.level_at(earlier_ns) != edges.level_after(0)
    };
    let mut runs = Vec::new();
    for burst_ns in times_ns.chunk_by(goes_on) {
        let count =
            ((burst_ns[burst_ns.len() - 1] - burst_ns[0] + bit_ns / 4) / bit_ns + 1).min(MOST_BITS_IN_RUN) as usize;
        runs.push(BitRun { line, start_ns: burst_ns[0], bit_ns, count });
    }
    runs
}

/// On a clocked bus, every line has the bits that the decoder finds in the good exchange.
fn word_runs(line: LineId, good: &Capture, frames: &Analysis) -> Vec<BitRun> {
    let mut annotations = Annotations::default();
    for entry in frames.iter_from(0) {
        frames.annotate(entry, good, Zoom::Bits, &mut annotations);
    }
    let mut bits: Vec<_> =
        annotations.labels.iter().filter(|label| label.row == Row::Bits).map(|label| label.span).collect();
    bits.sort_by_key(|bit| bit.start_ns);
    bits.dedup_by_key(|bit| bit.start_ns);
    let words = bits.chunk_by(|earlier, later| later.start_ns - earlier.end_ns < earlier.length_ns() / 4);
    words
        .map(|word| BitRun { line, start_ns: word[0].start_ns, bit_ns: word[0].length_ns().max(1), count: word.len() })
        .collect()
}

impl MysteryScene {
    /// The rates are those of the good exchange, and the grid lies on the edges of `shown`.
    pub(super) fn new(good: &Recording, faulty: &Capture, shown: Recording, analysis: Analysis) -> Result<Self> {
        let (setup, frames) = (good.specs[0].setup()?, Analysis::of(&good.capture, &good.specs)?);
        let (bit_ns, lines, mut grid) = (setup.timescale().bit_ns, lines_of(&good.capture, faulty), Vec::new());
        let is_clocked = matches!(setup.link(), Link::Logic);
        for &line in &lines {
            let Some(edges) = shown.capture.line(line).edges() else { continue };
            let own_bit_ns = frames.bit_ns_on(line);
            grid.extend(match setup.link().uart() {
                Some(uart) if own_bit_ns == Some(bit_ns) || uart.frame_break_bits.is_some() => character_runs(
                    line,
                    edges,
                    bit_ns,
                    uart.timing.format.sent_bit_count(),
                    uart.frame_break_bits.is_some(),
                ),
                Some(_) => own_bit_ns.map(|own_ns| burst_runs(line, edges, own_ns)).unwrap_or_default(),
                None if is_clocked => word_runs(line, &good.capture, &frames),
                None => {
                    // A frame that breaks off keeps the grid of the whole one.
                    let meant =
                        good.capture.line(line).edges().map(|own| burst_runs(line, own, bit_ns)).unwrap_or_default();
                    let mut runs = burst_runs(line, edges, bit_ns);
                    if let ([only], Some(whole)) = (&mut runs[..], meant.first()) {
                        only.count = only.count.max(if only.start_ns == whole.start_ns { whole.count } else { 0 });
                    }
                    runs
                }
            });
        }
        Ok(Self { recording: shown, analysis, lines, grid, bit_ns })
    }

    /// Puts each lane of `self`, which is the good exchange, under the same lane of the faulty one.
    pub(super) fn under(mut self, faulty: Self) -> Self {
        let (capture, mut lines) = (&mut self.recording.capture, Vec::new());
        for &line in &self.lines {
            let added = LineId::from_index(capture.lines.len());
            capture.lines.push(faulty.recording.capture.line(line).clone());
            capture.lines[line.index()].info.name.push_str(", good");
            self.grid
                .extend(faulty.grid.iter().filter(|run| run.line == line).map(|&run| BitRun { line: added, ..run }));
            lines.extend([added, line]);
        }
        capture.end_ns = capture.end_ns.max(faulty.recording.capture.end_ns);
        (self.recording.specs, self.recording.notes) = (Vec::new(), faulty.recording.notes);
        Self { lines, ..self }
    }

    /// All of the traffic.
    pub fn span(&self) -> Span {
        self.recording.capture.traffic_span().widened(2 * self.bit_ns)
    }

    fn view_of(&self, span: Span, lines: &[LineId], lane_height: f32) -> View {
        let capture = &self.recording.capture;
        let lines: Vec<_> =
            lines.iter().map(|&id| ShownLine { id, title: capture.line(id).info.name.clone() }).collect();
        let height = 30.0 + lane_height * lines.len() as f32;
        View {
            lines,
            height,
            width: 960.0,
            bit_grid: self.grid.clone(),
            ..View::of_span(capture, &self.analysis, span)
        }
    }

    /// As wide as it takes to tell the bits apart, within reason.
    pub fn picture_view(&self) -> View {
        let width = (12 * self.span().length_ns() / self.bit_ns).clamp(1200, 4800) as f32;
        View { width, ..self.view_of(self.span(), &self.lines, 140.0) }
    }

    /// For paper: the whole with every lane, and then its parts with the pairs of lanes that move in them.
    pub fn strips(&self) -> Vec<View> {
        let (capture, whole) = (&self.recording.capture, self.span());
        let mut views = vec![self.view_of(whole, &self.lines, 96.0)];
        let next_edge_ns = |after_ns| {
            capture.lines.iter().filter_map(|line| line.next_activity(after_ns)).map(|edge| edge.start_ns).min()
        };
        let mut done_ns = -1;
        while let Some(edge_ns) = next_edge_ns(done_ns)
            .filter(|_| whole.length_ns() > (STRIP_BITS + 8) * self.bit_ns && views.len() <= MOST_STRIPS)
        {
            let is_near = done_ns >= 0 && edge_ns - done_ns < LONGEST_REST_BITS * self.bit_ns;
            let start_ns = if is_near { done_ns } else { edge_ns } - self.bit_ns;
            let span = Span::new(start_ns, start_ns + STRIP_BITS * self.bit_ns);
            let moves = |pair: &&[LineId]| pair.iter().any(|&line| capture.line(line).count_within(span) > 0);
            views.push(self.view_of(span, &self.lines.chunks(2).filter(moves).collect::<Vec<_>>().concat(), 112.0));
            done_ns = span.end_ns - self.bit_ns;
        }
        views
    }
}
