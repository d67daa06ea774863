//! The analog computer's terminal and machine.

use super::Window;

#[test]
fn requests_are_told_in_words_and_cleared() {
    let mut window = Window::on_bench("opcom");
    window.click("Poll").sees("command unit request: initial state").click("Clear request 3").sees("no request");
    window
        .click("Faults")
        .click("Bad hex digit")
        .enter("Message of Terminal", "WY 2001 55")
        .sees("SERIAL CHECKS: CR check");
    window.click("Poll cyclically").sees("machine check: CR check").click("Clear request 4").sees("○ request: off");
    window.click("Request LED").click("blinking green").sees("request: blinking green");
}

#[test]
fn the_editors_set_up_a_run_and_reach_a_slave() {
    let mut window = Window::on_bench("opcom");
    window
        .click("Parameters")
        .click("Read the parameters")
        .enter("P2", "3")
        .holds("P2", "3")
        .click("loop")
        .sees("all parameters = 4, 0, 3");
    window
        .click("Run the machine")
        .sees("Step 0, run 3")
        .click("Registers")
        .click("Read the registers")
        .sees("all loops done");
    window
        .click("Memory")
        .choose("Device", "slave 2")
        .click("Read object")
        .enter("Object 2", "4F 4B")
        .holds("Object 2", "4F 4B 73 62 65 6E 63 68");
    window.click("Read the memory").sees("OKsbench");
}
