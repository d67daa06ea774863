//! A message counts as sent only when the other end has it.

use crate::program::{Running, run};
use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};
use std::net::TcpListener;
use std::time::Duration;

fn file_of(byte_count: usize) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, vec![0x55; byte_count]).unwrap();
    file
}

#[test]
fn a_slow_server_that_talks_meanwhile_gets_the_whole_file() {
    let (listener, file) = (TcpListener::bind("127.0.0.1:0").unwrap(), file_of(30_000));
    let port = format!("tcp:{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || {
        let (mut peer, mut total) = (listener.accept().unwrap().0, 0);
        while let Ok(count @ 1..) = peer.read(&mut [0; 3000]) {
            total += count;
            std::thread::sleep(Duration::from_millis(50));
            if peer.write_all(b".").is_err() {
                break;
            }
        }
        total
    });
    run(0, &["send", &port, "-P", "uart", "--file", file.path().to_str().unwrap()]);
    assert_eq!(server.join().unwrap(), 30_000);
}

#[test]
fn a_peer_that_takes_nothing_is_named_and_is_a_failure() {
    let ((_deaf, port), file) = (TTYPort::pair().unwrap(), file_of(300_000));
    let (name, path) = (port.name().unwrap(), file.path().to_str().unwrap());
    let said = run(1, &["send", &name, "-P", "uart:baud=4M", "--file", path, "--duration", "3s"]).said;
    assert!(said.contains("has taken nothing for 1 s") && said.contains("unsent or unfinished"), "{said}");
    assert!(run(1, &["send", "pty", "-P", "uart", "55"]).said.contains("error: The other end has not taken it"));
}

#[test]
fn the_end_of_the_time_is_a_failure_while_messages_are_left() {
    let send = |status, duration| {
        run(status, &["send", "virtual", "-P", "moses", "55", "--repeat", "10", "--duration", duration])
    };
    assert!(send(1, "1s").said.contains("the time was up, with 7 messages unsent or unfinished"));
    send(0, "3s");
    assert!(run(1, &["scan", "virtual", "-P", "modbus-rtu", "--duration", "1s"]).said.contains("not complete"));
    run(0, &["poll", "virtual", "-P", "modbus-rtu", "40001", "--duration", "2s", "--speed", "max"]);
}

#[test]
fn another_program_that_has_the_port_open_is_named_but_not_its_other_end() {
    let maker = Running::start(&["serve", "pty", "-P", "uart"]);
    let said = || run(0, &["monitor", &maker.port, "-P", "uart", "--duration", "0"]).said;
    assert!(!said().contains("also open"));
    let held = std::fs::File::open(&maker.port).unwrap();
    let mut other = std::process::Command::new("sleep").arg("600").stdin(held).spawn().unwrap();
    let warning = said();
    other.kill().unwrap();
    other.wait().unwrap();
    assert!(warning.contains(&format!("sleep (process {})", other.id())), "{warning}");
}
