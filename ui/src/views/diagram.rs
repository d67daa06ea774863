//! The timing diagram with its buttons and its overview strip.

use super::paint::paint;
use crate::document::Document;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::capture::Nanos;
use busbench_engine::diagram::{self, Ink, Scene};
use busbench_engine::units::duration_text;
use egui::scroll_area::ScrollSource;
use egui::{CursorIcon, Pos2, Response, ScrollArea, Sense, Ui, vec2};

const OVERVIEW_HEIGHT: f32 = 22.0;
const AXIS_HEIGHT: f32 = 22.0;
const REACH_PIXELS: f64 = 6.0;

pub fn show(ui: &mut Ui, document: &Document, timeline: &mut Timeline, is_live: bool) {
    ui.horizontal(|ui| buttons(ui, document, timeline, is_live));
    if !is_live && document.capture().end_ns > 0 {
        ui.horizontal(|ui| super::playback::show(ui, document, timeline));
    }
    overview(ui, document, timeline);
    let height = ui.available_height() - 1.0;
    ScrollArea::vertical().scroll_source(ScrollSource::SCROLL_BAR).auto_shrink(false).show(ui, |ui| {
        let view = timeline.view(document, ui.available_width(), height);
        let scene = diagram::draw(document.capture(), &document.analysis, &view);
        let response = ui.allocate_response(vec2(scene.width, scene.height), Sense::click_and_drag());
        paint(ui, response.rect, &scene);
        if let Some(bits) = timeline.highlight {
            highlight(ui, response.rect, scene.scale.x(bits.start_ns)..=scene.scale.x(bits.end_ns));
        }
        if let Some(position_ns) = timeline.playback.position_ns {
            veil_future(ui, response.rect, scene.scale.x(position_ns));
        }
        response.widget_info(|| {
            let labels: Vec<_> = scene.texts().collect();
            egui::WidgetInfo::labeled(egui::Role::Image, true, format!("Timing diagram: {}", labels.join(" | ")))
        });
        let before = (timeline.span, timeline.selected, timeline.cursors_ns);
        interact(ui, &response, &scene, document, timeline);
        if before != (timeline.span, timeline.selected, timeline.cursors_ns) {
            ui.ctx().request_repaint();
        }
    });
}

fn highlight(ui: &Ui, area: egui::Rect, xs: std::ops::RangeInclusive<f32>) {
    let band = area
        .with_min_x(area.left() + xs.start())
        .with_max_x(area.left() + xs.end())
        .with_min_y(area.top() + AXIS_HEIGHT);
    let ink = color(ui, Ink::Fault);
    ui.painter_at(area).rect(
        band.expand2(vec2(1.0, 0.0)),
        2.0,
        ink.gamma_multiply(0.15),
        egui::Stroke::new(2.0, ink),
        egui::StrokeKind::Outside,
    );
}

/// Dims what the playhead has not come to yet.
fn veil_future(ui: &Ui, area: egui::Rect, x: f32) {
    let painter = ui.painter_at(area);
    let future = area.with_min_x(area.left() + x).with_min_y(area.top() + AXIS_HEIGHT);
    painter.rect_filled(future, 0.0, color(ui, Ink::Background).gamma_multiply(0.8));
    painter.vline(future.left(), area.y_range(), egui::Stroke::new(2.0, color(ui, Ink::Sample)));
}

fn buttons(ui: &mut Ui, document: &Document, timeline: &mut Timeline, is_live: bool) {
    let capture = document.capture();
    if is_live && ui.checkbox(&mut timeline.follows, "Follow").on_hover_text("Keep to the latest traffic (L)").changed()
    {
        timeline.selected = None;
    }
    for (caption, name, factor) in [("−", "Zoom out", 0.5), ("+", "Zoom in", 2.0)] {
        if widgets::button(ui, caption, name) {
            timeline.zoom(capture, factor, timeline.span.middle_ns());
        }
    }
    if ui.button("Fit").on_hover_text("Show the whole capture (F)").clicked() {
        timeline.fit(capture);
    }
    let menu = egui::containers::menu::MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    egui::containers::menu::MenuButton::new("Lines").config(menu).ui(ui, |ui| {
        ScrollArea::vertical().max_height(400.0).show(ui, |ui| line_choice(ui, document, timeline));
    });
    let mut has_cursors = timeline.cursors_ns != [None; 2];
    if ui
        .checkbox(&mut has_cursors, "Cursors")
        .on_hover_text("Drag them, or click on the axis: left for A, right for B")
        .changed()
    {
        let span = timeline.span;
        let third_ns =
            |thirds| timeline.snapped_ns(document, span.start_ns + span.length_ns() * thirds / 3, span.length_ns() / 8);
        timeline.cursors_ns = [1, 2].map(|thirds| has_cursors.then(|| third_ns(thirds)));
    }
    if let [Some(a_ns), Some(b_ns)] = timeline.cursors_ns {
        ui.monospace(format!("B − A = {}", length_text(document, b_ns - a_ns)));
    }
    widgets::on_the_right(ui, |ui| {
        let has_errors = !document.analysis.faulty().is_empty();
        if ui.add_enabled(has_errors, egui::Button::new("Next error")).on_hover_text("Key: E").clicked() {
            timeline.select_next_error(document);
        }
    });
}

fn line_choice(ui: &mut Ui, document: &Document, timeline: &mut Timeline) {
    let shown = timeline.lines(document);
    for line in document.capture().line_ids() {
        let mut is_shown = shown.contains(&line);
        if ui.checkbox(&mut is_shown, document.line_name(line)).changed() {
            let wanted = |other: &_| if *other == line { is_shown } else { shown.contains(other) };
            timeline.chosen_lines = Some(document.capture().line_ids().filter(wanted).collect());
        }
    }
}

fn overview(ui: &mut Ui, document: &Document, timeline: &mut Timeline) {
    let response = ui.allocate_response(vec2(ui.available_width(), OVERVIEW_HEIGHT), Sense::click_and_drag());
    let view = timeline.view(document, response.rect.width(), 0.0);
    let scene = diagram::overview(document.capture(), &document.analysis, &view, OVERVIEW_HEIGHT);
    paint(ui, response.rect, &scene);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Overview"));
    if let Some(pointer) = response.interact_pointer_pos() {
        timeline.centre_on(document.capture(), scene.scale.time_ns(pointer.x - response.rect.left()));
    }
}

fn interact(ui: &Ui, response: &Response, scene: &Scene, document: &Document, timeline: &mut Timeline) {
    let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else { return };
    let (capture, scale) = (document.capture(), scene.scale);
    let local = pointer - response.rect.min;
    let (at_ns, reach_ns) = (scale.time_ns(local.x), scale.pixels_ns(REACH_PIXELS));
    let cursors_ns = timeline.cursors_ns;
    let cursor_near = |place: Pos2| {
        let place_ns = scale.time_ns(place.x - response.rect.left());
        cursors_ns
            .iter()
            .position(|cursor_ns| cursor_ns.is_some_and(|cursor_ns| (cursor_ns - place_ns).abs() <= reach_ns))
    };
    if cursor_near(pointer).is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::ResizeHorizontal);
    }
    if response.drag_started() {
        let grabbed = ui.input(|input| input.pointer.press_origin()).and_then(cursor_near);
        ui.data_mut(|data| data.insert_temp(response.id, grabbed));
    }
    if response.dragged() {
        match ui.data(|data| data.get_temp::<Option<usize>>(response.id)).flatten() {
            Some(cursor) => timeline.cursors_ns[cursor] = Some(timeline.snapped_ns(document, at_ns, reach_ns)),
            None => timeline.pan(capture, (f64::from(-response.drag_delta().x) * scale.ns_per_pixel()) as Nanos),
        }
    }
    zoom_and_scroll(ui, document, timeline, at_ns, scale);
    let lane = scene.wave_areas.iter().find(|(area, _)| area.contains([local.x, local.y]) && !response.dragged());
    if let Some((edges, pulse)) =
        lane.and_then(|&(_, line)| capture.line(line).edges()).and_then(|edges| Some((edges, edges.pulse_at(at_ns)?)))
    {
        response.clone().on_hover_text_at_pointer(format!(
            "{} for {}",
            u8::from(edges.level_at(at_ns)),
            length_text(document, pulse.length_ns())
        ));
    }
    let frame = scene.frame_areas.iter().find(|(area, _)| area.contains([local.x, local.y])).map(|&(_, index)| index);
    if response.secondary_clicked() || (response.clicked() && local.y < AXIS_HEIGHT) {
        timeline.cursors_ns[usize::from(response.secondary_clicked())] =
            Some(timeline.snapped_ns(document, at_ns, reach_ns));
    } else if response.double_clicked()
        && let Some(entry) = frame.and_then(|index| document.analysis.get(index))
    {
        timeline.zoom_to(capture, entry.head.span.widened(document.analysis.bit_ns()), 20);
    } else if response.clicked() {
        (timeline.selected, timeline.list_lags) = (frame, true);
        timeline.follows &= frame.is_none();
    }
}

pub fn zoom_and_scroll(ui: &Ui, document: &Document, timeline: &mut Timeline, at_ns: Nanos, scale: diagram::Scale) {
    let capture = document.capture();
    let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
    let factor = f64::from(pinch * (scroll.y / 150.0).exp());
    if factor != 1.0 {
        timeline.follows = false;
        timeline.zoom(capture, factor, at_ns);
    }
    if scroll.x != 0.0 {
        timeline.pan(capture, (f64::from(-scroll.x) * scale.ns_per_pixel()) as Nanos);
    }
}

fn length_text(document: &Document, length_ns: Nanos) -> String {
    let bits = Some(document.analysis.bit_ns())
        .filter(|&bit_ns| bit_ns > 0)
        .map(|bit_ns| format!(" = {:.2} bits", length_ns as f64 / bit_ns as f64));
    format!("{}{}", duration_text(length_ns), bits.unwrap_or_default())
}
