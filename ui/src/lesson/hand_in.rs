//! Asks for the student's name, before the result file is written.

use crate::action::{Action, Actions, LabAction};
use crate::walk::Walk;
use crate::widgets;
use busbench_engine::lab::Given;
use egui::Ui;

pub fn show(ui: &mut Ui, walk: &Walk, typed: &mut Option<String>, actions: &mut Actions) {
    ui.set_width(360.0);
    widgets::heading(ui, "Hand in");
    ui.label(
        "This writes one file with your name, your answers and the traffic of each task. Give it to your instructor.",
    );
    let (count, open_count) =
        (walk.work.answers.len(), walk.work.answers.iter().filter(|answer| answer.given == Given::Nothing).count());
    if open_count > 0 {
        widgets::notice(
            ui,
            &format!("Not done yet: {open_count} of the {count} questions and tasks. You can hand in again later."),
        );
    }
    let name = typed.get_or_insert_with(|| walk.work.student.clone());
    ui.label("Your name");
    let field = widgets::text_field(ui, name, 360.0, "Your name");
    let (is_entered, has_name) = (widgets::entered(&field), !name.trim().is_empty());
    widgets::focus_if_idle(&field);
    ui.horizontal(|ui| {
        if ui.add_enabled_ui(has_name, |ui| widgets::main_button(ui, "Save the file…", "Save the result file")).inner
            || (is_entered && has_name)
        {
            actions.push(LabAction::HandIn(name.clone()).into());
        }
        if ui.button("Cancel").clicked() {
            actions.push(Action::Dialog(None));
        }
    });
}
