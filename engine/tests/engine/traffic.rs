//! Seeded traffic of each protocol, and seeded noise.

use busbench_engine::capture::{Capture, Event, LineId, LineInfo, Nanos};
use fastrand::Rng;

use crate::rig::Rig;

/// The chance in one message. Smaller numbers give simpler messages.
pub type Dice = [u8; 24];

pub fn message(protocol: &str, dice: &Dice) -> String {
    let (heads, word) = (dice[0] % 2 == 1, |place: usize| u16::from_be_bytes([dice[place], dice[place + 1]]));
    let bytes = |least: usize, most: usize, separator: &str| {
        let count = least + usize::from(dice[1]) % (most - least + 1);
        dice[2..2 + count].iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(separator)
    };
    match protocol {
        "moses" => bytes(1, 1, ""),
        "uart" | "uart-text" | "spi" | "spi-transfer" => bytes(1, 8, " "),
        "isotp" => bytes(1, 22, " "),
        "can" if heads => format!("{:03X}#{}", word(10) % 0x800, bytes(0, 8, "")),
        "can" => format!("{:04X}{:04X}#{}", word(10) % 0x2000, word(12), bytes(0, 8, "")),
        "i2c" => format!("write 0x50 {}", bytes(1, 8, " ")),
        "lin" => format!("{:02X}#{}", dice[10] % 0x20, bytes(1, 8, "")),
        "pnet" if heads => "load 0x00 2".to_owned(),
        "pnet" => format!("store 0x10 byte {}", dice[1]),
        "vecon" => format!("box {} {}", 1 + u8::from(heads), dice[1]),
        "opcom" => format!("Q{}", bytes(1, 4, "")),
        "modbus-rtu" | "modbus-ascii" if heads => format!("read-holding {} {}", word(2) % 60_000, 1 + dice[1] % 19),
        "modbus-rtu" | "modbus-ascii" => format!("write-registers {} {} {}", word(2) % 60_000, word(4), word(6)),
        _ => panic!("add random messages of {protocol} here"),
    }
}

pub fn rig(spec: &str) -> Rig {
    let protocol = spec.parse::<busbench_engine::protocol::Spec>().unwrap().protocol;
    // The sensor refuses most bytes, and the EEPROM takes all.
    Rig::new(
        spec,
        &[protocol.sending_role.name, if protocol.name == "i2c" { "eeprom" } else { protocol.serving_role.name }],
    )
}

/// With pauses of any length between the messages.
pub fn traffic(spec: &str, count: usize, random: &mut Rng) -> Rig {
    let mut rig = rig(spec);
    let view_ns = rig.spec.setup().unwrap().timescale().view_ns;
    for _ in 0..count {
        let message = message(rig.spec.protocol.name, &std::array::from_fn(|_| random.u8(..)));
        rig.send(0, &message).run().run_for(random.i64(0..view_ns));
    }
    rig
}

/// As a logic analyzer would have it: levels, and nothing that the nodes knew.
pub fn probed(capture: &Capture) -> Capture {
    let mut probed = Capture { marks: Vec::new(), reports: Vec::new(), ..capture.clone() };
    for (index, line) in probed.lines.iter_mut().enumerate() {
        line.info = LineInfo::probe(format!("D{index}"), line.edges().unwrap().level_after(0));
    }
    probed
}

pub fn noise(line_count: u16, edge_count: usize, mut width_ns: impl FnMut(bool) -> Nanos) -> Capture {
    let mut capture = Capture::new((0..line_count).map(|index| LineInfo::probe(format!("D{index}"), true)));
    for line in (0..line_count).map(LineId) {
        let mut at_ns = 0;
        for high in [false, true].into_iter().cycle().take(edge_count) {
            at_ns += width_ns(!high).max(1);
            capture.apply(&Event::Edge { line, at_ns, high });
        }
        capture.end_ns = capture.end_ns.max(at_ns + 1);
    }
    capture
}
