//! The errors by kind, as the decoder counts them. During playback they stand as they did at the playhead.

use super::menus;
use crate::action::{Action, Actions};
use crate::commands::NEXT_ERROR;
use crate::state::State;
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::diagram::{Hue, Ink};
use busbench_engine::protocol::ErrorKind;
use busbench_engine::text::counted;
use egui::{Button, Label, RichText, ScrollArea, Ui, vec2};
use lucide_icons::Icon;

const BAR_WIDTH: f32 = 44.0;

/// With `kinds_height`, the rows scroll by themselves.
pub fn show(ui: &mut Ui, state: &State, kinds_height: Option<f32>, actions: &mut Actions) {
    let (document, head) = (&state.document, state.timeline.playback.head.as_ref());
    let counters = head.map_or(&document.analysis.counters, |head| &head.standing.counters);
    ui.spacing_mut().item_spacing.y = 4.0;
    widgets::text_row(ui, |ui| {
        widgets::section(ui, if head.is_some() { "Errors so far" } else { "Errors" });
        widgets::on_the_right(ui, |ui| {
            if head.is_none() && widgets::link(ui, "Reset", "Reset all counters") {
                actions.push(Action::ResetCounters(None));
            }
            let next = Button::new(RichText::new(NEXT_ERROR.text).size(12.0).color(color(ui, Ink::Accent)))
                .frame(false)
                .small();
            if (NEXT_ERROR.applies)(state) {
                menus::add(ui, next, &NEXT_ERROR, state, actions);
            }
        });
    });
    let kinds = counters.by_kind();
    let most = kinds.iter().map(|(_, count)| *count).max().unwrap_or(1);
    let rows = |ui: &mut Ui| {
        for (kind, count) in kinds {
            if kind_row(ui, kind, count, count as f32 / most as f32, head.is_none()) {
                actions.push(Action::ResetCounters(Some(kind)));
            }
        }
    };
    match kinds_height {
        Some(height) => {
            let area = ScrollArea::vertical().id_salt("kinds").max_height(height).min_scrolled_height(height);
            area.auto_shrink([false, true]).show(ui, rows);
        }
        None => rows(ui),
    }
    let (frame_count, faulty_count) = counters.totals();
    let total = ui.label(
        RichText::new(format!("{faulty_count} of {} faulty", counted(frame_count, "frame")))
            .size(theme::SMALL_SIZE)
            .weak(),
    );
    total.on_hover_ui(|ui| {
        for (line, count) in document.capture().line_ids().zip(&counters.lines).filter(|(_, count)| count.frames > 0) {
            ui.label(format!(
                "{}: {}, {} faulty",
                document.line_name(line),
                counted(count.frames, "frame"),
                count.faulty_frames
            ));
        }
    });
}

/// True if the user asks to reset it.
fn kind_row(ui: &mut Ui, kind: &ErrorKind, count: u64, share_of_most: f32, may_reset: bool) -> bool {
    let mut is_reset = false;
    widgets::text_row(ui, |ui| {
        widgets::on_the_right(ui, |ui| {
            is_reset =
                may_reset && widgets::icon_button(ui, Icon::RotateCcw, format!("Reset {}", kind.title)).clicked();
            let figure = widgets::strong(format!("{count:>2}")).color(color(ui, Ink::Error));
            ui.label(figure).accessible_name(format!("{count} × {}", kind.title));
            let (_, bar) = ui.allocate_space(vec2(BAR_WIDTH, 9.0));
            let filled = bar.with_max_x(bar.left() + (BAR_WIDTH * share_of_most).max(3.0));
            ui.painter().rect_filled(filled, 2.0, color(ui, Ink::Crowd(Hue::Error)));
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                ui.add(Label::new(RichText::new(kind.title).size(12.0)).wrap()).on_hover_text(kind.usual_cause);
            });
        });
    });
    is_reset
}
