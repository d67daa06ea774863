//! Replays the capture in view onto a port, and lists where a live partner answers differently.

use super::faults::faults_switch;
use super::port_form::PortField;
use crate::action::{Action, Actions, FileUse};
use crate::document::Document;
use crate::playback::speed_text;
use crate::state::State;
use crate::timeline::Move;
use crate::widgets;
use busbench_engine::bench::Pace;
use busbench_engine::port::Address;
use busbench_engine::protocol::Protocol;
use busbench_engine::replay::{Difference, Replay, parts_of};
use busbench_engine::text::printable;
use egui::{ScrollArea, Ui};
use std::path::PathBuf;

pub struct ReplayForm {
    port: PortField,
    /// The name of a side. `None` is all traffic.
    only: Option<String>,
    speed: Pace,
    pub device: Option<PathBuf>,
    /// The real port on which the user has allowed faults.
    faults_allowed_on: Option<Address>,
}

impl Default for ReplayForm {
    fn default() -> Self {
        Self { port: PortField::default(), only: None, speed: Pace::Speed(1.0), device: None, faults_allowed_on: None }
    }
}

impl ReplayForm {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let source = state.replay_run.as_ref().map_or(&state.document, |run| &run.source);
        let Some(spec) =
            source.spec().filter(|spec| source.analysis.finished_count() > 0 && !spec.protocol.roles.is_empty())
        else {
            widgets::hint(ui, "Open or capture some traffic. It can then be sent again, or be a test for a partner.");
            return;
        };
        ui.horizontal_wrapped(|ui| self.controls(ui, source, spec.protocol, state, actions));
        let Some(run) = &state.replay_run else {
            widgets::hint(ui, "With only one side, the partner's live answers are compared with the recorded ones.");
            return;
        };
        if let Some(notice) = &run.notice {
            widgets::notice(ui, notice);
        }
        match &run.comparison {
            _ if state.live.is_some() => {
                ui.label(format!(
                    "Replaying: {} of {} frames.",
                    state.document.analysis.finished_count(),
                    source.analysis.count()
                ));
            }
            None => {
                ui.label("The replay has ended.");
            }
            Some(comparison) => {
                widgets::verdict(ui, comparison.differences.is_empty(), &comparison.verdict());
                show_differences(ui, &comparison.differences, state, actions);
            }
        }
    }

    fn controls(&mut self, ui: &mut Ui, source: &Document, protocol: &Protocol, state: &State, actions: &mut Actions) {
        let parts = parts_of(source.capture(), &source.analysis);
        let only = parts.iter().find(|part| Some(&part.name) == self.only.as_ref()).cloned();
        self.only = only.as_ref().map(|part| part.name.clone());
        let port = self.port.port();
        let takes_profile = only.is_some() && port == Ok(Address::Virtual) && protocol.takes_device_profile();
        let real_port = port.clone().ok().filter(|port| *port != Address::Virtual);
        let mut allows_faults = real_port.is_none() || real_port == self.faults_allowed_on;
        if state.live.is_some() && state.replay_run.is_some() {
            if ui
                .add(egui::Button::new("Stop").min_size(egui::vec2(62.0, 0.0)))
                .accessible_name("Stop the replay")
                .clicked()
            {
                actions.push(Action::Disconnect);
            }
        } else if widgets::main_button(ui, "Replay", "Start the replay") {
            let device = if takes_profile { self.device.clone() } else { None };
            actions.push(match port {
                Ok(port) => {
                    Action::Replay(Replay { port, only, speed: self.speed, partner: None, device }, allows_faults)
                }
                Err(problem) => Action::Tell(Some(crate::action::Banner::Problem(problem))),
            });
        }
        let sides = parts.iter().map(|part| (Some(part.name.clone()), format!("only {}", printable(&part.name))));
        widgets::choice(
            ui,
            "Side to replay",
            &mut self.only,
            [(None, "all traffic".to_owned())].into_iter().chain(sides),
        );
        ui.weak("onto");
        self.port.show(ui, "Port to replay onto", 150.0, state);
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
            let built_in = protocol.device_profiles.iter().map(|(name, _)| PathBuf::from(name));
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
                actions.push(Action::AskForFile(FileUse::ReplayProfile));
            }
        }
    }
}

fn show_differences(ui: &mut Ui, differences: &[Difference], state: &State, actions: &mut Actions) {
    ScrollArea::both().id_salt("differences").auto_shrink(false).show_rows(
        ui,
        ui.spacing().interact_size.y,
        differences.len(),
        |ui, rows| {
            for difference in &differences[rows] {
                let is_selected = difference.live_frame.is_some() && difference.live_frame == state.timeline.selected;
                let row = egui::Button::selectable(is_selected, &difference.text).wrap_mode(egui::TextWrapMode::Extend);
                if ui.add(row).clicked() && difference.live_frame.is_some() {
                    actions.push(Action::Move(Move::Select(difference.live_frame)));
                }
            }
        },
    );
}
