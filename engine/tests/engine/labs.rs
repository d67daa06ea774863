//! Lab files, their runner and its reports.

use busbench_engine::Progress;
use busbench_engine::lab::{self, Lab, Report, Runner, Setting, Step, Tally, Verdict};
use std::path::Path;

fn run_with(lab: Lab, setting: &Setting) -> Report {
    Runner::new(lab, setting).unwrap().finish(&Progress::default(), drop)
}

fn text_of(protocol: &str, more_keys: &str, steps: &str) -> String {
    format!("(\n  version: 1, title: \"T\", protocol: \"{protocol}\", {more_keys}\n  steps: [\n{steps}\n  ],\n)")
}

fn run(protocol: &str, more_keys: &str, steps: &str) -> Report {
    run_with(Lab::parse("own", &text_of(protocol, more_keys, steps), Path::new("")).unwrap(), &Setting::default())
}

#[test]
fn every_built_in_lab_passes_and_points_at_frames_that_exist() {
    for (lab, _) in lab::built_in_labs().unwrap() {
        let mut runner = Runner::new(lab.clone(), &Setting::default()).unwrap();
        for (line, step) in &lab.steps {
            runner.step(&Progress::default());
            assert!(!matches!(step, Step::Point { .. }) || runner.focus.is_some(), "{}: line {line}", lab.name);
        }
        let tally = Tally::of(&runner.results);
        assert!(tally.passed > 0 && tally.failed + tally.skipped == 0, "{}: {:?}", lab.name, runner.results);
    }
}

#[test]
fn each_suite_first_fails_where_the_misbehaviour_belongs() {
    let suites: [(&str, &[(&str, &str)]); 4] = [
        (
            "conformance-moses-receiver",
            &[
                ("ignore-start", "It answers a start bit"),
                ("leave-early", "It stays until the wait bit"),
                ("fifo-full", "It acknowledges a good byte"),
                ("miss-edge=2", "It acknowledges a good byte"),
                ("miss-edge=6", "It reads every edge"),
                ("accept-wrong-parity", "It refuses wrong parity"),
            ],
        ),
        (
            "conformance-moses-sender",
            &[
                ("wrong-parity", "Its frames are well formed"),
                ("short-start", "Its frames are well formed"),
                ("flip=10", "Its frames are well formed"),
                ("no-abort", "It aborts if nobody listens"),
                ("no-swap-pause", "It leaves the swap pause"),
            ],
        ),
        (
            "conformance-modbus-device",
            &[
                ("silent", "It answers in time"),
                ("late", "It answers in time"),
                ("flip=25", "Its frames are sound"),
                ("bad-checksum", "Its frames are sound"),
                ("framing=2", "Its frames are sound"),
                ("parity=2", "Its frames are sound"),
                ("gap", "Its frames are sound"),
                ("cut-short", "Its frames are sound"),
                ("wrong-unit", "Its answer fits the request"),
                ("wrong-byte-count", "Its answer fits the request"),
                ("exception", "It reads registers"),
                ("answer-bad-crc", "It is silent on a wrong CRC"),
            ],
        ),
        (
            "conformance-pnet-slave",
            &[
                ("silent", "It answers"),
                ("flip=25", "Its frames are sound"),
                ("bad-checksum", "Its frames are sound"),
                ("framing=2", "Its frames are sound"),
                ("gap=2", "Its frames are sound"),
                ("early", "It keeps to the window"),
                ("late", "It keeps to the window"),
                ("busy", "It loads NumberOfSWNo"),
                ("wait", "It loads NumberOfSWNo"),
                ("status", "It loads NumberOfSWNo"),
            ],
        ),
    ];
    let mut wrong = Vec::new();
    for (suite, &(fault, section)) in
        suites.iter().flat_map(|(suite, cases)| cases.iter().map(move |case| (suite, case)))
    {
        let spec = fault.starts_with("parity").then(|| "modbus-rtu:format=8E1".parse().unwrap());
        let setting = Setting { spec, partner_faults: vec![format!("{fault}:always")], ..Setting::default() };
        let report = run_with(Lab::open(Path::new(suite)).unwrap(), &setting);
        let first = report.results.iter().find(|result| result.verdict != Verdict::Passed);
        if first.map(|result| result.section.as_str()) != Some(section) {
            wrong.push(format!("{suite}, {fault}: {first:?}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_dead_board_passes_only_the_checks_for_silence() {
    for suite in ["conformance-modbus-device", "conformance-pnet-slave"] {
        let setting = Setting { partner_faults: vec!["silent".to_owned()], ..Setting::default() };
        for result in run_with(Lab::open(Path::new(suite)).unwrap(), &setting).results {
            assert!(result.verdict != Verdict::Passed || result.expected.starts_with("silence"), "{result:?}");
        }
    }
}

#[test]
fn a_lab_of_version_1_runs() {
    let report = run_with(Lab::open(Path::new("tests/files/lab-v1.lab.ron")).unwrap(), &Setting::default());
    assert_eq!(Tally::of(&report.results), Tally { passed: 11, failed: 0, skipped: 0 }, "{:?}", report.results);
}

#[test]
fn every_kind_of_expectation_can_fail() {
    let wrong = [
        "Frame(\"unit == 2\")",
        "NoFrame(\"unit == 1\")",
        "Frames([\"ours\"])",
        "Count(\"ours\", 2)",
        "Error(\"checksum\")",
        "Silence",
        "Failure",
        "Time(from: \"ours\", to: \"theirs\", min: \"0\", max: \"1ms\")",
    ];
    let steps = wrong.map(|expectation| format!("Expect({expectation}),")).concat();
    let more = r#"At("partner", Expect(Value("holding[0] == 1"))), Inject("bad-checksum"), Send("read-coils 0 1"), Expect(NoErrors), Expect(Success)"#;
    let report = run("modbus-rtu", "", &format!("Send(\"read-holding 0 1\"), {steps} {more}"));
    assert_eq!(Tally::of(&report.results), Tally { passed: 0, failed: 11, skipped: 0 }, "{:?}", report.results);
}

#[test]
fn a_failure_is_a_sentence_with_what_was_expected_and_what_came() {
    let steps = r#"At("partner", Inject("late=2s")), Send("read-holding 0 1"), Wait("2s"),
        Expect(Frame("theirs and not errors contains late")),
        Expect(Count("not (ours or byte_count != 2) and response_time_ns < 1s", 1)),
        At("partner", Expect(Value("requests > 1")))"#;
    let sentences: Vec<_> = run("modbus-rtu", "", steps).results.iter().map(|result| result.sentence()).collect();
    let came = "What came was \"unit 1: read 1 holding register at 0\" from the Master, with the error \"No response\"; \
        then \"unit 1 answers: 1 holding register: 0\" from the Device, with the error \"Late answer\".";
    assert_eq!(sentences[0], format!("Expected a frame from the Device and without the error \"Late answer\". {came}"));
    assert!(
        sentences[1].starts_with(
            "Expected exactly 1 frame (not from the Master and with byte count 2) and with response time below 1s."
        ),
        "{}",
        sentences[1]
    );
    assert_eq!(sentences[2], "Expected a party with requests above 1. The Device has requests 1.");
}

#[test]
fn a_frame_that_is_still_under_way_is_no_silence() {
    let report = run("modbus-rtu", "", r#"Queue("read-holding 0 6"), Wait("12ms"), Expect(Silence)"#);
    assert_eq!(Tally::of(&report.results).failed, 1);
}

#[test]
fn two_faults_that_invert_the_same_bit_cancel() {
    let steps =
        r#"Inject("wrong-parity"), Inject("flip=9"), Send("55"), Expect(Frame("injected == 2 and not errors"))"#;
    assert_eq!(Tally::of(&run("moses:retries=0", "", steps).results).passed, 1);
}

#[test]
fn a_mistake_is_reported_with_its_place_and_what_was_expected() {
    let cases = [
        ("Sned(\"55\")", "line 4, column 1", "Send"),
        ("  Send(\"5G\")", "line 4, column 9", "two digits"),
        ("Send(\"55\"),\nInject(\"flop=1\")", "line 5, column 9", "flip"),
        ("Expect(Frame(\"ours and valeu == 1\"))", "line 4, column 24", "value"),
        ("Point(frame: \"ours\", bits: (9, 1), text: \"\")", "line 4, column 22", "lower number"),
        ("Wait(\"soon\")", "line 4, column 7", "20ms"),
        ("Expect(Error(\"crc\"))", "line 4, column 15", "parity"),
        ("Run(\"rm\")", "line 4, column 1", "Explain"),
    ];
    for (steps, place, expected) in cases {
        let problem = Lab::parse("own", &text_of("uart", "", steps), Path::new("")).unwrap_err().to_string();
        assert!(problem.starts_with(place) && problem.contains(expected), "{steps}: {problem}");
    }
    for keys in ["port: \"/dev/ttyUSB0\",", "device: \"/dev/ttyUSB0\",", "device: \"../own.ron\","] {
        let problem = Lab::parse("own", &text_of("modbus-rtu", keys, "Wait(\"1ms\")"), Path::new("")).unwrap_err();
        assert!(problem.cause.starts_with("line 2,"), "{problem}");
    }
    assert!(Lab::parse("own", "(version: 3)", Path::new("")).unwrap_err().cause.contains("format version 3"));
}

#[test]
fn a_lab_that_would_never_end_meets_its_time_limit() {
    let steps = r#"At("partner", Inject("ignore-start:always")), Send("55"), Expect(NoErrors)"#;
    let report = run("moses:retries=forever", "time_limit: \"5s\",", steps);
    let words: Vec<_> = report.results.iter().map(|result| result.verdict.words()).collect();
    assert!(
        matches!(words[..], [("failed", reason), ("skipped", _)] if reason.contains("time limit of 5 s")),
        "{words:?}"
    );
}

#[test]
fn text_stays_text_in_both_reports_and_a_failure_gets_a_diagram() {
    let report = [run(
        "uart",
        "about: \"<script>a</script>\",",
        r#"Section("<b>&\u{1}]]>"), Send("41"), Expect(Frame("value == 0x42")), Expect(NoErrors)"#,
    )];
    let (html, xml) = (lab::html(&report).unwrap(), lab::junit(&report).unwrap());
    assert!(
        html.contains("&lt;script&gt;a")
            && html.contains("&lt;b&gt;&amp;")
            && !html.contains("<script")
            && !html.contains("]]>")
    );
    assert_eq!(html.matches("<svg").count(), 1);
    assert!(
        xml.contains(r#"tests="2""#)
            && xml.contains(r#"failures="1""#)
            && xml.contains("&lt;b&gt;&amp;")
            && !xml.contains('\u{1}'),
        "{xml}"
    );
}
