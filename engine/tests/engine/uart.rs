//! The terminal and the echo on the virtual bus.

use crate::rig::Rig;
use busbench_engine::analysis::Transcript;
use busbench_engine::capture::{LineId, Span};
use busbench_engine::protocol::Pin;
use busbench_engine::protocols::uart::Terminal;

fn terminals(settings: &str) -> Rig {
    Rig::new(&format!("uart:{settings}"), &["terminal", "terminal"])
}

#[test]
fn the_letter_a_has_these_edges() {
    let mut rig = terminals("baud=1000000:format=7E2");
    let start_ns = rig.bus.now_ns();
    rig.send(0, "text AA").run();
    let edges = rig.capture.line(LineId(0)).edges().unwrap().within(Span::new(0, i64::MAX));
    let times_us: Vec<_> = edges.map(|(at_ns, _)| (at_ns - start_ns) / 1000).collect();
    assert_eq!(times_us, [0, 1, 2, 7, 8, 9, 11, 12, 13, 18, 19, 20]);
}

#[test]
fn every_format_arrives_plain_and_inverted() {
    for format in ["5N1", "5O1.5", "6E1", "7M2", "8S1", "9N1", "9E2"] {
        for invert in [false, true] {
            let mut rig = terminals(&format!("format={format}:invert={invert}"));
            rig.send(0, "00 1F 15").run();
            let values: Vec<_> =
                rig.node::<Terminal>(1).receive_fifo.iter().map(|got| (got.value, got.errors.any())).collect();
            assert_eq!(values, [(0, false), (0x1F, false), (0x15, false)], "{format} {invert}");
            assert_eq!([rig.field(1, "value"), rig.analysis.count().into()], [0x1F, 3]);
        }
    }
}

#[test]
fn faults_reach_the_receiver_and_the_decoder() {
    for (fault, frames) in [
        ("parity=1", ["0:41", "0:42 parity"]),
        ("framing=1", ["0:41", "0:42 framing"]),
        ("flip=1", ["0:40 parity", "0:42"]),
    ] {
        let mut rig = terminals("format=8E1");
        assert_eq!(rig.arm(0, fault).send(0, "41 42").run().frames(), frames);
        assert_eq!(rig.node::<Terminal>(1).receive_fifo.iter().filter(|got| got.errors.any()).count(), 1);
    }
    assert_eq!(terminals("").send(0, "break").send(0, "41").run().frames(), ["0:00 framing break", "0:41"]);
}

#[test]
fn modem_outputs_come_back_as_inputs() {
    let mut rig = terminals("");
    let terminal = rig.send(0, "dtr on").run().node::<Terminal>(1);
    assert_eq!(Pin::MODEM_INPUTS.map(|pin| terminal.is_asserted(pin)), [false, true, true, false]);
}

#[test]
fn the_transcript_keeps_an_echo_in_rows_of_its_own() {
    let mut rig = Rig::new("uart:format=8E1", &["terminal", "echo"]);
    rig.arm(1, "parity=0").send(0, r"text Hä\r\n\xFF\e").run();
    let rows = |is_hex| {
        let mut transcript = Transcript::new(is_hex, 0);
        transcript.extend(&rig.analysis);
        transcript.rows().iter().map(|row| format!("{} {}", row.line.0, row.text(&rig.analysis))).collect::<Vec<_>>()
    };
    assert_eq!(rows(false), [r"0 Hä\r\n", r"1 H<parity>ä\r\n", r"0 \xff\x1b", r"1 \xff\x1b"]);
    assert_eq!(rows(true)[0], "0 48 C3 A4 0D 0A FF 1B");
}
