//! Buttons, switches and lists to choose from.

use crate::theme::{self, CONTROL_HEIGHT, color};
use busbench_engine::diagram::Ink;
use egui::containers::menu::MenuButton;
use egui::{Atom, Button, ComboBox, Response, RichText, ScrollArea, Ui, vec2};
use lucide_icons::Icon;

pub fn icon(icon: Icon) -> RichText {
    RichText::new(icon.unicode()).font(theme::icon_font())
}

/// A button whose accessible name says more than its caption, because there are several of it.
pub fn button(ui: &mut Ui, caption: &str, name: impl Into<String>) -> bool {
    ui.button(caption).accessible_name(name.into()).clicked()
}

pub fn small_button(ui: &mut Ui, caption: &str, name: impl Into<String>) -> bool {
    ui.add(Button::new(RichText::new(caption).small()).small()).accessible_name(name.into()).clicked()
}

/// The button for what a view is mainly there to do.
pub fn main_button(ui: &mut Ui, caption: &str, name: impl Into<String>) -> bool {
    let text = RichText::new(caption).font(theme::strong_font(theme::BODY_SIZE)).color(color(ui, Ink::OnColour));
    let button =
        Button::new((Atom::grow(), text, Atom::grow())).gap(0.0).fill(color(ui, Ink::Accent)).min_size(vec2(56.0, 0.0));
    ui.add(button).accessible_name(name.into()).clicked()
}

/// It has a ground only while it is pointed at, and tells its name then.
pub fn icon_button(ui: &mut Ui, symbol: Icon, name: impl Into<String>) -> Response {
    let (name, side) = (name.into(), ui.spacing().interact_size.y.min(CONTROL_HEIGHT));
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding, vec2((side - theme::ICON_SIZE) / 2.0, 0.0));
    let response = ui.add(Button::new(icon(symbol)).frame_when_inactive(false).min_size(vec2(side, side)));
    ui.spacing_mut().button_padding = padding;
    response.accessible_name(&name).on_hover_text(name)
}

pub fn link(ui: &mut Ui, caption: &str, name: impl Into<String>) -> bool {
    let button = Button::new(RichText::new(caption).size(12.0).color(color(ui, Ink::Accent))).frame(false).small();
    ui.add(button).accessible_name(name.into()).on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
}

/// The new state, if it was switched.
pub fn check(ui: &mut Ui, mut is_on: bool, caption: &str, name: impl Into<String>) -> Option<bool> {
    ui.checkbox(&mut is_on, caption).accessible_name(name.into()).changed().then_some(is_on)
}

/// A button that stays down.
pub fn toggle(ui: &mut Ui, is_on: bool, caption: &str) -> Response {
    ui.add(Button::new(caption).selected(is_on))
}

/// A drop-down list. True if the choice has changed.
pub fn choice<T: PartialEq, S: AsRef<str>>(
    ui: &mut Ui,
    name: &str,
    current: &mut T,
    options: impl IntoIterator<Item = (T, S)>,
) -> bool {
    let options: Vec<_> = options.into_iter().collect();
    let shown =
        options.iter().find(|(value, _)| value == current).map_or("", |(_, caption)| caption.as_ref()).to_owned();
    // A combo box does not move to the next row by itself.
    let width = ui
        .fonts_mut(|fonts| {
            fonts.layout_no_wrap(shown.clone(), egui::TextStyle::Button.resolve(ui.style()), egui::Color32::WHITE)
        })
        .size()
        .x;
    if ui.layout().main_wrap && ui.available_size_before_wrap().x < width + 40.0 {
        ui.end_row();
    }
    let mut changed = false;
    let height = ui.ctx().content_rect().height() * 0.7;
    let list = ComboBox::from_id_salt(name).selected_text(shown).width(0.0).height(height).icon(paint_chevron).show_ui(
        ui,
        |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (value, caption) in options {
                changed |= ui.selectable_value(current, value, caption.as_ref()).changed();
            }
        },
    );
    list.response.accessible_name(name);
    changed
}

fn paint_chevron(ui: &Ui, area: egui::Rect, _: &egui::style::WidgetVisuals, _is_open: bool) {
    ui.painter().text(
        area.center(),
        egui::Align2::CENTER_CENTER,
        Icon::ChevronDown.unicode(),
        theme::icon_font(),
        color(ui, Ink::Faint),
    );
}

/// Opens a menu from a button. A menu that is higher than the window scrolls.
pub fn menu<R>(ui: &mut Ui, button: Button<'_>, name: &str, add: impl FnOnce(&mut Ui) -> R) -> (Response, Option<R>) {
    let (response, shown) = MenuButton::from_button(button).ui(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        (ui.spacing_mut().item_spacing.y, ui.spacing_mut().button_padding) = (1.0, vec2(theme::GAP, 3.0));
        ScrollArea::vertical().max_height(ui.ctx().content_rect().height() - 60.0).show(ui, add).inner
    });
    (response.accessible_name(name), shown.map(|shown| shown.inner))
}

/// A button that opens a list of suggestions for the field beside it.
pub fn offers<T, S: AsRef<str>>(ui: &mut Ui, name: &str, offers: impl FnOnce() -> Vec<(T, S)>) -> Option<T> {
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 5.0);
    let (_, chosen) = menu(ui, Button::new(icon(Icon::ChevronDown)), name, |ui| {
        let (mut chosen, offers) = (None, offers());
        if offers.is_empty() {
            ui.weak("There are none yet.");
        }
        for (value, caption) in offers {
            if ui.button(caption.as_ref()).clicked() {
                chosen = Some(value);
            }
        }
        chosen
    });
    ui.spacing_mut().button_padding.x = padding;
    chosen.flatten()
}
