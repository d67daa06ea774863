//! The SPI decoder, master and slave.

use crate::rig::{Rig, frames};
use busbench_engine::analysis::Analysis;
use busbench_engine::capture::{Capture, Event, LineId, LineInfo};
use busbench_engine::protocols::spi::Slave;

/// Each row is a line's name and its level in each microsecond.
fn decoded(rows: &[(&str, &str)], spec: &str) -> Vec<String> {
    let mut capture = Capture::new(rows.iter().map(|(name, levels)| LineInfo::probe(*name, levels.starts_with('1'))));
    for (line, (_, levels)) in rows.iter().enumerate() {
        for (level, place) in levels.chars().zip(0..) {
            capture.apply(&Event::Edge { line: LineId::from_index(line), at_ns: place * 1000, high: level == '1' });
            capture.end_ns = (place + 1) * 1000;
        }
    }
    frames(&Analysis::of(&capture, &[spec.parse().unwrap()]).unwrap())
}

#[test]
fn the_mode_chooses_the_edge_and_the_order_the_first_bit() {
    let rows = [("CLK", "0001100110011001100"), ("MOSI", "0011001111000000110"), ("CS", "1000000000000000001")];
    assert_eq!(decoded(&rows, "spi:bits=4"), ["1:0C"]);
    assert_eq!(decoded(&rows, "spi:bits=4:order=lsb"), ["1:03"]);
    assert_eq!(decoded(&rows, "spi:bits=4:mode=1"), ["1:05"]);
    assert_eq!(decoded(&rows, "spi:bits=3"), ["1:06 extra-bits"]);
    assert_eq!(decoded(&rows, "spi:bits=8"), ["1:C0 extra-bits"]);
    assert_eq!(decoded(&rows, "spi:bits=4:cs-active=high"), [""; 0]);
    assert_eq!(decoded(&rows, "spi:bits=2:clk=CLK:mosi=MOSI:cs-active=high"), ["1:03", "1:00"]);
}

#[test]
fn master_and_slave_exchange_words_in_every_format() {
    for (mode, bits, order) in (0..4).flat_map(|mode| [(mode, 1, "msb"), (mode, 12, "lsb"), (mode, 64, "msb")]) {
        let spec = format!("spi:mode={mode}:bits={bits}:order={order}:cs-active={}", ["low", "high"][mode % 2]);
        let word = 0xA5C3_0F96_1234_8001_u64 >> (64 - bits);
        let mut rig = Rig::new(&spec, &["master", "slave"]);
        rig.send(1, &format!("1 {word:X}")).send(0, &format!("{word:X} 0")).send(0, "1").run();
        let column = |key| (0..3).map(|index| rig.field(index, key).as_u64().unwrap()).collect::<Vec<_>>();
        assert_eq!(
            [column("mosi"), column("miso"), column("transfer")],
            [[word, 0, 1], [1, word, 0], [0, 0, 1]],
            "{spec}"
        );
        assert_eq!(rig.node::<Slave>(1).received, [word, 0, 1], "{spec}");
    }
}

#[test]
fn a_spike_shifts_the_rest_of_the_transfer_but_not_the_next() {
    let mut rig = Rig::new("spi", &["master", "slave"]);
    rig.arm(0, "spike=0").send(0, "12 34").send(0, "56").run();
    assert_eq!(rig.frames(), ["0:09", "0:1A extra-bits", "0:56"]);
    assert_eq!(rig.node::<Slave>(1).received, [0x09, 0x1A, 0x56]);
}
