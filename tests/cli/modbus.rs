//! The Modbus commands.

use crate::program::{Running, assert_refused, plug_into, read_bytes, run, run_json};
use std::io::Write;

#[test]
fn serve_answers_literal_bytes_from_a_built_in_profile() {
    let device = Running::start(&["serve", "pty", "-P", "modbus-rtu", "--device", "teaching-kit"]);
    let mut port = plug_into(&device.port);
    port.write_all(&[0x01, 0x05, 0x00, 0x01, 0xFF, 0x00, 0xDD, 0xFA]).unwrap();
    assert_eq!(read_bytes(&mut port, 8), [0x01, 0x05, 0x00, 0x01, 0xFF, 0x00, 0xDD, 0xFA]);
    assert_eq!(device.interrupt().column("/fields/kind"), r#"["request","response"]"#);
}

#[test]
fn send_poll_and_scan_talk_to_serve() {
    let device = Running::start(&["serve", "pty", "-P", "modbus-rtu:unit=3,5"]);
    let (port, spec) = (device.port.as_str(), "modbus-rtu:unit=3:timeout=20s");
    run(0, &["poll", port, "-P", spec, "40011:f32:CDAB=-1.5", "holding:20:text6@5==A1", "coils:9=on"]);
    assert_eq!(
        run_json(0, &["send", port, "-P", spec, "read-holding", "10", "2"]).column("/fields/values"),
        "[null,[0,49088]]"
    );
    let points = ["holding:10:f32:CDAB", "40021:text6@5", "00010", "--repeat", "1"];
    assert_eq!(run_json(0, &[&["poll", port, "-P", spec], &points[..]].concat()).column("/value"), r#"[-1.5,"=A1",1]"#);
    assert!(
        run(0, &[&["poll", port, "-P", spec, "--format", "csv"], &points[..]].concat())
            .out
            .contains(",40021,false,'=A1,")
    );
    assert_eq!(run_json(0, &["scan", port, "-P", "modbus-rtu:timeout=1s", "--units", "3-5"]).column("/unit"), "[3,5]");
    assert!(run(1, &["send", port, "-P", spec, "read-fifo 0"]).said.contains("exception 1 (illegal function)"));
}

#[test]
fn an_unanswered_request_is_flagged_and_ends_with_1() {
    let ended = run_json(1, &["send", "pty", "-P", "modbus-rtu:timeout=30ms:retries=1", "read-coils 0 1"]);
    assert_eq!(ended.column("/errors"), r#"[["no-response"],["no-response"]]"#);
    assert!(run(1, &["scan", "virtual", "-P", "modbus-rtu", "--units", "2-9"]).said.contains("no unit answered"));
}

#[test]
fn what_is_out_of_range_is_refused_before_anything_is_sent() {
    assert_refused(&["send", "pty", "-P", "modbus-rtu", "read-coils 0 1", "read-holding 0 126"], "from 1 to 125");
    assert_refused(&["send", "pty", "-P", "modbus-rtu:unit=248", "read-coils 0 1"], "from 0 to 247");
    assert_refused(&["serve", "pty", "-P", "modbus-rtu:unit=0"], "from 1 to 247");
    assert_refused(&["serve", "pty", "-P", "modbus-rtu:format=7E1"], "8 data bits");
    assert_refused(&["serve", "pty", "-P", "modbus-rtu", "--device", "kit"], "Built in: teaching-kit");
    assert_refused(&["poll", "pty", "-P", "modbus-rtu", "30001=5"], "cannot write input registers");
    assert_refused(&["send", "virtual", "-P", "modbus-rtu", "report-id", "--fault", "silent"], "--partner-fault");
    assert_refused(&["poll", "pty", "-P", "uart", "40001"], "-P modbus-rtu");
}
