//! The fields that the editor's forms are made of. Each has its title above it, since the pane is narrow.

use crate::widgets;
use busbench_engine::lab::parse_measured;
use egui::{TextEdit, Ui};
use lucide_icons::Icon;

/// Text for people, which wraps.
pub fn prose(ui: &mut Ui, title: &str, text: &mut String) {
    widgets::hint(ui, title);
    prose_field(ui, title, text, ui.available_width());
}

/// The next empty field for such text gets the keyboard.
pub fn focus_next_empty(ui: &Ui) {
    ui.data_mut(|data| data.insert_temp(egui::Id::unique("lab field to focus"), true));
}

pub fn prose_field(ui: &mut Ui, name: &str, text: &mut String, width: f32) {
    let field =
        widgets::framed(ui, TextEdit::multiline(text).id_salt(name).desired_rows(1), width).accessible_name(name);
    if text.is_empty() && ui.data_mut(|data| data.remove_temp(egui::Id::unique("lab field to focus"))) == Some(true) {
        field.request_focus();
    }
}

/// A message, a time or the like.
pub fn code(ui: &mut Ui, title: &str, text: &mut String) {
    widgets::hint(ui, title);
    widgets::text_field(ui, text, ui.available_width(), title);
}

/// With a list of suggestions beside it, each as its text and its caption.
pub fn offered(ui: &mut Ui, title: &str, text: &mut String, offers: impl FnOnce() -> Vec<(String, String)>) {
    widgets::hint(ui, title);
    ui.horizontal(|ui| {
        // A filter may be long, so it wraps. Enter does nothing in it.
        let field =
            TextEdit::multiline(text).id_salt(title).desired_rows(1).return_key(None).font(egui::TextStyle::Monospace);
        widgets::framed(ui, field, ui.available_width() - 34.0).accessible_name(title);
        if let Some(offer) = widgets::offers(ui, &format!("Suggestions: {title}"), offers) {
            *text = offer;
        }
    });
}

/// It takes each number as it is typed, so that Save has the last, and keeps its value while there is none.
pub fn number<T: std::str::FromStr + ToString>(ui: &mut Ui, title: &str, value: &mut T) {
    ui.horizontal(|ui| {
        let id = ui.scope_id().with(("typed number", title));
        let mut text = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| value.to_string());
        let field = widgets::text_field(ui, &mut text, 70.0, title);
        if let Some(number) = parse_measured(&text, "")
            .ok()
            .and_then(|number| number.to_string().parse().ok())
            .filter(|_| field.changed())
        {
            *value = number;
        }
        if field.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, text));
        } else {
            ui.data_mut(|data| data.remove::<String>(id));
        }
        widgets::hint(ui, title);
    });
}

/// Each item with a button that removes it. `show` gets the item's number, from 1.
pub fn list<T>(ui: &mut Ui, noun: &str, items: &mut Vec<T>, mut show: impl FnMut(&mut Ui, usize, &mut T)) {
    let mut removed = None;
    for (index, item) in items.iter_mut().enumerate() {
        ui.push_id((noun, index), |ui| {
            ui.horizontal_top(|ui| {
                ui.vertical(|ui| {
                    ui.set_width(ui.available_width() - 32.0);
                    show(ui, index + 1, item);
                });
                if widgets::icon_button(ui, Icon::X, format!("Remove {noun} {}", index + 1)).clicked() {
                    removed = Some(index);
                }
            });
        });
    }
    if let Some(index) = removed {
        items.remove(index);
    }
}

pub fn texts(ui: &mut Ui, noun: &str, items: &mut Vec<String>) {
    list(ui, noun, items, |ui, number, text| {
        prose_field(ui, &format!("Text of {noun} {number}"), text, ui.available_width())
    });
    if widgets::link(ui, &format!("Add a {noun}"), format!("Add a {noun}")) {
        items.push(String::new());
        focus_next_empty(ui);
    }
}
