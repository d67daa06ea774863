//! The VeCon system: the terminal, the gateway with its boxes, the drive and the CAN node.

use super::bench::Bench;
use super::can::{error_counters, state_chip};
use super::send_box::{self, Wish};
use super::{Panel, PanelDef, card};
use crate::action::{Action, FileUse};
use crate::layout::TabDef;
use crate::live::Live;
use crate::widgets::{self, Figure};
use busbench_engine::protocols;
use busbench_engine::protocols::can::CanNode;
use busbench_engine::protocols::vecon::{BOX_COUNT, Drive, DriveProgram, Gateway, Terminal};
use busbench_engine::text::counted;
use busbench_engine::units::spaced_hex;
use egui::{Grid, Ui};

static BOXES: TabDef = TabDef { key: "boxes", title: "Boxes", is_open_at_first: true };

pub struct VeconPanel {
    box_number: usize,
    value: String,
    typed: String,
    can_frame: String,
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::vecon::PROTOCOL],
    cards: || {
        Box::new(VeconPanel {
            box_number: 1,
            value: "42".to_owned(),
            typed: "box 3 16000".to_owned(),
            can_frame: "106#00000007".to_owned(),
        })
    },
    capture_tabs: &[],
};

impl VeconPanel {
    fn terminal(&mut self, ui: &mut Ui, terminal: &Terminal, station: usize, bench: &mut Bench<'_>) {
        let lengths = terminal.settings.lengths;
        ui.horizontal(|ui| {
            let caption = |number: usize| {
                format!(
                    "box {number}: {}",
                    if lengths[number] == 0 { "remote".to_owned() } else { counted(lengths[number], "byte") }
                )
            };
            widgets::choice(ui, "Box", &mut self.box_number, (1..BOX_COUNT).map(|number| (number, caption(number))));
            if ui.button("Request it").clicked() {
                bench.send(station, &format!("request {}", self.box_number));
            }
        });
        ui.add_enabled_ui(lengths[self.box_number] > 0, |ui| {
            ui.horizontal(|ui| {
                let field = widgets::text_field(ui, &mut self.value, ui.available_width() - 92.0, "Value");
                if widgets::entered(&field) | widgets::main_button(ui, "Send", "Send the value") {
                    bench.send(station, &format!("box {} {}", self.box_number, self.value));
                }
            });
        });
        card::outcome(ui, station, bench);
        let (error, count) =
            terminal.boxes[0].as_ref().map_or((None, 0), |(error, count)| (Some(error.sentence()), *count));
        widgets::figures(ui, bench.name(station), &[Figure::errors(count, "errors reported over RS-232")]);
        widgets::fold(ui, "Type a telegram, more", "More of the terminal", |ui| {
            match send_box::with_menu(ui, &mut self.typed, station, bench, || vec![((), "Import CAN.CFG…".to_owned())])
            {
                Some(Wish::Send) => {
                    bench.send(station, &self.typed);
                }
                Some(Wish::Other(())) => bench.actions.push(Action::AskForFile(FileUse::ImportSettings)),
                None => {}
            }
            widgets::hint(ui, format!("Last error of the gateway: {}", error.as_deref().unwrap_or("none")));
        });
    }

    fn can_node(&mut self, ui: &mut Ui, node: &CanNode, station: usize, bench: &mut Bench<'_>) {
        let examples = || vec![("106#R", "Example: a remote frame for box 6".to_owned())];
        match send_box::with_menu(ui, &mut self.can_frame, station, bench, examples) {
            // The bench checks messages as telegrams, and this one is a CAN frame.
            Some(Wish::Send) => bench.send_unchecked(station, &self.can_frame),
            Some(Wish::Other(example)) => example.clone_into(&mut self.can_frame),
            None => {}
        }
        if let Some(controller) = &node.controller {
            error_counters(ui, controller, "CAN node");
        }
        card::outcome(ui, station, bench);
    }
}

fn drive(ui: &mut Ui, program: &DriveProgram) {
    let ([can, serial], [byte, word, long]) = (program.intervals, program.variables);
    widgets::figures(
        ui,
        "Drive",
        &[Figure::count(can, "CAN interval (box 3)"), Figure::count(serial, "RS-232 interval (4)")],
    );
    widgets::hint(ui, format!("Variables: 8 bit {byte}, 16 bit {word}, 32 bit {long}"));
    match &program.last_error {
        Some(error) => widgets::verdict(ui, false, &error.sentence()),
        None => {
            ui.weak("No error has been reported.");
        }
    }
}

impl Panel for VeconPanel {
    fn lamps(&self, ui: &mut Ui, station: usize, bench: &Bench<'_>) {
        let of_gateway = bench
            .live
            .node::<Gateway>(station)
            .filter(|gateway| gateway.drive.is_none())
            .map(|gateway| &gateway.controller);
        if let Some(controller) =
            of_gateway.or(bench.live.node::<CanNode>(station).and_then(|node| node.controller.as_ref()))
        {
            state_chip(ui, controller);
        }
    }

    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        let live = bench.live;
        if let Some(terminal) = live.node::<Terminal>(station) {
            self.terminal(ui, terminal, station, bench);
        } else if let Some(gateway) = live.node::<Gateway>(station) {
            match &gateway.drive {
                Some(program) => drive(ui, program),
                None => error_counters(ui, &gateway.controller, "Gateway"),
            }
            widgets::figures(
                ui,
                "Gateway",
                &[Figure::errors(gateway.dropped_count(), "telegrams dropped for lack of room")],
            );
        } else if let Some(own) = live.node::<Drive>(station) {
            drive(ui, &own.program);
        } else if let Some(node) = live.node::<CanNode>(station) {
            self.can_node(ui, node, station, bench);
        }
    }

    fn tabs(&self, _live: &Live) -> Vec<&'static TabDef> {
        vec![&BOXES]
    }

    fn tab(&mut self, ui: &mut Ui, _def: &TabDef, bench: &mut Bench<'_>) {
        let (terminal, gateway) = (bench.live.find_node::<Terminal>(), bench.live.find_node::<Gateway>());
        Grid::new("boxes").striped(true).min_col_width(50.0).min_row_height(16.0).spacing([18.0, 4.0]).show(ui, |ui| {
            for title in ["Box", "In the gateway, for CAN", "Last at the terminal", "Count"] {
                widgets::explained(ui.weak(title), bench.live.protocol(), title);
            }
            ui.end_row();
            for number in 1..BOX_COUNT {
                let received = terminal.and_then(|(_, terminal)| terminal.boxes[number].as_ref());
                ui.label(number.to_string());
                ui.monospace(
                    gateway
                        .and_then(|(_, gateway)| gateway.boxes().nth(number - 1))
                        .map(spaced_hex)
                        .unwrap_or_default(),
                );
                ui.label(received.map(|(telegram, _)| telegram.sentence()).unwrap_or_default());
                ui.label(received.map(|(_, count)| count.to_string()).unwrap_or_default());
                ui.end_row();
            }
        });
    }
}
