//! The card of a protocol that has none of its own: a message to send, how the last one ended, and the node's readings.

use super::{Panel, PanelContext, send_box, show_last_outcome};
use busbench_engine::protocol::Side;
use busbench_engine::text::printable;
use egui::{Grid, Label, Ui};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct GenericPanel {
    /// By station.
    messages: BTreeMap<usize, String>,
}

impl Panel for GenericPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        let live = &mut *context.live;
        let role = live.stations[station].role;
        ui.weak(role.about);
        if role.sides.contains(&Side::Sending) {
            let protocol = live.connection.spec.protocol;
            let examples = if role == protocol.sending_role { protocol.demo_messages } else { &[] };
            let example = examples.first().copied().unwrap_or_default();
            let message = self.messages.entry(station).or_insert_with(|| example.to_owned());
            if ui.horizontal(|ui| send_box::show(ui, message, 215.0, live, station)).inner {
                live.send(station, message);
            }
            show_last_outcome(ui, live, station);
        }
        Grid::new("readings").num_columns(2).show(ui, |ui| {
            for (name, value) in live.stations[station].node.readings() {
                let text = value.as_str().map_or_else(|| value.to_string(), printable);
                ui.weak(name.replace('_', " "));
                ui.add(Label::new(text).truncate());
                ui.end_row();
            }
        });
    }
}
