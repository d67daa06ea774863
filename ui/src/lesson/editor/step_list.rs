//! The editor's list of steps. The one that is selected opens into its form.

use super::step_form::Form;
use super::{Editor, kinds};
use crate::action::{Actions, LabAction};
use crate::state::State;
use crate::theme::color;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::lab::{Step, Verdict};
use egui::text::{LayoutJob, TextWrapping};
use egui::{Button, RichText, Ui, vec2};
use lucide_icons::Icon;

const NO_TEXT: &str = "It has no text yet.";

#[derive(Clone, Copy)]
enum Change {
    Up,
    Down,
    Duplicate,
    Delete,
}

impl Editor {
    /// Whether the step is sound, with a sentence. `None` while nothing is known of it.
    fn finding(&self, index: usize) -> Option<(bool, String)> {
        let step = &self.lab.steps[index].1;
        if let Some((_, problem)) = self.mistakes.iter().flatten().find(|(own, _)| *own == index) {
            return Some((false, widgets::problem_text(problem)));
        } else if matches!(step, Step::Section(text) | Step::Explain(text) if text.trim().is_empty())
            || step.asked().is_some_and(|text| text.trim().is_empty())
        {
            return Some((false, NO_TEXT.to_owned()));
        }
        let result = self.results.iter().flatten().flatten().find(|result| result.step == index)?;
        Some((result.verdict == Verdict::Passed, result.sentence()))
    }

    pub(super) fn step_list(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let (mut change, blanks) = (None, kinds::steps(&self.lab));
        ui.spacing_mut().item_spacing.y = 3.0;
        for index in 0..self.lab.steps.len() {
            let (finding, is_selected) = (self.finding(index), self.selected == Some(index));
            let row = self.row(ui, index, &blanks, finding.as_ref().map(|(is_sound, _)| *is_sound));
            if row.clicked() {
                self.selected = (!is_selected).then_some(index);
            }
            let tell = |ui: &mut Ui| {
                if let Some((is_sound, sentence)) = finding.as_ref().filter(|(is_sound, _)| is_selected || !is_sound) {
                    widgets::verdict(ui, *is_sound, sentence);
                }
            };
            if !is_selected {
                tell(ui);
                continue;
            }
            let has_mistake = self.mistakes.iter().flatten().any(|(own, _)| *own == index);
            if self.scrolled_to != Some(index) && finding.as_ref().is_some_and(|(_, sentence)| sentence == NO_TEXT) {
                super::fields::focus_next_empty(ui);
            }
            // The form keeps its ids, and so the keyboard, when a finding appears under an earlier step.
            let form = egui::UiBuilder::new().scope_id(egui::Id::unique(("lab step", index)));
            let shown = ui.scope_builder(form, |ui| {
                widgets::card(ui, |ui| {
                    ui.horizontal_wrapped(|ui| change = self.step_buttons(ui, index, actions));
                    let mut step = self.lab.steps[index].1.clone();
                    Form { lab: &self.lab, state, has_mistake }.show(ui, &mut step);
                    if step != self.lab.steps[index].1 && self.typed_in != Some(index) {
                        self.keep_for_undo();
                        self.typed_in = Some(index);
                    }
                    self.lab.steps[index].1 = step;
                    tell(ui);
                });
            });
            if self.scrolled_to.replace(index) != Some(index) {
                ui.scroll_to_rect(shown.response.rect.with_min_y(row.rect.top()), Some(egui::Align::TOP));
            }
        }
        if let Some((change, index)) = change.zip(self.selected) {
            self.change(change, index);
        }
    }

    fn row(&self, ui: &mut Ui, index: usize, blanks: &[kinds::Blank], is_sound: Option<bool>) -> egui::Response {
        let (kind, text) = kinds::summary(&self.lab, blanks, &self.lab.steps[index].1);
        let (sign, ink) = match is_sound {
            Some(true) => ("✓ ", Ink::Good),
            Some(false) => ("× ", Ink::Error),
            None => ("", Ink::Faint),
        };
        let mut job = LayoutJob {
            wrap: TextWrapping { max_rows: 2, max_width: ui.available_width() - 20.0, ..TextWrapping::default() },
            ..LayoutJob::default()
        };
        let head = RichText::new(format!("{sign}{} {kind}  ", index + 1)).color(color(ui, ink));
        for part in [head, RichText::new(text.replace('\n', " ")).color(color(ui, Ink::Text))] {
            part.size(12.0).append_to(&mut job, ui.style(), egui::FontSelection::Default, egui::Align::BOTTOM);
        }
        let button =
            Button::new((ui.painter().layout_job(job), egui::Atom::grow())).selected(self.selected == Some(index));
        ui.add(button.min_size(vec2(ui.available_width(), 0.0))).accessible_name(format!("Step {}: {kind}", index + 1))
    }

    fn step_buttons(&self, ui: &mut Ui, index: usize, actions: &mut Actions) -> Option<Change> {
        let mut clicked = None;
        ui.spacing_mut().item_spacing.x = 2.0;
        for (change, icon, name, applies) in [
            (Change::Up, Icon::ArrowUp, "Move the step up", index > 0),
            (Change::Down, Icon::ArrowDown, "Move the step down", index + 1 < self.lab.steps.len()),
            (Change::Duplicate, Icon::Copy, "Duplicate the step", true),
            (Change::Delete, Icon::Trash, "Delete the step", true),
        ] {
            if ui.add_enabled_ui(applies, |ui| widgets::icon_button(ui, icon, name)).inner.clicked() {
                clicked = Some(change);
            }
        }
        ui.add_enabled_ui(self.can_run(), |ui| {
            if widgets::icon_button(ui, Icon::Play, "Try the lab from this step").clicked() {
                actions.push(LabAction::Try(Box::new(self.lab.clone()), index).into());
            }
            if widgets::icon_button(ui, Icon::FlaskConical, "Show the bench as it is after this step").clicked() {
                actions.push(LabAction::Stage(Box::new(self.lab.clone()), index + 1).into());
            }
        });
        clicked
    }

    fn change(&mut self, change: Change, index: usize) {
        self.keep_for_undo();
        let steps = &mut self.lab.steps;
        match change {
            Change::Up => steps.swap(index - 1, index),
            Change::Down => steps.swap(index, index + 1),
            Change::Duplicate => steps.insert(index, steps[index].clone()),
            Change::Delete => drop(steps.remove(index)),
        }
        self.selected = match change {
            Change::Up => Some(index - 1),
            Change::Down | Change::Duplicate => Some(index + 1),
            Change::Delete => None,
        };
    }
}
