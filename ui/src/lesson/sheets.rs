//! The pane that makes a mystery sheet for each name of a roster.

use super::out_folder::OutFolder;
use crate::action::{Action, Actions, FileUse, TeachingFile};
use crate::state::State;
use crate::task::Task;
use crate::views::settings_form::row;
use crate::widgets;
use busbench_engine::Result;
use busbench_engine::lab::{Files, Roster, mystery_sheets, random_secret};
use busbench_engine::protocol::{FaultDef, Spec};
use busbench_engine::text::{counted, printable};
use egui::Ui;
use std::path::PathBuf;

const MOST_NAMES_SHOWN: usize = 60;

pub struct SheetsPane {
    spec: Spec,
    roster: Option<Result<Roster>>,
    secret: String,
    among: Vec<&'static FaultDef>,
    is_outdated: bool,
    making: Option<Task<Files>>,
    made: Option<Result<OutFolder>>,
}

impl SheetsPane {
    pub fn new(spec: Spec) -> Self {
        Self {
            spec,
            roster: None,
            secret: random_secret(),
            among: Vec::new(),
            is_outdated: false,
            making: None,
            made: None,
        }
    }

    pub fn use_roster(&mut self, roster: Result<Roster>) {
        (self.roster, self.is_outdated) = (Some(roster), true);
    }

    pub fn write_into(&mut self, folder: PathBuf) {
        if let Some(Ok(out)) = &mut self.made {
            out.write(folder, false);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
        widgets::hint(
            ui,
            "Each name gets a sheet with a fault to find, and all.html has them all for printing. You get the key.",
        );
        self.form(ui, state, actions);
        if let (true, Some(Ok(roster))) = (std::mem::take(&mut self.is_outdated), &self.roster) {
            let (spec, names, secret, among) =
                (self.spec.clone(), roster.names.clone(), self.secret.clone(), self.among.clone());
            let work = move |progress: &_| mystery_sheets(&spec, &names, &secret, &among, true, progress);
            (self.making, self.made) = (Some(Task::spawn(ui.ctx(), "Hiding faults", work)), None);
        }
        if let Some(files) = Task::finished(&mut self.making) {
            self.made = Some(files.map(OutFolder::new));
        }
        crate::views::status_bar::show_task(ui, &mut self.making);
        let roster = match &self.roster {
            Some(Ok(roster)) => roster,
            Some(Err(problem)) => return widgets::problem(ui, problem),
            None => return,
        };
        match &mut self.made {
            Some(Ok(out)) => out.show(ui, "Write the sheets and the key…", TeachingFile::SheetsFolder, actions),
            Some(Err(problem)) => widgets::problem(ui, problem),
            None => {}
        }
        let shown: Vec<_> = roster.names.iter().take(MOST_NAMES_SHOWN).map(|name| printable(name)).collect();
        ui.label(format!("{}: {}", counted(roster.names.len(), "name"), shown.join("; ")));
        for notice in &roster.notices {
            widgets::notice(ui, notice);
        }
    }

    fn form(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        row(ui, "Protocol", "With the settings that you last used for it", |ui| {
            if let Some(spec) = super::mystery::protocol_choice(ui, &self.spec, state) {
                (self.spec, self.among, self.is_outdated) = (spec, Vec::new(), true);
            }
        });
        row(
            ui,
            "Secret",
            "It goes into the choice, so that a name does not give the answer away. The key notes it.",
            |ui| {
                if let Some(secret) = widgets::edited_value(ui, &self.secret, 200.0, "Secret of the sheets") {
                    (self.secret, self.is_outdated) = (secret, true);
                }
            },
        );
        row(ui, "Roster", "One name a row, or a table with a column headed Name or Student", |ui| {
            if ui.button("Open a roster…").clicked() {
                actions.push(Action::AskForFile(FileUse::Teaching(TeachingFile::Roster)));
            }
        });
        widgets::fold(ui, "Choose only among some faults", "Limit the faults", |ui| {
            ui.horizontal_wrapped(|ui| {
                for def in self.spec.protocol.all_faults() {
                    if let Some(is_on) = widgets::check(ui, self.among.contains(&def), def.title, def.title) {
                        self.among.retain(|other| *other != def);
                        self.among.extend(is_on.then_some(def));
                        self.is_outdated = true;
                    }
                }
            });
        });
    }
}
