//! Every decoder and every node of a protocol on a UART, on any characters. F0 to FF change what follows.
#![no_main]

use busbench_engine::capture::{Capture, Char, CharErrors, Event, LineId, LineInfo, SignalKind, Span};
use busbench_engine::protocol::{Faults, Input, Job, NodeOptions, Output, Spec, Turn};
use busbench_fuzz::{SPECS, look_at};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, bytes @ ..] = data else { return };
    let spec: Spec = SPECS[usize::from(*choice) % SPECS.len()].parse().unwrap();
    let (setup, protocol) = (spec.setup().unwrap(), spec.protocol);
    let Some(timing) = setup.link().uart().map(|link| link.timing) else { return };
    let options = NodeOptions { on_real_port: choice & 0x80 != 0, ..NodeOptions::default() };
    let mut nodes = [protocol.sending_role, protocol.serving_role].map(|role| setup.node(role, &options).unwrap());
    for &message in protocol.demo_messages {
        let _ = nodes[0].send(Job { message: message.to_owned(), ..Job::default() });
    }
    let mut capture = Capture::new(["A", "B"].map(|name| LineInfo {
        kind: SignalKind::Chars(timing),
        carries_frames: true,
        ..LineInfo::probe(name, true)
    }));
    let (mut line, mut bytes) = (0, bytes.iter().copied());
    while let Some(byte) = bytes.next() {
        let change = if byte >= 0xF0 { byte } else { 0 };
        let value = u16::from(if change == 0 { byte } else { bytes.next().unwrap_or(0) }) | u16::from(change & 1) << 8;
        line ^= u16::from(change >> 1 & 1);
        let start_ns = capture.end_ns + timing.char_ns() * [0, 2, 5, 5000][usize::from(change >> 2 & 3)];
        capture.end_ns = start_ns + timing.char_ns();
        let character = Char::new(
            Span::new(start_ns, capture.end_ns),
            value & timing.format.max_value(),
            CharErrors { framing: change == 0xF0 && value < 4, ..CharErrors::default() },
        );
        capture.apply(&Event::Char { line: LineId(line), character });
        nodes[usize::from(1 - line)].input(capture.end_ns, Input::Char(character));
        for node in &mut nodes {
            let mut outputs = Vec::new();
            node.run(&mut Turn { now_ns: capture.end_ns, faults: &mut Faults::default(), outputs: &mut outputs });
            if outputs.iter().any(|output| matches!(output, Output::Transmit(_))) {
                node.input(capture.end_ns, Input::Transmitted);
            }
        }
    }
    look_at(&capture, &[spec]);
});
