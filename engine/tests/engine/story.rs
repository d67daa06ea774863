//! A fault, its errors and the partner's reaction, and the waveform that would have been.

use crate::files::{open, written};
use crate::rig::Rig;
use busbench_engine::analysis::story::{StepKind, Story, unbroken_of};
use busbench_engine::bench::{Party, Plan, SteppedSession};
use busbench_engine::capture::{LineId, MILLISECOND, SECOND, Span};
use busbench_engine::port::Address;
use busbench_engine::protocol::{Fault, Spec};

/// One message with one fault of the sender, or none.
fn sent(spec: &str, message: &str, fault: Option<&str>) -> SteppedSession {
    let spec: Spec = spec.parse().unwrap();
    let faults = fault.map(|text| Fault::parse(spec.protocol, text).unwrap());
    let parties = [spec.protocol.sending_role, spec.protocol.serving_role].map(Party::new).to_vec();
    exchanged(spec, parties, message, Vec::from_iter(faults))
}

fn exchanged(spec: Spec, parties: Vec<Party>, message: &str, faults: Vec<Fault>) -> SteppedSession {
    let mut bench = SteppedSession::open(&Plan::new(Address::Virtual, spec, parties)).unwrap();
    bench.session.send(0, message, faults).unwrap();
    while bench.is_busy() {
        bench.run_slice(20 * SECOND).unwrap();
    }
    bench.settle(|_| Ok(())).unwrap();
    bench.close();
    bench
}

fn story_of(bench: &SteppedSession) -> Story {
    let capture = &bench.recording.capture;
    Story::of_exchange(capture, &bench.analysis, capture.span()).1
}

fn titles(story: &Story) -> Vec<&str> {
    story.steps.iter().map(|step| step.title.as_str()).collect()
}

#[test]
fn a_flipped_bit_is_followed_by_its_error_and_the_answer() {
    let story = story_of(&sent("moses", "55", Some("flip=1")));
    assert_eq!(titles(&story), ["Flipped D0", "Wrong parity", "Refused (NAK)", "Next frame from PC"]);
    assert_eq!(story.steps[0].text, "It was 1 and went out as 0. The byte 55 was read as 54.");
    assert_eq!(story.steps.iter().map(|step| step.line.0).collect::<Vec<_>>(), [0, 0, 1, 0]);
    assert!(story.steps.is_sorted_by_key(|step| step.span.start_ns));
    assert_eq!(story_of(&sent("moses", "55", None)), Story::default());
}

#[test]
fn a_wrong_answer_is_told_before_the_lack_of_a_right_one() {
    let spec: Spec = "modbus-rtu".parse().unwrap();
    let mut parties = [spec.protocol.sending_role, spec.protocol.serving_role].map(Party::new).to_vec();
    parties[1].faults.push(Fault::parse(spec.protocol, "wrong-unit").unwrap());
    let story = story_of(&exchanged(spec, parties, "read-holding 0 1", Vec::new()));
    assert_eq!(titles(&story), ["Wrong unit", "Answer does not fit the request", "No response"]);
}

#[test]
fn a_master_names_the_node_that_was_asked_on_the_wire() {
    let mut rig = Rig::new("pnet", &["master", "slave"]);
    rig.arm(0, "flip=6").send(0, "load 0x10 1").run();
    assert_eq!(rig.outcomes[0].1.text, "No answer from node 105.");
}

#[test]
fn a_fault_that_no_check_finds_is_told_as_that() {
    let story = story_of(&sent("uart:format=8N1", "41", Some("flip=1")));
    assert_eq!(titles(&story)[..2], ["Flipped D0", "No check finds an error"]);
    assert!(story.steps.iter().all(|step| step.kind != StepKind::Error));
}

#[test]
fn the_unbroken_waveform_is_that_of_the_same_message_without_the_fault() {
    let cases = [
        ("moses", "55", "bad-checksum"),
        ("uart:format=8E1", "41", "parity"),
        ("modbus-rtu", "read-holding 0 2", "bad-checksum"),
        ("can", "123#DEAD", "flip=20"),
    ];
    for (spec, message, fault) in cases {
        let (broken, good) = (sent(spec, message, Some(fault)), sent(spec, message, None));
        let unbroken = broken.recording.capture.marks[0].unbroken.clone().expect(spec);
        let span = Span::new(unbroken.from_ns + 1, unbroken.until_ns - 1);
        let edges_of = |bench: &SteppedSession, line| -> Vec<_> {
            bench.recording.capture.line(line).edges().unwrap().within(span).collect()
        };
        assert_ne!(edges_of(&broken, LineId(0)), edges_of(&good, LineId(0)), "{spec}");
        for line in unbroken.lines.iter().map(|own| own.line) {
            let edges: Vec<_> = unbroken.edges(line).unwrap().within(span).collect();
            assert_eq!(edges, edges_of(&good, line), "{spec}");
        }
    }
}

#[test]
fn a_flip_without_a_stored_waveform_is_that_bit_inverted() {
    let mut bench = sent("moses", "55", Some("flip=1"));
    bench.recording.capture.marks[0].unbroken = None;
    let capture = &bench.recording.capture;
    let unbroken = unbroken_of(capture, &bench.analysis, &capture.marks[0]).unwrap();
    assert_eq!((unbroken.until_ns - unbroken.from_ns, unbroken.lines[0].starts_high), (20 * MILLISECOND, true));
}

#[test]
fn a_session_keeps_the_unbroken_waveform_and_a_picture_shows_it_with_the_steps() {
    let bench = sent("moses", "55", Some("flip=1"));
    let [session, picture] = ["a.session.ron", "a.svg"].map(|name| written(name, &bench.recording));
    assert_eq!(open("a.session.ron", &session).unwrap().capture.marks, bench.recording.capture.marks);
    let picture = String::from_utf8(picture).unwrap();
    for part in
        ["stroke-dasharray", ">1</text>", ">3</text>", "Flipped D0", "The byte 55 was read as 54.", "Wrong parity"]
    {
        assert!(picture.contains(part), "{part} is not in {picture}");
    }
}

#[test]
fn each_of_two_faults_has_its_own_story() {
    let mut rig = Rig::new("uart:format=8E1", &["terminal", "terminal"]);
    rig.arm(0, "parity").send(0, "41").run().send(0, "42").run().arm(0, "flip=2").send(0, "43").run();
    let stories = [0, 1, 2].map(|index| Story::of_frame(&rig.capture, &rig.analysis, index));
    assert_eq!(stories.each_ref().map(|story| story.steps.len()), [2, 0, 2]);
    assert_eq!(titles(&stories[2]), ["Flipped D1", "Wrong parity"]);
}

#[test]
fn a_fault_is_shown_on_the_line_that_it_broke() {
    for (fault, name) in [("spike=1", "SCK"), ("flip=1", "MOSI")] {
        let bench = sent("spi", "9F", Some(fault));
        assert_eq!(bench.recording.capture.line(story_of(&bench).steps[0].line).info.name, name);
    }
}
