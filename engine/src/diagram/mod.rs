//! The timing diagram as plain shapes. The window and the picture exports draw the same ones.
//!
//! The work follows the width in pixels, not the length of the capture: each column costs a binary search.

mod axis;
mod frames;
mod marks;
mod overview;
mod palette;
mod scene;
mod waveform;

pub use overview::overview;
pub use palette::{Ink, Palette, Rgb};
pub use scene::{Align, CHAR_WIDTH, FONT_SIZE, Rect, Scale, Scene, Shape};

use crate::analysis::Analysis;
use crate::capture::{Capture, LineId, Nanos, Span};
use crate::text::printable;

const AXIS_HEIGHT: f32 = 22.0;
const MARK_ROW_HEIGHT: f32 = 17.0;
const ROW_HEIGHT: f32 = 20.0;
const LANE_GAP: f32 = 5.0;
const MIN_WAVE_HEIGHT: f32 = 16.0;
const MAX_WAVE_HEIGHT: f32 = 72.0;
const GUTTER_CHARS: usize = 13;

#[derive(Clone, Debug)]
pub struct View {
    pub span: Span,
    pub width: f32,
    /// The lanes grow to fill this, within limits. The scene may come out higher.
    pub height: f32,
    /// Lanes may give up rows to fit the height.
    pub may_compact: bool,
    pub lines: Vec<LineId>,
    /// The index of a frame.
    pub selected: Option<usize>,
    pub cursors_ns: [Option<Nanos>; 2],
}

impl View {
    pub fn scale(&self) -> Scale {
        Scale { span: self.span, left: (GUTTER_CHARS as f32 + 2.0) * CHAR_WIDTH, right: self.width - 6.0 }
    }
}

/// The lines worth a lane: those that are decoded or move, or all if there are no such.
pub fn lines_in_use(capture: &Capture, analysis: &Analysis) -> Vec<LineId> {
    let in_use: Vec<_> =
        capture.line_ids().filter(|&id| analysis.decodes(id) || capture.line(id).event_count() > 0).collect();
    if in_use.is_empty() { capture.line_ids().collect() } else { in_use }
}

/// Where the parts of one line's lane lie.
struct Lane {
    line: LineId,
    top: f32,
    wave_top: f32,
    wave_bottom: f32,
    /// Under the wave: bits, perhaps fields, and frames. 0 if the line is not decoded.
    row_count: usize,
    /// It has no row for the bits.
    is_compact: bool,
}

impl Lane {
    fn row(&self, index: usize, left: f32, right: f32) -> Rect {
        let top = self.wave_bottom + 5.0 + index as f32 * ROW_HEIGHT;
        Rect { left, top, right, bottom: top + ROW_HEIGHT - 2.0 }
    }

    fn bottom(&self) -> f32 {
        self.row(self.row_count, 0.0, 0.0).top + if self.is_compact { 0.0 } else { LANE_GAP }
    }

    fn level_y(&self, high: bool) -> f32 {
        if high { self.wave_top } else { self.wave_bottom }
    }
}

/// Where the lanes would not fit, they give up rows, so that a message can be followed across all lines.
fn lanes(analysis: &Analysis, view: &View) -> Vec<Lane> {
    let all_rows = 2 + usize::from(analysis.has_field_labels());
    let stack = |rows: usize, extra_height: f32| {
        let (mut top, is_compact) = (AXIS_HEIGHT, rows < all_rows);
        let lane = |&line: &LineId| {
            let (row_count, mark_height, wave_height) = match (analysis.decodes(line), is_compact) {
                (true, false) => (rows, MARK_ROW_HEIGHT, MIN_WAVE_HEIGHT + extra_height),
                (true, true) => (rows, 4.0 + extra_height.min(13.0), 12.0 + (extra_height - 13.0).max(0.0)),
                (false, false) => (0, MARK_ROW_HEIGHT - 2.0, MIN_WAVE_HEIGHT - 2.0),
                (false, true) => (0, 4.0, 12.0),
            };
            let wave_top = top + mark_height;
            let lane = Lane { line, top, wave_top, wave_bottom: wave_top + wave_height, row_count, is_compact };
            top = lane.bottom();
            lane
        };
        view.lines.iter().map(lane).collect::<Vec<_>>()
    };
    let spare = |rows| view.height - stack(rows, 0.0).last().map_or(0.0, Lane::bottom);
    let fewest = if view.may_compact && view.lines.len() > 2 { 1 } else { all_rows };
    let rows = (fewest..=all_rows).rev().find(|&rows| spare(rows) >= -ROW_HEIGHT / 2.0).unwrap_or(fewest);
    let growing = view.lines.iter().filter(|&&line| analysis.decodes(line)).count().max(1);
    stack(rows, (spare(rows) / growing as f32).floor().clamp(0.0, MAX_WAVE_HEIGHT - MIN_WAVE_HEIGHT))
}

pub fn draw(capture: &Capture, analysis: &Analysis, view: &View) -> Scene {
    let lanes = lanes(analysis, view);
    let height = lanes.last().map_or(AXIS_HEIGHT, Lane::bottom).max(view.height);
    let mut scene = Scene::new(view.scale(), view.width, height);
    if let Some(entry) =
        view.selected.and_then(|index| analysis.get(index)).filter(|entry| entry.head.span.overlaps(view.span))
    {
        let (left, right) = scene.scale.columns(entry.head.span);
        scene.fill(Rect { left, top: AXIS_HEIGHT, right: right.max(left + 2.0), bottom: height }, Ink::Selection);
    }
    axis::draw(&mut scene, AXIS_HEIGHT);
    for lane in &lanes {
        draw_gutter(&mut scene, capture, lane);
        waveform::draw(&mut scene, capture, lane);
        scene.wave_areas.push((
            Rect {
                left: scene.scale.left,
                top: lane.wave_top - 3.0,
                right: scene.scale.right,
                bottom: lane.wave_bottom + 3.0,
            },
            lane.line,
        ));
    }
    frames::draw(&mut scene, capture, analysis, &lanes, view.selected);
    marks::draw(&mut scene, capture, &lanes);
    axis::draw_cursors(&mut scene, view.cursors_ns, AXIS_HEIGHT);
    scene
}

fn draw_gutter(scene: &mut Scene, capture: &Capture, lane: &Lane) {
    let line = capture.line(lane.line);
    let middle = lane.wave_top.midpoint(lane.wave_bottom);
    scene.line(vec![[0.0, lane.top], [scene.width, lane.top]], Ink::Grid, 1.0);
    scene.text([6.0, middle], Align::Left, scene::shortened(&printable(&line.info.name), GUTTER_CHARS), Ink::Text);
    let sender = line
        .info
        .sender
        .as_ref()
        .filter(|&sender| *sender != line.info.name)
        .map(|sender| format!("from {}", printable(sender)));
    let reconstructed = line.edges().is_none().then(|| "reconstructed".to_owned());
    for (row, note) in reconstructed.into_iter().chain(sender).take(lane.row_count).enumerate() {
        scene.text(
            [6.0, lane.row(row, 0.0, 0.0).middle()[1]],
            Align::Left,
            scene::shortened(&note, GUTTER_CHARS),
            Ink::Faint,
        );
    }
}
