//! What lies between the two cursors, and what a pulse under the pointer measures.

use super::file_cards::titled;
use crate::document::Document;
use crate::state::State;
use crate::widgets;
use busbench_engine::analysis::measure::Periods;
use busbench_engine::capture::{LineId, Nanos, Span};
use busbench_engine::text::counted;
use busbench_engine::units::{duration_text, frequency_text};
use egui::{Label, RichText, Ui};

const MOST_LINES_MEASURED: usize = 8;

/// In bits too, where the line has a rate of its own. A clocked line has none.
fn length_text(document: &Document, line: LineId, length_ns: Nanos) -> String {
    let bits =
        document.analysis.bit_ns_on(line).map(|bit_ns| format!(" = {:.2} bits", length_ns as f64 / bit_ns as f64));
    format!("{}{}", duration_text(length_ns), bits.unwrap_or_default())
}

fn figure(ui: &mut Ui, name: &str, value: String) {
    ui.horizontal_top(|ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.vertical(|ui| {
            ui.set_width(76.0);
            ui.add(Label::new(RichText::new(name).size(12.0).weak()).wrap());
        });
        ui.add(Label::new(RichText::new(&value).monospace()).wrap().selectable(true))
            .accessible_name(format!("{name}: {value}"));
    });
}

pub fn card(ui: &mut Ui, state: &State) {
    if state.timeline.cursors_ns != [None; 2] {
        titled(ui, "Measured, A to B", |ui| between_cursors(ui, state));
    }
}

pub fn between_cursors(ui: &mut Ui, state: &State) {
    let [Some(a_ns), Some(b_ns)] = state.timeline.cursors_ns else {
        widgets::hint(ui, "Click on the time axis to set cursor A, and with the right button to set B.");
        return;
    };
    let (document, span) = (&state.document, Span::new(a_ns.min(b_ns), a_ns.max(b_ns)));
    ui.spacing_mut().item_spacing.y = 3.0;
    figure(ui, "Time", duration_text(span.length_ns()));
    if span.length_ns() > 0 {
        figure(ui, "1 / time", frequency_text(1e9 / span.length_ns() as f64));
    }
    let lines = document.shown_lines();
    bit_counts(ui, document, span);
    let measured = lines
        .into_iter()
        .filter_map(|line| Some((line, Periods::within(document.capture().line(line).edges()?, span)?)));
    for (line, periods) in measured.take(MOST_LINES_MEASURED) {
        let (count, frequency) = (counted(periods.count, "period"), periods.frequency_text());
        let text = match periods.duty_text() {
            _ if periods.is_uneven => format!("{count}, uneven, {frequency} on average"),
            Some(duty) => format!("{count}, {frequency}, duty cycle {duty}"),
            None => format!("{count}, {frequency} on average"),
        };
        figure(ui, &document.line_name(line), text);
    }
}

/// One figure if all decoded lines have one rate. Otherwise it would mislead, so each line that moves gets its own.
fn bit_counts(ui: &mut Ui, document: &Document, span: Span) {
    let (analysis, mut lines) = (&document.analysis, document.shown_lines());
    let bits_text = |bit_ns: Nanos| format!("{:.2}", span.length_ns() as f64 / bit_ns as f64);
    let mut rates_ns: Vec<_> = analysis.tracks().iter().map(|track| analysis.bit_ns_on(track.line)).collect();
    rates_ns.dedup();
    if let [Some(bit_ns)] = rates_ns[..] {
        return figure(ui, "Bits", bits_text(bit_ns));
    }
    lines.retain(|&line| document.capture().line(line).count_within(span) > 0);
    for line in lines.into_iter().take(MOST_LINES_MEASURED) {
        if let Some(bit_ns) = analysis.bit_ns_on(line) {
            figure(ui, &format!("Bits on {}", document.line_name(line)), bits_text(bit_ns));
        }
    }
}

/// The rows of the hint for a line at this moment. Empty before its first edge and after its last.
pub fn pulse(document: &Document, line: LineId, at_ns: Nanos) -> Vec<(&'static str, String)> {
    let Some(edges) = document.capture().line(line).edges() else { return Vec::new() };
    let Some(pulse) = edges.pulse_at(at_ns) else { return Vec::new() };
    let mut rows = vec![(
        if edges.level_at(at_ns) { "Width at 1" } else { "Width at 0" },
        length_text(document, line, pulse.length_ns()),
    )];
    if let Some(period) = Periods::at(edges, at_ns) {
        rows.extend([("Period", duration_text(period.mean_ns())), ("Frequency", period.frequency_text())]);
        rows.extend(period.duty_text().map(|duty| ("Duty cycle", duty)));
    }
    rows
}
