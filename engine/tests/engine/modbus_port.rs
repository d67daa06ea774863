//! The Modbus nodes with bytes as a real port brings them: late, split, merged and echoed.

use crate::modbus_decoder::rtu;
use busbench_engine::capture::{Char, CharErrors, MILLISECOND, Nanos, Span};
use busbench_engine::protocol::{Faults, Input, Job, Node, NodeOptions, Output, Spec, Turn, TxStep};
use busbench_engine::protocols::modbus::{Device, TableKind};

struct OnPort {
    node: Box<dyn Node>,
    now_ns: Nanos,
    sent: Vec<Vec<u8>>,
    successes: Vec<bool>,
    /// What the driver says of each byte.
    marks: CharErrors,
}

impl OnPort {
    fn new(settings: &str, role: &str) -> Self {
        let spec: Spec = format!("modbus-rtu:unit=17:{settings}").parse().unwrap();
        let options = NodeOptions { on_real_port: true, ..NodeOptions::default() };
        let node = spec.setup().unwrap().node(spec.protocol.role(role).unwrap(), &options).unwrap();
        Self { node, now_ns: 0, sent: Vec::new(), successes: Vec::new(), marks: CharErrors::default() }
    }

    fn asking(settings: &str, message: &str) -> Self {
        let mut master = Self::new(settings, "master");
        master.node.send(Job { message: message.to_owned(), ..Job::default() }).unwrap();
        master.hear(&[], 5);
        master
    }

    /// One read, and then a silence.
    fn hear(&mut self, bytes: &[u8], silence_ms: i64) -> &mut Self {
        for &byte in bytes {
            self.node.input(
                self.now_ns,
                Input::Char(Char::new(Span::new(self.now_ns - 1, self.now_ns), byte.into(), self.marks)),
            );
        }
        let until_ns = self.now_ns + silence_ms * MILLISECOND;
        loop {
            let mut outputs = Vec::new();
            self.node.run(&mut Turn { now_ns: self.now_ns, faults: &mut Faults::default(), outputs: &mut outputs });
            let has_acted = !outputs.is_empty();
            for output in outputs {
                self.take(output);
            }
            match self.node.deadline_ns().filter(|&due_ns| due_ns <= until_ns) {
                _ if has_acted => {}
                Some(due_ns) => self.now_ns = due_ns.max(self.now_ns + 1),
                None => break,
            }
        }
        self.now_ns = until_ns;
        self
    }

    fn take(&mut self, output: Output) {
        match output {
            Output::Transmit(steps) => {
                self.sent.push(
                    steps
                        .iter()
                        .filter_map(
                            |step| if let TxStep::Char { value, .. } = step { Some(*value as u8) } else { None },
                        )
                        .collect(),
                );
                self.node.input(self.now_ns, Input::Transmitted);
            }
            Output::Done(outcome) => self.successes.push(outcome.succeeded),
            _ => {}
        }
    }

    fn ask(&mut self, message: &str) -> &mut Self {
        self.node.send(Job::new(message)).unwrap();
        self.hear(&[], 5)
    }
}

#[test]
fn a_right_checksum_wins_over_the_drivers_marks() {
    let (mut master, mut device) = (OnPort::asking("", "read-holding 0 1"), OnPort::new("", "device"));
    let framing = CharErrors { framing: true, ..CharErrors::default() };
    (master.marks, device.marks) = (framing, framing);
    assert_eq!(master.hear(&[rtu("11 03 02 0007"), vec![0xFE]].concat(), 5).successes, [true]);
    assert_eq!(device.hear(&[vec![0xFE], rtu("11 03 0000 0001")].concat(), 5).sent, [rtu("11 03 02 0000")]);
}

#[test]
fn the_decoder_overrules_a_marked_packet_and_says_so() {
    let text = r#"Session(version: 1, records: [
        Header(started: None, port: None, specs: ["modbus-rtu"], sample_rate_hz: None, lines: [(name: "RX", sender: None, carries_frames: true, kind: Chars((baud: 19200, format: "8N1")))]),
        Chars(line: 0, at_ns: 1000, each_ns: 572917, hex: "1103006B00037687", errors: [Framing]),
        ])"#;
    let recording = crate::files::open("a.session.ron", text).unwrap();
    let analysis = busbench_engine::analysis::Analysis::of(&recording.capture, &recording.specs).unwrap();
    assert_eq!(crate::rig::frames(&analysis), ["0:1103006B00037687"]);
    assert!(analysis.describe(analysis.get(0).unwrap()).summary.ends_with("marked characters, but the CRC is right)"));
}

#[test]
fn a_copy_of_the_request_is_an_echo_or_an_answer_as_the_adapter_has_behaved() {
    let (coils, write) = (rtu("11 01 0300 0018"), rtu("11 06 0001 0002"));
    assert_eq!(OnPort::asking("", "read-coils 768 24").hear(&coils, 2000).successes, [false]);
    let mut plain = OnPort::asking("", "read-holding 0 1");
    plain.hear(&rtu("11 03 02 0007"), 5).ask("read-coils 768 24").hear(&coils, 5);
    assert_eq!(plain.ask("write-register 1 2").hear(&write, 5).successes, [true; 3]);
    let mut unknown = OnPort::asking("", "pdu 41 00 01");
    unknown.hear(&rtu("11 41 0001"), 500).ask("write-register 1 2");
    assert_eq!(unknown.hear(&write, 5).successes, [true; 2]);
    let mut echoing = OnPort::asking("", "read-holding 0 1");
    echoing.hear(&[rtu("11 03 0000 0001"), rtu("11 03 02 0007")].concat(), 5);
    assert_eq!(echoing.ask("write-register 1 2").hear(&write, 2000).successes, [true, false]);
}

#[test]
fn the_device_answers_split_merged_and_stray_laden_requests_promptly() {
    let (request, answer) = (rtu("11 03 0000 0001"), rtu("11 03 02 0000"));
    let foreign = [rtu("05 06 0001 0003"), rtu("05 06 0001 0003"), vec![0xFE], request.clone()].concat();
    let mut device = OnPort::new("", "device");
    device
        .hear(&request[..3], 35)
        .hear(&request[3..], 5)
        .hear(&[&[0], &request[..], &[0]].concat(), 5)
        .hear(&foreign, 5);
    device.hear(&[0x11, 0x10, 0, 0, 0, 100, 200, 1, 2], 10).hear(&[&[0], &request[..]].concat(), 5);
    assert_eq!(device.sent, vec![answer; 4]);
}

#[test]
fn the_device_does_not_answer_its_own_echo() {
    let mut device = OnPort::new("", "device");
    for request in ["11 01 0000 0018", "11 10 0000 0001 02 0007", "11 03 0000 0001", "11 41"] {
        let echo = device.hear(&rtu(request), 100).sent.last().unwrap().clone();
        device.hear(&echo, 300);
    }
    assert_eq!(device.sent.len(), 4);
    let write = rtu("11 06 0001 0003");
    let answers = |settings| OnPort::new(settings, "device").hear(&write, 5).hear(&write, 5).sent.len();
    assert_eq!([answers(""), answers("echo=true")], [2, 1]);
}

#[test]
fn garbage_makes_the_device_do_nothing_even_with_a_request_inside() {
    let (mut device, mut random) = (OnPort::new("", "device"), fastrand::Rng::with_seed(7));
    for _ in 0..1000 {
        let mut garbage: Vec<u8> = (0..4096).map(|_| random.u8(..)).collect();
        garbage[2000..2008].copy_from_slice(&rtu("11 06 0001 0003"));
        device.hear(&garbage, random.i64(0..3));
    }
    assert_eq!(device.hear(&[], 1000).sent.len(), 0);
    let unit = &device.node.view::<Device>().unwrap().units[0];
    assert!(TableKind::ALL.iter().all(|&kind| unit.table(kind).values().iter().all(|&value| value == 0)));
    assert_eq!(device.hear(&rtu("11 03 0001 0001"), 5).sent, [rtu("11 03 02 0000")]);
}

#[test]
fn only_the_echo_setting_can_tell_an_echo_from_an_equal_answer() {
    let write = rtu("11 06 0001 0003");
    assert_eq!(OnPort::asking("", "write-register 1 3").hear(&write, 2000).successes, [true]);
    assert_eq!(OnPort::asking("echo=true", "write-register 1 3").hear(&write, 2000).successes, [false]);
    assert_eq!(OnPort::asking("echo=true", "write-register 1 3").hear(&write, 0).hear(&write, 0).successes, [true]);
}

#[test]
fn the_master_waits_on_for_its_unit_and_gives_up_on_endless_garbage() {
    let mut master = OnPort::asking("", "read-holding 0 1");
    assert_eq!(master.hear(&rtu("12 03 02 0001"), 100).hear(&rtu("11 03 02 0002"), 0).successes, [true]);
    let mut master = OnPort::asking("retries=1", "read-holding 0 1");
    for _ in 0..1000 {
        master.hear(&[0x10; 20], 10);
    }
    assert_eq!((master.sent.len(), master.successes), (2, vec![false]));
}

#[test]
fn the_device_answers_any_request_with_a_well_formed_frame() {
    let (mut device, mut random) = (OnPort::new("", "device"), fastrand::Rng::with_seed(3));
    for count in 1..5000 {
        let code = random.choice([1, 2, 3, 5, 6, 7, 15, 16, 17, 22, 23, 43, 100]).unwrap();
        let data: Vec<u8> =
            (0..random.usize(..14)).map(|_| random.choice([0, 0, 1, 2, 4, 14, 0xFF]).unwrap()).collect();
        let request = rtu(&format!("11 {code:02X} {}", busbench_engine::units::hex(&data)));
        let answer = device.hear(&request, 600).sent.last().cloned().unwrap_or_default();
        assert_eq!((device.sent.len(), answer[1] & 0x7F), (count, code), "{request:02X?}");
        assert!(busbench_engine::protocols::modbus::Mode::Rtu.has_good_checksum(&answer));
    }
}
