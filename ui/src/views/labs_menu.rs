//! The Labs menu.

use crate::app::{Action, App, FileUse};
use crate::lesson::LessonSource;
use busbench_engine::lab::{Lab, built_in_labs};
use busbench_engine::protocols;
use egui::{Button, TextWrapMode, Ui};
use std::sync::LazyLock;

static LABS: LazyLock<Vec<Lab>> = LazyLock::new(|| {
    let mut labs: Vec<_> = built_in_labs().into_iter().flatten().map(|(lab, _)| lab).collect();
    labs.sort_by_key(|lab| lab.name.starts_with("conformance"));
    labs
});

pub fn show(ui: &mut Ui, app: &App, actions: &mut Vec<Action>) {
    ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
    for protocol in protocols::ALL.iter().filter(|&&protocol| LABS.iter().any(|lab| lab.spec.protocol == protocol)) {
        ui.menu_button(protocol.title, |ui| {
            for lab in LABS.iter().filter(|lab| lab.spec.protocol == *protocol) {
                let is_chosen =
                    ui.add(Button::new(&lab.title).wrap_mode(TextWrapMode::Extend)).on_hover_text(&lab.about).clicked();
                if is_chosen {
                    actions.push(Action::OpenLesson(LessonSource::Lab(lab.name.clone().into())));
                }
            }
        });
    }
    ui.separator();
    if ui.button("Mystery fault").clicked() {
        actions.push(Action::OpenLesson(LessonSource::Mystery));
    }
    if ui.button("Open a lab…").clicked() {
        actions.push(Action::AskForFile(FileUse::OpenLab));
    }
    let done = app
        .live
        .as_ref()
        .map(|live| &live.action_log)
        .or(app.document.action_log.as_ref())
        .filter(|log| !log.is_empty());
    let button = ui
        .add_enabled(done.is_some(), Button::new("Save what I did as a lab…"))
        .on_disabled_hover_text("Send something first.");
    if let Some(log) = done
        && button.clicked()
    {
        let name = format!("{}.lab.ron", app.document.spec().protocol.name);
        actions.push(Action::AskForFile(FileUse::SaveText {
            title: "Save as a lab",
            name,
            text: log.lab_text(&app.document.analysis),
        }));
    }
}
