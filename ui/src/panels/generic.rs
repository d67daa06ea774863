//! The card of a protocol that has none of its own: a message to send, how the last one ended, and the node's readings.

use super::bench::Bench;
use super::{Panel, card, send_box};
use crate::widgets::{self, Figure};
use busbench_engine::protocol::Side;
use busbench_engine::text::printable;
use egui::Ui;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct GenericPanel {
    /// By station.
    messages: BTreeMap<usize, String>,
}

impl Panel for GenericPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        let (own, protocol) = (&bench.live.stations[station], bench.live.protocol());
        widgets::explained(widgets::hint(ui, own.role.about), protocol, own.role.about);
        if own.role.sides.contains(&Side::Sending) {
            let examples = if own.role == protocol.sending_role { protocol.demo_messages } else { &[] };
            let message = self
                .messages
                .entry(station)
                .or_insert_with(|| examples.first().copied().unwrap_or_default().to_owned());
            if send_box::show(ui, message, station, bench) {
                bench.send(station, message);
            }
            card::outcome(ui, station, bench);
        }
        let (mut readings, gauges) = (own.node.readings(), protocol.meanings.gauges);
        card::gauges(ui, &own.name, gauges, &readings);
        readings.retain(|(name, value)| *value != "" && gauges.iter().all(|gauge| gauge.reading != *name));
        let readings: Vec<_> = readings.into_iter().map(|(name, value)| (name.replace('_', " "), value)).collect();
        let counts: Vec<_> =
            readings.iter().filter_map(|(name, value)| Some(Figure::count(value.as_u64()?, name))).collect();
        for pair in counts.chunks(2) {
            widgets::figures(ui, &own.name, pair);
        }
        for (name, value) in readings.iter().filter(|(_, value)| !value.is_u64() && !value.is_null()) {
            widgets::hint(ui, format!("{name}: {}", value.as_str().map_or_else(|| value.to_string(), printable)));
        }
    }
}
