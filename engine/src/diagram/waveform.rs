//! One line's levels. Edges that crowd into one column are drawn as a band.

use super::lanes::Lane;
use super::{Ink, Rect, Scene, Shape};
use crate::capture::{Capture, Edges, Line, Nanos, Signal, Span};
use crate::layer::can;

/// Draws what lies behind the line, and gives the line itself.
pub(super) fn draw_ground(scene: &mut Scene, capture: &Capture, lane: &Lane) -> Vec<Shape> {
    let known = Span::new(scene.scale.span.start_ns.max(capture.start_ns), scene.scale.span.end_ns.min(capture.end_ns));
    if known.length_ns() < 0 {
        return Vec::new();
    }
    let line = capture.line(lane.line);
    let count = (line.count_until(known.end_ns) - line.count_until(known.start_ns)) as f32;
    match &line.signal {
        Signal::Levels(edges) => draw_edges(scene, edges, known, lane, 1.8),
        Signal::Chars(chars) if count <= scene.width => draw_edges(scene, &chars.reconstruct(known), known, lane, 1.0),
        Signal::Can(messages) if count <= scene.width / 10.0 => {
            draw_edges(scene, &can::reconstruct(messages.within(known), messages.rates), known, lane, 1.0)
        }
        Signal::Chars(_) | Signal::Can(_) => draw_crowded(scene, line, known, lane),
    }
}

/// Joins a column to the band before it if they touch.
pub(super) fn extend_bands(bands: &mut Vec<(f32, f32)>, left: f32, right: f32) {
    match bands.last_mut() {
        Some(last) if left - last.1 <= 1.0 => last.1 = right.max(last.1),
        _ => bands.push((left, right.max(left + 1.0))),
    }
}

fn fill_bands(scene: &mut Scene, bands: Vec<(f32, f32)>, lane: &Lane, ink: Ink) {
    for (left, right) in bands {
        scene.fill(Rect { left, top: lane.wave_top, right, bottom: lane.wave_bottom }, ink);
    }
}

fn draw_edges(scene: &mut Scene, edges: &Edges, known: Span, lane: &Lane, width: f32) -> Vec<Shape> {
    let scale = scene.scale;
    let column_ns = scale.pixels_ns(1.5);
    let mut passed = edges.count_until(known.start_ns);
    let mut points = vec![[scale.x(known.start_ns), lane.level_y(edges.level_after(passed))]];
    let (mut strokes, mut bands) = (Vec::new(), Vec::new());
    while let Some(edge_ns) = edges.time_ns(passed).filter(|&edge_ns| edge_ns <= known.end_ns) {
        let x = scale.x(edge_ns);
        points.push([x, lane.level_y(edges.level_after(passed))]);
        if edges.time_ns(passed + 1).is_some_and(|next_ns| next_ns - edge_ns < column_ns) {
            let until_ns = edges.crowded_until_ns(Span::new(edge_ns, known.end_ns), column_ns).max(edge_ns + column_ns);
            passed = edges.count_until(until_ns);
            let right = scale.x(until_ns);
            extend_bands(&mut bands, x, right);
            strokes.push(std::mem::replace(&mut points, vec![[right, lane.level_y(edges.level_after(passed))]]));
        } else {
            passed += 1;
            points.push([x, lane.level_y(edges.level_after(passed))]);
        }
    }
    points.push([scale.x(known.end_ns), lane.level_y(edges.level_after(passed))]);
    strokes.push(points);
    strokes.retain(|stroke| stroke[stroke.len() - 1][0] - stroke[0][0] > 0.5);
    let pairs = strokes.iter().flat_map(|stroke| stroke.windows(2));
    let highs = pairs.filter(|pair| pair[0][1] == lane.wave_top && pair[1][0] - pair[0][0] > 3.0);
    fill_bands(scene, highs.map(|pair| (pair[0][0], pair[1][0])).collect(), lane, Ink::Wash(lane.hue));
    fill_bands(scene, bands, lane, Ink::Crowd(lane.hue));
    strokes.into_iter().map(|points| Shape::Line { points, ink: lane.hue.ink(), width }).collect()
}

fn draw_crowded(scene: &mut Scene, line: &Line, known: Span, lane: &Lane) -> Vec<Shape> {
    let scale = scene.scale;
    let (left, right) = scale.columns(known);
    let mut bands = Vec::new();
    let mut at_ns: Nanos = known.start_ns;
    while let Some(next) = line.next_activity(at_ns).filter(|next| next.start_ns < known.end_ns) {
        at_ns = next.end_ns.max(next.start_ns + scale.pixels_ns(1.0));
        extend_bands(&mut bands, scale.x(next.start_ns), scale.x(at_ns));
    }
    fill_bands(scene, bands, lane, Ink::Crowd(lane.hue));
    vec![Shape::Line { points: vec![[left, lane.wave_top], [right, lane.wave_top]], ink: lane.hue.ink(), width: 1.0 }]
}
