//! The Modbus master and device.

use super::Window;

#[test]
fn the_form_sends_a_request_and_refuses_a_count_out_of_range() {
    let mut window = Window::on_bench("modbus-rtu");
    window.tab("Device tables").enter("holding register 1", "0x1234").click("Send the request");
    window
        .sees("Unit 1 answers: 3 holding registers: 0, 4660, 0")
        .sees("| CRC")
        .click("Next frame")
        .sees("response time");
    window.enter("Request count", "126").sees("126 is out of range. Use a whole number from 1 to 125.");
    window.choose("Function", "43: read-id").click("Send the request").sees("vendor: Busbench");
    assert_eq!(window.app().state.document.analysis.count(), 4);
}

#[test]
fn the_poll_table_shows_live_values_and_writes_them() {
    let mut window = Window::on_bench("modbus-rtu");
    window
        .tab("Poll")
        .enter("Number in row 1", "40003")
        .choose("Type in row 1", "f32")
        .choose("Order in row 1", "CDAB");
    window
        .click("Start polling")
        .holds("Value in row 1", "0.0")
        .holds("Address in row 1", "2")
        .enter("Value in row 1", "1.5");
    window.tab("Device tables").holds("holding register 3", "16320").enter("holding register 3", "0xC020");
    window.tab("Poll").holds("Value in row 1", "-2.5").enter("Unit in row 1", "9").sees("No answer from unit 9");
}

#[test]
fn a_scan_finds_the_units_of_the_device() {
    let mut window = Window::on_bench("modbus-rtu");
    window
        .enter("Units of the device", "3,7")
        .hurry()
        .tab("Scan")
        .type_in("Addresses to scan", "1-10")
        .click("Start the scan");
    window
        .sees("10 of 10 asked, 2 units found")
        .click("Ask unit 7")
        .click("Send the request")
        .sees("Unit 7: 2 requests");
}

#[test]
fn the_teaching_kit_has_an_led_and_buttons() {
    let mut window = Window::on_bench("modbus-rtu");
    window
        .choose("Device profile", "teaching-kit")
        .hurry()
        .sees("○ LED")
        .click("Type a request at Master")
        .enter("Message of Master", "write-coil 1 on")
        .sees("● LED");
    window.click("S2").enter("Message of Master", "read-discrete 5 4").sees("4 discrete inputs: 1 0 1 1");
}

#[test]
fn the_bit_editor_breaks_a_request_and_an_answer() {
    let mut window = Window::on_bench("modbus-rtu");
    window
        .tab("Bit editor")
        .click("Bit 31: D0")
        .click("Send the edited frame")
        .sees("No answer from unit 1")
        .sees("it must be 54 0B");
    window.click("Recompute the CRC").click("Send the edited frame").sees("Unit 1 answers: 3 holding registers");
    window
        .click("Edit the bits of this frame")
        .choose("Sender of the edited frame", "from Device")
        .click("Bit 41: D0")
        .click("Send the edited frame");
    window.click("Send the request").sees("3 holding registers: 1, 0, 0");
}

#[test]
fn typed_values_outlast_a_change_of_the_units() {
    let mut window = Window::on_bench("modbus-rtu");
    window
        .tab("Device tables")
        .enter("holding register 1", "1234")
        .enter("Units of the device", "1,2")
        .sees("Unit 2: 0 requests");
    window.hurry().click("Send the request").sees("3 holding registers: 0, 1234, 0");
}

#[test]
fn a_port_that_comes_back_is_connected_again() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let mut window = Window::on_bench("modbus-rtu");
    window
        .connect(&format!("tcp:{address}"))
        .until("the port", |app| app.state.live.as_ref().is_some_and(|live| !live.is_virtual()));
    drop((listener.accept().unwrap(), listener));
    window.sees("Waiting for the port to come back").click("Send the request").sees("because the port is gone");
    let listener = std::net::TcpListener::bind(address).unwrap();
    let (mut device, mut request) = (listener.accept().unwrap().0, [0; 8]);
    window.sees("Connected to").click("Send the request");
    std::io::Read::read_exact(&mut device, &mut request).unwrap();
    assert_eq!(request, [0x01, 0x03, 0, 0, 0, 3, 0x05, 0xCB]);
}
