//! Switches for the named faults of each station.

use crate::live::Live;
use crate::widgets;
use busbench_engine::protocol::{Fault, FaultDef, FaultValue, Scope, Side};
use busbench_engine::{Problem, Result};
use egui::DragValue;
use egui::{Grid, ScrollArea, Ui};

#[derive(Default)]
pub struct FaultsView {
    station: usize,
    /// The value and scope that the user chose for a fault, which outlast its being used up.
    drafts: Vec<Fault>,
    problem: Option<Problem>,
}

/// The switch that a real port needs before anything faulty is sent on it.
pub fn allow_faults(ui: &mut Ui, live: &mut Live) {
    let mut is_allowed = live.session.plan.allows_faults;
    if !live.is_virtual() && faults_switch(ui, &mut is_allowed) {
        live.session.allow_faults(is_allowed);
    }
}

/// True if it was changed.
pub fn faults_switch(ui: &mut Ui, is_allowed: &mut bool) -> bool {
    let switch = ui.checkbox(is_allowed, "Allow faults on this port");
    switch.on_hover_text("A faulty frame can make a real device do something else than you meant.").changed()
}

impl FaultsView {
    pub fn show(&mut self, ui: &mut Ui, live: Option<&mut Live>) {
        let Some(live) = live.filter(|live| !live.stations.is_empty()) else {
            ui.weak("Connect in a role to inject faults.");
            return;
        };
        self.station = self.station.min(live.stations.len() - 1);
        ui.horizontal_wrapped(|ui| {
            ui.label("Committed by");
            for (index, station) in live.stations.iter().enumerate() {
                ui.radio_value(&mut self.station, index, &station.name)
                    .accessible_name(format!("Faults of {}", station.name));
            }
            allow_faults(ui, live);
            if let Some(problem) = &self.problem {
                widgets::problem(ui, problem);
            }
        });
        let role = live.stations[self.station].role;
        let all: Vec<_> = live
            .connection
            .spec
            .protocol
            .all_faults()
            .filter(|def| live.session.setup.may_commit(role, def) && (def.side != Side::Line || live.is_virtual()))
            .collect();
        // A role that only answers breaks its answers in the ways that a sender breaks its frames.
        let groups = [
            (0, Side::Sending, if role.sides.contains(&Side::Sending) { "When it sends" } else { "In its frames" }),
            (1, Side::Answering, "When it answers"),
            (1, Side::Line, "On the line, while it sends"),
        ];
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.add_enabled_ui(live.session.plan.allows_faults, |ui| {
                ui.columns(2, |uis| {
                    for (column, side, title) in
                        groups.into_iter().filter(|(_, side, _)| all.iter().any(|def| def.side == *side))
                    {
                        uis[column].weak(title);
                        Grid::new(title).num_columns(3).show(&mut uis[column], |ui| {
                            for def in all.iter().filter(|def| def.side == side) {
                                self.show_row(ui, def, live);
                            }
                        });
                    }
                });
            });
        });
    }

    fn show_row(&mut self, ui: &mut Ui, def: &'static FaultDef, live: &mut Live) {
        let armed = live.stations[self.station].faults.armed().find(|fault| fault.is(def));
        let drafted = self.drafts.iter().copied().find(|draft| draft.def == def);
        let before = armed.or(drafted).unwrap_or_else(|| Fault::new(def));
        let (mut fault, mut is_armed) = (Ok(before), armed.is_some());
        let switched =
            ui.checkbox(&mut is_armed, def.title).on_hover_text(format!("{}\n--fault {before}", def.about)).changed();
        let scope = ui.horizontal(|ui| choose_scope(ui, def, before.scope)).inner;
        if def.value != FaultValue::None {
            let shown = before.to_string().split_once('=').map(|(_, value)| value.to_owned()).unwrap_or_default();
            if let Some(typed) = widgets::edited_value(ui, &shown, 56.0, format!("Value of {}", def.name)) {
                fault = Fault::parse(live.connection.spec.protocol, &format!("{}={typed}", def.name));
            }
        }
        ui.end_row();
        let fault = fault.map(|fault| Fault { scope, ..fault });
        if switched || fault != Ok(before) {
            self.problem = fault.and_then(|fault| self.apply(fault, is_armed, live)).err();
        }
    }

    fn apply(&mut self, fault: Fault, is_armed: bool, live: &mut Live) -> Result<()> {
        self.drafts.retain(|draft| !draft.is(fault.def));
        self.drafts.push(fault);
        live.disarm(self.station, fault.def);
        if is_armed { live.arm(self.station, vec![fault]) } else { Ok(()) }
    }
}

fn choose_scope(ui: &mut Ui, def: &FaultDef, mut scope: Scope) -> Scope {
    let every = if let Scope::Every(_) = scope { scope } else { Scope::Every(3) };
    let chance = if let Scope::Chance { .. } = scope { scope } else { Scope::Chance { percent: 20 } };
    let options = [(Scope::Once, "once"), (Scope::Always, "always"), (every, "every"), (chance, "chance")];
    widgets::choice(ui, &format!("How often: {}", def.name), &mut scope, options);
    let number = match &mut scope {
        Scope::Every(count) => DragValue::new(count).range(1..=1_000_000),
        Scope::Chance { percent } => DragValue::new(percent).range(1..=100).suffix(" %"),
        Scope::Once | Scope::Always => return scope,
    };
    ui.add(number).accessible_name(format!("Schedule of {}", def.name));
    scope
}
