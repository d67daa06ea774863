//! CAN: a card for each node, with its error counters and its periodic frames.

use super::PanelDef;
use super::{Panel, PanelContext, send_box, show_last_outcome};
use crate::app::Action;
use crate::live::Live;
use crate::widgets;
use busbench_engine::capture::{CanFrame, MICROSECOND, SECOND};
use busbench_engine::protocols;
use busbench_engine::protocols::can::settings::NODES;
use busbench_engine::protocols::can::{CanNode, Controller, ErrorState, Periodic};
use busbench_engine::units::{duration_text, parse_duration_in};
use egui::{Label, ProgressBar, Ui};

#[derive(Default)]
pub struct CanPanel {
    /// For each node, its message and its period as typed.
    cards: Vec<(String, String)>,
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::can::PROTOCOL],
    cards: || Box::<CanPanel>::default(),
    capture_tabs: || {
        vec![Box::<super::can_tabs::IdentifiersTab>::default(), Box::<super::can_tabs::BitTimingTab>::default()]
    },
};

impl Panel for CanPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        let Some(node) = context.live.node::<CanNode>(station) else { return };
        while self.cards.len() <= station {
            let id = [0x123, 0x120].get(self.cards.len()).copied().unwrap_or(0x100 * self.cards.len());
            self.cards.push((format!("{id:03X}#{}", if station == 0 { "DEADBEEF" } else { "55" }), "100ms".to_owned()));
        }
        let (message, period) = &mut self.cards[station];
        let (name, live) = (context.live.stations[station].name.clone(), &mut *context.live);
        if ui.horizontal(|ui| send_box::show(ui, message, 215.0, live, station)).inner {
            live.send(station, message);
        }
        ui.horizontal(|ui| {
            if widgets::button(ui, "Repeat every", format!("Repeat at {name}")) {
                let checked = live
                    .session
                    .setup
                    .admit_message(message, &[], live.session.abilities)
                    .and_then(|()| message.parse::<CanFrame>());
                let periodic = checked.and_then(|frame| {
                    Ok(Periodic::new(frame, parse_duration_in(period, 100 * MICROSECOND..=3600 * SECOND)?))
                });
                if let Some(periodic) = live.report(station, periodic) {
                    live.edit(station, move |node: &mut CanNode| node.periodic.push(periodic.clone()));
                }
            }
            widgets::text_field(ui, period, 52.0, format!("Period of {name}"));
            if node.queued_count() > 0
                && widgets::small_button(
                    ui,
                    &format!("Clear {} waiting", node.queued_count()),
                    format!("Clear the queue of {name}"),
                )
            {
                live.edit(station, CanNode::clear_queue);
            }
        });
        periodic_rows(ui, &node, station, live);
        show_last_outcome(ui, live, station);
        ui.weak(format!("{} sent, {} received", node.sent_count, node.received_count));
        if let Some(controller) = &node.controller {
            error_counters(ui, controller, &name);
            plug_row(ui, &node, station, live);
        }
    }

    fn below_cards(&mut self, ui: &mut Ui, context: &mut PanelContext<'_>) {
        if !context.live.is_virtual() || context.live.node::<CanNode>(0).is_none() {
            return;
        }
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            if ui
                .button("All send at once")
                .on_hover_text("Every node sends its message in the same bit, so they arbitrate")
                .clicked()
            {
                let messages =
                    self.cards.iter().take(context.live.stations.len()).map(|(message, _)| message.clone()).collect();
                context.live.send_together(messages);
            }
            let count = context.live.stations.len();
            for (caption, wanted) in [("Add a node", count + 1), ("Remove one", count - 1)] {
                let mut spec = context.live.connection.spec.clone();
                let is_possible = spec.set(NODES.key, &wanted.to_string()).is_ok();
                if ui
                    .add_enabled(is_possible, egui::Button::new(caption))
                    .on_hover_text("Starts the bench anew")
                    .clicked()
                {
                    context.actions.push(Action::UseSpec(spec));
                }
            }
        });
    }
}

fn periodic_rows(ui: &mut Ui, node: &CanNode, station: usize, live: &mut Live) {
    for (index, periodic) in node.periodic.iter().enumerate() {
        ui.horizontal(|ui| {
            if widgets::small_button(ui, "×", format!("Stop repeating {}", periodic.frame)) {
                live.edit(station, move |node: &mut CanNode| {
                    drop((index < node.periodic.len()).then(|| node.periodic.remove(index)))
                });
            }
            ui.add(Label::new(format!("every {}: {}", duration_text(periodic.period_ns), periodic.frame)).truncate());
        });
    }
}

pub fn error_counters(ui: &mut Ui, controller: &Controller, name: &str) {
    let state = controller.counters.state();
    ui.horizontal(|ui| {
        for (title, count) in [("TEC", controller.counters.transmit), ("REC", controller.counters.receive)] {
            let bar = ProgressBar::new(f32::from(count) / 256.0)
                .desired_width(84.0)
                .corner_radius(0)
                .text(format!("{title} {count}"));
            ui.add(bar).accessible_name(format!("{title} of {name}: {count}"));
        }
        widgets::verdict(ui, state == ErrorState::Active, state.name());
    });
    let last_error = controller.last_error.map_or("none", |kind| kind.title);
    ui.add(
        Label::new(format!("Arbitrations lost: {}. Last error: {last_error}", controller.lost_arbitrations)).truncate(),
    );
}

fn plug_row(ui: &mut Ui, node: &CanNode, station: usize, live: &mut Live) {
    let name = live.stations[station].name.clone();
    ui.horizontal(|ui| {
        let mut is_plugged = node.is_plugged();
        let is_switched =
            ui.checkbox(&mut is_plugged, "On the bus").accessible_name(format!("{name} is on the bus")).changed();
        if is_switched | (is_plugged && widgets::small_button(ui, "Reset", format!("Reset {name}"))) {
            live.edit(station, move |node: &mut CanNode| node.plug(is_plugged));
        }
    });
}
