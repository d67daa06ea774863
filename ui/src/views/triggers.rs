//! Starts, stops and marks a live capture on a match, and lets it roll.

use busbench_engine::analysis::filter::Vocabulary;
use busbench_engine::analysis::trigger::{Triggers, Watch, loss_text};
use busbench_engine::units::{parse_duration, parse_size_bytes};
use busbench_engine::{Problem, Result};
use egui::{Grid, Ui};

use super::filter_field::FilterField;
use crate::document::Document;
use crate::live::Live;
use crate::widgets;

pub struct TriggersView {
    /// To start, to stop and to mark on.
    fields: [FilterField; 3],
    /// Before the start, and after the stop.
    spans: [String; 2],
    rolls: bool,
    size: String,
    problem: Option<Problem>,
}

impl Default for TriggersView {
    fn default() -> Self {
        Self {
            fields: Default::default(),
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

impl TriggersView {
    fn triggers(&self, vocabulary: &Vocabulary) -> Result<Triggers> {
        let [start, stop, mark] =
            self.fields.each_ref().map(|field| field.parse(vocabulary).map_err(|mistake| mistake.problem));
        let keep_bytes = self.rolls.then(|| parse_size_bytes(&self.size)).transpose()?;
        Ok(Triggers {
            start: start?,
            stop: stop?,
            mark: mark?,
            before_ns: parse_duration(&self.spans[0])?,
            after_ns: parse_duration(&self.spans[1])?,
            keep_bytes,
        })
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, live: Option<&mut Live>) {
        let Some(live) = live else {
            ui.weak("Connect to set triggers. In a file, the filter of the Frames tab finds frames.");
            return;
        };
        let vocabulary = document.analysis.vocabulary();
        ui.add_enabled_ui(live.session.watch().is_none(), |ui| self.form(ui, &vocabulary));
        ui.horizontal(|ui| match live.session.watch() {
            Some(watch) => {
                let (is_cleared, text) = (ui.button("Clear the triggers").clicked(), state_text(watch, document));
                ui.label(text);
                if is_cleared {
                    live.session.set_triggers(Triggers::default(), &document.analysis);
                }
            }
            None if widgets::main_button(ui, "Set the triggers", "Set the triggers") => {
                self.problem = self
                    .triggers(&vocabulary)
                    .map(|triggers| live.session.set_triggers(triggers, &document.analysis))
                    .err();
            }
            None => {
                ui.weak("A start trigger and rolling let older traffic go, also what is in view now.");
            }
        });
        let mistake =
            self.fields.iter().find_map(|field| field.parse(&vocabulary).err()).map(|mistake| mistake.problem);
        if let Some(problem) = &mistake.or(self.problem.clone()) {
            widgets::problem(ui, problem);
        }
    }

    fn form(&mut self, ui: &mut Ui, vocabulary: &Vocabulary) {
        Grid::new("triggers").num_columns(4).show(ui, |ui| {
            let rows = [
                ("Start on", Some("keeping from before it")),
                ("Stop on", Some("going on after it for")),
                ("Mark on", None),
            ];
            for (index, (title, span_title)) in rows.into_iter().enumerate() {
                ui.label(title);
                self.fields[index].show(ui, title, "a filter, such as errors", 300.0, vocabulary);
                if let Some(span_title) = span_title {
                    ui.label(span_title);
                    widgets::text_field(ui, &mut self.spans[index], 60.0, span_title);
                }
                ui.end_row();
            }
        });
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.rolls, "Roll: keep only the latest");
            widgets::text_field(ui, &mut self.size, 60.0, "Memory of the rolling capture");
        });
    }
}
