//! LIN on a port, against literal bytes behind a transceiver that echoes.

use crate::program::{Running, assert_refused, plug_into, read_bytes, run, run_json};
use std::io::{Read, Write};

/// Expects these bytes, and gives them back as a transceiver does.
fn echo(port: &mut (impl Read + Write), expected: &[u8]) {
    assert_eq!(read_bytes(port, expected.len()), expected);
    port.write_all(expected).unwrap();
}

#[test]
fn the_responder_answers_its_headers_and_not_its_own_echo() {
    let mut responder = Running::start(&["serve", "pty", "-P", "lin:answers=23#1122:timeout=20s"]);
    let mut port = plug_into(&responder.port);
    for _ in 0..2 {
        port.write_all(&[0x00, 0x55, 0xC1, 0x00, 0x55, 0xA3]).unwrap();
        echo(&mut port, &[0x11, 0x22, 0x29]);
        assert_eq!(responder.next_record()["errors"].to_string(), r#"["no-response"]"#);
        let record = responder.next_record();
        assert_eq!(format!("{} {} {}", record["fields"]["id"], record["bytes"], record["errors"]), r#"35 "1122" []"#);
    }
    assert!(responder.interrupt().records().is_empty());
}

#[test]
fn the_commander_reads_back_what_it_sends() {
    let commander =
        Running::start(&["send", "pty", "-P", "lin:timeout=20s", "01#1111", "23", "01#00", "--wait", "100ms"]);
    let mut port = plug_into(&commander.port);
    echo(&mut port, &[0x00, 0x55, 0xC1, 0x11, 0x11, 0x1C]);
    echo(&mut port, &[0x00, 0x55, 0xA3]);
    port.write_all(&[0x11, 0x22, 0x29]).unwrap();
    assert_eq!(read_bytes(&mut port, 5), [0x00, 0x55, 0xC1, 0x00, 0x3E]);
    port.write_all(&[0x00, 0x55, 0xC1, 0x00, 0x0E]).unwrap();
    let ended = commander.end(1);
    assert_eq!(
        [ended.column("/bytes"), ended.column("/errors")],
        [r#"["1111","1122","00"]"#, r#"[[],[],["checksum"]]"#]
    );
    assert!(ended.said.contains("it sent 55 C1 00 3E, but read back 55 C1 00 0E"), "{}", ended.said);
}

#[test]
fn without_an_echo_the_commander_says_so_or_is_told_so() {
    assert!(run(1, &["send", "pty", "-P", "lin", "21"]).said.contains("turn the setting echo off"));
    let responder = Running::start(&["serve", "pty", "-P", "lin:echo=false"]);
    let ended =
        run_json(0, &["send", &responder.port, "-P", "lin:echo=false:timeout=20s", "21", "10#01", "--wait", "0"]);
    assert_eq!(ended.column("/bytes"), r#"["1700","01"]"#);
    assert!(ended.said.contains("the byte 00 stands for the break"), "{}", ended.said);
    let commander = Running::start(&["send", "pty", "-P", "lin:echo=false:timeout=20s", "21", "--wait", "0"]);
    let mut port = plug_into(&commander.port);
    echo(&mut port, &[0x00, 0x55, 0x61]);
    assert!(commander.end(1).said.contains("Turn the setting echo on"));
    assert_refused(&["send", "pty", "-P", "lin", "21", "--fault", "short-break"], "cannot time its break");
    assert_refused(&["send", "pty", "-P", "lin", "21", "--fault", "flip=3"], "whole breaks");
}

#[test]
fn a_replay_of_the_headers_compares_the_responses() {
    let folder = tempfile::tempdir().unwrap();
    for (answers, status) in [("21#1700", 0), ("21#1800", 1), ("21#1700,25#01", 1)] {
        let file = folder.path().join(format!("{answers}.session.ron")).display().to_string();
        let sent = ["send", "virtual", "-P", &format!("lin:answers={answers}"), "10#01", "21", "25", "--record", &file];
        let lengths = run_json(i32::from(!answers.contains("25#")), &sent).column("/fields/length");
        assert_eq!(run_json(0, &["replay", &file, "virtual"]).column("/fields/length"), lengths);
        run(status, &["replay", &file, "virtual", "-P", "lin", "--only", "commander"]);
    }
}
