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
    window.sees("Receive FIFO: 1 of 255").sees("Status 23").sees("PC: 1 frame, 0 faulty");
}

#[test]
fn bytes_from_the_partner_are_read_out_of_the_fifo() {
    let mut window = Window::on_bench("moses");
    window.enter("Message of MOSES", "0A 0B 0C").sees("Receive FIFO: 3 of 1000");
    window.click("Read one of the receive FIFO of PC").sees("Read: 0A").sees("Receive FIFO: 2 of 1000");
    window.click("Read all of the receive FIFO of PC").sees("Read: 0B 0C").sees("Receive FIFO: 0 of 1000");
}

#[test]
fn bytes_wait_in_the_send_fifo_while_sending_is_disabled() {
    let mut window = Window::on_bench("moses");
    window.click("Send enabled at PC").click("Add 00…63 at PC").sees("Send FIFO: 100 of 1000").sees("00 01 02 03");
    window.click("Clear the send FIFO of PC").click("Add 55 at PC").sees("Send FIFO: 1 of 1000");
    window.click("Send enabled at PC").sees("55 was acknowledged.").sees("1 frame, 0 faulty");
}

#[test]
fn a_flipped_bit_is_answered_period_by_period_and_explained() {
    let mut window = Window::on_bench("moses");
    window.click("Bit editor").click("Bit 2: D0").click("Send the edited frame").sees("The partner refused the frame.");
    window.sees("Answer during bit 12 (wait): 0").sees("Answer during bit 13 (final): 1");
    window.sees("0x54 has 3 bits set, so its even parity bit must be 1").sees("1 × Wrong parity").sees("Status A3");
    window.click("Recompute the parity").click("Send the edited frame").sees("The partner acknowledged the frame.");
    window.sees("Answer during bit 12 (wait): 1").click("Reset parity");
    assert!(!window.texts().iter().any(|text| text.contains("× Wrong parity")));
}

#[test]
fn a_partners_misbehaviour_is_switched_on_and_counted() {
    let mut window = Window::on_bench("moses:retries=1");
    window.click("Faults").click("Faults of MOSES").click("Leaves early").sees("armed: leave-early");
    window
        .click("Send from PC")
        .sees("55 was given up after 2 attempts.")
        .sees("2 × Receiver left early")
        .sees("2 errors");
    window.sees("Last error: Receiver left early").sees("Injected: leave-early");
}

#[test]
fn a_paused_bench_moves_one_bit_a_step() {
    let mut window = Window::on_bench("moses");
    window.click("Pause").click("Send from PC").sees("Send FIFO: 1 of 1000");
    for _ in 0..3 {
        window.click("Step one bit");
    }
    window.sees("start | D0=1 | D1=0").sees("● sending");
    assert_eq!(window.app().document.capture().end_ns / MILLISECOND, 40 + 3 * 20);
    window.click("Run").sees("55 was acknowledged.");
}

#[test]
fn the_plc_dates_its_fifo_and_wrong_input_is_explained_in_place() {
    let mut window = Window::on_bench("moses");
    window.choose("Partner", "with PLC").hurry().click("Send from PC").sees("55  20");
    window.enter("Message of PC", "5G").sees("'5G' is not a byte in hex. Write two digits");
}
