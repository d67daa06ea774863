//! The analog computer's terminal and machine.

use super::Window;

#[test]
fn requests_are_told_in_words_and_cleared() {
    let mut window = Window::on_bench("opcom");
    window.click("Poll").sees("command unit request: initial state").click("Clear request 3").sees("no request");
    window
        .tab("Faults")
        .click("Bad hex digit")
        .enter("Message of Terminal", "WY 2001 55")
        .sees("SERIAL CHECKS: CR check");
    window.click("Poll cyclically").sees("machine check: CR check").click("Clear request 4").sees("○ request: off");
    window.choose("More to send from Terminal", "Request LED: blinking green").sees("request: blinking green");
}

#[test]
fn the_editors_set_up_a_run_and_reach_a_slave() {
    let mut window = Window::on_bench("opcom");
    window
        .tab("Parameters")
        .click("Read the parameters")
        .enter("P2", "3")
        .holds("P2", "3")
        .click("loop")
        .sees("all parameters = 4, 0, 3");
    window
        .click("Run the machine")
        .sees("Machine: 3 runs")
        .tab("Registers")
        .click("Read the registers")
        .sees("all loops done");
    window
        .tab("Memory")
        .choose("Device", "slave 2")
        .click("Read object")
        .enter("Object 2", "4F 4B")
        .holds("Object 2", "4F 4B 73 62 65 6E 63 68");
    window.click("Read the memory").sees("OKsbench");
}

#[test]
fn a_flipped_letter_is_named_as_it_is_on_the_wire() {
    let mut window = Window::on_bench("opcom");
    window.tab("Bit editor").holds("Message to edit", "RY1001").click("Bit 1: D0").click("Send the edited frame");
    window.sees("NAK to SY1001");
    let edits = busbench_engine::protocol::Edits { flipped: [1].into(), ..Default::default() };
    let layout = window.app().state.connection().spec.setup().unwrap().layout("RY1001", &edits).unwrap();
    assert_eq!(layout.groups[0].title, "S: 53");
}
