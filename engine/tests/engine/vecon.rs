//! The VeCon system on the virtual bus.

use crate::rig::{Rig, frames};
use busbench_engine::analysis::Analysis;
use busbench_engine::capture::MILLISECOND;
use busbench_engine::protocol::{Abilities, Spec};
use busbench_engine::protocols::vecon::{Drive, Terminal, settings};

const TERMINAL: usize = 0;
const GATEWAY: usize = 1;
const DRIVE: usize = 2;
const CAN_NODE: usize = 3;

fn system(spec: &str) -> Rig {
    Rig::new(spec, &["terminal", "gateway", "drive", "can-node"])
}

/// Lines 0 and 1 are RS-232, 2 is MOSI, 3 is MISO and 4 is CAN.
fn with_can(rig: &Rig) -> Vec<String> {
    let specs = [vec![rig.spec.clone()], (rig.spec.protocol.companions)()].concat();
    frames(&Analysis::of(&rig.capture, &specs).unwrap())
}

#[test]
fn a_telegram_goes_from_the_terminal_over_spi_and_the_count_comes_out_on_can() {
    let mut rig = system("vecon");
    rig.send(TERMINAL, "box 3 100").run_for(10 * MILLISECOND);
    // The drive fetches the first byte in cycle 29, and has stored the interval 12 cycles later.
    assert_eq!(with_can(&rig), ["0:130064", "3:130064", "2:A50000008D", "4:0000008D"]);
    let edges = |name| rig.capture.line(rig.capture.find_line(name).unwrap()).edges().unwrap();
    assert_eq!([edges("RECEIVED").count(), edges("BUSY").count()], [2 * 3, 2 * (1 + 8)]);
    let telegram = rig.analysis.get(0).unwrap().head.span;
    assert_eq!(edges("BUSY").time_ns(0), Some(telegram.start_ns));
    assert!((edges("BUSY").time_ns(1).unwrap() - telegram.end_ns).abs() < 30_000);
}

#[test]
fn the_drive_takes_8_12_17_or_29_cycles_for_a_telegram() {
    const CYCLE_NS: i64 = 62_500;
    for (message, cycles) in [("box 1 7", 8), ("box 10 7", 12), ("box 6 7", 17), ("box 7 7", 29)] {
        let mut rig = system("vecon");
        rig.send(TERMINAL, message);
        while rig.node::<Drive>(DRIVE).program.variables == [0; 3] {
            rig.run_for(CYCLE_NS / 5);
        }
        let first_ns = rig.capture.line(rig.capture.find_line("SCK").unwrap()).edges().unwrap().time_ns(0).unwrap();
        assert_eq!(rig.bus.now_ns() / CYCLE_NS - first_ns / CYCLE_NS, cycles, "{message}");
    }
}

#[test]
fn a_telegram_of_the_gateway_is_never_taken_for_an_echo() {
    for offset_us in (0..3000).step_by(13) {
        let mut rig = system("vecon:interval=40");
        rig.run_for(5 * MILLISECOND + 1000 * offset_us).send(TERMINAL, "box 3 200").run_for(12 * MILLISECOND);
        let on_rs232: Vec<_> = rig.frames().into_iter().filter(|frame| frame.starts_with(['0', '1'])).collect();
        assert_eq!(rig.successes(), [true], "{offset_us}");
        assert!(
            on_rs232.iter().all(|frame| frame.len() == 8 && frame[2..].starts_with("13")),
            "{offset_us}: {on_rs232:?}"
        );
    }
}

#[test]
fn the_drive_reports_on_rs232_and_stores_what_can_brings() {
    let mut rig = system("vecon:interval=160");
    rig.send(CAN_NODE, "106#00000007").send(TERMINAL, "box 1 -1").run_for(15 * MILLISECOND);
    assert_eq!(rig.node::<Drive>(DRIVE).program.variables, [255, 0, 7]);
    assert_eq!(rig.node::<Terminal>(TERMINAL).boxes[3].as_ref().unwrap().0.bytes(), [0x13, 0x00, 160]);
}

#[test]
fn the_firmware_can_bridges_and_takes_a_remote_request() {
    let mut rig = system("vecon:firmware=can:on-remote=6");
    rig.send(TERMINAL, "94 12 34").run().send(CAN_NODE, "10D#CAFE0001").run().send(TERMINAL, "CD").run();
    let expected = ["0:941234", "4:1234", "4:CAFE0001", "1:ADCAFE0001", "0:CD", "4:", "4:00000000", "1:AD00000000"];
    assert_eq!(with_can(&rig), expected);
    rig.send(TERMINAL, "box 6 9").run();
    assert_eq!(with_can(&rig)[8..], ["0:2600000009"]);
    assert_eq!(with_can(rig.send(CAN_NODE, "106#R4").run())[9..], ["4:", "4:00000009"]);
}

#[test]
fn the_firmware_ssi_waits_for_data_after_a_remote_request() {
    let mut rig = system("vecon");
    assert_eq!(rig.send(TERMINAL, "CD").run().frames(), ["0:CD length", "3:8000"]);
}

#[test]
fn a_wrong_echo_and_a_wrong_length_are_found() {
    let mut rig = system("vecon:firmware=can");
    rig.arm(GATEWAY, "wrong-echo").send(TERMINAL, "box 1 5").run();
    rig.arm(TERMINAL, "wrong-length").send(TERMINAL, "box 1 5").run().send(TERMINAL, "box 1 6").run();
    assert_eq!(rig.frames(), ["0:0105 echo", "0:1105 length", "1:8000", "0:0106"]);
    // The second is echoed, and then the gateway reports that it has not understood it.
    assert_eq!(rig.successes(), [false, true, false, true]);
}

#[test]
fn a_spike_shifts_every_later_telegram_and_ignoring_busy_loses_bytes() {
    let mut rig = system("vecon");
    rig.send(TERMINAL, "box 1 42").run().arm(DRIVE, "spike=15").send(TERMINAL, "box 1 42").run();
    rig.send(TERMINAL, "box 1 42").run();
    assert_eq!(rig.node::<Drive>(DRIVE).program.variables[0], 84);

    let mut rig = system("vecon:interval=100");
    rig.arm(DRIVE, "ignore-busy").run_for(10 * MILLISECOND);
    assert!(rig.capture.marks.iter().any(|mark| mark.text.ends_with("lost while busy")));
    assert!(with_can(&rig).iter().all(|frame| !frame.starts_with("4:")));
}

#[test]
fn a_can_fault_ends_in_the_bus_off_telegram_on_the_side_that_the_firmware_serves() {
    let mut rig = system("vecon:firmware=can");
    rig.arm(GATEWAY, "can-fault").send(TERMINAL, "box 1 5").run();
    assert_eq!(rig.frames(), ["0:0105", "1:8001", "1:8002", "1:8004"]);
    let mut rig = system("vecon:interval=100");
    rig.arm(GATEWAY, "can-fault").run_for(30 * MILLISECOND);
    assert_eq!(rig.node::<Drive>(DRIVE).program.last_error.as_ref().unwrap().sentence(), "error 4: CAN bus off");
}

#[test]
fn box_lengths_come_from_can_cfg_and_bound_the_values() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut spec) = (folder.path().join("CAN.CFG"), "vecon".parse::<Spec>().unwrap());
    std::fs::write(&path, b"; Boxen\r\n1=4; Z\xE4hler\r\n 2 = 0;\r\n\x1A").unwrap();
    settings::import_config(&path, &mut spec).unwrap();
    assert_eq!(spec.to_string(), "vecon:boxes=4,0,2,2,4,4,8,4,1,2,4,8,0,4,4");
    let refusal =
        |message| spec.setup().unwrap().check_message(message, &[], Abilities::VIRTUAL).unwrap_err().to_string();
    assert!(refusal("box 3 65536").contains("-32768 to 65535") && refusal("box 16 1").contains("1 to 15"));
    std::fs::write(&path, "1=4\n2=3\n").unwrap();
    assert!(settings::import_config(&path, &mut spec).unwrap_err().to_string().contains("line 2"));
}
