//! Modbus: the master's request form, poll table and scan; the device's controls and tables.

mod device_card;
mod master_card;
mod poll_table;
mod tables;

use super::bench::Bench;
use super::{Panel, PanelDef, scan};
use crate::layout::TabDef;
use crate::live::Live;
use busbench_engine::protocols;
use busbench_engine::protocols::modbus::{Device, Master, TableKind, Unit};
use egui::Ui;
use std::path::PathBuf;

static POLL: TabDef = TabDef { key: "poll", title: "Poll", is_open_at_first: true };
static TABLES: TabDef = TabDef { key: "device-tables", title: "Device tables", is_open_at_first: true };

#[derive(Default)]
pub struct ModbusPanel {
    master_cards: [master_card::MasterCard; 2],
    poll_table: poll_table::PollTable,
    scan: scan::Scan,
    tables: tables::Tables,
    /// The profile and the units of the device as last seen.
    last_device: Option<(Option<PathBuf>, Vec<Unit>)>,
    /// They have yet to be put into the new bench.
    awaits_tables: bool,
}

impl ModbusPanel {
    /// A bench that starts anew with the same profile keeps what the tables held. A replay starts fresh.
    fn keep_tables(&mut self, bench: &mut Bench<'_>) {
        let (Some((station, device)), None) = (bench.live.find_node::<Device>(), &bench.state.replay_run) else {
            return;
        };
        let profile = bench.live.session.plan.device.clone();
        let earlier = self.last_device.replace((profile.clone(), device.units.clone()));
        if let Some((_, units)) = earlier.filter(|(old, _)| *old == profile)
            && self.awaits_tables
        {
            bench.edit(station, move |device: &mut Device| {
                for (old, kind) in units.iter().flat_map(|old| TableKind::ALL.map(|kind| (old, kind))) {
                    device
                        .unit_mut(old.id)
                        .and_then(|unit| unit.table_mut(kind).write(old.table(kind).first, old.table(kind).values()));
                }
            });
        }
        self.awaits_tables = false;
    }
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::modbus::RTU, &protocols::modbus::ASCII],
    cards: || Box::<ModbusPanel>::default(),
    capture_tabs: &[],
};

impl Panel for ModbusPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        if let Some(device) = bench.live.node(station) {
            device_card::show(ui, device, station, bench);
        } else if let Some((card, master)) = self.master_cards.get_mut(station).zip(bench.live.node(station)) {
            card.show(ui, master, station, bench);
        }
    }

    fn take_outcomes(&mut self, bench: &mut Bench<'_>) {
        self.keep_tables(bench);
        if let Some((master, _)) = bench.live.find_node::<Master>() {
            self.poll_table.take_outcomes(master, bench.live);
            self.scan.take_outcomes(master, bench.live);
        }
    }

    fn begin_anew(&mut self) {
        self.poll_table.begin_anew();
        self.scan.begin_anew();
        self.awaits_tables = true;
    }

    fn tabs(&self, live: &Live) -> Vec<&'static TabDef> {
        let (has_master, has_device) = (live.find_node::<Master>().is_some(), live.find_node::<Device>().is_some());
        [(&POLL, has_master), (&scan::TAB, has_master), (&TABLES, has_device)]
            .into_iter()
            .filter(|(_, has)| *has)
            .map(|(def, _)| def)
            .collect()
    }

    fn tab(&mut self, ui: &mut Ui, def: &TabDef, bench: &mut Bench<'_>) {
        match (bench.live.find_node::<Master>(), bench.live.find_node::<Device>()) {
            (Some((station, master)), _) if *def == POLL => self.poll_table.show(ui, (station, master.unit), bench),
            (Some((station, _)), _) if *def == scan::TAB => {
                if let Some(unit) = self.scan.show(ui, station, bench) {
                    bench.edit(station, move |master: &mut Master| master.unit = unit);
                }
            }
            (_, Some((station, device))) => self.tables.show(ui, device, station, bench),
            _ => {}
        }
    }
}
