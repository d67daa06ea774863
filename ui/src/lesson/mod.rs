//! A lab or a mystery that the user is working on. Its card stands where the stations' cards otherwise do.

mod guided;
mod mystery;
mod walk;

use crate::action::{Actions, LessonSource};
use crate::state::State;
use crate::widgets;
use busbench_engine::lab::Lab;
use busbench_engine::protocol::Spec;
use egui::Ui;

pub enum Lesson {
    Guided(Box<guided::Guided>),
    Mystery(Box<mystery::MysteryCard>),
}

impl Lesson {
    /// With the protocol that it is about. Nothing is sent, and no port is opened.
    pub fn open(source: &LessonSource, present: &Spec) -> busbench_engine::Result<(Self, Spec)> {
        Ok(match source {
            LessonSource::Lab(path) => {
                let lab = Lab::open(path)?;
                let spec = lab.spec.clone();
                (Self::Guided(Box::new(guided::Guided::new(lab))), spec)
            }
            LessonSource::Mystery => {
                (Self::Mystery(Box::new(mystery::MysteryCard::new(present.without_lines()))), present.without_lines())
            }
        })
    }

    /// The user has begun it and not finished, or has results that are in no file.
    pub fn has_work(&self) -> bool {
        match self {
            Self::Guided(guided) => guided.has_work(),
            Self::Mystery(mystery) => mystery.has_work(),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        widgets::card(ui, |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
            match self {
                Self::Guided(guided) => guided.show(ui, state, actions),
                Self::Mystery(mystery) => mystery.show(ui, actions),
            }
        });
    }
}
