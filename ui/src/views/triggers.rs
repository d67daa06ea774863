//! Starts, stops and marks a live capture on a match, and lets it roll.

use super::filter_field::FilterField;
use crate::action::{Action, Actions};
use crate::document::Document;
use crate::live::{Live, Steering};
use crate::widgets;
use busbench_engine::analysis::filter::{Filter, Mistake, Vocabulary};
use busbench_engine::analysis::trigger::{Triggers, Watch, loss_text};
use busbench_engine::units::{parse_duration, parse_size_bytes};
use busbench_engine::{Problem, Result};
use egui::Ui;

pub struct TriggersView {
    /// To start, to stop and to mark on.
    filters: [String; 3],
    /// Before the start, and after the stop.
    spans: [String; 2],
    rolls: bool,
    size: String,
    problem: Option<Problem>,
}

impl Default for TriggersView {
    fn default() -> Self {
        Self {
            filters: Default::default(),
            spans: ["1s", "0"].map(str::to_owned),
            rolls: false,
            size: "200MB".to_owned(),
            problem: None,
        }
    }
}

pub fn state_text(watch: &Watch, document: &Document) -> String {
    let state = match (watch.from_ns, watch.until_ns) {
        (None, _) => "waiting for the start trigger",
        (_, Some(_)) => "stopping",
        _ if watch.triggers.stop.is_some() => "waiting for the stop trigger",
        _ if watch.triggers.start.is_some() => "the start trigger has come",
        _ if watch.triggers.keep_bytes.is_some() => "rolling",
        _ => "triggers are set",
    };
    loss_text(document.capture(), &document.analysis).map_or(state.to_owned(), |loss| format!("{state}; {loss}"))
}

/// `None` if it is empty.
fn parse(text: &str, vocabulary: &Vocabulary) -> std::result::Result<Option<Filter>, Mistake> {
    (!text.trim().is_empty()).then(|| Filter::parse(text, vocabulary)).transpose()
}

impl TriggersView {
    fn triggers(&self, vocabulary: &Vocabulary) -> Result<Triggers> {
        let [start, stop, mark] =
            self.filters.each_ref().map(|text| parse(text, vocabulary).map_err(|mistake| mistake.problem));
        let keep_bytes = self.rolls.then(|| parse_size_bytes(&self.size)).transpose()?;
        let (before_ns, after_ns) = (parse_duration(&self.spans[0])?, parse_duration(&self.spans[1])?);
        Ok(Triggers { start: start?, stop: stop?, mark: mark?, before_ns, after_ns, keep_bytes })
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, live: &Live, actions: &mut Actions) {
        let (vocabulary, set) =
            (document.vocabulary(), |triggers| Action::Steer(Steering::Triggers(Box::new(triggers))));
        ui.add_enabled_ui(live.session.watch().is_none(), |ui| self.form(ui, &vocabulary));
        ui.horizontal(|ui| match live.session.watch() {
            Some(watch) => {
                if ui.button("Clear the triggers").clicked() {
                    actions.push(set(Triggers::default()));
                }
                widgets::hint(ui, state_text(watch, document));
            }
            None => {
                if widgets::main_button(ui, "Set the triggers", "Set the triggers") {
                    self.problem = self.triggers(&vocabulary).map(|triggers| actions.push(set(triggers))).err();
                }
                widgets::hint(ui, "A start trigger and rolling let older traffic go, also what is in view now.");
            }
        });
        let mistake =
            self.filters.iter().find_map(|text| parse(text, &vocabulary).err()).map(|mistake| mistake.problem);
        if let Some(problem) = &mistake.or(self.problem.clone()) {
            widgets::problem(ui, problem);
        }
    }

    fn form(&mut self, ui: &mut Ui, vocabulary: &Vocabulary) {
        let width = (ui.available_width() - 300.0).clamp(140.0, 360.0);
        let rows = [
            ("Start on", Some("keeping from before it")),
            ("Stop on", Some("going on after it for")),
            ("Mark on", None),
        ];
        for (index, (title, span_title)) in rows.into_iter().enumerate() {
            ui.horizontal_wrapped(|ui| {
                ui.add_sized([56.0, crate::theme::CONTROL_HEIGHT], egui::Label::new(title));
                let field = FilterField {
                    name: title,
                    hint: "a filter, such as errors",
                    vocabulary,
                    mistake_in: |text, known| parse(text, known).err(),
                };
                field.show(ui, &mut self.filters[index], width);
                if let Some(span_title) = span_title {
                    ui.weak(span_title);
                    widgets::text_field(ui, &mut self.spans[index], 60.0, span_title);
                }
            });
        }
        ui.horizontal_wrapped(|ui| {
            ui.checkbox(&mut self.rolls, "Roll: keep only the latest");
            widgets::text_field(ui, &mut self.size, 70.0, "Memory of the rolling capture");
        });
    }
}
