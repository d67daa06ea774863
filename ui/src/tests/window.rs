//! What is the same for every protocol: ports, settings, the diagram's controls and the timer test.

use super::Window;
use crate::settings::Folders;
use egui::Key;
use egui_kittest::kittest::Queryable;

#[test]
fn an_idle_window_asks_for_no_repaint() {
    let mut window = Window::on_bench("moses");
    window.click("Send from PC").sees("1 frame, 0 faulty").sees("virtual time 0.580");
    window.harness.remove_cursor();
    window.wait("rest", |harness| !harness.ctx.has_requested_repaint());
    assert_eq!(window.harness.run(), 1);
}

#[test]
fn a_port_that_cannot_be_used_is_explained_and_the_bench_stays() {
    let mut window = Window::on_bench("moses");
    window.click("Send from PC").sees("1 frame, 0 faulty");
    window
        .enter("Port to connect to", "/no/such/port")
        .click("Discard")
        .sees("There is no port /no/such/port. Plug the adapter in");
    window.enter("Port to connect to", "pty").click("Discard").sees("has no modem lines").sees("1 frame, 0 faulty");
}

#[test]
fn cursors_zoom_and_selection_work_together() {
    let mut window = Window::on_bench("moses");
    window.click("Send from PC").sees("1 frame, 0 faulty").click("Cursors").sees("B − A = 120 ms = 6.00 bits");
    let length_ns = window.app().timeline.span.length_ns();
    assert_eq!(window.click("Zoom in").app().timeline.span.length_ns(), length_ns / 2);
    let middle = window.harness.get_by_label_contains("Timing diagram").rect().center();
    window.harness.hover_at(middle);
    window.harness.drag_at(middle);
    window.harness.run_steps(2);
    window.harness.hover_at(middle + egui::vec2(100.0, 0.0));
    window.harness.run_steps(2);
    window.harness.drop_at(middle + egui::vec2(100.0, 0.0));
    window.until("the end of following", |app| !app.timeline.follows).click("byte 55: ACK").sees("Frame 1");
    assert_eq!(window.app().timeline.selected, Some(0));
    assert!(window.press(Key::L).app().timeline.follows);
}

#[test]
fn the_timer_test_gives_a_histogram_and_a_verdict_for_the_period() {
    let mut window = Window::on_bench("moses:period=10s");
    window.click("Timer test").click("Measure").sees("relative sleep: 200 intervals of 1 ms");
    window.sees("For a bit period of 10 s: good").sees("Histogram of the intervals");
}

#[test]
fn a_wrong_setting_is_refused_and_a_right_one_is_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let folders = Folders { settings: Some(folder.path().to_owned()), journals: None };
    let mut window = Window::start(folders.clone(), None, &[]);
    window.click("Settings").enter("Period", "fast").sees("'fast' is not a duration");
    window.enter("Period", "50ms").sees("moses:period=50ms");
    Window::start(folders, None, &[]).sees("moses:period=50ms");
}

#[test]
fn settings_of_version_1_open_whole_and_newer_ones_are_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (folders, path) =
        (Folders { settings: Some(folder.path().to_owned()), journals: None }, folder.path().join("settings.ron"));
    std::fs::write(&path, include_str!("settings-v1.ron")).unwrap();
    let mut window = Window::start(folders.clone(), None, &[]);
    window.sees("uart:baud=115200").sees(r"text AT\r").click("List of ports").sees("/dev/ttyUSB7  (used before)");
    assert!(!window.harness.ctx.global_style().visuals.dark_mode);
    std::fs::write(&path, "(version: 2, look: Sepia)").unwrap();
    Window::start(folders, None, &["uart:baud=300"]).sees("format version 2").sees("uart:baud=300");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "(version: 2, look: Sepia)");
}
