//! Keys, files dropped on the window, and the request to close it.

use super::App;
use crate::action::{Action, Actions, Banner, Dialog, FileUse, TeachingFile};
use crate::commands;
use busbench_engine::format::Content;
use egui::{Event, Key, KeyboardShortcut, Modifiers, Popup};

/// Each event has its own modifiers, since a quick Ctrl is up again by the time the window looks.
fn shortcut_of(event: &Event) -> Option<KeyboardShortcut> {
    match *event {
        Event::Copy => Some(KeyboardShortcut::new(Modifiers::COMMAND, Key::C)),
        Event::Key { key, pressed: true, modifiers, .. } if !modifiers.alt => {
            // On many keyboards these signs need Shift.
            let shift = modifiers.shift && !matches!(key, Key::Plus | Key::Equals | Key::Period | Key::Comma);
            Some(KeyboardShortcut::new(Modifiers { shift, command: modifiers.command, ..Modifiers::NONE }, key))
        }
        _ => None,
    }
}

impl App {
    pub(super) fn read_input(&self, actions: &mut Actions) {
        let (context, state) = (&self.context, &self.state);
        let (events, is_closing, was_clicked) = context
            .input(|input| (input.events.clone(), input.viewport().close_requested(), input.pointer.any_pressed()));
        if is_closing && (state.live.is_some() || !state.document.is_empty() || self.loss_by(&Action::Quit).is_some()) {
            context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            actions.push(Action::Quit);
        }
        if was_clicked && matches!(state.banner, Some(Banner::News(_))) {
            actions.push(Action::Tell(None));
        }
        let dropped: Vec<_> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        // Of several files, only hand-ins make sense together.
        for (index, path) in dropped.into_iter().enumerate() {
            if self.views.grades.is_some() && path.is_dir()
                || Content::of(&path, state.connection().spec.protocol) == Content::LabResult
            {
                actions.push(Action::UseFile(FileUse::Teaching(TeachingFile::HandIn), path));
            } else if index == 0 {
                actions.push(Action::UseFile(FileUse::Open, path));
            }
        }
        if self.file_prompt.is_some() || self.question.is_some() || Popup::is_any_open(context) {
            return;
        }
        let is_typing = context.egui_wants_keyboard_input() || state.dialog.is_some();
        let has_selected_text = context.plugin::<egui::text_selection::LabelSelectionState>().lock().has_selection();
        for event in &events {
            match (event, shortcut_of(event)) {
                (Event::Paste(text), _) if !is_typing => {
                    actions.push(Action::Dialog(Some(Dialog::Paste(text.clone()))))
                }
                (_, Some(pressed)) if pressed.logical_key == Key::Escape && state.dialog.is_some() => {
                    actions.push(Action::Dialog(None))
                }
                (_, Some(pressed)) if pressed.logical_key == Key::Escape && state.banner.is_some() => {
                    actions.push(Action::Tell(None))
                }
                (_, Some(pressed)) => {
                    let is_for_text = match pressed.logical_key {
                        Key::C | Key::V => is_typing || (has_selected_text && pressed.modifiers.command),
                        Key::F1 | Key::F3 => false,
                        _ => is_typing && !pressed.modifiers.command,
                    };
                    let mut bound = commands::all().filter(|command| command.keys.contains(&pressed));
                    if !is_for_text && let Some(action) = bound.find_map(|command| command.action(state)) {
                        actions.push(action);
                        // To a text field, Ctrl+K means "delete the rest of the line".
                        if pressed.logical_key == Key::K {
                            context.input_mut(|input| input.consume_shortcut(&pressed));
                        }
                    }
                }
                (_, None) => {}
            }
        }
    }
}
