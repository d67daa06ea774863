//! The File menu.

use crate::app::{Action, App, FileUse, Source};
use busbench_engine::bench::examples;
use busbench_engine::format::FileKind;
use busbench_engine::text::printable;
use egui::{Button, Ui};

pub fn show(ui: &mut Ui, app: &mut App, actions: &mut Vec<Action>) {
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    let export = |kind| Action::AskForFile(FileUse::Export(kind, None));
    if ui.button("Open…").clicked() {
        actions.push(Action::AskForFile(FileUse::Open));
    }
    ui.add_enabled_ui(!app.settings.recent_files.is_empty(), |ui| {
        ui.menu_button("Recent", |ui| {
            for path in &app.settings.recent_files {
                let button = Button::new(printable(&path.file_name().unwrap_or_default().to_string_lossy()))
                    .wrap_mode(egui::TextWrapMode::Extend);
                let is_chosen = ui.add(button).on_hover_text(printable(&path.to_string_lossy())).clicked();
                if is_chosen {
                    actions.push(Action::Open(Source::File(path.clone(), Vec::new())));
                }
            }
        });
    });
    ui.menu_button("Examples", |ui| {
        for example in examples() {
            if ui.button(example.name).on_hover_text(example.about).clicked() {
                actions.push(Action::Open(Source::Example(example)));
            }
        }
    });
    if ui.button("Paste a hex dump…").clicked() {
        app.paste_box = Some(String::new());
    }
    ui.separator();
    ui.add_enabled_ui(!app.document.capture().lines.is_empty() && app.writing.is_none(), |ui| {
        if ui.button("Save the session…").clicked() {
            actions.push(export(FileKind::Session));
        }
        ui.menu_button("Export", |ui| {
            for (kind, extension, title) in
                FileKind::WRITABLE.into_iter().filter(|(kind, ..)| *kind != FileKind::Session)
            {
                let button = Button::new(format!("{title} (.{extension})…")).wrap_mode(egui::TextWrapMode::Extend);
                if ui.add(button).clicked() {
                    actions.push(export(kind));
                }
            }
        });
    });
    ui.separator();
    if ui.button("Quit").clicked() {
        actions.push(Action::Quit);
    }
}
