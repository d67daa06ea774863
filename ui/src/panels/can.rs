//! CAN: a card for each node, with its error counters and its periodic frames.

use super::bench::Bench;
use super::can_tabs::{BIT_TIMING, BitTimingTab, IDENTIFIERS, IdentifiersTab};
use super::{Panel, PanelDef, card, send_box};
use crate::action::Action;
use crate::live::Request;
use crate::timeline::{Follow, Move};
use crate::widgets::{self, Figure};
use busbench_engine::diagram::Hue;
use busbench_engine::protocol::JobId;
use busbench_engine::protocols;
use busbench_engine::protocols::can::settings::NODES;
use busbench_engine::protocols::can::{CanNode, Controller, Edit, ErrorState, GAUGES, Periodic};
use busbench_engine::units::duration_text;
use egui::Ui;
use lucide_icons::Icon;

#[derive(Default)]
pub struct CanPanel {
    /// For each node, its message and its period as typed.
    cards: Vec<(String, String)>,
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::can::PROTOCOL],
    cards: || Box::<CanPanel>::default(),
    capture_tabs: &[
        (&IDENTIFIERS, || Box::<IdentifiersTab>::default()),
        (&BIT_TIMING, || Box::<BitTimingTab>::default()),
    ],
};

impl Panel for CanPanel {
    fn lamps(&self, ui: &mut Ui, station: usize, bench: &Bench<'_>) {
        if let Some(controller) = bench.live.node::<CanNode>(station).and_then(|node| node.controller.as_ref()) {
            state_chip(ui, controller);
        }
    }

    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        let Some(node) = bench.live.node::<CanNode>(station) else { return };
        while self.cards.len() <= station {
            let id = [0x123, 0x120].get(self.cards.len()).copied().unwrap_or(0x100 * self.cards.len());
            self.cards.push((format!("{id:03X}#{}", if station == 0 { "DEADBEEF" } else { "55" }), "100ms".to_owned()));
        }
        let ((message, period), name) = (&mut self.cards[station], bench.name(station));
        if send_box::show(ui, message, station, bench) {
            bench.send(station, message);
        }
        let mut figures = vec![
            Figure::count(node.sent_count, "sent"),
            Figure::count(node.received_count, "received"),
            Figure::count(node.queued_count(), "waiting"),
        ];
        figures
            .extend(node.controller.as_ref().map(|controller| Figure::count(controller.lost_arbitrations, "gave way")));
        widgets::figures(ui, name, &figures);
        if let Some(controller) = &node.controller {
            error_counters(ui, controller, name);
        }
        card::outcome(ui, station, bench);
        widgets::fold(ui, "Repeat, reset, more", format!("More of {name}"), |ui| {
            repeat_row(ui, message, period, station, bench);
            more(ui, node, station, bench);
        });
        periodic_rows(ui, node, station, bench);
    }

    fn below_cards(&mut self, ui: &mut Ui, bench: &mut Bench<'_>) {
        if !bench.live.is_virtual() || bench.live.node::<CanNode>(0).is_none() {
            return;
        }
        let count = bench.live.stations.len();
        ui.horizontal_wrapped(|ui| {
            if ui
                .button("All send at once")
                .on_hover_text("Every node sends its message in the same bit, so they arbitrate")
                .clicked()
            {
                let messages = self.cards.iter().take(count).map(|(message, _)| message.clone()).enumerate().collect();
                bench.ask(0, Request::SendTogether(JobId::unique(), messages));
            }
            for (caption, wanted) in [("Add a node", count + 1), ("Remove one", count - 1)] {
                bench.setting_button(ui, caption, NODES.key, &wanted.to_string());
            }
        });
    }
}

fn repeat_row(ui: &mut Ui, message: &str, period: &mut String, station: usize, bench: &mut Bench<'_>) {
    ui.horizontal(|ui| {
        let (name, session) = (bench.name(station), &bench.live.session);
        if widgets::button(ui, "Repeat every", format!("Repeat at {name}")) {
            let periodic = session
                .setup
                .admit_message(message, &[], session.abilities)
                .and_then(|()| Periodic::parse(message, period));
            if bench.checked(station, periodic).is_some() {
                bench.edit(station, Edit::Repeat(message.to_owned(), period.clone()));
                bench.actions.push(Action::Move(Move::Follow(Follow::Latest)));
            }
        }
        widgets::text_field(ui, period, 70.0, format!("Period of {name}"));
    });
}

fn periodic_rows(ui: &mut Ui, node: &CanNode, station: usize, bench: &mut Bench<'_>) {
    for periodic in &node.periodic {
        ui.horizontal(|ui| {
            if widgets::icon_button(ui, Icon::X, format!("Stop repeating {}", periodic.frame)).clicked() {
                bench.edit(station, Edit::StopRepeating(periodic.frame.to_string()));
            }
            widgets::hint(ui, format!("every {}: {}", duration_text(periodic.period_ns), periodic.frame));
        });
    }
}

pub fn state_chip(ui: &mut Ui, controller: &Controller) {
    let state = controller.counters.state();
    let (hue, sign) = if state == ErrorState::Active { (Hue::Neutral, "") } else { (Hue::Error, "× ") };
    widgets::explained(
        widgets::chip(ui, hue, &format!("{sign}{}", state.name())),
        &protocols::can::PROTOCOL,
        state.name(),
    );
}

pub fn error_counters(ui: &mut Ui, controller: &Controller, name: &str) {
    card::gauges(ui, name, &GAUGES, &controller.readings());
}

fn more(ui: &mut Ui, node: &CanNode, station: usize, bench: &mut Bench<'_>) {
    let name = bench.name(station);
    ui.horizontal_wrapped(|ui| {
        if widgets::button(ui, "Clear the queue", format!("Clear the queue of {name}")) {
            bench.edit(station, Edit::ClearQueue);
        }
        if node.controller.is_some() && node.is_plugged() && widgets::button(ui, "Reset", format!("Reset {name}")) {
            bench.edit(station, Edit::Reset);
        }
    });
    if let Some(controller) = &node.controller {
        if let Some(is_plugged) = widgets::check(ui, node.is_plugged(), "On the bus", format!("{name} is on the bus")) {
            bench.edit(station, Edit::OnBus(is_plugged));
        }
        widgets::hint(
            ui,
            format!(
                "Arbitrations lost: {}. Last error: {}",
                controller.lost_arbitrations,
                controller.last_error.map_or("none", |kind| kind.title)
            ),
        );
    }
}
