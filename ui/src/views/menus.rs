//! Menus and buttons, made from the table of commands.

use crate::action::Actions;
use crate::commands::{Command, Does, Entry, MENUS, key_text};
use crate::state::State;
use crate::theme::color;
use crate::widgets;
use busbench_engine::diagram::Ink;
use egui::containers::menu::{MenuConfig, SubMenuButton};
use egui::{Button, PopupCloseBehavior, Response, ScrollArea, Ui};
use lucide_icons::Icon;

pub fn bar(ui: &mut Ui, state: &State, actions: &mut Actions) {
    let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 0.0);
    for (title, groups) in MENUS {
        widgets::menu(ui, Button::new(title).frame_when_inactive(false), title, |ui| {
            for (index, group) in groups.iter().enumerate() {
                if index > 0 {
                    ui.separator();
                }
                for command in *group {
                    item(ui, command, state, actions);
                }
            }
        });
    }
    ui.spacing_mut().item_spacing.x = gap;
}

fn item(ui: &mut Ui, command: &Command, state: &State, actions: &mut Actions) {
    let button = Button::new((widgets::icon(command.icon).color(color(ui, Ink::Faint)), command.text));
    let applies = (command.applies)(state);
    match command.does {
        Does::List(entries) if applies => submenu(ui, button, command.text, &entries(state), actions),
        _ => {
            let keys = command.keys.first().map(key_text).unwrap_or_default();
            if ui.add_enabled(applies, button.shortcut_text(keys)).accessible_name(command.text).clicked() {
                actions.extend(command.action(state));
            }
        }
    }
}

pub fn submenu(ui: &mut Ui, button: Button<'_>, name: &str, entries: &[Entry], actions: &mut Actions) {
    let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    let (response, _) =
        SubMenuButton::from_button(button.right_text(widgets::icon(Icon::ChevronRight))).config(config).ui(ui, |ui| {
            ScrollArea::vertical()
                .max_height(ui.ctx().content_rect().height() - 40.0)
                .show(ui, |ui| list(ui, entries, actions));
        });
    response.accessible_name(name);
}

/// A list of ticks stays open, so that several can be changed.
pub fn list(ui: &mut Ui, entries: &[Entry], actions: &mut Actions) {
    (ui.style_mut().wrap_mode, ui.spacing_mut().item_spacing.y) = (Some(egui::TextWrapMode::Extend), 1.0);
    for entry in entries {
        let mut response = match entry.is_ticked {
            Some(mut is_ticked) => ui.checkbox(&mut is_ticked, &entry.text),
            None => ui.button(&entry.text),
        };
        if !entry.about.is_empty() {
            response = response.on_hover_text(&entry.about);
        }
        if response.clicked() {
            actions.push(entry.action.clone());
            if entry.is_ticked.is_none() {
                ui.close();
            }
        }
    }
}

/// Any button, as the one for this command: with its condition, its name and its key.
pub fn add(ui: &mut Ui, button: Button<'_>, command: &Command, state: &State, actions: &mut Actions) -> Response {
    let hint =
        command.keys.first().map_or(command.text.to_owned(), |keys| format!("{} ({})", command.text, key_text(keys)));
    let response = match command.does {
        Does::List(entries) if (command.applies)(state) => {
            widgets::menu(ui, button, command.text, |ui| list(ui, &entries(state), actions)).0
        }
        _ => ui.add_enabled((command.applies)(state), button),
    };
    if response.clicked() {
        actions.extend(command.action(state));
    }
    response.accessible_name(command.text).on_hover_text(hint)
}

pub fn button(ui: &mut Ui, command: &Command, state: &State, actions: &mut Actions) {
    add(ui, Button::new((widgets::icon(command.icon), command.text)), command, state, actions);
}

pub fn icon_button(ui: &mut Ui, command: &Command, state: &State, actions: &mut Actions) {
    switch(ui, command, false, state, actions);
}

/// An icon that shows whether its command is in force.
pub fn switch(ui: &mut Ui, command: &Command, is_on: bool, state: &State, actions: &mut Actions) {
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 5.0);
    add(
        ui,
        Button::new(widgets::icon(command.icon)).frame_when_inactive(is_on).selected(is_on),
        command,
        state,
        actions,
    );
    ui.spacing_mut().button_padding.x = padding;
}
