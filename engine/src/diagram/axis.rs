//! The time axis and the two cursors.

use super::{AXIS_HEIGHT, Align, Font, Hue, Ink, Rect, Scene};
use crate::capture::Nanos;
use crate::units::{duration_text, unit_for};

/// Times with more digits than this are hard to tell apart, so all but the first count from that one.
const MOST_DIGITS: u32 = 4;
const FLAG_HALF_WIDTH: f32 = 8.0;

fn cursor_columns(scene: &Scene, cursors_ns: [Option<Nanos>; 2]) -> Option<(f32, f32)> {
    let (first_ns, last_ns) = (cursors_ns.into_iter().flatten().min()?, cursors_ns.into_iter().flatten().max()?);
    Some((scene.scale.x(first_ns) - FLAG_HALF_WIDTH, scene.scale.x(last_ns) + FLAG_HALF_WIDTH))
}

/// Without `has_grid`, its lines are only ticks.
pub(super) fn draw(scene: &mut Scene, cursors_ns: [Option<Nanos>; 2], has_grid: bool) {
    let scale = scene.scale;
    let (unit_ns, unit) = unit_for(scale.span.end_ns.max(1));
    let is_relative = |step_ns: Nanos| (scale.span.end_ns / step_ns).max(1).ilog10() + 1 >= MOST_DIGITS;
    let absolute = |at_ns: Nanos, step_ns: Nanos| {
        let decimals = unit_ns.ilog10().saturating_sub(step_ns.ilog10()) as usize;
        format!("{:.decimals$} {unit}", at_ns as f64 / unit_ns as f64)
    };
    let has_room = |&step_ns: &Nanos| {
        step_ns >= scale.pixels_ns(f64::from(Font::Mono.width(&absolute(scale.span.end_ns, step_ns)).max(50.0) + 22.0))
    };
    let mut steps_ns = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * Nanos::pow(10, power)));
    let Some(step_ns) = steps_ns.find(has_room) else { return };
    let (first, covered) = ((scale.span.start_ns.max(0) + step_ns - 1) / step_ns, cursor_columns(scene, cursors_ns));
    let mut origin_ns = None;
    for at_ns in (first..).map(|index| index * step_ns).take_while(|&at_ns| at_ns <= scale.span.end_ns) {
        let x = scale.x(at_ns).round() + 0.5;
        scene.line(
            vec![[x, AXIS_HEIGHT], [x, if has_grid { scene.height } else { AXIS_HEIGHT + 4.0 }]],
            Ink::Grid,
            1.0,
        );
        let text = match origin_ns {
            Some(origin_ns) if is_relative(step_ns) => format!("+{}", duration_text(at_ns - origin_ns)),
            _ => absolute(at_ns, step_ns),
        };
        let half = Font::Mono.width(&text) / 2.0;
        if x + half <= scene.width && covered.is_none_or(|(left, right)| x + half < left || x - half > right) {
            scene.text([x, AXIS_HEIGHT / 2.0], Align::Centre, text, Ink::Faint, Font::Mono);
            origin_ns.get_or_insert(at_ns);
        }
    }
}

pub(super) fn draw_cursors(scene: &mut Scene, cursors_ns: [Option<Nanos>; 2]) {
    let scale = scene.scale;
    let flag = |left: f32, right: f32| Rect { left, top: 2.0, right, bottom: AXIS_HEIGHT - 2.0 };
    if let ([Some(a_ns), Some(b_ns)], Some((left, right))) = (cursors_ns, cursor_columns(scene, cursors_ns))
        && right - left > 4.0 * FLAG_HALF_WIDTH + 2.0
    {
        let between = flag(left + 2.0 * FLAG_HALF_WIDTH, right - 2.0 * FLAG_HALF_WIDTH);
        scene.label(between, Ink::Ground(Hue::Accent), [duration_text((b_ns - a_ns).abs())]);
    }
    let mut other_x = f32::MIN;
    for (name, at_ns) in ["A", "B"].into_iter().zip(cursors_ns) {
        let Some(x) = at_ns.filter(|&at_ns| scale.span.contains(at_ns)).map(|at_ns| scale.x(at_ns)) else { continue };
        scene.line(vec![[x, AXIS_HEIGHT - 2.0], [x, scene.height]], Ink::Accent, 1.0);
        let is_covered = (x - other_x).abs() < 2.0 * FLAG_HALF_WIDTH;
        let middle = if is_covered { other_x + (2.0 * FLAG_HALF_WIDTH).copysign(x - other_x) } else { x };
        let flag = flag(middle - FLAG_HALF_WIDTH, middle + FLAG_HALF_WIDTH);
        scene.rounded(flag, Ink::Accent);
        scene.text(flag.middle(), Align::Centre, name, Ink::OnColour, Font::Mono);
        other_x = x;
    }
}
