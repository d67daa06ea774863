//! The Modbus master and device on the virtual bus.

use crate::rig::Rig;
use busbench_engine::capture::MILLISECOND;
use busbench_engine::protocol::{Edits, NodeOptions, Spec};
use busbench_engine::protocols::modbus::{Device, TableKind, profile_text};
use busbench_engine::units::hex;
use std::path::PathBuf;

const MASTER: usize = 0;
const DEVICE: usize = 1;

fn bus(settings: &str) -> Rig {
    Rig::new(&format!("modbus-rtu:unit=17:{settings}"), &["master", "device"])
}

fn with_profile(spec: &str, profile: impl Into<PathBuf>) -> Rig {
    Rig::with(spec, &["master", "device"], &NodeOptions { device: Some(profile.into()), ..NodeOptions::default() })
}

fn unspaced(frames: &[&str]) -> Vec<String> {
    frames.iter().zip([0, 1].iter().cycle()).map(|(frame, line)| format!("{line}:{}", frame.replace(' ', ""))).collect()
}

/// The answer to a request without unit and checksum, both in hex.
fn answer(rig: &mut Rig, pdu: &str) -> String {
    let outcome = &rig.send(MASTER, &format!("pdu {pdu}")).run().outcomes.last().unwrap().1;
    hex(outcome.answer.get(1..).unwrap_or_default())
}

#[test]
fn the_published_examples_are_these_bytes() {
    let mut rig = bus("");
    let unit = rig.node::<Device>(DEVICE).unit_mut(17).unwrap();
    let bits = |bytes: &[u8]| {
        bytes.iter().flat_map(|byte| (0..8).map(move |bit| u16::from(byte >> bit & 1))).collect::<Vec<_>>()
    };
    unit.table_mut(TableKind::Coils).write(0x13, &bits(&[0xCD, 0x6B, 0xB2, 0x0E, 0x1B])).unwrap();
    unit.table_mut(TableKind::Discrete).write(0xC4, &bits(&[0xAC, 0xDB, 0x35])).unwrap();
    unit.table_mut(TableKind::Holding).write(0x6B, &[0xAE41, 0x5652, 0x4340]).unwrap();
    unit.table_mut(TableKind::Input).write(8, &[10]).unwrap();
    for (message, request, response) in [
        ("read-coils 0x13 0x25", "11 01 0013 0025 0E84", "11 01 05 CD6BB20E1B 45E6"),
        ("read-discrete 0xC4 0x16", "11 02 00C4 0016 BAA9", "11 02 03 ACDB35 2018"),
        ("read-holding 107 3", "11 03 006B 0003 7687", "11 03 06 AE41 5652 4340 49AD"),
        ("read-input 8 1", "11 04 0008 0001 B298", "11 04 02 000A F8F4"),
        ("write-coil 0xAC on", "11 05 00AC FF00 4E8B", "11 05 00AC FF00 4E8B"),
        ("write-register 1 3", "11 06 0001 0003 9A9B", "11 06 0001 0003 9A9B"),
        ("write-coils 0x13 1 0 1 1 0 0 1 1 1 0", "11 0F 0013 000A 02 CD01 BF0B", "11 0F 0013 000A 2699"),
        ("write-registers 1 10 258", "11 10 0001 0002 04 000A 0102 C6F0", "11 10 0001 0002 1298"),
    ] {
        let frames = rig.send(MASTER, message).run().frames();
        assert_eq!(frames[frames.len() - 2..], unspaced(&[request, response]));
    }
    assert_eq!(rig.successes(), [true; 8]);
    assert_eq!(rig.describe(4).summary, "unit 17: read 3 holding registers at 107");
    assert_eq!(rig.describe(5).summary, "unit 17 answers: 3 holding registers: 44609, 22098, 17216");
}

#[test]
fn the_teaching_kit_answers_as_the_real_one() {
    let mut kit = with_profile("modbus-rtu", "teaching-kit");
    for message in ["write-coil 1 on", "write-register 1 0x1020", "read-discrete 5 4", "read-input 1 1"] {
        kit.send(MASTER, message);
    }
    let frames = kit.run().frames();
    assert_eq!(
        frames[..4],
        unspaced(&["01 05 0001 FF00 DDFA", "01 05 0001 FF00 DDFA", "01 06 0001 1020 D412", "01 06 0001 1020 D412"])
    );
    assert_eq!([&frames[5], &frames[7]], ["1:0102010FE18C", "1:01040200FFF970"]);
    let mut small = with_profile("modbus-rtu:unit=10", "teaching-kit");
    assert_eq!(
        small.send(MASTER, "read-coils 0x4A1 1").run().frames(),
        unspaced(&["0A 01 04A1 0001 AC63", "0A 81 02 B053"])
    );
}

#[test]
fn ascii_frames_are_these_lines() {
    let mut rig = Rig::new("modbus-ascii:unit=17:format=7E1", &["master", "device"]);
    assert_eq!(rig.send(MASTER, "read-holding 107 1").run().frames(), ["0:1103006B000180", "1:1103020000EA"]);
    let uart = busbench_engine::analysis::Analysis::of(&rig.capture, &["uart:baud=19200:format=7E1".parse().unwrap()])
        .unwrap();
    let text: Vec<u8> = uart.iter_from(0).flat_map(|entry| uart.describe(entry).bytes).collect();
    assert_eq!(text, b":1103006B000180\r\n:1103020000EA\r\n");
}

#[test]
fn the_device_checks_function_then_value_then_address() {
    let mut kit = with_profile("modbus-rtu", "teaching-kit");
    for (request, expected) in [
        ("07", "8701"),
        ("41 0000", "C101"),
        ("2B 0D 00", "AB01"),
        ("01 0000 07D1", "8103"),
        ("01 0000 07D0", "8102"),
        ("03 FFFF 007E", "8303"),
        ("04 0005 0002", "8402"),
        ("04 0005 0001", "04020000"),
        ("03 0001 0005", "030A00000000000000000000"),
        ("05 0020 FF00", "050020FF00"),
        ("03 0000 0001 00", "8303"),
        ("05 0100 1234", "8503"),
        ("05 0021 FF00", "8502"),
        ("0F 0000 0009 01 FF", "8F03"),
        ("10 0000 0002 02 0001", "9003"),
        ("10 0005 0002 04 0001 0002", "9002"),
        ("17 0005 0002 0004 0001 02 0007", "9702"),
        ("03 0004 0001", "03020000"),
        ("06 0004 0012", "0600040012"),
        ("16 0004 00F2 0025", "16000400F20025"),
        ("17 0003 0002 0003 0001 02 00FF", "170400FF0017"),
        ("08 0000 A537 0102", "080000A5370102"),
        ("08 0005 0000", "8801"),
        ("08 000B 0001", "8803"),
        ("11", "110E01FF5465616368696E67206B6974"),
        ("2B 0E 04 02", "2B0E0481000001020131"),
        ("2B 0E 04 05", "AB02"),
        ("2B 0E 05 00", "AB03"),
    ] {
        assert_eq!(answer(&mut kit, request), expected, "{request}");
    }
}

#[test]
fn diagnostics_count_and_listen_only_lasts_until_a_restart() {
    let mut rig = bus("");
    rig.arm(MASTER, "bad-checksum")
        .send(MASTER, "read-holding 0 1")
        .send(MASTER, "read-holding 0 1 @5")
        .send(MASTER, "write-coil 0 1 @0");
    let counts =
        ["08 000B 0000", "08 000C 0000", "08 000E 0000", "08 000F 0000"].map(|request| answer(&mut rig, request));
    assert_eq!(counts, ["08000B0003", "08000C0001", "08000E0004", "08000F0001"]);
    let answers =
        ["08 0004 0000", "06 0000 0001", "08 0001 0000", "03 0000 0001"].map(|request| answer(&mut rig, request));
    assert_eq!(answers, ["", "", "", "03020000"]);
}

#[test]
fn units_have_separate_tables_and_all_obey_a_broadcast() {
    let mut rig = Rig::new("modbus-rtu:unit=1,5-6", &["master", "device"]);
    rig.send(MASTER, "write-register 0 7 @0").send(MASTER, "write-register 1 9 @5").run();
    let tables = |id| {
        rig.node::<Device>(DEVICE)
            .unit_mut(id)
            .map(|unit| [TableKind::Holding, TableKind::Input].map(|kind| unit.table(kind).values()[..2].to_vec()))
    };
    assert_eq!([1, 5, 6].map(tables).map(Option::unwrap), [[[7, 0], [0, 0]], [[7, 9], [0, 0]], [[7, 0], [0, 0]]]);
    assert_eq!((rig.analysis.count(), rig.analysis.faulty().len()), (3, 0));
}

/// The error codes of each frame, and whether the master was content.
fn with_fault(station: usize, fault: &str, message: &str) -> (Vec<String>, bool) {
    let mut rig = bus("format=8E1");
    let frames = rig.arm(station, fault).send(MASTER, message).run().frames();
    assert_eq!(rig.capture.marks.len(), 1, "{fault} is marked once");
    let errors = frames.iter().map(|frame| frame.split_once(' ').map_or("good", |(_, errors)| errors).to_owned());
    (errors.collect(), rig.successes() == [true])
}

#[test]
fn every_fault_has_its_effect_on_either_side() {
    let (read, write) = ("read-holding 0 2", "write-registers 0 1 2");
    for (station, fault, message, expected) in [
        (MASTER, "bad-checksum", read, &["checksum no-response"][..]),
        (MASTER, "flip=34", read, &["checksum no-response parity"]),
        (MASTER, "flip=18", read, &["checksum no-response parity"]),
        (MASTER, "parity=2", read, &["no-response parity"]),
        (MASTER, "gap", read, &["gap no-response"]),
        (MASTER, "gap=6", read, &["gap no-response"]),
        (MASTER, "cut-short", read, &["checksum length no-response"]),
        (MASTER, "wrong-unit", read, &["no-response"]),
        (MASTER, "wrong-byte-count", write, &["length", "good"]),
        (DEVICE, "bad-checksum", read, &["good", "checksum"]),
        (DEVICE, "parity=3", read, &["good", "parity"]),
        (DEVICE, "gap", read, &["good", "gap"]),
        (DEVICE, "cut-short=3", read, &["good", "checksum length"]),
        (DEVICE, "wrong-unit", read, &["no-response", "mismatch"]),
        (DEVICE, "wrong-byte-count", read, &["good", "length"]),
        (DEVICE, "late", write, &["no-response", "late"]),
        (DEVICE, "silent", read, &["no-response"]),
        (DEVICE, "exception=6", read, &["good", "good"]),
        (DEVICE, "answer-bad-crc", "raw 11 03 0000 0001 0000", &["checksum", "good"]),
    ] {
        assert_eq!(
            with_fault(station, fault, message),
            (expected.iter().map(|&text| text.to_owned()).collect(), false),
            "{station} {fault}"
        );
    }
    assert_eq!(with_fault(MASTER, "gap=1", read), (vec!["good".to_owned(); 2], true));
}

#[test]
fn a_bad_checksum_is_shown_with_the_right_one() {
    let mut rig = bus("");
    let finding = rig.send(MASTER, "raw 11 03 006B 0003 8776").run().describe(0).findings.remove(0);
    assert_eq!(
        finding.text,
        "The CRC is 87 76, but for these bytes it must be 76 87. Its two bytes are swapped: the low one goes first."
    );
}

#[test]
fn a_flip_with_a_recomputed_checksum_slips_through() {
    for (spec, bit) in [("modbus-rtu:format=8E1", 3 * 11 + 2), ("modbus-ascii", 8 * 10 + 2)] {
        let mut rig = Rig::new(spec, &["master", "device"]);
        let edits = Edits { flipped: [bit].into(), fix_checksum: true, ..Edits::default() };
        let layout = rig.spec.setup().unwrap().layout("write-register 1 7", &edits).unwrap();
        assert!(layout.groups.iter().flat_map(|group| &group.bits).filter(|bit| bit.changed).count() > 1);
        for fault in &layout.faults {
            rig.arm(MASTER, &fault.to_string());
        }
        assert_eq!(rig.send(MASTER, &layout.message).run().frames()[0][..14], *"0:010600030007");
        assert_eq!((rig.analysis.faulty().len(), rig.successes()), (0, vec![true]));
        assert_eq!(rig.node::<Device>(DEVICE).units[0].table(TableKind::Holding).values()[..4], [0, 0, 0, 7]);
    }
}

#[test]
fn a_retry_follows_the_timeout_and_the_response_time_is_measured() {
    let mut rig = bus("retries=2:timeout=50ms:turnaround=5ms");
    rig.arm(DEVICE, "silent:once").send(MASTER, "write-register 1 3").run();
    assert_eq!(rig.frames(), ["0:1106000100039A9B no-response", "0:1106000100039A9B", "1:1106000100039A9B"]);
    let span = |index| rig.analysis.get(index).unwrap().head.span;
    assert_eq!(span(1).start_ns - span(0).end_ns, 50 * MILLISECOND);
    assert_eq!((rig.field(2, "response_time_ns"), rig.successes()), ((5 * MILLISECOND).into(), vec![true]));
}

#[test]
fn an_answer_sooner_than_t35_is_reported() {
    assert_eq!(
        bus("turnaround=1ms").send(MASTER, "write-register 1 3").run().frames(),
        ["0:1106000100039A9B", "1:1106000100039A9B gap"]
    );
}

#[test]
fn a_profile_of_version_1_opens_whole_and_is_saved_alike() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("meter.ron");
    std::fs::write(&path, include_str!("../files/profile-v1.ron")).unwrap();
    let mut rig = with_profile("modbus-rtu", &path);
    assert_eq!(
        ["03 03E8 0003", "03 03E7 0001", "2B 0E 04 80"].map(|request| answer(&mut rig, request)),
        ["03061234FFFF0000", "8302", "2B0E04830000018002C2B0"]
    );
    let units = |rig: &mut Rig| {
        rig.node::<Device>(DEVICE)
            .units
            .iter()
            .map(|unit| (unit.id, unit.controls.clone(), TableKind::ALL.map(|kind| unit.table(kind).clone())))
            .collect::<Vec<_>>()
    };
    std::fs::write(&path, profile_text(&rig.node::<Device>(DEVICE).units).unwrap()).unwrap();
    assert_eq!(units(&mut with_profile("modbus-rtu", &path)), units(&mut rig));
    assert_eq!(units(&mut rig).len(), 2);
}

#[test]
fn a_wrong_profile_is_refused_with_the_place() {
    let folder = tempfile::tempdir().unwrap();
    let options = NodeOptions { device: Some(folder.path().join("bad.ron")), ..NodeOptions::default() };
    let setup = "modbus-rtu".parse::<Spec>().unwrap().setup().unwrap();
    for (text, expected) in [
        ("(version: 2, banks: [])", "format version 2"),
        ("(version: 1,\nunits: [(holdng: ())])", "line 2"),
        ("(version: 1, units: [(), ()])", "own number"),
        ("(version: 1, units: [(coils: (values: {0: [2]}))])", "unit 1: coils: the value 2 is out of range"),
        ("(version: 1, units: [(input: (count: 1, values: {1: [2]}))])", "do not all lie in the table"),
        ("(version: 1, units: [(input: (first: 1, count: 65536))])", "beyond the last address"),
    ] {
        std::fs::write(options.device.as_ref().unwrap(), text).unwrap();
        let problem = setup.node(&busbench_engine::protocols::modbus::DEVICE, &options).err().unwrap().to_string();
        assert!(problem.contains(expected), "{problem}");
    }
}
