//! The virtual SPI master and slave.

use super::bench::Bench;
use super::{Panel, PanelDef, card, send_box};
use crate::widgets::{self, Cell, Fifo};
use busbench_engine::protocols;
use busbench_engine::protocols::spi::Slave;
use egui::Ui;

pub struct SpiPanel {
    messages: [String; 2],
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::spi::PROTOCOL],
    cards: || Box::new(SpiPanel { messages: ["9F 00 00", "00 C2 20"].map(str::to_owned) }),
    capture_tabs: &[],
};

impl Panel for SpiPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        let slave = bench.live.node::<Slave>(station);
        let message = &mut self.messages[usize::from(slave.is_some())];
        widgets::hint(
            ui,
            if slave.is_some() {
                "Its next answers. Without any, it repeats the word before."
            } else {
                "The words of one transfer."
            },
        );
        if send_box::show(ui, message, station, bench) {
            bench.send(station, message);
        }
        if let Some(slave) = slave {
            let cell = |&word: &u64| Cell { text: slave.format.text(word), is_damaged: false, note: None };
            Fifo::new("Waiting to go out", slave.answers.len(), None, bench.hue(station)).show(
                ui,
                slave.answers.iter().map(cell),
                |_| {},
            );
            let received = Fifo::new("Received", slave.received.len(), None, bench.partner_hue(station));
            Fifo { shows_latest: true, ..received }.show(ui, slave.received.iter().map(cell), |_| {});
        }
        card::outcome(ui, station, bench);
    }
}
