//! The card of a mystery: a seed, a bare waveform, a guess, and the explanation.

use crate::action::{Action, Actions};
use crate::task::Task;
use crate::widgets;
use busbench_engine::lab::Mystery;
use busbench_engine::protocol::{FaultDef, Spec};
use busbench_engine::{Problem, Result};
use egui::Ui;

pub struct MysteryCard {
    spec: Spec,
    seed: String,
    hiding: Option<Task<Mystery>>,
    mystery: Option<Mystery>,
    guess: Option<&'static FaultDef>,
    explanation: Option<Result<Vec<String>>>,
    problem: Option<Problem>,
}

impl MysteryCard {
    pub fn new(spec: Spec) -> Self {
        let seed = chrono::Local::now().format("%H%M%S").to_string();
        Self { spec, seed, hiding: None, mystery: None, guess: None, explanation: None, problem: None }
    }

    pub fn has_work(&self) -> bool {
        self.guess.is_some() && self.explanation.is_none()
    }

    pub fn show(&mut self, ui: &mut Ui, actions: &mut Actions) {
        widgets::heading(ui, &format!("Mystery fault: {}", self.spec.protocol.title));
        ui.horizontal_wrapped(|ui| self.seed_row(ui));
        if let Some(hidden) = Task::finished(&mut self.hiding) {
            (self.problem, self.guess, self.explanation) = (hidden.as_ref().err().cloned(), None, None);
            self.mystery = hidden.ok();
            actions.extend(
                self.mystery
                    .as_ref()
                    .map(|mystery| Action::Exhibit(Box::new(mystery.hidden()), Some(mystery.focus(false)))),
            );
        }
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
        let Some(mystery) = &self.mystery else {
            ui.label("Type a seed, such as your name. The same seed always hides the same fault.");
            return;
        };
        ui.label(mystery.question());
        match &self.explanation {
            Some(Ok(sentences)) => {
                let is_right = self.guess.is_some_and(|guess| mystery.fault.is(guess));
                widgets::verdict(ui, is_right, if is_right { "You found it." } else { "It was another fault." });
                for sentence in sentences {
                    ui.label(sentence);
                }
            }
            Some(Err(problem)) => widgets::problem(ui, problem),
            None => {
                for &def in &mystery.choices {
                    ui.radio_value(&mut self.guess, Some(def), def.title).on_hover_text(def.about);
                }
                if ui.add_enabled_ui(self.guess.is_some(), |ui| widgets::main_button(ui, "Reveal", "Reveal")).inner {
                    self.explanation = Some(mystery.explanation());
                    actions.push(Action::Exhibit(Box::new(mystery.solved.clone()), Some(mystery.focus(true))));
                }
            }
        }
    }

    fn seed_row(&mut self, ui: &mut Ui) {
        ui.label("Seed");
        if widgets::entered(&widgets::text_field(ui, &mut self.seed, 90.0, "Seed of the mystery"))
            | ui.button("Hide a fault").clicked()
        {
            let (spec, seed) = (self.spec.clone(), self.seed.clone());
            self.hiding = Some(Task::spawn(ui.ctx(), "Hiding a fault", move |_| Mystery::new(&spec, &seed, &[])));
        }
    }
}
