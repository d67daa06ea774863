//! The four tables of a unit, editable while it runs.

use super::device_card::write;
use crate::panels::bench::Bench;
use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::protocols::modbus::{Device, Point, TableKind, Unit, ValueType};
use busbench_engine::units::parse_number;
use egui::{RichText, ScrollArea, Ui};

const ROW_HEIGHT: f32 = crate::theme::CONTROL_HEIGHT;
const HEAD_WIDTH: f32 = 125.0;
const CELL_WIDTH: f32 = 62.0;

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
    pub fn show(&mut self, ui: &mut Ui, device: &Device, station: usize, bench: &mut Bench<'_>) {
        let Some(unit) = device.units.iter().find(|unit| unit.id == self.unit).or(device.units.first()) else { return };
        self.unit = unit.id;
        let wanted_address = ui.horizontal_wrapped(|ui| self.controls(ui, device)).inner;
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
        let table = unit.table(self.kind);
        let fits =
            |count: &usize| HEAD_WIDTH + *count as f32 * (CELL_WIDTH + crate::theme::GAP) <= ui.available_width();
        let column_count = [20, 10, 8, 5, 4, 2].into_iter().find(fits).unwrap_or(1);
        let mut area =
            ScrollArea::both().id_salt(self.kind.keyword()).min_scrolled_height(2.0 * ROW_HEIGHT).auto_shrink(false);
        if let Some(address) = wanted_address {
            let row = usize::from(address.saturating_sub(table.first)) / column_count;
            area = area.vertical_scroll_offset(row as f32 * (ROW_HEIGHT + ui.spacing().item_spacing.y));
        }
        area.show_rows(ui, ROW_HEIGHT, table.values().len().div_ceil(column_count), |ui, rows| {
            for row in rows {
                ui.horizontal(|ui| {
                    self.show_row(ui, unit, row * column_count..(row + 1) * column_count, station, bench)
                });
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
        widgets::choice(
            ui,
            "Table to show",
            &mut self.kind,
            TableKind::ALL.map(|kind| (kind, format!("{}s", kind.noun()))),
        );
        if !self.kind.holds_bits() {
            widgets::choice(
                ui,
                "Show registers as",
                &mut self.shown_as,
                ValueType::USUAL[..3].iter().map(|&usual| (usual, usual.to_string())),
            );
        }
        ui.weak("go to");
        let address = parse_number(&widgets::edited_value(ui, "", 50.0, "Go to address")?, 0..=0xFFFF);
        self.problem = address.clone().err();
        address.ok().map(|address| address as u16)
    }

    fn show_row(
        &mut self,
        ui: &mut Ui,
        unit: &Unit,
        places: std::ops::Range<usize>,
        station: usize,
        bench: &mut Bench<'_>,
    ) {
        ui.set_height(ROW_HEIGHT);
        let table = unit.table(self.kind);
        let first = table.first + places.start as u16;
        ui.label(
            RichText::new(format!("{first:>5} {:<8}", format!("({})", self.kind.reference(first)))).monospace().weak(),
        );
        for (&value, address) in table.values()[places.start..].iter().take(places.len()).zip(first..=u16::MAX) {
            let name = format!("{} {address}", self.kind.noun());
            let point = Point { value_type: self.shown_as, ..Point::new(self.kind, address) };
            let typed = if self.kind.holds_bits() {
                let mut is_on = value != 0;
                let switch =
                    ui.checkbox(&mut is_on, RichText::new(format!("{address:<5}")).monospace()).accessible_name(name);
                switch.changed().then(|| u8::from(is_on).to_string())
            } else {
                widgets::edited_value(ui, &point.decode(&[value]).0, CELL_WIDTH, name)
            };
            if let Some(typed) = typed {
                self.problem = point
                    .encode(&typed)
                    .map(|values| write(bench, station, (unit.id, self.kind, address), values))
                    .err();
            }
        }
    }
}
