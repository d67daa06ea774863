//! One panel a protocol: a card for each station, and tabs of its own under the diagram.

mod can;
mod can_tabs;
mod generic;
mod modbus;
mod moses;
mod opcom;
mod pnet;
mod profile_choice;
mod registry;
mod scan;
mod send_box;
mod spi;
mod terminal;
mod transcript;
mod vecon;

pub use registry::{capture_tabs, for_protocol};

use crate::app::Action;
use crate::document::Document;
use crate::live::Live;
use crate::settings::Settings;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::views::Tab;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::Protocol;
use egui::{RichText, Ui};

/// What a panel works with.
pub struct PanelContext<'a> {
    pub live: &'a mut Live,
    pub settings: &'a mut Settings,
    pub actions: &'a mut Vec<Action>,
}

pub trait Panel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>);

    fn below_cards(&mut self, _ui: &mut Ui, _context: &mut PanelContext<'_>) {}

    /// Called after the bench's news have been taken in, whatever is in view.
    fn poll(&mut self, _context: &mut PanelContext<'_>) {}

    fn tabs(&self, _live: &Live) -> Vec<&'static str> {
        Vec::new()
    }

    fn tab(&mut self, _ui: &mut Ui, _name: &str, _context: &mut PanelContext<'_>) {}
}

/// A tab that needs only a capture, and so also serves a file.
pub trait CaptureTab {
    fn title(&self) -> &'static str;

    fn show(&mut self, ui: &mut Ui, document: &Document, timeline: &mut Timeline);
}

/// What a panel's file declares.
struct PanelDef {
    protocols: &'static [&'static Protocol],
    cards: fn() -> Box<dyn Panel>,
    capture_tabs: fn() -> Vec<Box<dyn CaptureTab>>,
}

pub fn show_cards(ui: &mut Ui, panel: &mut dyn Panel, context: &mut PanelContext<'_>) {
    if context.live.connection.role.is_none() && !context.live.is_virtual() {
        widgets::heading(ui, "Only listening");
        ui.label("Nothing is sent on this port. Choose a role in the toolbar to take part.");
    }
    for index in 0..context.live.stations.len() {
        if index > 0 {
            ui.separator();
        }
        ui.push_id(index, |ui| {
            show_title(ui, index, context);
            if *context.live.stations[index].role == busbench_engine::replay::PLAYER {
                ui.label("Sends what was recorded.");
            } else {
                panel.card(ui, index, context);
            }
        });
    }
    panel.below_cards(ui, context);
}

fn show_title(ui: &mut Ui, index: usize, context: &mut PanelContext<'_>) {
    let station = &context.live.stations[index];
    ui.horizontal(|ui| {
        widgets::heading(ui, &station.name);
        ui.weak(if index == 0 { "you" } else { "emulated partner" }).on_hover_text(station.role.about);
        let armed: Vec<_> = station.faults.armed().map(|fault| fault.with_scope()).collect();
        if !armed.is_empty() {
            let text = RichText::new(format!("armed: {}", armed.join(", "))).color(color(ui, Ink::Fault));
            if ui.add(egui::Button::new(text).frame(false).truncate()).clicked() {
                context.actions.push(Action::ShowTab(Tab::Faults));
            }
        }
    });
}

/// How the station's last message ended, in a line that is always there so that nothing jumps.
fn show_last_outcome(ui: &mut Ui, live: &Live, station: usize) {
    match &live.last_outcomes[station] {
        Some(Ok(outcome)) => widgets::verdict(ui, outcome.succeeded, &outcome.text),
        Some(Err(problem)) => widgets::problem(ui, problem),
        None => {
            ui.label("");
        }
    }
}
