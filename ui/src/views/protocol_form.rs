//! The protocol of the running bench, and its settings.

use super::settings_form::{Audience, SettingsForm};
use crate::action::{Action, Actions};
use crate::commands::{Does, PROTOCOLS};
use crate::state::State;
use crate::widgets;
use busbench_engine::layer::chars::settings::BAUD;
use egui::{Align, Button, Layout, Ui, vec2};

#[derive(Default)]
pub struct ProtocolForm {
    settings: SettingsForm,
}

impl ProtocolForm {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let (Does::List(entries), connection) = (&PROTOCOLS.does, state.connection()) else { return };
        ui.horizontal_top(|ui| {
            ui.allocate_ui_with_layout(vec2(140.0, 0.0), Layout::top_down_justified(Align::Min), |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                for entry in entries(state) {
                    let is_chosen = entry.is_ticked == Some(true);
                    if ui.add(Button::selectable(is_chosen, entry.text)).on_hover_text(entry.about).clicked()
                        && !is_chosen
                    {
                        self.settings = SettingsForm::default();
                        actions.push(entry.action);
                    }
                }
            });
            ui.add_space(8.0);
            ui.vertical(|ui| {
                ui.set_width(320.0);
                widgets::heading(ui, &format!("{} settings", connection.spec.protocol.title));
                widgets::hint(ui, connection.spec.protocol.about);
                let audience = if connection.seats.is_virtual() { Audience::VirtualBench } else { Audience::Port };
                let changed = self.settings.show(ui, &connection.spec, audience);
                actions.extend(changed.map(|spec| Action::Connect(state.with_spec(spec))));
                let has_baud = connection.spec.protocol.settings.iter().any(|def| def.key == BAUD.key);
                let first = if has_baud && !connection.seats.is_virtual() {
                    "A new baud rate goes on in this capture. Any other change starts a new one."
                } else {
                    "A change starts the bench anew."
                };
                widgets::hint(ui, format!("{first} The traffic so far stays under File, Earlier captures."));
            });
        });
    }
}
