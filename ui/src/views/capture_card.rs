//! What stands in place of the stations when nothing is connected: the capture, and how it is decoded.

use super::settings_form::SettingsForm;
use crate::app::Action;
use crate::document::Document;
use crate::theme::color;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::units::{counted, duration_text, printable};
use egui::Ui;

pub fn show(ui: &mut Ui, document: &Document, form: &mut SettingsForm, actions: &mut Vec<Action>) {
    let capture = document.capture();
    if capture.lines.is_empty() {
        widgets::heading(ui, "Not connected");
        ui.label("Choose a port and press Connect, or open a capture: drop its file on this window.");
        return;
    }
    widgets::heading(ui, document.name.as_deref().unwrap_or("Capture"));
    let rate = capture
        .sample_rate_hz
        .map(|rate_hz| format!(", a sample every {}", duration_text((1e9 / rate_hz as f64).round() as i64)));
    ui.weak(format!(
        "{}, {}{}",
        counted(capture.lines.len(), "line"),
        duration_text(capture.end_ns),
        rate.unwrap_or_default()
    ));
    if let Some((started, port)) = document.recording.started.zip(document.recording.port.as_ref()) {
        ui.weak(format!("{} on {}", started.format("%Y-%m-%d %H:%M:%S"), printable(port)));
    }
    if !document.recording.notes.is_empty() {
        ui.label(document.recording.notes.chars().take(400).collect::<String>());
    }
    for notice in &document.recording.notices {
        ui.colored_label(color(ui, Ink::Fault), notice);
    }
    ui.separator();
    widgets::heading(ui, &format!("Decode as {}", document.spec().protocol.title));
    actions.extend(form.show(ui, document.spec(), Some(capture)).map(Action::UseSpec));
    for spec in &document.recording.specs[1..] {
        ui.weak(format!("And as {}", spec.protocol.title));
    }
    if let Some(problem) = &document.problem {
        widgets::problem(ui, problem);
    } else if 4 * document.analysis.faulty().len() > document.analysis.count()
        && document.analysis.count() >= 4
        && document.recording.port.is_none()
    {
        ui.colored_label(
            color(ui, Ink::Fault),
            "Many frames are faulty. Check the bit rate, the format and the polarity.",
        );
    }
}
