//! The device's profile, its units' counters, and the things to click that the profile declares.

use crate::app::{Action, FileUse};
use crate::live::Live;
use crate::panels::PanelContext;
use crate::widgets;
use busbench_engine::protocols::modbus::settings::UNIT;
use busbench_engine::protocols::modbus::{BUILT_IN_PROFILES, Control, Device, TableKind, Unit, profile_text};
use busbench_engine::text::{counted, printable};
use egui::{Slider, Ui};

const MOST_UNITS_SHOWN: usize = 8;

pub fn show(ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
    let Some(device) = context.live.node::<Device>(station) else { return };
    ui.horizontal(|ui| profile_row(ui, station, &device, context));
    ui.horizontal(|ui| {
        ui.label("units").on_hover_text(UNIT.about);
        let ids: Vec<_> = device.units.iter().map(|unit| unit.id.to_string()).collect();
        if let Some(typed) = widgets::edited_value(ui, &ids.join(","), 150.0, "Units of the device") {
            let mut spec = context.live.connection.spec.clone();
            let changed = spec.set(UNIT.key, &typed).and_then(|()| spec.setup()).map(|_| Action::UseSpec(spec));
            context.actions.extend(context.live.report(station, changed));
        }
    });
    if let Some(Err(problem)) = &context.live.last_outcomes[station] {
        widgets::problem(ui, problem);
    }
    for unit in device.units.iter().take(MOST_UNITS_SHOWN) {
        let counters = unit.counters;
        let state = if unit.listens_only { ", listens only" } else { "" };
        ui.label(format!(
            "Unit {}: {}, {}{state}",
            unit.id,
            counted(counters.own_messages, "request"),
            counted(counters.exceptions, "exception")
        ));
        ui.push_id(unit.id, |ui| {
            ui.horizontal_wrapped(|ui| {
                for control in unit.controls.iter() {
                    show_control(ui, control, unit, station, context.live);
                }
            })
        });
    }
    if let Some(unit) = device.units.first() {
        ui.weak(format!("Dropped {} on the bus", counted(unit.counters.bus_errors, "damaged frame")));
    }
}

fn profile_row(ui: &mut Ui, station: usize, device: &Device, context: &mut PanelContext<'_>) {
    crate::panels::profile_choice::show(ui, "all zero", &BUILT_IN_PROFILES, context);
    if widgets::button(ui, "Save…", "Save the device profile") {
        let text = context.live.report(station, profile_text(&device.units));
        context.actions.extend(text.map(|text| {
            Action::AskForFile(FileUse::SaveText {
                title: "Save the device profile",
                name: "device.ron".to_owned(),
                text,
            })
        }));
    }
}

pub fn write(live: &mut Live, station: usize, (unit, kind, address): (u8, TableKind, u16), values: Vec<u16>) {
    live.edit(station, move |device: &mut Device| {
        device.unit_mut(unit).and_then(|unit| unit.table_mut(kind).write(address, &values));
    });
}

fn show_control(ui: &mut Ui, control: &Control, unit: &Unit, station: usize, live: &mut Live) {
    let (kind, address) = control.place();
    let Some(&[before]) = unit.table(kind).read(address, 1) else { return };
    let mut value = before;
    let response = match control {
        Control::Lamp { label, .. } => widgets::lamp(ui, value != 0, &printable(label)),
        Control::Button { label, pressed, .. } => {
            // A mouse cannot hold a button and press Send, so a click leaves it down until the next.
            let button = ui.add(egui::Button::new(printable(label)).selected((value != 0) == (*pressed != 0)));
            value ^= u16::from(button.clicked());
            button
        }
        Control::Slider { label, max, .. } => {
            ui.end_row();
            ui.add(Slider::new(&mut value, 0..=*max).clamping(egui::SliderClamping::Edits).text(printable(label)))
        }
    };
    response.on_hover_text(format!("{} {address} = {before}", kind.noun()));
    if value != before {
        write(live, station, (unit.id, kind, address), vec![value]);
    }
}
