//! Fields to type in.

use crate::theme::{CONTROL_HEIGHT, color};
use busbench_engine::diagram::Ink;
use egui::text::{CCursor, CCursorRange};
use egui::{Key, Response, Stroke, TextEdit, Ui};

/// Adds a field of exactly this width, with the outline that buttons lack.
pub fn framed(ui: &mut Ui, field: TextEdit<'_>, width: f32) -> Response {
    let (outline, widgets) = (Stroke::new(1.0, color(ui, Ink::Border)), ui.visuals().widgets.clone());
    (ui.visuals_mut().widgets.inactive.bg_stroke, ui.visuals_mut().widgets.hovered.bg_stroke) = (outline, outline);
    if ui.layout().main_wrap && ui.available_size_before_wrap().x < width {
        ui.end_row();
    }
    let field = field.desired_width(width).min_size(egui::vec2(width, CONTROL_HEIGHT)).margin(egui::vec2(7.0, 3.0));
    let response = ui.add(field.align(egui::Align2::LEFT_CENTER));
    ui.visuals_mut().widgets = widgets;
    response
}

pub fn text_field(ui: &mut Ui, text: &mut String, width: f32, name: impl Into<String>) -> Response {
    let name = name.into();
    framed(ui, TextEdit::singleline(text).id_salt(&name).font(egui::TextStyle::Monospace), width).accessible_name(name)
}

/// Enter was pressed in the field. It keeps the focus, so that Enter can be pressed again.
pub fn entered(field: &Response) -> bool {
    let entered = field.lost_focus() && field.ctx.input(|input| input.key_pressed(Key::Enter));
    if entered {
        focus_on_all(field);
    }
    entered
}

/// Gives it the keyboard unless something else has that.
pub fn focus_if_idle(field: &Response) {
    if field.ctx.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
}

/// With its text selected, so that typing replaces it.
pub fn focus_on_all(field: &Response) {
    field.request_focus();
    let mut state = TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(1 << 20))));
    state.store(&field.ctx, field.id);
}

/// A field that shows `value` until the user types in it. Gives the new text when they leave it or press Enter.
pub fn edited_value(ui: &mut Ui, value: &str, width: f32, name: impl Into<String>) -> Option<String> {
    let name = name.into();
    let id = ui.scope_id().with(("typed", &name));
    let typed = ui.data(|data| data.get_temp::<String>(id));
    let mut text = typed.clone().unwrap_or_else(|| value.to_owned());
    let field = text_field(ui, &mut text, width, name);
    if field.has_focus() {
        if field.changed() {
            ui.data_mut(|data| data.insert_temp(id, text));
        }
        return None;
    }
    ui.data_mut(|data| data.remove::<String>(id));
    let was_edited = typed.is_some() || field.changed();
    (was_edited && !ui.input(|input| input.key_pressed(Key::Escape))).then_some(text)
}
