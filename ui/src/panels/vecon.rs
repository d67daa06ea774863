//! The VeCon system: the terminal, the gateway with its boxes, the drive and the CAN node.

use super::can::error_counters;
use super::{Panel, PanelContext, PanelDef, send_box, show_last_outcome};
use crate::app::{Action, FileUse};
use crate::live::Live;
use crate::widgets;
use busbench_engine::protocol::Node;
use busbench_engine::protocols;
use busbench_engine::protocols::can::CanNode;
use busbench_engine::protocols::vecon::{BOX_COUNT, Drive, DriveProgram, Gateway, Terminal};
use busbench_engine::text::counted;
use busbench_engine::units::spaced_hex;
use egui::{Grid, ScrollArea, Ui};

pub struct VeconPanel {
    box_number: usize,
    value: String,
    typed: String,
    can_frame: String,
}

impl Default for VeconPanel {
    fn default() -> Self {
        Self {
            box_number: 1,
            value: "42".to_owned(),
            typed: "box 3 16000".to_owned(),
            can_frame: "106#00000007".to_owned(),
        }
    }
}

fn find<T: Node + Clone>(live: &Live) -> Option<T> {
    (0..live.stations.len()).find_map(|station| live.node(station))
}

impl VeconPanel {
    fn terminal(&mut self, ui: &mut Ui, terminal: &Terminal, station: usize, context: &mut PanelContext<'_>) {
        let lengths = terminal.settings.lengths;
        ui.horizontal(|ui| {
            let caption = |number: usize| {
                format!(
                    "box {number}: {}",
                    if lengths[number] == 0 { "remote".to_owned() } else { counted(lengths[number], "byte") }
                )
            };
            widgets::choice(ui, "Box", &mut self.box_number, (1..BOX_COUNT).map(|number| (number, caption(number))));
            if lengths[self.box_number] > 0
                && (widgets::entered(&widgets::text_field(ui, &mut self.value, 100.0, "Value"))
                    | widgets::main_button(ui, "Send", "Send the value"))
            {
                context.live.send(station, &format!("box {} {}", self.box_number, self.value));
            }
        });
        ui.horizontal(|ui| {
            if ui.button("Request it").clicked() {
                context.live.send(station, &format!("request {}", self.box_number));
            }
            if ui.button("Import CAN.CFG…").clicked() {
                context.actions.push(Action::AskForFile(FileUse::ImportSettings));
            }
        });
        if ui.horizontal(|ui| send_box::show(ui, &mut self.typed, 215.0, context.live, station)).inner {
            context.live.send(station, &self.typed);
        }
        show_last_outcome(ui, context.live, station);
        if let Some((error, count)) = &terminal.boxes[0] {
            widgets::verdict(
                ui,
                false,
                &format!("The gateway reports {} ({} so far).", error.sentence(), counted(*count, "error")),
            );
        }
    }

    fn can_node(&mut self, ui: &mut Ui, node: &CanNode, station: usize, live: &mut Live) {
        if ui.horizontal(|ui| send_box::show(ui, &mut self.can_frame, 215.0, live, station)).inner {
            // The bench checks messages as telegrams, and this one is a CAN frame.
            let sent = live.session.send_unchecked(station, &self.can_frame);
            live.report(station, sent);
        }
        show_last_outcome(ui, live, station);
        if let Some(controller) = &node.controller {
            error_counters(ui, controller, "CAN node");
        }
    }
}

fn drive(ui: &mut Ui, program: &DriveProgram) {
    let ([can, serial], [byte, word, long]) = (program.intervals, program.variables);
    ui.label(format!("Intervals: CAN {can} (box 3), RS-232 {serial} (box 4)"));
    ui.label(format!("Variables: 8 bit {byte}, 16 bit {word}, 32 bit {long}"));
    if let Some(error) = &program.last_error {
        widgets::verdict(ui, false, &format!("The gateway reports {}.", error.sentence()));
    }
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::vecon::PROTOCOL],
    cards: || Box::<VeconPanel>::default(),
    capture_tabs: Vec::new,
};

impl Panel for VeconPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        if let Some(terminal) = context.live.node::<Terminal>(station) {
            self.terminal(ui, &terminal, station, context);
        } else if let Some(gateway) = context.live.node::<Gateway>(station) {
            match &gateway.drive {
                Some(program) => drive(ui, program),
                None => error_counters(ui, &gateway.controller, "Gateway"),
            }
            ui.weak(format!("Dropped {} for lack of room", counted(gateway.dropped_count(), "telegram")));
        } else if let Some(own) = context.live.node::<Drive>(station) {
            drive(ui, &own.program);
        } else if let Some(node) = context.live.node::<CanNode>(station) {
            self.can_node(ui, &node, station, context.live);
        }
    }

    fn tabs(&self, _live: &Live) -> Vec<&'static str> {
        vec!["Boxes"]
    }

    fn tab(&mut self, ui: &mut Ui, _name: &str, context: &mut PanelContext<'_>) {
        let (terminal, gateway) = (find::<Terminal>(context.live), find::<Gateway>(context.live));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            Grid::new("boxes").striped(true).min_col_width(50.0).show(ui, |ui| {
                for title in ["box", "in the gateway, for CAN", "last at the terminal", "count"] {
                    ui.weak(title);
                }
                ui.end_row();
                for number in 1..BOX_COUNT {
                    let received = terminal.as_ref().and_then(|terminal| terminal.boxes[number].as_ref());
                    ui.label(number.to_string());
                    ui.monospace(
                        gateway
                            .as_ref()
                            .and_then(|gateway| gateway.boxes().nth(number - 1))
                            .map(spaced_hex)
                            .unwrap_or_default(),
                    );
                    ui.label(received.map(|(telegram, _)| telegram.sentence()).unwrap_or_default());
                    ui.label(received.map(|(_, count)| count.to_string()).unwrap_or_default());
                    ui.end_row();
                }
            });
        });
    }
}
