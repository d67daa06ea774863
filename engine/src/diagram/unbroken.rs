//! The waveform as it would have been without an injected fault, dashed wherever it differs.

use super::lanes::Lane;
use super::{Hue, Ink, Rect, Scene, Shape};
use crate::analysis::Analysis;
use crate::analysis::story::{broken_line, unbroken_of};
use crate::capture::{Capture, Edges, Mark, Nanos, Span};
use crate::protocol::Layer;

/// With more faults in view, each is too narrow to show anything.
const MOST_FAULTS_DRAWN: usize = 12;
/// Differences that lie closer together are drawn as one dashed box.
const LEAST_GAP: f32 = 2.0;
/// A narrower fault would vanish between the strokes of its edges, so it gets full amber.
const LEAST_WASH_WIDTH: f32 = 7.0;

/// CAN repeats a broken frame at once, and dashes across the repetition would only hide it.
fn repetition_ns(analysis: &Analysis, mark: &Mark) -> Option<Nanos> {
    let next = analysis.get(analysis.index_from(mark.at_ns + 2 * analysis.bit_ns()))?;
    (analysis.protocol_of(next).reads == Layer::CanFrames).then_some(next.head.span.start_ns)
}

/// Gives the column from which a whole frame is dashed on a line that stayed silent, which needs a word.
pub(super) fn draw(scene: &mut Scene, capture: &Capture, analysis: &Analysis, lane: &Lane) -> Option<f32> {
    let (scale, line) = (scene.scale, capture.line(lane.line));
    let is_fault = |mark: &&Mark| mark.is_fault();
    let before = capture.marks_in(Span::new(0, scale.span.start_ns - 1)).iter().rev().take(8).filter(is_fault);
    let within: Vec<_> = capture.marks_in(scale.span).iter().take(4 * MOST_FAULTS_DRAWN).filter(is_fault).collect();
    if within.len() > MOST_FAULTS_DRAWN {
        return None;
    }
    let (mut drawn_until_ns, mut first_x) = (0, None);
    for mark in before.rev().chain(within) {
        let Some(unbroken) = unbroken_of(capture, analysis, mark).filter(|own| own.until_ns > drawn_until_ns) else {
            continue;
        };
        let from_ns =
            unbroken.from_ns.max(scale.span.start_ns).max(std::mem::replace(&mut drawn_until_ns, unbroken.until_ns));
        let until_ns = repetition_ns(analysis, mark).unwrap_or(Nanos::MAX).min(unbroken.until_ns);
        let span = Span::new(from_ns, until_ns.min(scale.span.end_ns).min(capture.end_ns).max(from_ns));
        let (Some(meant), true) = (unbroken.edges(lane.line), span.length_ns() > 0) else { continue };
        let reconstructed = line.chars().map(|chars| chars.reconstruct(span));
        let Some(actual) = line.edges().or(reconstructed.as_ref()) else { continue };
        let differences = meant.differences(actual, span);
        let cause_ns = (broken_line(capture, analysis, mark) == Some(lane.line)).then_some(mark.at_ns);
        draw_differences(scene, lane, &meant, &differences, cause_ns);
        if differences.len() > 4 && line.count_until(span.end_ns) == line.count_until(span.start_ns) {
            first_x = first_x.or(Some(scale.x(differences[0].0.start_ns)));
        }
    }
    first_x
}

/// Amber is the fault itself. What differs on another line is its consequence, and grey.
fn draw_differences(
    scene: &mut Scene,
    lane: &Lane,
    meant: &Edges,
    differences: &[(Span, bool)],
    cause_ns: Option<Nanos>,
) {
    let (scale, is_cause) = (scene.scale, cause_ns.is_some());
    let is_narrow = |span: Span| span.length_ns() < scale.pixels_ns(LEAST_GAP.into());
    let crowds = |earlier: &(Span, bool), later: &(Span, bool)| {
        is_narrow(earlier.0) && is_narrow(Span::new(earlier.0.end_ns, later.0.start_ns))
    };
    let ink = if is_cause { Ink::Amber } else { Ink::Faint };
    for (index, group) in differences.chunk_by(crowds).enumerate() {
        let (span, is_high) = (Span::new(group[0].0.start_ns, group[group.len() - 1].0.end_ns), group[0].1);
        let (left, right) = scale.columns(span);
        if right - left < 0.5 && !is_cause {
            continue;
        }
        let area = Rect { left, top: lane.wave_top, right: right.max(left + 1.0), bottom: lane.wave_bottom };
        if index == 0 && area.width() < LEAST_WASH_WIDTH && cause_ns.is_some_and(|at_ns| at_ns >= scale.span.start_ns) {
            scene.fill(
                Rect { left: left - 2.0, top: area.top - 3.0, right: area.right + 2.0, bottom: area.bottom + 3.0 },
                Ink::Amber,
            );
        } else if is_cause {
            scene.fill(area, Ink::Wash(Hue::Fault));
        }
        let (own_y, other_y) = (lane.level_y(is_high), lane.level_y(!is_high));
        let mut points = vec![[left, own_y], [right, own_y]];
        if group.len() > 1 || meant.level_at(span.start_ns - 1) != is_high {
            points.insert(0, [left, other_y]);
        }
        if group.len() > 1 || meant.level_at(span.end_ns) != is_high {
            points.push([right, other_y]);
        }
        if group.len() > 1 {
            points.push([left, other_y]);
        }
        scene.shapes.push(Shape::Dashes { points, ink });
    }
}
