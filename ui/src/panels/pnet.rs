//! P-NET: the master's form, browser and scan, and the slave's things to click.

use super::bench::Bench;
use super::scan::{self, Scan};
use super::{Panel, PanelDef, card, profile_choice, send_box};
use crate::action::Action;
use crate::layout::TabDef;
use crate::live::Live;
use crate::views::settings_form::row;
use crate::widgets::{self, Figure};
use busbench_engine::capture::MILLISECOND;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::JobId;
use busbench_engine::protocols;
use busbench_engine::protocols::pnet::{
    BUILT_IN_PROFILES, Control, DIGITAL_BIT, DataType, Instruction, Master, MasterEdit, Module, Protection, Slave,
    SlaveEdit, settings,
};

use egui::{DragValue, Grid, Slider, Ui};

static BROWSER: TabDef = TabDef { key: "channels", title: "Channels", is_open_at_first: true };

#[derive(Clone)]
struct Form {
    instruction: Instruction,
    softwire: String,
    data_type: String,
    value: String,
    offset: String,
    typed: String,
}

impl Default for Form {
    fn default() -> Self {
        let [softwire, data_type, value, offset, typed] =
            ["0x10", "byte", "128", "", "load 0x80 real"].map(str::to_owned);
        Self { instruction: Instruction::Store, softwire, data_type, value, offset, typed }
    }
}

#[derive(Default)]
pub struct PnetPanel {
    forms: Vec<Form>,
    scan: Scan,
    channel: u16,
    /// The channel that is being read again and again.
    watched: Option<(JobId, u16)>,
    /// A write from the browser, after which the channel is read again.
    writing: Option<JobId>,
}

impl Form {
    fn show(&mut self, ui: &mut Ui, master: &Master, station: usize, bench: &mut Bench<'_>) {
        let (mut asks, mut node) = (false, master.node);
        let about = |word| bench.live.protocol().terms_in(word).first().map_or("", |term| term.meaning);
        let (softwire_about, offset_about) = (about("softwire"), about("offset"));
        ui.horizontal(|ui| {
            widgets::choice(
                ui,
                "Instruction",
                &mut self.instruction,
                Instruction::ALL.map(|instruction| (instruction, instruction.keyword())),
            );
            ui.weak("at node");
            if ui.add(DragValue::new(&mut node).range(1..=126)).accessible_name("Node to ask").changed() {
                bench.adjust(station, "node", MasterEdit::Node(node));
            }
        });
        asks |= row(ui, "softwire", softwire_about, |ui| {
            widgets::entered(&widgets::text_field(ui, &mut self.softwire, 70.0, "Softwire number"))
        });
        asks |= row(ui, "offset", offset_about, |ui| {
            widgets::entered(&widgets::text_field(ui, &mut self.offset, 70.0, "Offset"))
        });
        let types = DataType::SIMPLE.map(|(keyword, _)| keyword).into_iter().chain(["string20"]);
        row(ui, "type", "", |ui| {
            widgets::choice(ui, "Type", &mut self.data_type, types.map(|keyword| (keyword.to_owned(), keyword)))
        });
        if !self.instruction.loads() {
            asks |= row(ui, "value", "", |ui| {
                widgets::entered(&widgets::text_field(ui, &mut self.value, ui.available_width() - 2.0, "Value"))
            });
        }
        let offset =
            if self.offset.trim().is_empty() { String::new() } else { format!(" offset={}", self.offset.trim()) };
        let value = if self.instruction.loads() { "" } else { &self.value };
        let message = format!(
            "{} {} {} {value}{offset} @{}",
            self.instruction.keyword(),
            self.softwire,
            self.data_type,
            master.node
        );
        ui.horizontal(|ui| {
            if widgets::main_button(ui, "Send", "Send the request") | asks {
                bench.send(station, &message);
            }
            if widgets::button(ui, "Edit its bits", "Edit the bits of the request") {
                bench.actions.push(Action::EditBits(message, Vec::new()));
            }
        });
    }
}

fn show_module(
    ui: &mut Ui,
    module: &Module,
    (station, index): (usize, usize),
    low_word_first: bool,
    bench: &mut Bench<'_>,
) {
    let name = format!("Node {}", module.address());
    widgets::section(ui, &format!("{name}, serial {}", module.serial()));
    widgets::figures(
        ui,
        &name,
        &[Figure::count(module.request_count, "requests"), Figure::errors(module.error_count, "errors")],
    );
    ui.spacing_mut().slider_width = 70.0;
    ui.horizontal_wrapped(|ui| {
        for (&softwire, variable) in &module.profile.variables {
            let (Some(control), bytes) = (variable.control, &module.memory[&softwire]) else { continue };
            let name = &module.profile.channel_names[&(softwire / 16)];
            let mask = if variable.data_type == DataType::Boolean { 1 } else { DIGITAL_BIT };
            let (mut is_on, own_name) = (bytes[0] & mask != 0, format!("{name} of node {}", module.address()));
            let changed = match control {
                Control::Lamp => {
                    widgets::lamp(ui, is_on.then_some(Ink::Good), name)
                        .on_hover_text(format!("softwire 0x{softwire:02X}"));
                    None
                }
                Control::Switch => ui
                    .checkbox(&mut is_on, name)
                    .accessible_name(own_name)
                    .changed()
                    .then(|| [&[bytes[0] ^ mask], &bytes[1..]].concat()),
                Control::Slider(least, most) => {
                    ui.end_row();
                    let mut value: f64 = variable.data_type.text(bytes, low_word_first).parse().unwrap_or(least);
                    let decimals =
                        if matches!(variable.data_type, DataType::Real | DataType::LongReal) { 2 } else { 0 };
                    let slider = Slider::new(&mut value, least..=most)
                        .clamping(egui::SliderClamping::Edits)
                        .fixed_decimals(decimals)
                        .text(name);
                    ui.add(slider)
                        .changed()
                        .then(|| variable.data_type.encode(&format!("{value:.decimals$}"), low_word_first).ok())
                        .flatten()
                }
            };
            if let Some(bytes) = changed {
                bench.adjust(station, format!("{index} {softwire}"), SlaveEdit::Set { module: index, softwire, bytes });
            }
        }
    });
}

impl PnetPanel {
    fn browser(&mut self, ui: &mut Ui, master: &Master, station: usize, bench: &mut Bench<'_>) {
        let found: Vec<_> = master
            .browsed
            .range((master.node, 0)..=(master.node, u16::MAX))
            .map(|(&(_, softwire), bytes)| (softwire, bytes))
            .collect();
        ui.horizontal_wrapped(|ui| {
            if widgets::main_button(ui, &format!("Browse node {}", master.node), "Browse the node") {
                bench.send(station, "browse");
            }
            let watched = self.watched.filter(|(job, _)| bench.live.runs_script(station, *job));
            let mut is_live = watched.is_some();
            let is_switched =
                ui.checkbox(&mut is_live, "Live").on_hover_text("Reads this channel twice a second").changed();
            for channel in found.chunk_by(|a, b| a.0 / 16 == b.0 / 16).map(|group| group[0].0 / 16) {
                let name =
                    master.profile.channel_names.get(&channel).cloned().unwrap_or_else(|| format!("Channel {channel}"));
                ui.selectable_value(&mut self.channel, channel, name)
                    .on_hover_text(format!("channel {channel} (0x{channel:X})"));
            }
            if is_live && watched.is_none_or(|(_, channel)| channel != self.channel) {
                let started =
                    bench.run_script(station, vec![format!("browse {}", self.channel)], None, 500 * MILLISECOND);
                self.watched = started.map(|job| (job, self.channel));
            } else if is_switched {
                bench.stop_script(station);
            }
        });
        let rows = |ui: &mut Ui| {
            if found.iter().all(|(softwire, _)| softwire / 16 != self.channel) {
                return;
            }
            for softwire in 16 * self.channel..=16 * self.channel + 15 {
                if let Some(variable) = master.profile.variables.get(&softwire)
                    && let DataType::Buffer(_, element) = &variable.data_type
                {
                    if let Some(message) = show_buffer(ui, softwire, &variable.name, element) {
                        bench.send(station, &message);
                    }
                } else if let Some(bytes) = master.browsed.get(&(master.node, softwire)) {
                    self.writing = show_variable(ui, master, softwire, bytes)
                        .map_or(self.writing, |message| Some(bench.send(station, &message)));
                }
            }
        };
        Grid::new("variables").striped(true).min_col_width(50.0).show(ui, rows);
    }
}

/// The message that writes what the user has typed.
fn show_variable(ui: &mut Ui, master: &Master, softwire: u16, bytes: &[u8]) -> Option<String> {
    let Some(variable) = master.profile.variable(softwire).filter(|variable| variable.data_type.size() == bytes.len())
    else {
        for text in
            [format!("0x{softwire:02X}"), "unknown".to_owned(), String::new(), master.value_text(softwire, bytes)]
        {
            ui.label(text);
        }
        ui.end_row();
        return None;
    };
    let mut message = None;
    for member in variable.data_type.members() {
        let (name, keyword) = (format!("{}{}", variable.name, member.name), member.data_type.keyword());
        let value = member.data_type.text(&bytes[member.offset..], master.settings.low_word_first);
        ui.monospace(format!("0x{softwire:02X}"));
        ui.label(&name);
        ui.weak(&keyword);
        if variable.protection == Protection::ReadOnly {
            ui.monospace(value);
        } else if let Some(typed) = widgets::edited_value(ui, &value, 160.0, name) {
            let offset = if member.offset > 0 { format!(" offset={}", member.offset) } else { String::new() };
            message = Some(format!("store {softwire} {keyword} {typed}{offset}"));
        }
        ui.weak(if variable.protection == Protection::Protected { "needs WriteEnable" } else { "" });
        ui.end_row();
    }
    message
}

/// Reading a buffer takes an element out, so it shows no value. Gives the message that the user has asked for.
fn show_buffer(ui: &mut Ui, softwire: u16, name: &str, element: &DataType) -> Option<String> {
    let is_simple = !matches!(element, DataType::Array(..) | DataType::Record(_));
    let keyword = if is_simple { element.keyword() } else { String::new() };
    ui.monospace(format!("0x{softwire:02X}"));
    ui.label(name);
    ui.weak(format!("buffer of {}", element.keyword()));
    let added = widgets::edited_value(ui, "", 160.0, format!("Add to {name}"));
    let is_taken = widgets::small_button(ui, "Take the oldest", format!("Take from {name}"));
    ui.end_row();
    let load = || format!("load {softwire} {}", if is_simple { keyword.clone() } else { element.size().to_string() });
    added.map(|typed| format!("store {softwire} {keyword} {typed}")).or_else(|| is_taken.then(load))
}

pub(super) static PANEL: PanelDef =
    PanelDef { protocols: &[&protocols::pnet::PROTOCOL], cards: || Box::<PnetPanel>::default(), capture_tabs: &[] };

impl Panel for PnetPanel {
    fn lamps(&self, ui: &mut Ui, station: usize, bench: &Bench<'_>) {
        if let Some(master) = bench.live.node::<Master>(station) {
            widgets::hint(ui, format!("address {}", master.address));
        }
    }

    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        self.forms.resize(bench.live.stations.len(), Form::default());
        if let Some(master) = bench.live.node::<Master>(station) {
            let form = &mut self.forms[station];
            if station < 2 {
                form.show(ui, master, station, bench);
            }
            card::outcome(ui, station, bench);
            widgets::fold(ui, "Type a request", format!("Type a request at {}", bench.name(station)), |ui| {
                if send_box::show(ui, &mut form.typed, station, bench) {
                    bench.send(station, &form.typed);
                }
            });
        } else if let Some(slave) = bench.live.node::<Slave>(station) {
            if station < 2 {
                ui.horizontal(|ui| profile_choice::show(ui, BUILT_IN_PROFILES[0].0, &[], bench));
            }
            for (index, module) in slave.modules.iter().enumerate() {
                ui.push_id(index, |ui| show_module(ui, module, (station, index), slave.settings.low_word_first, bench));
            }
        }
    }

    fn below_cards(&mut self, ui: &mut Ui, bench: &mut Bench<'_>) {
        let (Some((_, Master { settings: own, .. })), true) = (bench.live.find_node(), bench.live.is_virtual()) else {
            return;
        };
        let nodes: Vec<_> = own
            .nodes
            .iter()
            .copied()
            .chain(own.nodes.iter().max().map(|last| last + 1))
            .map(|node| node.to_string())
            .collect();
        ui.horizontal_wrapped(|ui| {
            for (caption, key, value) in [
                ("Add a master", settings::MASTERS.key, (own.master_count + 1).to_string()),
                ("Add a slave", settings::NODE.key, nodes.join(",")),
            ] {
                bench.setting_button(ui, caption, key, &value);
            }
        });
    }

    fn take_outcomes(&mut self, bench: &mut Bench<'_>) {
        let Some((station, _)) = bench.live.find_node::<Master>() else { return };
        self.scan.take_outcomes(station, bench.live);
        if bench.live.outcomes.iter().any(|(_, outcome)| Some(outcome.job) == self.writing && outcome.succeeded) {
            bench.send_quietly(station, &format!("browse {}", self.channel));
        }
    }

    fn begin_anew(&mut self) {
        self.scan.begin_anew();
    }

    fn tabs(&self, live: &Live) -> Vec<&'static TabDef> {
        live.find_node::<Master>().map_or(Vec::new(), |_| vec![&BROWSER, &scan::TAB])
    }

    fn tab(&mut self, ui: &mut Ui, def: &TabDef, bench: &mut Bench<'_>) {
        let Some((station, master)) = bench.live.find_node::<Master>() else { return };
        if *def == BROWSER {
            self.browser(ui, master, station, bench);
        } else if let Some(node) = self.scan.show(ui, station, bench) {
            bench.adjust(station, "node", MasterEdit::Node(node));
        }
    }
}
