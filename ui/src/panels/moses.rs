//! A MOSES partner: its enables, lamps, FIFOs, counters and status byte.

use super::PanelDef;
use super::{Panel, PanelContext, send_box, show_last_outcome};
use crate::live::Live;
use crate::views::settings_form::value_control;
use crate::widgets;
use busbench_engine::protocols;
use busbench_engine::protocols::moses::settings::RETRIES;
use busbench_engine::protocols::moses::{Model, Partner, ReceivedByte, Tally};
use busbench_engine::text::counted;
use busbench_engine::units::spaced_hex;
use egui::{Grid, Label, Ui};

#[derive(Default)]
pub struct MosesPanel {
    cards: [Card; 2],
}

struct Card {
    message: String,
    /// What was last taken out of the receive FIFO.
    read: Vec<u8>,
}

impl Default for Card {
    fn default() -> Self {
        Self { message: "55".to_owned(), read: Vec::new() }
    }
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::moses::PROTOCOL],
    cards: || Box::<MosesPanel>::default(),
    capture_tabs: Vec::new,
};

impl Panel for MosesPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        let Some((partner, card)) = context.live.node::<Partner>(station).zip(self.cards.get_mut(station)) else {
            return;
        };
        let name = context.live.stations[station].name.clone();
        let mut seat = Seat { live: context.live, station, name, partner };
        ui.spacing_mut().item_spacing.y = 3.0;
        seat.sending(ui, card);
        seat.receiving(ui, card);
        seat.counters(ui);
        if seat.partner.model == Model::Moses {
            seat.status(ui);
        }
    }
}

/// One partner while its card is drawn.
struct Seat<'a> {
    live: &'a mut Live,
    station: usize,
    name: String,
    partner: Partner,
}

impl Seat<'_> {
    fn edit(&mut self, edit: impl Fn(&mut Partner) + Send + 'static) {
        self.live.edit(self.station, edit);
    }

    fn sending(&mut self, ui: &mut Ui, card: &mut Card) {
        ui.horizontal(|ui| {
            if send_box::show(ui, &mut card.message, 92.0, self.live, self.station) {
                self.live.send(self.station, &card.message);
            }
            for (caption, bytes) in [("+ 55", vec![0x55]), ("+ 00…63", (0..=0x63).collect())] {
                if widgets::button(ui, caption, format!("Add {} at {}", &caption[2..], self.name)) {
                    self.live.send(self.station, &spaced_hex(&bytes));
                }
            }
        });
        show_last_outcome(ui, self.live, self.station);
        ui.horizontal(|ui| {
            let mut is_on = self.partner.send_enabled;
            if ui
                .checkbox(&mut is_on, "Send enabled")
                .accessible_name(format!("Send enabled at {}", self.name))
                .changed()
            {
                self.edit(move |partner| partner.send_enabled = is_on);
            }
            widgets::on_the_right(ui, |ui| widgets::lamp(ui, self.partner.is_sending(), "sending"));
        });
        let queued: Vec<u8> = self.partner.send_fifo().collect();
        ui.horizontal(|ui| {
            ui.label(format!("Send FIFO: {} of {}", queued.len(), Partner::SEND_FIFO_BYTES));
            if widgets::on_the_right(ui, |ui| {
                widgets::small_button(ui, "Clear", format!("Clear the send FIFO of {}", self.name))
            }) {
                self.edit(Partner::clear_send_fifo);
            }
        });
        widgets::contents_box(ui, "send FIFO", &spaced_hex(&queued), 1);
    }

    fn receiving(&mut self, ui: &mut Ui, card: &mut Card) {
        ui.horizontal(|ui| {
            let mut is_on = self.partner.receive_enabled;
            if ui
                .checkbox(&mut is_on, "Receive enabled")
                .accessible_name(format!("Receive enabled at {}", self.name))
                .changed()
            {
                self.edit(move |partner| partner.receive_enabled = is_on);
            }
            widgets::on_the_right(ui, |ui| widgets::lamp(ui, self.partner.is_receiving(), "receiving"));
        });
        let fifo: Vec<ReceivedByte> = self.partner.receive_fifo.iter().copied().collect();
        let values: Vec<u8> = fifo.iter().map(|byte| byte.value).collect();
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.label(format!("Receive FIFO: {} of {}", fifo.len(), self.partner.receive_fifo_capacity()));
            widgets::on_the_right(ui, |ui| {
                for (caption, verb, count, is_shown) in [
                    ("Clear", "Clear", fifo.len(), false),
                    ("All", "Read all of", fifo.len(), true),
                    ("Read 1", "Read one of", fifo.len().min(1), true),
                ] {
                    if widgets::small_button(ui, caption, format!("{verb} the receive FIFO of {}", self.name)) {
                        card.read = values[..if is_shown { count } else { 0 }].to_vec();
                        self.edit(move |partner| {
                            drop(partner.receive_fifo.drain(..count.min(partner.receive_fifo.len())))
                        });
                    }
                }
            });
        });
        let dated = |byte: &ReceivedByte| format!("{:02X}  {}", byte.value, byte.time.format("%Y-%m-%d %H:%M:%S%.3f"));
        let text = match self.partner.model {
            Model::Plc => fifo.iter().map(dated).collect::<Vec<_>>().join("\n"),
            Model::Pc | Model::Moses => spaced_hex(&values),
        };
        widgets::contents_box(ui, "receive FIFO", &text, 2);
        if !card.read.is_empty() {
            ui.add(Label::new(format!("Read: {}", spaced_hex(&card.read))).truncate());
        }
    }

    fn counters(&mut self, ui: &mut Ui) {
        type Direction = fn(&mut Partner) -> &mut Tally;
        let directions: [(&str, Direction); 2] =
            [("Sent", |partner| &mut partner.sent), ("Received", |partner| &mut partner.received)];
        Grid::new("tallies").spacing([8.0, 1.0]).min_row_height(16.0).min_col_width(20.0).show(ui, |ui| {
            for (title, direction) in directions {
                let tally = direction(&mut self.partner).clone();
                let whose = format!("{} by {}", title.to_lowercase(), self.name);
                ui.label(title);
                if counter(ui, tally.bytes, "byte", &whose, "") {
                    self.edit(move |partner| direction(partner).bytes = 0);
                }
                let kinds: String =
                    tally.errors.iter().map(|(kind, count)| format!("{count} × {}\n", kind.title)).collect();
                if counter(ui, tally.error_count(), "error", &whose, &kinds) {
                    self.edit(move |partner| direction(partner).errors.clear());
                }
                ui.weak(tally.last_byte.map_or(String::new(), |byte| format!("last {byte:02X}")));
                ui.end_row();
            }
        });
        ui.horizontal(|ui| {
            ui.label("Retries").on_hover_text(RETRIES.about);
            self.retries(ui);
        });
        ui.add(
            Label::new(format!("Last error: {}", self.partner.last_error.map_or("none", |kind| kind.title))).truncate(),
        );
    }

    /// Unlike the setting of the same name, this changes one partner while it runs.
    fn retries(&mut self, ui: &mut Ui) {
        let mut spec = self.live.connection.spec.clone();
        let _ = spec
            .set(RETRIES.key, &self.partner.settings.retries.map_or("forever".to_owned(), |count| count.to_string()));
        if let Some(typed) = value_control(ui, &spec, &RETRIES) {
            let limit = spec.set(RETRIES.key, &typed).and_then(|()| spec.limit(&RETRIES));
            if let Some(retries) = self.live.report(self.station, limit) {
                self.edit(move |partner| partner.settings.retries = retries);
            }
        }
    }

    fn status(&self, ui: &mut Ui) {
        let status = self.partner.status_byte();
        ui.monospace(format!("Status {status:02X} = {status:08b}, data {:02X}", self.partner.data_byte())).on_hover_ui(
            |ui| {
                for (bit, (name, is_set)) in self.partner.status_bits().into_iter().enumerate().rev() {
                    widgets::lamp(ui, is_set, &format!("bit {bit}: {name}"));
                }
            },
        );
    }
}

/// A count with its reset button. True if that was clicked.
fn counter(ui: &mut Ui, count: u64, unit: &str, whose: &str, details: &str) -> bool {
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let label = ui.label(counted(count, unit));
        if !details.is_empty() {
            label.on_hover_text(details.trim_end());
        }
        ui.small_button("↺").on_hover_text("Reset").accessible_name(format!("Reset the {unit}s {whose}")).clicked()
    });
    row.inner
}
