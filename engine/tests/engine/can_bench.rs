//! CAN nodes on the virtual bus, and the decoder on what they make.

use crate::rig::{Rig, frames};
use busbench_engine::analysis::Analysis;
use busbench_engine::capture::{Capture, Event, LineId, LineInfo, MILLISECOND, Span};
use busbench_engine::protocol::Edits;
use busbench_engine::protocols::can::{CanNode, ErrorCounters, ErrorState};

const BIT_NS: i64 = 2000;

fn bus(spec: &str) -> Rig {
    Rig::new(spec, &["node", "node"])
}

fn counters(rig: &mut Rig, station: usize) -> ErrorCounters {
    rig.node::<CanNode>(station).controller.as_ref().unwrap().counters
}

/// A capture of these levels, between stretches of idle bus.
fn decoded(bits: &str, bit_ns: i64) -> Vec<String> {
    let mut capture = Capture::new([LineInfo::probe("CAN", true)]);
    for (level, place) in bits.chars().filter(|level| *level != ' ').chain(['1']).zip(20..) {
        capture.apply(&Event::Edge { line: LineId(0), at_ns: place * bit_ns, high: level == '1' });
        capture.end_ns = (place + 20) * bit_ns;
    }
    frames(&Analysis::of(&capture, &["can".parse().unwrap()]).unwrap())
}

/// `123#08`, whose CRC 0x1460 ends in a stuff bit, with its ACK.
const FRAME_123_08: &str = "0 00100100011 0 0 0 00101 00001000 0011010001100000 1 1 0 1 1111111";

#[test]
fn literal_bits_are_read_also_from_a_clock_that_is_off() {
    let mut rig = bus("can");
    rig.send(0, "123#08").run();
    let start_ns = rig.analysis.get(0).unwrap().head.span.start_ns;
    let sent: String = (0..FRAME_123_08.replace(' ', "").len() as i64)
        .map(|bit| rig.capture.lines[0].edges().unwrap().level_at(start_ns + bit * BIT_NS + BIT_NS / 2))
        .map(|high| if high { '1' } else { '0' })
        .collect();
    assert_eq!(sent, FRAME_123_08.replace(' ', ""));
    for bit_ns in [1960, BIT_NS, 2040] {
        assert_eq!(decoded(FRAME_123_08, bit_ns), ["0:08"], "{bit_ns}");
    }
    assert_eq!(
        decoded(&format!("{FRAME_123_08} 000000 11111111 111 {FRAME_123_08}"), BIT_NS),
        ["0:08", "0: overload", "0:08"]
    );
}

#[test]
fn frames_of_every_kind_have_these_fields() {
    let vectors = [("123#25", 1, 0x261F), ("123#0001020304050607_F", 15, 0x3648), ("123#R2", 2, 0x5536)];
    let mut rig = bus("can");
    for (index, (message, dlc, crc)) in vectors.into_iter().enumerate() {
        rig.send(0, message).run();
        assert_eq!([rig.field(index, "id"), rig.field(index, "dlc"), rig.field(index, "crc")], [0x123, dlc, crc]);
    }
    rig.send(1, "1FFFFFFF#").run();
    assert_eq!((rig.field(3, "id"), rig.field(3, "extended")), (0x1FFF_FFFF.into(), true.into()));
    assert_eq!(rig.frames(), ["0:25", "0:0001020304050607", "0:", "0:"]);
}

#[test]
fn no_single_flip_up_to_the_end_of_the_crc_gives_a_good_frame() {
    for message in ["123#DEADBEEF", "123#08", "000#0000", "7FF#FFFFFFFFFFFFFFFF", "18FEF100#0102", "2A5#R2"] {
        for (fault, before_stuffing) in [("flip", false), ("flip-unstuffed", true)] {
            let edits = Edits { before_stuffing, ..Edits::default() };
            let layout = bus("can").spec.setup().unwrap().layout(message, &edits).unwrap();
            // The CRC delimiter, the ACK with its delimiter and the end of frame follow.
            for bit in 0..layout.groups.iter().map(|group| group.bits.len()).sum::<usize>() - 10 {
                let mut rig = bus("can:retries=0");
                rig.arm(0, &format!("{fault}={bit}")).send(0, message).run();
                let case = format!("{message} {fault}={bit}: {:?}", rig.frames());
                assert!(rig.analysis.count() > 0 && rig.analysis.iter_from(0).all(|entry| entry.is_faulty()), "{case}");
                assert_eq!(rig.node::<CanNode>(1).received_count, 0, "{case}");
            }
        }
    }
}

#[test]
fn the_lowest_identifier_wins_and_the_losers_fall_silent_at_their_bit() {
    let mut rig = Rig::new("can", &["node"; 4]);
    rig.send(0, "123#01").send(1, "121#02").send(2, "123#R").send(3, "048C0000#03").run();
    assert_eq!(rig.frames(), ["0:02", "0:01", "0:", "0:03"]);
    // 0x123 and 0x121 differ in the tenth bit of the identifier. Until the ACK, the loser's lane rests from there.
    let first = rig.analysis.get(0).unwrap().head.span;
    let rest = Span::new(first.start_ns + 10 * BIT_NS + BIT_NS / 2, first.end_ns - 10 * BIT_NS);
    let moves = |line: usize| rig.capture.lines[line].edges().unwrap().within(rest).count() > 0;
    assert_eq!([moves(1), moves(2)], [false, true]);
    let lost = [0, 1, 2, 3].map(|node| rig.node::<CanNode>(node).controller.as_ref().unwrap().lost_arbitrations);
    assert_eq!(lost, [1, 0, 2, 3]);
    assert_eq!(counters(&mut rig, 0), ErrorCounters::default());
}

#[test]
fn each_fault_destroys_the_frame_and_it_is_sent_again() {
    for (station, fault, first) in [
        (0, "bad-checksum", "0:00 crc ack error-frame"),
        (0, "no-stuff-bit", "0: stuff error-frame"),
        // The sender takes the error flag for a lost arbitration.
        (0, "flip=6", "0: stuff error-frame"),
        (0, "form-error", "0:00 form error-frame"),
        (1, "no-ack:once", "0:00 ack error-frame"),
        (1, "stuck-dominant", "0: stuff error-frame"),
    ] {
        let mut rig = bus("can");
        rig.arm(station, fault).send(0, "123#00").run();
        assert_eq!(rig.frames(), [first, "0:00"], "{fault}");
        assert_eq!((rig.successes(), rig.node::<CanNode>(1).received_count), (vec![true], 1), "{fault}");
    }
    let mut rig = bus("can:retries=3");
    rig.arm(0, "wrong-bitrate=80").send(0, "123#00").run();
    assert_eq!((rig.successes(), rig.node::<CanNode>(1).received_count), (vec![false], 0));
}

#[test]
fn a_sender_goes_through_warning_and_passive_to_bus_off_and_can_recover() {
    let mut rig = bus("can");
    rig.arm(0, "form-error:always").send(0, "123#00").run();
    let notices: Vec<_> =
        rig.capture.marks.iter().filter(|mark| mark.text.contains("TEC")).map(|mark| &mark.text).collect();
    assert_eq!(notices, ["warning (TEC 96, REC 0)", "error passive (TEC 128, REC 0)", "bus off (TEC 256, REC 0)"]);
    assert_eq!((rig.analysis.count(), counters(&mut rig, 1).receive), (32, 32));
    assert_eq!(counters(rig.run_for(100 * MILLISECOND), 0).state(), ErrorState::BusOff);

    let mut rig = bus("can:recover=true");
    rig.arm(0, "form-error:always").send(0, "123#00").run();
    assert_eq!(counters(&mut rig, 0), ErrorCounters::default());
}

#[test]
fn a_node_that_is_alone_becomes_passive_but_never_bus_off() {
    let mut rig = bus("can:retries=100");
    rig.node::<CanNode>(1).plug(false);
    rig.send(0, "123#00").run();
    assert_eq!((rig.analysis.count(), counters(&mut rig, 0).transmit), (101, 128));
    assert_eq!(rig.frames()[100], "0:00 ack");
}
