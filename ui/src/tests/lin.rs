//! The LIN cards and the schedule.

use super::Window;

#[test]
fn the_schedule_shows_how_each_slot_went() {
    let mut window = Window::on_bench("lin");
    window.enter("Answer of Responder 2", "22#BEEF").sees("Answers 22#BEEF.");
    window.tab("Schedule").click("Add a slot").type_in("Frame of slot 4", "30").click("Run the schedule in its tab");
    window
        .sees("✓ 0x22 answers BE EF.")
        .sees("× Nobody answered the header of 0x30.")
        .click("Stop the schedule on the card");
    window.enter("Message of Commander", "61").sees("Leave out its parity bits, and write 21.");
}

#[test]
fn a_good_frame_after_a_fault_is_shown_as_good() {
    let mut window = Window::on_bench("lin");
    window
        .click("Make Responder misbehave")
        .click("Does not answer")
        .click("Send from Commander")
        .sees("× Nobody answered");
    window.click("Send from Commander").sees("✓ 0x21 answers 17 00.");
}

#[test]
fn the_command_search_leaves_a_message_alone_and_finds_the_protocol_first() {
    let mut window = Window::on_bench("i2c");
    window.type_in("Message of Controller", "clear").press(egui::Key::Home);
    window.harness.key_press_modifiers(egui::Modifiers::CTRL | egui::Modifiers::COMMAND, egui::Key::K);
    window
        .sees("Command to find")
        .holds("Message of Controller", "clear")
        .enter("Command to find", "LIN")
        .sees("Message of Commander");
}

#[test]
fn an_identifier_is_changed_in_the_bit_editor_with_and_without_its_parity() {
    let mut window = Window::on_bench("lin");
    window.tab("Bit editor").click("Bit 25: ID0").click("Send the edited frame").sees("Wrong identifier parity");
    window.click("Bit 26: ID1").click_first("Recompute").click("Send the edited frame").sees("0x22 answers 02.");
}
