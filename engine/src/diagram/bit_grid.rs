//! A line for each bit, where no decoder labels them.

use super::lanes::Lane;
use super::view::BitRun;
use super::{Align, Font, Ink, Scene};
use crate::capture::Nanos;

/// Closer lines would only make the ground grey.
const LEAST_BIT_WIDTH: f32 = 3.0;
const LEAST_NUMBERED_WIDTH: f32 = 17.0;

pub(super) fn draw(scene: &mut Scene, lane: &Lane, runs: &[BitRun]) {
    let scale = scene.scale;
    for run in runs.iter().filter(|run| run.line == lane.line && run.span().overlaps(scale.span)) {
        let bit_width = run.bit_ns as f32 / scale.span.length_ns() as f32 * (scale.right - scale.left);
        if bit_width * (run.count as f32) < 2.0 * LEAST_BIT_WIDTH {
            continue;
        }
        for bit in 0..=run.count {
            let (at_ns, is_end) = (run.start_ns + bit as Nanos * run.bit_ns, bit == 0 || bit == run.count);
            if !scale.span.contains(at_ns) || (bit_width < LEAST_BIT_WIDTH && !is_end) {
                continue;
            }
            let (x, (ink, reach)) = (scale.x(at_ns), if is_end { (Ink::Faint, 14.0) } else { (Ink::Track, 4.0) });
            scene.line(vec![[x, (lane.wave_top - reach).max(lane.top)], [x, lane.wave_bottom + 4.0]], ink, 0.7);
            if bit < run.count
                && bit_width >= LEAST_NUMBERED_WIDTH
                && lane.has_headroom()
                && x + bit_width <= scale.right
            {
                scene.text(
                    [x + bit_width / 2.0, lane.headroom_y()],
                    Align::Centre,
                    bit.to_string(),
                    Ink::Faint,
                    Font::Note,
                );
            }
        }
    }
}
