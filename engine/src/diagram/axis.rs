//! The time axis and the two cursors.

use super::scene::text_width;
use super::{Align, Ink, Rect, Scene};
use crate::capture::Nanos;
use crate::units::{duration_text, unit_for};

pub(super) fn draw(scene: &mut Scene, axis_height: f32) {
    let scale = scene.scale;
    let steps_ns = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * Nanos::pow(10, power)));
    let (unit_ns, unit) = unit_for(scale.span.end_ns.max(1));
    let label = |at_ns: Nanos, step_ns: Nanos| {
        let decimals = unit_ns.ilog10().saturating_sub(step_ns.ilog10()) as usize;
        format!("{:.decimals$} {unit}", at_ns as f64 / unit_ns as f64)
    };
    let has_room =
        |&step_ns: &Nanos| step_ns >= scale.pixels_ns(f64::from(text_width(&label(scale.span.end_ns, step_ns)) + 24.0));
    let Some(step_ns) = steps_ns.into_iter().find(has_room) else { return };
    let first = (scale.span.start_ns.max(0) + step_ns - 1) / step_ns;
    for at_ns in (first..).map(|index| index * step_ns).take_while(|&at_ns| at_ns <= scale.span.end_ns) {
        let (x, text) = (scale.x(at_ns), label(at_ns, step_ns));
        scene.line(vec![[x, axis_height - 4.0], [x, scene.height]], Ink::Grid, 1.0);
        if x + text_width(&text) / 2.0 <= scene.width {
            scene.text([x, axis_height / 2.0 - 1.0], Align::Centre, text, Ink::Faint);
        }
    }
}

pub(super) fn draw_cursors(scene: &mut Scene, cursors_ns: [Option<Nanos>; 2], axis_height: f32) {
    let scale = scene.scale;
    let flag = |left: f32, right: f32| Rect { left, top: 1.0, right, bottom: axis_height - 3.0 };
    if let [Some(a_ns), Some(b_ns)] = cursors_ns {
        let (left, right) = (scale.x(a_ns.min(b_ns)), scale.x(a_ns.max(b_ns)));
        if right - left > 16.0 {
            scene.label(flag(left + 7.0, right - 7.0), Ink::Frame, [duration_text((b_ns - a_ns).abs())]);
        }
    }
    for (name, at_ns) in ["A", "B"].into_iter().zip(cursors_ns) {
        let Some(x) = at_ns.filter(|&at_ns| scale.span.contains(at_ns)).map(|at_ns| scale.x(at_ns)) else { continue };
        let flag = flag(x - 7.0, x + 7.0);
        scene.line(vec![[x, flag.bottom], [x, scene.height]], Ink::Accent, 1.0);
        scene.fill(flag, Ink::Accent);
        scene.text(flag.middle(), Align::Centre, name, Ink::Background);
    }
}
