//! What is the same for every protocol: ports, settings, the diagram's controls and the timer test.

use super::Window;
use crate::settings::Folders;
use crate::timeline::Follow;
use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

#[test]
fn an_idle_window_asks_for_no_repaint() {
    let mut window = Window::on_bench("moses");
    window.click("Send from PC").sees("1 frame, 0 faulty").sees("virtual time 580 ms");
    window.harness.remove_cursor();
    window.wait("rest", |harness| !harness.ctx.has_requested_repaint());
    assert_eq!(window.harness.run(), 1);
}

#[test]
fn cursors_zoom_and_selection_work_together() {
    let mut window = Window::on_bench("moses");
    window.click("Send from PC").sees("1 frame, 0 faulty").click("Cursors").sees("Time: 80 ms").sees("Bits: 4.00");
    let length_ns = window.app().state.timeline.span.length_ns();
    assert_eq!(window.click("Zoom in").app().state.timeline.span.length_ns(), length_ns / 2);
    let middle = window.harness.get_by_label_contains("Timing diagram").rect().center();
    window.harness.hover_at(middle);
    window.harness.drag_at(middle);
    window.harness.run_steps(2);
    window.harness.hover_at(middle + egui::vec2(100.0, 0.0));
    window.harness.run_steps(2);
    window.harness.drop_at(middle + egui::vec2(100.0, 0.0));
    window
        .until("the end of following", |app| app.state.timeline.follow == Follow::Nothing)
        .click("byte 55: ACK")
        .sees("Frame 1");
    assert_eq!(window.app().state.timeline.selected, Some(0));
    assert_eq!(window.press(Key::L).app().state.timeline.follow, Follow::Latest);
}

#[test]
fn the_timer_test_gives_a_histogram_and_a_verdict_for_the_period() {
    let mut window = Window::on_bench("moses:period=10s");
    window.tab("Timer test").click("Measure").sees("relative sleep: 200 intervals of 1 ms");
    window.sees("no bit is misread on it").sees("Histogram of the intervals");
}

#[test]
fn a_wrong_setting_is_refused_and_a_right_one_is_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let folders = Folders { settings: Some(folder.path().to_owned()), journals: None };
    let mut window = Window::start(folders.clone(), None, &[]);
    window.click_first("Protocol: ").enter("Period", "fast").sees("'fast' is not a duration");
    window.enter("Period", "50ms").sees("MOSES link, 50 ms");
    Window::start(folders, None, &[]).sees("MOSES link, 50 ms");
}

#[test]
fn settings_of_version_1_open_whole_and_newer_ones_are_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (folders, path) =
        (Folders { settings: Some(folder.path().to_owned()), journals: None }, folder.path().join("settings.ron"));
    std::fs::write(&path, include_str!("settings-v1.ron")).unwrap();
    let mut window = Window::start(folders.clone(), None, &[]);
    window
        .sees("UART, 115200 8N1")
        .sees(r"text AT\r")
        .click_first("Source: ")
        .holds("Port to connect to", "/dev/ttyUSB7")
        .click("List of ports")
        .sees("/dev/ttyUSB7  (used before)");
    assert!(!window.harness.ctx.global_style().visuals.dark_mode);
    std::fs::write(&path, "(version: 2, look: Sepia)").unwrap();
    Window::start(folders, None, &["uart:baud=300"]).sees("format version 2").sees("UART, 300 8N1");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "(version: 2, look: Sepia)");
}

#[test]
fn control_and_plus_scales_the_window_and_leaves_the_diagram_alone() {
    let mut window = Window::on_bench("moses");
    let length_ns = window.app().state.timeline.span.length_ns();
    // Control is up again before the window looks.
    window.harness.event(egui::Event::Key {
        key: Key::Plus,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::COMMAND,
    });
    window.until("the scale", |app| app.state.settings.zoom == 1.1);
    assert_eq!((window.harness.ctx.zoom_factor(), window.app().state.timeline.span.length_ns()), (1.1, length_ns));
    assert_eq!(window.press(Key::Plus).app().state.timeline.span.length_ns(), length_ns / 2);
}

#[test]
fn escape_closes_every_dialog() {
    let mut window = Window::on_bench("uart");
    window
        .click_first("Protocol: ")
        .sees("UART settings")
        .close_dialog()
        .click_first("Source: ")
        .sees("A real port")
        .close_dialog();
    window.choose("Help", "Mouse and keys").sees("Ctrl+K").sees("Next error").close_dialog();
    window.choose("Help", "About Busbench").sees(concat!("Busbench ", env!("CARGO_PKG_VERSION"))).close_dialog();
    window.press(Key::F1).sees("You need no hardware.").click("The window").sees("The diagram").close_dialog();
}

#[test]
fn any_command_is_found_by_its_words() {
    let mut window = Window::on_bench("moses");
    window.harness.key_press_modifiers(Modifiers::COMMAND, Key::K);
    window.enter("Command to find", "protocol p-net").sees("Protocol: P-NET, 76800");
    window.click("Find a command").enter("Command to find", "campaign").sees("Flip each bit");
}

#[test]
fn no_two_commands_answer_one_key() {
    for window in [Window::on_bench("moses"), Window::with_example("moses-faulty")] {
        let applying = crate::commands::all().filter(|command| (command.applies)(&window.app().state));
        let keys: Vec<_> = applying.flat_map(|command| command.keys).collect();
        assert!(
            keys.len() > 15 && keys.iter().all(|key| keys.iter().filter(|other| *other == key).count() == 1),
            "{keys:?}"
        );
    }
}

#[test]
fn an_empty_diagram_leads_to_the_first_lab() {
    let mut window = Window::on_bench("can");
    window.sees("Click Send on the card of the Node").sees("Examples").sees("Open…");
    window.click("Start the first lab").sees("Who wins the bus?").sees("Next step").sees("Send from Node");
    assert!(!window.click("Leave the lab").sees("Start the first lab").has("Next step"));
}
