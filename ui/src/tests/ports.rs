//! Real ports, with a partner on a loopback socket.

use super::Window;
use crate::action::Action;
use crate::layout::{LayoutChange, Pane};
use crate::settings::Folders;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

fn connected(window: &mut Window, listener: &TcpListener) -> TcpStream {
    window.connect(&format!("tcp:{}", listener.local_addr().unwrap())).sees("Connected to");
    listener.accept().unwrap().0
}

#[test]
fn a_port_that_cannot_be_used_is_explained_and_the_bench_stays() {
    let mut window = Window::on_bench("moses");
    window.click("Send from PC").sees("1 frame, 0 faulty");
    window.connect("/no/such/port").sees("There is no port /no/such/port. Plug the adapter in");
    window.connect("pty").sees("has no modem lines").sees("1 frame, 0 faulty");
}

#[test]
fn a_new_rate_goes_on_in_the_same_capture_and_another_format_keeps_the_old_one() {
    let (folder, listener) = (tempfile::tempdir().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let mut window =
        Window::start(Folders { settings: None, journals: Some(folder.path().to_owned()) }, None, &["uart"]);
    let mut partner = connected(&mut window, &listener);
    partner.write_all(b"old").unwrap();
    window.sees("3 frames, 0 faulty").click_first("Protocol: ").enter("Baud rate", "115200").sees("UART, 115200 8N1");
    let mut partner = listener.accept().unwrap().0;
    partner.write_all(b"new").unwrap();
    window.sees("6 frames, 0 faulty");
    let document = &window.app().state.document;
    let chars: Vec<_> = document.capture().lines[1].chars().unwrap().list.iter_from(0).collect();
    assert_eq!(chars.iter().map(|character| character.value as u8).collect::<Vec<_>>(), b"oldnew");
    assert_eq!(document.capture().marks[0].text, "115200 baud from here on, 9600 before");
    assert!(
        chars[2].end_ns() <= document.capture().marks[0].at_ns
            && document.capture().marks[0].at_ns <= chars[3].start_ns
    );
    window.enter("Format", "7E1").sees("kept under File, Earlier captures").sees("0 frames, 0 faulty").close_dialog();
    window.choose("File", "Earlier captures").click_first("UART on a port").sees("6 frames, 0 faulty");
    window.act(Action::Layout(LayoutChange::Hide(Pane::Cards))).click_first("Source: ").holds("Format", "7E1");
}

#[test]
fn a_message_that_nobody_takes_is_not_called_sent() {
    let mut window = Window::on_bench("uart");
    window.connect("pty").sees("Connected to").enter("Message of Terminal", "hello");
    window.sees("the other end has taken nothing for 1 s").sees("Under way");
    let port = window.app().state.live.as_ref().unwrap().session.port_name.clone();
    assert!(std::fs::File::open(port).unwrap().read(&mut [0; 64]).unwrap() >= 5);
    window.sees("Sent ").sees("the other end takes bytes again");
}

#[test]
fn traffic_of_a_port_is_not_dropped_unasked() {
    let (mut window, listener) = (Window::on_bench("uart"), TcpListener::bind("127.0.0.1:0").unwrap());
    let mut partner = connected(&mut window, &listener);
    partner.write_all(b"ok").unwrap();
    window.sees("2 frames").click_first("Source: ").click("Go to the virtual bench").sees("Save this capture first?");
    window.click("Cancel").sees("2 frames");
}

#[test]
fn a_complaint_ends_when_polling_recovers_and_no_value_outlasts_the_port() {
    let (mut window, listener) =
        (Window::on_bench("modbus-rtu:timeout=200ms"), TcpListener::bind("127.0.0.1:0").unwrap());
    let mut device = connected(&mut window, &listener);
    window.tab("Poll").enter("Poll interval", "20ms").click("Start polling").sees("× No answer from unit 1");
    let hang_up = device.try_clone().unwrap();
    let answering = std::thread::spawn(move || {
        let mut requests = [0; 4096];
        while device.read(&mut requests).is_ok_and(|count| count > 0)
            && device.write_all(&[1, 3, 2, 0, 7, 0xF9, 0x86]).is_ok()
        {}
    });
    window.holds("Value in row 1", "7").sees("✓ Unit 1 answers");
    drop(listener);
    hang_up.shutdown(std::net::Shutdown::Both).unwrap();
    answering.join().unwrap();
    window.sees("port lost: values are old").holds("Value in row 1", "").sees("The port is lost.");
}
