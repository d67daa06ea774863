//! A form for any protocol's settings, built from their definitions.

use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::capture::Capture;
use busbench_engine::protocol::{SettingDef, SettingKind, Spec, choose_lines};
use busbench_engine::text::printable;
use egui::{Grid, Ui};

#[derive(Default)]
pub struct SettingsForm {
    problem: Option<Problem>,
}

impl SettingsForm {
    /// The changed spec, once it has passed its checks. Lines can be chosen only in a finished `capture`.
    pub fn show(&mut self, ui: &mut Ui, spec: &Spec, capture: Option<&Capture>) -> Option<Spec> {
        let mut change = None;
        let (line_defs, other_defs): (Vec<&SettingDef>, Vec<_>) =
            spec.protocol.settings.iter().partition(|def| def.kind == SettingKind::Lines);
        for (def, capture) in
            line_defs.into_iter().filter_map(|def| Some((def, capture.filter(|capture| !capture.lines.is_empty())?)))
        {
            ui.label(def.title).on_hover_text(def.about);
            change = line_boxes(ui, spec.text(def), capture).map(|names| (def, names)).or(change);
        }
        Grid::new("settings").num_columns(2).show(ui, |ui| {
            for def in other_defs.into_iter().filter(|def| def.kind != SettingKind::Line || capture.is_some()) {
                ui.label(def.title).on_hover_text(def.about);
                let control = |ui: &mut Ui| match capture {
                    Some(capture) if def.kind == SettingKind::Line => line_choice(ui, spec, def, capture),
                    _ => value_control(ui, spec, def),
                };
                if let Some(value) = ui.horizontal(control).inner {
                    change = Some((def, value));
                }
                ui.end_row();
            }
        });
        let changed = change.filter(|(def, value)| value != spec.text(def)).and_then(|(def, value)| {
            let mut spec = spec.clone();
            spec.unset(def);
            let checked = if value.trim().is_empty() { Ok(()) } else { spec.set(def.key, &value) };
            self.problem = checked.and_then(|()| spec.setup()).err();
            self.problem.is_none().then_some(spec)
        });
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
        changed
    }
}

pub fn value_control(ui: &mut Ui, spec: &Spec, def: &SettingDef) -> Option<String> {
    let mut value = spec.text(def);
    match def.kind {
        SettingKind::Flag => {
            let mut is_on = spec.flag(def).unwrap_or_default();
            ui.checkbox(&mut is_on, "").accessible_name(def.title).changed().then(|| is_on.to_string())
        }
        SettingKind::Choice => {
            widgets::choice(ui, def.title, &mut value, def.offers.iter().map(|&offer| (offer, offer)))
                .then(|| value.to_owned())
        }
        _ => {
            let typed = widgets::edited_value(ui, value, if def.default.len() > 9 { 112.0 } else { 84.0 }, def.title);
            let offers = || def.offers.iter().map(|&offer| (offer.to_owned(), offer)).collect();
            let offered = if def.offers.is_empty() {
                None
            } else {
                widgets::offers(ui, &format!("Usual values of {}", def.title), offers)
            };
            offered.or(typed)
        }
    }
}

fn line_boxes(ui: &mut Ui, names: &str, capture: &Capture) -> Option<String> {
    let mut chosen =
        [1, 2].into_iter().find_map(|least| choose_lines(capture, names, least..=usize::MAX).ok()).unwrap_or_default();
    let mut changed = false;
    ui.horizontal_wrapped(|ui| {
        for id in capture.line_ids() {
            let (line, mut is_chosen) = (capture.line(id), chosen.contains(&id));
            // A capture of 16 channels of which two move should not offer all 16.
            if (is_chosen || line.event_count() > 0 || capture.lines.len() <= 4)
                && ui.checkbox(&mut is_chosen, printable(&line.info.name)).changed()
            {
                chosen.retain(|&other| other != id);
                if is_chosen {
                    chosen.push(id);
                }
                changed = true;
            }
        }
    });
    changed.then(|| chosen.iter().map(|&id| capture.line(id).info.name.as_str()).collect::<Vec<_>>().join(","))
}

fn line_choice(ui: &mut Ui, spec: &Spec, def: &SettingDef, capture: &Capture) -> Option<String> {
    let mut name = spec.text(def);
    let lines = capture.lines.iter().map(|line| (line.info.name.as_str(), printable(&line.info.name)));
    widgets::choice(ui, def.title, &mut name, [("", "not set".to_owned())].into_iter().chain(lines))
        .then(|| name.to_owned())
}
