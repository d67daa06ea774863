//! The card of a lab: walks a student through it, or grades what is on a port.

use super::walk::{Prediction, Walk};
use crate::action::{Action, Actions, FileUse};
use crate::state::State;
use crate::task::Task;
use crate::theme::color;
use crate::views::port_form::PortField;
use crate::widgets;
use busbench_engine::analysis::Analysis;
use busbench_engine::diagram::Ink;
use busbench_engine::format::Recording;
use busbench_engine::lab::{self, Focus, Lab, Report, Runner, Setting, StepResult, Tally, Verdict};
use busbench_engine::port::Address;
use busbench_engine::text::printable;
use busbench_engine::{Problem, Result};
use egui::{Label, ProgressBar, RichText, Ui};

const MOST_ACTIONS_TOLD: usize = 6;

enum Stage {
    Cover,
    Walking(Box<Walk>),
    Graded(Box<Report>),
}

pub struct Guided {
    lab: Lab,
    stage: Stage,
    running: Option<Task<(Stage, Action)>>,
    port: PortField,
    /// The user has asked for a file of the report.
    is_report_kept: bool,
    may_send_on_port: bool,
    problem: Option<Problem>,
}

fn exhibit(recording: &Recording, focus: Option<Focus>) -> Action {
    Action::Exhibit(Box::new(recording.clone()), focus)
}

impl Guided {
    pub fn new(lab: Lab) -> Self {
        Self {
            lab,
            stage: Stage::Cover,
            running: None,
            port: PortField::default(),
            is_report_kept: false,
            may_send_on_port: false,
            problem: None,
        }
    }

    pub fn has_work(&self) -> bool {
        match &self.stage {
            Stage::Cover => self.running.is_some(),
            Stage::Walking(walk) => !walk.page.is_last,
            Stage::Graded(_) => !self.is_report_kept,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        match Task::finished(&mut self.running) {
            Some(Ok((stage, exhibit))) => {
                (self.stage, self.is_report_kept) = (stage, false);
                actions.push(exhibit);
            }
            Some(Err(problem)) => self.problem = Some(problem),
            None => {}
        }
        widgets::heading(ui, &self.lab.title);
        if self.running.is_some() {
            ui.horizontal(|ui| crate::views::status_bar::show_task(ui, &mut self.running));
            return;
        }
        match &mut self.stage {
            Stage::Cover => self.cover(ui, state),
            Stage::Walking(walk) => {
                if show_page(ui, walk)
                    && let Stage::Walking(walk) = std::mem::replace(&mut self.stage, Stage::Cover)
                {
                    self.turn_page(ui, move || Ok(walk));
                }
            }
            Stage::Graded(report) => match show_report(ui, report, actions) {
                Ok(is_kept) => self.is_report_kept |= is_kept,
                Err(problem) => self.problem = Some(problem),
            },
        }
        if !matches!(self.stage, Stage::Cover) && widgets::link(ui, "Start again", "Start the lab again") {
            self.stage = Stage::Cover;
        }
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
    }

    fn turn_page(&mut self, ui: &Ui, walk: impl FnOnce() -> Result<Box<Walk>> + Send + 'static) {
        self.problem = None;
        self.running = Some(Task::spawn(ui.ctx(), "Running", move |progress| {
            let mut walk = walk()?;
            walk.turn_page(progress);
            let exhibit = exhibit(&walk.runner.bench.recording, walk.runner.focus);
            Ok((Stage::Walking(walk), exhibit))
        }));
    }

    fn cover(&mut self, ui: &mut Ui, state: &State) {
        ui.label(&self.lab.about);
        if widgets::main_button(ui, "Walk me through it", "Walk me through it") {
            let lab = self.lab.clone();
            self.turn_page(ui, move || Ok(Box::new(Walk::new(Runner::new(lab, &Setting::default())?))));
        }
        ui.separator();
        widgets::hint(ui, "Or run all its steps against a port, and get a report.");
        ui.horizontal(|ui| self.port.show(ui, "Port to grade", ui.available_width() - 34.0, state));
        let port = match self.port.port() {
            Ok(port) => port,
            Err(problem) => return widgets::problem(ui, &problem),
        };
        if port != Address::Virtual {
            ui.checkbox(&mut self.may_send_on_port, "Allow its frames and faults on this port");
        }
        let button = egui::Button::new(format!("Grade {}", printable(&port.to_string())));
        if ui.add_enabled(self.may_send_on_port || port == Address::Virtual, button).clicked() {
            let (lab, setting) = (self.lab.clone(), Setting { port, ..Setting::default() });
            self.problem = None;
            self.running = Some(Task::spawn(ui.ctx(), "Grading", move |progress| {
                let report = Runner::new(lab, &setting)?.finish(progress, drop);
                let exhibit = exhibit(&report.recording, None);
                Ok((Stage::Graded(Box::new(report)), exhibit))
            }));
        }
    }
}

fn show_result(ui: &mut Ui, result: &StepResult) {
    let (word, reason) = result.verdict.words();
    let text = format!("{word}: {} {reason}", result.title());
    match result.verdict {
        Verdict::Skipped(_) => {
            ui.weak(text);
        }
        _ => widgets::verdict(ui, result.verdict == Verdict::Passed, &text),
    }
}

fn show_unfired(ui: &mut Ui, unfired: &[String]) {
    for text in unfired {
        widgets::notice(ui, &format!("In this lab, {text}"));
    }
}

fn show_revealed(ui: &mut Ui, prediction: &Prediction) {
    let chosen = prediction.chosen.map_or("", |chosen| &prediction.choices[chosen]);
    ui.weak(&prediction.question);
    if prediction.is_right() {
        widgets::verdict(ui, true, &format!("You were right: {chosen}"));
    } else {
        widgets::verdict(ui, false, &format!("You said: {chosen}"));
        ui.label(format!("The answer: {}", prediction.answer));
    }
    if !prediction.why.is_empty() {
        ui.label(&prediction.why);
    }
    ui.separator();
}

/// True if the student wants the next one.
fn show_page(ui: &mut Ui, walk: &mut Walk) -> bool {
    let (page, runner) = (&mut walk.page, &walk.runner);
    ui.add(
        ProgressBar::new(runner.next as f32 / runner.lab.steps.len() as f32)
            .desired_height(4.0)
            .fill(color(ui, Ink::Accent)),
    )
    .accessible_name("Progress of the lab");
    if !walk.section.is_empty() {
        ui.label(widgets::strong(&walk.section));
    }
    for action in &page.actions[page.actions.len().saturating_sub(MOST_ACTIONS_TOLD)..] {
        ui.add(Label::new(RichText::new(format!("> {action}")).monospace().color(color(ui, Ink::Faint))).wrap());
    }
    for result in runner.results[page.first_result..].iter().filter(|result| result.verdict != Verdict::Passed) {
        show_result(ui, result);
    }
    for prediction in &page.revealed {
        show_revealed(ui, prediction);
    }
    if !page.text.is_empty() {
        ui.label(&page.text);
    }
    if let Some(asked) = &mut page.asked {
        ui.label(widgets::strong(format!("Predict: {}", asked.question)));
        for (index, choice) in asked.choices.iter().enumerate() {
            ui.radio_value(&mut asked.chosen, Some(index), choice);
        }
        return ui.add_enabled_ui(asked.chosen.is_some(), |ui| widgets::main_button(ui, "Try it", "Next step")).inner;
    } else if page.is_last {
        ui.label(format!("The lab is finished. Its checks: {}.", Tally::of(&runner.results)));

        show_unfired(ui, &page.unfired);
        if walk.asked_count > 0 {
            ui.label(format!("Right predictions: {} of {}.", walk.right_count, walk.asked_count));
        }
    }
    !page.is_last && widgets::main_button(ui, "Next", "Next step")
}

/// True if the user asks for a file of it.
fn show_report(ui: &mut Ui, report: &Report, actions: &mut Actions) -> Result<bool> {
    let tally = Tally::of(&report.results);
    widgets::verdict(ui, tally.failed == 0 && tally.passed > 0, &tally.to_string());

    for warning in &report.port_warnings {
        widgets::notice(ui, &widgets::problem_text(warning));
    }
    show_unfired(ui, &report.unfired);
    let (saves_html, saves_junit) =
        ui.vertical(|ui| (ui.button("Save the report…").clicked(), ui.button("Save JUnit XML…").clicked())).inner;
    let save = |title, extension, text| {
        Action::AskForFile(FileUse::SaveText { title, name: format!("{}.{extension}", report.lab.name), text })
    };
    if saves_html {
        actions.push(save("Save the report", "html", lab::html(std::slice::from_ref(report))?));
    } else if saves_junit {
        actions.push(save("Save JUnit XML", "xml", lab::junit(std::slice::from_ref(report))?));
    }

    for result in report.results.iter().filter(|result| result.verdict != Verdict::Passed) {
        show_result(ui, result);
        if matches!(result.verdict, Verdict::Failed(_))
            && widgets::small_button(ui, "Show it", format!("Show line {}", result.line))
        {
            let analysis = Analysis::of(&report.recording.capture, &report.recording.specs)?;
            actions.push(exhibit(&report.recording, Some(Focus::on(&analysis, result.span))));
        }
    }
    Ok(saves_html || saves_junit)
}
