//! The timer test: two methods side by side, with a histogram and a verdict.

use crate::live::Live;
use crate::task::Task;
use crate::theme::color;
use crate::widgets;
use busbench_engine::bench::{TimerMethod, TimerReport, Verdict};
use busbench_engine::capture::{MILLISECOND, Nanos};
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::Link;
use busbench_engine::units::duration_text;
use egui::{DragValue, Ui};
use egui_plot::{Bar, BarChart, Legend, Plot};

const INTERVALS_NS: [Nanos; 5] = [MILLISECOND, 2 * MILLISECOND, 5 * MILLISECOND, 10 * MILLISECOND, 20 * MILLISECOND];

pub struct TimerTest {
    interval_ns: Nanos,
    count: usize,
    running: Option<Task<Vec<TimerReport>>>,
    reports: Vec<TimerReport>,
}

impl Default for TimerTest {
    fn default() -> Self {
        Self { interval_ns: MILLISECOND, count: 200, running: None, reports: Vec::new() }
    }
}

/// The computer's timer limits only a link whose bits are made by hand.
pub fn applies_to(live: &Live) -> bool {
    matches!(live.session.setup.link(), Link::Handshake { .. })
}

impl TimerTest {
    pub fn show(&mut self, ui: &mut Ui, live: &Live) {
        if let Some(Ok(reports)) = Task::finished(&mut self.running) {
            self.reports = reports;
        }
        ui.horizontal_wrapped(|ui| self.controls(ui));
        let Some(first) = self.reports.first() else {
            ui.weak(
                "Measures how evenly this computer wakes a thread, which limits a link whose bits are made by hand.",
            );
            return;
        };
        for report in &self.reports {
            ui.label(format!("{}: {}", report.method.name(), report.summary()));
        }
        if live.is_virtual() {
            let safe = duration_text(first.shortest_safe_period_ns());
            widgets::notice(
                ui,
                &format!(
                    "The virtual bench has its own clock, so no bit is misread on it. On a real port, periods from {safe} are safe."
                ),
            );
        } else {
            let (verdict, text) = first.verdict(live.session.setup.timescale().bit_ns);
            widgets::verdict(ui, verdict == Verdict::Good, &text);
        }
        self.histogram(ui);
    }

    fn controls(&mut self, ui: &mut Ui) {
        let (interval_ns, count) = (self.interval_ns, self.count);
        if self.running.is_some() {
            if ui.button("Cancel").clicked() {
                self.running = None;
            }
        } else if widgets::main_button(ui, "Measure", "Measure") {
            self.running = Some(Task::spawn(ui.ctx(), "The timer test", move |progress| {
                Ok(TimerMethod::ALL
                    .map(|method| method.measure(interval_ns, count, || progress.is_cancelled()))
                    .to_vec())
            }));
        }
        ui.add(DragValue::new(&mut self.count).range(10..=100_000)).accessible_name("Number of intervals");
        ui.label("intervals of");
        widgets::choice(
            ui,
            "Interval",
            &mut self.interval_ns,
            INTERVALS_NS.map(|interval_ns| (interval_ns, duration_text(interval_ns))),
        );
        if self.running.is_some() {
            ui.weak(format!("Measuring for about {}…", duration_text(2 * interval_ns * count as Nanos)));
        }
    }

    fn histogram(&self, ui: &mut Ui) {
        let in_ms = |time_ns: Nanos| time_ns as f64 / MILLISECOND as f64;
        let charts =
            self.reports.iter().zip([(Ink::Accent, -0.22), (Ink::Party(3), 0.22)]).map(|(report, (ink, side))| {
                let width_ms = in_ms(report.bin_width_ns());
                let bar = |(middle_ns, count)| {
                    Bar::new(in_ms(middle_ns) + side * width_ms, count as f64).width(0.42 * width_ms)
                };
                BarChart::new(report.method.name(), report.histogram().into_iter().map(bar).collect())
                    .color(color(ui, ink))
            });
        let charts: Vec<_> = charts.collect();
        let plot = Plot::new("timer histogram").legend(Legend::default()).x_axis_label("interval (ms)").include_y(0.0);
        let shown = plot.height(ui.available_height().max(110.0)).show(ui, |plot| {
            for chart in charts {
                plot.bar_chart(chart);
            }
        });
        shown.response.accessible_name("Histogram of the intervals");
    }
}
