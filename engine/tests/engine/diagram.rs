//! What the timing diagram shows at different zooms.

use crate::rig::Rig;
use busbench_engine::capture::{MILLISECOND, Span};
use busbench_engine::diagram::{self, Ink, Scene, Shape, View};

fn draw(rig: &Rig, span: Span) -> Scene {
    let lines = diagram::lines_in_use(&rig.capture, &rig.analysis);
    let view = View {
        may_compact: false,
        span,
        width: 1000.0,
        height: 300.0,
        lines,
        selected: None,
        cursors_ns: [Some(40 * MILLISECOND), Some(270 * MILLISECOND)],
    };
    diagram::draw(&rig.capture, &rig.analysis, &view)
}

#[test]
fn one_frame_shows_its_bits_samples_answer_and_cursors() {
    let mut rig = Rig::new("moses", &["pc", "moses"]);
    let scene = draw(rig.send(0, "55").run(), Span::new(0, 340 * MILLISECOND));
    let texts: Vec<_> = scene.texts().collect();
    for text in ["start", "D0=1", "D7=0", "parity", "stop=1", "wait=0", "final", "ACK", "byte 55: ACK", "230 ms"] {
        assert!(texts.contains(&text), "{text} is not among {texts:?}");
    }
    assert_eq!(scene.shapes.iter().filter(|shape| matches!(shape, Shape::Dot { .. })).count(), 13 + 1);
}

#[test]
fn one_error_in_a_long_capture_shows_and_the_shapes_stay_few() {
    let mut rig = Rig::new("uart:baud=115200:format=8E1", &["terminal", "terminal"]);
    rig.arm(0, "parity=15000").send(0, &"55".repeat(20_000)).run_for(3000 * MILLISECOND);
    let scene = draw(&rig, rig.capture.span());
    assert_eq!(scene.shapes.iter().filter(|shape| matches!(shape, Shape::Fill { ink: Ink::Error, .. })).count(), 1);
    assert!(scene.shapes.len() < 100, "{} shapes", scene.shapes.len());
}
