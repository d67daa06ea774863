//! The device's profile, its units' counters, and the things to click that the profile declares.

use crate::action::{Action, FileUse};
use crate::panels::bench::Bench;
use crate::views::settings_form::row;
use crate::widgets::{self, Figure};
use busbench_engine::diagram::Ink;
use busbench_engine::protocols::modbus::settings::UNIT;
use busbench_engine::protocols::modbus::{
    BUILT_IN_PROFILES, Control, Device, DeviceEdit, TableKind, Unit, profile_text,
};
use busbench_engine::text::printable;
use egui::{Slider, Ui};

const MOST_UNITS_SHOWN: usize = 8;

pub fn show(ui: &mut Ui, device: &Device, station: usize, bench: &mut Bench<'_>) {
    ui.horizontal(|ui| profile_row(ui, station, device, bench));
    let ids: Vec<_> = device.units.iter().map(|unit| unit.id.to_string()).collect();
    if let Some(typed) = row(ui, "units", UNIT.about, |ui| {
        widgets::edited_value(ui, &ids.join(","), ui.available_width() - 2.0, "Units of the device")
    }) {
        let action = bench.checked(station, bench.with_setting(UNIT.key, &typed));
        bench.actions.extend(action);
    }
    for unit in device.units.iter().take(MOST_UNITS_SHOWN) {
        let (counters, name) = (unit.counters, format!("Unit {}", unit.id));
        if device.units.len() > 1 || unit.listens_only {
            widgets::section(ui, &format!("{name}{}", if unit.listens_only { ", listens only" } else { "" }));
        }
        let figures = [
            Figure::count(counters.own_messages, "requests"),
            Figure::errors(counters.exceptions, "exceptions"),
            Figure::errors(counters.bus_errors, "damaged"),
        ];
        widgets::figures(ui, &name, &figures);
        if !unit.controls.is_empty() {
            ui.push_id(unit.id, |ui| {
                ui.horizontal_wrapped(|ui| {
                    for control in unit.controls.iter() {
                        show_control(ui, control, unit, station, bench);
                    }
                })
            });
        }
    }
    if let Some(Err(problem)) = bench.live.said.get(&station).map(|said| &said.result) {
        widgets::problem(ui, problem);
    }
}

fn profile_row(ui: &mut Ui, station: usize, device: &Device, bench: &mut Bench<'_>) {
    crate::panels::profile_choice::show(ui, "all zero", &BUILT_IN_PROFILES, bench);
    if widgets::icon_button(ui, lucide_icons::Icon::Save, "Save the device profile").clicked()
        && let Some(text) = bench.checked(station, profile_text(&device.units))
    {
        bench.actions.push(Action::AskForFile(FileUse::SaveText {
            title: "Save the device profile",
            name: "device.ron".to_owned(),
            text,
        }));
    }
}

pub fn write(bench: &mut Bench<'_>, station: usize, (unit, kind, address): (u8, TableKind, u16), values: Vec<u16>) {
    let subject = format!("{unit} {kind:?} {address} {}", values.len());
    bench.adjust(station, subject, DeviceEdit::Write { unit, table: kind, address, values });
}

fn show_control(ui: &mut Ui, control: &Control, unit: &Unit, station: usize, bench: &mut Bench<'_>) {
    let (kind, address) = control.place();
    let Some(&[before]) = unit.table(kind).read(address, 1) else { return };
    let mut value = before;
    let response = match control {
        Control::Lamp { label, .. } => widgets::lamp(ui, (value != 0).then_some(Ink::Good), &printable(label)),
        Control::Button { label, pressed, .. } => {
            // A mouse cannot hold a button and press Send, so a click leaves it down until the next.
            let button = ui.add(egui::Button::new(printable(label)).selected((value != 0) == (*pressed != 0)));
            value ^= u16::from(button.clicked());
            button
        }
        Control::Slider { label, max, .. } => {
            ui.end_row();
            ui.spacing_mut().slider_width = 80.0;
            ui.add(Slider::new(&mut value, 0..=*max).clamping(egui::SliderClamping::Edits).text(printable(label)))
        }
    };
    response.on_hover_text(format!("{} {address} = {before}", kind.noun()));
    if value != before {
        write(bench, station, (unit.id, kind, address), vec![value]);
    }
}
