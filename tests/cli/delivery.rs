//! A message counts as sent only when the other end has it.

use crate::program::{Running, plug_into, run};
use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};
use std::net::TcpListener;
use std::time::Duration;

fn file_of(byte_count: usize) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, vec![0x55; byte_count]).unwrap();
    file
}

/// Reads 1500 bytes and answers with one, five times a second. Gives how many it has got.
fn read_slowly(mut peer: impl Read + Write, most: usize) -> usize {
    let mut total = 0;
    while total < most
        && let Ok(count @ 1..) = peer.read(&mut [0; 1500])
    {
        total += count;
        std::thread::sleep(Duration::from_millis(200));
        if peer.write_all(b".").is_err() {
            break;
        }
    }
    total
}

#[test]
fn a_slow_server_that_talks_meanwhile_gets_the_whole_file() {
    let (listener, file) = (TcpListener::bind("127.0.0.1:0").unwrap(), file_of(30_000));
    let port = format!("tcp:{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || read_slowly(listener.accept().unwrap().0, usize::MAX));
    let said = run(0, &["send", &port, "-P", "uart", "--file", file.path().to_str().unwrap()]).said;
    assert_eq!(server.join().unwrap(), 30_000);
    assert!(said.contains("to read the rest and close") && !said.contains("nothing shows"), "{said}");
}

#[test]
fn a_server_that_hangs_up_with_bytes_unread_is_a_failure() {
    let (listener, file) = (TcpListener::bind("127.0.0.1:0").unwrap(), file_of(3000));
    let port = format!("tcp:{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || read_slowly(listener.accept().unwrap().0, 1));
    assert!(run(1, &["send", &port, "-P", "uart", "--file", file.path().to_str().unwrap()]).said.contains("reset"));
    assert!(server.join().unwrap() < 3000);
}

#[test]
fn a_server_that_never_reads_is_named() {
    let (listener, file) = (TcpListener::bind("127.0.0.1:0").unwrap(), file_of(30_000));
    let (port, doubt) =
        (format!("tcp:{}", listener.local_addr().unwrap()), "nothing shows that a program there has read them");
    assert!(run(0, &["send", &port, "-P", "uart", "55"]).said.contains(doubt));
    let said = run(1, &["send", &port, "-P", "uart", "--file", file.path().to_str().unwrap(), "--duration", "3s"]).said;
    assert!(said.contains(doubt), "{said}");
}

#[test]
fn a_slow_reader_of_our_pseudo_terminal_is_waited_for() {
    let file = file_of(90_000);
    let sender = Running::start(&["send", "pty", "-P", "uart:baud=4M", "--file", file.path().to_str().unwrap()]);
    let reader = plug_into(&sender.port);
    let reading = std::thread::spawn(|| read_slowly(reader, 90_000));
    sender.end(0);
    assert_eq!(reading.join().unwrap(), 90_000);
}

#[test]
fn a_peer_that_takes_nothing_is_named_and_is_a_failure() {
    let ((_deaf, port), file) = (TTYPort::pair().unwrap(), file_of(300_000));
    let (name, path) = (port.name().unwrap(), file.path().to_str().unwrap());
    let said = run(1, &["send", &name, "-P", "uart:baud=4M", "--file", path, "--duration", "3s"]).said;
    assert!(said.contains("has taken nothing for 1 s") && said.contains("unsent or unfinished"), "{said}");
    assert!(run(1, &["send", "pty", "-P", "uart", "55"]).said.contains("error: The other end had not taken it"));
}

#[test]
fn the_end_of_the_time_is_a_failure_while_messages_are_left() {
    let send = |status, duration| {
        run(status, &["send", "virtual", "-P", "moses", "55", "--repeat", "10", "--duration", duration])
    };
    assert!(send(1, "1s").said.contains("the time was up, with 7 messages unsent or unfinished"));
    send(0, "3s");
    assert!(run(1, &["scan", "virtual", "-P", "modbus-rtu", "--duration", "1s"]).said.contains("not complete"));
    let poll = |status, duration| {
        run(
            status,
            &[
                "poll",
                "virtual",
                "-P",
                "modbus-rtu",
                "40001",
                "40002",
                "--repeat",
                "9",
                "--duration",
                duration,
                "--speed",
                "max",
            ],
        )
    };
    assert!(poll(0, "2s").said.contains("before the last round"));
    poll(1, "15ms");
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
