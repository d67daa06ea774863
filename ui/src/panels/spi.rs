//! The virtual SPI master and slave.

use super::PanelDef;
use super::{Panel, PanelContext, send_box, show_last_outcome};
use crate::widgets;
use busbench_engine::protocols;
use busbench_engine::protocols::spi::Slave;
use egui::Ui;

pub struct SpiPanel {
    messages: [String; 2],
}

impl Default for SpiPanel {
    fn default() -> Self {
        Self { messages: ["9F 00 00".to_owned(), "00 C2 20".to_owned()] }
    }
}

pub(super) static PANEL: PanelDef =
    PanelDef { protocols: &[&protocols::spi::PROTOCOL], cards: || Box::<SpiPanel>::default(), capture_tabs: Vec::new };

impl Panel for SpiPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        let slave = context.live.node::<Slave>(station);
        let message = &mut self.messages[usize::from(slave.is_some())];
        ui.weak(if slave.is_some() {
            "Its next answers; without any, it repeats the word before:"
        } else {
            "The words of one transfer:"
        });
        if ui.horizontal(|ui| send_box::show(ui, message, 215.0, context.live, station)).inner {
            context.live.send(station, message);
        }
        show_last_outcome(ui, context.live, station);
        for (title, words) in
            slave.iter().flat_map(|slave| [("Waiting to go out", &slave.answers), ("Received", &slave.received)])
        {
            let texts: Vec<_> = words.iter().filter_map(|&word| Some(slave.as_ref()?.format.text(word))).collect();
            ui.label(title);
            widgets::contents_box(ui, title, &texts.join(" "), 2);
        }
    }
}
