//! Load, frames and errors by kind, node and time; response times; and the measured bit rate.

use crate::action::{Action, Actions};
use crate::document::Document;
use crate::task::work_a_while;
use crate::theme::color;
use crate::timeline::Move;
use crate::widgets;
use busbench_engine::analysis::statistics::{Count, Statistics};
use busbench_engine::capture::{MILLISECOND, SECOND};
use busbench_engine::diagram::Ink;
use busbench_engine::text::counted;
use busbench_engine::units::duration_text;
use egui::{Grid, ScrollArea, Ui};
use egui_plot::{Bar, BarChart, GridInput, Plot, log_grid_spacer};
use std::collections::BTreeMap;

const MOST_ROWS: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Chart {
    #[default]
    Frames,
    Load,
    ResponseTimes,
}

#[derive(Default)]
pub struct StatisticsView {
    statistics: Statistics,
    /// That of the analysis that was counted.
    serial: u64,
    chart: Chart,
}

fn table(ui: &mut Ui, title: &str, counts: &BTreeMap<String, Count>, document: &Document) {
    let (capture, length_ns) = (document.capture(), document.capture().end_ns);
    for title in [title, "frames", "faulty", "load"] {
        ui.weak(title);
    }
    ui.end_row();
    for (name, count) in counts.iter().take(MOST_ROWS) {
        let line = capture.line_ids().find(|&line| capture.line(line).info.name == *name);
        ui.label(line.map_or_else(|| name.clone(), |line| document.line_name(line)));
        for figure in
            [count.frames.to_string(), count.faulty.to_string(), format!("{:.1} %", count.load_percent(length_ns))]
        {
            ui.monospace(figure);
        }
        ui.end_row();
    }
    if counts.len() > MOST_ROWS {
        ui.weak(format!("and {} more", counts.len() - MOST_ROWS));
        ui.end_row();
    }
}

impl StatisticsView {
    /// It counts while it is in view, and ahead of a rolling capture.
    pub fn work(&mut self, context: &egui::Context, document: &Document) {
        if std::mem::replace(&mut self.serial, document.analysis_serial) != document.analysis_serial {
            self.statistics = Statistics::default();
        }
        work_a_while(context, || self.statistics.advance(document.capture(), &document.analysis));
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, actions: &mut Actions) {
        self.work(ui.ctx(), document);
        if self.statistics.total.frames == 0 {
            ui.weak("There are no frames to count yet.");
            return;
        }
        if ui.available_width() > 600.0 && ui.available_height() > 150.0 {
            ui.columns(2, |columns| {
                ScrollArea::both()
                    .id_salt("figures")
                    .auto_shrink(false)
                    .show(&mut columns[0], |ui| self.figures(ui, document));
                self.charts(&mut columns[1], actions);
            });
        } else {
            ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
                self.figures(ui, document);
                self.charts(ui, actions);
            });
        }
    }

    fn charts(&mut self, ui: &mut Ui, actions: &mut Actions) {
        ui.horizontal_wrapped(|ui| {
            for (chart, title) in
                [(Chart::Frames, "Frames"), (Chart::Load, "Load"), (Chart::ResponseTimes, "Response times")]
            {
                ui.selectable_value(&mut self.chart, chart, title);
            }
        });
        self.show_chart(ui, actions);
    }

    fn figures(&self, ui: &mut Ui, document: &Document) {
        let (statistics, length_ns) = (&self.statistics, document.capture().end_ns);
        let (total, progress) = (
            statistics.total,
            statistics.sweep.percent_done(&document.analysis).map(|percent| format!(" ({percent} % counted)")),
        );
        widgets::heading(
            ui,
            &format!(
                "{}, {} faulty, load {:.1} %{}",
                counted(total.frames, "frame"),
                total.faulty,
                total.load_percent(length_ns),
                progress.unwrap_or_default()
            ),
        );
        for (line, text) in statistics.bit_rates.iter().filter_map(|(line, rate)| Some((line, rate.text()?))) {
            ui.label(format!("Measured on {}: {text}", document.line_name(*line)));
        }
        if statistics.response_times.count > 0 {
            ui.label(statistics.response_times.text());
        }
        for (code, count) in &statistics.by_error {
            let kind =
                document.analysis.protocols().flat_map(|protocol| protocol.errors).find(|kind| kind.code == *code);
            ui.colored_label(color(ui, Ink::Error), format!("{count} × {}", kind.map_or(*code, |kind| kind.title)));
        }
        Grid::new("counts").striped(true).min_row_height(16.0).min_col_width(54.0).spacing([16.0, 4.0]).show(
            ui,
            |ui| {
                table(ui, "by kind", &statistics.by_kind, document);
                ui.end_row();
                table(ui, "by node", &statistics.by_node, document);
            },
        );
    }

    fn show_chart(&self, ui: &mut Ui, actions: &mut Actions) {
        let (statistics, interval_ns) = (&self.statistics, self.statistics.interval_ns());
        let width_s = interval_ns as f64 / SECOND as f64;
        let over_time = |name: &str, ink, height: &dyn Fn(Count) -> f64| {
            let bars = statistics
                .by_time
                .iter()
                .zip(0..)
                .map(|(&count, index)| Bar::new((f64::from(index) + 0.5) * width_s, height(count)).width(width_s));
            BarChart::new(name, bars.collect()).color(color(ui, ink))
        };
        let in_ms = |time_ns| time_ns as f64 / MILLISECOND as f64;
        let (charts, label) = match self.chart {
            Chart::Frames => (
                vec![
                    over_time("frames", Ink::Accent, &|count| count.frames as f64),
                    over_time("faulty", Ink::Error, &|count| -(count.faulty as f64)),
                ],
                format!("Frames per {} over the time in s. Faulty ones point down.", duration_text(interval_ns)),
            ),
            Chart::Load => (
                vec![over_time("load", Ink::Accent, &|count| count.load_percent(interval_ns))],
                "Load in percent over the time in s.".to_owned(),
            ),
            Chart::ResponseTimes if statistics.response_times.count == 0 => {
                ui.weak("No frame here answers a request.");
                return;
            }
            Chart::ResponseTimes => {
                let bars = statistics
                    .response_times
                    .bins()
                    .map(|(bin, count)| Bar::new(in_ms(bin.middle_ns()), count as f64).width(in_ms(bin.length_ns())));
                (
                    vec![BarChart::new("answers", bars.collect()).color(color(ui, Ink::Accent))],
                    "Answers by their response time in ms.".to_owned(),
                )
            }
        };
        widgets::hint(ui, label);
        let mut plot = Plot::new(("statistics", self.chart as u8))
            .include_x(0.0)
            .include_y(0.0)
            .grid_color(color(ui, Ink::Border))
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false);
        if self.chart != Chart::Load {
            plot = plot.y_grid_spacer(|input| {
                log_grid_spacer(10)(GridInput { base_step_size: input.base_step_size.max(1.0), ..input })
            });
        }
        let shown = plot.height(ui.available_height().max(96.0)).show(ui, |plot| {
            for chart in charts {
                plot.bar_chart(chart);
            }
        });
        let response = shown.response.accessible_name("Chart of the statistics");
        if let Some(pointer) = response.interact_pointer_pos()
            && response.clicked()
            && self.chart != Chart::ResponseTimes
        {
            actions.push(Action::Move(Move::CentreOn(
                (shown.transform.value_from_position(pointer).x * SECOND as f64) as i64,
            )));
        }
    }
}
