//! The File menu.

use crate::app::{Action, App, FileUse, Source};
use busbench_engine::bench::EXAMPLES;
use busbench_engine::format::FileKind;
use busbench_engine::units::printable;
use egui::{Button, Ui};

pub fn show(ui: &mut Ui, app: &mut App, actions: &mut Vec<Action>) {
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    let export = |kind| Action::AskForFile(FileUse::Export(kind, None));
    actions.extend(ui.button("Open…").clicked().then_some(Action::AskForFile(FileUse::Open)));
    ui.add_enabled_ui(!app.settings.recent_files.is_empty(), |ui| {
        ui.menu_button("Recent", |ui| {
            for path in &app.settings.recent_files {
                let button = Button::new(printable(&path.file_name().unwrap_or_default().to_string_lossy()))
                    .wrap_mode(egui::TextWrapMode::Extend);
                let is_chosen = ui.add(button).on_hover_text(printable(&path.to_string_lossy())).clicked();
                actions.extend(is_chosen.then(|| Action::Open(Source::File(path.clone(), Vec::new()))));
            }
        });
    });
    ui.menu_button("Examples", |ui| {
        for (index, example) in EXAMPLES.iter().enumerate() {
            actions.extend(
                ui.button(example.name)
                    .on_hover_text(example.about)
                    .clicked()
                    .then_some(Action::Open(Source::Example(index))),
            );
        }
    });
    if ui.button("Paste a hex dump…").clicked() {
        app.paste_box = Some(String::new());
    }
    ui.separator();
    ui.add_enabled_ui(!app.document.capture().lines.is_empty() && app.writing.is_none(), |ui| {
        actions.extend(ui.button("Save the session…").clicked().then(|| export(FileKind::Session)));
        ui.menu_button("Export", |ui| {
            for (kind, extension, title) in
                FileKind::WRITABLE.into_iter().filter(|(kind, ..)| *kind != FileKind::Session)
            {
                let button = Button::new(format!("{title} (.{extension})…")).wrap_mode(egui::TextWrapMode::Extend);
                actions.extend(ui.add(button).clicked().then(|| export(kind)));
            }
        });
    });
    ui.separator();
    actions.extend(ui.button("Quit").clicked().then_some(Action::Quit));
}
