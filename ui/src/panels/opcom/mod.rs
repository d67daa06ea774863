//! The analog computer: the terminal with its requests, and the machine's front.

mod editors;

use super::bench::Bench;
use super::send_box::{self, Wish};
use super::{Panel, PanelDef, card};
use crate::layout::TabDef;
use crate::live::Live;
use crate::widgets::{self, Figure};
use busbench_engine::capture::MILLISECOND;
use busbench_engine::diagram::Ink;
use busbench_engine::protocols;
use busbench_engine::protocols::opcom::computing::{CYCLE_COUNT, LOOP_COUNT};
use busbench_engine::protocols::opcom::registers::{
    self, CHECKS, COMMON_STATS, DIRECT_CONTROL, EVENTS, MACHINE_STATE, SERVICE_MODE,
};
use busbench_engine::protocols::opcom::{Device, Edit, LED_COLOURS, Machine, Selection, Terminal, led_words};
use egui::Ui;

const BUTTONS: [(&str, &str); 6] =
    [("Run", "run"), ("Halt", "halt"), ("Step", "step"), ("Ping", "Qping"), ("Report", "ENQ"), ("Recover", "DC1 CAN")];

pub struct OpcomPanel {
    typed: String,
    editors: editors::Editors,
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::opcom::PROTOCOL],
    cards: || Box::new(OpcomPanel { typed: "Qhello".to_owned(), editors: editors::Editors::default() }),
    capture_tabs: &[],
};

fn led_messages() -> Vec<(String, String)> {
    let mut messages = Vec::new();
    for (title, letter) in [("Request LED", 'L'), ("Run LED", 'H')] {
        messages.extend(
            LED_COLOURS
                .iter()
                .map(|&(code, _, words)| (format!("W{letter}{}", char::from(code)), format!("{title}: {words}"))),
        );
    }
    messages
}

impl OpcomPanel {
    fn terminal(&mut self, ui: &mut Ui, terminal: &Terminal, station: usize, bench: &mut Bench<'_>) {
        match send_box::with_menu(ui, &mut self.typed, station, bench, led_messages) {
            Some(Wish::Send) => {
                bench.send(station, &self.typed);
            }
            Some(Wish::Other(message)) => {
                bench.send(station, &message);
            }
            None => {}
        }
        ui.horizontal_wrapped(|ui| {
            for (caption, message) in BUTTONS {
                if ui
                    .button(caption)
                    .accessible_name(format!("{caption} the machine"))
                    .on_hover_text(format!("Sends {message}"))
                    .clicked()
                {
                    bench.send(station, message);
                }
            }
        });
        ui.horizontal(|ui| {
            if ui.button("Poll").clicked() {
                bench.send(station, "poll");
            }
            match widgets::check(
                ui,
                bench.live.stations[station].script.is_some(),
                "four times a second",
                "Poll cyclically",
            ) {
                Some(true) => {
                    bench.run_script(station, vec!["poll".to_owned()], None, 250 * MILLISECOND);
                }
                Some(false) => bench.stop_script(station),
                None => {}
            }
        });
        card::outcome(ui, station, bench);
        // The requests come and go with each poll, so they scroll in a room of their own.
        let area = egui::ScrollArea::vertical()
            .id_salt("requests")
            .max_height(56.0)
            .min_scrolled_height(56.0)
            .auto_shrink(false);
        area.show(ui, |ui| requests(ui, terminal, station, bench));
    }
}

fn requests(ui: &mut Ui, terminal: &Terminal, station: usize, bench: &mut Bench<'_>) {
    let mut is_empty = true;
    for (digit, words) in registers::requests(&terminal.polled) {
        is_empty = false;
        ui.horizontal(|ui| {
            if widgets::link(ui, "Clear", format!("Clear request {digit}")) {
                bench.send(station, &format!("q{digit}"));
                bench.send_quietly(station, "poll");
            }
            ui.add(egui::Label::new(egui::RichText::new(words).size(12.0)).wrap());
        });
    }
    if is_empty {
        widgets::hint(ui, "The requests that a poll finds appear here.");
    }
}

/// The words tell its colour, since red and amber mean something else in this window.
fn show_led(ui: &mut Ui, title: &str, bits: u8) {
    widgets::lamp(ui, (bits & 3 != 0).then_some(Ink::Accent), &format!("{title}: {}", led_words(bits)));
}

fn show_errors(ui: &mut Ui, device: &Device) {
    for register in CHECKS.into_iter().filter(|register| device.get(register) != 0) {
        widgets::verdict(ui, false, &format!("{}: {}", register.name, register.meaning(device.get(register).into())));
    }
}

/// What changes its length comes last, so that it moves no button.
fn show_machine(ui: &mut Ui, machine: &Machine, station: usize, bench: &mut Bench<'_>) {
    let (unit, protocol) = (&machine.unit, bench.live.protocol());
    let meaning = |register: &registers::Register| register.meaning(unit.get(register).into());
    for (title, bits) in ["request", "run"].into_iter().zip(unit.leds()) {
        show_led(ui, title, bits);
    }
    widgets::figures(
        ui,
        "Machine",
        &[Figure::count(unit.value(CYCLE_COUNT), "steps"), Figure::count(unit.value(LOOP_COUNT), "runs")],
    );
    if let Some(is_held) =
        widgets::check(ui, machine.is_switch_held, "Hold the request switch", "Hold the request switch")
    {
        bench.edit(station, Edit::HoldSwitch(is_held));
    }
    for slave in &machine.slaves {
        widgets::text_row(ui, |ui| {
            ui.label(widgets::strong(format!("Slave {}", slave.address)));
            widgets::lamp(ui, (slave.selection != Selection::None).then_some(Ink::Accent), "selected");
            widgets::explained(widgets::lamp(ui, slave.pulls_atn().then_some(Ink::Accent), "ATN"), protocol, "ATN");
            if !slave.pulls_atn()
                && widgets::on_the_right(ui, |ui| {
                    widgets::link(ui, "Raise", format!("Raise ATN at slave {}", slave.address))
                })
            {
                bench.edit(station, Edit::RaiseAtn(slave.address));
            }
        });
    }
    let mode = if unit.has(SERVICE_MODE) || unit.has(DIRECT_CONTROL) {
        meaning(&COMMON_STATS)
    } else {
        "computing mode".to_owned()
    };
    widgets::hint(ui, format!("State: {mode}; {}", meaning(&MACHINE_STATE)));
    widgets::hint(ui, format!("Events: {}", meaning(&EVENTS)));
    show_errors(ui, unit);
    for slave in &machine.slaves {
        if slave.pulls_atn() {
            widgets::hint(ui, format!("To release ATN, send: slave {} q3", slave.address));
        }
        if CHECKS.into_iter().any(|register| slave.device.get(register) != 0) {
            widgets::section(ui, &format!("Slave {}", slave.address));
            show_errors(ui, &slave.device);
        }
    }
}

impl Panel for OpcomPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        if let Some(terminal) = bench.live.node::<Terminal>(station) {
            self.terminal(ui, terminal, station, bench);
        } else if let Some(machine) = bench.live.node::<Machine>(station) {
            show_machine(ui, machine, station, bench);
        }
    }

    fn tabs(&self, live: &Live) -> Vec<&'static TabDef> {
        live.find_node::<Terminal>()
            .map_or(Vec::new(), |_| vec![&editors::PARAMETERS, &editors::MEMORY, &editors::REGISTERS])
    }

    fn tab(&mut self, ui: &mut Ui, def: &TabDef, bench: &mut Bench<'_>) {
        if let Some((station, terminal)) = bench.live.find_node::<Terminal>() {
            self.editors.show(ui, def, terminal, station, bench);
        }
    }
}
