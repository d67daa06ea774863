//! Writes a set of files into a folder that the user chooses, and asks before it overwrites any.

use crate::action::{Action, Actions, FileUse, TeachingFile};
use crate::widgets;
use busbench_engine::Result;
use busbench_engine::lab::Files;
use busbench_engine::text::{counted, printable};
use egui::Ui;
use std::path::PathBuf;

pub struct OutFolder {
    files: Files,
    /// It has some of the files already, and the user has yet to answer.
    doubted: Option<PathBuf>,
    written: Option<Result<PathBuf>>,
}

impl OutFolder {
    pub fn new(files: Files) -> Self {
        Self { files, doubted: None, written: None }
    }

    pub fn write(&mut self, folder: PathBuf, overwrite: bool) {
        (self.doubted, self.written) = if overwrite || self.files.existing_in(&folder).is_empty() {
            (None, Some(self.files.write_into(&folder, overwrite).map(|()| folder)))
        } else {
            (Some(folder), None)
        };
    }

    pub fn show(&mut self, ui: &mut Ui, caption: &str, file: TeachingFile, actions: &mut Actions) {
        if widgets::main_button(ui, caption, caption) {
            actions.push(Action::AskForFile(FileUse::Teaching(file)));
        }
        if let Some(folder) = self.doubted.clone() {
            let existing = self.files.existing_in(&folder);
            let (count, first) = (existing.len(), printable(existing.first().copied().unwrap_or_default()));
            widgets::notice(
                ui,
                &format!("Nothing is written yet: the folder has {count} of these files already, such as {first}."),
            );
            if ui.button("Overwrite them").clicked() {
                self.write(folder, true);
            }
        }
        match &self.written {
            Some(Ok(folder)) => {
                let (count, first) = (counted(self.files.0.len() - 1, "page"), &self.files.0[0].0);
                widgets::verdict(
                    ui,
                    true,
                    &format!("Wrote {first} and {count} into {}.", printable(&folder.to_string_lossy())),
                );
            }
            Some(Err(problem)) => widgets::problem(ui, problem),
            None => {}
        }
    }
}
