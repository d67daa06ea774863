//! Sending, receiving and breaking frames on the MOSES link.

use super::Window;
use busbench_engine::capture::MILLISECOND;

#[test]
fn one_click_puts_a_labelled_byte_on_the_diagram() {
    let mut window = Window::on_bench("moses");
    window
        .click("Send from PC")
        .sees("55 was acknowledged.")
        .sees("| byte 55: ACK |")
        .sees("D0=1 | D1=0")
        .sees("| ACK");
    window
        .sees("Receive FIFO: 1 of 255")
        .sees("Status 23")
        .sees("0 of 1 frame faulty")
        .sees("bit 5, stop bit: 1")
        .sees("Receive FIFO holds [55]");
}

#[test]
fn bytes_from_the_partner_are_read_out_of_the_fifo() {
    let mut window = Window::on_bench("moses");
    window.enter("Message of MOSES", "0A 0B 0C").sees("Receive FIFO: 3 of 1000");
    window.click("Read one of the receive FIFO of PC").sees("Read 0A.").sees("Receive FIFO: 2 of 1000");
    window
        .click("More of PC")
        .click("Read all of the receive FIFO of PC")
        .sees("Read 0B 0C.")
        .sees("Receive FIFO: 0 of 1000");
    window.click_first("Protocol: ").enter("Period", "10ms").sees("MOSES link, 10 ms");
    assert!(!window.has("Read 0B"));
}

#[test]
fn bytes_wait_in_the_send_fifo_while_sending_is_disabled() {
    let mut window = Window::on_bench("moses");
    window
        .click("Hold the send FIFO of PC")
        .choose("More to send from PC", "Send 100 bytes, counting from 00 to 63")
        .sees("Send FIFO: 100 of 1000")
        .sees("00 01 02 03");
    window
        .click("Clear the send FIFO of PC")
        .choose("More to send from PC", "Send one byte, 55")
        .sees("Send FIFO: 1 of 1000");
    window.click("More of PC").click("Send enabled at PC").sees("55 was acknowledged.").sees("1 frame, 0 faulty");
}

#[test]
fn a_flipped_bit_is_answered_period_by_period_and_explained() {
    let mut window = Window::on_bench("moses");
    window.tab("Bit editor").click("Bit 1: D0").click("Send the edited frame").sees("The partner refused the frame.");
    window.sees("Answer during bit 11 (wait): 0").sees("Answer during bit 12 (final): 1");
    window.sees("0x54 has 3 bits set, so its even parity bit must be 1").sees("1 × Wrong parity").sees("Status A3");
    window.click("Recompute the parity").click("Send the edited frame").sees("The partner acknowledged the frame.");
    window.sees("Answer during bit 11 (wait): 1").click("Reset Wrong parity");
    assert!(!window.has("1 × Wrong parity"));
}

#[test]
fn a_partners_misbehaviour_is_switched_on_and_counted() {
    let mut window = Window::on_bench("moses:retries=1");
    window.tab("Faults").click("Faults of MOSES").click("Leaves early").sees("Armed at MOSES: Leaves early");
    window
        .click("Send from PC")
        .sees("55 was given up after 2 attempts.")
        .sees("2 × Receiver left early")
        .sees("PC: 2 failed");
    window.click("More of PC").sees("Last error: Receiver left early").sees("Step 1: Leaves early");
}

#[test]
fn a_paused_bench_moves_one_bit_a_step() {
    let mut window = Window::on_bench("moses");
    window.click("Pause").click("Send from PC").sees("Send FIFO: 1 of 1000");
    for _ in 0..3 {
        window.click("Step one bit");
    }
    window.sees("start | D0=1 | D1=0").sees("● sends");
    assert_eq!(window.app().state.document.capture().end_ns / MILLISECOND, 40 + 3 * 20);
    window.click("Run").sees("55 was acknowledged.");
}

#[test]
fn the_plc_dates_its_fifo_and_wrong_input_is_explained_in_place() {
    let mut window = Window::on_bench("moses");
    window
        .choose("Partner", "PLC")
        .hurry()
        .click("Send from PC")
        .click("Receive FIFO holds [55]")
        .sees("55  20")
        .press(egui::Key::Escape);
    window.enter("Message of PC", "5G").sees("'5G' is not a byte in hex. Write two digits");
}

#[test]
fn a_full_fifo_and_a_damaged_byte_stand_out() {
    let mut window = Window::on_bench("moses:fifo=2:retries=0");
    window.tab("Faults").click("Spoil one parity bit").click("Faults of MOSES").click("Accepts wrong parity");
    window.enter("Message of PC", "01 02").sees("Receive FIFO holds [×01 02]").sees("FULL");
}
