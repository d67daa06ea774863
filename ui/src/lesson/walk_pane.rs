//! The pane of a lab: its pages so far, the one in view last, and the buttons that turn them.

use super::page::{self, Typed};
use crate::action::{Action, Actions, Dialog, LabAction};
use crate::catalogue;
use crate::commands::{ALL_LABS, HAND_IN, LEAVE_LAB};
use crate::state::State;
use crate::theme::{self, color};
use crate::views::{menus, tabs};
use crate::walk::Walk;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::lab::{Given, score_text};
use egui::{Align, Button, Label, ProgressBar, RichText, ScrollArea, Ui, vec2};

#[derive(Default)]
pub struct WalkPane {
    typed: Typed,
    /// The page that was last drawn, and how high it was.
    drawn: Option<(usize, f32)>,
    /// For so many more pictures its top is brought into view, while the pane finds its size.
    scroll_count: u8,
}

impl WalkPane {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let Some(walk) = &state.walk else { return };
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
        ui.allocate_ui(vec2(ui.available_width() - tabs::MENU_WIDTH, 0.0), |ui| {
            ui.add(Label::new(RichText::new(&walk.lab.title).font(theme::strong_font(theme::HEADING_SIZE))));
        });
        let bar = ProgressBar::new(walk.page as f32 / (walk.pages.len() - 1).max(1) as f32);
        ui.add(bar.desired_height(4.0).fill(color(ui, Ink::Accent))).accessible_name(format!(
            "Page {} of {}",
            walk.page + 1,
            walk.pages.len()
        ));
        let frame = egui::Frame::new().inner_margin(egui::Margin { top: 6, ..egui::Margin::ZERO });
        egui::Panel::bottom("lab buttons")
            .resizable(false)
            .frame(frame)
            .show(ui, |ui| self.buttons(ui, walk, state, actions));
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).animated(false).show(ui, |ui| {
            for index in 0..walk.page {
                ui.push_id(index, |ui| {
                    ui.visuals_mut().override_text_color = Some(color(ui, Ink::Faint));
                    page::show(ui, walk, index, None, actions);
                });
                ui.separator();
            }
            let shown = widgets::card(ui, |ui| self.page_in_view(ui, walk, state, actions));
            let (area, turned) =
                (shown.with_max_y(ui.min_rect().bottom()), self.drawn.is_none_or(|(page, _)| page != walk.page));
            // A new page is read from its top, and what is added to it stands at its end.
            if turned {
                (self.typed, self.scroll_count) = (Typed::default(), 3);
            }
            if self.scroll_count > 0 {
                self.scroll_count -= 1;
                ui.ctx().request_repaint();
                ui.scroll_to_rect(area.expand(theme::PADDING), Some(Align::TOP));
            } else if self.drawn.is_some_and(|(_, height)| height != area.height()) {
                ui.scroll_to_rect(area.with_min_y(area.bottom() - 1.0), None);
            }
            ui.add_space(theme::PADDING);
            self.drawn = Some((walk.page, area.height()));
        });
    }

    fn page_in_view(&mut self, ui: &mut Ui, walk: &Walk, state: &State, actions: &mut Actions) -> egui::Rect {
        if walk.page == 0 && !walk.lab.about.is_empty() {
            widgets::hint(ui, &walk.lab.about);
        }
        page::show(ui, walk, walk.page, Some(&mut self.typed), actions);
        if state.live.as_ref().is_some_and(|live| live.is_paused) {
            widgets::hint(ui, "The bench is paused. Run, in the toolbar, lets it go on.");
        }
        for doubt in &walk.bench.doubts {
            widgets::notice(ui, doubt);
        }
        if walk.is_on_last_page() {
            ending(ui, walk, state, actions);
        }
        ui.min_rect()
    }

    fn buttons(&mut self, ui: &mut Ui, walk: &Walk, state: &State, actions: &mut Actions) {
        let choice = self
            .typed
            .choice
            .clone()
            .filter(|_| walk.is_open(walk.page) && self.drawn.is_some_and(|(page, _)| page == walk.page));
        // An author who tries the lab may skip ahead.
        let may_go_on =
            !walk.is_on_last_page() && (!walk.is_open(walk.page) || choice.is_some() || walk.source.is_none());
        ui.horizontal_wrapped(|ui| {
            if ui.add_enabled(walk.page > 0, Button::new("Back")).accessible_name("Previous step").clicked() {
                actions.push(LabAction::Turn(walk.page - 1).into());
            }
            if ui.add_enabled_ui(may_go_on, |ui| widgets::main_button(ui, "Next", "Next step")).inner {
                actions.extend(choice.map(|choice| LabAction::Answer(Given::Choice(choice)).into()));
                actions.push(LabAction::Turn(walk.page + 1).into());
            }
            if ui.button("Reset the bench").on_hover_text("Undoes all that you did on the bench in this step").clicked()
            {
                actions.push(LabAction::ResetBench.into());
            }
            if walk.source.is_some() {
                menus::icon_button(ui, &HAND_IN, state, actions);
            } else if widgets::link(ui, "Stop trying", "Back to the editor") {
                actions.push(LabAction::Leave.into());
            }
        });
    }
}

fn ending(ui: &mut Ui, walk: &Walk, state: &State, actions: &mut Actions) {
    let sections = walk.lab.graded_sections();
    let score =
        if sections.is_empty() { String::new() } else { format!(" You have {}.", score_text(&sections, &walk.marks)) };
    ui.label(widgets::strong(format!("The lab is finished.{score}")));
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        for section in &sections {
            widgets::verdict(ui, section.is_passed(&walk.marks), &section.title);
        }
    });
    if walk.source.is_none() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        if !sections.is_empty() && widgets::main_button(ui, "Hand in…", "Hand in the result") {
            actions.push(Action::Dialog(Some(Dialog::HandIn)));
        }
        menus::button(ui, &ALL_LABS, state, actions);
        menus::button(ui, &LEAVE_LAB, state, actions);
    });
    if let Some(next) = catalogue::next_after(&walk.lab)
        && widgets::button(ui, &format!("Next lab: {}", next.title), "Open the next lab")
    {
        actions.push(LabAction::Open(next.name.clone().into()).into());
    }
}
