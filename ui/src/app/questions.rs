//! What the window asks before traffic is lost, and offers after a crash.

use super::{Action, App, FileUse, Source};
use crate::widgets;
use busbench_engine::format::FileKind;
use busbench_engine::port::Address;
use egui::{Id, Modal, Ui};

impl App {
    fn is_of_virtual_bus(&self) -> bool {
        self.document.name.is_none() && self.document.recording.port == Some(Address::Virtual.to_string())
    }

    fn is_recording(&self) -> bool {
        self.live.as_ref().is_some_and(|live| live.session.recording_path().is_some())
    }

    fn has_unsaved_document(&self) -> bool {
        let has_remarks = self.document.saved.remarks != crate::document::Extent::of(&self.document.recording).remarks;
        let is_waived = self.is_of_virtual_bus() && !self.settings.asks_for_virtual_traffic && !has_remarks;
        self.document.is_unsaved() && !self.is_recording() && !is_waived
    }

    fn has_unsaved_replay_source(&self) -> bool {
        self.replay_run.as_ref().is_some_and(|run| run.source.is_unsaved())
    }

    pub(super) fn would_lose_traffic(&self, action: &Action) -> bool {
        match action {
            Action::Change(_) if self.live.is_none() => false,
            Action::Connect(_)
            | Action::Change(_)
            | Action::Open(_)
            | Action::OpenLesson(_)
            | Action::CloseLesson
            | Action::SearchRate(_)
                if self.is_recording() =>
            {
                true
            }
            Action::Connect(_)
            | Action::Change(_)
            | Action::Open(_)
            | Action::OpenLesson(_)
            | Action::CloseLesson
            | Action::SearchRate(_)
            | Action::Quit => self.has_unsaved_document() || self.has_unsaved_replay_source(),
            // What a replay captures on the virtual bus can be had again by replaying.
            Action::BackToRecording | Action::Replay(..) => {
                self.replay_run.is_some() && !self.is_of_virtual_bus() && self.has_unsaved_document()
            }
            _ => false,
        }
    }

    pub(super) fn show_question(&mut self) {
        let Some(action) = self.question.clone() else { return };
        let context = self.context.clone();
        let is_about_source =
            self.has_unsaved_replay_source() && !matches!(action, Action::BackToRecording | Action::Replay(..));
        let modal = Modal::new(Id::unique("unsaved")).show(&context, |ui| {
            if self.is_recording() {
                widgets::heading(ui, "End the recording?");
                ui.label("This closes the bench that is being recorded. Its file stays whole.");
                return ui
                    .horizontal(|ui| {
                        [false, widgets::main_button(ui, "End it", "End the recording"), ui.button("Cancel").clicked()]
                    })
                    .inner;
            }
            widgets::heading(ui, "Save this capture first?");
            ui.label(if is_about_source {
                "The recording that was replayed is in no file."
            } else {
                "It has traffic or notes that are in no file."
            });
            if self.is_of_virtual_bus() {
                let mut is_waived = !self.settings.asks_for_virtual_traffic;
                ui.checkbox(&mut is_waived, "Never ask for traffic of the virtual bus");
                self.settings.asks_for_virtual_traffic = !is_waived;
            }
            ui.horizontal(|ui| {
                [
                    widgets::main_button(ui, "Save…", "Save…"),
                    ui.button("Discard").clicked(),
                    ui.button("Cancel").clicked(),
                ]
            })
            .inner
        });
        let [saves, discards, cancels] = modal.inner;
        if saves || discards || cancels || modal.should_close() {
            self.question = None;
            context.request_repaint();
        }
        if saves && is_about_source {
            self.perform(Action::BackToRecording);
        }
        if saves {
            self.perform(Action::AskForFile(FileUse::Export(FileKind::Session, Some(Box::new(action)))));
        } else if discards {
            self.perform(action);
        }
    }

    pub(super) fn show_paste_box(&mut self, actions: &mut Vec<Action>) {
        let Some(text) = &mut self.paste_box else { return };
        let modal = Modal::new(Id::unique("paste")).show(&self.context, |ui| {
            widgets::heading(ui, "Paste a hex dump");
            egui::ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                let field = egui::TextEdit::multiline(text).code_editor().desired_width(560.0).desired_rows(10);
                let field =
                    ui.add(field.hint_text("12:00:00.000 TX 11 03 00 6B 00 03 76 87")).accessible_name("Hex dump");
                if ui.memory(|memory| memory.focused().is_none()) {
                    field.request_focus();
                }
            });
            ui.horizontal(|ui| {
                (widgets::main_button(ui, "Open", "Open the pasted dump"), ui.button("Cancel").clicked())
            })
            .inner
        });
        let (opens, cancels) = modal.inner;
        if opens {
            actions.push(Action::Open(Source::Pasted(text.clone())));
        }
        if opens || cancels || modal.should_close() {
            self.paste_box = None;
        }
    }

    /// Under the toolbar: the last problem, and traffic that a crash has left.
    pub fn show_banners(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        if let Some(problem) = self.problem.clone() {
            ui.horizontal(|ui| {
                if ui.button("Dismiss").clicked() {
                    self.problem = None;
                }
                widgets::problem(ui, &problem);
            });
        }
        let Some(journal) = self.left_journals.last() else { return };
        let row = ui.horizontal(|ui| {
            if widgets::main_button(ui, "Recover", "Recover") {
                actions.push(Action::Open(Source::Journal(journal.path().to_owned())));
            }
            let deletes = ui.button("Delete it").clicked();
            ui.label(format!("Busbench ended without saving the traffic of {}.", journal.last_written()));
            deletes
        });
        if row.inner
            && let Some(journal) = self.left_journals.pop()
        {
            journal.delete();
        }
    }
}
