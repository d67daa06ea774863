//! Modbus: the master's request form, poll table and scan; the device's controls and tables.

mod device_card;
mod master_card;
mod poll_table;
mod tables;

use super::PanelDef;
use super::{Panel, PanelContext};
use crate::live::Live;
use busbench_engine::protocol::Role;
use busbench_engine::protocols;
use busbench_engine::protocols::modbus::{DEVICE, Device, MASTER, TableKind, Unit};
use busbench_engine::replay::PLAYER;
use chrono::{DateTime, FixedOffset};
use egui::Ui;
use std::path::PathBuf;

const POLL: &str = "Poll";
const SCAN: &str = "Scan";
const TABLES: &str = "Device tables";

#[derive(Default)]
pub struct ModbusPanel {
    master_cards: [master_card::MasterCard; 2],
    poll_table: poll_table::PollTable,
    scan: super::scan::Scan,
    tables: tables::Tables,
    /// The bench, the profile and the units of the device as last seen.
    last_device: Option<(DateTime<FixedOffset>, Option<PathBuf>, Vec<Unit>)>,
}

fn station_of(live: &Live, role: &Role) -> Option<usize> {
    live.stations.iter().position(|station| station.role == role)
}

impl ModbusPanel {
    /// A bench that starts anew with the same profile keeps what the tables held. A replay starts fresh.
    fn keep_tables(&mut self, live: &mut Live) {
        let (Some(station), None) = (station_of(live, &DEVICE), station_of(live, &PLAYER)) else { return };
        let is_earlier = |(started, profile, _): &mut (_, _, _)| {
            *started != live.session.started && *profile == live.connection.device
        };
        if let Some((.., units)) = self.last_device.take_if(is_earlier) {
            live.edit(station, move |device: &mut Device| {
                for (old, kind) in units.iter().flat_map(|old| TableKind::ALL.map(|kind| (old, kind))) {
                    device
                        .unit_mut(old.id)
                        .and_then(|unit| unit.table_mut(kind).write(old.table(kind).first, old.table(kind).values()));
                }
            });
        }
        let units = live.stations[station].node.view::<Device>().map(|device| device.units.clone());
        self.last_device = units.map(|units| (live.session.started, live.connection.device.clone(), units));
    }
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::modbus::RTU, &protocols::modbus::ASCII],
    cards: || Box::<ModbusPanel>::default(),
    capture_tabs: Vec::new,
};

impl Panel for ModbusPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        if *context.live.stations[station].role == DEVICE {
            device_card::show(ui, station, context);
        } else if let Some(card) = self.master_cards.get_mut(station) {
            card.show(ui, station, context);
        }
    }

    fn poll(&mut self, context: &mut PanelContext<'_>) {
        self.keep_tables(context.live);
        if let Some(master) = station_of(context.live, &MASTER) {
            self.poll_table.take_outcomes(master, context.live);
            self.scan.take_outcomes(master, context.live);
        }
    }

    fn tabs(&self, live: &Live) -> Vec<&'static str> {
        let tabs = [(POLL, &MASTER), (SCAN, &MASTER), (TABLES, &DEVICE)];
        tabs.into_iter().filter(|(_, role)| station_of(live, role).is_some()).map(|(tab, _)| tab).collect()
    }

    fn tab(&mut self, ui: &mut Ui, name: &str, context: &mut PanelContext<'_>) {
        match (name, station_of(context.live, &MASTER), station_of(context.live, &DEVICE)) {
            (POLL, Some(master), _) => self.poll_table.show(ui, master, context),
            (SCAN, Some(master), _) => {
                if let Some(unit) = self.scan.show(ui, master, context.live) {
                    context.live.edit(master, move |master: &mut busbench_engine::protocols::modbus::Master| {
                        master.unit = unit
                    });
                }
            }
            (TABLES, _, Some(device)) => self.tables.show(ui, device, context.live),
            _ => {}
        }
    }
}
