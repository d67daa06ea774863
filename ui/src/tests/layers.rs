//! The protocols above a layer, on the generic card and on the card of the protocol below.

use super::Window;

#[test]
fn isotp_has_the_generic_card() {
    let mut window = Window::on_bench("isotp");
    window.click("Send from Tester").sees("ReadDataByIdentifier response: 62 F1 90").sees("2 frames, 0 faulty");
    window
        .enter("Message of Tester", "request 22 12 34")
        .sees("negative response 0x31 requestOutOfRange.")
        .sees("messages received");
}

#[test]
fn transfers_are_sent_from_the_card_of_spi() {
    Window::on_bench("spi-transfer")
        .click("Send from Slave")
        .click("Send from Master")
        .sees("3 bytes, MOSI 9F 00 00, MISO 00 C2 20");
}
