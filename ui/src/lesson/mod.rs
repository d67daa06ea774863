//! The views of teaching: a student's lab and mystery, and an instructor's grading, sheets and editor.

mod board;
mod browser;
mod editor;
mod grades;
pub mod hand_in;
mod lab_choice;
mod mystery;
mod mystery_answers;
mod out_folder;
mod page;
mod sheets;
mod walk_pane;

pub use board::BoardCard;
pub use browser::Browser;
pub use editor::Editor;
pub use grades::GradesPane;
pub use mystery::MysteryCard;
pub use sheets::SheetsPane;
pub use walk_pane::WalkPane;

use crate::action::Actions;
use crate::state::State;
use crate::widgets;
use egui::Ui;

/// It has no live bench, so its card stands where the parties' cards otherwise do.
pub enum Lesson {
    Board(Box<BoardCard>),
    Mystery(Box<MysteryCard>),
}

impl Lesson {
    /// The user has begun it and not finished, or has results that are in no file.
    pub fn has_work(&self) -> bool {
        match self {
            Self::Board(board) => board.has_work(),
            Self::Mystery(mystery) => mystery.has_work(),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        widgets::card(ui, |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
            match self {
                Self::Board(board) => board.show(ui, state, actions),
                Self::Mystery(mystery) => mystery.show(ui, state, actions),
            }
        });
    }
}
