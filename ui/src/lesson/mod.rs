//! A lab or a mystery that the user is working on. Its card stands where the stations' cards otherwise do.

mod guided;
mod mystery;
mod walk;

use std::path::PathBuf;

use busbench_engine::lab::{Focus, Lab};
use busbench_engine::protocol::Spec;
use egui::Ui;

use crate::app::Action;
use crate::document::Document;
use crate::widgets;

#[derive(Clone, Debug)]
pub enum LessonSource {
    /// A file, or a built-in lab by its name.
    Lab(PathBuf),
    Mystery,
}

pub enum Lesson {
    Guided(Box<guided::Guided>),
    Mystery(Box<mystery::MysteryCard>),
}

/// What a lesson wants on the diagram.
pub struct Exhibit {
    pub document: Document,
    pub focus: Option<Focus>,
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

    /// `port_text` is the port in the toolbar, on which a lab can be graded.
    pub fn show(&mut self, ui: &mut Ui, port_text: &str, actions: &mut Vec<Action>) -> Option<Exhibit> {
        let exhibit = match self {
            Self::Guided(guided) => guided.show(ui, port_text, actions),
            Self::Mystery(mystery) => mystery.show(ui),
        };
        ui.separator();
        if widgets::button(ui, "Back to the bench", "Back to the bench") {
            actions.push(Action::CloseLesson);
        }
        exhibit
    }
}
