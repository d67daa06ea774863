//! The serial terminal.

use super::Window;

#[test]
fn text_and_hex_are_sent_and_come_back() {
    let mut window = Window::on_bench("uart");
    window.tab("Terminal").enter("Message of Terminal", r"a\b").sees(r"a\b\r\n").sees("Receive FIFO: 5 of 4096");
    window
        .click("Terminal sends hex")
        .enter("Message of Terminal", "00 ff")
        .click("As hex")
        .sees("61 5C 62 0D 0A 00 FF");
}

#[test]
fn modem_lines_break_repeat_and_saved_messages_work() {
    let mut window = Window::on_bench("uart");
    window.click("RTS").sees("● CTS").choose("More to send from Terminal", "Send a break").sees("1 × Break");
    window
        .choose("More to send from Terminal", "Save this message")
        .click(r"text Hello\r\n")
        .sees("Receive FIFO: 7 of 4096");
    window.click("Repeat at Terminal").until("three more rounds", |app| app.state.document.analysis.count() > 4 * 14);
}

#[test]
fn a_file_is_sent_whole() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [0xA5; 2500]).unwrap();
    let mut window = Window::on_bench("uart:baud=115200");
    window
        .choose("More to send from Terminal", "Send a file…")
        .enter("Path", file.path().to_str().unwrap())
        .sees("Receive FIFO: 2500 of 4096")
        .sees(", 2500 bytes.");
}
