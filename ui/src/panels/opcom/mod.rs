//! The analog computer: the terminal with its requests, and the machine's front.

mod editors;

use super::PanelDef;
use super::{Panel, PanelContext, send_box, show_last_outcome};
use crate::live::Live;
use crate::theme::color;
use crate::widgets;
use busbench_engine::capture::MILLISECOND;
use busbench_engine::diagram::Ink;
use busbench_engine::protocols;
use busbench_engine::protocols::opcom::computing::{CYCLE_COUNT, LOOP_COUNT};
use busbench_engine::protocols::opcom::registers::{
    self, CHECKS, COMMON_STATS, DIRECT_CONTROL, EVENTS, MACHINE_STATE, SERVICE_MODE,
};
use busbench_engine::protocols::opcom::{Device, LED_COLOURS, Machine, Selection, Terminal, led_words};
use egui::Ui;

pub struct OpcomPanel {
    typed: String,
    editors: editors::Editors,
}

impl Default for OpcomPanel {
    fn default() -> Self {
        Self { typed: "Qhello".to_owned(), editors: editors::Editors::default() }
    }
}

fn terminal_of(live: &Live) -> Option<(usize, Terminal)> {
    (0..live.stations.len()).find_map(|station| Some((station, live.node(station)?)))
}

impl OpcomPanel {
    fn terminal(&mut self, ui: &mut Ui, terminal: &Terminal, station: usize, live: &mut Live) {
        if ui.horizontal(|ui| send_box::show(ui, &mut self.typed, 215.0, live, station)).inner {
            live.send(station, &self.typed);
        }
        ui.horizontal_wrapped(|ui| {
            let buttons = [
                ("Run", "run"),
                ("Halt", "halt"),
                ("Step", "step"),
                ("Ping", "Qping"),
                ("Report", "ENQ"),
                ("Recover", "DC1 CAN"),
            ];
            for (caption, message) in buttons {
                if ui.button(caption).accessible_name(format!("{caption} the machine")).on_hover_text(message).clicked()
                {
                    live.send(station, message);
                }
            }
        });
        ui.horizontal(|ui| {
            for (title, letter) in [("Request LED", 'L'), ("Run LED", 'H')] {
                ui.label(title);
                let colours = || {
                    LED_COLOURS
                        .iter()
                        .map(|&(code, _, words)| (format!("W{letter}{}", char::from(code)), words))
                        .collect()
                };
                widgets::offers(ui, title, colours).and_then(|message| live.send(station, &message));
            }
        });
        show_last_outcome(ui, live, station);
        ui.horizontal(|ui| {
            if ui.button("Poll").clicked() {
                live.send(station, "poll");
            }
            let mut polls = live.stations[station].script.is_some();
            match (ui.checkbox(&mut polls, "four times a second").accessible_name("Poll cyclically").changed(), polls) {
                (true, true) => drop(live.run_script(station, vec!["poll".to_owned()], None, 250 * MILLISECOND)),
                (true, false) => live.stop_script(station),
                (false, _) => {}
            }
        });
        for (digit, words) in registers::requests(&terminal.polled) {
            ui.horizontal(|ui| {
                if widgets::small_button(ui, "Clear", format!("Clear request {digit}")) {
                    live.send(station, &format!("q{digit}")).and_then(|_| live.send(station, "poll"));
                }
                ui.add(egui::Label::new(egui::RichText::new(words).color(color(ui, Ink::Fault))).wrap());
            });
        }
    }
}

fn show_led(ui: &mut Ui, title: &str, bits: u8) {
    let (symbol, ink) =
        [("○", Ink::Faint), ("●", Ink::Error), ("●", Ink::Good), ("●", Ink::Fault)][usize::from(bits & 3)];
    ui.colored_label(color(ui, ink), format!("{symbol} {title}: {}", led_words(bits)));
}

fn show_errors(ui: &mut Ui, device: &Device) {
    for register in CHECKS.into_iter().filter(|register| device.get(register) != 0) {
        widgets::verdict(ui, false, &format!("{}: {}", register.name, register.meaning(device.get(register).into())));
    }
}

fn show_machine(ui: &mut Ui, machine: &Machine, station: usize, live: &mut Live) {
    let (unit, meaning) =
        (&machine.unit, |register: &registers::Register| register.meaning(machine.unit.get(register).into()));
    ui.horizontal_wrapped(|ui| {
        for (title, bits) in ["request", "run"].into_iter().zip(unit.leds()) {
            show_led(ui, title, bits);
        }
    });
    let mode = if unit.has(SERVICE_MODE) || unit.has(DIRECT_CONTROL) {
        meaning(&COMMON_STATS)
    } else {
        "computing mode".to_owned()
    };
    ui.label(format!("{mode}; {}", meaning(&MACHINE_STATE)));
    ui.label(format!("Step {}, run {}", unit.value(CYCLE_COUNT), unit.value(LOOP_COUNT)));
    ui.weak(format!("Events: {}", meaning(&EVENTS)));
    show_errors(ui, unit);
    let mut is_held = machine.is_switch_held;
    if ui.checkbox(&mut is_held, "Hold the request switch").changed() {
        live.edit(station, move |machine: &mut Machine| machine.is_switch_held = is_held);
    }
    for (index, slave) in machine.slaves.iter().enumerate() {
        ui.horizontal(|ui| {
            ui.strong(format!("Slave {}", slave.address));
            widgets::lamp(ui, slave.selection != Selection::None, "selected");
            widgets::lamp(ui, slave.pulls_atn(), "ATN");
            if !slave.pulls_atn()
                && widgets::small_button(ui, "Raise ATN", format!("Raise ATN at slave {}", slave.address))
            {
                live.edit(station, move |machine: &mut Machine| machine.slaves[index].raise_atn());
            }
        });
        if slave.pulls_atn() {
            ui.weak(format!("To release it, send: slave {} q3", slave.address));
        }
        show_errors(ui, &slave.device);
    }
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::opcom::PROTOCOL],
    cards: || Box::<OpcomPanel>::default(),
    capture_tabs: Vec::new,
};

impl Panel for OpcomPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        if let Some(terminal) = context.live.node::<Terminal>(station) {
            self.terminal(ui, &terminal, station, context.live);
        } else if let Some(machine) = context.live.node::<Machine>(station) {
            show_machine(ui, &machine, station, context.live);
        }
    }

    fn tabs(&self, live: &Live) -> Vec<&'static str> {
        terminal_of(live).map_or(Vec::new(), |_| editors::TABS.to_vec())
    }

    fn tab(&mut self, ui: &mut Ui, name: &str, context: &mut PanelContext<'_>) {
        if let Some((station, terminal)) = terminal_of(context.live) {
            self.editors.show(ui, name, &terminal, station, context.live);
        }
    }
}
