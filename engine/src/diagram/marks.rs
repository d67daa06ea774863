//! Injected faults, notices and bookmarks, as flags above their line.

use super::scene::{shortened, text_width};
use super::{Align, CHAR_WIDTH, Ink, Lane, Scene};
use crate::capture::{Capture, Mark, MarkKind, Span};
use crate::text::printable;

pub(super) fn draw(scene: &mut Scene, capture: &Capture, lanes: &[Lane]) {
    let scale = scene.scale;
    let lane_of = |mark: &Mark| lanes.iter().position(|lane| Some(lane.line) == mark.line).unwrap_or(0);
    let mut shown: Vec<Vec<(f32, &Mark)>> = vec![Vec::new(); lanes.len()];
    let mut from_ns = scale.span.start_ns;
    while let [first, ..] = capture.marks_in(Span::new(from_ns, scale.span.end_ns)) {
        from_ns = first.at_ns + scale.pixels_ns(3.0);
        // Of the marks that share a column, a few are enough to find one for each lane.
        for mark in capture.marks_in(Span::new(first.at_ns, from_ns - 1)).iter().take(8) {
            let x = scale.x(mark.at_ns);
            if let Some(marks) =
                shown.get_mut(lane_of(mark)).filter(|marks| marks.last().is_none_or(|last| x - last.0 >= 3.0))
            {
                marks.push((x, mark));
            }
        }
    }
    for (lane, marks) in lanes.iter().zip(shown) {
        for (index, &(x, mark)) in marks.iter().enumerate() {
            let (ink, prefix) = match mark.kind {
                MarkKind::Fault => (Ink::Fault, "fault: "),
                MarkKind::Notice => (Ink::Error, ""),
                MarkKind::Bookmark => (Ink::Accent, "bookmark: "),
            };
            scene.line(vec![[x, lane.top + 2.0], [x, lane.wave_bottom]], ink, 1.5);
            let room = marks.get(index + 1).map_or(scale.right, |next| next.0) - x - 6.0;
            let text = format!("{prefix}{}", printable(&mark.text));
            let text = if text_width(&text) <= room {
                text
            } else {
                shortened(&printable(&mark.text), (room / CHAR_WIDTH) as usize)
            };
            if room >= 4.0 * CHAR_WIDTH {
                scene.text([x + 4.0, lane.top + 8.0], Align::Left, text, ink);
            }
        }
    }
}
