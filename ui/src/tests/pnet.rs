//! The P-NET master and slave.

use super::Window;

#[test]
fn the_form_lights_an_led_and_the_browser_follows_a_switch() {
    let mut window = Window::on_bench("pnet");
    window.sees("○ LED 1").click("Send the request").sees("● LED 1").enter("Value", "256").sees("from 0 to 255");
    window
        .tab("Channels")
        .click("Browse the node")
        .click("Scratch")
        .enter("Record.Count", "7")
        .holds("Record.Count", "7")
        .enter("ChConfig.Functions", "1")
        .sees("write protection");
    window
        .enter("Add to Buffer", "4711")
        .sees("Node 73 answers: ok")
        .click("Take from Buffer")
        .sees("Node 73 answers: 4711");
    window.click("Switch 1").click("Live").click("Switch 1 of node 73").sees("128");
}

#[test]
fn added_nodes_share_the_bus_and_are_found_by_a_scan() {
    let mut window = Window::on_bench("pnet");
    window
        .click("Add a master")
        .hurry()
        .click("Add a slave")
        .hurry()
        .click("Type a request at Master 2")
        .click("Send from Master 2")
        .sees("Node 73 answers: 2.5")
        .sees("Node 74, serial");
    window
        .tab("Scan")
        .type_in("Addresses to scan", "70-79")
        .click("Start the scan")
        .sees("10 of 10 asked, 2 nodes found")
        .sees("UPI-74");
}
