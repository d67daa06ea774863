//! The CAN tabs that also serve a file: traffic by identifier, and the bit timing calculator.

use super::CaptureTab;
use crate::action::{Action, Actions};
use crate::layout::TabDef;
use crate::state::State;
use crate::theme::color;
use crate::timeline::Move;
use crate::widgets;
use busbench_engine::analysis::{CanTraffic, IdentifierRow};
use busbench_engine::capture::{CanKind, SECOND, Span};
use busbench_engine::diagram::Ink;
use busbench_engine::layer::can::settings::parse_sample_point;
use busbench_engine::protocols::can::bit_timing::BitTiming;
use busbench_engine::text::counted;
use busbench_engine::units::{duration_text, parse_rate};
use egui::{RichText, ScrollArea, Ui};

pub static IDENTIFIERS: TabDef = TabDef { key: "identifiers", title: "Identifiers", is_open_at_first: true };
pub static BIT_TIMING: TabDef = TabDef { key: "bit-timing", title: "Bit timing", is_open_at_first: false };

#[derive(Default)]
pub struct IdentifiersTab {
    traffic: CanTraffic,
    /// The frames that the table is of.
    analysis_serial: u64,
}

pub struct BitTimingTab {
    clock: String,
    bitrate: String,
    sample_point: String,
}

impl Default for BitTimingTab {
    fn default() -> Self {
        Self { clock: "20MHz".to_owned(), bitrate: "250k".to_owned(), sample_point: "70".to_owned() }
    }
}

impl CaptureTab for IdentifiersTab {
    fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let document = &state.document;
        if std::mem::replace(&mut self.analysis_serial, document.analysis_serial) != document.analysis_serial {
            self.traffic = CanTraffic::default();
        }
        self.traffic.extend(&document.analysis);
        ui.horizontal_wrapped(|ui| {
            if widgets::button(ui, "Clear", "Clear the identifiers") {
                self.traffic.clear();
            }
            let end_ns = document.capture().end_ns;
            let recent = Span::new((end_ns - SECOND).max(0), end_ns);
            let load = CanTraffic::load_percent(&document.analysis, recent);
            ui.label(format!(
                "{}. Bus load in the last {}: {load:.1} %",
                counted(self.traffic.rows().len(), "identifier"),
                duration_text(recent.length_ns())
            ));
        });
        ui.label(
            RichText::new(format!(
                "{:>9} {:>9} {:>10}  last data; changed bytes are underlined",
                "ID", "count", "period"
            ))
            .monospace()
            .weak(),
        );
        (ui.spacing_mut().interact_size.y, ui.spacing_mut().item_spacing.y) = (18.0, 2.0);
        ScrollArea::both().id_salt("rows").min_scrolled_height(40.0).auto_shrink(false).show_rows(
            ui,
            ui.spacing().interact_size.y,
            self.traffic.rows().len(),
            |ui, range| {
                for row in self.traffic.rows().skip(range.start).take(range.len()) {
                    if ui.horizontal(|ui| show_row(ui, row)).inner {
                        actions.push(Action::Move(Move::Select(Some(row.last_index))));
                    }
                }
            },
        );
    }
}

impl CaptureTab for BitTimingTab {
    fn show(&mut self, ui: &mut Ui, _state: &State, _actions: &mut Actions) {
        ui.horizontal_wrapped(|ui| {
            for (title, text) in [
                ("Clock", &mut self.clock),
                ("Wanted bit rate", &mut self.bitrate),
                ("Wanted sample point", &mut self.sample_point),
            ] {
                ui.add(egui::Label::new(title).extend());
                widgets::text_field(ui, text, 70.0, title);
            }
        });
        ui.weak("A quantum is 2 × (BRP + 1) clock cycles. A bit is 1 + (TSEG1 + 1) + (TSEG2 + 1) quanta. The best choice is first.");
        let choices = || {
            BitTiming::choices(
                parse_rate(&self.clock)?.into(),
                parse_rate(&self.bitrate)?,
                parse_sample_point(&self.sample_point)?,
            )
        };
        match choices() {
            Ok(choices) => {
                for timing in &choices {
                    ui.monospace(timing.text());
                }
            }
            Err(problem) => widgets::problem(ui, &problem),
        }
    }
}

/// True if it was clicked.
fn show_row(ui: &mut Ui, row: &IdentifierRow) -> bool {
    let head = format!(
        "{:>9} {:>9} {:>10} ",
        row.last.id_text(),
        row.count,
        row.period_ns().map_or(String::new(), duration_text)
    );
    let is_clicked = ui
        .add(egui::Label::new(RichText::new(head).monospace()).sense(egui::Sense::click()))
        .on_hover_text("Show the last one")
        .clicked();
    if row.last.kind == CanKind::Remote {
        ui.monospace("remote request");
    }
    for (place, byte) in row.last.data.iter().enumerate() {
        let text = RichText::new(format!("{byte:02X}")).monospace();
        ui.label(if row.changed_bytes >> place & 1 == 1 {
            text.underline().color(color(ui, Ink::Accent))
        } else {
            text
        });
    }
    is_clicked
}
