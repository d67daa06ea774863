//! A field for a message in the protocol's text form, and its Send button.

use crate::live::Live;
use crate::widgets;
use egui::Ui;

/// True if the user asked to send what is in it.
pub fn show(ui: &mut Ui, text: &mut String, width: f32, live: &Live, station: usize) -> bool {
    let name = &live.stations[station].name;
    let field = widgets::text_field(ui, text, width, format!("Message of {name}")).on_hover_ui(|ui| {
        for form in live.connection.spec.protocol.messages {
            ui.monospace(form.syntax);
            ui.weak(form.about);
        }
    });
    widgets::entered(&field) | widgets::main_button(ui, "Send", format!("Send from {name}"))
}
