//! Values over time, on the diagram's time axis.

use crate::app::{Action, FileUse};
use crate::document::Document;
use crate::task::work_a_while;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::analysis::values::{Database, Series, Source, catalogue, forms};
use busbench_engine::capture::{Nanos, SECOND, Span};
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::Layer;
use busbench_engine::text::{counted, printable};
use busbench_engine::{Problem, Result};
use egui::Ui;
use egui_plot::{Line, Plot, Points, VLine};

const INKS: [Ink; 5] = [Ink::Accent, Ink::Fault, Ink::Good, Ink::Sample, Ink::Text];
const SIGNS: [(&str, egui_plot::LineStyle); 3] = [
    ("──", egui_plot::LineStyle::Solid),
    ("╌╌", egui_plot::LineStyle::Dashed { length: 8.0 }),
    ("┈┈", egui_plot::LineStyle::Dotted { spacing: 4.0 }),
];

#[derive(Default)]
pub struct ValuesView {
    pub database: Option<Database>,
    pub plotted: Vec<Series>,
    typed: String,
    /// Listed when its menu opens.
    offered: Option<Vec<String>>,
    /// That of the analysis from which the values were taken.
    serial: u64,
    problem: Option<Problem>,
}

fn seconds(at_ns: Nanos) -> f64 {
    at_ns as f64 / SECOND as f64
}

impl ValuesView {
    pub fn take_database(&mut self, database: Result<Database>) {
        (self.problem, self.serial) = (database.as_ref().err().cloned(), 0);
        self.database = database.ok().or(self.database.take());
    }

    fn series(&self, text: &str, document: &Document) -> Result<Series> {
        Source::parse(text, &document.analysis, self.database.as_ref()).map(Series::new)
    }

    /// Goes on gathering, whichever tab is in view, so that a rolling capture loses none.
    pub fn work(&mut self, context: &egui::Context, document: &Document) {
        if std::mem::replace(&mut self.serial, document.analysis_serial) != document.analysis_serial {
            self.plotted = self.plotted.iter().filter_map(|old| self.series(&old.source.name, document).ok()).collect();
        }
        work_a_while(context, || {
            self.plotted
                .iter_mut()
                .fold(false, |goes_on, series| series.advance(document.capture(), &document.analysis) | goes_on)
        });
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, timeline: &mut Timeline, actions: &mut Vec<Action>) {
        ui.horizontal_wrapped(|ui| self.controls(ui, document, timeline, actions));
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
        if self.plotted.is_empty() {
            ui.weak(format!("Choose a value from the list, or type one. {}", forms()));
            let notices = self.database.iter().flat_map(|database| &database.notices);
            egui::ScrollArea::vertical().show(ui, |ui| {
                for notice in notices {
                    ui.colored_label(color(ui, Ink::Fault), notice);
                }
            });
            return;
        }
        ui.horizontal_wrapped(|ui| self.legend(ui, document, timeline));
        self.plot(ui, document, timeline);
    }

    fn controls(&mut self, ui: &mut Ui, document: &Document, timeline: &mut Timeline, actions: &mut Vec<Action>) {
        let entered = widgets::entered(&widgets::text_field(ui, &mut self.typed, 250.0, "Value to plot"));
        let mut offered = None;
        let chosen = widgets::offers(ui, "Values in the capture", || {
            let names = offered
                .insert(self.offered.take().unwrap_or_else(|| catalogue(&document.analysis, self.database.as_ref())));
            names.iter().map(|name| (name.clone(), printable(name))).collect()
        });
        self.offered = offered;
        if let Some(text) = (widgets::main_button(ui, "Plot", "Plot") || entered).then(|| self.typed.clone()).or(chosen)
        {
            let series = self.series(&text, document);
            (self.problem, self.typed) = (series.as_ref().err().cloned(), text);
            if self.plotted.is_empty() && series.is_ok() && !timeline.follows {
                timeline.fit(document.capture());
            }
            self.plotted
                .extend(series.ok().filter(|new| self.plotted.iter().all(|old| old.source.name != new.source.name)));
            ui.ctx().request_repaint();
        }
        if document.analysis.shows(Layer::CanFrames) {
            if ui.button("Open a DBC file…").clicked() {
                actions.push(Action::AskForFile(FileUse::Database));
            }
            if let Some(database) = &self.database {
                ui.weak(counted(database.signals.len(), "signal"));
            }
        }
        let is_whole = !self.plotted.is_empty()
            && self.plotted.iter().all(|series| series.sweep.percent_done(&document.analysis).is_none());
        if ui.add_enabled(is_whole, egui::Button::new("Export as CSV…")).clicked() {
            actions.push(Action::AskForFile(FileUse::ExportValues));
        }
    }

    /// Each with its value at cursor A, or else at the right edge.
    fn legend(&mut self, ui: &mut Ui, document: &Document, timeline: &Timeline) {
        let (at_ns, mut index) = (timeline.cursors_ns[0].unwrap_or(timeline.span.end_ns), 0);
        self.plotted.retain(|series| {
            let (source, sign) = (&series.source, SIGNS[index % SIGNS.len()].0);
            let value = match (series.sweep.percent_done(&document.analysis), series.value_at(at_ns)) {
                (Some(percent), _) => format!("({percent} %)"),
                (None, Some(value)) => format!("= {} {} {}", value as f32, source.unit(), source.label(value)),
                (None, None) => "has no value here".to_owned(),
            };
            ui.colored_label(
                color(ui, INKS[index % INKS.len()]),
                printable(format!("{sign} {} {value}", source.name).trim_end()),
            );
            index += 1;
            !widgets::small_button(ui, "×", format!("Remove {}", source.name))
        });
    }

    fn plot(&self, ui: &mut Ui, document: &Document, timeline: &mut Timeline) {
        let (span, capture) = (timeline.span, document.capture());
        let scale = timeline.view(document, ui.available_width(), 0.0).scale();
        let known = Span::new(span.start_ns, span.end_ns.min(capture.end_ns));
        let mut outlines: Vec<Vec<[f64; 2]>> = self
            .plotted
            .iter()
            .map(|series| {
                series
                    .outline(known, scale.pixels_ns(1.0))
                    .into_iter()
                    .map(|(at_ns, value)| [seconds(at_ns), value])
                    .collect()
            })
            .collect();
        let (least, most) = outlines
            .iter()
            .flatten()
            .fold((f64::MAX, f64::MIN), |(least, most), corner| (least.min(corner[1]), most.max(corner[1])));
        let (least, most) = if least > most { (0.0, 1.0) } else { (least.max(-1e30), most.min(1e30)) };
        let margin = if most > least { (most - least) / 10.0 } else { (most.abs() / 10.0).max(1.0) };
        let (inks, cursor_ink) = (INKS.map(|ink| color(ui, ink)), color(ui, Ink::Faint));
        let plot = Plot::new("values")
            .width(scale.right)
            .y_axis_min_width(scale.left)
            .show_axes([false, true])
            .show_grid([false, true]);
        let plot = plot
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false)
            .allow_axis_zoom_drag(false)
            .sense(egui::Sense::click_and_drag());
        let shown = plot.height(ui.available_height().max(40.0)).show(ui, |plot| {
            plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max(
                [seconds(span.start_ns), least - margin],
                [seconds(span.end_ns), most + margin],
            ));
            for (index, (series, corners)) in self.plotted.iter().zip(&mut outlines).enumerate() {
                let (name, ink) = (printable(&series.source.name), inks[index % inks.len()]);
                let few = Some(span.select(&series.points, |point| point.0))
                    .filter(|points| points.len() < 200)
                    .unwrap_or_default();
                plot.points(
                    Points::new(&name, few.iter().map(|&(at_ns, value)| [seconds(at_ns), value]).collect::<Vec<_>>())
                        .color(ink)
                        .radius(2.5),
                );
                corners.extend(corners.last().map(|last| [seconds(known.end_ns), last[1]]));
                plot.line(
                    Line::new(&name, std::mem::take(corners))
                        .color(ink)
                        .style(SIGNS[if few.is_empty() { 0 } else { index % SIGNS.len() }].1)
                        .width(1.5),
                );
            }
            for at_ns in timeline.cursors_ns.into_iter().flatten() {
                plot.vline(VLine::new("cursor", seconds(at_ns)).color(cursor_ink));
            }
        });
        let response = shown.response.accessible_name("Plot of the values");
        if response.dragged() {
            timeline.pan(capture, (f64::from(-response.drag_delta().x) * scale.ns_per_pixel()) as Nanos);
        }
        if let Some(pointer) = response.hover_pos() {
            super::diagram::zoom_and_scroll(
                ui,
                document,
                timeline,
                (shown.transform.value_from_position(pointer).x * SECOND as f64) as Nanos,
                scale,
            );
        }
    }
}
