//! The four tables of a unit, editable while it runs.

use super::device_card::write;
use crate::live::Live;
use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::protocols::modbus::{Device, Point, TableKind, Unit, ValueType};
use busbench_engine::units::parse_number;
use egui::{RichText, ScrollArea, Ui};

const ROW_HEIGHT: f32 = 20.0;
const COLUMNS: usize = 10;

pub struct Tables {
    unit: u8,
    kind: TableKind,
    shown_as: ValueType,
    problem: Option<Problem>,
}

impl Default for Tables {
    fn default() -> Self {
        Self { unit: 1, kind: TableKind::Holding, shown_as: ValueType::USUAL[0], problem: None }
    }
}

impl Tables {
    pub fn show(&mut self, ui: &mut Ui, station: usize, live: &mut Live) {
        let Some(device) = live.node::<Device>(station) else { return };
        let Some(unit) = device.units.iter().find(|unit| unit.id == self.unit).or(device.units.first()) else { return };
        self.unit = unit.id;
        let wanted_address = ui.horizontal(|ui| self.controls(ui, &device)).inner;
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
        let table = unit.table(self.kind);
        let mut area = ScrollArea::both().id_salt(self.kind.keyword()).auto_shrink(false);
        if let Some(address) = wanted_address {
            let row = usize::from(address.saturating_sub(table.first)) / COLUMNS;
            area = area.vertical_scroll_offset(row as f32 * (ROW_HEIGHT + ui.spacing().item_spacing.y));
        }
        area.show_rows(ui, ROW_HEIGHT, table.values().len().div_ceil(COLUMNS), |ui, rows| {
            for row in rows {
                ui.horizontal(|ui| self.show_row(ui, unit, row, station, live));
            }
        });
    }

    /// The address to go to, if one was typed.
    fn controls(&mut self, ui: &mut Ui, device: &Device) -> Option<u16> {
        widgets::choice(
            ui,
            "Unit of the table",
            &mut self.unit,
            device.units.iter().map(|unit| (unit.id, format!("unit {}", unit.id))),
        );
        for kind in TableKind::ALL {
            ui.radio_value(&mut self.kind, kind, format!("{}s", kind.noun()));
        }
        if !self.kind.holds_bits() {
            widgets::choice(
                ui,
                "Show registers as",
                &mut self.shown_as,
                ValueType::USUAL[..3].iter().map(|&usual| (usual, usual.to_string())),
            );
        }
        ui.label("go to");
        let address = parse_number(&widgets::edited_value(ui, "", 50.0, "Go to address")?, 0..=0xFFFF);
        self.problem = address.clone().err();
        address.ok().map(|address| address as u16)
    }

    fn show_row(&mut self, ui: &mut Ui, unit: &Unit, row: usize, station: usize, live: &mut Live) {
        ui.set_height(ROW_HEIGHT);
        let table = unit.table(self.kind);
        let first = table.first + (row * COLUMNS) as u16;
        ui.label(
            RichText::new(format!("{first:>5} {:<8}", format!("({})", self.kind.reference(first)))).monospace().weak(),
        );
        for (&value, address) in table.values()[row * COLUMNS..].iter().take(COLUMNS).zip(first..=u16::MAX) {
            let name = format!("{} {address}", self.kind.noun());
            let point = Point { value_type: self.shown_as, ..Point::new(self.kind, address) };
            let typed = if self.kind.holds_bits() {
                let mut is_on = value != 0;
                let switch =
                    ui.checkbox(&mut is_on, RichText::new(format!("{address:<5}")).monospace()).accessible_name(name);
                switch.changed().then(|| u8::from(is_on).to_string())
            } else {
                widgets::edited_value(ui, &point.decode(&[value]).0, 56.0, name)
            };
            if let Some(typed) = typed {
                self.problem = point
                    .encode(&typed)
                    .map(|values| write(live, station, (unit.id, self.kind, address), values))
                    .err();
            }
        }
    }
}
