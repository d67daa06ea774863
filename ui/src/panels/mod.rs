//! One panel a protocol: a card for each station, and tabs of its own.

mod bench;
mod can;
mod can_tabs;
mod card;
mod generic;
mod i2c;
mod lin;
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

use crate::action::Actions;
use crate::layout::TabDef;
use crate::live::Live;
use crate::state::State;
use crate::widgets;
use bench::Bench;
use busbench_engine::protocol::Protocol;
use busbench_engine::replay::PLAYER;
use egui::Ui;
use std::collections::BTreeMap;

/// Of what was read before the port was lost.
const OLD_OPACITY: f32 = 0.55;

/// It keeps what the user types from one connection to the next, and nothing that the bus has told it.
trait Panel {
    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>);

    /// In the title row of a card, from the right.
    fn lamps(&self, _ui: &mut Ui, _station: usize, _bench: &Bench<'_>) {}

    fn below_cards(&mut self, _ui: &mut Ui, _bench: &mut Bench<'_>) {}

    /// Called after the bench's news have been taken in, whatever is in view.
    fn take_outcomes(&mut self, _bench: &mut Bench<'_>) {}

    /// Drops what [`Panel::take_outcomes`] has gathered.
    fn begin_anew(&mut self) {}

    fn tabs(&self, _live: &Live) -> Vec<&'static TabDef> {
        Vec::new()
    }

    fn tab(&mut self, _ui: &mut Ui, _def: &TabDef, _bench: &mut Bench<'_>) {}
}

/// A tab that needs only a capture, and so also serves a file.
trait CaptureTab {
    fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions);
}

type CaptureTabDef = (&'static TabDef, fn() -> Box<dyn CaptureTab>);

/// What a panel's file declares.
struct PanelDef {
    protocols: &'static [&'static Protocol],
    cards: fn() -> Box<dyn Panel>,
    capture_tabs: &'static [CaptureTabDef],
}

#[derive(Default)]
pub struct Panels {
    panel: Option<(&'static Protocol, Box<dyn Panel>)>,
    /// By their keys, once they have been shown.
    capture_tabs: BTreeMap<&'static str, Box<dyn CaptureTab>>,
}

/// Those of each decoder. On a bench, its companions have none.
fn capture_tabs(state: &State) -> impl Iterator<Item = &'static CaptureTabDef> {
    let specs = state.document.analysis.specs().into_iter().take(if state.live.is_some() { 1 } else { usize::MAX });
    specs.flat_map(|spec| registry::capture_tabs(spec.protocol))
}

impl Panels {
    pub fn begin_anew(&mut self, protocol: &'static Protocol) {
        match &mut self.panel {
            Some((own, panel)) if *own == protocol => panel.begin_anew(),
            _ => self.panel = Some((protocol, registry::for_protocol(protocol))),
        }
    }

    pub fn take_outcomes(&mut self, state: &State, actions: &mut Actions) {
        if let Some(((_, panel), mut bench)) = self.panel.as_mut().zip(Bench::of(state, actions)) {
            panel.take_outcomes(&mut bench);
        }
    }

    pub fn tabs(&self, state: &State) -> Vec<&'static TabDef> {
        let mut tabs =
            self.panel.as_ref().zip(state.live.as_ref()).map(|((_, panel), live)| panel.tabs(live)).unwrap_or_default();
        for (def, _) in capture_tabs(state) {
            if !tabs.contains(def) {
                tabs.push(def);
            }
        }
        tabs
    }

    pub fn show_tab(&mut self, ui: &mut Ui, def: &'static TabDef, state: &State, actions: &mut Actions) {
        if let Some((_, make)) = capture_tabs(state).find(|(own, _)| *own == def) {
            self.capture_tabs.entry(def.key).or_insert_with(make).show(ui, state, actions);
        } else if let Some(((_, panel), mut bench)) = self.panel.as_mut().zip(Bench::of(state, actions)) {
            if bench.live.has_lost_port() {
                ui.multiply_opacity(OLD_OPACITY);
            }
            panel.tab(ui, def, &mut bench);
        }
    }

    pub fn show_cards(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let Some(((_, panel), mut bench)) = self.panel.as_mut().zip(Bench::of(state, actions)) else { return };
        if bench.live.has_lost_port() {
            ui.multiply_opacity(OLD_OPACITY);
        }
        if bench.live.session.plan.parties.is_empty() {
            widgets::card(ui, |ui| card::listener(ui, &mut bench));
        }
        for (index, station) in bench.live.stations.iter().enumerate() {
            let add = |ui: &mut Ui| {
                card::title(ui, index, &mut bench, |ui, bench| panel.lamps(ui, index, bench));
                if *station.role == PLAYER {
                    widgets::hint(ui, "Sends what was recorded.");
                } else {
                    panel.card(ui, index, &mut bench);
                }
            };
            ui.push_id(index, |ui| widgets::card(ui, add));
        }
        panel.below_cards(ui, &mut bench);
    }
}
