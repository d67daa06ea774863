//! The serial terminal: what to send, its FIFOs and the modem lines.

use super::PanelDef;
use super::{Panel, PanelContext, show_last_outcome};
use crate::app::{Action, FileUse};
use crate::live::Live;
use crate::settings::remember;
use crate::widgets;
use busbench_engine::layer::chars::escape_text;
use busbench_engine::protocol::Pin;
use busbench_engine::protocols;
use busbench_engine::protocols::uart::Terminal;
use busbench_engine::text::printable;
use busbench_engine::units::parse_duration;
use egui::{RichText, Ui};

const LINE_ENDINGS: [(&str, &str); 4] = [("", "no ending"), (r"\r", "CR"), (r"\n", "LF"), (r"\r\n", "CR LF")];
const FIFO_CHARS_SHOWN: usize = 512;

#[derive(Default)]
pub struct TerminalPanel {
    cards: [Card; 2],
}

struct Card {
    typed: String,
    is_hex: bool,
    ending: &'static str,
    interval: String,
}

impl Default for Card {
    fn default() -> Self {
        Self { typed: "Hello".to_owned(), is_hex: false, ending: r"\r\n", interval: "1s".to_owned() }
    }
}

impl Card {
    fn message(&self) -> String {
        if self.is_hex { self.typed.clone() } else { format!("text {}{}", escape_text(&self.typed), self.ending) }
    }
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::uart::PROTOCOL],
    cards: || Box::<TerminalPanel>::default(),
    capture_tabs: || vec![Box::<super::transcript::TranscriptTab>::default()],
};

impl Panel for TerminalPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        let Some((terminal, card)) = context.live.node::<Terminal>(station).zip(self.cards.get_mut(station)) else {
            return;
        };
        if terminal.echoes {
            ui.label(context.live.stations[station].role.about);
            return;
        }
        composer(ui, card, station, context);
        show_last_outcome(ui, context.live, station);
        if station == 0 {
            modem_lines(ui, &terminal, context.live);
        }
        fifos(ui, &terminal, station, context.live);
        if station == 0 {
            saved_messages(ui, card, context);
        }
    }
}

fn composer(ui: &mut Ui, card: &mut Card, station: usize, context: &mut PanelContext<'_>) {
    let live = &mut *context.live;
    let name = live.stations[station].name.clone();
    ui.horizontal(|ui| {
        let field = widgets::text_field(ui, &mut card.typed, 215.0, format!("Message of {name}"));
        if widgets::entered(&field) | widgets::main_button(ui, "Send", format!("Send from {name}")) {
            live.send(station, &card.message());
        }
    });
    ui.horizontal(|ui| {
        ui.radio_value(&mut card.is_hex, false, "Text").accessible_name(format!("{name} sends text"));
        ui.radio_value(&mut card.is_hex, true, "Hex").accessible_name(format!("{name} sends hex"));
        ui.add_enabled_ui(!card.is_hex, |ui| {
            widgets::choice(ui, &format!("Line ending of {name}"), &mut card.ending, LINE_ENDINGS)
        });
    });
    ui.horizontal(|ui| {
        let mut repeats = live.stations[station].script.as_ref().is_some_and(|script| script.is_endless());
        if ui.checkbox(&mut repeats, "Repeat every").accessible_name(format!("Repeat at {name}")).changed() {
            live.stop_script(station);
            if repeats && let Some(interval_ns) = live.report(station, parse_duration(&card.interval)) {
                let started = live.run_script(station, vec![card.message()], None, interval_ns);
                live.report(station, started);
            }
        }
        ui.add_enabled_ui(!repeats, |ui| {
            widgets::text_field(ui, &mut card.interval, 44.0, format!("Interval of {name}"))
        });
        if widgets::button(ui, "File…", format!("Send a file from {name}")) {
            context.actions.push(Action::AskForFile(FileUse::Send(station)));
        }
        if widgets::button(ui, "Break", format!("Send a break from {name}")) {
            live.send(station, "break");
        }
    });
}

fn modem_lines(ui: &mut Ui, terminal: &Terminal, live: &mut Live) {
    if !live.session.abilities.modem_lines {
        ui.weak("This port has no modem lines.");
        return;
    }
    ui.horizontal(|ui| {
        for pin in Pin::MODEM_OUTPUTS {
            let mut is_asserted = terminal.is_asserted(pin);
            if ui
                .checkbox(&mut is_asserted, pin.name())
                .on_hover_text("Asserted, which the diagram draws as 0")
                .changed()
            {
                live.send(0, &format!("{} {}", pin.name(), if is_asserted { "on" } else { "off" }));
            }
        }
        for pin in Pin::MODEM_INPUTS {
            widgets::lamp(ui, terminal.is_asserted(pin), pin.name());
        }
    });
}

fn fifos(ui: &mut Ui, terminal: &Terminal, station: usize, live: &mut Live) {
    let name = live.stations[station].name.clone();
    let in_hex = |values: &mut dyn Iterator<Item = u16>| {
        values.take(FIFO_CHARS_SHOWN).map(|value| format!("{value:02X}")).collect::<Vec<_>>().join(" ")
    };
    ui.horizontal(|ui| {
        let parts_left = live.stations[station]
            .script
            .as_ref()
            .filter(|script| !script.is_endless())
            .map(|script| script.percent_done());
        let file = parts_left.map_or(String::new(), |percent| format!(", file at {percent} %"));
        ui.label(format!("Send FIFO: {}{file}", terminal.send_fifo_len()));
        if widgets::on_the_right(ui, |ui| widgets::small_button(ui, "Clear", format!("Clear the send FIFO of {name}")))
        {
            live.stop_script(station);
            live.edit(station, Terminal::clear_send_fifo);
        }
    });
    widgets::contents_box(ui, "send FIFO", &in_hex(&mut terminal.send_fifo()), 2);
    ui.horizontal(|ui| {
        let lost =
            if terminal.overruns > 0 { format!("\n{} more were pushed out", terminal.overruns) } else { String::new() };
        ui.label(format!("Receive FIFO: {} of {}{lost}", terminal.receive_fifo.len(), Terminal::RECEIVE_FIFO_CHARS));
        if widgets::on_the_right(ui, |ui| {
            widgets::small_button(ui, "Clear", format!("Clear the receive FIFO of {name}"))
        }) {
            live.edit(station, |terminal: &mut Terminal| {
                (terminal.receive_fifo, terminal.overruns) = Default::default()
            });
        }
    });
    widgets::contents_box(
        ui,
        "receive FIFO",
        &in_hex(&mut terminal.receive_fifo.iter().map(|character| character.value)),
        2,
    );
}

fn saved_messages(ui: &mut Ui, card: &Card, context: &mut PanelContext<'_>) {
    let saved = &mut context.settings.saved_messages;
    ui.horizontal(|ui| {
        ui.label("Saved messages");
        if widgets::on_the_right(ui, |ui| ui.small_button("Save this one").clicked()) {
            let message = card.message();
            let checked = context.live.session.setup.check_message(&message, &[], context.live.session.abilities);
            if context.live.report(0, checked).is_some() {
                remember(saved, message, usize::MAX);
            }
        }
    });
    saved.retain(|message| {
        let row = ui.horizontal(|ui| {
            let is_deleted = widgets::small_button(ui, "×", format!("Delete {message}"));
            let caption = RichText::new(printable(message)).monospace();
            if ui.add(egui::Button::new(caption).truncate()).on_hover_text("Send it").clicked() {
                context.live.send(0, message);
            }
            !is_deleted
        });
        row.inner
    });
}
