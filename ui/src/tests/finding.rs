//! Detection, the filter, triggers, values and statistics in the window.

use super::Window;
use crate::document::Document;
use crate::settings::Folders;
use busbench_engine::Progress;
use busbench_engine::analysis::Analysis;
use busbench_engine::bench::{examples, record_example};
use busbench_engine::capture::{
    Capture, Char, CharErrors, CharFormat, CharTiming, Event, LineId, LineInfo, SignalKind, Span,
};
use busbench_engine::format::{Export, FileKind, Picture, Recording};
use std::path::PathBuf;

fn as_vcd(example: &str, folder: &tempfile::TempDir) -> PathBuf {
    let recording = record_example(examples().find(|known| known.name == example).unwrap()).unwrap();
    let (analysis, path) =
        (Analysis::of(&recording.capture, &recording.specs).unwrap(), folder.path().join("capture.vcd"));
    let export =
        Export { recording: &recording, analysis: &analysis, picture: Picture::of_all(&recording.capture, &analysis) };
    export.write(FileKind::Vcd, &path, false, &Progress::default()).unwrap();
    path
}

#[test]
fn an_unknown_capture_is_detected_searched_and_counted() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::start(Folders::default(), Some(as_vcd("modbus-rtu-good", &folder)), &[]);
    window.sees("Detected, sure").sees("Decode as Modbus RTU");
    window.type_in("Filter", "knid == response").sees("no field named 'knid'").enter("Filter", "kind == response");
    window.until("the first match", |app| app.timeline.selected == Some(1));
    window.press(egui::Key::N).until("the next match", |app| app.timeline.selected == Some(3));
    window.click("Previous match").until("the match before", |app| app.timeline.selected == Some(1));
    window.click("Statistics").sees("19200 bit/s").sees("answers: ");
    window.enter("Baud rate", "4800").click("Use the better settings").holds("Baud rate", "19200");
}

#[test]
fn a_signal_of_a_dbc_file_is_plotted_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let [dbc, csv] = ["car.dbc", "speed.csv"].map(|name| folder.path().join(name));
    std::fs::write(&dbc, b"BO_ 291 Engine: 4 N\r\n SG_ Heat : 8|8@1+ (0.5,-40) [0|0] \"\xB0C\" N\r\n SG_ Bad\r\n")
        .unwrap();
    let mut window = Window::start(Folders::default(), Some(as_vcd("can-good", &folder)), &[]);
    window
        .sees("Decode as CAN")
        .click("Values")
        .click("Open a DBC file…")
        .enter("Path", dbc.to_str().unwrap())
        .sees("Skipped line 3");
    window.click("Values in the capture").click("Engine.Heat").sees("Engine.Heat = 46.5 °C");
    window.click("Export as CSV…").enter("Path", csv.to_str().unwrap()).sees("Wrote speed.csv");
    assert!(std::fs::read_to_string(csv).unwrap().ends_with(",Engine.Heat,46.5,°C,\n"));
}

#[test]
fn triggers_cut_a_live_capture() {
    let mut window = Window::on_bench("uart");
    window
        .click("Triggers")
        .type_in("Start on", "value == 0x43")
        .type_in("keeping from before it", "0")
        .type_in("Stop on", "value == 0x45");
    window.click("Set the triggers").sees("waiting for the start trigger").enter("Message of Terminal", "ABCDE");
    window.sees("The stop trigger has ended the capture").sees("It has let go");
    let analysis = &window.app().document.analysis;
    let sent: Vec<u8> = analysis
        .iter_from(0)
        .filter(|entry| entry.head.line == LineId(0))
        .flat_map(|entry| analysis.describe(entry).bytes)
        .collect();
    assert!(sent.starts_with(b"CDE"), "{sent:?}");
}

#[test]
fn the_window_draws_while_a_million_frames_are_filtered() {
    let kind = SignalKind::Chars(CharTiming { baud: 1_000_000, format: CharFormat::EIGHT_N_ONE });
    let mut capture =
        Capture { end_ns: 10_000_000_000, ..Capture::new([LineInfo { kind, ..LineInfo::probe("RX", true) }]) };
    for index in 0..1_000_000 {
        let character =
            Char::new(Span::new(index * 10_000, index * 10_000 + 10_000), (index % 250) as u16, CharErrors::default());
        capture.apply(&Event::Char { line: LineId(0), character });
    }
    let (mut window, spec) = (Window::on_bench("uart"), "uart".parse().unwrap());
    let app = window.harness.state_mut();
    (app.live, app.document) = (
        None,
        Document::finished(
            Recording { capture, specs: vec![spec], ..Recording::default() },
            "long".to_owned(),
            Vec::new(),
            app.document.spec(),
            &Progress::default(),
        ),
    );
    window.type_in("Filter", "value == 7").sees("of 1000000 match in the first").click("Statistics").sees("% counted");
}
