//! A recording outlasts a crash, a stalled reader and a second program, and whatever was written opens again.

use crate::program::{Running, assert_refused, plug_into, run, run_json};
use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use tempfile::TempDir;

const FAST: &str = "uart:baud=4000000";

fn file_in(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).to_str().unwrap().to_owned()
}

fn until(what: &str, holds: impl Fn() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "{what} never came");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The characters in the file, as hex.
fn written(file: &str) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    text.split("hex: \"").skip(1).filter_map(|rest| rest.split('"').next()).collect()
}

fn decoded(file: &str) -> Vec<u8> {
    let byte = |row: &str| u8::from_str_radix(row.split_whitespace().nth(2).unwrap(), 16).unwrap();
    run(0, &["decode", file]).out.lines().map(byte).collect()
}

/// Far more than a pipe holds once it is printed. It ends in a byte that it has nowhere else.
fn flood(count: usize) -> Vec<u8> {
    (0..count - 1).map(|index| (index % 251) as u8).chain([0xFF]).collect()
}

#[test]
fn a_crash_loses_nothing_in_any_mode_although_nobody_reads_the_output() {
    let modes: [&[&str]; 5] = [
        &[],
        &["--start-on", "value == 0"],
        &["--keep", "100MB"],
        &["--start-on", "value == 0", "--keep", "100MB"],
        &["--start-on", "errors", "--before", "1h"],
    ];
    for options in modes {
        let (folder, bytes) = (TempDir::new().unwrap(), flood(50_000));
        let file = file_in(&folder, "a.session.ron");
        let monitor = Running::start(&[&["monitor", "pty", "-P", FAST, "--record", &file], options].concat());
        plug_into(&monitor.port).write_all(&bytes).unwrap();
        until("the last byte", || written(&file).len() == 2 * bytes.len());
        drop(monitor);
        assert!(decoded(&file) == bytes, "{options:?}");
    }
}

#[test]
fn a_rolling_recording_stays_within_its_size_and_a_crash_leaves_its_latest_traffic() {
    let (folder, bytes) = (TempDir::new().unwrap(), flood(600_000));
    let file = file_in(&folder, "a.session.ron");
    let monitor = Running::start(&[
        "monitor", "pty", "-P", FAST, "--record", &file, "--keep", "200kB", "--filter", "errors", "--note", "mine",
    ]);
    let mut port = plug_into(&monitor.port);
    for piece in bytes.chunks(10_000) {
        port.write_all(piece).unwrap();
        assert!(std::fs::metadata(&file).unwrap().len() < 260_000);
    }
    until("the last byte", || written(&file).ends_with("FF"));
    assert_refused(&["monitor", "pty", "-P", FAST, "--record", &file, "--force"], "a recording is going into it");
    drop(monitor);
    let kept = decoded(&file);
    assert!(kept.len() > 30_000 && bytes.ends_with(&kept), "{} bytes", kept.len());
    let info = run(0, &["info", &file]).out;
    assert!(info.contains("what came before was let go") && info.contains("mine"), "{info}");
}

#[test]
fn what_leads_up_to_the_stop_trigger_is_never_rolled_out() {
    let folder = TempDir::new().unwrap();
    let file = file_in(&folder, "a.session.ron");
    let lines = |count| "still running\n".repeat(count);
    let options = ["--keep", "100kB", "--stop-on", "text contains panic", "--after", "1h", "--filter", "text == last"];
    let mut monitor = Running::start(
        &[&["monitor", "pty", "-P", "uart-text:baud=4000000:pause=1s", "--record", &file][..], &options].concat(),
    );
    let mut port = plug_into(&monitor.port);
    port.write_all(format!("{}panic\n{}last\n", lines(20_000), lines(20_000)).as_bytes()).unwrap();
    monitor.next_record();
    monitor.interrupt();
    let rows = run(0, &["decode", &file]).out;
    let before = rows.lines().position(|row| row.contains("panic")).expect("the trigger is gone");
    assert!((1000..5000).contains(&before), "{before} lines before it");
    assert_eq!(rows.lines().count(), before + 20_002);
}

#[test]
fn a_rolling_recording_that_is_renamed_goes_on_and_never_replaces_another_file() {
    let folder = TempDir::new().unwrap();
    let [file, first, second] = ["a", "first", "second"].map(|name| file_in(&folder, &format!("{name}.session.ron")));
    let monitor =
        Running::start(&["monitor", "pty", "-P", FAST, "--record", &file, "--keep", "100kB", "--filter", "errors"]);
    let mut port = plug_into(&monitor.port);
    std::fs::rename(&file, &first).unwrap();
    port.write_all(&flood(55_000)).unwrap();
    until("a new file", || Path::new(&file).exists() && written(&file).ends_with("FF"));
    assert!(flood(55_000).starts_with(&decoded(&first)) && flood(55_000).ends_with(&decoded(&file)));

    std::fs::rename(&file, &second).unwrap();
    std::fs::write(&file, "precious").unwrap();
    // The command ends while this is still being written.
    let _ = port.write_all(&flood(55_000));
    assert!(monitor.end(2).said.contains("another file has its name"));
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "precious");
    assert!(decoded(&second).len() > 30_000);
}

#[test]
fn a_recording_with_an_end_of_its_own_outlasts_the_reader_of_the_output() {
    let folder = TempDir::new().unwrap();
    let (file, bytes) = (file_in(&folder, "a.session.ron"), flood(50_000));
    let mut monitor = Running::start(&["monitor", "pty", "-P", FAST, "--record", &file, "--stop-on", "value == 255"]);
    monitor.close_output();
    let mut port = plug_into(&monitor.port);
    for (index, piece) in bytes.chunks(5000).enumerate() {
        until("the piece before", || written(&file).len() == 10_000 * index);
        port.write_all(piece).unwrap();
    }
    assert!(monitor.end(0).said.contains("the output was closed, and the recording goes on"));
    assert!(decoded(&file) == bytes);

    let mut endless = Running::start(&["monitor", "virtual", "-P", "uart", "--record", &file, "--force"]);
    endless.close_output();
    assert!(endless.end(0).said.contains("the recording ends here"));
}

#[test]
fn rolling_cuts_between_frames_and_keeps_the_level_of_a_quiet_line() {
    let folder = TempDir::new().unwrap();
    let (file, lab) = (file_in(&folder, "a.session.ron"), file_in(&folder, "a.lab.ron"));
    let options = ["--repeat", "600", "--keep", "100kB", "--record", &file, "--filter", "errors", "--save-lab", &lab];
    run(
        0,
        &[&["send", "virtual", "-P", "uart-text", "rts on", r"text Hello\n", "--interval", "50ms"][..], &options]
            .concat(),
    );
    let texts = run_json(0, &["decode", &file]).records();
    assert!((100..1200).contains(&texts.len()), "{}", texts.len());
    assert!(texts.iter().all(|line| line["bytes"] == "48656C6C6F0A" && line["errors"].as_array().unwrap().is_empty()));
    assert!(run(0, &["info", &file]).out.contains("RTS: 0 edges, starts at 0"));
    run(0, &["test", &lab]);
}

#[test]
fn an_older_file_stays_until_there_is_something_to_put_in_its_place() {
    let folder = TempDir::new().unwrap();
    let (file, new) = (file_in(&folder, "old.session.ron"), file_in(&folder, "new.session.ron"));
    std::fs::write(&file, "precious").unwrap();
    let monitor = Running::start(&["monitor", "pty", "-P", FAST, "--record", &file, "--force", "--start-on", "errors"]);
    plug_into(&monitor.port).write_all(b"no errors").unwrap();
    drop(monitor);
    for path in [&file, &new] {
        assert_refused(
            &["monitor", &file_in(&folder, "no-port"), "-P", FAST, "--record", path, "--force"],
            "there is no port",
        );
    }
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "precious");
    assert!(!Path::new(&new).exists());
}

#[test]
fn nobody_else_writes_to_a_file_while_it_is_recorded() {
    let folder = TempDir::new().unwrap();
    let file = file_in(&folder, "a.session.ron");
    let mut first = Running::start(&["monitor", "pty", "-P", "uart", "--record", &file]);
    plug_into(&first.port).write_all(b"A").unwrap();
    first.next_record();
    assert_refused(&["monitor", "pty", "-P", "uart", "--record", &file, "--force"], "a recording is going into it");
    assert_refused(&["convert", "sessions/uart-good.session.ron", &file, "--force"], "a recording is going into it");
    first.interrupt();
    assert_eq!(decoded(&file), b"A");
}

#[test]
fn sigterm_ends_a_command_whose_output_is_stalled_and_closes_its_recording() {
    let (folder, bytes) = (TempDir::new().unwrap(), flood(20_000));
    let file = file_in(&folder, "a.session.ron");
    let monitor = Running::start(&["monitor", "pty", "-P", FAST, "--record", &file]);
    plug_into(&monitor.port).write_all(&bytes).unwrap();
    until("the last byte", || written(&file).ends_with("FF"));
    let ended = monitor.terminate_unread();
    assert!(ended.said.contains("went unprinted") && !ended.records().is_empty(), "{}", ended.said);
    assert!(std::fs::read_to_string(&file).unwrap().ends_with("])\n"));
}

/// One character every microsecond, and a line end after every 99.
fn long_session(folder: &TempDir, char_count: usize) -> String {
    let file = file_in(folder, "long.session.ron");
    let mut text = r#"Session(version: 1, records: [
Header(started: None, port: None, specs: ["uart-text"], sample_rate_hz: None, lines: [(name: "RX", sender: None, carries_frames: true, kind: Chars((baud: 10000000, format: "8N1")))]),
"#
    .to_owned();
    let hex = format!("{}0A", "2E".repeat(99)).repeat(10);
    for at_us in (0..char_count).step_by(1000) {
        text += &format!(
            "Chars(line: 0, at_ns: {at_us}000, each_ns: 1000, hex: \"{hex}\"),\nUntil({}000),\n",
            at_us + 1000
        );
    }
    std::fs::write(&file, text + "Remarks((notes: \"at the end\", bookmarks: [])),\n])\n").unwrap();
    file
}

#[test]
fn a_long_session_is_read_in_pieces_and_a_stretch_can_be_cut_out() {
    let folder = TempDir::new().unwrap();
    let (file, part) = (long_session(&folder, 3_200_000), file_in(&folder, "part.session.ron"));
    let rows = run(0, &["decode", &file]).out;
    assert_eq!(rows.lines().filter(|row| row.ends_with(&format!(" {}", ".".repeat(99)))).count(), 32_000);
    let info = run(0, &["info", &file]).out;
    assert!(
        info.contains("3200000 characters") && info.contains("32000, 0 faulty") && info.contains("at the end"),
        "{info}"
    );
    assert_eq!(run_json(0, &["stats", &file]).records()[0]["frames"], 32_000);
    assert_eq!(run(0, &["values", &file, "start_ns"]).out.lines().count(), 32_000);
    run(0, &["convert", &file, &part, "--from", "600050us", "--to", "600250us"]);
    assert_eq!(run_json(0, &["decode", &part]).column("/start_ns"), "[600000000,600100000,600200000]");
    assert!(run(0, &["info", &part]).out.contains("at the end"));
    assert_refused(&["convert", &file, &part, "--from", "1h", "--force"], "there is nothing from 3600");
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_cap_on_memory_a_long_session_decodes_and_what_cannot_fit_is_an_error() {
    let folder = TempDir::new().unwrap();
    let (file, out) = (long_session(&folder, 12_000_000), file_in(&folder, "all.jsonl"));
    let capped = |arguments: &[&str]| {
        let mut command = Command::new("sh");
        let output = command
            .args(["-c", "ulimit -v 400000; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_busbench")])
            .args(arguments)
            .output()
            .unwrap();
        (output.status.code(), String::from_utf8(output.stdout).unwrap() + &String::from_utf8(output.stderr).unwrap())
    };
    let (status, said) = capped(&["info", &file, "-P", "uart"]);
    assert!(status == Some(0) && said.contains("12000000, 0 faulty"), "{status:?}: {said}");
    let (status, said) = capped(&["convert", &file, &out, "-P", "uart"]);
    assert!(status == Some(2) && said.contains("there is not enough memory"), "{status:?}: {said}");
    assert!(!Path::new(&out).exists());
}
