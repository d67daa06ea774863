//! The MOSES link on the virtual bus. The first ten tests repeat measurements made on the real board.

use crate::rig::Rig;
use busbench_engine::analysis::Analysis;
use busbench_engine::capture::{Capture, Event, LineId, LineInfo, MILLISECOND, MarkKind, SECOND};
use busbench_engine::protocol::NodeOptions;
use busbench_engine::protocols::moses::Partner;
use busbench_engine::units::spaced_hex;
use std::collections::BTreeSet;

const PC: usize = 0;
const MOSES: usize = 1;

fn link(settings: &str) -> Rig {
    Rig::new(&format!("moses:retries=0:{settings}"), &["pc", "moses"])
}

/// Read from the edges, not from the decoder: the sender's levels from start to stop, and the receiver's time at 0.
fn on_the_wire(rig: &Rig, frame: usize) -> (String, Option<i64>) {
    let head = rig.analysis.get(frame).unwrap().head;
    let edges = |line: u16| rig.capture.line(LineId(line)).edges().unwrap();
    let (sender, receiver) = (edges(head.line.0), edges(1 - head.line.0));
    let level = |period: i64| sender.level_at(head.span.start_ns + (20 * period + 10) * MILLISECOND);
    let fall_ns = receiver.next_edge_to(false, head.span.start_ns);
    let low_ms = fall_ns.map(|fall_ns| (receiver.next_edge_to(true, fall_ns).unwrap() - fall_ns) / MILLISECOND);
    ((0..11).map(|period| if level(period) { '1' } else { '0' }).collect(), low_ms)
}

fn assert_measured(rig: &mut Rig, frame: usize, bits: &str, low_ms: Option<i64>, status: u8) {
    assert_eq!(on_the_wire(rig, frame), (bits.to_owned(), low_ms));
    assert_eq!(format!("{:02X}", rig.node::<Partner>(MOSES).status_byte()), format!("{status:02X}"));
}

fn received(rig: &mut Rig, station: usize) -> Vec<u8> {
    rig.node::<Partner>(station).receive_fifo.iter().map(|byte| byte.value).collect()
}

#[test]
fn receives_a_good_byte() {
    let mut rig = link("");
    assert_measured(rig.send(PC, "55").run(), 0, "01010101001", Some(230), 0x23);
    assert_eq!((rig.frames(), received(&mut rig, MOSES)), (vec!["0:55".to_owned()], vec![0x55]));
}

#[test]
fn receives_wrong_parity() {
    let mut rig = link("");
    assert_measured(rig.send(PC, "test 1 0 00101010 0 1 0 0 1 1").run(), 0, "00010101001", Some(250), 0xA3);
    assert_eq!(rig.node::<Partner>(MOSES).data_byte(), 0x54);
    assert_eq!((rig.frames(), received(&mut rig, MOSES)), (vec!["0:54 parity nak".to_owned()], vec![]));
}

#[test]
fn receives_a_wrong_stop_bit() {
    let mut rig = link("");
    // The status is read in the last idle period of the test frame, while the sender still holds its line at 0.
    rig.send(PC, "test 1 0 10101010 0 0 0 0 0 0").run_for((15 + 15) * 20 * MILLISECOND + 10 * MILLISECOND);
    assert_measured(&mut rig, 0, "01010101000", Some(250), 0x82);
    assert_eq!(rig.run().frames(), ["0:55 stop-bit nak"]);
}

#[test]
fn receives_a_wrong_start_bit() {
    let mut rig = link("");
    assert_measured(rig.arm(PC, "short-start").send(PC, "55").run(), 0, "11010101001", Some(250), 0xB3);
    assert_eq!(rig.frames(), ["0:55 start-bit nak"]);
}

#[test]
fn refuses_the_61st_byte_with_a_fifo_of_60() {
    let mut rig = link("fifo=60");
    let bytes: Vec<u8> = (0..=60).collect();
    assert_measured(rig.send(PC, &spaced_hex(&bytes)).run(), 60, "00011110001", Some(250), 0xA3);
    assert_eq!((rig.node::<Partner>(MOSES).data_byte(), received(&mut rig, MOSES)), (0x3C, bytes[..60].to_vec()));
    assert_eq!(rig.frames()[59..], ["0:3B", "0:3C fifo-full nak"]);
}

#[test]
fn sends_a_good_byte() {
    let mut rig = link("");
    assert_measured(rig.send(MOSES, "55").run(), 0, "01010101001", Some(230), 0x23);
    assert_eq!(received(&mut rig, PC), [0x55]);
}

#[test]
fn aborts_after_one_period_if_the_start_is_ignored() {
    let mut rig = link("");
    assert_measured(rig.arm(PC, "ignore-start").send(MOSES, "54").run(), 0, "01111111111", None, 0x83);
    assert_eq!(rig.frames(), ["1:54 no-response"]);
    assert_eq!(rig.analysis.get(0).unwrap().head.span.length_ns(), 20 * MILLISECOND);
}

#[test]
fn sends_no_wait_pulse_if_the_receiver_leaves_early() {
    let mut rig = link("");
    assert_measured(rig.arm(PC, "leave-early").send(MOSES, "55").run(), 0, "01010101001", Some(210), 0xA3);
    assert_eq!(rig.frames(), ["1:55 left-early"]);
    let stop_ns = rig.analysis.get(0).unwrap().head.span.start_ns + 200 * MILLISECOND;
    assert_eq!(rig.capture.line(LineId(1)).edges().unwrap().last_ns(), Some(stop_ns));
}

#[test]
fn sends_and_gets_a_nak() {
    let mut rig = link("");
    assert_measured(rig.arm(MOSES, "wrong-parity").send(MOSES, "55").run(), 0, "01010101011", Some(250), 0xE3);
    assert_eq!(rig.successes(), [false]);
}

#[test]
fn two_busy_partners_alternate() {
    let mut rig = link("");
    rig.send(PC, "01 02 03").run_for(50 * MILLISECOND).send(MOSES, "A1 A2 A3").run();
    assert_eq!(rig.frames(), ["0:01", "1:A1", "0:02", "1:A2", "0:03", "1:A3"]);
}

#[test]
fn a_byte_takes_280_ms() {
    let mut rig = link("");
    rig.send(PC, "55 54").run();
    let start_ns = |index| rig.analysis.get(index).unwrap().head.span.start_ns;
    assert_eq!(start_ns(1) - start_ns(0), 280 * MILLISECOND);
}

#[test]
fn partners_that_start_together_both_get_through() {
    for seed in 0..100 {
        for roles in [["pc", "moses"], ["pc", "pc"], ["moses", "moses"], ["plc", "moses"]] {
            let mut rig = Rig::with("moses", &roles, &NodeOptions { seed, ..NodeOptions::default() });
            rig.send(0, "11 12").send(1, "21 22").run();
            assert_eq!(
                [received(&mut rig, 0), received(&mut rig, 1)],
                [[0x21, 0x22], [0x11, 0x12]],
                "{roles:?}, seed {seed}"
            );
            let good = rig.frames().into_iter().filter(|frame| frame.len() == 4).count();
            assert_eq!(good, 4, "{roles:?}, seed {seed}: {:?}", rig.frames());
        }
    }
}

#[test]
fn only_the_moses_stores_at_the_stop_bit_and_ignores_the_final_bit() {
    for (role, twice, status) in [("moses", &[0x55, 0x55][..], 0x23), ("plc", &[0x55], 0xA3)] {
        let mut rig = Rig::new("moses:retries=1", &["pc", role]);
        assert_eq!(received(rig.arm(PC, "flip=11").send(PC, "55").run(), MOSES), twice, "{role}");
        assert_eq!(rig.arm(PC, "flip=12").send(PC, "55").run().node::<Partner>(MOSES).status_byte(), status, "{role}");
    }
}

#[test]
fn a_flip_that_an_abort_keeps_off_the_wire_has_not_fired() {
    let mut rig = link("");
    rig.arm(MOSES, "ignore-start").arm(PC, "flip=5").send(PC, "55").run();
    assert_eq!(rig.bus.stations()[PC].faults.unfired().len(), 1);
    assert_eq!(rig.capture.marks.iter().map(|mark| &mark.text).collect::<Vec<_>>(), ["ignore-start"]);
}

/// Refused bytes as the board sends them: the final bit ends with the NAK, and the next start follows 4 ms later.
#[test]
fn the_decoder_keeps_step_after_a_short_final_bit_and_finds_it_after_a_lost_start() {
    let read = |lost_start: bool| {
        let mut capture = Capture::new([LineInfo::probe("A", true), LineInfo::probe("B", true)]);
        let mut edge =
            |line, at_us: i64, high| capture.apply(&Event::Edge { line: LineId(line), at_ns: 1000 * at_us, high });
        for frame in 0..6 {
            let start_us = 400_000 + 254_000 * frame;
            for (period, level) in (0..).zip("0101010100100".chars()) {
                if !(lost_start && frame == 1 && period == 0) {
                    edge(0, start_us + 20_000 * period, level == '1');
                }
            }
            edge(0, start_us + 250_200, true);
            edge(1, start_us + 50, false);
            edge(1, start_us + 250_050, true);
        }
        capture.end_ns = 3 * SECOND;
        crate::rig::frames(&Analysis::of(&capture, &["moses:line=A,B".parse().unwrap()]).unwrap())
    };
    assert_eq!(read(false), ["0:55 nak"; 6]);
    assert!(read(true).ends_with(&["0:55 nak"; 4].map(str::to_owned)), "{:?}", read(true));
}

#[test]
fn each_misbehaviour_shows_on_the_wire_and_is_marked() {
    type Armed<'a> = &'a [(usize, &'a str)];
    let cases: [(Armed<'_>, &str, &[u8]); 8] = [
        (&[(MOSES, "fifo-full")], "0:55 fifo-full nak", &[]),
        (&[(MOSES, "miss-edge=3")], "0:55 nak", &[]),
        (&[(PC, "wrong-parity"), (MOSES, "accept-wrong-parity")], "0:55 parity", &[0x55]),
        (&[(PC, "no-abort"), (MOSES, "ignore-start")], "0:55 no-response", &[]),
        (&[(PC, "bad-checksum")], "0:55 parity nak", &[]),
        (&[(PC, "flip=11")], "0:55 wait-bit nak", &[0x55]),
        (&[(PC, "flip=12")], "0:55 final-bit", &[0x55]),
        (&[(PC, "flip=1"), (PC, "flip=2")], "0:56", &[0x56]),
    ];
    for (faults, frame, stored) in cases {
        let mut rig = link("");
        for &(station, fault) in faults {
            rig.arm(station, fault);
        }
        assert_eq!(
            (rig.send(PC, "55").run().frames(), received(&mut rig, MOSES)),
            (vec![frame.to_owned()], stored.to_vec())
        );
        let marks = rig.capture.marks.iter().filter(|mark| mark.kind == MarkKind::Fault);
        assert_eq!(marks.map(|mark| &mark.text).collect::<BTreeSet<_>>().len(), faults.len(), "{faults:?}");
    }
}

#[test]
fn without_a_swap_pause_the_partner_gets_no_turn() {
    let mut rig = link("");
    rig.arm(PC, "no-swap-pause").send(PC, "01 02 03").run_for(50 * MILLISECOND).send(MOSES, "A1").run();
    assert_eq!(rig.frames(), ["0:01", "0:02", "0:03", "1:A1"]);
}

#[test]
fn a_full_fifo_can_stay_silent_or_overwrite() {
    let mut silent = link("fifo=1:when-full=silent");
    assert_eq!(silent.send(PC, "01 02").run().frames(), ["0:01", "0:02 fifo-full no-response"]);
    let mut overwriting = link("fifo=2:when-full=overwrite");
    assert_eq!(received(overwriting.send(PC, "01 02 03").run(), MOSES), [2, 3]);
}

#[test]
fn the_retry_limit_holds_and_forever_outlasts_it() {
    let mut limited = Rig::new("moses:retries=2", &["pc", "moses"]);
    limited.node::<Partner>(MOSES).receive_enabled = false;
    assert_eq!(limited.send(PC, "55").run().frames(), ["0:55 no-response"; 3]);
    let mut patient = Rig::new("moses:retries=forever", &["pc", "moses"]);
    patient.node::<Partner>(MOSES).receive_enabled = false;
    patient.send(PC, "55").run_for(60 * SECOND).node::<Partner>(MOSES).receive_enabled = true;
    assert_eq!(patient.run().successes(), [true]);
    assert!(patient.node::<Partner>(PC).sent.error_count() > 100);
}

#[test]
fn disabling_receive_never_cuts_a_running_frame() {
    let mut rig = link("");
    rig.send(PC, "55 54").run_for(100 * MILLISECOND).node::<Partner>(MOSES).receive_enabled = false;
    assert_eq!(rig.run().frames(), ["0:55", "0:54 no-response"]);
}

#[test]
fn short_periods_defeat_the_plc_but_not_two_boards() {
    let all_arrive = |spec: &str, roles| {
        let bytes: Vec<u8> = (0..50).collect();
        let mut rig = Rig::new(spec, roles);
        received(rig.send(0, &spaced_hex(&bytes)).run(), 1) == bytes
    };
    assert!(all_arrive("moses:retries=0", &["pc", "plc"]));
    assert!(!all_arrive("moses:retries=0:period=5ms", &["pc", "plc"]));
    assert!(all_arrive("moses:retries=0:period=278us", &["moses", "moses"]));
    assert!(!all_arrive("moses:retries=0:period=208us", &["moses", "moses"]));
}

#[test]
fn the_test_frame_reports_the_partners_level_in_each_period() {
    let answer = |message| {
        let mut rig = link("");
        rig.send(PC, message).run().outcomes[0]
            .1
            .answer_levels
            .iter()
            .map(|&high| if high { '1' } else { '0' })
            .collect::<String>()
    };
    assert_eq!(answer("test 1 0 10101010 0 1 0 0 1 1"), "1000000000001111");
    assert_eq!(answer("test 1 0 10101010 1 1 0 0 1 1"), "1000000000000111");
}
