//! Asks for a file: with the desktop's dialog, or with a typed path where no dialog service runs.

use crate::task::Task;
use crate::widgets;
use egui::{Context, Id, Modal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A dialog that is missing and one that was cancelled answer alike, but nobody cancels this fast.
const FASTEST_CANCEL: Duration = Duration::from_millis(700);

pub struct FilePrompt<Purpose> {
    purpose: Purpose,
    title: String,
    dialog: Option<Task<Reply>>,
    typed: String,
    /// The typed file exists, and the user has been told.
    warned: bool,
    saves: bool,
    /// Its name is taken if only a folder is typed.
    suggested: Option<PathBuf>,
    /// One that exists is no cause for a warning.
    is_folder: bool,
}

enum Reply {
    Chosen(PathBuf),
    Cancelled,
    NoDialog,
}

impl<Purpose> FilePrompt<Purpose> {
    /// With a `suggested_name` it asks where to save, and else what to open.
    pub fn typed(purpose: Purpose, title: &str, suggested_name: Option<&str>) -> Self {
        let typed =
            suggested_name.map(|name| std::env::current_dir().unwrap_or_default().join(name).display().to_string());
        Self {
            purpose,
            title: title.to_owned(),
            dialog: None,
            saves: typed.is_some(),
            typed: typed.unwrap_or_default(),
            warned: false,
            suggested: suggested_name.map(PathBuf::from),
            is_folder: false,
        }
    }

    pub fn new(
        context: &Context,
        purpose: Purpose,
        title: &str,
        suggested_name: Option<&str>,
        is_folder: bool,
    ) -> Self {
        let mut prompt = Self { is_folder, ..Self::typed(purpose, title, suggested_name) };
        // Tests run on desktops too, and must not open dialogs there.
        if cfg!(test) {
            return prompt;
        }
        let (dialog, name) = (rfd::FileDialog::new().set_title(title), suggested_name.map(str::to_owned));
        prompt.dialog = Some(Task::spawn(context, title, move |_| {
            let asked = Instant::now();
            let path = match name.map(PathBuf::from) {
                _ if is_folder => dialog.pick_folder(),
                Some(path) => {
                    let mut dialog = dialog.set_file_name(path.file_name().unwrap_or_default().to_string_lossy());
                    if let Some(folder) = path.parent().filter(|folder| folder.is_absolute()) {
                        dialog = dialog.set_directory(folder);
                    }
                    dialog.save_file()
                }
                None => dialog.pick_file(),
            };
            Ok(path.map_or(
                if asked.elapsed() < FASTEST_CANCEL { Reply::NoDialog } else { Reply::Cancelled },
                Reply::Chosen,
            ))
        }));
        prompt
    }

    /// Empties `place` once the user has answered. A file to save to may be overwritten: they have agreed.
    pub fn show(place: &mut Option<Self>, context: &Context) -> Option<(Purpose, PathBuf)> {
        let prompt = place.as_mut()?;
        let reply = match Task::finished(&mut prompt.dialog) {
            Some(reply) => reply.ok(),
            None => prompt.ask(context),
        };
        match reply? {
            Reply::Chosen(path) => place.take().map(|prompt| (prompt.purpose, path)),
            Reply::Cancelled => place.take().and(None),
            Reply::NoDialog => {
                context.request_repaint();
                None
            }
        }
    }

    fn ask(&mut self, context: &Context) -> Option<Reply> {
        let modal = Modal::new(Id::unique("file prompt")).show(context, |ui| {
            widgets::heading(ui, &self.title);
            if self.dialog.is_some() {
                ui.label("Choose the file in the dialog.");
                if ui.button("Type a path instead").clicked() {
                    self.dialog = None;
                }
                return None;
            }
            let field = widgets::text_field(ui, &mut self.typed, 480.0, "Path");
            self.warned &= !field.changed();
            let entered = widgets::entered(&field);
            widgets::focus_if_idle(&field);
            if self.warned {
                widgets::verdict(ui, false, "This file exists. Overwrite it, or type another name.");
            }
            let caption = match (self.warned, self.saves) {
                (true, _) => "Overwrite",
                (false, true) => "Save",
                (false, false) => "Open",
            };
            let (accepted, cancelled) =
                ui.horizontal(|ui| (widgets::main_button(ui, caption, caption), ui.button("Cancel").clicked())).inner;
            let mut path = path_from(&self.typed);
            if let Some(name) =
                self.suggested.as_deref().and_then(Path::file_name).filter(|_| !self.is_folder && path.is_dir())
            {
                path.push(name);
            }
            match accepted || (entered && !self.warned) {
                true if self.typed.trim().is_empty() => None,
                true if self.saves
                    && !self.is_folder
                    && path.exists()
                    && !std::mem::replace(&mut self.warned, true) =>
                {
                    None
                }
                true => Some(Reply::Chosen(path)),
                false => cancelled.then_some(Reply::Cancelled),
            }
        });
        if modal.should_close() { Some(Reply::Cancelled) } else { modal.inner }
    }
}

/// Takes a path as a shell or a file manager gives it: perhaps in quotes, or from `~`.
fn path_from(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    match (text.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => text.into(),
    }
}
