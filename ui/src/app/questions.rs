//! What the window asks before something is lost.

use super::App;
use crate::action::{Action, FileUse};
use crate::document::Document;
use crate::widgets;
use busbench_engine::format::{FileKind, Remarks};
use egui::{Id, Modal};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    Recording,
    Capture,
    /// The capture that a replay has played.
    ReplaySource,
    LabWork,
    EarlierCapture,
}

impl Loss {
    /// The question, its reason, and the answer that lets it go.
    fn texts(self) -> [&'static str; 3] {
        match self {
            Self::Recording => [
                "End the recording?",
                "This closes the bench that is being recorded. Its file stays whole.",
                "End the recording",
            ],
            Self::Capture => ["Save this capture first?", "It has traffic or notes that are in no file.", "Discard"],
            Self::ReplaySource => {
                ["Save this capture first?", "The recording that was replayed is in no file.", "Discard"]
            }
            Self::LabWork => ["Leave the lab?", "Your answers and its results so far are not kept.", "Leave the lab"],
            Self::EarlierCapture => ["Delete this capture?", "It cannot be brought back.", "Delete it"],
        }
    }
}

fn is_worth_asking(document: &Document) -> bool {
    document.is_unsaved() && !document.is_practice()
}

impl App {
    /// A journal holds all of the capture in view, so that it can be put aside.
    fn has_whole_journal(&self) -> bool {
        let document = &self.state.document;
        match &self.state.live {
            Some(live) => live.session.has_journal(),
            None => document.journal.is_some() && document.saved.remarks == Remarks::of(&document.recording),
        }
    }

    pub(super) fn loss_by(&self, action: &Action) -> Option<Loss> {
        let state = &self.state;
        match action {
            Action::Connect(_)
            | Action::Open(_)
            | Action::OpenLesson(_)
            | Action::CloseLesson
            | Action::SearchRate { .. }
            | Action::Quit => {}
            Action::BackToRecording | Action::Replay(..) if state.replay_run.is_some() => {
                return is_worth_asking(&state.document).then_some(Loss::Capture);
            }
            Action::Replay(..) => {
                return self.views.lesson.as_ref().is_some_and(|lesson| lesson.has_work()).then_some(Loss::LabWork);
            }
            Action::DeleteEarlier => return Some(Loss::EarlierCapture),
            _ => return None,
        }
        let is_put_aside = matches!(action, Action::Connect(connection) if self.is_from(&connection.seats.port))
            && self.has_whole_journal();
        if self.views.lesson.as_ref().is_some_and(|lesson| lesson.has_work()) {
            Some(Loss::LabWork)
        } else if state.replay_run.as_ref().is_some_and(|run| is_worth_asking(&run.source)) {
            Some(Loss::ReplaySource)
        } else if state.is_recording() {
            (!matches!(action, Action::Quit)).then_some(Loss::Recording)
        } else {
            (is_worth_asking(&state.document) && !is_put_aside).then_some(Loss::Capture)
        }
    }

    pub(super) fn show_question(&mut self) {
        let Some(action) = self.question.take() else { return };
        let Some(loss) = self.loss_by(&action) else { return self.perform(action) };
        let [question, reason, consent] = loss.texts();
        let modal = Modal::new(Id::unique("question")).show(&self.context, |ui| {
            widgets::heading(ui, question);
            ui.label(reason);
            let buttons = |ui: &mut egui::Ui| {
                let can_save = matches!(loss, Loss::Capture | Loss::ReplaySource);
                [
                    can_save && widgets::main_button(ui, "Save…", "Save…"),
                    ui.button(consent).clicked(),
                    ui.button("Cancel").clicked(),
                ]
            };
            ui.horizontal(buttons).inner
        });
        match modal.inner {
            [true, ..] => {
                if loss == Loss::ReplaySource {
                    self.perform(Action::BackToRecording);
                }
                self.ask_for_file(FileUse::Export(FileKind::Session, Some(Box::new(action))));
            }
            [_, true, _] => self.perform(action),
            [.., false] if !modal.should_close() => return self.question = Some(action),
            _ => {}
        }
        self.context.request_repaint();
    }
}
