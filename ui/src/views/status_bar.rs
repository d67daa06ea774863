//! The state of the port, the sampling figures, whether the capture is safe, and long work with its progress.

use crate::action::{Action, Actions};
use crate::document::Document;
use crate::live::Live;
use crate::state::State;
use crate::task::Task;
use crate::theme::color;
use crate::widgets;
use busbench_engine::Progress;
use busbench_engine::bench::State as PortState;
use busbench_engine::diagram::Ink;
use busbench_engine::text::{counted, name_of, printable};
use busbench_engine::units::{duration_text, frequency_text};
use egui::{FontId, Label, ProgressBar, RichText, Ui};
use std::time::Duration;

pub struct Work<'a> {
    title: &'a str,
    progress: &'a Progress,
    cancel: Action,
}

impl<'a> Work<'a> {
    pub fn of<T>(task: &'a Task<T>, cancel: Action) -> Self {
        Self { title: &task.title, progress: &task.progress, cancel }
    }
}

/// True if the user cancels it.
fn show_progress(ui: &mut Ui, title: &str, progress: &Progress) -> bool {
    let is_cancelled = widgets::small_button(ui, "Cancel", format!("Cancel: {title}"));
    // Opening a port has no measure of how far it has come.
    if progress.fraction() > 0.0 {
        ui.add(
            ProgressBar::new(progress.fraction()).desired_width(90.0).desired_height(6.0).fill(color(ui, Ink::Accent)),
        )
        .accessible_name("Progress");
    } else {
        ui.add(egui::Spinner::new().size(13.0)).accessible_name("Progress");
    }
    ui.label(title);
    ui.ctx().request_repaint_after(Duration::from_millis(100));
    is_cancelled
}

/// For work that belongs to one view.
pub fn show_task<T>(ui: &mut Ui, place: &mut Option<Task<T>>) {
    place.take_if(|task| show_progress(ui, &task.title, &task.progress));
}

pub fn show(ui: &mut Ui, state: &State, work: Option<Work<'_>>, actions: &mut Actions) {
    ui.style_mut().override_font_id = Some(FontId::proportional(12.0));
    widgets::text_row(ui, |ui| {
        widgets::on_the_right(ui, |ui| {
            match work {
                Some(work) if show_progress(ui, work.title, work.progress) => actions.push(work.cancel),
                Some(_) => {}
                None => {
                    ui.weak(safety_text(state));
                }
            }
            let (ink, headline, details) = match &state.live {
                Some(live) => port_texts(live, &state.document),
                None => (Ink::Faint, capture_text(&state.document), Vec::new()),
            };
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                show_texts(ui, ink, headline, &details)
            });
        });
    });
}

/// What finds no room is left out whole, and shown when the first is pointed at.
fn show_texts(ui: &mut Ui, ink: Ink, headline: String, details: &[String]) {
    widgets::dot(ui, ink);
    let text = RichText::new(headline).color(color(ui, if ink == Ink::Error { ink } else { Ink::Text }));
    let headline = ui.add(Label::new(text).selectable(true).truncate());
    if !details.is_empty() {
        headline.on_hover_text(details.join("\n"));
    }
    for detail in details {
        let width =
            ui.painter().layout_no_wrap(detail.clone(), FontId::proportional(12.0), color(ui, Ink::Faint)).size().x;
        if width + 30.0 < ui.available_width() {
            ui.separator();
            ui.weak(detail);
        }
    }
}

fn safety_text(state: &State) -> String {
    let live = state.live.as_ref();
    match live.and_then(|live| live.session.recording_path()) {
        Some(path) => format!("● Recording to {}", name_of(path)),
        None if !state.document.is_unsaved() => String::new(),
        None if state.document.is_practice() => "Practice".to_owned(),
        None if state.document.journal.is_some() || live.is_some_and(|live| live.session.has_journal()) => {
            "Not saved, but kept for recovery".to_owned()
        }
        None => "Not saved".to_owned(),
    }
}

fn capture_text(document: &Document) -> String {
    let capture = document.capture();
    if document.is_empty() {
        return "Not connected".to_owned();
    }
    let rate = capture.sample_rate_hz.map(|rate_hz| format!(", sampled at {}", frequency_text(rate_hz as f64)));
    let lines = format!("{} of {} shown", document.shown_lines().len(), counted(capture.lines.len(), "line"));
    let port = if document.seats().is_some() { "Not connected. " } else { "" };
    format!("{port}{lines}, {}{}", duration_text(capture.span().length_ns()), rate.unwrap_or_default())
}

fn port_texts(live: &Live, document: &Document) -> (Ink, String, Vec<String>) {
    let session = &live.session;
    if let PortState::Reconnecting(problem) = session.state() {
        return (Ink::Error, "× Waiting for the port to come back".to_owned(), vec![widgets::problem_text(problem)]);
    }
    let details = [
        live.port_notice.as_ref().map(|mark| format!("at {}: {}", duration_text(mark.at_ns), mark.text)),
        session.watch().map(|watch| super::triggers::state_text(watch, document)),
        live.is_virtual().then(|| format!("virtual time {}", duration_text(document.capture().end_ns))),
        session.health.sampling_text(),
        session.port_notice().map(str::to_owned),
    ];
    let (ink, headline) = match (session.health.dropped_events(), live.is_virtual()) {
        (count @ 1.., _) => (Ink::Error, format!("× {} dropped", counted(count, "event"))),
        (0, true) if live.is_paused => (Ink::Faint, "Paused on the virtual bench".to_owned()),
        (0, true) => (Ink::Good, "Running on the virtual bench".to_owned()),
        (0, false) => (Ink::Good, format!("Connected to {}", printable(&session.port_name))),
    };
    (ink, headline, details.into_iter().flatten().collect())
}
