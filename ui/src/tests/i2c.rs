//! The I2C cards and tabs.

use super::Window;

#[test]
fn a_scan_finds_both_targets_and_the_memory_tab_edits_one() {
    let mut window = Window::on_bench("i2c");
    window.tab("Scan").click("Start the scan").sees("112 of 112 asked, 2 targets found");
    window.tab("Chip memory").enter("Byte 00", "5A").holds("Byte 00", "5A");
    window.tab("Scan").click("Ask target 80").sees("0x50 sent 5A.");
}

#[test]
fn two_controllers_arbitrate_and_a_stuck_bus_is_freed_from_the_card() {
    let mut window = Window::on_bench("i2c");
    window
        .click("Add a second controller")
        .hurry()
        .click("Both send at once")
        .sees("Controller 2: 1 gave way")
        .sees("2 frames, 0 faulty");
    window
        .click("Make Sensor misbehave")
        .click("SDA stuck until pulse")
        .click("Send from Controller")
        .sees("× holds SDA");
    window.click("Free the bus from Controller").sees("The bus is free.");
}
