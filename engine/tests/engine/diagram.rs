//! What the timing diagram shows at different zooms.

use crate::rig::Rig;
use busbench_engine::capture::{MILLISECOND, Span};
use busbench_engine::diagram::{self, Ink, Scene, Shape, View};

fn draw(rig: &Rig, span: Span) -> Scene {
    let cursors_ns = [Some(40 * MILLISECOND), Some(270 * MILLISECOND)];
    let view = View { width: 1000.0, height: 300.0, cursors_ns, ..View::of_span(&rig.capture, &rig.analysis, span) };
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
    assert_eq!(scene.shapes.iter().filter(|shape| matches!(shape, Shape::Dot { ink: Ink::Text, .. })).count(), 13 + 1);
}

#[test]
fn one_error_in_a_long_capture_shows_and_the_shapes_stay_few() {
    let mut rig = Rig::new("uart:baud=115200:format=8E1", &["terminal", "terminal"]);
    rig.arm(0, "parity=15000").send(0, &"55".repeat(20_000)).run_for(3000 * MILLISECOND);
    let scene = draw(&rig, rig.capture.span());
    assert_eq!(scene.shapes.iter().filter(|shape| matches!(shape, Shape::Fill { ink: Ink::Error, .. })).count(), 1);
    assert!(scene.shapes.len() < 100, "{} shapes", scene.shapes.len());
}

#[test]
fn lanes_grow_into_the_free_height() {
    let mut rig = Rig::new("uart", &["terminal", "echo"]);
    rig.send(0, "55").run();
    let view = View { height: 420.0, ..View::of_span(&rig.capture, &rig.analysis, rig.capture.span()) };
    assert!((400.0..=420.0).contains(&diagram::draw(&rig.capture, &rig.analysis, &view).height));
}

#[test]
fn a_label_that_does_not_fit_is_no_stump() {
    let mut rig = Rig::new("pnet", &["master", "slave"]);
    let message = rig.spec.protocol.demo_messages[0];
    rig.send(0, message).run();
    let frame = rig.analysis.get(0).unwrap().head.span;
    for zoom in 1..12 {
        let scene = draw(&rig, Span::new(frame.start_ns, frame.start_ns + zoom * frame.length_ns()));
        let stump = scene.texts().find(|text| ["fro", "con", "sof", "dat"].contains(text) || text.ends_with('…'));
        assert_eq!(stump, None);
    }
}
