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
    let name = document.path.as_ref().and_then(|path| path.file_name()).map(|name| printable(&name.to_string_lossy()));
    widgets::heading(ui, name.as_deref().unwrap_or("Capture"));
    let rate = capture
        .sample_rate_hz
        .map(|rate_hz| format!(", a sample every {}", duration_text((1e9 / rate_hz as f64).round() as i64)));
    ui.weak(format!(
        "{}, {}{}",
        counted(capture.lines.len(), "line"),
        duration_text(capture.end_ns),
        rate.unwrap_or_default()
    ));
    for notice in &document.recording.notices {
        ui.colored_label(color(ui, Ink::Fault), notice);
    }
    ui.separator();
    widgets::heading(ui, &format!("Decode as {}", document.spec().protocol.title));
    actions.extend(form.show(ui, document.spec(), Some(capture)).map(Action::UseSpec));
    for spec in &document.specs[1..] {
        ui.weak(format!("And as {}", printable(&spec.to_string())));
    }
    if let Some(problem) = &document.problem {
        widgets::problem(ui, problem);
    } else if 4 * document.analysis.faulty().len() > document.analysis.count()
        && document.analysis.count() >= 4
        && document.path.is_some()
    {
        ui.colored_label(
            color(ui, Ink::Fault),
            "Many frames are faulty. Check the bit rate, the format and the polarity.",
        );
    }
}
