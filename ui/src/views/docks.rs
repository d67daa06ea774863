//! Shares the window among its places, with a handle between each two and a way to drag a pane to another.

use super::{menus, tabs};
use crate::action::{Action, Actions};
use crate::commands::RESET_LAYOUT;
use crate::layout::{LayoutChange, Pane, Place};
use crate::state::State;
use crate::theme::{self, GAP, PADDING, color};
use busbench_engine::diagram::Ink;
use egui::{CursorIcon, DragAndDrop, Id, LayerId, Order, Rect, Sense, Stroke, StrokeKind, Ui, UiBuilder, vec2};

const LEAST_SIDE_WIDTH: f32 = 220.0;
const LEAST_MIDDLE_WIDTH: f32 = 330.0;
const LEAST_HEIGHT: f32 = 110.0;
/// In a narrower window, the bottom also takes the room under the right side.
const NARROW_WIDTH: f32 = 1200.0;

pub type ShowPane<'a> = dyn FnMut(&mut Ui, Pane, &mut Actions) + 'a;

/// For each place, where it lies if it has a pane.
fn areas(all: Rect, state: &State, is_used: [bool; 5]) -> [Option<Rect>; 5] {
    let ([has_left, has_middle, has_lower, has_bottom, has_upper], layout) = (is_used, &state.settings.layout);
    let (has_right, has_prose) = (has_lower || has_upper, state.is_open(Pane::Lab) || state.is_open(Pane::LabEditor));
    let most = |others: f32| (all.width() - LEAST_MIDDLE_WIDTH - others).max(LEAST_SIDE_WIDTH);
    let side = |chosen: Option<f32>, usual: f32, others: f32| {
        chosen.filter(|width| width.is_finite()).unwrap_or(usual).clamp(LEAST_SIDE_WIDTH, most(others)).round()
    };
    let left_width = side(
        layout.left_width,
        (all.width() * 0.21).clamp(272.0, 340.0),
        if has_right { LEAST_SIDE_WIDTH } else { 0.0 },
    );
    let rest = if has_left { all.with_min_x(all.left() + left_width + GAP) } else { all };
    let usual_width =
        if has_prose { (all.width() * 0.255).clamp(280.0, 440.0) } else { (all.width() * 0.195).clamp(228.0, 360.0) };
    let right_width = side(layout.right_width, usual_width, all.width() - rest.width());
    let centre = if has_right { rest.with_max_x(rest.right() - right_width - GAP) } else { rest };
    let share = layout.bottom_share.filter(|share| share.is_finite()).unwrap_or(0.37);
    let bottom_height =
        (all.height() * share).clamp(LEAST_HEIGHT, (all.height() - LEAST_HEIGHT).max(LEAST_HEIGHT)).round();
    let upper_end = if has_bottom && has_middle { all.bottom() - bottom_height - GAP } else { all.bottom() };
    let is_bottom_wide = all.width() < NARROW_WIDTH && has_middle && !has_prose;
    let bottom =
        if has_middle { if is_bottom_wide { rest } else { centre }.with_min_y(upper_end + GAP) } else { centre };
    let right = rest.with_min_x(centre.right() + GAP).with_max_y(if is_bottom_wide { upper_end } else { all.bottom() });
    let upper_share = layout.upper_right_share.filter(|share| share.is_finite()).unwrap_or(0.62);
    let split = right.top() + (all.height() * upper_share).min(right.height() - LEAST_HEIGHT).max(LEAST_HEIGHT).round();
    [
        has_left.then(|| all.with_max_x(all.left() + left_width)),
        (has_middle || !has_bottom).then(|| centre.with_max_y(upper_end)),
        has_lower.then(|| if has_upper { right.with_min_y(split + GAP) } else { right }),
        has_bottom.then_some(bottom),
        has_upper.then(|| if has_lower { right.with_max_y(split) } else { right }),
    ]
}

pub fn show(ui: &mut Ui, state: &State, actions: &mut Actions, show_pane: &mut ShowPane<'_>) {
    let all = ui.available_rect_before_wrap();
    if let Some(pane) = state.maximised() {
        return show_dock(ui, all, &[pane], state, actions, show_pane);
    }
    let panes = Place::ALL.map(|place| state.panes_at(place));
    let areas = areas(all, state, panes.each_ref().map(|panes| !panes.is_empty()));
    for (place, area) in Place::ALL.into_iter().zip(areas) {
        let Some(area) = area else { continue };
        show_dock(ui, area, &panes[place as usize], state, actions, show_pane);
    }
    let [left, middle, lower, bottom, upper] = areas;
    let right = lower.into_iter().chain(upper).reduce(Rect::union);
    let edges = [left, None, right, bottom.filter(|_| middle.is_some()), upper.filter(|_| lower.is_some())];
    for (place, area) in Place::ALL.into_iter().zip(edges) {
        let size = area.and_then(|area| handle(ui, place, area, all));
        actions.extend(size.map(|size| Action::Layout(LayoutChange::Resize(place, size))));
    }
    actions.extend(drop_target(ui, all).map(Action::Layout));
}

fn show_dock(
    ui: &mut Ui,
    area: Rect,
    panes: &[Pane],
    state: &State,
    actions: &mut Actions,
    show_pane: &mut ShowPane<'_>,
) {
    let front = state.settings.layout.front_of(panes);
    let is_bare = panes.len() == 1 && panes[0].is_main();
    // Cards are their own ground.
    let has_ground = !(is_bare && front == Some(Pane::Cards));
    if has_ground {
        ui.painter().rect_filled(area, theme::CARD_RADIUS, color(ui, Ink::Panel));
    }
    let inner = if has_ground { area.shrink2(vec2(PADDING, GAP)) } else { area };
    let mut ui = ui.new_child(UiBuilder::new().id_salt(front.map(Pane::key)).max_rect(inner));
    ui.set_clip_rect(area);
    let Some(front) = front else {
        ui.label("No pane is here. The View menu lists them all.");
        return menus::button(&mut ui, &RESET_LAYOUT, state, actions);
    };
    if !is_bare {
        tabs::strip(&mut ui, panes, front, state, actions);
    }
    show_pane(&mut ui, front, actions);
    if is_bare {
        let height = if has_ground { theme::CONTROL_HEIGHT } else { theme::TEXT_ROW_HEIGHT };
        let corner =
            Rect::from_min_size(inner.right_top() - vec2(tabs::MENU_WIDTH, 0.0), vec2(tabs::MENU_WIDTH, height));
        tabs::pane_menu(&mut ui.new_child(UiBuilder::new().max_rect(corner)), front, state, actions);
    }
}

/// The new size of the place while its edge is dragged.
fn handle(ui: &Ui, place: Place, area: Rect, all: Rect) -> Option<f32> {
    let (strip, cursor) = match place {
        Place::Left => (area.with_min_x(area.right()).with_max_x(area.right() + GAP), CursorIcon::ResizeHorizontal),
        Place::Right => (area.with_max_x(area.left()).with_min_x(area.left() - GAP), CursorIcon::ResizeHorizontal),
        Place::Bottom => (area.with_max_y(area.top()).with_min_y(area.top() - GAP), CursorIcon::ResizeVertical),
        Place::UpperRight => {
            (area.with_min_y(area.bottom()).with_max_y(area.bottom() + GAP), CursorIcon::ResizeVertical)
        }
        Place::Middle => return None,
    };
    let response =
        ui.interact(strip, Id::unique(("handle", place as u8)), Sense::drag()).on_hover_and_drag_cursor(cursor);
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::Role::Splitter, true, format!("Edge of the {} panes", place.title()))
    });
    if response.hovered() || response.dragged() {
        ui.painter().rect_filled(strip.shrink(2.0), 1.0, color(ui, Ink::Accent));
    }
    let pointer = if response.dragged() { response.interact_pointer_pos()? } else { return None };
    Some(match place {
        Place::Left => pointer.x - all.left() - GAP / 2.0,
        Place::Right => all.right() - pointer.x - GAP / 2.0,
        Place::UpperRight => (pointer.y - all.top() - GAP / 2.0) / all.height(),
        Place::Middle | Place::Bottom => (all.bottom() - pointer.y - GAP / 2.0) / all.height(),
    })
}

/// Shows where a dragged pane would go, and moves it when it is let go.
fn drop_target(ui: &Ui, all: Rect) -> Option<LayoutChange> {
    let (pane, pointer) = (*DragAndDrop::payload::<Pane>(ui.ctx())?, ui.ctx().pointer_latest_pos()?);
    let (left, rest) = all.split_left_right_at_fraction(0.21);
    let (centre, right) = rest.split_left_right_at_fraction(0.75);
    let (middle, bottom) = centre.split_top_bottom_at_fraction(0.6);
    let (upper, right) = right.split_top_bottom_at_fraction(0.25);
    let (place, area) =
        Place::ALL.into_iter().zip([left, middle, right, bottom, upper]).find(|(_, area)| area.contains(pointer))?;
    let (painter, ink) =
        (ui.ctx().layer_painter(LayerId::new(Order::Foreground, Id::unique("drop"))), color(ui, Ink::Accent));
    painter.rect(area, theme::CARD_RADIUS, ink.gamma_multiply(0.15), Stroke::new(2.0, ink), StrokeKind::Inside);
    ui.input(|input| input.pointer.any_released()).then_some(LayoutChange::Move(pane, place))
}
