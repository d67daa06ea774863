//! The virtual SPI master and slave.

use super::{Desk, Panel, send_box, show_last_words};
use crate::widgets;
use busbench_engine::protocol::spi::Slave;
use egui::Ui;

pub struct SpiPanel {
    messages: [String; 2],
}

impl Default for SpiPanel {
    fn default() -> Self {
        Self { messages: ["9F 00 00".to_owned(), "00 C2 20".to_owned()] }
    }
}

impl Panel for SpiPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, desk: &mut Desk<'_>) {
        let slave = desk.live.node::<Slave>(station);
        let message = &mut self.messages[usize::from(slave.is_some())];
        ui.weak(if slave.is_some() {
            "Its next answers; without any, it repeats the word before:"
        } else {
            "The words of one transfer:"
        });
        if ui.horizontal(|ui| send_box::show(ui, message, 215.0, desk.live, station)).inner {
            desk.live.send(station, message);
        }
        show_last_words(ui, desk.live, station);
        for (title, words) in
            slave.iter().flat_map(|slave| [("Waiting to go out", &slave.answers), ("Received", &slave.received)])
        {
            let texts: Vec<_> = words.iter().filter_map(|&word| Some(slave.as_ref()?.format.text(word))).collect();
            ui.label(title);
            widgets::contents_box(ui, title, &texts.join(" "), 2);
        }
    }
}
