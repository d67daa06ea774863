//! The rules of fault confinement in ISO 11898-1, each on one controller whose bus is given bit by bit.

use busbench_engine::protocol::{Faults, Output, Turn};
use busbench_engine::protocols::can::settings::Settings;
use busbench_engine::protocols::can::{Controller, ErrorCounters, Outgoing};

const BIT_NS: i64 = 2000;
/// `123#08` up to and with its CRC delimiter.
const GOOD: &str = "0 00100100011 000 00101 00001000 0011010001100000 1 1";
/// Six dominant bits, from the start of a frame.
const STUFF_ERROR: &str = "000000";

/// In `bus`, `0` is another node's dominant bit, `1` leaves the bus to this one, and `R` forces it recessive.
/// Gives the counters after those bits, and what the node has written.
fn play(sends: Option<&str>, (transmit, receive): (u16, u16), bus: &str) -> ((u16, u16), String) {
    let mut controller = Controller::new(Settings::from_spec(&"can:recover=true".parse().unwrap()).unwrap());
    controller.counters = ErrorCounters { transmit, receive };
    controller.pending = sends.map(|frame| Outgoing::new(&frame.parse().unwrap(), &mut Faults::default()));
    let (mut writes_high, mut is_high, mut written) = (true, true, String::new());
    for (level, place) in bus.chars().filter(|level| *level != ' ').zip(0..) {
        for now_ns in [0, 0, BIT_NS * 3 / 4].map(|offset_ns| place * BIT_NS + offset_ns) {
            let mut outputs = Vec::new();
            controller
                .run(&mut Turn { now_ns, faults: &mut Faults::default(), outputs: &mut outputs }, &mut Vec::new());
            for output in outputs {
                if let Output::Drive { high, .. } = output {
                    writes_high = high;
                }
            }
            let high = level == 'R' || (level == '1' && writes_high);
            if std::mem::replace(&mut is_high, high) != high {
                controller.hear(now_ns, high);
            }
        }
        written.push(if writes_high { '1' } else { '0' });
    }
    ((controller.counters.transmit, controller.counters.receive), written)
}

#[test]
fn each_rule_and_each_exception_moves_the_counters_as_the_standard_says() {
    let (idle, low) = (|count| "1".repeat(count), |count| "0".repeat(count));
    let to_ack = idle(GOOD.replace(' ', "").len());
    // The sender's bit 17 is a recessive stuff bit in the DLC, so a dominant bus there is an error outside arbitration.
    let sender_error = format!("{}0", idle(17));
    let (own, zeros, extended) = (Some("123#08"), Some("000#"), Some("00000000#"));
    let rows = [
        ("1: a receiver's stuff error", None, (0, 0), format!("{STUFF_ERROR} {}", idle(20)), (0, 1)),
        ("1: its form error", None, (0, 0), format!("{} 0 {}", &GOOD[..GOOD.len() - 1], idle(20)), (0, 1)),
        (
            "1: its CRC error",
            None,
            (0, 0),
            format!("{} {}", GOOD.replace("0011010001", "0011010101"), idle(20)),
            (0, 1),
        ),
        ("1: its bit error in the ACK slot", None, (0, 0), format!("{GOOD} R {}", idle(20)), (0, 1)),
        ("2: a dominant bit after a receiver's error flag", None, (0, 0), format!("{STUFF_ERROR} 111111 0 1"), (0, 9)),
        ("2: not after its overload flag", None, (0, 0), format!("{GOOD} 111111111 0 111111 0 1"), (0, 0)),
        ("2: not for a sender", own, (0, 0), format!("{sender_error} 111111 0 1"), (8, 0)),
        ("3: a sender's bit error", own, (0, 0), format!("{sender_error} {}", idle(20)), (8, 0)),
        ("3: its missing ACK", own, (0, 0), format!("{to_ack} {}", idle(20)), (8, 0)),
        ("3: its dominant bit read recessive in arbitration", own, (0, 0), format!("1 R {}", idle(20)), (8, 0)),
        ("3, exception 1: a passive sender's missing ACK", own, (128, 0), format!("{to_ack} {}", idle(20)), (128, 0)),
        (
            "3, exception 1: not if a dominant bit follows",
            own,
            (128, 0),
            format!("{to_ack} 1 11 00 {}", idle(20)),
            (136, 0),
        ),
        ("3, exception 2: a stuff bit lost in arbitration", zeros, (0, 0), format!("11111 0 {}", idle(20)), (0, 0)),
        ("3, exception 2: in an extended identifier", extended, (0, 0), format!("{}0{}", idle(21), idle(20)), (0, 0)),
        ("3, exception 2: not after the RTR bit", Some("550#"), (0, 0), format!("{}0{}", idle(13), idle(20)), (8, 0)),
        ("3: a lost arbitration is no error", Some("124#"), (0, 0), format!("{GOOD} {}", idle(9)), (0, 0)),
        (
            "4: a sender's bit errors in its error flag",
            own,
            (0, 0),
            format!("{sender_error} R 1R {}", idle(20)),
            (24, 0),
        ),
        ("4: in its overload flag", own, (0, 0), format!("{to_ack} 0 11111111 0 R {}", idle(20)), (8, 0)),
        (
            "5: a receiver's in its error flag, without the 1",
            None,
            (0, 0),
            format!("{STUFF_ERROR} RR {}", idle(20)),
            (0, 17),
        ),
        ("5: in its overload flag, without the 1", None, (0, 0), format!("{GOOD} 111111111 0 R {}", idle(20)), (0, 8)),
        ("6: 7 dominant bits after a flag are borne", own, (0, 0), format!("{sender_error} {} 1", low(13)), (8, 0)),
        ("6: the 14th from an active flag on", own, (0, 0), format!("{sender_error} {} 1", low(14)), (16, 0)),
        ("6: and every 8th after it", own, (0, 0), format!("{sender_error} {} 1", low(30)), (32, 0)),
        ("6: for a receiver", None, (0, 0), format!("{STUFF_ERROR} {} 1", low(22)), (0, 25)),
        ("6: after an overload flag", None, (0, 0), format!("{GOOD} 111111111 0 {} 1", low(14)), (0, 8)),
        ("6: 7 after a passive flag", own, (128, 0), format!("{sender_error} 111111 {} 1", low(7)), (136, 0)),
        ("6: the 8th after a passive flag", own, (128, 0), format!("{sender_error} 111111 {} 1", low(8)), (144, 0)),
        ("7: a frame that is sent", own, (5, 5), format!("{to_ack} 0 11111111"), (4, 5)),
        ("7: not below 0", own, (0, 0), format!("{to_ack} 0 11111111"), (0, 0)),
        ("7: not before its last bit", own, (5, 0), format!("{to_ack} 0 11111110 {}", idle(20)), (13, 0)),
        ("8: a frame that is received, at its ACK", None, (5, 5), format!("{GOOD} 1"), (5, 4)),
        ("8: not below 0", None, (0, 0), format!("{GOOD} {}", idle(12)), (0, 0)),
        ("8: from above 127", None, (0, 200), format!("{GOOD} {}", idle(12)), (0, 127)),
        (
            "12: not before 128 times 11 recessive bits",
            own,
            (248, 3),
            format!("{sender_error}{}", idle(1407)),
            (256, 3),
        ),
        ("12: then both are 0", own, (248, 3), format!("{sender_error}{}", idle(1408)), (0, 0)),
    ];
    let mut wrong = Vec::new();
    for (rule, sends, before, bus, after) in rows {
        let (counters, written) = play(sends, before, &bus);
        if counters != after {
            wrong.push(format!("rule {rule}: {counters:?} for {after:?}, having written {written}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_state_decides_what_a_node_writes_after_an_error() {
    let twice = format!("{STUFF_ERROR} 111111 11111111 111 {STUFF_ERROR} 111111");
    let after_success = format!("{GOOD} 111111111 111 {STUFF_ERROR} 111111");
    let bus_off = format!("{}0 111111 11111111 111 {GOOD} 1", "1".repeat(17));
    for (rule, sends, before, bus, ending) in [
        ("9: the error that makes it passive still gets an active flag", None, (0, 127), &twice[..13], "000000"),
        ("9: from a REC of 128 on, its flag is passive", None, (0, 127), &twice, "111111"),
        ("9: also from a TEC of 128 on", None, (128, 0), &twice[..13], "111111"),
        ("10: from a TEC of 256 on, it gives no ACK", Some("123#08"), (248, 0), &bus_off, "111111"),
        ("10: at 255 it still does", Some("123#08"), (247, 0), &bus_off, "111110"),
        ("11: it is active again when both are below 128", None, (127, 128), &after_success, "000000"),
        ("11: one is not enough", None, (128, 128), &after_success, "111111"),
    ] {
        let written = play(sends, before, bus).1;
        assert!(written.ends_with(ending), "rule {rule}: {written}");
    }
}
