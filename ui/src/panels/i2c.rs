//! I2C: the controllers, the two kinds of target with their memory, and the scan.

use super::bench::Bench;
use super::{Panel, PanelDef, card, scan, send_box};
use crate::layout::TabDef;
use crate::live::{Live, Request};
use crate::theme::color;
use crate::widgets::{self, Figure};
use busbench_engine::Problem;
use busbench_engine::diagram::{Hue, Ink};
use busbench_engine::protocol::JobId;
use busbench_engine::protocols::i2c::memory::{Chip, PAGE_BYTES, TEMPERATURE};
use busbench_engine::protocols::i2c::settings::CONTROLLERS;
use busbench_engine::protocols::i2c::{self, Controller, Edit, Target};
use busbench_engine::units::parse_hex;
use egui::{RichText, ScrollArea, Slider, Ui};

static MEMORY: TabDef = TabDef { key: "chip-memory", title: "Chip memory", is_open_at_first: true };

const CELL_WIDTH: f32 = 30.0;

pub struct I2cPanel {
    /// Of the first controller and of the second.
    messages: [String; 2],
    scan: scan::Scan,
    /// The target whose memory is shown.
    shown_station: usize,
    problem: Option<Problem>,
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&i2c::PROTOCOL],
    cards: || {
        let messages = ["write 0x48 01 60", "write 0x50 00 AA"].map(str::to_owned);
        Box::new(I2cPanel { messages, scan: scan::Scan::default(), shown_station: 0, problem: None })
    },
    capture_tabs: &[],
};

fn controllers(live: &Live) -> Vec<usize> {
    (0..live.stations.len()).filter(|&station| live.node::<Controller>(station).is_some()).collect()
}

impl I2cPanel {
    fn controller_card(&mut self, ui: &mut Ui, controller: &Controller, station: usize, bench: &mut Bench<'_>) {
        let message = &mut self.messages[usize::from(controllers(bench.live).first() != Some(&station))];
        if send_box::show(ui, message, station, bench) {
            bench.send(station, message);
        }
        let figures = [
            Figure::count(controller.done_count, "done"),
            Figure::errors(controller.failed_count, "failed"),
            Figure::count(controller.lost_arbitrations, "gave way"),
        ];
        widgets::figures(ui, bench.name(station), &figures);
        card::outcome(ui, station, bench);
        if controller.finds_sda_stuck()
            && widgets::button(
                ui,
                "Free the bus with nine pulses",
                format!("Free the bus from {}", bench.name(station)),
            )
        {
            bench.send(station, "clear");
        }
    }

    fn memory_row(&mut self, ui: &mut Ui, target: &Target, addresses: std::ops::Range<usize>, bench: &mut Bench<'_>) {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.label(RichText::new(format!("{:02X} ", addresses.start)).monospace().weak());
        for address in addresses {
            if address % PAGE_BYTES == 0 {
                ui.add_space(8.0);
            }
            let (shown, name) = (format!("{:02X}", target.memory.bytes[address]), format!("Byte {address:02X}"));
            let cell = ui.scope(|ui| widgets::edited_value(ui, &shown, CELL_WIDTH, name));
            if address == target.memory.pointer {
                let under = cell.response.rect;
                ui.painter().hline(under.x_range().shrink(3.0), under.bottom() - 2.0, (2.0, color(ui, Ink::Accent)));
            }
            if let Some(typed) = cell.inner {
                let edit = |bytes| bench.edit(self.shown_station, Edit::Set { address, bytes });
                self.problem = parse_hex(&typed).map(edit).err();
            }
        }
    }

    fn memory_tab(&mut self, ui: &mut Ui, bench: &mut Bench<'_>) {
        let live = bench.live;
        let targets: Vec<_> =
            (0..live.stations.len()).filter_map(|station| Some((station, live.node::<Target>(station)?))).collect();
        let Some(&(station, target)) =
            targets.iter().find(|(station, _)| *station == self.shown_station).or(targets.last())
        else {
            return;
        };
        self.shown_station = station;
        ui.horizontal_wrapped(|ui| {
            let titles = targets
                .iter()
                .map(|(station, target)| (*station, format!("{} at {}", bench.name(*station), target.address)));
            widgets::choice(ui, "Target to show", &mut self.shown_station, titles);
            widgets::hint(ui, "Type over a byte to change it. The pointer is underlined.");
        });
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
        let column_count =
            if ui.available_width() > 16.0 * (CELL_WIDTH + 3.0) + 70.0 { 2 * PAGE_BYTES } else { PAGE_BYTES };
        let (row_height, row_count) = (crate::theme::CONTROL_HEIGHT, target.memory.bytes.len() / column_count);
        let area = ScrollArea::both().id_salt(station).min_scrolled_height(2.0 * row_height).auto_shrink(false);
        area.show_rows(ui, row_height, row_count, |ui, rows| {
            for row in rows.filter(|_| self.shown_station == station).collect::<Vec<_>>() {
                ui.horizontal(|ui| self.memory_row(ui, target, row * column_count..(row + 1) * column_count, bench));
            }
        });
    }
}

fn target_card(ui: &mut Ui, target: &Target, station: usize, bench: &mut Bench<'_>) {
    let (memory, name) = (&target.memory, bench.name(station));
    let content = if memory.chip == Chip::Sensor { "16 registers, 00: temperature" } else { "256 bytes in pages of 8" };
    widgets::hint(ui, format!("At {}: {content}.\nIts pointer is at {:02X}.", target.address, memory.pointer));
    if memory.chip == Chip::Sensor {
        let mut celsius = memory.bytes[TEMPERATURE] as i8;
        ui.spacing_mut().slider_width = ui.available_width() - 72.0;
        let slider = Slider::new(&mut celsius, -40..=125).clamping(egui::SliderClamping::Edits).suffix(" °C");
        if ui.add(slider).accessible_name(format!("Temperature at {name}")).changed() {
            bench.adjust(station, "temperature", Edit::Set { address: TEMPERATURE, bytes: vec![celsius as u8] });
        }
    }
    let figures =
        [Figure::count(target.message_count, "messages"), Figure::count(memory.written_count, "bytes written")];
    widgets::figures(ui, name, &figures);
}

impl Panel for I2cPanel {
    fn lamps(&self, ui: &mut Ui, station: usize, bench: &Bench<'_>) {
        match bench.live.node::<Target>(station) {
            Some(target) if target.is_hung() => drop(widgets::chip(ui, Hue::Error, "× holds SDA")),
            Some(target) if target.memory.busy_until_ns.is_some() => drop(widgets::chip(ui, Hue::Neutral, "writing")),
            _ => {}
        }
    }

    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        if let Some(controller) = bench.live.node::<Controller>(station) {
            self.controller_card(ui, controller, station, bench);
        } else if let Some(target) = bench.live.node::<Target>(station) {
            target_card(ui, target, station, bench);
        }
    }

    fn below_cards(&mut self, ui: &mut Ui, bench: &mut Bench<'_>) {
        let stations = controllers(bench.live);
        ui.horizontal_wrapped(|ui| {
            if stations.len() < 2 {
                return bench.setting_button(ui, "Add a second controller", CONTROLLERS.key, "2");
            }
            if ui
                .button("Both send at once")
                .on_hover_text("They start in the same moment, so they arbitrate")
                .clicked()
            {
                let messages = stations.iter().copied().zip(self.messages.clone()).collect();
                bench.ask(stations[0], Request::SendTogether(JobId::unique(), messages));
            }
            if stations[1] > 1 {
                bench.setting_button(ui, "Remove the second", CONTROLLERS.key, "1");
            }
        });
    }

    fn take_outcomes(&mut self, bench: &mut Bench<'_>) {
        if let Some((controller, _)) = bench.live.find_node::<Controller>() {
            self.scan.take_outcomes(controller, bench.live);
        }
    }

    fn begin_anew(&mut self) {
        self.scan.begin_anew();
    }

    fn tabs(&self, live: &Live) -> Vec<&'static TabDef> {
        let tabs =
            [(&MEMORY, live.find_node::<Target>().is_some()), (&scan::TAB, live.find_node::<Controller>().is_some())];
        tabs.into_iter().filter(|(_, has)| *has).map(|(def, _)| def).collect()
    }

    fn tab(&mut self, ui: &mut Ui, def: &TabDef, bench: &mut Bench<'_>) {
        if *def == MEMORY {
            self.memory_tab(ui, bench);
        } else if let Some((controller, _)) = bench.live.find_node::<Controller>()
            && let Some(address) = self.scan.show(ui, controller, bench)
        {
            self.messages[0] = format!("read 0x{address:02X} 1 from 00");
            bench.send(controller, &self.messages[0]);
        }
    }
}
