//! Values that are read again and again, and are written by typing over them.

use crate::action::Action;
use crate::live::Live;
use crate::panels::bench::Bench;
use crate::theme::color;
use crate::widgets;
use busbench_engine::Result;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::{JobId, Outcome};
use busbench_engine::protocols::modbus::settings::parse_unit;
use busbench_engine::protocols::modbus::{Point, TableKind, ValueType, WordOrder};
use busbench_engine::units::{parse_duration, parse_number};
use egui::{Grid, Label, RichText, Ui};
use std::collections::HashMap;

/// Outcomes of so many different requests are kept; a scan or a session of typing makes ever new ones.
const MOST_READINGS: usize = 4096;

pub struct PollTable {
    interval: String,
    /// What the polling requests are sent as.
    job: Option<JobId>,
    /// The latest outcome of each request, by its bytes.
    readings: HashMap<Vec<u8>, Outcome>,

    /// A write whose outcome is to be shown here.
    write: Option<JobId>,
    complaint: Option<String>,
}

impl Default for PollTable {
    fn default() -> Self {
        Self { interval: "1s".to_owned(), job: None, readings: HashMap::new(), write: None, complaint: None }
    }
}

fn points_of(rows: &[(String, String)]) -> impl Iterator<Item = Point> {
    rows.iter().filter_map(|(_, text)| text.parse().ok())
}

impl PollTable {
    pub fn begin_anew(&mut self) {
        *self = Self { interval: std::mem::take(&mut self.interval), ..Self::default() };
    }

    pub fn take_outcomes(&mut self, master: usize, live: &Live) {
        // What was read before the port was lost does not hold after it.
        if live.has_lost_port() || self.readings.len() > MOST_READINGS {
            self.readings.clear();
            return;
        }
        for (_, outcome) in live.outcomes.iter().filter(|(station, _)| *station == master) {
            if self.write == Some(outcome.job) && !outcome.succeeded {
                self.complaint = Some(format!("The value was not written. {}", outcome.text));
            }
            self.readings.insert(outcome.request.clone(), outcome.clone());
        }
    }

    fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        self.complaint = result.as_ref().err().map(widgets::problem_text);
        result.ok()
    }

    fn start(&mut self, master: usize, rounds: Option<u64>, rows: &[(String, String)], bench: &mut Bench<'_>) {
        let Some(interval_ns) = self.note(parse_duration(&self.interval)) else { return };
        let job =
            bench.run_script(master, points_of(rows).map(|point| point.read_message()).collect(), rounds, interval_ns);
        self.job = if rounds.is_none() { job } else { None };
    }

    /// `master` is the index of its station, and the unit that it usually asks.
    pub fn show(&mut self, ui: &mut Ui, master: (usize, u8), bench: &mut Bench<'_>) {
        let is_polling = self.job.is_some_and(|job| bench.live.runs_script(master.0, job));
        let (before, mut rows) = (&bench.state.settings.poll_points, bench.state.settings.poll_points.clone());
        ui.horizontal_wrapped(|ui| self.controls(ui, master.0, is_polling, &mut rows, bench));
        Grid::new("poll table").spacing([5.0, 3.0]).min_col_width(10.0).min_row_height(16.0).show(ui, |ui| {
            for title in ["Name", "Value", "Unit", "Table", "Address", "= Number", "Type", "Order", ""] {
                widgets::explained(ui.label(RichText::new(title).small().weak()), bench.live.protocol(), title);
            }
            ui.end_row();
            let mut number = 0;
            rows.retain_mut(|row| {
                number += 1;
                self.show_row(ui, number, row, master, bench)
            });
        });
        match &self.complaint {
            Some(text) => widgets::verdict(ui, false, text),
            None => {
                widgets::hint(ui, "Type over a value and press Enter to write it.");
            }
        }
        if is_polling && !points_of(&rows).eq(points_of(before)) {
            self.start(master.0, None, &rows, bench);
        }
        if rows != *before {
            bench.actions.push(Action::SetPollPoints(rows));
        }
    }

    fn controls(
        &mut self,
        ui: &mut Ui,
        master: usize,
        is_polling: bool,
        rows: &mut Vec<(String, String)>,
        bench: &mut Bench<'_>,
    ) {
        if is_polling && widgets::main_button(ui, "Stop", "Stop polling") {
            bench.stop_script(master);
        } else if !is_polling && widgets::main_button(ui, "Poll", "Start polling") {
            self.start(master, None, rows, bench);
        }
        ui.weak("every");
        if let Some(typed) = widgets::edited_value(ui, &self.interval, 60.0, "Poll interval") {
            self.interval = typed;
            if is_polling {
                self.start(master, None, rows, bench);
            }
        }
        if ui.add_enabled(!is_polling, egui::Button::new("Read once")).clicked() {
            self.start(master, Some(1), rows, bench);
        }
        if ui.button("Add a row").clicked() {
            let next = |last: Point| Point {
                address: last
                    .address
                    .checked_add(2 * last.count() as u16)
                    .map_or(0, |_| last.address + last.count() as u16),
                ..last
            };
            let point = points_of(rows).last().map_or(Point::new(TableKind::Holding, 0), next);
            rows.push((String::new(), point.to_string()));
        }
    }

    /// False if the row was removed.
    fn show_row(
        &mut self,
        ui: &mut Ui,
        number: usize,
        (name, text): &mut (String, String),
        (master, usual_unit): (usize, u8),
        bench: &mut Bench<'_>,
    ) -> bool {
        widgets::text_field(ui, name, 84.0, format!("Name in row {number}"));
        let parsed = text.parse::<Point>();
        if let Ok(point) = parsed {
            self.show_value(ui, number, point, (master, usual_unit), bench);
            let edited =
                edit_point(ui, number, point, usual_unit).and_then(|edited| edited.to_string().parse::<Point>());
            if edited != Ok(point)
                && let Some(edited) = self.note(edited)
            {
                *text = edited.to_string();
            }
        }
        let is_removed = widgets::icon_button(ui, lucide_icons::Icon::X, format!("Remove row {number}")).clicked();
        let state = parsed.map(|point| self.reading(point, usual_unit));
        let (state, ink) = match &state {
            Ok(Some(outcome)) if outcome.succeeded => {
                (format!("at {:.1} s", outcome.span.end_ns as f64 / 1e9), Ink::Faint)
            }
            Ok(Some(outcome)) => (format!("× {}", outcome.text), Ink::Error),
            Ok(None) if bench.live.has_lost_port() => ("× The port is lost.".to_owned(), Ink::Error),
            Ok(None) => ("not read".to_owned(), Ink::Faint),
            Err(problem) => (widgets::problem_text(problem), Ink::Error),
        };
        ui.add(Label::new(RichText::new(&state).color(color(ui, ink))).extend()).on_hover_text(state);
        ui.end_row();
        !is_removed
    }

    fn reading(&self, point: Point, usual_unit: u8) -> Option<&Outcome> {
        self.readings.get(&point.read_request(usual_unit))
    }

    fn show_value(
        &mut self,
        ui: &mut Ui,
        number: usize,
        point: Point,
        (master, usual_unit): (usize, u8),
        bench: &mut Bench<'_>,
    ) {
        let good = self.reading(point, usual_unit).filter(|outcome| outcome.succeeded);
        let shown = good.map_or(String::new(), |outcome| point.decode(&point.entries_in(&outcome.answer)).0);
        if !point.table.is_writable() {
            ui.add(Label::new(RichText::new(shown).monospace()).selectable(true));
        } else if let Some(typed) = widgets::edited_value(ui, &shown, 100.0, format!("Value in row {number}"))
            // Leaving the field by a click elsewhere must not write to a real device.
            && ui.input(|input| input.key_pressed(egui::Key::Enter))
            && let Some(message) = self.note(point.write_message(&typed))
        {
            self.write = Some(bench.send(master, &message));
            if point.unit.unwrap_or(usual_unit) != 0 {
                bench.send_quietly(master, &point.read_message());
            }
        }
    }
}

fn edit_point(ui: &mut Ui, number: usize, mut point: Point, usual_unit: u8) -> Result<Point> {
    let name = |what: &str| format!("{what} in row {number}");
    let unit = widgets::edited_value(ui, &point.unit.unwrap_or(usual_unit).to_string(), 40.0, name("Unit"));
    widgets::choice(ui, &name("Table"), &mut point.table, TableKind::ALL.map(|kind| (kind, kind.keyword())));
    let address = widgets::edited_value(ui, &point.address.to_string(), 56.0, name("Address"));
    let reference = widgets::edited_value(ui, &point.table.reference(point.address), 64.0, name("Number"));
    if point.table.holds_bits() {
        ui.weak("bit");
    } else {
        let own = Some(point.value_type).filter(|own| !ValueType::USUAL.contains(own));
        widgets::choice(
            ui,
            &name("Type"),
            &mut point.value_type,
            ValueType::USUAL.into_iter().chain(own).map(|usual| (usual, usual.to_string())),
        );
    }
    ui.add_enabled_ui(!point.table.holds_bits(), |ui| {
        widgets::choice(ui, &name("Order"), &mut point.order, WordOrder::ALL.map(|order| (order, order.name())))
    });
    if let Some(typed) = unit {
        point.unit = (!typed.trim().is_empty()).then(|| parse_unit(&typed)).transpose()?;
    }
    if let Some(typed) = address {
        point.address = parse_number(&typed, 0..=0xFFFF)? as u16;
    }
    if let Some(typed) = reference {
        (point.table, point.address) = Point::parse_reference(&typed)?;
    }
    Ok(point)
}
