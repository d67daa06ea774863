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
use busbench_engine::protocols::modbus::{Device, Master, MasterEdit, TableKind, Unit};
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
    /// A bench that starts anew with the same profile keeps what the tables held. A replay and a lab start fresh.
    fn keep_tables(&mut self, bench: &mut Bench<'_>) {
        let (Some((station, device)), None) = (bench.live.find_node::<Device>(), &bench.state.replay_run) else {
            return;
        };
        if bench.state.document.is_staged {
            return;
        }
        let profile = bench.live.session.plan.device.clone();
        let earlier = self.last_device.replace((profile.clone(), device.units.clone()));
        if let Some((_, units)) = earlier.filter(|(old, _)| *old == profile)
            && self.awaits_tables
        {
            for (old, kind) in units.iter().flat_map(|old| TableKind::ALL.map(|kind| (old, kind))) {
                let (before, now) =
                    (old.table(kind), device.units.iter().find(|unit| unit.id == old.id).map(|unit| unit.table(kind)));
                let Some(fresh) = now.and_then(|now| now.read(before.first, before.values().len())) else { continue };
                let cells: Vec<_> = (before.first..=u16::MAX).zip(before.values().iter().zip(fresh)).collect();
                for run in cells.chunk_by(|(_, a), (_, b)| (a.0 == a.1) == (b.0 == b.1)) {
                    let (address, (kept, usual)) = run[0];
                    if kept != usual {
                        let values = run.iter().map(|(_, (kept, _))| **kept).collect();
                        device_card::write(bench, station, (old.id, kind, address), values);
                    }
                }
            }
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
                    bench.adjust(station, "unit", MasterEdit::Unit(unit));
                }
            }
            (_, Some((station, device))) => self.tables.show(ui, device, station, bench),
            _ => {}
        }
    }
}
