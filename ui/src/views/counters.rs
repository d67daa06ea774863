//! Frames and errors as the decoder counts them, by line and by kind.

use crate::document::Document;
use crate::theme::color;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::text::counted;
use egui::{Label, ScrollArea, Ui};

pub fn show(ui: &mut Ui, document: &mut Document) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        widgets::heading(ui, "Counters");
        if widgets::on_the_right(ui, |ui| widgets::small_button(ui, "Reset", "Reset all counters")) {
            document.analysis.counters.reset();
        }
    });
    ScrollArea::vertical()
        .id_salt("counters")
        .max_height(170.0)
        .min_scrolled_height(170.0)
        .auto_shrink([false, true])
        .show(ui, |ui| {
            for line in document.capture().line_ids().filter(|&line| document.analysis.decodes(line)) {
                let count = &document.analysis.counters.lines[line.index()];
                let text = format!(
                    "{}: {}, {} faulty",
                    document.line_name(line),
                    counted(count.frames, "frame"),
                    count.faulty_frames
                );
                ui.add(Label::new(text).truncate());
            }
            for (kind, count) in document.analysis.counters.by_kind() {
                ui.horizontal(|ui| {
                    ui.colored_label(color(ui, Ink::Error), format!("{count} × {}", kind.title))
                        .on_hover_text(kind.usual_cause);
                    if widgets::on_the_right(ui, |ui| {
                        widgets::small_button(ui, "Reset", format!("Reset {}", kind.code))
                    }) {
                        document.analysis.counters.reset_kind(kind);
                    }
                });
            }
        });
    ui.add_space(4.0);
}
