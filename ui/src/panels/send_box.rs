//! A field for a message in the protocol's text form, with its Send button and a menu of other things to send.

use super::bench::Bench;
use crate::widgets;
use egui::Ui;

/// Of the two buttons and the gaps before them.
const BUTTONS_WIDTH: f32 = 56.0 + 24.0 + 2.0 * crate::theme::GAP;

pub enum Wish<T> {
    Send,
    Other(T),
}

/// `others` are the entries of the menu.
pub fn with_menu<T>(
    ui: &mut Ui,
    text: &mut String,
    station: usize,
    bench: &Bench<'_>,
    others: impl FnOnce() -> Vec<(T, String)>,
) -> Option<Wish<T>> {
    let name = bench.name(station);
    let row = |ui: &mut Ui| {
        let field = widgets::text_field(ui, text, ui.available_width() - BUTTONS_WIDTH, format!("Message of {name}"))
            .on_hover_ui(|ui| {
                for form in bench.live.protocol().messages.iter().take(9) {
                    ui.monospace(form.syntax);
                    widgets::hint(ui, form.about);
                }
            });
        let send = format!("Send from {name}");
        let is_clicked = if station == 0 {
            widgets::main_button(ui, "Send", send)
        } else {
            ui.add(egui::Button::new("Send").min_size(egui::vec2(56.0, 0.0))).accessible_name(send).clicked()
        };
        let other = widgets::offers(ui, &format!("More to send from {name}"), others).map(Wish::Other);
        other.or((widgets::entered(&field) || is_clicked).then_some(Wish::Send))
    };
    ui.horizontal(row).inner
}

/// Its menu fills the field with one of the protocol's examples. True if the user asked to send what is in it.
pub fn show(ui: &mut Ui, text: &mut String, station: usize, bench: &Bench<'_>) -> bool {
    let examples = || {
        bench.live.protocol().demo_messages.iter().map(|&example| (example, format!("Example: {example}"))).collect()
    };
    match with_menu(ui, text, station, bench, examples) {
        Some(Wish::Other(example)) => {
            example.clone_into(text);
            false
        }
        wish => wish.is_some(),
    }
}
