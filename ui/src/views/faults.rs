//! Switches for the named faults of each station.

use crate::action::{Action, Actions};
use crate::live::{Live, Request, Steering};
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::{Fault, FaultDef, FaultValue, Scope, Side};
use egui::{Align, DragValue, Layout, RichText, Ui, vec2};

const TITLE_WIDTH: f32 = 190.0;
const VALUE_WIDTH: f32 = 62.0;
/// Of a row with all its controls.
const COLUMN_WIDTH: f32 = 346.0;

#[derive(Default)]
pub struct FaultsView {
    pub station: usize,
    /// The value and scope that the user chose for a fault, which outlast its being used up.
    drafts: Vec<Fault>,
}

/// The switch that a real port needs before anything faulty is sent on it.
pub fn allow_faults(ui: &mut Ui, live: &Live, actions: &mut Actions) {
    let mut is_allowed = live.session.plan.allows_faults;
    if !live.is_virtual() && faults_switch(ui, &mut is_allowed) {
        actions.push(Action::Steer(Steering::AllowFaults(is_allowed)));
    }
}

/// True if it was changed.
pub fn faults_switch(ui: &mut Ui, is_allowed: &mut bool) -> bool {
    let switch = ui.checkbox(is_allowed, "Allow faults on this port");
    switch.on_hover_text("A faulty frame can make a real device do something else than you meant.").changed()
}

impl FaultsView {
    pub fn show(&mut self, ui: &mut Ui, live: &Live, actions: &mut Actions) {
        self.station = self.station.min(live.stations.len().saturating_sub(1));
        let Some(role) = live.stations.get(self.station).map(|station| station.role) else { return };
        ui.horizontal_wrapped(|ui| {
            ui.weak("Committed by");
            for (index, station) in live.stations.iter().enumerate() {
                if widgets::toggle(ui, self.station == index, &station.name)
                    .accessible_name(format!("Faults of {}", station.name))
                    .clicked()
                {
                    self.station = index;
                }
            }
            allow_faults(ui, live, actions);
            widgets::hint(ui, "Tick a fault, then send a frame.");
        });
        let may_commit =
            |def: &&FaultDef| live.session.setup.may_commit(role, def) && (def.side != Side::Line || live.is_virtual());
        let all: Vec<_> = live.protocol().all_faults().filter(may_commit).collect();
        // A role that only answers breaks its answers in the ways that a sender breaks its frames.
        let own_title = if role.sides.contains(&Side::Sending) { "When it sends" } else { "In its frames" };
        let mut groups = vec![
            (Side::Sending, own_title),
            (Side::Answering, "When it answers"),
            (Side::Line, "On the line, while it sends"),
        ];
        groups.retain(|(side, _)| all.iter().any(|def| def.side == *side));
        let column_count = ((ui.available_width() / COLUMN_WIDTH) as usize).clamp(1, groups.len().max(1));
        ui.add_enabled_ui(live.session.plan.allows_faults, |ui| {
            ui.columns(column_count, |columns| {
                for (index, (side, title)) in groups.into_iter().enumerate() {
                    let ui = &mut columns[index.min(column_count - 1)];
                    ui.spacing_mut().item_spacing.y = 3.0;
                    ui.add_space(3.0);
                    widgets::section(ui, title);
                    for def in all.iter().filter(|def| def.side == side) {
                        ui.horizontal_wrapped(|ui| self.show_row(ui, def, live, actions));
                    }
                }
            });
        });
    }

    fn show_row(&mut self, ui: &mut Ui, def: &'static FaultDef, live: &Live, actions: &mut Actions) {
        let armed = live.stations[self.station].faults.armed().find(|fault| fault.is(def));
        let drafted = self.drafts.iter().copied().find(|draft| draft.def == def);
        let before = armed.or(drafted).unwrap_or_else(|| Fault::new(def));
        let (mut fault, mut is_armed) = (Ok(before), armed.is_some());
        let switch = ui.allocate_ui_with_layout(
            vec2(TITLE_WIDTH, theme::CONTROL_HEIGHT),
            Layout::left_to_right(Align::Center),
            |ui| {
                ui.set_min_width(TITLE_WIDTH);
                let title = RichText::new(def.title).color(color(ui, if is_armed { Ink::Fault } else { Ink::Text }));
                ui.checkbox(&mut is_armed, title)
                    .on_hover_text(format!("{}\nOn the command line: --fault {before}", def.about))
            },
        );
        if def.value == FaultValue::None {
            ui.allocate_space(vec2(VALUE_WIDTH, 0.0));
        } else if let Some(typed) = widgets::edited_value(
            ui,
            &before.value_text().unwrap_or_default(),
            VALUE_WIDTH,
            format!("Value of {}", def.title),
        ) {
            fault = Fault::parse(live.protocol(), &format!("{}={typed}", def.name));
        }
        let scope = choose_scope(ui, def, before.scope);
        match fault.map(|fault| Fault { scope, ..fault }) {
            Ok(fault) if switch.inner.changed() || fault != before => {
                self.drafts.retain(|draft| !draft.is(def));
                self.drafts.push(fault);
                actions.push(Action::Ask(self.station, Request::Disarm(def)));
                if is_armed {
                    actions.push(Action::Ask(self.station, Request::Arm(vec![fault])));
                }
            }
            Ok(_) => {}
            Err(problem) => actions.push(Action::Ask(self.station, Request::Refuse(problem))),
        }
    }
}

fn choose_scope(ui: &mut Ui, def: &FaultDef, mut scope: Scope) -> Scope {
    let every = if let Scope::Every(_) = scope { scope } else { Scope::Every(3) };
    let chance = if let Scope::Chance { .. } = scope { scope } else { Scope::Chance { percent: 20 } };
    let options = [(Scope::Once, "once"), (Scope::Always, "always"), (every, "every"), (chance, "chance")];
    widgets::choice(ui, &format!("How often: {}", def.title), &mut scope, options);
    let number = match &mut scope {
        Scope::Every(count) => DragValue::new(count).range(1..=1_000_000),
        Scope::Chance { percent } => DragValue::new(percent).range(1..=100).suffix(" %"),
        Scope::Once | Scope::Always => return scope,
    };
    ui.add(number).accessible_name(format!("Schedule of {}", def.title));
    scope
}
