//! After Send, the diagram shows the exchange, with an injected fault and what came of it.

use super::Window;
use crate::action::Action;
use crate::connection::Connection;
use crate::live::Request;
use busbench_engine::analysis::story::StepKind;
use busbench_engine::capture::MarkKind;
use busbench_engine::port::Address;
use busbench_engine::protocol::{Fault, FaultDef, Job, JobId, Protocol, Side};
use busbench_engine::protocols;

/// What a fault needs in order to fire at all.
#[derive(Default)]
struct Occasion {
    settings: &'static str,
    message: Option<&'static str>,
    /// With the index of the station that commits it.
    other_fault: Option<(usize, &'static str)>,
    value: Option<i64>,
}

fn occasion(protocol: &Protocol, def: &FaultDef) -> Occasion {
    let (none, long_message) = (Occasion::default(), "2E F1 90 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F 10 11");
    match (protocol.name.split('-').next().unwrap(), def.name) {
        (_, "noise") => Occasion { value: Some(3), ..none },
        ("moses", "no-abort") => Occasion { other_fault: Some((1, "ignore-start")), ..none },
        ("moses", "no-swap-pause") => Occasion { message: Some("55 54"), ..none },
        ("moses", "accept-wrong-parity") => Occasion { other_fault: Some((0, "bad-checksum")), ..none },
        ("uart" | "opcom", "bad-checksum") | ("uart" | "modbus", "parity") => {
            Occasion { settings: ":format=8E1", ..none }
        }
        ("modbus" | "pnet", "fix-checksum") => Occasion { other_fault: Some((0, "flip=35")), ..none },
        ("can" | "isotp", "fix-checksum") => Occasion { other_fault: Some((0, "flip-unstuffed")), ..none },
        ("modbus", "wrong-byte-count") => Occasion { message: Some("write-registers 0 1 2"), ..none },
        ("modbus", "answer-bad-crc") => Occasion { other_fault: Some((0, "bad-checksum")), ..none },
        ("can", "no-stuff-bit") => Occasion { message: Some("123#0000"), ..none },
        ("isotp", "drop-frame" | "stop-early" | "no-flow-control" | "overflow") => {
            Occasion { message: Some(long_message), ..none }
        }
        ("i2c", "ack-last") => Occasion { message: Some("read 0x48 1"), ..none },
        ("lin", "other-checksum") => Occasion { message: Some("10#01"), settings: ":checksum=enhanced", ..none },
        ("lin", "fix-checksum") => Occasion { other_fault: Some((0, "flip=25")), ..none },
        ("vecon", "can-fault") => Occasion { settings: ":firmware=can", ..none },
        ("vecon", "ignore-busy") => Occasion { settings: ":interval=1", ..none },
        ("pnet", "out-of-turn") => Occasion { settings: ":masters=2", ..none },
        ("opcom", "beyond-ram") => Occasion { message: Some("WY 2001 55"), ..none },
        ("opcom", "slave-silent" | "both-slaves") => Occasion { message: Some("slave 1 Qhi"), ..none },
        ("opcom", "no-ready") => Occasion { message: Some("step"), ..none },
        _ => none,
    }
}

/// What is wrong with the picture after this fault, if anything.
fn complaint(window: &mut Window, protocol: &'static Protocol, def: &'static FaultDef) -> Option<String> {
    let Occasion { settings, message, other_fault, value } = occasion(protocol, def);
    window
        .act(Action::Connect(Connection::usual(
            Address::Virtual,
            format!("{}{settings}", protocol.name).parse().unwrap(),
        )))
        .hurry();
    let live = window.app().state.live.as_ref().unwrap();
    let commits = |&index: &usize| {
        live.session.setup.may_commit(live.stations[index].role, def) && (index > 0 || def.side != Side::Answering)
    };
    let (station, usual) = ((0..live.stations.len()).find(commits).unwrap(), Fault::new(def));
    let other = other_fault.map(|(station, text)| (station, Fault::parse(protocol, text).unwrap()));
    for (station, fault) in [(station, Fault { value: value.unwrap_or(usual.value), ..usual })].into_iter().chain(other)
    {
        window.harness.state_mut().request(Action::Ask(station, Request::Arm(vec![fault])));
    }
    let message = message.unwrap_or(protocol.demo_messages[0]).to_owned();
    window.act(Action::Ask(0, Request::Send(Job { id: JobId::unique(), message, faults: Vec::new() })));
    window.until(&format!("the end of {} with {}", protocol.name, def.name), |app| {
        let (exchange, analysis) =
            (app.state.live.as_ref().unwrap().exchange.as_ref().unwrap(), &app.state.document.analysis);
        let is_decoded = analysis
            .get(analysis.finished_count())
            .is_none_or(|open| exchange.span.is_some_and(|span| open.head.span.start_ns > span.end_ns))
            || exchange.story.steps.iter().any(|step| step.frame == Some(analysis.finished_count()));
        exchange.is_over && exchange.story.steps.iter().any(|step| step.kind != StepKind::Fault) && is_decoded
    });
    let state = &window.app().state;
    let (view, steps, analysis) = (state.timeline.span, &state.timeline.story.steps, &state.document.analysis);
    let is_own = |mark: &&busbench_engine::capture::Mark| {
        mark.kind == MarkKind::Fault && mark.text.split('=').next() == Some(def.name)
    };
    let effect = steps.iter().position(|step| step.kind != StepKind::Fault).expect(def.name);
    let first_faulty = analysis
        .faulty()
        .get(0)
        .map(|&index| index as usize)
        .filter(|&index| view.overlaps(analysis.get(index).unwrap().head.span));
    let diagram = window.texts().into_iter().find(|text| text.starts_with("Timing diagram")).unwrap();

    let checks = [
        ("its mark is not in view", state.document.capture().marks_in(view).iter().any(|mark| is_own(&mark))),
        ("the inspector does not tell it", window.has("Step 2: ")),
        ("the story does not begin with a fault", steps[0].kind == StepKind::Fault),
        (
            "its first effect is not in view",
            view.contains(steps[effect].span.start_ns) && view.contains(steps[effect].span.end_ns),
        ),
        (
            "the numbers are not drawn",
            [1, effect + 1].iter().all(|number| diagram.split(" | ").any(|text| text == number.to_string())),
        ),
        (
            "the first faulty frame is not selected",
            first_faulty.is_none_or(|index| state.timeline.selected == Some(index)),
        ),
        ("the numbers do not run from left to right", steps.is_sorted_by_key(|step| step.span.middle_ns())),
        (
            "it is said to leave no trace",
            steps.iter().any(|step| step.title == "The lines show nothing of it") == (def.name == "no-ready"),
        ),
        ("an error is not told", first_faulty.is_none() || steps.iter().any(|step| step.kind == StepKind::Error)),
        (
            "the unbroken waveform is unknown",
            state.document.capture().marks_in(view).iter().any(|mark| mark.unbroken.is_some()),
        ),
    ];
    checks.into_iter().find(|(_, holds)| !holds).map(|(text, _)| format!("{} {}: {text}", protocol.name, def.name))
}

#[test]
fn every_fault_of_every_protocol_is_in_view_with_its_first_effect() {
    let mut window = Window::on_bench("moses");
    // A broken line of text may hold a character that no font has.
    window.harness.ctx.set_missing_glyph_policy(egui::MissingGlyphPolicy::Tofu);
    let mut complaints = Vec::new();
    for &protocol in protocols::ALL {
        complaints.extend(protocol.all_faults().filter_map(|def| complaint(&mut window, protocol, def)));
    }
    assert!(complaints.is_empty(), "{complaints:#?}");
}

#[test]
fn the_next_send_takes_the_view_along_and_fit_keeps_the_inspector() {
    let mut window = Window::on_bench("moses");
    window
        .click("Send from PC")
        .click("byte 55: ACK")
        .sees("Frame 1")
        .enter("Message of PC", "07 08")
        .sees("3 frames")
        .sees("Frame 2");
    let (state, spans) =
        (&window.app().state, |index| window.app().state.document.analysis.get(index).unwrap().head.span);
    assert!(
        !state.timeline.span.overlaps(spans(0))
            && state.timeline.span.contains(spans(1).start_ns)
            && state.timeline.span.contains(spans(2).end_ns)
    );
    window.click("Fit").sees("Frame 2").click("Follow").sees("Frame 3").click("Fit").sees("Frame 3");
}

#[test]
fn a_fault_that_has_not_fired_is_no_success() {
    let mut window = Window::on_bench("modbus-rtu:format=8N1");
    window.tab("Faults").click("Recompute after flips").click("Send the request");
    window.sees("\"Recompute after flips\" did not fire in this frame");
    window.tab("Faults").click("Wrong parity in character").sees("\"Wrong parity in character: 0\" cannot be sent");
}

#[test]
fn a_partners_fault_that_has_not_fired_is_told_too() {
    let mut window = Window::on_bench("modbus-rtu");
    let beyond = Fault::parse(&protocols::modbus::RTU, "flip=500").unwrap();
    window.act(Action::Ask(1, Request::Arm(vec![beyond])));
    window.click("Send the request").sees("\"Flip a bit: 500\" of Device did not fire in this frame. Unit 1 answers");
}

#[test]
fn a_card_is_not_green_while_its_exchange_has_an_error() {
    let mut window = Window::on_bench("vecon");
    window.tab("Faults").click("Wrong length").click("Send the value").sees("× Wrong length. Every byte was echoed.");
}
