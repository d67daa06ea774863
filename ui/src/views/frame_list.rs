//! The table of frames. Only the rows in view are described.

use super::filter_field::FilterField;
use crate::document::Document;
use crate::task::work_a_while;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::analysis::filter::{Filter, Matches};
use busbench_engine::diagram::Ink;
use busbench_engine::text::counted;
use busbench_engine::units::{seconds_text, spaced_hex};
use egui::{Align, Label, RichText, Sense, Ui};
use egui_extras::{Column, TableBuilder, TableRow};

const ROW_HEIGHT: f32 = 18.0;
const MOST_BYTES_SHOWN: usize = 32;

#[derive(Default)]
pub struct FrameList {
    only_errors: bool,
    field: FilterField,
    /// A search leaves the other frames in the list.
    shows_others: bool,
    matches: Option<Matches>,
    /// That of the analysis in which the matches were sought.
    serial: u64,
    /// A search that waits for more frames to be looked at, and its direction.
    wanted_step: Option<isize>,
    /// The rows when it was last shown, to tell when there are new ones to follow.
    row_count: usize,
}

impl FrameList {
    /// Selects the next match, or the one before.
    pub fn search(&mut self, step: isize) {
        self.wanted_step = Some(step);
    }

    /// Goes on with the filter, whichever tab is in view.
    pub fn work(&mut self, context: &egui::Context, document: &Document, timeline: &mut Timeline) {
        let (capture, analysis) = (document.capture(), &document.analysis);
        if std::mem::replace(&mut self.serial, document.analysis_serial) != document.analysis_serial {
            let filter = self.field.parse(&analysis.vocabulary()).ok().flatten();
            let with_errors = |filter: Filter| if self.only_errors { filter.of_faulty_frames() } else { filter };
            self.matches = filter.map(with_errors).map(Matches::new);
        }
        let Some(matches) = &mut self.matches else { return self.wanted_step = None };
        work_a_while(context, || matches.advance(capture, analysis));
        let (indices, is_done) = (&matches.indices, matches.sweep.percent_done(analysis).is_none());
        let before = |index: usize| indices.partition_point(|&other| (other as usize) < index);
        let found = match self.wanted_step {
            Some(1..) => indices.get(before(timeline.selected.map_or(0, |selected| selected + 1))).or(if is_done {
                indices.get(indices.first_index())
            } else {
                None
            }),
            Some(_) if is_done => {
                timeline.selected.and_then(|selected| indices.get(before(selected).checked_sub(1)?)).or(indices.last())
            }
            _ => None,
        };
        if is_done || found.is_some() {
            self.wanted_step = None;
        }
        if let Some(&index) = found {
            timeline.select(document, index as usize);
        }
    }

    fn controls(&mut self, ui: &mut Ui, document: &Document, timeline: &mut Timeline) {
        let (analysis, vocabulary) = (&document.analysis, document.analysis.vocabulary());
        ui.horizontal(|ui| {
            let field = self.field.show(ui, "Filter", "filter, such as bytes contains 0B03", 250.0, &vocabulary);
            if field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter)) {
                self.search(1);
            }
            if self.matches.is_some() {
                for (.., step) in [("←", "Previous match", -1), ("→", "Next match", 1)]
                    .into_iter()
                    .filter(|(caption, name, _)| widgets::button(ui, caption, *name))
                {
                    self.search(step);
                }
                timeline.list_lags |= ui.checkbox(&mut self.shows_others, "Show the rest").changed();
            }
            if field.changed() | ui.checkbox(&mut self.only_errors, "Only faulty ones").changed() {
                (self.serial, timeline.list_lags) = (0, true);
                ui.ctx().request_repaint();
            }
            let text = self.matches.as_ref().map_or_else(
                || format!("{}, {} faulty", counted(analysis.finished_count(), "frame"), analysis.faulty().len()),
                |matches| {
                    let progress =
                        matches.sweep.percent_done(analysis).map(|percent| format!(" in the first {percent} %"));
                    format!(
                        "{} of {} match{}",
                        matches.indices.len(),
                        analysis.finished_count(),
                        progress.unwrap_or_default()
                    )
                },
            );
            ui.add(Label::new(text).truncate());
        });
        self.field.show_mistake(ui, &vocabulary);
        if let Some(problem) = &document.problem {
            widgets::problem(ui, problem);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, timeline: &mut Timeline) {
        self.controls(ui, document, timeline);
        let analysis = &document.analysis;
        let matching = if self.shows_others { None } else { self.matches.as_ref().map(|matches| &matches.indices) };
        let chosen = matching.or(self.only_errors.then(|| analysis.faulty()));
        let place_of =
            |index: usize| chosen.map_or(index, |chosen| chosen.partition_point(|&other| (other as usize) < index));
        let first_place = place_of(analysis.index_from(document.capture().start_ns));
        let row_count = place_of(analysis.count()) - first_place;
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
        if let Some(index) = timeline.selected
            && std::mem::take(&mut timeline.list_lags)
        {
            let row = place_of(index).saturating_sub(first_place);
            table = table.scroll_to_row(row, None);
        } else if timeline.follows && has_grown {
            table = table.scroll_to_row(row_count.saturating_sub(1), Some(Align::BOTTOM));
        }
        let table = table.header(ROW_HEIGHT, |mut header| {
            for title in ["No.", "Time (s)", "Line", "Frame", "Errors", "Bytes"] {
                header.col(|ui| {
                    ui.weak(title);
                });
            }
        });
        table.body(|body| {
            body.rows(ROW_HEIGHT, row_count, |mut row| {
                let place = first_place + row.index();
                let index = chosen.and_then(|chosen| chosen.get(place)).map_or(place, |&index| index as usize);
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
    let mut cell = |text: RichText, ink| {
        row.col(|ui| {
            ui.add(Label::new(text.color(color(ui, ink))).truncate());
        });
    };
    cell(RichText::new((index + 1).to_string()).monospace(), Ink::Faint);
    cell(RichText::new(seconds_text(entry.head.span.start_ns)).monospace(), Ink::Text);
    cell(document.line_name(entry.head.line).into(), Ink::Text);
    cell(summary.into(), Ink::Text);
    cell(errors.into(), if entry.is_faulty() { Ink::Error } else { Ink::Faint });
    cell(RichText::new(bytes).monospace(), Ink::Text);
}
