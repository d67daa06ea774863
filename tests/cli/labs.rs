//! `test`, `labs`, `mystery` and `campaign`.

use crate::program::{Running, assert_refused, run, run_json};

#[test]
fn a_device_on_a_port_is_graded_and_what_the_port_cannot_do_is_skipped() {
    let folder = tempfile::tempdir().unwrap();
    let [xml, html] = ["a.xml", "a.html"].map(|name| folder.path().join(name).display().to_string());
    let device = Running::start(&["serve", "pty", "-P", "modbus-rtu:unit=1", "--fault", "answer-bad-crc:always"]);
    let ended =
        run_json(1, &["test", "conformance-modbus-device", "--port", &device.port, "--junit", &xml, "--report", &html]);
    let sections = |verdict: &str| {
        ended
            .records()
            .iter()
            .filter(|row| row["verdict"] == verdict)
            .map(|row| row["section"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(sections("failed"), ["It is silent on a wrong CRC"]);
    assert_eq!(sections("skipped"), ["It waits 3.5 characters", "It drops a frame with a pause inside"]);
    assert_eq!(std::fs::read_to_string(&xml).unwrap().matches("<skipped").count(), 2);
    assert_eq!(std::fs::read_to_string(&html).unwrap().matches("<svg").count(), 1);
    assert_refused(&["test", "conformance-modbus-device", "--port", &device.port, "--junit", &xml], "--force");
}

#[test]
fn what_was_sent_becomes_a_lab_that_tells_partners_apart() {
    let folder = tempfile::tempdir().unwrap();
    let lab = folder.path().join("own.lab.ron").display().to_string();
    run(
        1,
        &[
            "send",
            "virtual",
            "-P",
            "modbus-rtu",
            "read-holding 0 1",
            "read-coils 0 1",
            "--fault",
            "flip=20",
            "--save-lab",
            &lab,
        ],
    );
    assert!(run(0, &["test", &lab]).out.contains("3 passed, 0 failed"));
    run(1, &["test", &lab, "--partner-fault", "silent"]);
    std::fs::write(&lab, r#"(version: 1, title: "", protocol: "uart", steps: [Send("55")])"#).unwrap();
    assert!(run(1, &["test", &lab]).said.contains("nothing could be checked"));
}

#[test]
fn a_mystery_has_one_right_answer() {
    let asked = ["mystery", "-P", "uart:format=8E1", "--seed", "Ada", "--among", "stuck-low,inverted"];
    assert!(run(0, &asked).out.contains("one thing went wrong"));
    let is_right = |answer| {
        crate::program::command(&[&asked[..], &["--answer", answer]].concat()).output().unwrap().status.success()
    };
    assert_ne!(is_right("stuck-low"), is_right("inverted"));
}

#[test]
fn a_campaign_tells_the_fate_of_each_flip() {
    let fates = run_json(0, &["campaign", "-P", "uart", "41", "--singles"]).column("/fate");
    assert!(fates.contains(&["\"slipped\""; 8].join(",")) && fates.ends_with("\"caught\"]"), "{fates}");
}

#[test]
fn a_folder_of_hand_ins_is_graded_and_nothing_is_overwritten_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let [hand_ins, out] = ["in", "new/out"].map(|name| folder.path().join(name).display().to_string());
    std::fs::create_dir_all(format!("{hand_ins}/upload 17")).unwrap();
    std::fs::copy("engine/tests/files/result-v1.result.ron", format!("{hand_ins}/upload 17/x.ron")).unwrap();
    let arguments = ["grade", "engine/tests/files/lab-v2.lab.ron", &hand_ins, "missing.result.ron", "--out", &out];
    let ended = run_json(0, &arguments);
    assert_eq!([ended.column("/student"), ended.column("/points")], [r#"["Ada","missing"]"#, "[4.0,0.0]"]);
    assert!(ended.said.contains("cannot read missing.result.ron"));
    assert_eq!(std::fs::read_to_string(format!("{out}/Ada.html")).unwrap().matches("<svg").count(), 1);
    assert_refused(&arguments, "--force");
    run(0, &[&arguments[..], &["--force"]].concat());
    assert_refused(&["grade", "conformance-modbus-device", &hand_ins, "--out", &out], "nothing to hand in");
}

#[test]
fn a_roster_gets_another_secret_each_time_and_the_key_has_the_right_answers() {
    let folder = tempfile::tempdir().unwrap();
    let [roster, first, second] = ["a.csv", "1", "2"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&roster, "../Ada\n").unwrap();
    let row_of = |out: &str| {
        run(0, &["mystery", "-P", "can", "--roster", &roster, "--out", out]);
        assert!(std::path::Path::new(out).join("Ada.html").is_file());
        std::fs::read_to_string(format!("{out}/key.csv")).unwrap().lines().nth(1).unwrap().to_owned()
    };
    let (row, other) = (row_of(&first), row_of(&second));
    let seed = row.rsplit(',').next().unwrap();
    assert!(!other.contains(seed));
    run(0, &["mystery", "-P", "can", "--seed", seed, "--answer", row.split(',').nth(1).unwrap()]);
}
