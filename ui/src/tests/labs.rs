//! Labs, mysteries and campaigns in the window.

use super::Window;
use crate::settings::Folders;
use busbench_engine::Progress;
use busbench_engine::lab::{Lab, Runner, Setting, Tally};

#[test]
fn a_student_predicts_and_is_then_shown_the_bits() {
    let mut window = Window::on_bench("uart");
    window.click("Labs").click("CAN").click("Stuff bits and the error frame").click("Walk me through it");
    window.sees("Receivers keep their clocks").click("Next step").sees("this 1 is a stuff bit");
    let (start_ns, bits) = (
        window.app().state.document.analysis.get(0).unwrap().head.span.start_ns,
        window.app().state.timeline.highlight.unwrap(),
    );
    assert_eq!((bits.start_ns - start_ns, bits.length_ns()), (17 * 2000, 2000));
    window.click("Next step").sees("Predict: The sender leaves").click("Next step").sees("Predict: The sender leaves");
    assert!(!window.texts().concat().contains("six dominant bits"));
    window
        .click("It reads wrong data")
        .click("Next step")
        .sees("You said: It reads wrong data")
        .sees("six dominant bits");
    window
        .click("Next step")
        .sees("Right predictions: 0 of 1")
        .click("Back to the bench")
        .sees("Running on the virtual bench");
}

#[test]
fn what_was_done_is_saved_as_a_lab_which_opens_and_is_graded() {
    let folder = tempfile::tempdir().unwrap();
    let [path, report] = ["own.lab.ron", "report.html"].map(|name| folder.path().join(name));
    let mut window = Window::on_bench("modbus-rtu");
    window.tab("Bit editor").click("Bit 12: D1").click("Send the edited frame").sees("Wrong checksum");
    window.until("the outcome", |app| app.state.live.as_ref().unwrap().said.contains_key(&0));
    window
        .click("Labs")
        .click("Save what I did as a lab…")
        .enter("Path", path.to_str().unwrap())
        .sees("Wrote own.lab.ron");
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(text.contains("Inject(\"flip=12\")") && text.contains("errors contains checksum"), "{text}");
    let results =
        Runner::new(Lab::open(&path).unwrap(), &Setting::default()).unwrap().finish(&Progress::default(), drop).results;
    assert_eq!(Tally::of(&results), Tally { passed: 1, failed: 0, skipped: 0 });

    let mut window = Window::start(Folders::default(), Some(path), &[]);
    window
        .click("Grade virtual")
        .sees("1 passed, 0 failed")
        .click("Save the report…")
        .enter("Path", report.to_str().unwrap());
    assert!(std::fs::read_to_string(report).unwrap().contains("1 passed"));
}

#[test]
fn a_mystery_shows_only_the_waveform_until_it_is_revealed() {
    let mut window = Window::on_bench("uart:format=8E1");
    window.click("Labs").click("Mystery fault").enter("Seed of the mystery", "Ada").sees("one thing went wrong");
    let document = &window.app().state.document;
    assert!(
        document.analysis.count() == 0
            && document.capture().marks.is_empty()
            && document.capture().lines[0].event_count() > 0
    );
    window.click("Stuck at 0").click("Reveal").sees(", by Terminal");
    assert!(window.app().state.document.analysis.count() > 0 && window.app().state.timeline.highlight.is_some());
}

#[test]
fn a_slip_of_a_campaign_opens_in_the_bit_editor() {
    let mut window = Window::on_bench("uart:format=8E1");
    window.tab("Campaign").enter("Message of the campaign", "41").sees("Of 55 pairs");
    let slip = window.texts().into_iter().find(|text| text.contains("taken for C8")).unwrap();
    window.click(&slip).click("Send the edited frame").sees("C8");
}

#[test]
fn a_fault_that_never_fired_is_named_after_grading_and_on_the_last_page() {
    let lab = tempfile::Builder::new().suffix(".lab.ron").tempfile().unwrap();
    let steps = r#"Inject("flip=2"), Send("55"), Inject("glitch=50"), Send("55"), ClearFaults, Expect(Silence)"#;
    std::fs::write(&lab, format!(r#"(version: 1, title: "A", protocol: "uart", steps: [{steps}])"#)).unwrap();
    let mut window = Window::start(Folders::default(), Some(lab.path().to_owned()), &[]);
    for way in ["Grade virtual", "Walk me through it"] {
        window.click(way).sees("the fault glitch=50 of Terminal never fired");
        assert_eq!(window.texts().concat().matches("never fired").count(), 1);
        window.click("Start the lab again");
    }
}
