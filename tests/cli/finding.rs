//! Detection, filters, triggers, values and statistics.

use std::io::Write;

use crate::program::{Running, assert_refused, plug_into, run, run_json};

#[test]
fn a_capture_without_settings_is_detected_and_wrong_ones_get_an_offer() {
    let folder = tempfile::tempdir().unwrap();
    let [vcd, noise] = ["a.vcd", "b.csv"].map(|name| folder.path().join(name).display().to_string());
    run(0, &["convert", "sessions/can-good.session.ron", &vcd]);
    let ended = run_json(0, &["decode", &vcd, "--filter", "id == 0x123"]);
    assert!(ended.said.starts_with("detected: can:line=CAN:bitrate=500000 (sure"), "{}", ended.said);
    assert_eq!(ended.column("/bytes"), r#"["DEAD"]"#);
    assert!(
        run(0, &["decode", &vcd, "-P", "can:line=CAN:bitrate=250000"])
            .said
            .contains("Try -P can:line=CAN:bitrate=500000")
    );
    assert_refused(&["decode", &vcd, "--filter", "id == 1 or unit"], "id == 1 or unit\n               ^^^^");
    std::fs::write(&noise, "Time [s],A\n0,1\n0.1,0\n0.37,1\n").unwrap();
    assert_refused(&["decode", &noise], "cannot tell");
    assert!(run(0, &["info", &noise]).out.contains("detected    nothing"));
}

#[test]
fn triggers_start_mark_and_stop_a_recording() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.session.ron").display().to_string();
    let messages = ["01", "02", "03", "04", "05", "06", "07"].map(|byte| format!("123#{byte}"));
    let triggers =
        ["--start-on", "bytes == 04", "--before", "150us", "--mark-on", "bytes == 05", "--stop-on", "bytes == 06"];
    let sent = run_json(
        0,
        &[
            &["send", "virtual", "-P", "can", "--record", &file],
            &triggers[..],
            &messages.each_ref().map(String::as_str),
        ]
        .concat(),
    );
    assert_eq!(sent.column("/bytes"), r#"["02","03","04","05","06"]"#);
    assert!(run_json(0, &["decode", &file]).column("/bytes").starts_with(r#"["02","03","04","05","06""#));
    assert_eq!(run(0, &["info", &file]).out.matches("bookmark").count(), 3);
    assert_eq!(
        run_json(0, &["decode", &file, "--start-on", "bytes == 04", "--stop-on", "id"]).column("/bytes"),
        r#"["04","05"]"#
    );
}

#[test]
fn a_stop_trigger_ends_a_monitor() {
    let monitor = Running::start(&["monitor", "pty", "-P", "uart", "--stop-on", "value == 0x43"]);
    let mut port = plug_into(&monitor.port);
    port.write_all(b"ABCD").unwrap();
    assert_eq!(monitor.end(0).column("/bytes"), r#"["41","42","43"]"#);
}

#[test]
fn a_rolling_recording_holds_the_latest_traffic_and_says_what_went() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.session.ron").display().to_string();
    let sent = run(
        0,
        &[
            "send", "virtual", "-P", "can", "123#55", "--repeat", "1500", "--keep", "100kB", "--record", &file,
            "--filter", "errors",
        ],
    );
    assert!(sent.out.is_empty() && sent.said.contains("notice: let go "), "{}", sent.said);
    let kept = run_json(0, &["decode", &file]).records();
    assert!(
        (50..300).contains(&kept.len())
            && kept.iter().all(|frame| frame["bytes"] == "55" && frame["errors"].as_array().unwrap().is_empty()),
        "{}",
        kept.len()
    );
}

#[test]
fn values_and_statistics_are_tables() {
    let file = "sessions/can-good.session.ron";
    assert!(run(0, &["values", file]).out.contains("bytes[1] where id == 0x123\n"));
    let csv = run(0, &["values", file, "bytes[1] where id == 0x123", "--format", "csv"]).out;
    assert!(
        csv.starts_with("start_ns,name,value,unit,label\n") && csv.ends_with(",bytes[1] where id == 0x123,173,,\n"),
        "{csv}"
    );
    let rows = run_json(0, &["stats", file, "--filter", "remote"]).records();
    assert_eq!(
        (&rows[0]["frames"], &rows[2]["name"], rows[3]["bits_per_second"].as_f64().map(f64::round)),
        (&1.into(), &"id 0x2A5".into(), Some(500_000.0))
    );
}

#[test]
fn text_and_bytes_are_found_across_characters_and_a_filter_chooses_what_is_exported() {
    let folder = tempfile::tempdir().unwrap();
    let [session, table] = ["a.session.ron", "a.jsonl"].map(|name| folder.path().join(name).display().to_string());
    run(0, &["send", "virtual", "-P", "uart", "--record", &session, "41 4F 4B 0D"]);
    let found = |typed| run_json(0, &["decode", &session, "--find", typed]).column("/bytes");
    assert_eq!(found("ok"), r#"["4F","4F","4B","4B"]"#, "the echo has it too");
    assert_eq!(found("4B 0D"), r#"["4B","4B","0D","0D"]"#);
    run(0, &["convert", &session, &table, "--filter", "bytes == 41"]);
    assert_eq!(std::fs::read_to_string(table).unwrap().lines().count(), 2);
}

#[test]
fn info_gives_programs_every_bus_and_decode_says_what_it_saw_of_an_unknown_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    run(0, &["convert", concat!(env!("CARGO_MANIFEST_DIR"), "/sessions/i2c-good.session.ron"), &path("bus.vcd")]);
    let info = run_json(0, &["info", &path("bus.vcd")]);
    let facts = ["/detected/0/spec", "/detected/0/confidence", "/lines/1/name", "/lines/1/holds", "/frames"]
        .map(|key| info.column(key));
    assert_eq!(facts.concat(), r#"["i2c:scl=SCL:sda=SDA"]["sure"]["SCL"]["edges"][5]"#);
    let rows: String = (0..100).map(|step| format!("{}e-6,{}\n", 2 * step, step % 2)).collect();
    std::fs::write(path("clock.csv"), format!("Time [s],D3\n{rows}")).unwrap();
    assert!(run(2, &["decode", &path("clock.csv")]).said.contains("D3 looks like a clock of 250 kHz"));
}
