//! The serial terminal: what to send, its FIFOs and the modem lines.

use super::bench::Bench;
use super::send_box::{self, Wish};
use super::{Panel, PanelDef, card, transcript};
use crate::action::{Action, FileUse};
use crate::settings::remember;
use crate::widgets::{self, Cell, Fifo, Figure};
use busbench_engine::diagram::Ink;
use busbench_engine::layer::chars::escape_text;
use busbench_engine::protocol::Pin;
use busbench_engine::protocols;
use busbench_engine::protocols::uart::{Edit, Terminal};
use busbench_engine::text::printable;
use busbench_engine::units::parse_duration;
use egui::{RichText, Ui};
use lucide_icons::Icon;

const LINE_ENDINGS: [(&str, &str); 4] = [("", "no ending"), (r"\r", "CR"), (r"\n", "LF"), (r"\r\n", "CR LF")];
const MOST_WAITING_SHOWN: usize = 512;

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

enum Other {
    File,
    Break,
    Save,
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::uart::PROTOCOL],
    cards: || Box::<TerminalPanel>::default(),
    capture_tabs: &[(&transcript::TAB, || Box::<transcript::TranscriptTab>::default())],
};

impl Panel for TerminalPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        let Some((terminal, card)) = bench.live.node::<Terminal>(station).zip(self.cards.get_mut(station)) else {
            return;
        };
        if terminal.echoes {
            widgets::hint(ui, bench.live.stations[station].role.about);
            return;
        }
        composer(ui, card, station, bench);
        fifos(ui, terminal, station, bench);
        let damaged_count = terminal.receive_fifo.iter().filter(|character| character.errors.any()).count();
        let figures = [
            Figure::count(terminal.receive_fifo.len(), "unread"),
            Figure::errors(damaged_count, "damaged"),
            Figure::errors(terminal.overruns, "pushed out"),
        ];
        widgets::figures(ui, bench.name(station), &figures);
        card::outcome(ui, station, bench);
        if station == 0 {
            modem_lines(ui, terminal, bench);
            saved_messages(ui, bench);
        }
    }
}

fn composer(ui: &mut Ui, card: &mut Card, station: usize, bench: &mut Bench<'_>) {
    let name = bench.name(station);
    let others = || {
        [(Other::File, "Send a file…"), (Other::Break, "Send a break"), (Other::Save, "Save this message")]
            .map(|(other, text)| (other, text.to_owned()))
            .into()
    };
    match send_box::with_menu(ui, &mut card.typed, station, bench, others) {
        Some(Wish::Send) => {
            bench.send(station, &card.message());
        }
        Some(Wish::Other(Other::File)) => bench.actions.push(Action::AskForFile(FileUse::Send(station))),
        Some(Wish::Other(Other::Break)) => {
            bench.send(station, "break");
        }
        Some(Wish::Other(Other::Save)) => save(card.message(), bench),
        None => {}
    }
    ui.horizontal(|ui| {
        for (is_hex, caption) in [(false, "Text"), (true, "Hex")] {
            if widgets::toggle(ui, card.is_hex == is_hex, caption)
                .accessible_name(format!("{name} sends {}", caption.to_lowercase()))
                .clicked()
            {
                card.is_hex = is_hex;
            }
        }
        ui.add_enabled_ui(!card.is_hex, |ui| {
            widgets::choice(ui, &format!("Line ending of {name}"), &mut card.ending, LINE_ENDINGS)
        });
    });
    ui.horizontal(|ui| {
        let repeats = bench.live.stations[station].script.as_ref().is_some_and(|script| script.is_endless());
        match widgets::check(ui, repeats, "Repeat every", format!("Repeat at {name}")) {
            Some(true) => {
                if let Some(interval_ns) = bench.checked(station, parse_duration(&card.interval)) {
                    bench.run_script(station, vec![card.message()], None, interval_ns);
                }
            }
            Some(false) => bench.stop_script(station),
            None => {}
        }
        ui.add_enabled_ui(!repeats, |ui| {
            widgets::text_field(ui, &mut card.interval, 60.0, format!("Interval of {name}"))
        });
    });
}

fn modem_lines(ui: &mut Ui, terminal: &Terminal, bench: &mut Bench<'_>) {
    if !bench.live.session.abilities.modem_lines {
        return;
    }
    let protocol = bench.live.protocol();
    ui.horizontal(|ui| {
        for pin in Pin::MODEM_OUTPUTS {
            let mut is_asserted = terminal.is_asserted(pin);
            let switch =
                ui.checkbox(&mut is_asserted, pin.name()).on_hover_text("Asserted, which the diagram draws as 0");
            if widgets::explained(switch, protocol, pin.name()).changed() {
                bench.send_quietly(0, &format!("{} {}", pin.name(), if is_asserted { "on" } else { "off" }));
            }
        }
    });
    widgets::text_row(ui, |ui| {
        for pin in Pin::MODEM_INPUTS {
            widgets::explained(
                widgets::lamp(ui, terminal.is_asserted(pin).then_some(Ink::Good), pin.name()),
                protocol,
                pin.name(),
            );
        }
    });
}

fn fifos(ui: &mut Ui, terminal: &Terminal, station: usize, bench: &mut Bench<'_>) {
    let (name, waiting): (_, Vec<_>) = (bench.name(station), terminal.send_fifo().take(MOST_WAITING_SHOWN).collect());
    let file = bench.live.stations[station].script.as_ref().filter(|script| !script.is_endless());
    let fifo = Fifo::new("Send FIFO", terminal.send_fifo_len(), None, bench.hue(station));
    fifo.show(ui, waiting.iter().map(|&value| Cell::of(value, false)), |ui| {
        if widgets::link(ui, "Clear", format!("Clear the send FIFO of {name}")) {
            bench.stop_script(station);
            bench.edit(station, Edit::ClearSendFifo);
        }
        if let Some(script) = file {
            ui.label(RichText::new(format!("file at {} %", script.percent_done())).small().weak());
        }
    });
    let fifo = Fifo::new(
        "Receive FIFO",
        terminal.receive_fifo.len(),
        Some(Terminal::RECEIVE_FIFO_CHARS),
        bench.partner_hue(station),
    );
    fifo.show(
        ui,
        terminal.receive_fifo.iter().map(|character| Cell::of(character.value, character.errors.any())),
        |ui| {
            if widgets::link(ui, "Clear", format!("Clear the receive FIFO of {name}")) {
                bench.edit(station, Edit::ClearReceiveFifo);
            }
        },
    );
}

fn save(message: String, bench: &mut Bench<'_>) {
    let session = &bench.live.session;
    if bench.checked(0, session.setup.check_message(&message, &[], session.abilities)).is_some() {
        let mut saved = bench.state.settings.saved_messages.clone();
        remember(&mut saved, message, usize::MAX);
        bench.actions.push(Action::SetSavedMessages(saved));
    }
}

fn saved_messages(ui: &mut Ui, bench: &mut Bench<'_>) {
    let saved = &bench.state.settings.saved_messages;
    if !saved.is_empty() {
        widgets::section(ui, "Saved messages");
    }
    for message in saved {
        ui.horizontal(|ui| {
            if widgets::icon_button(ui, Icon::X, format!("Delete {message}")).clicked() {
                bench
                    .actions
                    .push(Action::SetSavedMessages(saved.iter().filter(|other| *other != message).cloned().collect()));
            }
            if ui
                .add(egui::Button::new(RichText::new(printable(message)).monospace()).wrap())
                .on_hover_text("Send it")
                .clicked()
            {
                bench.send(0, message);
            }
        });
    }
}
