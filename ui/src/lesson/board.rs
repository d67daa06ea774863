//! The card that grades a student's board: runs a lab against a port, and lists every check.

use super::lab_choice;
use crate::action::{Action, Actions, Exhibit, FileUse, LabAction, TeachingFile};
use crate::connection::Connection;
use crate::state::State;
use crate::task::Task;
use crate::views::port_form::PortField;
use crate::views::settings_form::{Audience, SettingsForm, row};
use crate::widgets;
use busbench_engine::analysis::Analysis;
use busbench_engine::lab::{self, Focus, Lab, Report, Runner, Setting, StepResult, Tally, Verdict, file_stem};
use busbench_engine::port::Address;
use busbench_engine::protocol::{Spec, Tier};
use busbench_engine::text::printable;
use busbench_engine::{Problem, Result};
use egui::Ui;
use std::path::PathBuf;

pub struct BoardCard {
    /// With the settings that the user has chosen.
    lab: Option<Lab>,
    /// It is read anew for each board, since its author may mend it.
    source: PathBuf,
    student: String,
    port: PortField,
    settings: SettingsForm,
    may_send_on_port: bool,
    running: Option<Task<Report>>,
    report: Option<Report>,
    /// The user has asked for a file of it.
    is_report_kept: bool,
    problem: Option<Problem>,
}

/// Takes what belongs to the user's wiring. A lab's timeouts and retries are a part of its checks.
fn take_wiring(spec: &mut Spec, own: &Spec) {
    for def in own.protocol.settings {
        let is_users =
            matches!(def.tier, Tier::Main | Tier::Port) || (spec.given(def).is_none() && def.key != "retries");
        if let Some(value) = own.given(def).filter(|&value| is_users && value != spec.text(def)) {
            let _ = spec.set(def.key, value);
        }
    }
}

impl BoardCard {
    /// Without a path, it takes the lab that is open, or else the suite for the user's protocol.
    pub fn new(path: Option<PathBuf>, state: &State) -> Self {
        let own = state.own_connection();
        let port = if own.seats.is_virtual() {
            state.settings.recent_ports.first().cloned()
        } else {
            Some(own.seats.port.to_string())
        };
        let suite = crate::catalogue::BUILT_IN
            .iter()
            .find(|lab| !lab.is_for_students() && lab.spec.protocol == own.spec.protocol);
        let open = state.walk.as_ref().and_then(|walk| walk.source.clone());
        let source = path.or(open).or(suite.map(|lab| lab.name.clone().into()));
        let mut card = Self {
            lab: None,
            source: PathBuf::new(),
            student: String::new(),
            port: port.map_or_else(PortField::default, |text| PortField { text }),
            settings: SettingsForm::default(),
            may_send_on_port: false,
            running: None,
            report: None,
            is_report_kept: false,
            problem: None,
        };
        if let Some(source) = source {
            card.use_lab(source, state);
        }
        card
    }

    pub fn use_lab(&mut self, source: PathBuf, state: &State) {
        let lab = Lab::open(&source);
        self.problem = lab.as_ref().err().cloned();
        let Ok(mut lab) = lab else { return };
        let earlier = self.lab.as_ref().map(|old| old.spec.clone()).filter(|spec| spec.protocol == lab.spec.protocol);
        if self.port.port().is_ok_and(|port| port != Address::Virtual) {
            let own = earlier.unwrap_or_else(|| state.settings.spec_of(lab.spec.protocol));
            take_wiring(&mut lab.spec, &own);
        }
        (self.lab, self.source) = (Some(lab), source);
    }

    /// True if it is a real port with the lab's protocol, which the board is then graded on.
    pub fn take_connection(&mut self, connection: &Connection) -> bool {
        let lab = self.lab.as_mut().filter(|lab| lab.spec.protocol == connection.spec.protocol);
        let Some(lab) = lab.filter(|_| !connection.seats.is_virtual()) else { return false };
        take_wiring(&mut lab.spec, &connection.spec.spelled_out());
        (self.port.text, self.may_send_on_port) = (connection.seats.port.to_string(), false);
        true
    }

    pub fn has_work(&self) -> bool {
        self.running.is_some() || (self.report.is_some() && !self.is_report_kept)
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        match Task::finished(&mut self.running) {
            Some(Ok(report)) => {
                actions.push(LabAction::Exhibit(Exhibit::Traffic(Box::new(report.recording.clone()), None)).into());
                (self.report, self.is_report_kept) = (Some(report), false);
            }
            Some(Err(problem)) => self.problem = Some(problem),
            None => {}
        }
        widgets::heading(ui, "Grade a board");
        match &self.report {
            _ if self.running.is_some() => {
                drop(ui.horizontal(|ui| crate::views::status_bar::show_task(ui, &mut self.running)))
            }
            Some(report) => {
                let caption = if self.is_report_kept { "Next board" } else { "Drop this, and grade again" };
                let is_done = widgets::link(ui, caption, "Grade another board");
                match show_report(ui, report, actions) {
                    Ok(is_kept) => self.is_report_kept |= is_kept,
                    Err(problem) => self.problem = Some(problem),
                }
                if is_done {
                    self.report = None;
                    if self.is_report_kept {
                        self.student.clear();
                    }
                }
            }
            None => self.form(ui, state, actions),
        }
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
    }

    fn form(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        if let Some(source) = lab_choice::show(ui, self.lab.as_ref(), |_| true, TeachingFile::BoardLab, state, actions)
        {
            self.use_lab(source, state);
        }
        let Some(lab) = &mut self.lab else { return };
        widgets::hint(ui, &lab.about);
        row(ui, "Student", "Whose board it is, for the report", |ui| {
            widgets::text_field(ui, &mut self.student, ui.available_width() - 2.0, "Name of the student")
        });
        let port_before = self.port.text.clone();
        row(ui, "Port", "", |ui| self.port.show(ui, "Port to grade", ui.available_width() - 34.0, state));
        self.may_send_on_port &= self.port.text == port_before;
        let port = self.port.port();
        let is_virtual = port == Ok(Address::Virtual);
        if let Some(spec) =
            self.settings.show(ui, &lab.spec, if is_virtual { Audience::VirtualBench } else { Audience::Port })
        {
            lab.spec = spec;
        }
        if !is_virtual {
            ui.checkbox(&mut self.may_send_on_port, "Allow its frames and faults on this port");
        }
        if ui
            .add_enabled_ui(self.may_send_on_port || is_virtual, |ui| {
                widgets::main_button(ui, "Grade", "Grade the board")
            })
            .inner
        {
            self.problem = port.clone().err();
            let Ok(port) = port else { return };
            let (spec, source) = (Some(lab.spec.spelled_out()), self.source.clone());
            let student = Some(self.student.trim().to_owned()).filter(|name| !name.is_empty());
            self.running = Some(Task::spawn(ui.ctx(), "Grading", move |progress| {
                Ok(Report {
                    student,
                    ..Runner::new(Lab::open(&source)?, &Setting { port, spec, ..Setting::default() })?
                        .finish(progress, drop)
                })
            }));
        }
    }
}

fn show_result(ui: &mut Ui, result: &StepResult) {
    match result.verdict {
        Verdict::Skipped(_) => drop(ui.weak(format!("Skipped: {}", result.place()))),
        _ => widgets::verdict(ui, result.verdict == Verdict::Passed, &result.place()),
    }
    widgets::hint(ui, result.sentence());
}

/// True if the user asks for a file of it.
fn show_report(ui: &mut Ui, report: &Report, actions: &mut Actions) -> Result<bool> {
    let (tally, recording) = (Tally::of(&report.results), &report.recording);
    let whose = report.student.as_ref().map_or(String::new(), |name| format!("{}: ", printable(name)));
    widgets::verdict(ui, tally.failed == 0 && tally.passed > 0, &format!("{whose}{tally}"));
    let port = printable(recording.port.as_deref().unwrap_or_default());
    widgets::hint(ui, format!("{}\n{}, on {port}", report.lab.title, report.lab.spec.title()));
    for warning in &report.port_warnings {
        widgets::notice(ui, &widgets::problem_text(warning));
    }
    for text in &report.unfired {
        widgets::notice(ui, &format!("In this lab, {text}"));
    }
    let (saves_html, saves_junit) = ui
        .horizontal_wrapped(|ui| (ui.button("Save the report…").clicked(), ui.button("Save JUnit XML…").clicked()))
        .inner;
    let stem = report.student.as_deref().map_or(report.lab.name.clone(), file_stem);
    let save = |title, extension, text| {
        Action::AskForFile(FileUse::SaveText { title, name: format!("{stem}.{extension}"), text })
    };
    if saves_html {
        actions.push(save("Save the report", "html", lab::html(std::slice::from_ref(report))?));
    } else if saves_junit {
        actions.push(save("Save JUnit XML", "xml", lab::junit(std::slice::from_ref(report))?));
    }
    let mut results: Vec<_> = report.results.iter().collect();
    results.sort_by_key(|result| !matches!(result.verdict, Verdict::Failed(_)));
    for result in results {
        ui.add_space(2.0);
        let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.y, 1.0);
        show_result(ui, result);
        let has_traffic = !matches!(result.verdict, Verdict::Skipped(_));
        if has_traffic && widgets::link(ui, "Show it", format!("Show line {}", result.line)) {
            let focus = Focus::on(&Analysis::of(&recording.capture, &recording.specs)?, result.span);
            actions.push(LabAction::Exhibit(Exhibit::Traffic(Box::new(recording.clone()), Some(focus))).into());
        }
        ui.spacing_mut().item_spacing.y = gap;
    }
    Ok(saves_html || saves_junit)
}
