//! Replays onto the virtual bench, with the engine thread.

use crate::export::random_traffic;
use crate::rig::{Rig, frames};
use busbench_engine::analysis::Analysis;
use busbench_engine::bench::{Pace, Plan, Session, record_example};
use busbench_engine::capture::MILLISECOND;
use busbench_engine::format::Recording;
use busbench_engine::port::Address;
use busbench_engine::protocol::Fault;
use busbench_engine::replay::{Comparison, Part, Replay};
use std::time::Duration;

/// The live frames, and how they differ.
fn replay(
    recording: &Recording,
    only: Option<&str>,
    speed: Pace,
    partner_fault: Option<&str>,
) -> (Analysis, Vec<String>) {
    let (spec, recorded) = (&recording.specs[0], Analysis::of(&recording.capture, &recording.specs).unwrap());
    let only = only.map(|name| Part::find(&recording.capture, &recorded, name).unwrap());
    let replay = Replay { port: Address::Virtual, only, speed, partner: None, device: None };
    let mut plan = Plan { pace: Pace::FlatOut, ..replay.plan(recording, &recorded).unwrap() };
    plan.parties
        .last_mut()
        .unwrap()
        .faults
        .extend(partner_fault.map(|text| Fault::parse(spec.protocol, text).unwrap()));
    let mut session = Session::open(plan).unwrap();
    let (mut recording, mut live) = session.empty_traffic().unwrap();
    session.start(|| ()).unwrap();
    while !session.has_ended() {
        session.wait(Duration::from_secs(1));
        session.poll(&mut recording, &mut live);
    }
    let found = replay
        .only
        .iter()
        .flat_map(|part| Comparison::new(spec, &recorded, part, &live, false).differences)
        .map(|difference| difference.text)
        .collect();
    (live, found)
}

#[test]
fn noise_is_replayed_on_a_line_that_the_protocol_reads() {
    let mut rig = Rig::new("modbus-ascii", &["master", "device"]);
    rig.send(0, "raw 3F 3F").run().send(0, "read-holding 0 1").run();
    assert_eq!(frames(&replay(&rig.recording(), None, Pace::FlatOut, None).0), rig.frames());
}

fn without_timeouts(frames: Vec<String>) -> Vec<String> {
    frames.into_iter().map(|frame| frame.replace(" no-response", "")).collect()
}

#[test]
fn all_traffic_comes_out_as_it_was_recorded_at_any_speed() {
    for seed in 0..40 {
        let rig = random_traffic(seed);
        for speed in [Pace::Speed(1.0), Pace::Speed(4.0), Pace::FlatOut] {
            let live = frames(&replay(&rig.recording(), None, speed, None).0);
            assert_eq!(without_timeouts(live), without_timeouts(rig.frames()), "seed {seed}, {speed:?}, {}", rig.spec);
        }
    }
}

#[test]
fn speed_scales_the_pauses_and_leaves_the_frames_alone() {
    let mut rig = Rig::new("modbus-rtu:turnaround=40ms", &["master", "device"]);
    rig.send(0, "read-coils 0 1").run();
    let times = |speed| {
        let live = replay(&rig.recording(), None, speed, None).0;
        let [request, answer] = [0, 1].map(|index| live.get(index).unwrap().head.span);
        (request.length_ns() / 1000, (answer.start_ns - request.end_ns) / 1000)
    };
    assert_eq!(
        [Pace::Speed(1.0), Pace::Speed(0.5), Pace::Speed(4.0), Pace::FlatOut].map(times),
        [(4166, 40_000), (4166, 80_000), (4166, 10_000), (4166, 1822)]
    );
}

#[test]
fn the_first_side_alone_gets_the_recorded_answers_again() {
    for seed in 0..40 {
        let rig = random_traffic(seed);
        for speed in [Pace::Speed(1.0), Pace::FlatOut] {
            let (live, found) = replay(&rig.recording(), Some(rig.bus.stations()[0].role.title), speed, None);
            assert_eq!((found, live.count()), (vec![], rig.analysis.count()), "seed {seed}, {speed:?}, {}", rig.spec);
        }
    }
}

#[test]
fn the_answering_side_alone_waits_for_each_live_request() {
    let mut modbus = Rig::new("modbus-rtu", &["master", "device"]);
    modbus.send(0, "write-register 1 7").run_for(300 * MILLISECOND).send(0, "read-holding 1 1").run();
    let (live, found) = replay(&modbus.recording(), Some("device"), Pace::Speed(1.0), None);
    assert_eq!((frames(&live)[3].as_str(), found), ("0:0103020007F986", vec![]));
    for message in ["write-register 1 4 @0", "read-holding 0 1 @5", "read-holding 1 1"] {
        modbus.send(0, message).run().run_for(300 * MILLISECOND);
    }
    assert_eq!(replay(&modbus.recording(), Some("device"), Pace::Speed(1.0), None).1, [""; 0]);
    let mut moses = Rig::new("moses", &["pc", "moses"]);
    moses.send(0, "55").run().send(1, "A1").run();
    let (live, found) = replay(&moses.recording(), Some("MOSES"), Pace::Speed(1.0), None);
    assert_eq!((frames(&live), found), (vec!["1:55".to_owned(), "0:A1".to_owned()], vec![]));
}

#[test]
fn other_answers_are_found_and_told() {
    let mut modbus = Rig::new("modbus-rtu", &["master", "device"]);
    modbus
        .arm(1, "silent:once")
        .send(0, "read-coils 0 1")
        .send(0, "write-register 1 7")
        .send(0, "read-holding 1 1")
        .run();
    let found = |fault| replay(&modbus.recording(), Some("master"), Pace::FlatOut, fault).1;
    assert_eq!(found(Some("silent:once")), [""; 0]);
    assert_eq!(
        found(None),
        ["At 0.001041 s the recording has nothing; live: unit 1 answers: 1 coil: 0 [01 01 01 00 51 88]"]
    );
    let silent = found(Some("silent"));
    assert!(
        silent.len() == 2 && silent[1].ends_with("1 holding register: 7 [01 03 02 00 07 F9 86]; live: nothing"),
        "{silent:?}"
    );
    let mut moses = Rig::new("moses", &["pc", "moses"]);
    let refused =
        replay(&moses.send(0, "55 54").run().recording(), Some("pc"), Pace::FlatOut, Some("fifo-full:once")).1;
    assert_eq!(refused, ["At 0.040000 s the recording has byte 55: ACK [55]; live: byte 55: NAK [55, fifo-full, nak]"]);
}

#[test]
fn shared_lines_and_inner_buses_replay_against_a_live_partner() {
    for (name, side) in [
        ("pnet-good", "master"),
        ("pnet-good", "slave"),
        ("opcom-good", "terminal"),
        ("opcom-good", "machine"),
        ("can-good", "CAN"),
    ] {
        let recording =
            record_example(busbench_engine::bench::examples().find(|example| example.name == name).unwrap()).unwrap();
        let (live, differences) = replay(&recording, Some(side), Pace::Speed(1.0), None);
        assert!(live.count() >= 4 && differences.is_empty(), "{name} {side}: {differences:?}");
    }
}
