//! The traffic of a UART capture as a terminal shows it, as text or hex.

use super::CaptureTab;
use crate::document::Document;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::analysis::Transcript;
use busbench_engine::diagram::Ink;
use busbench_engine::units::seconds_text;
use egui::{Label, RichText, ScrollArea, TextStyle, Ui};

#[derive(Default)]
pub struct TranscriptTab {
    shows_hex: bool,
    transcript: Transcript,
    /// The frames that it is of.
    analysis_serial: u64,
}

impl CaptureTab for TranscriptTab {
    fn title(&self) -> &'static str {
        "Terminal"
    }

    fn show(&mut self, ui: &mut Ui, document: &Document, _timeline: &mut Timeline) {
        let mut is_stale =
            std::mem::replace(&mut self.analysis_serial, document.analysis_serial) != document.analysis_serial;
        ui.horizontal(|ui| {
            is_stale |= ui.radio_value(&mut self.shows_hex, false, "As text").changed();
            is_stale |= ui.radio_value(&mut self.shows_hex, true, "As hex").changed();
            if widgets::button(ui, "Clear", "Clear the terminal") {
                self.transcript = Transcript::new(self.shows_hex, document.analysis.finished_count());
            }
            if ui.button("Copy").clicked() {
                ui.ctx()
                    .copy_text(self.transcript.rows().iter().map(|row| row.text(&document.analysis) + "\n").collect());
            }
        });
        if is_stale {
            self.transcript = Transcript::new(self.shows_hex, 0);
        }
        self.transcript.extend(&document.analysis);
        show_transcript(ui, &self.transcript, document);
    }
}

fn show_transcript(ui: &mut Ui, transcript: &Transcript, document: &Document) {
    let rows = transcript.rows();
    ui.spacing_mut().item_spacing.y = 1.0;
    ui.spacing_mut().interact_size.y = ui.text_style_height(&TextStyle::Monospace);
    let area = ScrollArea::both().auto_shrink(false).stick_to_bottom(true);
    area.show_rows(ui, ui.spacing().interact_size.y, rows.len(), |ui, range| {
        for row in &rows[range] {
            ui.horizontal(|ui| {
                let head = format!("{:>11} {:<10}", seconds_text(row.start_ns), document.line_name(row.line));
                ui.label(RichText::new(head).monospace().weak());
                let ink = if row.line.index() == 0 { Ink::Accent } else { Ink::Text };
                ui.add(
                    Label::new(RichText::new(row.text(&document.analysis)).monospace().color(color(ui, ink)))
                        .extend()
                        .selectable(true),
                );
            });
        }
    });
}
