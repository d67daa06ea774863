//! Pseudo-terminals and loopback sockets, and ports that cannot be used.

use crate::program::{Running, assert_refused, plug_into, read_bytes};
use std::io::Write;
use std::net::TcpListener;

#[test]
fn the_echo_returns_every_byte_value_through_a_pseudo_terminal() {
    let echo = Running::start(&["serve", "pty", "-P", "uart"]);
    let bytes: Vec<u8> = (0..=255).collect();
    for _ in 0..2 {
        let mut port = plug_into(&echo.port);
        port.write_all(&bytes).unwrap();
        assert_eq!(read_bytes(&mut port, 256), bytes);
    }
    assert_eq!(echo.interrupt().records().len(), 4 * 256);
}

#[test]
fn a_file_larger_than_the_ports_buffer_arrives_whole() {
    let (file, bytes) =
        (tempfile::NamedTempFile::new().unwrap(), (0..100_000).map(|index| (index % 251) as u8).collect::<Vec<_>>());
    std::fs::write(&file, &bytes).unwrap();
    let sender = Running::start(&[
        "send",
        "pty",
        "-P",
        "uart:baud=921600",
        "--file",
        file.path().to_str().unwrap(),
        "--wait",
        "1h",
    ]);
    assert_eq!(read_bytes(&mut plug_into(&sender.port), bytes.len()), bytes);
    assert_eq!(sender.interrupt().records().len(), bytes.len());
}

#[test]
fn a_closed_socket_is_a_lost_port_and_its_bytes_stay() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let monitor = Running::start(&["monitor", &format!("tcp:{}", listener.local_addr().unwrap()), "-P", "uart"]);
    listener.accept().unwrap().0.write_all(b"AB").unwrap();
    let ended = monitor.end(1);
    assert_eq!(ended.column("/bytes"), r#"["41","42"]"#);
    assert!(ended.said.contains("was lost"), "{}", ended.said);
}

#[test]
fn a_port_that_is_busy_or_vanishes_is_explained() {
    let owner = Running::start(&["monitor", "pty", "-P", "uart"]);
    let monitor = Running::start(&["monitor", &owner.port, "-P", "uart"]);
    assert_refused(&["monitor", &owner.port, "-P", "uart"], "is busy. Close the other program");
    drop(owner);
    assert!(monitor.end(1).said.contains("was lost"));
}

#[test]
fn what_a_port_cannot_do_is_refused_before_anything_is_sent() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_refused(&["monitor", file.path().to_str().unwrap(), "-P", "uart"], "is not a serial port");
    assert_refused(&["monitor", "/no/such/port", "-P", "uart"], "there is no port /no/such/port. Plug the adapter in");
    assert_refused(&["send", "pty", "-P", "moses", "55"], "has no modem lines");
    assert_refused(&["send", "pty", "-P", "uart:rs485=rts", "55"], "rs485=off");
    assert_refused(&["send", "pty", "-P", "uart", "break"], "cannot send a break");
    assert_refused(&["send", "pty", "-P", "uart", "55", "--fault", "flip=0"], "right start and stop bits");
    assert_refused(&["send", "pty", "-P", "uart:format=8E1", "55", "--fault", "parity"], "carries only bytes");
    assert_refused(&["send", "pty", "-P", "uart", "55", "--partner", "echo"], "no emulated partner");
}
