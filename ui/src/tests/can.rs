//! CAN, SPI and the VeCon system.

use super::Window;

#[test]
fn can_nodes_arbitrate_repeat_and_fill_the_table() {
    let mut window = Window::on_bench("can");
    window.click("Add a node").hurry().sees("Node 3").click("All send at once").sees("3 frames, 0 faulty");
    window.sees("Node 3: 2 gave way").tab("Identifiers").sees("3 identifiers");
    window
        .click("More of Node 2")
        .click("Repeat at Node 2")
        .until("a repetition", |app| app.state.document.analysis.count() > 4)
        .click("Stop repeating 120#55");
    window.tab("Bit timing").sees("BRP  1, TSEG1 12, TSEG2 5").enter("Message of Node", "800#").sees("000 to 7FF");
}

#[test]
fn a_can_frame_is_broken_in_the_bit_editor_and_a_fault_ends_in_bus_off() {
    let mut window = Window::on_bench("can");
    window.tab("Bit editor").click("Before stuffing").click("Bit 20: data").click("Send the edited frame");
    window.sees("after 1 failed attempt").sees("Wrong CRC").sees("TEC of Node: 7");
    window.tab("Faults").click("Dominant CRC delimiter").choose("How often: Dominant CRC delimiter", "always");
    window.click("Send from Node").sees("× bus off").click("More of Node").click("Reset Node").sees("TEC of Node: 0");
}

#[test]
fn the_spi_slave_answers_with_what_it_was_given() {
    let mut window = Window::on_bench("spi");
    window
        .click("Send from Slave")
        .click("Send from Master")
        .sees("The slave answered 00 C2 20.")
        .sees("MOSI 9F, MISO 00");
}

#[test]
fn the_vecon_terminal_sends_by_box_and_imports_its_lengths() {
    let mut window = Window::on_bench("vecon:firmware=can");
    window.choose("Box", "box 5: 4 bytes").enter("Value", "77").sees("Every byte was echoed.").sees("105: 00 00 00 4D");
    window.click("Request it").tab("Boxes").sees("box 5 = 77").enter("Value", "x").sees("does not fit box 5");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("CAN.CFG"), "5=0; remote\n").unwrap();
    window
        .click("More of the terminal")
        .click("More to send from Terminal")
        .click("Import CAN.CFG…")
        .give_path(&folder.path().join("CAN.CFG"))
        .sees("Send a first frame")
        .tab("Frames")
        .click("Box")
        .sees("box 5: remote");
}
