//! SLCAN adapters of each firmware, played on a pseudo-terminal.

use crate::program::{Ended, run_json};
use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// Runs `busbench COMMAND PORT REST...` against an adapter that gives `reply` to each line. Also gives those lines.
fn with_adapter(reply: fn(&str) -> &'static str, status: i32, arguments: &[&str]) -> (Ended, String) {
    let (mut adapter, port) = TTYPort::pair().unwrap();
    let (name, has_ended) = (format!("slcan:{}", port.name().unwrap()), AtomicBool::new(false));
    let play = || {
        let (mut lines, mut line, mut byte) = (Vec::new(), String::new(), [0]);
        loop {
            let is_last_look = has_ended.load(Ordering::Relaxed);
            match (adapter.read_exact(&mut byte), byte) {
                (Err(_), _) if is_last_look => return lines.join(" "),
                (Err(_), _) => {}
                (Ok(()), [b'\r']) => {
                    adapter.write_all(reply(&line).as_bytes()).unwrap();
                    lines.push(std::mem::take(&mut line));
                }
                (Ok(()), [letter]) => line.push(letter.into()),
            }
        }
    };
    std::thread::scope(|scope| {
        let player = scope.spawn(play);
        let ended = scope.spawn(|| run_json(status, &[&[arguments[0], &name], &arguments[1..]].concat())).join();
        has_ended.store(true, Ordering::Relaxed);
        (ended.unwrap(), player.join().unwrap())
    })
}

fn lawicel(line: &str) -> &'static str {
    match line {
        "V" => "V1013\r",
        "C" | "S9" | "t7FF0" => "\x07",
        _ if line.starts_with('t') => "z\r",
        _ => "\r",
    }
}

fn canable_1(line: &str) -> &'static str {
    if line == "V" { "9fddea4 github.com/normaldotcom/canable-fw.git\r" } else { "" }
}

fn canable_2(line: &str) -> &'static str {
    match line {
        "V" => "b158aa7 github.com/normaldotcom/canable2.git\r",
        "O" => "t1231AA\r",
        _ => "",
    }
}

#[test]
fn a_lawicel_is_set_up_command_by_command_and_each_frame_is_confirmed() {
    let (ended, lines) = with_adapter(lawicel, 1, &["send", "-P", "can:bitrate=250k", "123#01", "7FF#", "124#02"]);
    assert_eq!(lines, "C V S5 O t123101 t7FF0 t124102 C");
    assert_eq!(ended.column("/fields/id"), "[291,292]");
    assert!(ended.said.contains("error: 7FF# was not sent. The adapter refused it"), "{}", ended.said);
    assert_eq!(with_adapter(lawicel, 0, &["monitor", "-P", "can", "--duration", "0"]).1, "C V S6 L C");
}

#[test]
fn a_refusal_counts_also_from_an_adapter_that_confirms_no_frame() {
    let reply = |line: &str| if line == "t123101" { "" } else { lawicel(line) };
    let said = with_adapter(reply, 1, &["send", "-P", "can", "123#01", "7FF#", "--wait", "2s"]).0.said;
    assert!(
        said.contains("does not confirm frames") && said.contains("error: the adapter has refused a frame"),
        "{said}"
    );
}

#[test]
fn the_channel_stays_closed_at_a_rate_that_is_refused_or_would_be_another() {
    type Firmware = fn(&str) -> &'static str;
    let cases: [(Firmware, _, _, _); 5] = [
        (lawicel, "can:bitrate=83333", "C V S9 C", "refuses the bit rate 83333"),
        (lawicel, "can:bitrate=750k", "C V C", "800000"),
        (canable_1, "can:bitrate=83333", "C V C", "keep its last rate"),
        (canable_1, "can:bitrate=800k", "C V C", "750000"),
        (canable_2, "can:bitrate=750k", "C V C", "1428571"),
    ];
    for (firmware, spec, expected, reason) in cases {
        let (ended, lines) = with_adapter(firmware, 2, &["send", "-P", spec, "123#01"]);
        assert!(lines == expected && ended.said.contains(reason), "{spec}: {lines}: {}", ended.said);
    }
}

#[test]
fn a_canable_listens_with_m1_and_takes_part_with_m0() {
    let (ended, lines) = with_adapter(canable_2, 0, &["monitor", "-P", "can", "--stop-on", "id == 0x123"]);
    assert_eq!((lines.as_str(), ended.column("/bytes").as_str()), ("C V S6 M1 O C", r#"["AA"]"#));
    assert!(ended.said.contains("acknowledges frames all the same"), "{}", ended.said);
    assert_eq!(with_adapter(canable_1, 0, &["send", "-P", "can", "123#01"]).1, "C V S6 M0 O t123101 C");
    assert!(with_adapter(canable_1, 1, &["send", "-P", "can", "123##101"]).0.said.contains("no CAN FD"));
}

#[test]
fn an_adapter_that_never_answers_is_set_up_twice_and_named() {
    let (ended, lines) = with_adapter(|_| "", 0, &["send", "-P", "can", "123#01"]);
    assert_eq!(lines, "C V S6 M0 O C V S6 M0 O t123101 C");
    assert!(ended.said.contains("has answered no command"), "{}", ended.said);
    assert!(
        with_adapter(|_| "", 0, &["monitor", "-P", "can", "--duration", "0"])
            .0
            .said
            .contains("has answered no command")
    );
}
