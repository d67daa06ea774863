//! One frame in full: what went wrong, its fields and its bytes.

use crate::app::Action;
use crate::document::Document;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::analysis::values::Database;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::{Description, Meanings, ascii_text, bytes_text};
use busbench_engine::text::printable;
use busbench_engine::units::{duration_text, seconds_text};
use egui::{Grid, Label, RichText, ScrollArea, Ui};

/// A longer value gets the whole width, under its name.
const LONGEST_BESIDE_NAME: usize = 100;

pub fn show(
    ui: &mut Ui,
    document: &Document,
    database: Option<&Database>,
    timeline: &mut Timeline,
    actions: &mut Vec<Action>,
) {
    ui.add_space(4.0);
    let analysis = &document.analysis;
    let finished = timeline.inspected(document).filter(|&index| index < analysis.finished_count());
    let Some((index, entry)) = finished.and_then(|index| Some((index, analysis.get(index)?))) else {
        widgets::heading(ui, "Inspector");
        ui.weak("Click a frame in the diagram or the list to see its fields and what went wrong.");
        return;
    };
    let (description, span) = (analysis.describe(entry), entry.head.span);
    ui.horizontal(|ui| {
        widgets::heading(ui, &format!("Frame {}", index + 1));
        widgets::on_the_right(ui, |ui| {
            for (caption, name, step) in [("→", "Next frame", 1), ("←", "Previous frame", -1)] {
                if widgets::small_button(ui, caption, name) {
                    timeline.select_neighbour(document, step);
                }
            }
        });
    });
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add(Label::new(RichText::new(&description.summary).strong()).wrap().selectable(true));
        ui.weak(format!(
            "{} at {} s, for {}",
            document.line_name(entry.head.line),
            seconds_text(span.start_ns),
            duration_text(span.length_ns())
        ));
        ui.horizontal(|ui| {
            if let Some(message) = description.message.as_ref()
                && analysis.protocol_of(entry) == document.spec().protocol
                && ui.button("Edit its bits").clicked()
            {
                actions.push(Action::EditBits(message.clone(), Vec::new()));
            }
            if ui.button("Zoom to it").clicked() {
                timeline.zoom_to(document.capture(), span.widened(analysis.bit_ns()), 20);
            }
        });
        for mark in analysis.faults_in(entry, document.capture()) {
            ui.colored_label(color(ui, Ink::Fault), format!("Injected: {}", printable(&mark.text)));
        }
        for finding in &description.findings {
            ui.separator();
            widgets::verdict(ui, false, finding.kind.title);
            ui.add(Label::new(&finding.text).wrap().selectable(true));
            ui.weak(format!("Usual cause: {}", finding.kind.usual_cause));
        }
        ui.separator();
        if let Some(database) = database
            && analysis.is_intact(entry)
        {
            for (name, text) in database.readings(&description) {
                ui.label(format!("{name} = {text}"));
            }
        }
        show_fields(ui, &description, &analysis.protocol_of(entry).meanings);
    });
}

fn show_fields(ui: &mut Ui, description: &Description, meanings: &Meanings) {
    let rows =
        description.fields.iter().map(|field| (field.key.trim_end_matches("_ns").replace('_', " "), field.text()));
    let mut data = vec![("bytes".to_owned(), bytes_text(&description.bytes))];
    if meanings.text.is_none_or(|key| description.value(key).is_null())
        && let Some(text) = ascii_text(&description.bytes)
    {
        data.push(("as text".to_owned(), text));
    }
    let (long, short): (Vec<_>, Vec<_>) = rows.chain(data).partition(|(_, value)| value.len() > LONGEST_BESIDE_NAME);
    let value_width = ui.available_width() - 100.0;
    Grid::new("fields").num_columns(2).min_col_width(88.0).max_col_width(value_width).min_row_height(14.0).show(
        ui,
        |ui| {
            for (name, value) in short {
                ui.weak(name);
                ui.add(Label::new(RichText::new(value).monospace()).wrap().selectable(true));
                ui.end_row();
            }
        },
    );
    for (name, value) in long {
        ui.weak(name);
        ui.add(Label::new(RichText::new(value).monospace()).wrap().selectable(true));
    }
}
