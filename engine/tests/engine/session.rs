//! The session format.

use crate::files::{assert_survives_damage, lines, open, problem, saved_otherwise, written};
use busbench_engine::analysis::Analysis;
use busbench_engine::bench::{examples, record_example};
use busbench_engine::capture::{LineId, MarkKind};
use busbench_engine::protocols::moses::Reported;

/// Never change this file: it stands for what releases have written.
const VERSION_1: &str = include_str!("../files/session-v1.session.ron");
const LINES: [&str; 3] = ["TX 1103006B00037687", "RX 118302C13400", "RTS 1 [1000, 9000, 9500]"];

#[test]
fn a_file_of_version_1_opens_whole() {
    let recording = open("a.session.ron", VERSION_1).unwrap();
    let capture = &recording.capture;
    assert_eq!(
        (lines(&recording), capture.end_ns, recording.notices.len()),
        (LINES.map(str::to_owned).to_vec(), 2_000_000_000, 0)
    );
    assert_eq!(
        (recording.started.unwrap().to_rfc3339().as_str(), recording.port.as_deref()),
        ("2026-12-21T09:30:00+01:00", Some("/dev/ttyUSB0"))
    );
    assert_eq!(recording.notes, "First line\n\"Second\" (line] // ä");
    let marks: Vec<_> = capture.marks.iter().map(|mark| (mark.at_ns, mark.kind, mark.text.as_str())).collect();
    assert_eq!(
        marks,
        [
            (500, MarkKind::Bookmark, "here"),
            (1000, MarkKind::Fault, "flip=3"),
            (1_900_000_000, MarkKind::Notice, "port lost")
        ]
    );
    let reports: Vec<_> = capture.reports.iter().filter_map(Reported::of).collect();
    assert_eq!(
        reports,
        [Reported::Attempt { value: 85, blind: false }, Reported::Blocked { value: 1 }, Reported::BufferFull]
    );
    assert_eq!(capture.line(LineId(0)).info.sender.as_deref(), Some("Master"));
    let frames = crate::rig::frames(&Analysis::of(capture, &recording.specs).unwrap());
    assert_eq!(frames, ["0:1103006B00037687", "1:118302C134 parity", "1:00"]);
    let again = open("a.session.ron", written("a.session.ron", &recording)).unwrap();
    // Writing spells out the settings that have been added since.
    let specs = recording.specs.iter().map(|spec| spec.spelled_out()).collect();
    assert_eq!(format!("{again:?}"), format!("{:?}", busbench_engine::format::Recording { specs, ..recording }));
}

#[test]
fn what_is_written_is_valid_ron_with_one_record_a_line() {
    let text = String::from_utf8(written("a.session.ron", &open("a.session.ron", VERSION_1).unwrap())).unwrap();
    ron::from_str::<ron::Value>(&text).unwrap();
    let rows: Vec<_> = text.lines().collect();
    for row in &rows[1..rows.len() - 1] {
        ron::from_str::<ron::Value>(row.strip_suffix(',').unwrap()).unwrap();
    }
}

#[test]
fn it_opens_however_an_editor_has_saved_it() {
    let spread = VERSION_1
        .replace("Edges(line: 2, ", "// a remark\nEdges(\n  line: 2,\n")
        .replace("Session(version: 1, ", "Session(\n  version: 1,\n");
    for saved in saved_otherwise(VERSION_1).into_iter().chain([spread.into_bytes()]) {
        let recording = open("copy.txt", saved).unwrap();
        assert_eq!((lines(&recording), recording.notices.len()), (LINES.map(str::to_owned).to_vec(), 0));
    }
}

#[test]
fn cut_anywhere_after_its_header_it_opens_up_to_the_cut_with_a_notice() {
    let header_end = VERSION_1.match_indices('\n').nth(1).unwrap().0;
    for (length, zeros) in (header_end..VERSION_1.len() - 3).flat_map(|length| [(length, 0), (length, 100)]) {
        let recording = open("a.session.ron", [&VERSION_1.as_bytes()[..length], &vec![0; zeros]].concat()).unwrap();
        assert!(recording.notices[0].contains("was not closed"), "{length}");
        let whole_rows = &VERSION_1[..VERSION_1.as_bytes()[..length].iter().rposition(|&byte| byte == b'\n').unwrap()];
        assert!(
            LINES[1].starts_with(&lines(&recording)[1])
                && (lines(&recording)[0] == LINES[0] || !whole_rows.contains("7687")),
            "{length}"
        );
    }
}

#[test]
fn a_newer_version_and_damage_are_refused_by_name() {
    for (old, new, expected) in [
        (
            "version: 1, records: [",
            "version: 2, blocks: {",
            "format version 2, and this Busbench reads up to version 1",
        ),
        ("Edges(line: 2", "Edges(line: 7", "line 6: the header lists no line 7"),
        ("Edges(line: 2", "Edges(line: 0", "line 6: this line holds characters"),
        ("Edges(line: 2,", "Edges((line: 2,", "line 6: "),
        ("hex: \"1103", "hex: \"11G3", "line 4: hex must hold 2 digits"),
        ("[8000, 500]", "[8000, -500]", "line 6: these edges go back in time"),
        ("Until(2000000000)", "Until(-1)", "a time lies before the start"),
        ("baud: 19200", "baud: 0", "line 2: a rate is out of range"),
    ] {
        let problem = problem("a.session.ron", VERSION_1.replace(old, new));
        assert!(problem.contains(expected), "{problem}");
    }
    assert!(problem("a.session.ron", "precious").contains("does not begin as a Busbench session"));
    assert_survives_damage("a.session.ron", VERSION_1.as_bytes());
}

#[test]
fn the_examples_in_the_repository_are_those_that_the_command_makes() {
    for example in examples() {
        let (name, recording) = (format!("{}.session.ron", example.name), record_example(example).unwrap());
        let stored = std::fs::read(format!("{}/../sessions/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(
            stored == written(&name, &recording),
            "{name} is out of date: run `busbench examples sessions --force`"
        );
        let analysis = Analysis::of(&recording.capture, &recording.specs).unwrap();
        assert_eq!(
            (analysis.count() > 2, analysis.faulty().is_empty()),
            (true, example.name.ends_with("good")),
            "{name}"
        );
    }
}
