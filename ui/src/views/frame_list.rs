//! The table of frames. Only the rows in view are described.

use crate::document::Document;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::units::{counted, seconds_text, spaced_hex};
use egui::{Align, Label, RichText, Sense, Ui};
use egui_extras::{Column, TableBuilder, TableRow};

const ROW_HEIGHT: f32 = 18.0;
const MOST_BYTES_SHOWN: usize = 32;

#[derive(Default)]
pub struct FrameList {
    only_errors: bool,
    /// The rows when it was last shown, to tell when there are new ones to follow.
    row_count: usize,
}

impl FrameList {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, timeline: &mut Timeline) {
        let analysis = &document.analysis;
        let faulty = analysis.faulty();
        ui.horizontal(|ui| {
            ui.label(format!("{}, {} faulty", counted(analysis.finished_count(), "frame"), faulty.len()));
            timeline.list_lags |= ui.checkbox(&mut self.only_errors, "Only faulty ones").changed();
            if let Some(problem) = &document.problem {
                widgets::problem(ui, problem);
            }
        });
        let row_count = if self.only_errors { faulty.len() } else { analysis.count() };
        let has_grown = std::mem::replace(&mut self.row_count, row_count) != row_count;
        let mut table = TableBuilder::new(ui)
            .striped(true)
            .sense(Sense::click())
            .auto_shrink(false)
            .animate_scrolling(false)
            .min_scrolled_height(0.0)
            .cell_layout(egui::Layout::left_to_right(Align::Center))
            .column(Column::exact(46.0).clip(true))
            .column(Column::exact(82.0).clip(true))
            .column(Column::exact(66.0).clip(true))
            .column(Column::initial(300.0).clip(true).resizable(true))
            .column(Column::initial(125.0).clip(true).resizable(true))
            .column(Column::remainder().clip(true));
        if let Some(index) = timeline.selected.filter(|_| std::mem::take(&mut timeline.list_lags)) {
            let row = if self.only_errors { faulty.partition_point(|&other| (other as usize) < index) } else { index };
            table = table.scroll_to_row(row, None);
        } else if timeline.follows && has_grown {
            table = table.scroll_to_row(row_count.saturating_sub(1), Some(Align::BOTTOM));
        }
        let table = table.header(ROW_HEIGHT, |mut header| {
            for title in ["No.", "Time (s)", "Line", "Frame", "Errors", "Bytes"] {
                header.col(|ui| drop(ui.weak(title)));
            }
        });
        table.body(|body| {
            body.rows(ROW_HEIGHT, row_count, |mut row| {
                let index = if self.only_errors {
                    faulty.get(row.index()).map_or(0, |&index| index as usize)
                } else {
                    row.index()
                };
                row.set_selected(timeline.selected == Some(index));
                show_cells(&mut row, document, index);
                if row.response().clicked() {
                    timeline.select(document, index);
                    timeline.list_lags = false;
                }
            });
        });
    }
}

fn show_cells(row: &mut TableRow<'_, '_>, document: &Document, index: usize) {
    let analysis = &document.analysis;
    let Some(entry) = analysis.get(index) else { return };
    let (summary, errors, bytes) = if index < analysis.finished_count() {
        let description = analysis.describe(entry);
        let codes: Vec<_> = analysis.errors_of(entry).map(|kind| kind.code).collect();
        (
            description.summary,
            codes.join(", "),
            spaced_hex(&description.bytes[..description.bytes.len().min(MOST_BYTES_SHOWN)]),
        )
    } else {
        ("in progress".to_owned(), String::new(), String::new())
    };
    let mut cell =
        |text: RichText, ink| drop(row.col(|ui| drop(ui.add(Label::new(text.color(color(ui, ink))).truncate()))));
    cell(RichText::new((index + 1).to_string()).monospace(), Ink::Faint);
    cell(RichText::new(seconds_text(entry.head.span.start_ns)).monospace(), Ink::Text);
    cell(document.line_name(entry.head.line).into(), Ink::Text);
    cell(summary.into(), Ink::Text);
    cell(errors.into(), if entry.is_faulty() { Ink::Error } else { Ink::Faint });
    cell(RichText::new(bytes).monospace(), Ink::Text);
}
