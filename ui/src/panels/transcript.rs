//! The traffic of a UART capture as a terminal shows it, as text or hex.

use super::CaptureTab;
use crate::action::{Action, Actions};
use crate::document::Document;
use crate::layout::TabDef;
use crate::state::State;
use crate::theme::color;
use crate::widgets;
use busbench_engine::analysis::Transcript;

use busbench_engine::units::seconds_text;
use egui::{Label, RichText, ScrollArea, TextStyle, Ui};

pub static TAB: TabDef = TabDef { key: "terminal", title: "Terminal", is_open_at_first: true };

#[derive(Default)]
pub struct TranscriptTab {
    shows_hex: bool,
    transcript: Transcript,
    /// The frames that it is of.
    analysis_serial: u64,
}

impl CaptureTab for TranscriptTab {
    fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let document = &state.document;
        let mut is_stale =
            std::mem::replace(&mut self.analysis_serial, document.analysis_serial) != document.analysis_serial;
        ui.horizontal_wrapped(|ui| {
            for (shows_hex, caption) in [(false, "As text"), (true, "As hex")] {
                if widgets::toggle(ui, self.shows_hex == shows_hex, caption).clicked() {
                    (self.shows_hex, is_stale) = (shows_hex, true);
                }
            }
            if widgets::button(ui, "Clear", "Clear the terminal") {
                self.transcript = Transcript::new(self.shows_hex, document.analysis.finished_count());
            }
            if ui.button("Copy").clicked() {
                actions.push(Action::Copy(
                    self.transcript.rows().iter().map(|row| row.text(&document.analysis) + "\n").collect(),
                ));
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
    let area = ScrollArea::both().id_salt("rows").min_scrolled_height(40.0).auto_shrink(false).stick_to_bottom(true);
    area.show_rows(ui, ui.spacing().interact_size.y, rows.len(), |ui, range| {
        for row in &rows[range] {
            ui.horizontal(|ui| {
                let head = format!("{:>11} {:<10}", seconds_text(row.start_ns), document.line_name(row.line));
                ui.label(RichText::new(head).monospace().weak());
                let ink = document.parties().of_line(row.line).ink();
                ui.add(
                    Label::new(RichText::new(row.text(&document.analysis)).monospace().color(color(ui, ink)))
                        .extend()
                        .selectable(true),
                );
            });
        }
    });
}
