//! The commands on the virtual bus, and wrong usage.

use crate::program::{Running, assert_refused, command, run, run_json};
use serde_json::json;

#[test]
fn send_prints_this_record() {
    let expected = json!({
        "protocol": "moses", "line": "PC", "start_ns": 40_000_000, "end_ns": 300_000_000, "summary": "byte 55: ACK", "bytes": "55",
        "fields": {"value": 85, "answer": "ack", "receiver_low_ns": 230_000_000, "bits": "0101010100100"}, "errors": [],
    });
    assert_eq!(run_json(0, &["send", "virtual", "-P", "moses", "55"]).records(), [expected]);
}

#[test]
fn a_fault_is_retried_and_a_refusal_ends_with_1() {
    let retried = run_json(0, &["send", "virtual", "-P", "moses", "55", "--fault", "bad-checksum", "--repeat", "2"]);
    assert_eq!(retried.column("/errors"), r#"[["parity","nak"],[],[]]"#);
    let refused =
        run(1, &["send", "virtual", "-P", "moses:retries=0", "55", "--partner", "plc", "--partner-fault", "fifo-full"]);
    assert!(
        refused.out.contains("* injected: fifo-full") && refused.said.contains("55 was given up after 1 attempt."),
        "{}",
        refused.out
    );
}

#[test]
fn csv_has_a_header_and_keeps_text_whole() {
    let out = run(0, &["send", "virtual", "-P", "uart", "text \"", "--partner", "terminal", "--format", "csv"]).out;
    let rows: Vec<_> = out.lines().collect();
    assert_eq!(
        rows,
        [
            "protocol,line,start_ns,end_ns,summary,bytes,fields,errors",
            r#"uart,Terminal,2083334,3125001,"22 '""'",22,"{""value"":34}","#
        ]
    );
}

#[test]
fn monitor_and_serve_see_traffic_until_their_time_is_up_or_ctrl_c() {
    for verb in ["monitor", "serve"] {
        let ended = run_json(0, &[verb, "virtual", "-P", "moses", "--duration", "1200ms", "--speed", "max"]);
        assert_eq!(ended.column("/bytes"), r#"["55","54","00","FF"]"#);
    }
    let mut running = Running::start(&["monitor", "virtual", "-P", "modbus-ascii"]);
    assert_eq!(running.next_record()["fields"]["kind"], "request");
    running.interrupt();
}

#[test]
fn a_closed_output_ends_it_quietly() {
    let mut child = command(&["monitor", "virtual", "-P", "uart", "--speed", "max"]).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), String::from_utf8(output.stderr).unwrap().as_str()),
        (Some(0), "ready on virtual\n")
    );
}

#[test]
fn wrong_usage_names_the_remedy() {
    assert_refused(&["send", "virtual", "-P", "moses:speed=1", "55"], "line, period, sample, retries");
    assert_refused(&["send", "virtual", "-P", "moses", "5G"], "two digits");
    assert_refused(&["send", "virtual", "-P", "uart", "55", "--fault", "flip=10"], "Use 0 to 9.");
    assert_refused(&["serve", "virtual", "-P", "moses", "--role", "boss"], "pc, moses, plc");
    assert_refused(&["serve", "virtual", "-P", "moses", "--device", "teaching-kit"], "device profile");
    assert_refused(&["protocols", "jtag"], "moses, uart");
    assert_refused(&["decode", "/no/such.sr", "-P", "uart"], "Check the name");
    assert_refused(&[], "--help");
}

#[test]
fn the_listings_come_from_the_registry_and_the_timer_test_measures() {
    let moses = run(0, &["protocols", "moses"]).out;
    assert!(["period=20ms", "plc", "short-start", "line-low"].iter().all(|word| moses.contains(word)), "{moses}");
    assert!(run(0, &["ports"]).out.contains("virtual"));
    let timer = run(0, &["timer-test", "--period", "2ms", "--count", "5", "--bit-period", "2ms"]).out;
    assert!(
        timer.contains("relative sleep: 5 intervals of 2 ms") && timer.contains("For a bit period of 2 ms: too slow"),
        "{timer}"
    );
}

#[test]
fn no_command_panics_when_nobody_reads_what_it_prints() {
    let file = "sessions/modbus-rtu-good.session.ron";
    let commands: [&[&str]; 11] = [
        &["--help"],
        &["protocols", "can"],
        &["decode", file],
        &["info", file],
        &["stats", file],
        &["values", file, "count"],
        &["labs"],
        &["completions", "zsh"],
        &["test", "uart-2-parity"],
        &["campaign", "-P", "uart", "41"],
        &["monitor", "virtual", "-P", "can"],
    ];
    for arguments in commands {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status =
            crate::program::command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments:?}");
    }
}
