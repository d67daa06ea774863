//! What changes nothing, or can match nothing, is refused or said.

use crate::program::{Running, assert_refused, plug_into, read_bytes, run, run_json};
use std::io::Write;

fn send(words: &str) -> Vec<&str> {
    ["send", "virtual", "-P"].into_iter().chain(words.split(' ')).collect()
}

#[test]
fn a_fault_that_cannot_fire_is_refused() {
    for (words, reason) in [
        ("moses 55 --fault leave-early", "one of a receiver"),
        ("can 123#00 --fault no-ack", "one of a receiver"),
        ("uart 55 --fault glitch=50", "Use 0 to 9"),
        ("spi 55 --partner-fault stuck-low", "cannot commit"),
        ("modbus-rtu read-holding 0 1 --fault fix-checksum", "together with flip=N"),
        ("can 123#00 --fault fix-checksum --fault flip=20", "together with flip-unstuffed=N"),
        ("spi 55 --partner master", "second master"),
    ] {
        assert_refused(&send(words), reason);
    }
    assert!(run(0, &send("moses 55 --fault leave-early:once --partner-send AA")).out.contains("injected: leave-early"));
}

#[test]
fn a_fault_that_has_not_fired_is_named_at_the_end() {
    let said = run(0, &send("modbus-rtu read-holding 0 1 --partner-fault flip=500")).said;
    assert!(said.contains("the fault flip=500 of Device never fired"), "{said}");
    let idle = run(0, &send("uart FF --fault stuck-high"));
    assert!(idle.said.contains("never fired") && !idle.out.contains("injected"), "{}", idle.out);
    assert!(!run(0, &send("uart 00 --fault stuck-high")).said.contains("never fired"));
    assert!(
        run(0, &["serve", "pty", "-P", "modbus-rtu", "--fault", "silent", "--duration", "0"])
            .said
            .contains("never fired")
    );
    let lab = tempfile::Builder::new().suffix(".lab.ron").tempfile().unwrap();
    let steps = r#"Inject("glitch=50"), Send("55"), ClearFaults, Expect(NoErrors)"#;
    std::fs::write(&lab, format!(r#"(version: 1, title: "A", protocol: "uart", steps: [{steps}])"#)).unwrap();
    assert!(
        run(0, &["test", lab.path().to_str().unwrap()])
            .said
            .contains("in A, the fault glitch=50 of Terminal never fired")
    );
}

#[test]
fn a_can_frame_that_never_gets_its_turn_is_given_up() {
    assert!(run(1, &send("can 123#00 --fault stuck-low:always")).said.contains("no good frame"));
}

#[test]
fn a_first_answer_that_may_be_an_echo_is_doubted() {
    let master = Running::start(&["send", "pty", "-P", "modbus-rtu:baud=50", "write-register 1 5"]);
    let mut adapter = plug_into(&master.port);
    let request = read_bytes(&mut adapter, 8);
    adapter.write_all(&request).unwrap();
    assert!(master.end(0).said.contains("set echo=true"));
}

#[test]
fn a_gateways_no_answer_is_no_unit() {
    let scan = Running::start(&["scan", "pty", "-P", "modbus-rtu:timeout=20s", "--units", "1-3"]);
    let mut gateway = plug_into(&scan.port);
    for answer in [[1, 0x83, 0x0A, 0xC1, 0x37], [2, 0x83, 0x0B, 0xF0, 0xF7], [3, 0x83, 0x02, 0x61, 0x31]] {
        read_bytes(&mut gateway, 8);
        gateway.write_all(&answer).unwrap();
    }
    assert_eq!(scan.end(0).column("/unit"), "[3]");
}

#[test]
fn no_format_passes_a_devices_escape_characters_on() {
    let device = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&device, r#"(version: 1, units: [(identity: {0: "\u{1B}[31m\u{9B}2J\u{202E}"}, holding: (values: {0: [0x1B5B, 0x7F0D]}))])"#).unwrap();
    for format in ["text", "csv", "jsonl"] {
        for [command, rest @ ..] in
            [["poll", "holding:0:text4", "--repeat=1"], ["send", "pdu 2B 0E 04 00", "--repeat=1"]]
        {
            let start = [
                command,
                "virtual",
                "-P",
                "modbus-rtu",
                "--device",
                device.path().to_str().unwrap(),
                "--format",
                format,
            ];
            let out = run(0, &[&start[..], &rest].concat()).out;
            assert!(
                !out.contains(['\u{1B}', '\u{9B}', '\u{202E}', '\u{7F}', '\r']) && out.contains('['),
                "{command} {format}: {out:?}"
            );
        }
    }
}

#[test]
fn a_filter_that_compares_a_number_with_a_word_is_refused() {
    let filtered = |filter| [send("modbus-rtu read-holding 0 1 --filter"), vec![filter]].concat();
    for filter in ["function == read", "unit != one", "unit in [1, two]", "values contains x", "bytes[0] == one"] {
        assert_refused(&filtered(filter), "holds no words");
    }
    for filter in ["kind == 3", "kind > 3"] {
        assert_refused(&filtered(filter), "holds a word");
    }
    assert_eq!(run_json(0, &filtered("kind == request and echo != true and exception == null")).records().len(), 1);
}

#[test]
fn a_detected_spec_works_although_its_lines_have_commas_in_their_names() {
    let folder = tempfile::tempdir().unwrap();
    let [session, dump] = ["a.session.ron", "a.vcd"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    run(0, &[send("modbus-rtu read-holding 0 1 --repeat 3 --record"), vec![&session]].concat());
    run(0, &["convert", &session, &dump]);
    let text = std::fs::read_to_string(&dump).unwrap().replace("Master", "TX,pin3").replace("Device", "RX,pin2");
    std::fs::write(&dump, text).unwrap();
    assert_eq!(run_json(0, &["decode", &dump]).records().len(), 6);
    let lines = run_json(0, &["decode", &dump, "-P", "modbus-rtu:line=TX,pin3,RX,pin2"]).column("/line");
    assert!(lines.starts_with(r#"["TX,pin3","RX,pin2","#), "{lines}");
}

#[test]
fn settings_are_taken_as_people_write_them() {
    for words in ["can:bitrate=250k 123#00", "uart:baud=115k2 55", "spi:clock=1MHz 55"] {
        run(0, &send(words));
    }
    assert_eq!(run_json(0, &send("modbus-rtu:unit=0 write-register 0 1")).column("/fields/unit"), "[0]");
    assert_refused(&["serve", "pty", "-P", "modbus-rtu:unit=0"], "1 to 247");
}

#[test]
fn a_campaign_numbers_bits_as_flip_does() {
    let ended = run_json(0, &["campaign", "-P", "moses", "55", "--singles"]);
    assert_eq!(ended.column("/bits/0"), "[0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15]");
    assert_eq!(ended.column("/flips/0"), "[null,0,1,2,3,4,5,6,7,8,9,10,11,12,null,null]");
    assert!(
        run(0, &["campaign", "-P", "moses", "55"])
            .out
            .contains("slipped: 1 (Test frame: 55, D0) and 2 (Test frame: 55, D1)")
    );
}
