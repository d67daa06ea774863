//! The I2C decoder on literal bits, and the virtual controllers and targets.

use crate::rig::Rig;
use crate::waves::{Waves, told, told_by};
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::values::Source;
use busbench_engine::capture::{MILLISECOND, Nanos};
use busbench_engine::protocols::i2c::{Controller, Target};
use serde_json::json;

const SPEC: &str = "i2c:scl=D0:sda=D1";
const WRITE: &str = "S 10100000 0 01011010 0 P";

fn waves(script: &str, skew_ns: Nanos) -> Waves {
    let mut waves = Waves::new("11");
    waves.wait(20_000).i2c([0, 1], script, skew_ns).wait(20_000);
    waves
}

fn decoded(script: &str) -> Vec<String> {
    told(&waves(script, 1000).exact(), SPEC)
}

#[test]
fn literal_bits_give_their_messages() {
    for (script, expected) in [
        (WRITE, &["write to 0x50: 5A"][..]),
        (
            "S 10010000 0 00000101 0 S 10010001 0 11000011 0 00000001 1 P",
            &["write to 0x48: 05", "read from 0x48 at 05: C3 01"],
        ),
        ("S 10100010 1 P", &["write to 0x51: no answer !no-ack"]),
        ("S 10100000 0 00000001 1 P", &["write to 0x50: 01 !no-ack"]),
        ("S 10100001 0 00000001 0 P", &["read from 0x50: 01 !read-end"]),
        (
            "S 11110100 0 01001000 0 00000111 0 S 11110101 0 11111110 1 P",
            &["write to 0x248: 07", "read from 0x248 at 07: FE"],
        ),
        ("S 11110100 0 01001001 1 P", &["write to 0x249: no answer !no-ack"]),
        ("S 11110000 1 P", &["write to 0x78 (kept for 10-bit addresses): no answer !no-ack"]),
        (
            "S 00001000 1 S 10100000 0 P",
            &["write to 0x04 (high-speed controller code): no answer", "write to 0x50: no data"],
        ),
        ("S 10100000 0 0101 P", &["write to 0x50: no data !short-byte"]),
        ("S 101 S 10100000 0 P", &["start without an address !short-byte", "write to 0x50: no data"]),
        ("S P", &["start without an address !void"]),
        ("S 10100000 0 P 0101", &["write to 0x50: no data", "4 clock pulses outside a message !truncated"]),
        ("S 10100000 0 P 0101 P", &["write to 0x50: no data", "4 clock pulses outside a message !no-start"]),
        (
            "1 0110 P S 10100000 0 0101",
            &["5 clock pulses before the first start !truncated", "write to 0x50: no data !truncated"],
        ),
        ("111111111 P", &["bus clear: 9 clock pulses"]),
    ] {
        assert_eq!(decoded(script), expected, "{script}");
    }
}

#[test]
fn a_record_has_the_fields_of_the_interface() {
    let capture = waves("S 11110100 0 01001000 0 S 11110101 0 00000001 0 11111110 1 P", 1000).exact();
    let analysis = Analysis::of(&capture, &[SPEC.parse().unwrap()]).unwrap();
    let read = analysis.describe(analysis.get(1).unwrap());
    let fields =
        ["address", "read", "acks", "ten_bit", "repeated_start", "clock_hz"].map(|key| read.value(key).clone());
    assert_eq!(
        (json!(fields), read.bytes),
        (json!([0x248, true, [true, true, false], true, true, 100_000]), vec![1, 0xFE])
    );
}

#[test]
fn sda_may_change_in_the_sample_of_either_edge_of_the_clock() {
    for skew_ns in [0, 5000] {
        assert_eq!(
            told(&waves("S 10100000 0 00101101 0 P", skew_ns).exact(), SPEC),
            ["write to 0x50: 2D"],
            "{skew_ns}"
        );
    }
    for from_ns in (0..4000).step_by(500) {
        assert_eq!(told(&waves(WRITE, 1000).sampled(4000, from_ns), SPEC), ["write to 0x50: 5A"], "{from_ns}");
    }
}

#[test]
fn a_start_and_a_stop_survive_sharing_a_sample_with_the_clock() {
    let first = Waves::new("11").wait(MILLISECOND).set(1, false).i2c([0, 1], "10100000 0 P", 1000).exact();
    assert_eq!(told(&first, SPEC), ["write to 0x50: no data"]);
    let mut waves = waves(WRITE, 1000);
    waves
        .set(1, false)
        .i2c([0, 1], "10100000 0", 1000)
        .set(0, false)
        .wait(5000)
        .set(0, true)
        .set(1, true)
        .wait(200 * MILLISECOND);
    assert_eq!(told(&waves.exact(), SPEC), ["write to 0x50: 5A", "write to 0x50: no data"]);
}

#[test]
fn bounces_and_an_early_change_of_sda_are_bridged_as_a_chip_would() {
    let mut waves = waves("S 1010", 1000);
    waves.wait(-20_000).set(1, true).wait(100).set(0, false).wait(10).set(0, true).wait(10).i2c(
        [0, 1],
        "1000 0 P",
        1000,
    );
    assert_eq!(told(&waves.exact(), SPEC), ["write to 0x54: no data"]);
}

#[test]
fn a_stretched_clock_is_no_error_however_long_but_a_rest_at_1_is() {
    let mut waves = waves("S 10000001 0", 1000);
    waves
        .set(0, false)
        .wait(500 * MILLISECOND)
        .i2c([0, 1], "01100110 1 P S 10000000 0 1", 1000)
        .wait(200 * MILLISECOND);
    assert_eq!(
        told(&waves.exact(), SPEC),
        ["read from 0x40: 66, SCL held for 500 ms", "write to 0x40: no data !no-stop"]
    );
}

#[test]
fn a_capture_that_is_triggered_on_the_start_keeps_its_first_message() {
    assert_eq!(told(&waves(WRITE, 1000).sampled(250, 25_000), SPEC), ["write to 0x50: 5A !truncated"]);
    assert_eq!(
        told(&waves(WRITE, 1000).sampled(250, 47_000), SPEC),
        ["16 clock pulses before the first start !truncated"]
    );
}

fn bench(spec: &str) -> Rig {
    Rig::new(spec, &["controller", "sensor", "eeprom", "controller"])
}

fn said(rig: &Rig) -> Vec<&str> {
    rig.outcomes.iter().map(|(_, outcome)| outcome.text.as_str()).collect()
}

#[test]
fn the_eeprom_wraps_at_its_page_and_does_not_answer_while_it_writes() {
    let mut rig = bench("i2c");
    rig.send(0, "write 0x50 0E 11 22 33")
        .send(0, "read 0x50 1")
        .send(0, "poll 0x50")
        .send(0, "read 0x50 9 from 08")
        .run();
    let expected = [
        "0x50 took 4 bytes.",
        "Nobody acknowledged the address 0x50.",
        "0x50 answers. It was called 6 times.",
        "0x50 sent 33 FF FF FF FF FF 11 22 FF.",
    ];
    assert_eq!(said(&rig), expected);
}

#[test]
fn the_eeprom_stores_nothing_without_a_proper_stop() {
    for (fault, errors) in [("no-stop", "00 11 !no-stop"), ("early-stop=30", "00 11 !short-byte")] {
        let mut rig = bench("i2c");
        rig.arm(0, fault).send(0, if fault == "no-stop" { "write 0x50 00 11" } else { "write 0x50 00 11 22" }).run();
        assert_eq!(told_by(&rig.analysis), [format!("write to 0x50: {errors}")]);
        assert_eq!(rig.send(0, "read 0x50 1 from 00").run().outcomes[1].1.text, "0x50 sent FF.");
    }
}

#[test]
fn the_sensor_has_registers_and_may_have_ten_bits() {
    let mut rig = bench("i2c:sensor-address=0x248");
    rig.send(0, "write 0x248 01 FF 38")
        .send(0, "read 0x248 2 from 01")
        .send(0, "write 0x248 00 01")
        .send(0, "read 0x48 1");
    rig.send(0, "write 0x249").send(0, "raw F5").run();
    assert_eq!(rig.successes(), [true, true, false, false, false, false]);
    assert_eq!(said(&rig)[1..3], ["0x248 sent FF 38.", "0x248 refused data byte 2, 01."]);
    let source = Source::parse("register:0x248:01:i16", &rig.analysis, None).unwrap();
    let values: Vec<_> =
        rig.analysis.iter_from(0).filter_map(|entry| source.value_in(&rig.capture, &rig.analysis, entry)).collect();
    assert_eq!(values, [-200, -200]);
}

#[test]
fn the_controller_that_reads_0_for_its_1_gives_way_and_tries_again() {
    for (first, second, bit) in [("write 0x50 00", "write 0x48 01 60", 2), ("write 0x48 01 61", "write 0x48 01 60", 25)]
    {
        let mut rig = bench("i2c");
        rig.send(0, first).send(3, second).run();
        assert_eq!(
            told_by(&rig.analysis),
            [second, first].map(|text| format!("write to {}:{}", &text[6..10], &text[10..]))
        );
        assert_eq!([0, 3].map(|station| rig.node::<Controller>(station).lost_arbitrations), [1, 0]);
        assert_eq!(rig.capture.marks[0].text, format!("lost arbitration at bit {bit}"));
    }
}

#[test]
fn each_named_fault_shows_on_the_wire_and_to_the_controller() {
    for (station, fault, frames, outcome) in [
        (0, "wrong-address", &["write to 0x10: no answer !no-ack"][..], "Nobody acknowledged the address 0x10."),
        (0, "flip=25", &["write to 0x48: 01 61"], "0x48 took 2 bytes."),
        (0, "early-start=12", &["write to 0x48: no data !short-byte", "write to 0x48: 01 60"], "0x48 took 2 bytes."),
        (1, "no-ack=1", &["write to 0x48: 01 !no-ack"], "0x48 refused data byte 1, 01."),
        (
            1,
            "stretch=1ms",
            &["write to 0x48: 01 60, SCL held for 1 ms"],
            "0x48 took 2 bytes. SCL was held at 0 for 1 ms.",
        ),
        (
            1,
            "stretch=1s",
            &["write to 0x48: no data, SCL held for 1 s !no-stop"],
            "SCL was held at 0 for longer than 100 ms.",
        ),
    ] {
        let mut rig = bench("i2c");
        rig.arm(station, fault).send(0, "write 0x48 01 60").run();
        assert_eq!(told_by(&rig.analysis), frames, "{fault}");
        assert_eq!(said(&rig), [outcome], "{fault}");
    }
}

#[test]
fn the_controller_goes_on_after_a_start_byte() {
    let mut rig = bench("i2c");
    assert_eq!(said(rig.send(0, "raw 01 write 0x48 01 02").run()), ["0x48 took 2 bytes."]);
}

#[test]
fn nine_pulses_free_a_stuck_sda() {
    for (station, fault, pulse) in [(1, "sda-stuck=1", 1), (1, "sda-stuck=9", 9), (0, "ack-last", 8)] {
        let mut rig = bench("i2c");
        rig.arm(station, fault)
            .send(0, "read 0x48 1")
            .send(0, "write 0x50")
            .send(0, "clear")
            .send(0, "write 0x48 02 AA")
            .run();
        assert_eq!(rig.successes(), [false, false, true, true], "{fault}");
        let frames = told_by(&rig.analysis);
        assert!(frames[0].ends_with("!sda-stuck"), "{frames:?}");
        assert_eq!(frames[1], format!("bus clear: 9 clock pulses, SDA free with pulse {pulse}"));
        assert_eq!(rig.node::<Target>(1).memory.bytes[2], 0xAA);
    }
}
