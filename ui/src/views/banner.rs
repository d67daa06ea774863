//! Problems, news and the offer after a crash. They float above the status bar, so that they move nothing.

use crate::action::{Action, Actions, Banner, Source};
use crate::state::State;
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::diagram::{Hue, Ink};
use egui::{Align2, Area, Context, Frame, Id, Label, Order, Stroke, Ui, vec2};
use lucide_icons::Icon;

fn float(context: &Context, hue: Hue, add: impl FnOnce(&mut Ui)) {
    // News goes with the next click, which must reach what lies under it.
    let area = Area::new(Id::unique(("banner", hue == Hue::Neutral)))
        .order(Order::Tooltip)
        .anchor(Align2::CENTER_BOTTOM, vec2(0.0, -34.0));
    area.interactable(hue != Hue::Neutral).fade_in(false).show(context, |ui| {
        let frame =
            Frame::popup(ui.style()).fill(color(ui, Ink::Ground(hue))).stroke(Stroke::new(1.0, color(ui, hue.ink())));
        frame.inner_margin(theme::GAP + 2.0).show(ui, |ui| {
            ui.set_max_width((context.content_rect().width() - 80.0).min(620.0));
            ui.horizontal(add);
        });
    });
}

fn show_problems(context: &Context, hue: Hue, problems: &[Problem], actions: &mut Actions) {
    float(context, hue, |ui| {
        if widgets::icon_button(ui, Icon::X, "Dismiss").clicked() {
            actions.push(Action::Tell(None));
        }
        let texts: Vec<_> = problems.iter().map(widgets::problem_text).collect();
        ui.add(Label::new(texts.join("\n")).wrap().selectable(true));
    });
}

pub fn show(context: &Context, state: &State, actions: &mut Actions) {
    match (&state.banner, state.left_journals.last()) {
        (Some(Banner::Problem(problem)), _) => {
            show_problems(context, Hue::Error, std::slice::from_ref(problem), actions)
        }
        (Some(Banner::Warnings(warnings)), _) => show_problems(context, Hue::Fault, warnings, actions),
        (Some(Banner::News(news)), _) => float(context, Hue::Neutral, |ui| {
            ui.add(Label::new(news).wrap());
        }),
        (None, Some(journal)) => float(context, Hue::Accent, |ui| {
            if widgets::main_button(ui, "Recover", "Recover") {
                actions.push(Action::Open(Source::Journal(journal.path().to_owned())));
            }
            if ui.button("Delete it").clicked() {
                actions.push(Action::DeleteJournal);
            }
            ui.label(format!("Busbench ended without saving the traffic of {}.", journal.last_written()));
        }),
        (None, None) => {}
    }
}
