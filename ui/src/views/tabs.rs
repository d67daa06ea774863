//! The tabs of a place, and the menu that moves, maximises and hides a pane.

use crate::action::{Action, Actions};
use crate::commands::RESTORE_PANE;
use crate::layout::{LayoutChange, Pane, Place};
use crate::state::State;
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::diagram::Ink;
use egui::{Button, FontId, Rect, Role, Sense, Stroke, Ui, UiBuilder, WidgetInfo, vec2};
use lucide_icons::Icon;

/// What a main pane leaves free in its upper right corner.
pub const MENU_WIDTH: f32 = 24.0;

fn bare(symbol: Icon) -> Button<'static> {
    Button::new(widgets::icon(symbol)).frame_when_inactive(false)
}

pub fn strip(ui: &mut Ui, panes: &[Pane], front: Pane, state: &State, actions: &mut Actions) {
    let whole = ui.available_rect_before_wrap();
    let row = ui.allocate_ui(vec2((whole.width() - MENU_WIDTH).max(0.0), theme::CONTROL_HEIGHT), |ui| {
        ui.horizontal_wrapped(|ui| {
            (ui.spacing_mut().item_spacing, ui.spacing_mut().button_padding.x) = (vec2(2.0, 2.0), 5.0);
            for &pane in panes {
                tab(ui, pane, pane == front, state, actions);
            }
            let hidden: Vec<_> = state.panes.iter().copied().filter(|&pane| !state.is_open(pane)).collect();
            if !hidden.is_empty() && state.maximised().is_none() {
                let (button, _) = widgets::menu(ui, bare(Icon::Plus), "More tabs", |ui| {
                    for pane in hidden {
                        if ui.button(pane.title()).clicked() {
                            let place = state.settings.layout.place_of(front);
                            actions.push(Action::Layout(if pane.is_main() {
                                LayoutChange::Show(pane)
                            } else {
                                LayoutChange::Move(pane, place)
                            }));
                        }
                    }
                });
                button.on_hover_text("More tabs");
            }
        });
    });
    ui.painter().hline(
        whole.x_range().expand(theme::PADDING),
        row.response.rect.bottom() + 1.5,
        Stroke::new(1.0, color(ui, Ink::Border)),
    );
    let corner =
        Rect::from_min_size(whole.right_top() - vec2(MENU_WIDTH, 0.0), vec2(MENU_WIDTH, theme::CONTROL_HEIGHT));
    pane_menu(&mut ui.new_child(UiBuilder::new().max_rect(corner)), front, state, actions);
    ui.add_space(3.0);
}

fn tab(ui: &mut Ui, pane: Pane, is_front: bool, state: &State, actions: &mut Actions) {
    let layout = |font| ui.painter().layout_no_wrap(pane.title().to_owned(), font, egui::Color32::PLACEHOLDER);
    // As wide as its bold text, so that no tab moves when another comes to the front.
    let bold = layout(theme::strong_font(theme::BODY_SIZE));
    let text = if is_front { bold.clone() } else { layout(FontId::proportional(theme::BODY_SIZE)) };
    let (area, response) =
        ui.allocate_exact_size(vec2(bold.size().x + 16.0, theme::CONTROL_HEIGHT), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_front, pane.title()));
    let ink = if is_front || response.hovered() || response.has_focus() { Ink::Text } else { Ink::Faint };
    ui.painter().galley(area.center() - text.size() / 2.0, text, color(ui, ink));
    if is_front {
        ui.painter().hline(area.x_range().shrink(4.0), area.bottom(), Stroke::new(2.0, color(ui, Ink::Accent)));
    }
    response.dnd_set_drag_payload(pane);
    response.context_menu(|ui| pane_items(ui, pane, state, actions));
    if response.double_clicked() {
        actions.push(Action::Layout(LayoutChange::Maximise(state.maximised().is_none().then_some(pane))));
    } else if response.clicked() {
        actions.push(Action::Layout(LayoutChange::Show(pane)));
    } else if response.middle_clicked() {
        actions.push(Action::Layout(LayoutChange::Hide(pane)));
    }
}

pub fn pane_menu(ui: &mut Ui, pane: Pane, state: &State, actions: &mut Actions) {
    (ui.spacing_mut().button_padding, ui.spacing_mut().interact_size.y) = (vec2(5.0, 0.0), ui.max_rect().height());
    if state.maximised().is_some() {
        return super::menus::icon_button(ui, &RESTORE_PANE, state, actions);
    }
    let button = bare(Icon::Ellipsis).sense(Sense::click_and_drag());
    let (response, _) = widgets::menu(ui, button, &format!("Menu of the pane {}", pane.title()), |ui| {
        pane_items(ui, pane, state, actions)
    });
    response.on_hover_text("Move, maximise or hide this pane").dnd_set_drag_payload(pane);
}

fn pane_items(ui: &mut Ui, pane: Pane, state: &State, actions: &mut Actions) {
    let others = Place::ALL.into_iter().filter(|&place| place != state.settings.layout.place_of(pane));
    let moves = others.map(|place| (format!("Move to the {}", place.title()), LayoutChange::Move(pane, place)));
    let changes =
        [("Maximise".to_owned(), LayoutChange::Maximise(Some(pane))), ("Hide".to_owned(), LayoutChange::Hide(pane))];
    for (text, change) in changes.into_iter().chain(moves) {
        if ui.button(text).clicked() {
            actions.push(Action::Layout(change));
        }
    }
}
