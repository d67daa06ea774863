//! The whole capture in one strip: where there is traffic, where there are errors, and what the diagram shows.

use super::waveform::extend_bands;
use super::{Align, Font, Hue, Ink, Rect, Scale, Scene, Shape, View};
use crate::analysis::Analysis;
use crate::capture::{Capture, Nanos, Span};
use crate::units::duration_text;

/// The strip ends at `width`, which leaves room for buttons beside it.
pub fn overview(capture: &Capture, analysis: &Analysis, view: &View, [width, height]: [f32; 2]) -> Scene {
    let span = Span::new(capture.start_ns, capture.end_ns.max(capture.start_ns + view.span.length_ns()));
    let scale = Scale { span, right: width, ..view.scale() };
    let mut scene = Scene::new(scale, width, height);
    scene.text([5.0, height / 2.0], Align::Left, duration_text(capture.span().length_ns()), Ink::Faint, Font::Mono);
    let band = |(left, right): (f32, f32), inset: f32| Rect { left, top: inset, right, bottom: height - inset };
    scene.rounded(band((scale.left, scale.right), 2.0), Ink::Background);
    // Where frames are known, the silence between the edges of one is traffic too.
    let next_activity = |from_ns: Nanos| {
        let next = view
            .lines
            .iter()
            .filter_map(|line| Some((capture.line(line.id).next_activity(from_ns)?.start_ns.max(from_ns), line.id)));
        let (at_ns, line) = next.min()?;
        let frame =
            analysis.next_on_line(line, at_ns).and_then(|index| analysis.get(index)).map(|entry| entry.head.span);
        let crowd_end_ns = capture
            .line(line)
            .edges()
            .map_or(at_ns, |edges| edges.crowded_until_ns(Span::new(at_ns, span.end_ns), scale.pixels_ns(2.0)));
        Some(Span::new(
            at_ns,
            frame.filter(|frame| frame.contains(at_ns)).map_or(at_ns, |frame| frame.end_ns).max(crowd_end_ns),
        ))
    };
    for columns in bands(scale, next_activity) {
        scene.rounded(band(columns, 8.0), Ink::Crowd(Hue::Accent));
    }
    for columns in bands(scale, |from_ns| Some(analysis.get(analysis.next_faulty(from_ns)?)?.head.span)) {
        scene.rounded(band(columns, 4.0), Ink::Error);
    }
    let (left, right) = scale.columns(view.span);
    let window = band((left.min(scale.right - 4.0), right.max(left + 4.0).min(scale.right)), 1.0);
    scene.shapes.push(Shape::Outline { rect: window, ink: Ink::Accent });
    scene
}

/// The columns that the spans cover. `next` gives the first span that ends after a moment.
fn bands(scale: Scale, next: impl Fn(Nanos) -> Option<Span>) -> Vec<(f32, f32)> {
    let (mut bands, mut from_ns) = (Vec::new(), scale.span.start_ns - 1);
    while let Some(span) = next(from_ns).filter(|span| span.start_ns <= scale.span.end_ns) {
        from_ns = span.end_ns.max(span.start_ns.max(from_ns) + scale.pixels_ns(2.0));
        extend_bands(&mut bands, scale.x(span.start_ns), scale.x(from_ns));
    }
    bands
}
