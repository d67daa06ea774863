//! The LIN decoder on literal bytes, and the virtual commander and responders.

use crate::rig::Rig;
use crate::waves::{Waves, told, told_by};
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::values::Source;
use busbench_engine::capture::{MILLISECOND, Nanos};
use busbench_engine::protocols::lin::Responder;
use busbench_engine::units::parse_hex;

const BIT_NS: Nanos = 52_083;
/// The example of the specification, with 4A as the protected identifier.
const GOOD: [u8; 6] = [0x55, 0x4A, 0x55, 0x93, 0xE5, 0xE6];
/// 23 with the data 11 22 and its enhanced checksum, as a real capture has it.
const REAL: [u8; 5] = [0x55, 0xA3, 0x11, 0x22, 0x29];

fn idle() -> Waves {
    Waves::new("1").wait(2 * MILLISECOND).clone()
}

fn decoded(waves: &mut Waves, spec: &str) -> Vec<String> {
    told(&waves.wait(200 * MILLISECOND).sampled(1000, 0), spec)
}

#[test]
fn literal_bytes_give_their_frames() {
    for (spec, bytes, expected) in [
        ("lin", "55 A3 11 22 29", "ID 0x23: 11 22"),
        ("lin", "55 A3 11 22 CC", "ID 0x23: 11 22"),
        ("lin:checksum=classic", "55 A3 11 22 29", "ID 0x23: 11 22 !checksum"),
        ("lin:checksum=enhanced", "55 A3 11 22 CC", "ID 0x23: 11 22 !checksum"),
        ("lin:checksum=enhanced", "55 3C 00 FF FF FF FF FF FF FF 00", "ID 0x3C (go to sleep): 00 FF FF FF FF FF FF FF"),
        ("lin", "55 3C 01 C2", "ID 0x3C (diagnostic request): 01 !checksum"),
        ("lin", "55 A3 00 55 C1 45", "ID 0x23: 00 55 C1"),
        ("lin", "55 61 FF 00 00 55 49", "ID 0x21: FF 00 00 55"),
        ("lin", "55 A3", "ID 0x23: header alone !no-response"),
        ("lin", "55 A3 11", "ID 0x23: 11 !checksum"),
        ("lin", "55 23", "ID 0x23: header alone !parity"),
        ("lin", "55", "break, then 55 !no-id"),
        ("lin", "54 A3", "break, then 54 A3 !sync"),
        ("lin", "", "break alone !sync"),
        ("lin", "55 A3 01 02 03 04 05 06 07 08 09 0A", "ID 0x23: 01 02 03 04 05 06 07 08 09 !length"),
    ] {
        assert_eq!(decoded(idle().lin(0, &parse_hex(bytes).unwrap(), BIT_NS), spec), [expected], "{spec} {bytes}");
    }
    assert_eq!(decoded(idle().lin(0, &GOOD, BIT_NS), "lin"), ["ID 0x0A: 55 93 E5 !parity"]);
}

#[test]
fn the_rest_of_a_frame_is_read_at_the_rate_of_its_sync_byte() {
    for (baud, errors) in [(16_700, ""), (21_700, ""), (9600, " !rate")] {
        let capture = idle().lin(0, &REAL, 1_000_000_000 / baud).wait(200 * MILLISECOND).exact();
        assert_eq!(told(&capture, "lin"), [format!("ID 0x23: 11 22{errors}")]);
        let analysis = Analysis::of(&capture, &["lin".parse().unwrap()]).unwrap();
        let frame = analysis.describe(analysis.get(0).unwrap());
        assert_eq!((frame.value("baud").as_i64(), frame.value("break_bits").as_f64()), (Some(baud), Some(13.0)));
    }
}

#[test]
fn a_break_ends_any_frame_even_inside_a_byte() {
    let frames = decoded(
        idle().lin(0, &REAL[..2], BIT_NS).levels(0, "0 11", BIT_NS).lin(0, &REAL, BIT_NS).lin(0, &REAL, BIT_NS),
        "lin",
    );
    assert_eq!(frames, ["ID 0x23: 03 !framing !checksum", "ID 0x23: 11 22", "ID 0x23: 11 22"]);
}

#[test]
fn a_byte_of_zero_is_too_short_a_break() {
    let frames = decoded(
        idle()
            .chars(0, &[0], BIT_NS)
            .chars(0, &REAL, BIT_NS)
            .wait(MILLISECOND)
            .chars(0, &[0], BIT_NS)
            .chars(0, &REAL, BIT_NS),
        "lin",
    );
    assert_eq!(frames, ["ID 0x23: 11 22 !short-break"; 2]);
}

#[test]
fn a_late_response_wake_up_pulses_and_cut_frames_are_told_apart() {
    let sleep = parse_hex("55 3C 00 FF FF FF FF FF FF FF 00").unwrap();
    let mut waves = idle();
    waves.lin(0, &REAL[..2], BIT_NS).wait(3 * MILLISECOND).chars(0, &REAL[2..], BIT_NS).lin(0, &sleep, BIT_NS);
    for pulse_ns in [2 * MILLISECOND, MILLISECOND] {
        waves.wait(100 * MILLISECOND).set(0, false).wait(pulse_ns).set(0, true);
    }
    let frames = told(&waves.wait(100 * MILLISECOND).lin(0, &REAL[..3], BIT_NS).exact(), "lin");
    assert_eq!(
        [&frames[..1], &frames[2..]].concat(),
        ["ID 0x23: 11 22 !late", "wake-up pulse", "wake-up pulse", "ID 0x23: 11 !truncated"]
    );
}

#[test]
fn what_the_end_of_the_capture_cuts_is_never_shown_as_good() {
    let begun = idle().lin(0, &[0x55, 0x61, 0xFF, 0x00], BIT_NS).levels(0, "0 010", BIT_NS).exact();
    assert_eq!(told(&begun, "lin"), ["ID 0x21: FF 00 !truncated"]);
    for (low_bits, last) in [(12, "break alone !truncated"), (5000, "break alone !sync")] {
        let low = idle().lin(0, &REAL, BIT_NS).set(0, false).wait(low_bits * BIT_NS).exact();
        assert_eq!(told(&low, "lin"), ["ID 0x23: 11 22", last]);
    }
}

fn bench(spec: &str) -> Rig {
    Rig::new(spec, &["commander", "responder", "responder"])
}

#[test]
fn each_message_takes_its_slot_and_every_node_hears_it() {
    let mut rig = bench("lin:answers=21#FEFF");
    rig.send(0, "10#01").send(0, "21@25ms").send(0, "30").send(0, "22").run();
    assert_eq!(
        told_by(&rig.analysis),
        ["ID 0x10: 01", "ID 0x21: FE FF", "ID 0x30: header alone !no-response", "ID 0x22: 02"]
    );
    let starts_ns: Vec<_> = rig.analysis.iter_from(0).map(|entry| entry.head.span.start_ns).collect();
    assert_eq!(starts_ns.windows(2).map(|pair| (pair[1] - pair[0]) / MILLISECOND).collect::<Vec<_>>(), [10, 25, 10]);
    assert_eq!(rig.successes(), [true, true, false, true]);
    assert_eq!([0, 1].map(|index| rig.describe(index).message.unwrap()), ["10#01", "21"]);
    assert_eq!(rig.node::<Responder>(2).received, [(0x10, vec![1]), (0x21, vec![0xFE, 0xFF])].into());
    let value = |name| {
        Source::parse(name, &rig.analysis, None).unwrap().value_in(
            &rig.capture,
            &rig.analysis,
            rig.analysis.get(1).unwrap(),
        )
    };
    assert_eq!(
        ["signal:21:0:16:signed", "signal:21:0:4", "signal:21:9:8"].map(value),
        [Some((-2).into()), Some(14.into()), None]
    );
}

#[test]
fn each_named_fault_shows_on_the_wire_and_to_the_commander() {
    for (station, fault, frame, succeeds) in [
        (0, "bad-parity", "ID 0x21: header alone !parity", false),
        (0, "bad-checksum", "ID 0x21: header alone !parity", false),
        (0, "bad-sync", "break, then 5D 61 !sync", false),
        (0, "short-break=10", "ID 0x21: header alone !short-break", false),
        (0, "short-break=11", "ID 0x21: 17 00", true),
        (0, "clock-error=10", "ID 0x21: 17 00", true),
        (0, "clock-error=-20", "ID 0x21: header alone !rate", false),
        (1, "silent", "ID 0x21: header alone !no-response", false),
        (1, "late", "ID 0x21: 17 00 !late", false),
        (1, "bad-checksum", "ID 0x21: 17 00 !checksum", false),
        (1, "other-checksum", "ID 0x21: 17 00 !checksum", false),
        (1, "flip=1", "ID 0x21: 16 00 !checksum", false),
    ] {
        let mut rig = bench("lin:checksum=enhanced");
        rig.arm(station, fault).send(0, "21").run().send(0, "21").run();
        assert_eq!(told_by(&rig.analysis), [frame, "ID 0x21: 17 00"], "{fault}");
        assert_eq!(rig.successes(), [succeeds, true], "{fault}");
    }
}

#[test]
fn raw_bytes_are_read_back_too() {
    let mut rig = bench("lin");
    rig.send(0, "raw 00 55 61").run().arm(0, "stuck-high").send(0, "raw 55 55").run();
    assert_eq!(rig.successes(), [true, false]);
}

#[test]
fn two_publishers_of_one_identifier_destroy_its_frame() {
    let mut rig = bench("lin");
    rig.send(2, "21#0F01").send(0, "21").run().send(0, "22#FF").run();
    assert_eq!(told_by(&rig.analysis)[0], "ID 0x21: 07 00 !checksum");
    assert_eq!(rig.successes(), [true, false, false]);
    assert!(rig.outcomes[2].1.text.contains("but read back"), "{}", rig.outcomes[2].1.text);
}
