//! Detection, the filter, triggers, values and statistics in the window.

use super::Window;
use crate::action::{Action, Dialog};
use crate::decoders::Decoded;
use crate::document::{Document, Origin};
use crate::settings::Folders;
use busbench_engine::Progress;
use busbench_engine::analysis::Analysis;
use busbench_engine::bench::{examples, record_example};
use busbench_engine::capture::{
    Capture, Char, CharErrors, CharFormat, CharTiming, Event, LineId, LineInfo, SignalKind, Span,
};
use busbench_engine::format::LineChange;
use busbench_engine::format::{Export, FileKind, Recording};
use std::path::PathBuf;

fn as_vcd(example: &str, folder: &tempfile::TempDir) -> PathBuf {
    let recording = record_example(examples().find(|known| known.name == example).unwrap()).unwrap();
    let (analysis, path) =
        (Analysis::of(&recording.capture, &recording.specs).unwrap(), folder.path().join("capture.vcd"));
    let export = Export::of_all(&recording, &analysis);
    export.write(FileKind::Vcd, &path, false, &Progress::default()).unwrap();
    path
}

#[test]
fn an_unknown_capture_is_detected_searched_and_counted() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::start(Folders::default(), Some(as_vcd("modbus-rtu-good", &folder)), &[]);
    window.sees("detected").sees("Decoder 1: Modbus RTU");
    window.type_in("Search", "knid == response").sees("no field named 'knid'").enter("Search", "kind == response");
    window.until("the first match", |app| app.state.timeline.selected == Some(1));
    window.press(egui::Key::N).until("the next match", |app| app.state.timeline.selected == Some(3));
    window.click("Previous match").until("the match before", |app| app.state.timeline.selected == Some(1));
    window.press(egui::Key::Enter).until("the match after Enter", |app| app.state.timeline.selected == Some(3));
    window.tab("Statistics").sees("19200 bit/s").sees("answers: ");
    window.enter("Baud rate", "4800").click("Use the better settings").holds("Baud rate", "19200");
}

#[test]
fn traffic_that_was_probed_twice_is_decoded_once() {
    let mut capture =
        record_example(examples().find(|known| known.name == "modbus-rtu-good").unwrap()).unwrap().capture;
    let mut copy = capture.lines[0].clone();
    copy.info.name = "A".to_owned();
    capture.lines.push(copy);
    let decoded = Decoded::by_detection(&capture, &Progress::default()).unwrap();
    assert_eq!(decoded.specs.len(), 1);
    assert!(decoded.detected.suggestions[0].evidence.contains("would count twice"));
}

#[test]
fn a_signal_of_a_dbc_file_is_plotted_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let [dbc, csv] = ["car.dbc", "speed.csv"].map(|name| folder.path().join(name));
    std::fs::write(&dbc, b"BO_ 291 Engine: 4 N\r\n SG_ Heat : 8|8@1+ (0.5,-40) [0|0] \"\xB0C\" N\r\n SG_ Bad\r\n")
        .unwrap();
    let mut window = Window::start(Folders::default(), Some(as_vcd("can-good", &folder)), &[]);
    window
        .sees("Decoder 1: CAN")
        .tab("Values")
        .choose("File", "Open…")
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
        .tab("Triggers")
        .type_in("Start on", "value == 0x43")
        .type_in("keeping from before it", "0")
        .type_in("Stop on", "value == 0x45");
    window.click("Set the triggers").sees("waiting for the start trigger").enter("Message of Terminal", "ABCDE");
    window.sees("The stop trigger has ended the capture").sees("It has let go");
    let analysis = &window.app().state.document.analysis;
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
    (app.state.live, app.state.document) = (
        None,
        Document::finished(
            Recording { capture, specs: vec![spec], ..Recording::default() },
            Origin::Lesson,
            None,
            &Progress::default(),
        )
        .unwrap(),
    );
    window.type_in("Search", "value == 7").sees("of 1000000 match in the first").tab("Statistics").sees("% counted");
}

#[test]
fn text_and_bytes_are_found_across_characters_in_both_directions() {
    let mut window = Window::on_bench("uart");
    window
        .enter("Message of Terminal", "say hello")
        .sees("22 frames, 0 faulty")
        .enter("Search", "Hello")
        .sees("2 finds: 10 of 22 match");
    let found = |window: &Window| {
        let state = &window.app().state;
        let entry = state.document.analysis.get(state.timeline.selected.unwrap()).unwrap();
        assert!(state.timeline.highlight.is_some_and(|span| span.length_ns() / entry.head.span.length_ns() == 5));
        (entry.head.line, state.document.analysis.describe(entry).bytes)
    };
    window.until("the find", |app| app.state.timeline.highlight.is_some());
    assert_eq!(found(&window), (LineId(0), b"h".to_vec()));
    assert_eq!(found(window.press(egui::Key::N)), (LineId(1), b"h".to_vec()));
    assert_eq!(found(window.click("Previous match")), (LineId(0), b"h".to_vec()));
    window.enter("Search", "0d 0A").sees("4 of 22 match");
    let mut window = Window::on_bench("spi");
    window
        .click("Send from Slave")
        .click("Send from Master")
        .sees("3 frames")
        .enter("Search", "C2 20")
        .sees("2 of 3 match");
}

#[test]
fn an_export_of_frames_has_those_that_the_list_shows() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::with_example("modbus-rtu-good");
    window.enter("Search", "kind == response").sees("4 of 8 match");
    window
        .choose("Export", "Frames as JSON lines (.jsonl)…")
        .give_path(&folder.path().join("a.jsonl"))
        .sees("It has the 4 of 8 frames");
    let text = std::fs::read_to_string(folder.path().join("a.jsonl")).unwrap();
    assert_eq!((text.lines().count(), text.matches(r#""kind":"response""#).count()), (4, 4));
}

#[test]
fn an_undetected_file_has_no_decoder_and_comes_back_as_it_was_set_up() {
    let folder = tempfile::tempdir().unwrap();
    // Three clock pulses are too few to tell anything.
    let levels = "Time [s],MOSI,MISO,SCK,CS\n0,0,0,0,1\n1,1,1,0,0\n2,1,1,1,0\n3,0,1,0,0\n4,0,1,1,0\n5,1,0,0,0\n6,1,0,1,0\n7,1,0,0,1\n8,1,0,0,1\n";
    std::fs::write(folder.path().join("few.csv"), levels).unwrap();
    let (path, folders) =
        (folder.path().join("few.csv"), Folders { settings: Some(folder.path().to_owned()), journals: None });
    let mut window = Window::start(folders.clone(), Some(path.clone()), &[]);
    window.sees("Add a decoder").sees("SCK changes only 6 times.");
    assert_eq!(window.app().state.document.analysis.count(), 0);
    for foreign in ["Faults", "Campaign", "Retries", "Own role", "Virtual clock", "Inspector"] {
        assert!(!window.has(foreign), "{foreign}");
    }
    window.choose("Add a decoder", "SPI").sees("Clock line: SCK").sees("MISO line: MISO").sees("Select line: CS");
    window
        .choose("Add a decoder", "SPI transfers")
        .sees("Decoder 2: SPI transfers")
        .choose("Add a decoder", "CAN")
        .sees("Decoder 3: CAN");
    window.click("Remove the decoder CAN").until("two decoders", |app| app.state.document.recording.specs.len() == 2);
    window
        .act(Action::Dialog(Some(Dialog::Rename(LineId(2)))))
        .enter("New name of the line", "Takt")
        .sees("Clock line: Takt");
    window.act(Action::Line(LineChange::Move(LineId(2), LineId(0))));
    let count = window.app().state.document.analysis.count();
    let mut window = Window::start(folders, Some(path), &[]);
    window.sees("Decoder 2: SPI transfers").sees("Clock line: Takt");
    let document = &window.app().state.document;
    assert_eq!((document.analysis.count(), document.shown_lines()), (count, [2, 0, 1, 3].map(LineId).to_vec()));
}

#[test]
fn every_bus_of_a_file_gets_a_decoder_and_two_lines_can_be_swapped() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::start(Folders::default(), Some(as_vcd("vecon-good", &folder)), &[]);
    window
        .click("Add the decoder for Terminal, Gateway")
        .sees("Decoder 3: ")
        .choose("MOSI line: MOSI", "MISO")
        .sees("MISO line: MOSI");
    let mut names: Vec<_> = window.app().state.document.recording.specs.iter().map(|spec| spec.protocol.name).collect();
    names.sort_unstable();
    assert_eq!(names, ["can", "spi", "uart"]);
}

#[test]
fn a_renamed_line_is_known_to_the_filter_and_travels_with_its_session() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::with_example("modbus-rtu-good");
    window.type_in("Search", "line == \"My PLC\"").sees("0 of 8 match");
    window.act(Action::Line(LineChange::Rename(LineId(0), "My PLC".to_owned()))).sees("4 of 8 match");
    window.act(Action::Line(LineChange::Move(LineId(1), LineId(0))));
    window.choose("File", "Save the session…").give_path(&folder.path().join("a.txt"));
    window.sees("Wrote a.txt. Its format is .session.ron, whatever its name says.");
    let mut window = Window::start(Folders::default(), Some(folder.path().join("a.txt")), &[]);
    assert_eq!(window.sees("| My PLC |").app().state.document.shown_lines(), [LineId(1), LineId(0)]);
}

#[test]
fn detection_keeps_the_decoders_of_the_user() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::start(Folders::default(), Some(as_vcd("modbus-rtu-good", &folder)), &["uart:baud=19200"]);
    window.sees("Decoder 1: UART").act(Action::Detect).sees("may carry Modbus RTU").sees("Decoder 1: UART");
    window.click("Remove the decoder UART").until("no decoder", |app| app.state.document.recording.specs.is_empty());
    window.act(Action::Detect).sees("Decoder 1: Modbus RTU");
    let specs = window.app().state.document.recording.specs.clone();
    window.act(Action::Decode(Vec::new())).until("no decoder", |app| app.state.document.recording.specs.is_empty());
    window.act(Action::Decode(specs.clone())).sees("Decoder 1: Modbus RTU").act(Action::Detect).sees("detected");
    assert_eq!(window.app().state.document.recording.specs, specs);
}
