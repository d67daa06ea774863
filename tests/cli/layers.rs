//! Whole jobs with the protocols above a layer: advice, filters, files, cuts and exports.

use crate::program::{Running, assert_refused, run, run_json};
use tempfile::TempDir;

fn file_with(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    path.to_str().unwrap().to_owned()
}

fn log(folder: &TempDir, frames: &str) -> String {
    let rows = frames.split(' ').enumerate().map(|(index, frame)| format!("(0.{index:03}000) can0 {frame}\n"));
    file_with(folder, "a.log", rows.collect::<String>())
}

#[test]
fn a_lost_frame_is_blamed_neither_on_the_settings_nor_on_the_start_of_the_log() {
    let folder = TempDir::new().unwrap();
    let file = log(&folder, "7E0#0322F190 7E0#300000 7E8#21060708090A0B0C 7E8#220D0E0F10111213");
    let ended = run_json(0, &["decode", &file, "-P", "isotp"]);
    assert_eq!(ended.column("/errors"), r#"[[],["flow-control"],["sequence"]]"#);
    assert_eq!(ended.said, "");
}

#[test]
fn other_identifiers_are_named_when_nothing_is_found() {
    let folder = TempDir::new().unwrap();
    let file = log(&folder, "18DA10F1#023E00 18DAF110#027E00 123#FF00 18DAF110#027E00");
    let said = run(0, &["decode", &file, "-P", "isotp"]).said;
    assert!(said.contains("These look like ISO-TP: 18DAF110, 18DA10F1."), "{said}");
    assert!(run(0, &["decode", &file, "--start-on", "errors"]).said.contains("the start trigger never came"));
}

#[test]
fn a_filter_takes_hex_as_the_summaries_print_it() {
    let folder = TempDir::new().unwrap();
    let file = log(&folder, "7E0#023E00 7E8#027E00 007#00");
    let ids = |spec, filter| run_json(0, &["decode", &file, "-P", spec, "--filter", filter]).column("/fields/id");
    assert_eq!(ids("can", "id == 7E0"), "[2016]");
    assert_eq!(ids("isotp", "service == 3E and id > 7e0"), "[2024]");
    assert_eq!(ids("can", "start_ns == 1e6 or dlc == 1e0"), "[2024,7]");
}

#[test]
fn a_file_is_one_message_where_its_end_matters() {
    let folder = TempDir::new().unwrap();
    let file = file_with(&folder, "image.bin", [0x36; 2500]);
    for (spec, field) in [("isotp:uds=false", "/fields/length"), ("spi-transfer", "/fields/words")] {
        assert_eq!(run_json(0, &["send", "virtual", "-P", spec, "--file", &file]).column(field), "[2500]");
    }
}

#[test]
fn what_an_adapter_sent_and_received_is_one_channel_of_a_log() {
    let folder = TempDir::new().unwrap();
    let line = |name, sender| {
        format!(
            r#"(name: "{name}", sender: {sender}, carries_frames: true, kind: Can((bitrate: 500000, data_bitrate: 500000)))"#
        )
    };
    let mut text = format!(
        "Session(version: 1, records: [\nHeader(started: None, port: None, specs: [\"isotp\"], sample_rate_hz: None, lines: [{}, {}]),\n",
        line("TX", r#"Some("Tester")"#),
        line("RX", "None")
    );
    for (at_ms, (line, frame)) in (1..).zip([(1, "7E8#1008000102030405"), (0, "7E0#300000"), (1, "7E8#210607")]) {
        text += &format!("Can(line: {line}, at_ns: {at_ms}000000, length_ns: 200000, frame: Some(\"{frame}\")),\n");
    }
    let session = file_with(&folder, "a.session.ron", text + "Until(9000000),\n])\n");
    for name in ["a.log", "a.asc"] {
        let out = file_with(&folder, name, "");
        run(0, &["convert", &session, &out, "--force"]);
        let ended = run_json(0, &["decode", &out, "-P", "isotp"]);
        assert_eq!(
            (ended.column("/bytes"), ended.column("/errors")),
            (r#"["0001020304050607"]"#.to_owned(), "[[]]".to_owned())
        );
    }
}

#[test]
fn a_stretch_keeps_the_select_of_the_transfers_at_its_ends() {
    let folder = TempDir::new().unwrap();
    let (whole, part) = (file_with(&folder, "a.session.ron", ""), file_with(&folder, "b.session.ron", ""));
    let send = [
        "send",
        "virtual",
        "-P",
        "spi-transfer",
        "9F 00 00",
        "--repeat",
        "4",
        "--interval",
        "1ms",
        "--force",
        "--record",
    ];
    let records = run_json(0, &[&send[..], &[&whole]].concat()).records();
    let inside = |index: usize| format!("{}ns", records[index]["start_ns"].as_i64().unwrap() + 5000);
    run(0, &["convert", &whole, &part, "--force", "--from", &inside(1), "--to", &inside(2)]);
    assert_eq!(run_json(0, &["decode", &part]).column("/errors"), "[[],[]]");
}

#[test]
fn a_broken_request_is_left_out_of_a_replay_aloud_and_is_no_difference() {
    let folder = TempDir::new().unwrap();
    let file = file_with(&folder, "a.session.ron", "");
    let broken = "request 2E F1 98 01 02 03 04 05 06 07 08 09 0A 0B 0C";
    let send =
        ["send", "virtual", "-P", "isotp:timeout=5ms", "--fault", "drop-frame", "--force", "--record", &file, broken];
    run(1, &send);
    assert_refused(&["replay", &file, "virtual", "--only", "tester"], "no whole message");
    run(1, &[&send[..], &["request 3E 00"]].concat());
    let said = run(0, &["replay", &file, "virtual", "--only", "tester"]).said;
    assert!(said.contains("leaves out 1 damaged frame") && said.contains("are the same"), "{said}");
}

#[test]
fn an_interrupted_send_says_how_far_it_came() {
    let said = Running::start(&["send", "pty", "-P", "modbus-rtu:timeout=60s", "read-holding 0 1"]).interrupt().said;
    assert!(said.contains("interrupted. 0 messages got through"), "{said}");
}
