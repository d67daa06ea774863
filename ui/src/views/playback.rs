//! Plays a finished capture on the screen: a playhead runs, and the view and the selection go with it.

use crate::document::Document;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::capture::{Nanos, SECOND};
use egui::{Slider, Ui};

const SPEEDS: [f64; 8] = [0.0001, 0.001, 0.01, 0.1, 0.25, 1.0, 10.0, 100.0];

pub struct Playback {
    /// `None` until the user plays, steps or seeks.
    pub position_ns: Option<Nanos>,
    pub is_playing: bool,
    loops: bool,
    speed: f64,
}

impl Default for Playback {
    fn default() -> Self {
        Self { position_ns: None, is_playing: false, loops: false, speed: 1.0 }
    }
}

pub fn speed_text(speed: f64) -> String {
    match speed {
        1.0 => "Real time".to_owned(),
        ..1.0 => format!("1/{:.0} speed", 1.0 / speed),
        _ => format!("{speed} × speed"),
    }
}

pub fn speeds() -> impl Iterator<Item = (f64, String)> {
    SPEEDS.into_iter().map(|speed| (speed, speed_text(speed)))
}

fn seek(timeline: &mut Timeline, document: &Document, position_ns: Nanos) {
    timeline.playback.position_ns = Some(position_ns);
    timeline.pan(document.capture(), position_ns - timeline.span.length_ns() * 9 / 10 - timeline.span.start_ns);
    let selected = document.analysis.index_from(position_ns).checked_sub(1);
    timeline.list_lags |= std::mem::replace(&mut timeline.selected, selected) != selected;
}

/// To the end of the next frame, or of the one before.
pub fn step(timeline: &mut Timeline, document: &Document, by: isize) {
    timeline.playback.is_playing = false;
    let index = timeline.selected.map_or(Some(0), |index| index.checked_add_signed(by));
    if let Some((index, entry)) = index.and_then(|index| Some((index, document.analysis.get(index)?))) {
        seek(timeline, document, entry.head.span.end_ns);
        (timeline.selected, timeline.list_lags) = (Some(index), true);
    }
}

pub fn toggle(timeline: &mut Timeline, document: &Document) {
    let playback = &mut timeline.playback;
    playback.is_playing = !playback.is_playing;
    playback.position_ns = Some(playback.position_ns.filter(|&at_ns| at_ns < document.capture().end_ns).unwrap_or(0));
}

pub fn show(ui: &mut Ui, document: &Document, timeline: &mut Timeline) {
    let end_ns = document.capture().end_ns;
    if let Some(position_ns) = timeline.playback.position_ns
        && timeline.playback.is_playing
    {
        let elapsed_s = f64::from(ui.input(|input| input.stable_dt).min(0.25));
        let next_ns = position_ns + (elapsed_s * timeline.playback.speed * SECOND as f64).ceil() as Nanos;
        timeline.playback.is_playing = next_ns < end_ns || timeline.playback.loops;
        seek(timeline, document, if position_ns >= end_ns { 0 } else { next_ns.min(end_ns) });
        ui.ctx().request_repaint();
    }
    let caption = if timeline.playback.is_playing { "Pause" } else { "Play" };
    if ui.add(egui::Button::new(caption).min_size(egui::vec2(48.0, 0.0))).on_hover_text("Key: Space").clicked() {
        toggle(timeline, document);
    }
    for (caption, name, by) in [("←", "Step a frame back", -1), ("→", "Step a frame on", 1)] {
        if widgets::button(ui, caption, name) {
            step(timeline, document, by);
        }
    }
    widgets::choice(ui, "Playing speed", &mut timeline.playback.speed, speeds());
    ui.checkbox(&mut timeline.playback.loops, "Loop");
    if ui.add_enabled(timeline.playback.position_ns.is_some(), egui::Button::new("Stop")).clicked() {
        (timeline.playback.position_ns, timeline.playback.is_playing) = (None, false);
    }
    let mut seconds = timeline.playback.position_ns.unwrap_or(0) as f64 / SECOND as f64;
    ui.spacing_mut().slider_width = (ui.available_width() - 100.0).max(60.0);
    let slider = Slider::new(&mut seconds, 0.0..=end_ns as f64 / SECOND as f64)
        .suffix(" s")
        .fixed_decimals(6)
        .smart_aim(false)
        .clamping(egui::SliderClamping::Edits);
    if ui.add(slider).accessible_name("Position").changed() {
        seek(timeline, document, (seconds * SECOND as f64) as Nanos);
    }
}
