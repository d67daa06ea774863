//! What a live command prints and ends with is what happened.

use crate::program::{Running, assert_refused, plug_into, run, run_json};
use std::io::Write;
use std::net::TcpListener;
use tempfile::TempDir;

#[test]
fn the_live_output_has_every_protocol_that_the_recording_has() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("a.session.ron");
    let file = file.to_str().unwrap();
    let live = run_json(0, &["send", "virtual", "-P", "vecon", "box 3 200", "--wait", "60ms", "--record", file]);
    assert!(live.column("/protocol").contains("\"can\""));
    assert_eq!(live.out, run_json(0, &["decode", file]).out);
    assert!(
        !run(0, &["send", "virtual", "-P", "vecon", "box 3 200", "--wait", "60ms", "--filter", "id == 0x105"])
            .out
            .is_empty()
    );
}

#[test]
fn a_stop_trigger_hides_no_failure_and_makes_none() {
    let send = ["send", "virtual", "-P", "modbus-rtu", "read-holding 0 1", "--repeat", "1000"];
    assert!(
        run(1, &[&send[..], &["--fault", "bad-checksum", "--stop-on", "errors"]].concat()).said.contains("No answer")
    );
    run(0, &[&send[..], &["--stop-on", "kind == request"]].concat());
    run(0, &[&send[..], &["--fault", "bad-checksum:every=20", "--stop-on", "kind == response"]].concat());
    let endless = [
        "send",
        "virtual",
        "-P",
        "moses:retries=forever",
        "55",
        "--fault",
        "bad-checksum:always",
        "--stop-on",
        "errors",
    ];
    assert!(run(1, &endless).said.contains("did not end"));
    run(
        1,
        &["scan", "virtual", "-P", "modbus-rtu", "--units", "5-9", "--partner-fault", "silent", "--stop-on", "errors"],
    );
    let replay =
        ["replay", "sessions/modbus-rtu-good.session.ron", "virtual", "--only", "master", "--device", "teaching-kit"];
    run(1, &[&replay[..], &["--partner-fault", "bad-checksum", "--stop-on", "errors"]].concat());
}

#[test]
fn on_a_real_port_the_message_under_way_at_the_stop_still_decides() {
    let sender = Running::start(&[
        "send",
        "pty",
        "-P",
        "modbus-rtu:timeout=500ms",
        "read-holding 0 1",
        "--repeat",
        "50",
        "--stop-on",
        "kind == noise or errors",
    ]);
    plug_into(&sender.port).write_all(&[0x01, 0x03, 0x02, 0x00, 0x07, 0x00, 0x00]).unwrap();
    sender.end(1);
}

#[test]
fn nothing_that_is_mistyped_opens_the_port() {
    let (listener, folder) = (TcpListener::bind("127.0.0.1:0").unwrap(), TempDir::new().unwrap());
    let (port, nowhere) = (format!("tcp:{}", listener.local_addr().unwrap()), folder.path().join("no/a.session.ron"));
    let cases: [(&[&str], &str); 6] = [
        (&["modbus-rtu", "read-holdnig 0 1"], "read-holdnig"),
        (&["uart", "55", "--fault", "glitch"], "cannot be sent"),
        (&["uart", "break"], "cannot send a break"),
        (&["uart:line=RY", "55"], "no line named 'RY'"),
        (&["uart", "55", "--filter", "valeu == 1"], "valeu"),
        (&["uart", "55", "--record", nowhere.to_str().unwrap()], "Create the folder"),
    ];
    for (arguments, expected) in cases {
        assert_refused(&[&["send", &port, "-P"], arguments].concat(), expected);
    }
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err(), "the port was opened");
}

#[test]
fn a_trigger_waits_for_a_word_in_a_line_of_text() {
    let monitor = Running::start(&[
        "monitor",
        "pty",
        "-P",
        "uart-text:pause=10s",
        "--start-on",
        "text contains panic",
        "--stop-on",
        "text == halt",
    ]);
    let mut port = plug_into(&monitor.port);
    port.write_all(b"boot\r\nKernel panic\r\ntrace\r\nhalt\r\nlater\r\n").unwrap();
    assert_eq!(monitor.end(0).column("/fields/text"), r#"["Kernel panic","trace","halt"]"#);
}

#[test]
fn single_bytes_join_into_one_message_above_a_layer() {
    let sent = run_json(0, &["send", "virtual", "-P", "isotp", "22", "F1", "8C", "3E80"]);
    assert_eq!(sent.column("/bytes"), r#"["22F18C","3E80","62F18C30303031"]"#);
    assert_eq!(
        run_json(0, &["send", "virtual", "-P", "spi-transfer", "9F", "00", "00"]).column("/bytes"),
        r#"["9F0000"]"#
    );
    assert!(
        run(1, &["send", "virtual", "-P", "isotp", "request", "22", "12", "34"]).said.contains("requestOutOfRange")
    );
}

#[test]
fn isotp_is_replayed_and_exported_as_the_frames_that_carried_it() {
    let (folder, file) = (TempDir::new().unwrap(), "sessions/isotp-good.session.ron");
    let frames = run_json(0, &["decode", file, "-P", "can"]).column("/bytes");
    assert_eq!(run_json(0, &["replay", file, "virtual"]).column("/bytes"), frames);
    let log = folder.path().join("a.log");
    run(0, &["convert", file, log.to_str().unwrap()]);
    assert_eq!(run_json(0, &["decode", log.to_str().unwrap()]).column("/bytes"), frames);
    assert!(run(0, &["replay", file, "virtual", "--only", "tester"]).said.contains("are the same"));
    run(1, &["replay", file, "virtual", "--only", "tester", "--partner-fault", "drop-frame"]);
    assert_refused(&["replay", file, "virtual", "--only", "ecu"], "cannot be replayed alone");
}
