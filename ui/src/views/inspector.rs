//! One frame in full: what happened to it, its fields and its bytes.

use super::frame_menu::{self, field_title};
use super::{counters, measured, menus, tabs};
use crate::action::{Action, Actions};
use crate::commands::{BOOKMARK, NEXT_FRAME, PREVIOUS_FRAME};
use crate::state::State;
use crate::theme::{self, color};
use crate::timeline::Move;
use crate::widgets;
use busbench_engine::analysis::Entry;
use busbench_engine::analysis::story::Step;
use busbench_engine::diagram::badge_inks;
use busbench_engine::protocol::{Description, Protocol, ascii_text, bytes_text};
use busbench_engine::units::{duration_text, seconds_text};
use egui::{Align2, Button, Label, Response, RichText, ScrollArea, Sense, Ui, vec2};

/// A longer value gets the whole width, under its name.
const LONGEST_BESIDE_NAME: usize = 60;
/// In a lower pane, the counters scroll with the rest.
const LEAST_HEIGHT_TO_PIN: f32 = 460.0;
const PINNED_KINDS_HEIGHT: f32 = 130.0;

pub fn show(ui: &mut Ui, state: &State, actions: &mut Actions) {
    let analysis = &state.document.analysis;
    let selected = state.timeline.selected.and_then(|index| Some((index, analysis.get(index)?)));
    ui.horizontal(|ui| {
        widgets::heading(ui, &selected.map_or("Inspector".to_owned(), |(index, _)| format!("Frame {}", index + 1)));
        widgets::on_the_right(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            ui.add_space(tabs::MENU_WIDTH);
            menus::icon_button(ui, &NEXT_FRAME, state, actions);
            menus::icon_button(ui, &PREVIOUS_FRAME, state, actions);
        });
    });
    let is_pinned = ui.available_height() >= LEAST_HEIGHT_TO_PIN;
    if is_pinned {
        let bottom = egui::Panel::bottom("counters")
            .resizable(false)
            .frame(egui::Frame::new().inner_margin(vec2(0.0, theme::GAP)));
        bottom.show(ui, |ui| counters::show(ui, state, Some(PINNED_KINDS_HEIGHT), actions));
    }
    ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        if state.live.is_some() && state.timeline.cursors_ns != [None; 2] {
            widgets::section(ui, "Measured, A to B");
            ui.scope(|ui| measured::between_cursors(ui, state));
            ui.separator();
        }
        match selected {
            Some((index, entry)) if index < analysis.finished_count() => frame(ui, index, entry, state, actions),
            _ if !state.timeline.story.steps.is_empty() => story(ui, state, actions),
            Some(_) => {
                widgets::hint(ui, "It is still under way, or waits for its answer.");
            }
            None => {
                widgets::hint(
                    ui,
                    "Click a frame in the diagram or the list to see its fields and what happened to it.",
                );
            }
        }
        if !is_pinned {
            ui.separator();
            counters::show(ui, state, None, actions);
        }
    });
}

fn frame(ui: &mut Ui, index: usize, entry: &Entry, state: &State, actions: &mut Actions) {
    let (document, span) = (&state.document, entry.head.span);
    let (description, protocol) = (document.analysis.describe(entry), document.analysis.protocol_of(entry));
    ui.spacing_mut().item_spacing.y = 3.0;
    widgets::hint(
        ui,
        format!(
            "{}, at {} s, for {}",
            document.line_name(entry.head.line),
            seconds_text(span.start_ns),
            duration_text(span.length_ns())
        ),
    );
    let summary = ui.add(Label::new(RichText::new(&description.summary).monospace()).wrap().selectable(true));
    widgets::explained(summary, protocol, &description.summary)
        .context_menu(|ui| frame_menu::items(ui, index, state, actions));
    story(ui, state, actions);
    ui.add_space(theme::GAP);
    ui.horizontal_wrapped(|ui| buttons(ui, index, &description, state, actions));
    ui.add_space(theme::PADDING);
    widgets::section(ui, "Fields");
    if let Some(database) = &state.plots.database
        && document.analysis.is_intact(entry)
    {
        for (name, text) in database.readings(&description) {
            ui.label(format!("{name} = {text}"));
        }
    }
    for field in &description.fields {
        row(ui, protocol, &field_title(field), field.text())
            .context_menu(|ui| frame_menu::field_items(ui, field, state, actions));
    }
    let mut data = vec![("bytes", bytes_text(&description.bytes))];
    if protocol.meanings.text.is_none_or(|key| description.value(key).is_null()) {
        data.extend(ascii_text(&description.bytes).map(|text| ("as text", text)));
    }
    for (name, text) in data.into_iter().filter(|(_, text)| !text.is_empty()) {
        row(ui, protocol, name, text)
            .context_menu(|ui| menus::list(ui, &frame_menu::copies(&description, protocol), actions));
    }
}

fn buttons(ui: &mut Ui, index: usize, description: &Description, state: &State, actions: &mut Actions) {
    ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
    if let Some(message) = frame_menu::message_of(index, description, state)
        && widgets::button(ui, "Edit bits", "Edit the bits of this frame")
    {
        actions.push(Action::EditBits(message, Vec::new()));
    }
    match frame_menu::send_again(index, description, state) {
        Some(action) if ui.button("Send again").clicked() => actions.push(action),
        Some(_) => {}
        None => drop(menus::add(ui, Button::new("Bookmark"), &BOOKMARK, state, actions)),
    }
    widgets::menu(ui, Button::new("More"), "More for this frame", |ui| frame_menu::items(ui, index, state, actions));
}

fn story(ui: &mut Ui, state: &State, actions: &mut Actions) {
    let steps = &state.timeline.story.steps;
    if !steps.is_empty() {
        ui.add_space(theme::PADDING);
        widgets::section(ui, "What happened");
    }
    for (index, step) in steps.iter().enumerate() {
        ui.add_space(5.0);
        if ui.horizontal_top(|ui| show_step(ui, index + 1, step)).inner {
            let frame = step.frame.and_then(|index| state.document.analysis.get(index)).map(|entry| entry.head.span);
            let span = frame
                .filter(|frame| frame.widened(frame.length_ns()).overlaps(step.span))
                .unwrap_or(step.span.widened(8 * state.document.analysis.bit_ns()));
            actions.push(Action::Move(Move::ZoomTo(span)));
        }
    }
}

/// True if the user wants to see it on the diagram.
fn show_step(ui: &mut Ui, number: usize, step: &Step) -> bool {
    let (area, badge) = ui.allocate_exact_size(vec2(19.0, 18.0), Sense::click());
    let [ground, digit] = badge_inks(step.kind);
    ui.painter().circle_filled(area.center(), 9.0, color(ui, ground));
    ui.painter().text(area.center(), Align2::CENTER_CENTER, number, theme::strong_font(12.0), color(ui, digit));
    badge.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, format!("Step {number}: {}", step.title)));
    let texts = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        let title = ui.add(Label::new(widgets::strong(&step.title)).wrap().sense(Sense::click()));
        ui.add(Label::new(RichText::new(&step.text).size(12.0).weak()).wrap().selectable(true));
        if let Some(cause) = step.usual_cause {
            widgets::hint(ui, format!("Usual cause: {cause}"));
        }
        title
    };
    (ui.vertical(texts).inner | badge).on_hover_text("Click to zoom to it").clicked()
}

fn row(ui: &mut Ui, protocol: &Protocol, name: &str, value: String) -> Response {
    let is_long = value.len() > LONGEST_BESIDE_NAME;
    let both = |ui: &mut Ui| {
        let title = ui.vertical(|ui| {
            if !is_long {
                ui.set_width(84.0);
            }
            ui.add(Label::new(RichText::new(name).size(12.0).weak()).wrap().sense(Sense::click()))
        });
        widgets::explained(title.inner, protocol, name)
            | ui.add(Label::new(RichText::new(value).monospace()).wrap().selectable(true))
    };
    let height = std::mem::replace(&mut ui.spacing_mut().interact_size.y, 0.0);
    let response = if is_long { ui.vertical(both).inner } else { ui.horizontal_top(both).inner };
    ui.spacing_mut().interact_size.y = height;
    response
}
