//! The rows under a line: bits, fields and frames, as far as there is room for them.

use super::scene::shortened;
use super::waveform::extend_bands;
use super::{CHAR_WIDTH, Ink, Lane, Rect, Scene, Shape};
use crate::analysis::{Analysis, Entry};
use crate::capture::Capture;
use crate::capture::Span;
use crate::protocol::{Annotations, Row, Tone, Zoom};

const MIN_BOX_WIDTH: f32 = 4.0;
const MIN_ANNOTATED_WIDTH: f32 = 40.0;
const MIN_BIT_WIDTH: f64 = 6.0;

pub(super) fn draw(scene: &mut Scene, capture: &Capture, analysis: &Analysis, lanes: &[Lane], selected: Option<usize>) {
    let scale = scene.scale;
    let zoom = if analysis.bit_ns() >= scale.pixels_ns(MIN_BIT_WIDTH) { Zoom::Bits } else { Zoom::Fields };
    let mut annotations =
        Annotations { visible: Some(scale.span), least_ns: scale.pixels_ns(2.0), ..Annotations::default() };
    for lane in lanes.iter().filter(|lane| lane.row_count > 0) {
        let mut bands = Vec::new();
        let mut at_ns = scale.span.start_ns.max(capture.start_ns);
        while let Some((index, entry)) =
            analysis.next_on_line(lane.line, at_ns).and_then(|index| Some((index, analysis.get(index)?)))
            && entry.head.span.start_ns <= scale.span.end_ns
        {
            let (left, right) = scale.columns(entry.head.span);
            at_ns = entry.head.span.end_ns.max(entry.head.span.start_ns + scale.pixels_ns(1.0));
            let rect = lane.row(lane.row_count - 1, left, right.max(left + 1.0));
            scene.frame_areas.push((Rect { top: lane.top, left: left - 1.0, right: rect.right + 1.0, ..rect }, index));
            if rect.width() < MIN_BOX_WIDTH {
                at_ns = at_ns.max(analysis.crowded_until_ns(
                    lane.line,
                    Span::new(entry.head.span.start_ns, scale.span.end_ns),
                    scale.pixels_ns(2.0),
                ));
                extend_bands(&mut bands, rect.left, rect.right.max(scale.x(at_ns)));
                continue;
            }
            draw_box(scene, analysis, (index, entry), rect);
            if selected == Some(index) {
                scene.shapes.push(Shape::Outline { rect, ink: Ink::Accent });
            }
            if rect.width() >= MIN_ANNOTATED_WIDTH || zoom == Zoom::Bits {
                analysis.annotate(entry, capture, zoom, &mut annotations);
            }
        }
        for (left, right) in bands {
            scene.fill(lane.row(lane.row_count - 1, left, right), Ink::Frame);
        }
    }
    draw_annotations(scene, &annotations, lanes, zoom);
    draw_narrow_errors(scene, analysis, lanes);
}

fn draw_box(scene: &mut Scene, analysis: &Analysis, (index, entry): (usize, &Entry), rect: Rect) {
    let is_finished = index < analysis.finished_count();
    let is_faulty = is_finished && entry.is_faulty();
    let ink = if is_faulty { Ink::Label(Tone::Bad) } else { Ink::Frame };
    let room_chars = ((rect.width() - 2.0) / CHAR_WIDTH) as usize;
    if room_chars == 0 || !is_finished {
        return scene.label(rect, ink, ["in progress", "…"]);
    }
    let description = analysis.describe(entry);
    let sign = if is_faulty { "! " } else { "" };
    let summary = format!("{sign}{}", description.summary);
    let codes: Vec<_> = analysis.errors_of(entry).map(|kind| kind.code).collect();
    let with_codes = is_faulty.then(|| format!("{summary} ({})", codes.join(", ")));
    let cut = (room_chars >= 20).then(|| shortened(&summary, room_chars));
    let brief = format!("{}{}", sign.trim(), description.brief);
    scene.label(
        rect,
        ink,
        [with_codes, Some(summary), cut, Some(brief), is_faulty.then(|| "!".to_owned())].into_iter().flatten(),
    );
}

fn draw_annotations(scene: &mut Scene, annotations: &Annotations, lanes: &[Lane], zoom: Zoom) {
    let scale = scene.scale;
    let lane_of = |line| lanes.iter().find(|lane| lane.line == line);
    let labels_of =
        |row| annotations.labels.iter().filter(move |label| label.row == row && label.span.overlaps(scale.span));
    for label in labels_of(Row::Fields).chain(labels_of(Row::Bits)) {
        let (left, right) = scale.columns(label.span);
        // In a compact lane, the bits cover the first row once they can be read.
        let has_room = |lane: &&Lane| match (lane.is_compact, label.row) {
            (true, Row::Bits) => zoom == Zoom::Bits && right - left >= 2.0 * CHAR_WIDTH,
            (true, Row::Fields) => lane.row_count > 1 && right - left >= 2.0,
            (false, _) => right - left >= 2.0,
        };
        if let Some(lane) = lane_of(label.line).filter(has_room) {
            let row = usize::from(label.row == Row::Fields && !lane.is_compact);
            scene.label(lane.row(row, left, right), Ink::Label(label.tone), &label.texts);
        }
    }
    for sample in annotations.samples.iter().filter(|sample| scale.span.contains(sample.at_ns)) {
        if let Some(lane) = lane_of(sample.line).filter(|lane| !lane.is_compact) {
            scene
                .shapes
                .push(Shape::Dot { centre: [scale.x(sample.at_ns), lane.level_y(sample.high)], ink: Ink::Sample });
        }
    }
}

/// A faulty frame that is too narrow for a box gets a bar that stands out of its row.
fn draw_narrow_errors(scene: &mut Scene, analysis: &Analysis, lanes: &[Lane]) {
    let scale = scene.scale;
    let mut at_ns = scale.span.start_ns;
    while let Some(entry) = analysis.next_faulty(at_ns).and_then(|index| analysis.get(index))
        && entry.head.span.start_ns <= scale.span.end_ns
    {
        let (left, right) = scale.columns(entry.head.span);
        at_ns = entry.head.span.end_ns.max(entry.head.span.start_ns + scale.pixels_ns(2.0));
        let lane = lanes.iter().find(|lane| lane.line == entry.head.line && lane.row_count > 0);
        if let Some(lane) = lane
            && right - left < CHAR_WIDTH + 2.0
        {
            let row = lane.row(lane.row_count - 1, left, right.max(left + 2.0));
            scene.fill(Rect { top: row.top - 6.0, ..row }, Ink::Error);
        }
    }
}
