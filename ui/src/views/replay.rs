//! Replays the capture in view onto a port, and lists where a live partner answers differently.

use super::faults::faults_switch;
use super::playback::speed_text;
use crate::app::{Action, FileUse};
use crate::document::Document;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::bench::Pace;
use busbench_engine::diagram::Ink;
use busbench_engine::port::Address;
use busbench_engine::replay::{Comparison, Difference, Part, Replay, parts_of};
use busbench_engine::text::printable;
use egui::{ScrollArea, Ui};
use std::path::PathBuf;

/// A replay that runs or has run. The document in view is what it captures.
pub struct ReplayRun {
    pub source: Document,
    replay: Replay,
    notice: Option<String>,
    /// `None` until it has ended, and if all traffic was played.
    comparison: Option<Comparison>,
}

impl ReplayRun {
    pub fn new(source: Document, replay: Replay, notice: Option<String>) -> Self {
        Self { source, replay, notice, comparison: None }
    }

    pub fn compare(&mut self, live: &Document, was_stopped: bool) {
        let source = &self.source;
        self.comparison = self
            .replay
            .only
            .as_ref()
            .map(|part| Comparison::new(source.spec(), &source.analysis, part, &live.analysis, was_stopped));
    }
}

pub struct ReplayForm {
    /// The name of a side. `None` is all traffic.
    only: Option<String>,
    speed: Pace,
    pub device: Option<PathBuf>,
    /// The real port on which the user has allowed faults.
    faults_allowed_on: Option<Address>,
}

impl Default for ReplayForm {
    fn default() -> Self {
        Self { only: None, speed: Pace::Speed(1.0), device: None, faults_allowed_on: None }
    }
}

/// What the tab works with.
pub struct Stage<'a> {
    pub document: &'a Document,
    pub run: Option<&'a ReplayRun>,
    pub is_live: bool,
    /// As typed in the toolbar.
    pub port_text: &'a str,
    pub timeline: &'a mut Timeline,
    pub actions: &'a mut Vec<Action>,
}

impl ReplayForm {
    pub fn show(&mut self, ui: &mut Ui, mut stage: Stage<'_>) {
        let source = stage.run.map_or(stage.document, |run| &run.source);
        if source.analysis.finished_count() == 0 {
            ui.weak("Open or capture some traffic. It can then be sent again, or be a test for a partner.");
            return;
        }
        ui.horizontal_wrapped(|ui| self.controls(ui, source, &mut stage));
        let Some(run) = stage.run else {
            ui.weak("It goes to the port in the toolbar. With one side, the partner's live answers are compared with the recorded ones.");
            return;
        };
        if let Some(notice) = &run.notice {
            ui.colored_label(color(ui, Ink::Fault), notice);
        }
        match &run.comparison {
            _ if stage.is_live => {
                ui.label(format!(
                    "Replaying: {} of {} frames.",
                    stage.document.analysis.finished_count(),
                    source.analysis.count()
                ));
            }
            None => {
                ui.label("The replay has ended.");
            }
            Some(comparison) => {
                widgets::verdict(ui, comparison.differences.is_empty(), &comparison.verdict());
                show_differences(ui, &comparison.differences, stage);
            }
        }
    }

    fn controls(&mut self, ui: &mut Ui, source: &Document, stage: &mut Stage<'_>) {
        let parts = parts_of(source.capture(), &source.analysis);
        let only: Option<Part> = parts.iter().find(|part| Some(&part.name) == self.only.as_ref()).cloned();
        self.only = only.as_ref().map(|part| part.name.clone());
        let port = stage.port_text.parse::<Address>();
        let takes_profile =
            only.is_some() && port == Ok(Address::Virtual) && source.spec().protocol.takes_device_profile();
        let real_port = port.clone().ok().filter(|port| *port != Address::Virtual);
        let mut allows_faults = real_port.is_none() || real_port == self.faults_allowed_on;
        match port {
            _ if stage.is_live && stage.run.is_some() => {
                if widgets::button(ui, "Stop", "Stop the replay") {
                    stage.actions.push(Action::Disconnect);
                }
            }
            Ok(port)
                if widgets::main_button(
                    ui,
                    &format!("Replay onto {}", printable(&port.to_string())),
                    "Start the replay",
                ) =>
            {
                let device = if takes_profile { self.device.clone() } else { None };
                stage.actions.push(Action::Replay(
                    Replay { port, only, speed: self.speed, partner: None, device },
                    allows_faults,
                ));
            }
            Ok(_) => {}
            Err(problem) => widgets::problem(ui, &problem),
        }
        let sides = parts.iter().map(|part| (Some(part.name.clone()), format!("only {}", printable(&part.name))));
        widgets::choice(
            ui,
            "Side to replay",
            &mut self.only,
            [(None, "all traffic".to_owned())].into_iter().chain(sides),
        );
        let speeds = [0.1, 0.5, 1.0, 2.0, 10.0].map(|speed| {
            (Pace::Speed(speed), if speed == 1.0 { "Recorded timing".to_owned() } else { speed_text(speed) })
        });
        widgets::choice(
            ui,
            "Speed of the replay",
            &mut self.speed,
            speeds.into_iter().chain([(Pace::FlatOut, "Flat out".to_owned())]),
        );
        if real_port.is_some() && faults_switch(ui, &mut allows_faults) {
            self.faults_allowed_on = if allows_faults { real_port } else { None };
        }
        if takes_profile {
            let built_in = source.spec().protocol.device_profiles.iter().map(|(name, _)| PathBuf::from(name));
            let opened = self.device.clone().filter(|path| built_in.clone().all(|name| name != *path));
            let named = built_in.chain(opened).map(|path| {
                (Some(path.clone()), format!("device: {}", path.file_stem().unwrap_or_default().display()))
            });
            widgets::choice(
                ui,
                "Device that answers",
                &mut self.device,
                [(None, "the usual device".to_owned())].into_iter().chain(named),
            );
            if ui.button("Profile…").clicked() {
                stage.actions.push(Action::AskForFile(FileUse::ReplayProfile));
            }
        }
        if stage.run.is_some() && ui.button("Back to the recording").clicked() {
            stage.actions.push(Action::BackToRecording);
        }
    }
}

fn show_differences(ui: &mut Ui, differences: &[Difference], stage: Stage<'_>) {
    ScrollArea::both().auto_shrink(false).show_rows(ui, ui.spacing().interact_size.y, differences.len(), |ui, rows| {
        for difference in &differences[rows] {
            let is_selected = difference.live_frame.is_some() && difference.live_frame == stage.timeline.selected;
            let row = egui::Button::selectable(is_selected, &difference.text).wrap_mode(egui::TextWrapMode::Extend);
            if let (true, Some(index)) = (ui.add(row).on_hover_text(&difference.text).clicked(), difference.live_frame)
            {
                stage.timeline.select(stage.document, index);
            }
        }
    });
}
