//! Beside a finished capture: its playback with the FIFOs at the playhead, and what is known of its file.

use super::menus;
use crate::action::{Action, Actions, Banner, Source};
use crate::commands::{STEP_BACK, STEP_ON, STOP_PLAYING};
use crate::document::{Document, FileStretch, Origin};
use crate::playback::Playhead;
use crate::state::State;
use crate::timeline::Move;
use crate::widgets::{self, Cell, Fifo};
use busbench_engine::analysis::Track;
use busbench_engine::capture::{Nanos, SECOND};
use busbench_engine::text::{counted, printable};
use busbench_engine::units::{parse_duration, seconds_text};
use egui::{Slider, Ui};

const MOST_CELLS: usize = 64;

pub fn titled(ui: &mut Ui, title: &str, add: impl FnOnce(&mut Ui)) {
    ui.add_space(4.0);
    widgets::text_row(ui, |ui| {
        ui.add_space(crate::theme::GAP);
        widgets::section(ui, title);
    });
    widgets::card(ui, add);
}

pub fn show(ui: &mut Ui, state: &State, actions: &mut Actions) {
    if state.can_play() {
        titled(ui, "Playback", |ui| playback(ui, state, actions));
        titled(ui, "Capture", |ui| facts(ui, state, actions));
    }
}

fn playback(ui: &mut Ui, state: &State, actions: &mut Actions) {
    let (playback, capture) = (&state.timeline.playback, state.document.capture());
    let seconds = |at_ns: Nanos| at_ns as f64 / SECOND as f64;
    let mut position_s = seconds(playback.position_ns().unwrap_or(0));
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for command in [&STEP_BACK, &STEP_ON, &STOP_PLAYING] {
            menus::icon_button(ui, command, state, actions);
        }
        actions.extend(widgets::check(ui, playback.loops, "Loop", "Loop").map(|loops| Action::Move(Move::Loop(loops))));
        let field = egui::DragValue::new(&mut position_s)
            .speed(seconds(state.timeline.span.length_ns()) / 100.0)
            .max_decimals(6)
            .suffix(" s");
        widgets::on_the_right(ui, |ui| {
            ui.add(field.range(0.0..=seconds(capture.end_ns)).clamp_existing_to_range(false))
                .accessible_name("Position in seconds")
        });
    });
    ui.spacing_mut().slider_width = ui.available_width();
    let slider = Slider::new(&mut position_s, 0.0..=seconds(capture.end_ns)).show_value(false).smart_aim(false);
    ui.add(slider.clamping(egui::SliderClamping::Edits).trailing_fill(true)).accessible_name("Position");
    if position_s != seconds(playback.position_ns().unwrap_or(0)) {
        actions.push(Action::Move(Move::Seek((position_s * SECOND as f64) as Nanos)));
    }
    if let Some(head) = &playback.head {
        fifos(ui, head, &state.document);
    }
}

/// What one line's party sends, the party of the other line receives.
fn fifos(ui: &mut Ui, head: &Playhead, document: &Document) {
    let (analysis, parties) = (&document.analysis, document.parties());
    let standing = |track: Track| Some((track, head.standing.fifo(analysis, track, MOST_CELLS)?));
    let all: Vec<_> = analysis.tracks().into_iter().filter_map(standing).take(4).collect();
    let cell = |&(value, is_damaged): &(u16, bool)| Cell::of(value, is_damaged);
    for line in &all {
        let (track, own) = line;
        let partners: Vec<_> =
            all.iter().filter(|(other, _)| other.decoder == track.decoder && other.line != track.line).collect();
        let (other, received) = if let [partner] = partners[..] { partner } else { line };
        ui.push_id((track.decoder, track.line), |ui| {
            widgets::text_row(ui, |ui| {
                widgets::dot(ui, parties.of_line(track.line).ink());
                ui.label(widgets::strong(document.line_name(track.line)));
            });
            Fifo::new("Still to send", own.waiting_count, None, parties.of_line(track.line)).show(
                ui,
                own.waiting.iter().map(cell),
                |_| {},
            );
            let title = if other == track { "Arrived" } else { "Received" };
            let fifo = Fifo::new(title, received.arrived_count, None, parties.of_line(other.line));
            Fifo { is_full: received.is_full, shows_latest: true, ..fifo }.show(
                ui,
                received.arrived.iter().map(cell),
                |_| {},
            );
        });
    }
    if !all.is_empty() {
        widgets::hint(
            ui,
            "These FIFOs follow the traffic. A recording does not hold when bytes were queued or read out.",
        );
    }
}

fn facts(ui: &mut Ui, state: &State, actions: &mut Actions) {
    let (document, recording) = (&state.document, &state.document.recording);
    ui.add(
        egui::Label::new(if let Origin::File { name, .. } = &document.origin { name } else { "From the bench" }).wrap(),
    );
    if let Some((started, port)) = recording.started.zip(recording.port.as_ref()) {
        widgets::hint(ui, format!("{} on {}", started.format("%Y-%m-%d %H:%M:%S"), printable(port)));
    }
    if !recording.notes.is_empty() {
        widgets::hint(
            ui,
            if recording.notes.len() <= 400 { &recording.notes } else { "It has notes, which the Notes tab shows." },
        );
    }
    let hidden_count = document.capture().lines.len() - document.shown_lines().len();
    if hidden_count > 0 {
        widgets::hint(ui, format!("Not shown: {}. View > Lines has all of them.", counted(hidden_count, "line")));
    }
    if state.shows_earlier() && ui.button("Delete this earlier capture…").clicked() {
        actions.push(Action::DeleteEarlier);
    }
}

/// What the user must know before trusting the frames.
pub fn notices(ui: &mut Ui, document: &Document, actions: &mut Actions) {
    for notice in &document.recording.notices {
        widgets::notice(ui, notice);
    }
    if let Some(stretch) = &document.stretch {
        show_stretch(ui, stretch, document, actions);
    }
}

fn show_stretch(ui: &mut Ui, stretch: &FileStretch, document: &Document, actions: &mut Actions) {
    let (from, to) = (seconds_text(stretch.span.start_ns), seconds_text(stretch.span.end_ns));
    let rest = if stretch.has_more { "It goes on after that." } else { "That is its end." };
    widgets::notice(ui, &format!("This file is too long to hold at once. You see it from {from} s to {to} s. {rest}"));
    let open_from =
        |from_ns| Action::Open(Source::Stretch(stretch.path.clone(), document.recording.specs.clone(), from_ns));
    ui.horizontal_wrapped(|ui| {
        if ui.add_enabled(stretch.has_more, egui::Button::new("Next stretch")).clicked() {
            actions.push(open_from(stretch.span.end_ns));
        }
        ui.label("or from");
        if let Some(typed) =
            widgets::edited_value(ui, &format!("{}s", stretch.span.start_ns / SECOND), 70.0, "Start of the stretch")
        {
            actions.push(
                parse_duration(&typed).map_or_else(|problem| Action::Tell(Some(Banner::Problem(problem))), open_from),
            );
        }
    });
}
