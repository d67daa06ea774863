//! The card of a mystery: a seed, what was meant, a bare waveform, one answer, and the explanation.

use super::mystery_answers::MysteryAnswers;
use crate::action::{Actions, Exhibit, LabAction, MysteryStage};
use crate::state::State;
use crate::task::Task;
use crate::widgets;
use busbench_engine::lab::Mystery;
use busbench_engine::protocol::{FaultDef, Spec};
use busbench_engine::{Problem, protocols};
use egui::Ui;
use std::path::PathBuf;
use std::sync::Arc;

struct Hidden {
    mystery: Arc<Mystery>,
    seed: String,
    intent: Vec<String>,
    explanation: Vec<String>,
}

pub struct MysteryCard {
    spec: Spec,
    seed: String,
    /// A new mystery is to be made.
    is_outdated: bool,
    hiding: Option<Task<Hidden>>,
    hidden: Option<Hidden>,
    guess: Option<&'static FaultDef>,
    compares: bool,
    answers: MysteryAnswers,
    problem: Option<Problem>,
}

fn random_seed() -> String {
    busbench_engine::lab::random_secret()[1..6].to_owned()
}

/// Gives the user's settings for another protocol, if one was chosen.
pub fn protocol_choice(ui: &mut Ui, spec: &Spec, state: &State) -> Option<Spec> {
    let mut protocol = spec.protocol;
    let offered = protocols::ALL.iter().filter(|protocol| !protocol.demo_messages.is_empty());
    let titles = offered.map(|&own| (own, if own == spec.protocol { spec.title() } else { own.title.to_owned() }));
    widgets::choice(ui, "Protocol of the mystery", &mut protocol, titles).then(|| state.settings.spec_of(protocol))
}

impl MysteryCard {
    pub fn new(spec: Spec, folder: Option<PathBuf>) -> Self {
        let answers = MysteryAnswers::open(folder);
        Self {
            spec,
            seed: random_seed(),
            is_outdated: true,
            hiding: None,
            hidden: None,
            guess: None,
            compares: false,
            problem: answers.as_ref().err().cloned(),
            answers: answers.unwrap_or_default(),
        }
    }

    fn first_answer(&self) -> Option<&'static FaultDef> {
        let name = self.answers.first_to(&self.spec, &self.hidden.as_ref()?.seed)?;
        self.spec.protocol.all_faults().find(|def| def.name == name)
    }

    pub fn has_work(&self) -> bool {
        self.guess.is_some() && self.first_answer().is_none()
    }

    fn exhibit(&self, actions: &mut Actions) {
        let stage = match (self.first_answer(), self.compares) {
            (Some(_), false) => MysteryStage::Revealed,
            (Some(_), true) => MysteryStage::ComparedAfterwards,
            (None, true) => MysteryStage::Compared,
            (None, false) => MysteryStage::Hidden,
        };
        let exhibit = self.hidden.as_ref().map(|hidden| Exhibit::Mystery(hidden.mystery.clone(), stage));
        actions.extend(exhibit.map(|exhibit| LabAction::Exhibit(exhibit).into()));
    }

    fn work(&mut self, context: &egui::Context, actions: &mut Actions) {
        if std::mem::take(&mut self.is_outdated) {
            let (spec, seed) = (self.spec.clone(), self.seed.clone());
            let work = move |_: &_| {
                let mystery = Mystery::new(&spec, &seed, &[])?;
                Ok(Hidden {
                    intent: mystery.intent()?,
                    explanation: mystery.explanation()?,
                    mystery: Arc::new(mystery),
                    seed,
                })
            };
            (self.hiding, self.hidden, self.guess) = (Some(Task::spawn(context, "Hiding a fault", work)), None, None);
        }
        match Task::finished(&mut self.hiding) {
            Some(Ok(hidden)) => {
                self.hidden = Some(hidden);
                self.exhibit(actions);
            }
            Some(Err(problem)) => self.problem = Some(problem),
            None => {}
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        widgets::heading(ui, "Mystery fault");
        if let Some(spec) = protocol_choice(ui, &self.spec, state) {
            (self.spec, self.is_outdated, self.problem) = (spec, true, None);
        }
        ui.horizontal_wrapped(|ui| self.seed_row(ui));
        self.work(ui.ctx(), actions);
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
        let Some(hidden) = &self.hidden else { return };
        ui.label(hidden.mystery.question());
        widgets::hint(ui, hidden.intent.join("\n"));
        if ui.checkbox(&mut self.compares, "Compare with the good exchange").changed() {
            self.exhibit(actions);
        }
        if let Some(first) = self.first_answer() {
            let is_right = hidden.mystery.fault.is(first);
            widgets::verdict(
                ui,
                is_right,
                &format!(
                    "You said \"{}\". {}",
                    first.title,
                    if is_right { "You found it." } else { "It was another fault." }
                ),
            );
            for sentence in &hidden.explanation {
                ui.label(sentence);
            }
            return;
        }
        ui.scope(|ui| {
            (ui.spacing_mut().item_spacing.y, ui.spacing_mut().interact_size.y) = (1.0, 18.0);
            for &def in &hidden.mystery.choices {
                ui.radio_value(&mut self.guess, Some(def), def.title).on_hover_text(def.about);
            }
        });
        let is_given =
            ui.add_enabled_ui(self.guess.is_some(), |ui| widgets::main_button(ui, "Answer and reveal", "Reveal")).inner;
        widgets::hint(ui, format!("{} Your first answer counts.", self.guess.map_or("", |def| def.about)).trim_start());
        if let Some(guess) = self.guess.filter(|_| is_given) {
            self.problem = self.answers.note(&self.spec, &hidden.seed, guess.name).err();
            self.compares = false;
            self.exhibit(actions);
        }
    }

    fn seed_row(&mut self, ui: &mut Ui) {
        ui.label("Seed").on_hover_text("Any text, such as your name. The same seed always hides the same fault.");
        let mut seed = widgets::edited_value(ui, &self.seed, 90.0, "Seed of the mystery");
        if widgets::button(ui, "Another", "Another mystery") {
            seed = Some(random_seed());
        }
        if let Some(seed) = seed.filter(|seed| *seed != self.seed) {
            (self.seed, self.is_outdated, self.problem) = (seed, true, None);
        }
    }
}
