//! The protocols above a layer, on the generic card and on the card of the protocol below.

use super::Window;
use busbench_engine::bench::{Pace, Plan, Session};
use busbench_engine::port::Address;
use busbench_engine::replay::Replay;

#[test]
fn isotp_has_the_generic_card() {
    let mut window = Window::on_bench("isotp");
    window.click("Send from Tester").sees("ReadDataByIdentifier response: 62 F1 90").sees("2 frames, 0 faulty");
    window
        .enter("Message of Tester", "request 22 12 34")
        .sees("negative response 0x31 requestOutOfRange to ReadDataByIdentifier.")
        .sees("messages received");
}

#[test]
fn transfers_are_sent_from_the_card_of_spi() {
    Window::on_bench("spi-transfer")
        .click("Send from Slave")
        .click("Send from Master")
        .sees("3 bytes, MOSI 9F 00 00, MISO 00 C2 20");
}

#[test]
fn good_can_frames_that_make_a_broken_message_need_the_users_leave_too() {
    let mut window = Window::with_example("isotp-faulty");
    let app = window.app();
    let replay = Replay { port: Address::Virtual, only: None, speed: Pace::FlatOut, partner: None, device: None };
    let plan = replay.plan(&app.state.document.recording, &app.state.document.analysis).unwrap();
    let problem = Session::open(Plan { allows_faults: false, ..plan }).err().unwrap();
    assert_eq!(problem.cause, "2 frames with a fault may not be sent on this port");
    window.tab("Replay").click("Start the replay").sees("The replay has ended").click("Back to the recording");
    window.tab("Replay").type_in("Port to replay onto", "slcan:/nowhere/adapter").click("Start the replay");
    window.sees("2 frames with a fault may not be sent on this port");
}

#[test]
fn lines_of_text_have_the_terminal() {
    let mut window = Window::on_bench("uart-text");
    window.tab("Terminal").click("Send from Terminal").sees(r"Hello\r\n");
}
