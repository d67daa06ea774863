//! What a card works with: the running bench to read, and a way to ask things of it.

use crate::action::{Action, Actions};
use crate::live::{Live, Request};
use crate::state::State;
use busbench_engine::capture::Nanos;
use busbench_engine::diagram::Hue;
use busbench_engine::port::Script;
use busbench_engine::protocol::{Job, JobId, NodeEdit, Spec};
use busbench_engine::{Problem, Result};
use serde::Serialize;

pub struct Bench<'a> {
    pub state: &'a State,
    pub live: &'a Live,
    pub actions: &'a mut Actions,
}

impl<'a> Bench<'a> {
    /// `None` unless a bench runs.
    pub fn of(state: &'a State, actions: &'a mut Actions) -> Option<Self> {
        Some(Self { state, live: state.live.as_ref()?, actions })
    }

    pub fn name(&self, station: usize) -> &'a str {
        &self.live.stations[station].name
    }

    pub fn spec(&self) -> Spec {
        self.state.connection().spec
    }

    pub fn hue(&self, station: usize) -> Hue {
        self.state.document.parties().of_station(self.name(station), station)
    }

    /// Of whoever fills the station's receive FIFO.
    pub fn partner_hue(&self, station: usize) -> Hue {
        let (partner, document) = (usize::from(station == 0), &self.state.document);
        if partner < self.live.stations.len() {
            return self.hue(partner);
        }
        let heard = document.capture().line_ids().find(|&line| document.capture().line(line).info.sender.is_none());
        heard.map_or(Hue::Neutral, |line| document.parties().of_line(line))
    }

    pub fn ask(&mut self, station: usize, request: Request) {
        self.actions.push(Action::Ask(station, request));
    }

    pub fn send(&mut self, station: usize, message: &str) -> JobId {
        let job = Job::new(message);
        let id = job.id;
        self.ask(station, Request::Send(job));
        id
    }

    pub fn send_quietly(&mut self, station: usize, message: &str) {
        self.ask(station, Request::SendQuietly(Job::new(message)));
    }

    pub fn send_unchecked(&mut self, station: usize, message: &str) {
        self.ask(station, Request::SendUnchecked(Job::new(message)));
    }

    /// For that many rounds or for ever, in place of any script that the station runs.
    pub fn run_script(
        &mut self,
        station: usize,
        messages: Vec<String>,
        rounds: Option<u64>,
        interval_ns: Nanos,
    ) -> Option<JobId> {
        let script = Script::new(messages, rounds, interval_ns)
            .ok_or_else(|| Problem::new("there is nothing to send", "Add something first."));
        let (mut script, job) = (self.checked(station, script)?, JobId::unique());
        script.job = job;
        self.ask(station, Request::RunScript(script));
        Some(job)
    }

    pub fn stop_script(&mut self, station: usize) {
        self.ask(station, Request::StopScript);
    }

    /// `edit` is of the type that the station's node takes.
    pub fn edit(&mut self, station: usize, edit: impl Serialize) {
        self.ask(station, Request::Edit(NodeEdit::of(&edit)));
    }

    /// The same for a value that is dragged. Of the edits of one subject in a row, a lab keeps the last.
    pub fn adjust(&mut self, station: usize, subject: impl Into<String>, edit: impl Serialize) {
        self.ask(station, Request::Edit(NodeEdit { subject: Some(subject.into()), ..NodeEdit::of(&edit) }));
    }

    /// A failure goes to the station's card.
    pub fn checked<T>(&mut self, station: usize, result: Result<T>) -> Option<T> {
        result.map_err(|problem| self.ask(station, Request::Refuse(problem))).ok()
    }

    /// Starts the bench anew with one setting changed. It is disabled if that is not possible.
    pub fn setting_button(&mut self, ui: &mut egui::Ui, caption: &str, key: &str, value: &str) {
        let action = self.with_setting(key, value);
        if ui.add_enabled(action.is_ok(), egui::Button::new(caption)).on_hover_text("Starts the bench anew").clicked() {
            self.actions.extend(action.ok());
        }
    }

    /// The bench with one setting changed, if that is possible.
    pub fn with_setting(&self, key: &str, value: &str) -> Result<Action> {
        let mut spec = self.spec();
        spec.set(key, value)?;
        spec.setup()?;
        Ok(Action::Connect(self.state.with_spec(spec)))
    }
}
