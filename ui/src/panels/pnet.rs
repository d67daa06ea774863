//! P-NET: the master's form, browser and scan, and the slave's things to click.

use super::PanelDef;
use super::scan::Scan;
use super::{Panel, PanelContext, profile_choice, send_box, show_last_outcome};
use crate::app::Action;
use crate::live::Live;
use crate::widgets;
use busbench_engine::capture::MILLISECOND;
use busbench_engine::protocol::JobId;
use busbench_engine::protocols;
use busbench_engine::protocols::pnet::{
    BUILT_IN_PROFILES, Control, DIGITAL_BIT, DataType, Instruction, Master, Module, Protection, Slave, settings,
};
use busbench_engine::text::counted;
use egui::{DragValue, Grid, ScrollArea, Slider, Ui};

const BROWSER: &str = "Channels";
const SCAN: &str = "Scan";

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

fn first_master(live: &Live) -> Option<(usize, Master)> {
    (0..live.stations.len()).find_map(|station| Some((station, live.node(station)?)))
}

impl Form {
    fn show(&mut self, ui: &mut Ui, master: &Master, station: usize, context: &mut PanelContext<'_>) {
        let mut asks = false;
        ui.horizontal(|ui| {
            widgets::choice(
                ui,
                "Instruction",
                &mut self.instruction,
                Instruction::ALL.map(|instruction| (instruction, instruction.keyword())),
            );
            asks |= widgets::entered(&widgets::text_field(ui, &mut self.softwire, 50.0, "Softwire number"));
            ui.label("of node");
            let mut node = master.node;
            if ui.add(DragValue::new(&mut node).range(1..=126)).accessible_name("Node to ask").changed() {
                context.live.edit(station, move |master: &mut Master| master.node = node);
            }
        });
        ui.horizontal(|ui| {
            let types = DataType::SIMPLE.map(|(keyword, _)| keyword).into_iter().chain(["string20"]);
            widgets::choice(ui, "Type", &mut self.data_type, types.map(|keyword| (keyword.to_owned(), keyword)));
            if !self.instruction.loads() {
                asks |= widgets::entered(&widgets::text_field(ui, &mut self.value, 70.0, "Value"));
            }
            ui.label("offset");
            asks |= widgets::entered(&widgets::text_field(ui, &mut self.offset, 30.0, "Offset"));
        });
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
                context.live.send(station, &message);
            }
            if widgets::button(ui, "Edit its bits", "Edit the bits of the request") {
                context.actions.push(Action::EditBits(message, Vec::new()));
            }
        });
    }
}

fn show_module(ui: &mut Ui, module: &Module, (station, index): (usize, usize), low_word_first: bool, live: &mut Live) {
    ui.label(format!(
        "Node {}, serial {}: {}, {}",
        module.address(),
        module.serial(),
        counted(module.request_count, "request"),
        counted(module.error_count, "error")
    ));
    ui.horizontal_wrapped(|ui| {
        for (&softwire, variable) in &module.profile.variables {
            let (Some(control), bytes) = (variable.control, &module.memory[&softwire]) else { continue };
            let name = &module.profile.channel_names[&(softwire / 16)];
            let mask = if variable.data_type == DataType::Boolean { 1 } else { DIGITAL_BIT };
            let (mut is_on, own_name) = (bytes[0] & mask != 0, format!("{name} of node {}", module.address()));
            let changed = match control {
                Control::Lamp => {
                    widgets::lamp(ui, is_on, name).on_hover_text(format!("softwire 0x{softwire:02X}"));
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
                live.edit(station, move |slave: &mut Slave| {
                    drop(slave.modules[index].memory.insert(softwire, bytes.clone()))
                });
            }
        }
    });
}

impl PnetPanel {
    fn browser(&mut self, ui: &mut Ui, master: &Master, station: usize, live: &mut Live) {
        let found: Vec<_> = master
            .browsed
            .range((master.node, 0)..=(master.node, u16::MAX))
            .map(|(&(_, softwire), bytes)| (softwire, bytes))
            .collect();
        ui.horizontal_wrapped(|ui| {
            if widgets::main_button(ui, &format!("Browse node {}", master.node), "Browse the node") {
                live.send(station, "browse");
            }
            let watched = self.watched.filter(|(job, _)| live.runs_script(station, *job));
            let mut is_live = watched.is_some();
            let is_switched =
                ui.checkbox(&mut is_live, "Live").on_hover_text("Reads this channel twice a second").changed();
            for channel in found.chunk_by(|a, b| a.0 / 16 == b.0 / 16).map(|group| group[0].0 / 16) {
                let name =
                    master.profile.channel_names.get(&channel).cloned().unwrap_or_else(|| format!("Channel {channel}"));
                ui.selectable_value(&mut self.channel, channel, name);
            }
            if is_live && watched.is_none_or(|(_, channel)| channel != self.channel) {
                let started =
                    live.run_script(station, vec![format!("browse {}", self.channel)], None, 500 * MILLISECOND);
                self.watched = live.report(station, started).map(|job| (job, self.channel));
            } else if is_switched {
                live.stop_script(station);
            }
        });
        let rows = |ui: &mut Ui| {
            for &(softwire, bytes) in found.iter().filter(|(softwire, _)| softwire / 16 == self.channel) {
                self.writing = show_variable(ui, master, softwire, bytes)
                    .map_or(self.writing, |message| live.send(station, &message));
            }
        };
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| Grid::new("variables").striped(true).min_col_width(50.0).show(ui, rows));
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

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::pnet::PROTOCOL],
    cards: || Box::<PnetPanel>::default(),
    capture_tabs: Vec::new,
};

impl Panel for PnetPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        self.forms.resize(context.live.stations.len(), Form::default());
        if let Some(master) = context.live.node::<Master>(station) {
            let form = &mut self.forms[station];
            ui.weak(format!("Address {}", master.address));
            if station < 2 {
                form.show(ui, &master, station, context);
            }
            if ui.horizontal(|ui| send_box::show(ui, &mut form.typed, 215.0, context.live, station)).inner {
                context.live.send(station, &form.typed);
            }
            show_last_outcome(ui, context.live, station);
        } else if let Some(slave) = context.live.node::<Slave>(station) {
            if station < 2 {
                ui.horizontal(|ui| profile_choice::show(ui, BUILT_IN_PROFILES[0].0, &[], context));
            }
            for (index, module) in slave.modules.iter().enumerate() {
                ui.push_id(index, |ui| {
                    show_module(ui, module, (station, index), slave.settings.low_word_first, context.live)
                });
            }
        }
    }

    fn below_cards(&mut self, ui: &mut Ui, context: &mut PanelContext<'_>) {
        if !context.live.is_virtual() {
            return;
        }
        let Some((_, Master { settings: own, .. })) = first_master(context.live) else { return };
        let nodes: Vec<_> = own
            .nodes
            .iter()
            .copied()
            .chain(own.nodes.iter().max().map(|last| last + 1))
            .map(|node| node.to_string())
            .collect();
        ui.separator();
        ui.horizontal(|ui| {
            for (caption, key, value) in [
                ("Add a master", settings::MASTERS.key, (own.master_count + 1).to_string()),
                ("Add a slave", settings::NODE.key, nodes.join(",")),
            ] {
                let mut spec = context.live.connection.spec.clone();
                let is_possible = spec.set(key, &value).and_then(|()| spec.setup()).is_ok();
                let is_clicked = ui
                    .add_enabled(is_possible, egui::Button::new(caption))
                    .on_hover_text("Starts the bench anew")
                    .clicked();
                if is_clicked {
                    context.actions.push(Action::UseSpec(spec));
                }
            }
        });
    }

    fn poll(&mut self, context: &mut PanelContext<'_>) {
        let Some((station, _)) = first_master(context.live) else { return };
        self.scan.take_outcomes(station, context.live);
        if context.live.outcomes.iter().any(|(_, outcome)| Some(outcome.job) == self.writing && outcome.succeeded) {
            context.live.send(station, &format!("browse {}", self.channel));
        }
    }

    fn tabs(&self, live: &Live) -> Vec<&'static str> {
        first_master(live).map_or(Vec::new(), |_| vec![BROWSER, SCAN])
    }

    fn tab(&mut self, ui: &mut Ui, name: &str, context: &mut PanelContext<'_>) {
        let Some((station, master)) = first_master(context.live) else { return };
        if name == BROWSER {
            self.browser(ui, &master, station, context.live);
        } else if let Some(node) = self.scan.show(ui, station, context.live) {
            context.live.edit(station, move |master: &mut Master| master.node = node);
        }
    }
}
