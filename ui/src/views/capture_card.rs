//! What stands in place of the stations when nothing is connected: the capture, and how it is decoded.

use super::settings_form::SettingsForm;
use crate::app::{Action, Source};
use crate::document::{Advice, Document, FileStretch};
use crate::theme::color;
use crate::widgets;
use busbench_engine::analysis::detect::cannot_tell;
use busbench_engine::capture::SECOND;
use busbench_engine::diagram::Ink;
use busbench_engine::text::{counted, printable};
use busbench_engine::units::{duration_text, parse_duration, seconds_text};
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
    if let Some(stretch) = &document.stretch {
        show_stretch(ui, stretch, document, actions);
    }
    ui.separator();
    widgets::heading(ui, &format!("Decode as {}", document.spec().protocol.title));
    show_advice(ui, document, actions);
    actions.extend(form.show(ui, document.spec(), Some(capture)).map(Action::UseSpec));
    for spec in &document.recording.specs[1..] {
        ui.weak(format!("And as {}", spec.protocol.title));
    }
    if let Some(problem) = &document.problem {
        widgets::problem(ui, problem);
    }
}

fn show_stretch(ui: &mut Ui, stretch: &FileStretch, document: &Document, actions: &mut Vec<Action>) {
    let (from, to) = (seconds_text(stretch.span.start_ns), seconds_text(stretch.span.end_ns));
    let rest = if stretch.has_more { "It goes on after that." } else { "That is its end." };
    ui.colored_label(
        color(ui, Ink::Fault),
        format!("This file is too long to hold at once. You see it from {from} s to {to} s. {rest}"),
    );
    let open_from =
        |from_ns| Action::Open(Source::Stretch(stretch.path.clone(), document.recording.specs.clone(), from_ns));
    ui.horizontal(|ui| {
        if ui.add_enabled(stretch.has_more, egui::Button::new("Next stretch")).clicked() {
            actions.push(open_from(stretch.span.end_ns));
        }
        ui.label("or from");
        if let Some(typed) =
            widgets::edited_value(ui, &format!("{}s", stretch.span.start_ns / SECOND), 70.0, "Start of the stretch")
        {
            actions.push(parse_duration(&typed).map_or_else(Action::ShowProblem, open_from));
        }
    });
}

fn show_advice(ui: &mut Ui, document: &Document, actions: &mut Vec<Action>) {
    match &document.advice {
        Some(Advice::Chose(found)) => {
            widgets::verdict(ui, true, &format!("Detected, {}: {}.", found.confidence.name(), found.evidence))
        }
        Some(Advice::CannotTell) => {
            ui.colored_label(
                color(ui, Ink::Fault),
                format!("Cannot tell what this is: {}. Choose the protocol in the toolbar.", cannot_tell()),
            );
        }
        Some(Advice::Explains(text)) => {
            ui.colored_label(color(ui, Ink::Fault), text);
        }
        Some(Advice::Offers(found)) => {
            ui.colored_label(color(ui, Ink::Fault), format!("These settings fit badly. Better: {found}."));
            if widgets::main_button(ui, "Use the better settings", "Use the better settings") {
                actions.push(Action::UseSpec(found.spec.clone()));
            }
        }
        None => {
            if ui.button("Detect the settings").clicked() {
                actions.push(Action::Detect);
            }
        }
    }
}
