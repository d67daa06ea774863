//! The state of the port, the sampling figures, and long work with its progress.

use crate::app::App;
use crate::task::Task;
use crate::widgets;
use busbench_engine::bench::State;
use busbench_engine::text::printable;
use busbench_engine::units::seconds_text;
use egui::{Label, ProgressBar, Ui};
use std::time::Duration;

pub fn show(ui: &mut Ui, app: &mut App) {
    ui.horizontal(|ui| {
        show_task(ui, &mut app.loading);
        show_task(ui, &mut app.writing);
        show_connection(ui, app);
        let recording = app.live.as_ref().and_then(|live| live.session.recording_path());
        if let Some(path) = recording {
            ui.separator();
            ui.colored_label(
                ui.visuals().error_fg_color,
                format!("● Recording to {}", printable(&path.file_name().unwrap_or_default().to_string_lossy())),
            );
        } else if app.document.is_unsaved() {
            ui.separator();
            ui.weak("not saved");
        }
        if let Some(message) = &app.message {
            ui.separator();
            ui.add(Label::new(message).truncate());
        }
    });
}

pub fn show_task<T>(ui: &mut Ui, place: &mut Option<Task<T>>) {
    let Some(task) = place else { return };
    ui.label(&task.title);
    // Opening a port has no measure of how far it has come.
    if task.progress.fraction() > 0.0 {
        ui.add(ProgressBar::new(task.progress.fraction()).desired_width(160.0).show_percentage())
            .accessible_name("Progress");
    } else {
        ui.spinner().accessible_name("Progress");
    }
    ui.ctx().request_repaint_after(Duration::from_millis(100));
    if widgets::small_button(ui, "Cancel", format!("Cancel: {}", task.title)) {
        *place = None;
    }
    ui.separator();
}

fn show_connection(ui: &mut Ui, app: &App) {
    let Some(live) = &app.live else {
        widgets::lamp(ui, false, "Not connected");
        return;
    };
    if let State::Reconnecting(problem) = live.session.state() {
        widgets::verdict(ui, false, &format!("Waiting for the port to come back. {}", widgets::problem_text(problem)));
        return;
    }
    widgets::lamp(ui, true, "Connected to");
    ui.add(Label::new(printable(&live.session.port_name)).selectable(true));
    let time = live.is_virtual().then(|| {
        format!(
            "virtual time {} s{}",
            seconds_text(app.document.capture().end_ns),
            if live.is_paused { ", paused" } else { "" }
        )
    });
    for text in [
        Some(live.connection.spec.without_lines().to_string()),
        time,
        live.session.port_notice().map(str::to_owned),
        live.session.health.sampling_text(),
        live.session.watch().map(|watch| super::triggers::state_text(watch, &app.document)),
    ]
    .into_iter()
    .flatten()
    {
        ui.separator();
        ui.weak(text);
    }
    if live.session.health.dropped_events() > 0 {
        widgets::verdict(ui, false, &format!("{} events dropped", live.session.health.dropped_events()));
    }
}
