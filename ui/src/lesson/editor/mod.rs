//! The pane in which a lab is written: a list of steps to add, edit, reorder and try.

mod fields;
mod kinds;
mod step_form;
mod step_list;

use crate::action::{Action, Actions, FileUse, LabAction, TeachingFile};
use crate::state::State;
use crate::task::Task;
use crate::widgets;
use busbench_engine::lab::{ActionLog, Lab, Saved, Step, StepResult, Tally, file_stem};
use busbench_engine::text::counted;
use busbench_engine::{Problem, Result};
use egui::{Button, ScrollArea, Ui};
use lucide_icons::Icon;
use std::path::PathBuf;

/// So many changes to the list of steps can be undone.
const MOST_UNDONE: usize = 50;

pub struct Editor {
    pub lab: Lab,
    /// As it was last opened or saved.
    stored: Lab,
    path: Option<PathBuf>,
    /// The editor has written that file, so it has no comments to lose.
    owns_file: bool,
    selected: Option<usize>,
    /// The step that was last brought into view.
    scrolled_to: Option<usize>,
    /// The lists of steps before the latest changes to it.
    earlier: Vec<Vec<(usize, Step)>>,
    /// Those that were undone since.
    later: Vec<Vec<(usize, Step)>>,
    /// The step whose form has changed it since the last of those.
    typed_in: Option<usize>,
    /// Of the bench with that serial number, so many deeds are dealt with.
    taken: (u64, usize),
    /// The lab for which `mistakes` were found.
    checked: Option<Lab>,
    mistakes: Result<Vec<(usize, Problem)>>,
    running: Option<Task<Vec<StepResult>>>,
    results: Option<Result<Vec<StepResult>>>,
    saving: Option<Task<(Saved, Lab)>>,
    saved: Option<Result<Saved>>,
}

impl Editor {
    pub fn new(lab: Lab, path: Option<PathBuf>) -> Self {
        Self {
            stored: lab.clone(),
            lab,
            path,
            selected: None,
            scrolled_to: None,
            earlier: Vec::new(),
            typed_in: None,
            later: Vec::new(),
            owns_file: false,
            taken: (0, 0),
            checked: None,
            mistakes: Ok(Vec::new()),
            running: None,
            results: None,
            saving: None,
            saved: None,
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.lab != self.stored
    }

    /// What the dialog suggests.
    pub fn file_name(&self) -> String {
        let usual = || format!("{}.lab.ron", file_stem(&self.lab.title).to_lowercase().replace(' ', "-"));
        self.path.as_ref().map_or_else(usual, |path| path.to_string_lossy().into_owned())
    }

    pub fn save(&mut self, path: PathBuf, context: &egui::Context) {
        let lab = self.lab.clone();
        (self.path, self.owns_file) = (Some(path.clone()), false);
        let work = move |progress: &_| Ok((lab.save(&path, true, progress)?, lab));
        (self.saving, self.saved) = (Some(Task::spawn(context, "Saving, and running it once", work)), None);
    }

    fn work(&mut self, actions: &mut Actions) {
        if self.checked.as_ref() != Some(&self.lab) {
            (self.mistakes, self.checked) = (self.lab.mistakes(), Some(self.lab.clone()));
            (self.results, self.running, self.saved) = (None, None, None);
        }
        if let Some(results) = Task::finished(&mut self.running) {
            self.results = Some(results);
        }
        if let Some(saved) = Task::finished(&mut self.saving) {
            if let Ok((_, lab)) = &saved {
                (self.stored, self.owns_file) = (lab.clone(), true);
                actions.extend(self.path.clone().map(Action::RememberLab));
            }
            self.saved = Some(saved.map(|(saved, _)| saved));
        }
    }

    fn keep_for_undo(&mut self) {
        self.typed_in = None;
        self.later.clear();
        self.earlier.push(self.lab.steps.clone());
        self.earlier.drain(..self.earlier.len().saturating_sub(MOST_UNDONE));
    }

    /// After the one that is selected, or else at the end.
    fn insert(&mut self, steps: Vec<Step>) {
        self.keep_for_undo();
        let (place, count) = (self.selected.map_or(self.lab.steps.len(), |index| index + 1), steps.len());
        self.lab.insert_steps(place, steps);
        (self.selected, self.scrolled_to) = ((count == 1).then_some(place), None);
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        self.work(actions);
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
        let frame = egui::Frame::new().inner_margin(egui::Margin { top: 6, ..egui::Margin::ZERO });
        egui::Panel::bottom("editor buttons").resizable(false).frame(frame).show(ui, |ui| {
            self.news(ui);
            self.deeds(ui, state);
            ui.horizontal_wrapped(|ui| self.buttons(ui, actions));
        });
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
            self.header(ui, state, actions);
            self.step_list(ui, state, actions);
        });
    }

    fn header(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        fields::prose(ui, "Title of the lab", &mut self.lab.title);
        widgets::fold(ui, "Sentence, length and bench", "More about the lab", |ui| {
            fields::prose(ui, "One sentence about it", &mut self.lab.about);
            let mut minutes = self.lab.minutes.unwrap_or(0);
            fields::number(ui, "Minutes that it takes", &mut minutes);
            self.lab.minutes = (minutes > 0).then_some(minutes);
            let device = self
                .lab
                .device
                .as_deref()
                .map_or(String::new(), |path| format!(", profile {}", busbench_engine::text::name_of(path)));
            widgets::hint(
                ui,
                format!(
                    "Its bench is {}: {} with {}{device}.",
                    self.lab.spec, self.lab.role.title, self.lab.partner.title
                ),
            );
        });
        let Some(present) = state.action_log().map(ActionLog::empty_lab) else { return };
        let bench_of = |lab: &Lab| (lab.spec.spelled_out(), lab.role, lab.partner, lab.device.clone());
        if bench_of(&present) == bench_of(&self.lab) {
            return;
        }
        // A lab without steps has nothing that other settings could spoil.
        let mut follows = self.lab.steps.is_empty();
        if !follows {
            widgets::notice(ui, "The bench in view has other settings than the lab's.");
            ui.horizontal_wrapped(|ui| {
                follows = ui.button("Give them to the lab").clicked();
                if ui.button("Go to the lab's bench").clicked() {
                    actions.push(LabAction::Stage(Box::new(self.lab.clone()), self.lab.steps.len()).into());
                }
            });
        }
        if follows {
            let (was_stored, lab) = (!self.is_unsaved() && self.lab.steps.is_empty(), &mut self.lab);
            (lab.spec, lab.role, lab.partner, lab.device) =
                (present.spec.clone(), present.role, present.partner, present.device.clone());
            if was_stored {
                (self.lab, self.stored) = (present.clone(), present);
            }
        }
    }

    /// Offers what the user has done on the bench since the last time.
    fn deeds(&mut self, ui: &mut Ui, state: &State) {
        let (document, Some(log)) = (&state.document, state.action_log()) else { return };
        let first = if self.taken.0 == document.analysis_serial { self.taken.1 } else { 0 };
        if log.count() <= first || state.walk.is_some() {
            if self.lab.steps.is_empty() {
                widgets::hint(ui, "Do on the bench what the lab is to show or to ask for. You can then add that here.");
            }
            return;
        }
        widgets::hint(ui, format!("You have done {} on the bench. Add that:", counted(log.count() - first, "thing")));
        ui.horizontal_wrapped(|ui| {
            let as_task = ui
                .button("As a task")
                .on_hover_text("The student has to get the same frames. What you did is the solution.")
                .clicked();
            let as_steps = ui
                .button("As steps")
                .on_hover_text("The lab does it by itself, and checks what comes of it.")
                .clicked();
            if as_task || as_steps {
                let steps = log.steps_from(first, document.capture(), &document.analysis);
                self.insert(if as_task { vec![task_of(steps)] } else { steps });
            }
            if widgets::link(ui, "Forget it", "Forget what was done") || as_task || as_steps {
                self.taken = (document.analysis_serial, log.count());
            }
        });
    }

    fn news(&mut self, ui: &mut Ui) {
        crate::views::status_bar::show_task(ui, &mut self.running);
        crate::views::status_bar::show_task(ui, &mut self.saving);
        match (&self.mistakes, &self.saved, &self.results) {
            (_, Some(Ok(saved)), _) => {
                widgets::verdict(ui, saved.is_sound, &saved.text.chars().take(400).collect::<String>())
            }
            (Err(problem), ..) | (_, Some(Err(problem)), _) | (.., Some(Err(problem))) => widgets::problem(ui, problem),
            (Ok(mistakes), ..) if !mistakes.is_empty() => {
                widgets::verdict(ui, false, &format!("Step {} has a mistake.", mistakes[0].0 + 1))
            }
            (.., Some(Ok(results))) => widgets::verdict(
                ui,
                Tally::of(results).failed == 0,
                &format!("Checks and solutions: {}.", Tally::of(results)),
            ),
            _ => {}
        }
    }

    fn can_run(&self) -> bool {
        !self.lab.steps.is_empty() && self.mistakes.as_ref().is_ok_and(Vec::is_empty)
    }

    fn buttons(&mut self, ui: &mut Ui, actions: &mut Actions) {
        let (_, added) = widgets::menu(ui, Button::new("Add"), "Add a step", |ui| {
            let is_chosen = |ui: &mut Ui, kind: &str, about: &str| {
                if about.is_empty() { ui.button(kind) } else { ui.button(kind).on_hover_text(about) }.clicked()
            };
            kinds::steps(&self.lab).into_iter().filter(|(kind, about, _)| is_chosen(ui, kind, about)).last()
        });
        if let Some((.., blank)) = added.flatten() {
            self.insert(vec![blank]);
        }
        if ui
            .add_enabled(self.can_run(), Button::new("Check"))
            .accessible_name("Check the lab")
            .on_hover_text("Runs all steps, with the solutions of the tasks")
            .clicked()
        {
            let lab = self.lab.clone();
            (self.running, self.saved) =
                (Some(Task::spawn(ui.ctx(), "Checking", move |progress| Ok(lab.try_out(progress)?.results))), None);
        }
        if ui
            .add_enabled(self.can_run(), Button::new("Try"))
            .accessible_name("Try the lab")
            .on_hover_text("As a student, from the start")
            .clicked()
        {
            actions.push(LabAction::Try(Box::new(self.lab.clone()), 0).into());
        }
        let own_path = self.path.clone().filter(|_| self.owns_file);
        let caption = if own_path.is_some() { "Save" } else { "Save…" };
        let saves =
            ui.add_enabled_ui(!self.lab.steps.is_empty(), |ui| widgets::main_button(ui, caption, "Save the lab")).inner;
        let asks_for_path = if own_path.is_some() { widgets::link(ui, "as…", "Save the lab as") } else { saves };
        if asks_for_path {
            actions.push(Action::AskForFile(FileUse::Teaching(TeachingFile::SavedLab)));
        } else if let Some(path) = own_path.filter(|_| saves) {
            self.save(path, ui.ctx());
        }
        ui.spacing_mut().item_spacing.x = 0.0;
        // Buttons that can be disabled do not move to the next row by themselves.
        if ui.available_size_before_wrap().x < 2.0 * crate::theme::CONTROL_HEIGHT + 4.0 {
            ui.end_row();
        }
        for (is_redo, icon, name) in
            [(false, Icon::Undo2, "Undo the last change to a step"), (true, Icon::Redo2, "Redo")]
        {
            let (from, to) =
                if is_redo { (&mut self.later, &mut self.earlier) } else { (&mut self.earlier, &mut self.later) };
            if ui.add_enabled_ui(!from.is_empty(), |ui| widgets::icon_button(ui, icon, name)).inner.clicked() {
                to.push(std::mem::replace(&mut self.lab.steps, from.pop().unwrap_or_default()));
                (self.selected, self.typed_in) = (None, None);
            }
        }
    }
}

/// What was done is its solution, and what came of that its goal.
fn task_of(steps: Vec<Step>) -> Step {
    let (mut goal, mut solution) = (Vec::new(), Vec::new());
    for step in steps {
        match step {
            Step::Expect(expectation) if goal.contains(&expectation) => {}
            Step::Expect(expectation) => goal.push(expectation),
            action => solution.push(action),
        }
    }
    Step::Task { text: String::new(), goal, hints: Vec::new(), solution, why: String::new() }
}
