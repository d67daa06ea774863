//! Tasks, result files, grades, rosters and mystery sheets.

use busbench_engine::Progress;
use busbench_engine::bench::SteppedSession;
use busbench_engine::lab::{
    ClassGrades, Given, Lab, Mystery, Roster, Runner, Standing, Step, Stretch, Verdict, Work, mystery_sheets,
};
use busbench_engine::protocol::Spec;
use busbench_engine::protocols;
use std::collections::BTreeSet;
use std::path::Path;

const LAB: &str = include_str!("../files/lab-v2.lab.ron");
const RESULT: &str = include_str!("../files/result-v1.result.ron");

fn lab_of(text: &str) -> Lab {
    Lab::parse("own", text, Path::new("")).unwrap()
}

fn uart_lab(steps: &str) -> Lab {
    lab_of(&format!(r#"(version: 2, title: "T", protocol: "uart:format=8E1", steps: [{steps}])"#))
}

/// Each try is some steps, as a student would take them after the lab's own.
fn standing_after(own_steps: &str, goal: &str, tries: &[&str]) -> Standing {
    let task = uart_lab(&format!(r#"Task(text: "", goal: [{goal}], solution: [Send("00")])"#));
    let Step::Task { goal, .. } = &task.steps[0].1 else { unreachable!() };
    let mut runner = Runner::after(uart_lab(own_steps), usize::MAX, &Progress::default()).unwrap();
    let (since_ns, mut tries_ns) = (runner.bench.now_ns(), Vec::new());
    for steps in tries {
        tries_ns.push(runner.bench.now_ns());
        runner.lab.steps.extend(uart_lab(steps).steps);
        while !runner.is_finished() {
            runner.step(&Progress::default());
        }
    }
    let SteppedSession { recording, analysis, .. } = &runner.bench;
    Stretch { lab: &task, recording, analysis, since_ns }.standing(goal, &tries_ns, true).unwrap()
}

#[test]
fn a_task_is_solved_by_the_students_own_traffic_and_a_failed_try_does_not_spoil_the_next() {
    let (one, two) = (r#"Inject("flip=1"), Send("41")"#, r#"Inject("flip=1"), Inject("flip=2"), Send("41")"#);
    let goal = r#"Frame("ours and injected == 2"), NoErrors"#;
    assert_eq!(standing_after(two, goal, &[]), Standing::Open);
    assert_eq!(standing_after(two, "NoErrors", &[]), Standing::Open);
    assert!(matches!(standing_after(two, goal, &[r#"Send("42")"#]), Standing::NotYet(_, unmet) if unmet == [0]));
    assert!(
        matches!(standing_after(two, goal, &[one]), Standing::NotYet(came, _) if came.contains("the error \"Wrong parity\""))
    );
    assert!(matches!(standing_after(two, goal, &[one, two]), Standing::Solved(_)));
    let both = r#"Frame("value == 1"), Frame("value == 2")"#;
    assert!(matches!(standing_after(two, both, &[r#"Send("01")"#, r#"Send("02")"#]), Standing::Solved(_)));
}

#[test]
fn a_solution_that_does_not_solve_its_task_fails_and_a_task_that_cannot_be_graded_is_refused() {
    let report = uart_lab(r#"Send("41"), Task(text: "", goal: [Frame("value == 0x41")], solution: [Send("42")])"#)
        .try_out(&Progress::default());
    let verdict = report.unwrap().results.remove(0).verdict;
    assert!(
        matches!(&verdict, Verdict::Failed(reason) if reason.starts_with("The solution does not solve the task. Expected a frame with value 0x41. What came was")),
        "{verdict:?}"
    );
    for (step, expected) in [
        (r#"Task(text: "", goal: [Success], solution: [Send("42")])"#, "traffic alone"),
        (r#"Task(text: "", goal: [], solution: [Send("42")])"#, "no goal"),
        (r#"Task(text: "", goal: [NoErrors], solution: [Explain("")])"#, "what a student would do"),
        (r#"Task(text: "", goal: [NoErrors], solution: [Send("4G")])"#, "two digits"),
        (r#"Measure(question: "", answer: 1, tolerance: -1)"#, "0 or more"),
        (r#"Edit("Explode")"#, "ClearReceiveFifo"),
        ("Points(-1)", "0 to 1000"),
    ] {
        let problem =
            Lab::parse("own", &format!(r#"(version: 2, title: "", protocol: "uart", steps: [{step}])"#), Path::new(""));
        assert!(problem.as_ref().unwrap_err().to_string().contains(expected), "{problem:?}");
    }
}

#[test]
fn a_saved_lab_opens_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let mut own = lab_of(LAB);
    own.title = "It's \\' \"a\"\nlab".to_owned();
    for mut lab in busbench_engine::lab::built_in_labs().unwrap().into_iter().map(|(lab, _)| lab).chain([own]) {
        let path = folder.path().join(format!("{}.lab.ron", lab.name));
        let saved = lab.save(&path, false, &Progress::default()).unwrap();
        let mut again = Lab::open(&path).unwrap();
        for (line, _) in lab.steps.iter_mut().chain(&mut again.steps) {
            *line = 0;
        }
        assert!(saved.is_sound && again == lab, "{}", saved.text);
    }
    let failing = uart_lab(r#"Send("41"), Expect(Silence)"#)
        .save(&folder.path().join("a.lab.ron"), false, &Progress::default())
        .unwrap();
    assert!(!failing.is_sound && failing.text.starts_with("a.lab.ron is written, but it fails"), "{}", failing.text);
}

fn graded(lab: &str, files: &[(&str, &[u8])]) -> ClassGrades {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = files.iter().map(|(name, _)| folder.path().join(name)).collect();
    for (path, (_, bytes)) in paths.iter().zip(files) {
        std::fs::write(path, bytes).unwrap();
    }
    ClassGrades::of(lab_of(lab), &paths, &Progress::default()).unwrap()
}

fn changed(change: impl FnOnce(&mut Work)) -> Vec<u8> {
    let mut work = Work::parse(RESULT).unwrap();
    change(&mut work);
    work.text().into_bytes()
}

#[test]
fn a_class_is_graded_from_answers_and_traffic_and_no_file_stops_another() {
    let other_traffic = standing_after(r#"Wait("1ms")"#, "NoErrors", &[r#"Send("42")"#]);
    let Standing::Solved(other_traffic) = other_traffic else { panic!("{other_traffic:?}") };
    let mailed: Vec<u8> =
        format!("\u{FEFF}{}", RESULT.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let class = graded(
        LAB,
        &[
            ("a.result.ron", RESULT.as_bytes()),
            ("b.result.ron", &mailed),
            (
                "c",
                RESULT
                    .replace("\"Ada\"", "\"=1+1\", points: 9")
                    .replace("Choice(\"No\")", "Choice(\"Yes\"), is_right: true")
                    .as_bytes(),
            ),
            (
                "d",
                &changed(|work| {
                    (work.student, work.answers[1].given) = ("<script>../x".to_owned(), Given::Traffic(other_traffic))
                }),
            ),
            (
                "e",
                &changed(|work| {
                    (work.student, work.answers[1].given) = ("Eli".to_owned(), Given::Traffic("solved".to_owned()))
                }),
            ),
            ("f", &RESULT.replace("\"Ada\"", "\"Fay\"").as_bytes()[..600]),
            ("g", &changed(|work| (work.student, work.lab) = ("Gus".to_owned(), "Another".to_owned()))),
            ("Hal.result.ron", b""),
            ("i", RESULT.replacen("version: 1", "version: 7", 1).replace("Ada", "Ida").as_bytes()),
        ],
    );
    let files = class.files().0;
    let table = "student,points,max_points,Guess,Two flips,Guess (2)\nAda,4,4,1,2.5,0.5\nAda (2),4,4,1,2.5,0.5\n'=1+1,3,4,0,2.5,0.5\n\
        <script>../x,1.5,4,1,0,0.5\nEli,1.5,4,1,0,0.5\nFay,0,4,0,0,0\nGus,0,4,0,0,0\nHal,0,4,0,0,0\nIda,0,4,0,0,0\n";
    assert_eq!(files[0].1, table);
    let names: Vec<_> = files.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!(names[..6], ["grades.csv", "class.html", "Ada.html", "Ada (2).html", "1 1.html", "script x.html"]);
    assert!(files[1..].iter().all(|(_, page)| !page.contains("<script")));
    for (graded, reason) in
        class.students[5..].iter().zip(["it is damaged", "another lab, 'Another'", "it is empty", "format version 7"])
    {
        assert!(graded.remarks()[0].contains(reason) && files[1].1.contains(reason), "{:?}", graded.remarks());
    }
    let failures: Vec<_> =
        class.failures().into_iter().map(|(section, count)| (section.title.as_str(), count)).collect();
    assert_eq!(failures, [("Two flips", 2), ("Guess", 1), ("Guess (2)", 0)]);
}

#[test]
fn a_result_that_a_mail_program_has_indented_keeps_its_points() {
    let class = graded(LAB, &[("a", RESULT.replace("    ", "\u{A0}\u{A0}").as_bytes())]);
    assert_eq!(class.files().0[0].1.lines().nth(1), Some("Ada,4,4,1,2.5,0.5"));
}

#[test]
fn a_lab_may_be_mended_after_it_was_handed_in() {
    let points = |lab: &str| graded(lab, &[("a", RESULT.as_bytes())]).files().0[0].1.lines().nth(1).unwrap().to_owned();
    assert_eq!(
        points(&LAB.replace("Flip two bits", "Flip 2 bits").replace("Points(2.5)", "Points(3)")),
        "Ada,4.5,4.5,1,3,0.5"
    );
    assert_eq!(points(&LAB.replace("injected == 2", "injected == 4")), "Ada,1.5,4,1,0,0.5");
    let longer = LAB.replace("Flip two bits", "Flip 2 bits").replace(
        "Section(\"Nothing to grade\"),",
        r#"Section("New"), Measure(question: "Why?", answer: 1, tolerance: 0),"#,
    );
    assert_eq!(points(&longer), "Ada,4,5,1,2.5,0.5,0");
    assert_eq!(
        points(
            &LAB.replace("Flip two bits so that the parity still fits", "Send A").replace("How long is a bit", "Count")
        ),
        "Ada,0,4,0,0,0"
    );
    let remarks = |lab: &str, file: &[u8]| graded(lab, &[("a", file)]).students.remove(0);
    assert!(
        remarks(&LAB.replace("8E1", "8E1:baud=300"), RESULT.as_bytes()).remarks()[0]
            .contains("was made with uart:baud=9600")
    );
    let placed = changed(|work| work.answers[0].give(Given::Choice("No".to_owned()), &lab_of(LAB).steps[1].1));
    let reworded = remarks(&LAB.replace("\"No\"", "\"Never\""), &placed);
    assert!(reworded.marks[0].is_right && reworded.remarks()[0].contains("counts as 'Never'"));
}

#[test]
fn rosters_are_read_as_spreadsheets_save_them() {
    let utf_16: Vec<u8> = "\u{FEFF}Nr\tStudent\r\n1\tJürgen Groß\r\n2\tLovelace, Ada\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let rosters: [&[u8]; 12] = [
        "Students,,\nID,Name,Role\n1,Jürgen Groß,Student\n2,\"Lovelace, Ada\",Student\n".as_bytes(),
        "Teilnehmer\nName\nJürgen Groß\nLovelace, Ada".as_bytes(),
        "Students\nStudent;Last name\nJürgen Groß;Groß\nLovelace, Ada;Lovelace".as_bytes(),
        "Jürgen Groß\n\n  Lovelace, Ada  \n".as_bytes(),
        "Name\rJürgen Groß\rLovelace, Ada".as_bytes(),
        "\u{FEFF}Class 3b,\n,\nname,\nJürgen Groß,\n\"Lovelace, Ada\",\n".as_bytes(),
        b"Kurs 12;;\r\n;;\r\nNr;Name;Mail\r\n1;J\xFCrgen Gro\xDF;a@b\r\n;;\r\n2;Lovelace, Ada;\r\n",
        "sep=;\nStudent ID;Student\n7;Jürgen Groß\n8;\"Lovelace, Ada\"\n".as_bytes(),
        "Student,Name\n7,Jürgen Groß\n8,\"Lovelace, Ada\"\n".as_bytes(),
        "Name;Vorname\nGroß;Jürgen\nAda;Lovelace,\n".as_bytes(),
        "Week 3\n\nSTUDENT\nJürgen Groß\n\"Lovelace, Ada\"\n".as_bytes(),
        &utf_16,
    ];
    for bytes in rosters {
        assert_eq!(
            Roster::parse(bytes).unwrap().names,
            ["Jürgen Groß", "Lovelace, Ada"],
            "{}",
            String::from_utf8_lossy(bytes)
        );
    }
    let czech = Roster::parse(b"Name\nJi\xF8\xED Dvo\xF8\xE1k\nZden\xECk \xC8erm\xE1k\n").unwrap();
    assert!(czech.names == ["Jiří Dvořák", "Zdeněk Čermák"] && czech.notices[0].contains("windows-1250"), "{czech:?}");
    for (bytes, expected) in [
        (&b"1;Ada\n2;Ben"[..], "headed Name"),
        (b"Ada,1\n", "headed Name"),
        (b"Name\n", "0 names"),
        (b"PK\x03\x04", "as CSV"),
    ] {
        assert!(Roster::parse(bytes).unwrap_err().to_string().contains(expected), "{expected}");
    }
}

#[test]
fn the_secret_chooses_the_faults_and_no_sheet_tells_it() {
    let (spec, names) = ("uart:format=8E1".parse().unwrap(), ["Ada", "Ada", "<i>", "Ben", "Cem"].map(str::to_owned));
    let sheets = |secret| mystery_sheets(&spec, &names, secret, &[], true, &Progress::default()).unwrap().0;
    let faults = |secret| {
        sheets(secret)[0].1.lines().map(|row| row.split(',').take(2).collect::<Vec<_>>().join(",")).collect::<Vec<_>>()
    };
    assert!(faults("heron") == faults("heron") && faults("heron") != faults("stork"));
    assert_eq!(
        faults("heron")[2],
        format!("Ada (2),{}", Mystery::new(&spec, "heron/Ada (2)", &[]).unwrap().fault.def.name)
    );
    for (_, page) in &sheets("heron")[1..] {
        assert!(
            page.contains("Terminal, good")
                && !page.contains("heron")
                && !page.contains("<i>")
                && !page.contains("It was")
        );
    }
}

#[test]
fn a_mystery_follows_its_seed_gives_nothing_away_and_points_at_a_difference() {
    for protocol in protocols::ALL {
        let mystery = |seed: &str| Mystery::new(&Spec::new(protocol), seed, &[]).unwrap();
        let all = ["Ada", "Ben", "Cem", "Dana", "Eli", " ada "].map(mystery);
        assert!(all.iter().map(|own| own.fault.def.name).collect::<BTreeSet<_>>().len() > 1, "{}", protocol.name);
        assert_eq!((all[0].fault, &all[0].message), (all[5].fault, &all[5].message));
        for own in &all {
            let (hidden, compared, place) = (own.hidden().unwrap(), own.compared().unwrap(), own.focus().bits.unwrap());
            assert!(
                hidden.recording.capture.marks.is_empty()
                    && compared.recording.capture.marks.is_empty()
                    && !hidden.grid.is_empty()
            );
            let level = |line| compared.recording.capture.line(line).edges().unwrap().level_at(place.middle_ns());
            assert!(
                compared.lines.chunks(2).any(|pair| level(pair[0]) != level(pair[1])),
                "{} {}",
                protocol.name,
                own.fault
            );
            assert!(own.explanation().unwrap()[0].contains(own.fault.def.title));
        }
    }
}
