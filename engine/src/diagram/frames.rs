//! The rows under a line: bits, fields and frames, as far as there is room for them.

use super::lanes::{Lane, RowKind};
use super::waveform::extend_bands;
use super::{CHAR_WIDTH, Hue, Ink, Parties, Rect, Scene, Shape, Target};
use crate::analysis::{Analysis, Entry, Track};
use crate::capture::{Capture, Span};
use crate::protocol::{Annotations, Description, Label, Row, Tone, Zoom};

const MIN_BOX_WIDTH: f32 = 4.0;
const MIN_ANNOTATED_WIDTH: f32 = 40.0;
const MIN_BIT_WIDTH: f64 = 6.0;
/// Dots on a lower wave would hide it.
const MIN_DOTTED_HEIGHT: f32 = 20.0;

pub(super) fn draw(
    scene: &mut Scene,
    capture: &Capture,
    analysis: &Analysis,
    parties: &Parties<'_>,
    lanes: &[Lane],
    selected: Option<usize>,
) {
    let scale = scene.scale;
    for lane in lanes {
        for (row, &(decoder, _)) in lane.rows.iter().enumerate().filter(|(_, (_, kind))| *kind == RowKind::Frames) {
            let track = Track { decoder, line: lane.line };
            let bit_ns = analysis.bit_ns_on(lane.line).unwrap_or(analysis.bit_ns());
            let zoom = if bit_ns >= scale.pixels_ns(MIN_BIT_WIDTH) { Zoom::Bits } else { Zoom::Fields };
            let (mut bands, mut at_ns) = (Vec::new(), scale.span.start_ns.max(capture.start_ns));
            while let Some((index, entry)) =
                analysis.next_in_track(track, at_ns).and_then(|index| Some((index, analysis.get(index)?)))
                && entry.head.span.start_ns <= scale.span.end_ns
            {
                let (left, right) = scale.columns(entry.head.span);
                at_ns = entry.head.span.end_ns.max(entry.head.span.start_ns + scale.pixels_ns(1.0));
                let rect = lane.row(row, left, right.max(left + 1.0));
                // A click above the frame means it too, unless another decoder's row lies there.
                let top = if lane.rows[0].0 == decoder {
                    lane.top
                } else {
                    lane.row(lane.row_of(decoder, RowKind::Fields).unwrap_or(row), 0.0, 0.0).top
                };
                scene
                    .targets
                    .push((Rect { top, left: left - 1.0, right: rect.right + 1.0, ..rect }, Target::Frame(index)));
                if rect.width() < MIN_BOX_WIDTH {
                    let rest = Span::new(entry.head.span.start_ns, scale.span.end_ns);
                    at_ns = at_ns.max(analysis.crowded_until_ns(track, rest, scale.pixels_ns(2.0)));
                    extend_bands(&mut bands, rect.left, rect.right.max(scale.x(at_ns)));
                    continue;
                }
                let hue = draw_box(scene, analysis, parties, (index, entry), rect);
                if rect.width() >= MIN_ANNOTATED_WIDTH || zoom == Zoom::Bits {
                    let mut annotations = Annotations {
                        visible: Some(scale.span),
                        least_ns: scale.pixels_ns(2.0),
                        ..Annotations::default()
                    };
                    analysis.annotate(entry, capture, zoom, &mut annotations);
                    draw_annotations(scene, &annotations, lanes, track, hue);
                }
            }
            for (left, right) in bands {
                scene.fill(lane.row(row, left, right), Ink::Crowd(lane.hue));
            }
        }
    }
    draw_narrow_errors(scene, analysis, lanes);
    if let Some(rect) = selected.and_then(|index| box_of(scene, analysis, lanes, analysis.get(index)?)) {
        scene
            .shapes
            .push(Shape::Outline { rect: Rect { right: rect.right.max(rect.left + 4.0), ..rect }, ink: Ink::Text });
    }
}

fn box_of(scene: &Scene, analysis: &Analysis, lanes: &[Lane], entry: &Entry) -> Option<Rect> {
    let lane = lanes.iter().find(|lane| lane.line == entry.head.line && entry.head.span.overlaps(scene.scale.span))?;
    let (left, right) = scene.scale.columns(entry.head.span);
    Some(lane.row(lane.row_of(analysis.track_of(entry).decoder, RowKind::Frames)?, left, right))
}

/// From long to short, and each one whole.
fn box_texts(description: &Description, error: Option<&str>) -> Vec<String> {
    let summary = description.summary.as_str();
    let clauses = summary.rmatch_indices(": ").chain(summary.match_indices(" (").take(1));
    let mut wordings: Vec<_> =
        clauses.map(|(end, _)| &summary[..end]).filter(|clause| clause.len() > description.brief.len()).collect();
    wordings.sort_by_key(|clause| std::cmp::Reverse(clause.len()));
    let wordings = [summary].into_iter().chain(wordings).chain([description.brief.as_str()]);
    match error {
        None => wordings.map(str::to_owned).collect(),
        Some(error) => {
            let named = wordings.clone().map(|wording| format!("{wording}  × {error}"));
            named.chain(wordings.map(|wording| format!("×{wording}"))).chain(["×".to_owned()]).collect()
        }
    }
}

/// Gives the colour of its sender.
fn draw_box(
    scene: &mut Scene,
    analysis: &Analysis,
    parties: &Parties<'_>,
    (index, entry): (usize, &Entry),
    rect: Rect,
) -> Hue {
    let is_finished = index < analysis.finished_count();
    let error = if is_finished && entry.is_faulty() { analysis.errors_of(entry).next() } else { None };
    let has_text = is_finished && rect.width() >= CHAR_WIDTH + 2.0;
    let description = if has_text { analysis.describe(entry) } else { Description::default() };
    let hue = parties.of_frame(entry, &description, analysis.protocol_of(entry).roles);
    let texts =
        if has_text { box_texts(&description, error.map(|kind| kind.title)) } else { vec!["in progress".to_owned()] };
    scene.label(rect, Ink::Ground(if error.is_some() { Hue::Error } else { hue }), texts);
    hue
}

fn row_for(label: &Label, lane: &Lane, track: Track, width: f32) -> Option<usize> {
    let own_row = lane.row_of(track.decoder, if label.row == Row::Bits { RowKind::Bits } else { RowKind::Fields });
    match own_row {
        Some(row) if width >= 2.0 => Some(row),
        // In a low lane of the partner, the row of its own frames is free meanwhile.
        None if lane.line != track.line
            && lane.rows == [(track.decoder, RowKind::Frames)]
            && label.tone == Tone::Bad =>
        {
            Some(0)
        }
        _ => None,
    }
}

fn draw_annotations(scene: &mut Scene, annotations: &Annotations, lanes: &[Lane], track: Track, sender: Hue) {
    let scale = scene.scale;
    let lane_of = |line| lanes.iter().find(|lane| lane.line == line);
    for label in annotations.labels.iter().filter(|label| label.span.overlaps(scale.span)) {
        let (left, right) = scale.columns(label.span);
        let Some((lane, row)) =
            lane_of(label.line).and_then(|lane| Some((lane, row_for(label, lane, track, right - left)?)))
        else {
            continue;
        };
        let hue = match label.tone {
            Tone::Data if lane.line == track.line => sender,
            Tone::Data => lane.hue,
            Tone::Framing | Tone::Check => Hue::Neutral,
            Tone::Good => Hue::Good,
            Tone::Bad => Hue::Error,
        };
        let signed = |text: &String| {
            if hue == Hue::Error { format!("×{}", text.trim_start_matches('!')) } else { text.clone() }
        };
        let last_resort = (hue == Hue::Error).then(|| "×".to_owned());
        let rect = lane.row(row, left, right);
        scene.label(rect, Ink::Ground(hue), label.texts.iter().map(signed).chain(last_resort));
        scene.targets.extend(label.texts.first().map(|text| (rect, Target::Label(signed(text)))));
    }
    for sample in annotations.samples.iter().filter(|sample| scale.span.contains(sample.at_ns)) {
        if let Some(lane) = lane_of(sample.line).filter(|lane| lane.wave_bottom - lane.wave_top >= MIN_DOTTED_HEIGHT) {
            scene.shapes.push(Shape::Dot {
                centre: [scale.x(sample.at_ns), lane.level_y(sample.high)],
                ink: Ink::Text,
                radius: 2.2,
            });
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
        at_ns = entry.head.span.end_ns.max(entry.head.span.start_ns.max(at_ns) + scale.pixels_ns(2.0));
        if let Some(rect) = box_of(scene, analysis, lanes, entry).filter(|rect| rect.width() < CHAR_WIDTH + 2.0) {
            scene.fill(Rect { top: rect.top - 6.0, right: rect.right.max(rect.left + 2.0), ..rect }, Ink::Error);
        }
    }
}
