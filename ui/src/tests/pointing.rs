//! Measuring by pointing, and what a right click offers.

use super::Window;
use crate::action::Action;
use crate::live::Request;
use crate::timeline::Move;
use busbench_engine::capture::{LineId, Nanos};
use busbench_engine::diagram::{self, Target};
use busbench_engine::protocol::{Job, JobId};
use egui::{Event, Pos2, vec2};
use egui_kittest::kittest::Queryable;

impl Window {
    /// On the wave of a line at a moment, or on its name.
    fn place_of(&self, line: u16, at_ns: Option<Nanos>) -> Pos2 {
        let (area, state) = (self.area_of("Timing diagram"), &self.app().state);
        let view = state.timeline.view(&state.document, area.width(), area.height());
        let scene = diagram::draw(state.document.capture(), &state.document.analysis, &view);
        let (wave, _) = scene.targets.iter().find(|(_, target)| *target == Target::Wave(LineId(line))).unwrap();
        area.min + vec2(at_ns.map_or(30.0, |at_ns| scene.scale.x(at_ns)), wave.middle()[1])
    }

    fn right_click_at(&mut self, pos: Pos2) -> &mut Self {
        self.harness.hover_at(pos);
        for pressed in [true, false] {
            self.harness.event(Event::PointerButton {
                pos,
                button: egui::PointerButton::Secondary,
                pressed,
                modifiers: Default::default(),
            });
        }
        self.harness.run_steps(3);
        self
    }

    fn right_click(&mut self, name: &str) -> &mut Self {
        let place = self.sees(name).harness.get_all_by_label(name).next_back().unwrap().rect().left_center();
        self.right_click_at(place + vec2(20.0, 0.0))
    }
}

#[test]
fn a_clock_is_measured_whatever_the_setting_of_the_virtual_one_says() {
    let mut window = Window::on_bench("spi:clock=100000");
    window.click("Send from Master").sees("3 frames").choose("File", "Disconnect");
    window.act(Action::Decode(vec!["spi".parse().unwrap()])).sees("Clock line: SCK").click("Fit");
    let clock = window.app().state.document.capture().line(LineId(2)).edges().unwrap();
    let [first_ns, last_ns] = [0, 24].map(|edge| clock.time_ns(edge).unwrap());
    window.act(Action::Move(Move::Cursors([Some(first_ns), Some(last_ns)]))).sees("Time: 130 µs");
    window.sees("SCK: 12 periods, uneven, 92.31 kHz on average");
    window.act(Action::Move(Move::Cursors([Some(first_ns), Some(first_ns + 70_000)])));
    window.sees("SCK: 7 periods, 100 kHz, duty cycle 50 %");
    assert!(!window.has("Bits: "));
    let place = window.place_of(2, Some(first_ns + 22_500));
    window.harness.hover_at(place);
    window.sees("Width at 1: 5 µs").sees("Period: 10 µs").sees("Frequency: 100 kHz").sees("Duty cycle: 50 %");
}

#[test]
fn a_frame_is_copied_filtered_plotted_and_sent_again() {
    let mut window = Window::on_bench("can");
    window.click("Send from Node").sees("1 frame").click("Send from Node 2").sees("2 frames");
    assert_eq!(window.copies(|harness| harness.event(Event::Copy)).as_deref(), Some("55"));
    window.right_click("123: DE AD BE EF").sees("Copy as text");
    let array = window.copies(|harness| harness.get_by_label("Copy as a C array").click_accesskit());
    assert_eq!(array.as_deref(), Some("const uint8_t frame[4] = { 0xDE, 0xAD, 0xBE, 0xEF };"));
    window.right_click("123: DE AD BE EF").click("Send again").sees("3 frames");
    window.right_click("dlc").click("Filter by this").holds("Search", "dlc == 4").sees("2 of 3 match");
    window.right_click("dlc").click("Plot this").sees("dlc = 4");
}

#[test]
fn a_line_is_renamed_moved_and_hidden_by_its_name() {
    let mut window = Window::with_example("moses-good");
    let [first, second] = [0, 1].map(|line| window.place_of(line, None));
    window.right_click_at(first).click("Rename PC…").enter("New name of the line", "Laptop").sees("| Laptop | PC |");
    assert_eq!(window.drag(first, second).app().state.document.shown_lines(), [LineId(1), LineId(0)]);
    assert_eq!(window.right_click_at(first).click("Hide MOSES").app().state.document.shown_lines(), [LineId(0)]);
    assert_eq!(window.choose("Lines", "MOSES").app().state.document.shown_lines().len(), 2);
}

#[test]
fn terms_explain_themselves() {
    for (protocol, label, meaning) in
        [("can", "TEC of Node: 0", "Transmit error counter"), ("pnet", "softwire", "names a variable")]
    {
        let mut window = Window::on_bench(protocol);
        window.sees(label).harness.get_by_label(label).hover();
        window.sees(meaning);
    }
}

#[test]
fn both_directions_of_an_spi_word_are_copied() {
    let mut window = Window::on_bench("spi");
    let job = Job { id: JobId::unique(), message: "9F".to_owned(), faults: Vec::new() };
    window.act(Action::Ask(0, Request::Send(job))).sees("1 frame, 0 faulty").sees("Frame 1");
    assert_eq!(window.copies(|harness| harness.event(Event::Copy)).as_deref(), Some("MOSI 9F\nMISO 00"));
    window.click("More for this frame");
    let array = window.copies(|harness| harness.get_by_label("Copy MISO as a C array").click_accesskit());
    assert_eq!(array.as_deref(), Some("const uint8_t miso[1] = { 0x00 };"));
}

#[test]
fn bits_are_counted_by_line_where_the_decoders_differ() {
    let mut window = Window::with_example("spi-good");
    window.act(Action::Decode(["spi", "uart:line=CS:baud=100000"].map(|spec| spec.parse().unwrap()).into()));
    let capture = window.sees("Decoder 2: UART").app().state.document.capture();
    let [clock_ns, select_ns] = [2, 3].map(|line| capture.line(LineId(line)).edges().unwrap().time_ns(0).unwrap());
    window.act(Action::Move(Move::Cursors([Some(clock_ns), Some(clock_ns + 4_000)]))).sees("Time: 4 µs");
    assert!(!window.has("Bits: ") && !window.has("Bits on"));
    window.act(Action::Move(Move::Cursors([Some(select_ns), Some(select_ns + 5_000)]))).sees("Bits on CS: 0.50");
}
