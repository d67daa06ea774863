//! CAN on an SLCAN adapter, and the VeCon gateway on a port.

use crate::program::{Running, assert_refused, plug_into, read_bytes, run, run_json};
use std::io::Write;

#[test]
fn every_habit_of_an_slcan_adapter_gives_the_same_frames() {
    let mut monitor = Running::start(&["monitor", "slcan:pty", "-P", "can"]);
    let mut adapter = plug_into(&monitor.port.replace("slcan:", ""));
    adapter
        .write_all(b"C\rS5\rO\r\x07z\rt1232DEAD\r\nZ\rT18FEF1001021A2B\rr2A52\rr2221BB\rx000000010\rtXYZ\rt0000\r")
        .unwrap();
    let summaries = [(); 6].map(|()| monitor.next_record()["summary"].clone());
    assert_eq!(
        summaries,
        [
            "123: DE AD",
            "18FEF100: 02",
            "2A5: remote request, DLC 2",
            "222: remote request, DLC 1",
            "00000001: no data",
            "000: no data"
        ]
    );
}

#[test]
fn what_does_not_fit_is_refused_with_the_range() {
    assert_refused(&["send", "virtual", "-P", "can", "800#00"], "000 to 7FF");
    assert_refused(&["send", "virtual", "-P", "can", "123#000102030405060708"], "0 to 8 bytes");
    assert_refused(&["send", "slcan:pty", "-P", "can", "123#00", "--fault", "bad-checksum"], "only good frames");
    assert_refused(&["send", "virtual", "-P", "spi:bits=4", "1F"], "0 to F");
    assert_refused(&["send", "pty", "-P", "spi", "1F"], "Use the port virtual");
}

#[test]
fn serve_is_the_gateway_with_its_drive() {
    let gateway = Running::start(&["serve", "pty", "-P", "vecon"]);
    assert_eq!(run_json(0, &["send", &gateway.port, "-P", "vecon", "box 1 42"]).column("/bytes"), r#"["012A"]"#);
    let mut port = plug_into(&gateway.port);
    port.write_all(&[0x14, 0x01, 0x00]).unwrap();
    let bytes = read_bytes(&mut port, 9);
    assert_eq!((&bytes[..4], bytes[6]), (&[0x14, 0x01, 0x00, 0x13][..], 0x13));
    let count = |place: usize| u16::from_be_bytes([bytes[place], bytes[place + 1]]);
    assert_eq!(count(7).wrapping_sub(count(4)) % 256, 0);
    assert!(run(1, &["send", "pty", "-P", "vecon", "box 1 42"]).said.contains("did not echo 01"));
}

#[test]
fn a_telegram_that_crosses_ours_on_a_port_is_not_its_echo() {
    let terminal = Running::start(&["send", "pty", "-P", "vecon", "box 3 200"]);
    let mut gateway = plug_into(&terminal.port);
    for (sent, answer) in [(0x13, &[0x13, 0x12, 0x34, 0x13][..]), (0x00, &[0x00]), (0xC8, &[0xC8])] {
        assert_eq!(read_bytes(&mut gateway, 1), [sent]);
        gateway.write_all(answer).unwrap();
    }
    let ended = terminal.end(0);
    assert_eq!([ended.column("/bytes"), ended.column("/errors")], [r#"["1300C8","131234"]"#, "[[],[]]"]);
}

#[test]
fn an_error_that_comes_with_the_last_echo_fails_the_telegram() {
    let terminal = Running::start(&["send", "pty", "-P", "vecon:firmware=can", "request 13"]);
    let mut gateway = plug_into(&terminal.port);
    assert_eq!(read_bytes(&mut gateway, 1), [0xCD]);
    gateway.write_all(&[0xCD, 0x80, 0x04]).unwrap();
    assert!(terminal.end(1).said.contains("The gateway reports error 4: CAN bus off"));
}

#[test]
fn a_gateway_that_is_bus_off_is_a_failure_with_either_firmware() {
    for (spec, message) in [("vecon:firmware=can", "box 4 1"), ("vecon", "box 3 200")] {
        let said = run(1, &["send", "virtual", "-P", spec, message, "--partner-fault", "can-fault"]).said;
        assert!(said.contains(", CAN: bus off") && said.lines().last().unwrap().contains("bus off"), "{said}");
    }
}
