//! A form for any protocol's settings, built from their definitions.

use crate::document::Document;
use crate::theme;
use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::capture::LineId;
use busbench_engine::protocol::{Layer, SettingDef, SettingKind, Spec, Tier, choose_lines};
use egui::{Align, Label, Layout, RichText, Ui, vec2};

/// Whom the settings are for, which decides those that apply.
#[derive(Clone, Copy)]
pub enum Audience<'a> {
    File(&'a Document),
    VirtualBench,
    Port,
}

#[derive(Default)]
pub struct SettingsForm {
    problem: Option<Problem>,
}

/// A title with a control beside it.
pub fn row<R>(ui: &mut Ui, title: &str, about: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    let width = (ui.available_width() * 0.38).min(125.0);
    let both = |ui: &mut Ui| {
        ui.allocate_ui_with_layout(vec2(width, theme::CONTROL_HEIGHT), Layout::left_to_right(Align::Center), |ui| {
            ui.set_width(width);
            let label = ui.add(Label::new(RichText::new(title).size(12.0).weak()).wrap());
            if !about.is_empty() {
                label.on_hover_text(about);
            }
        });
        add(ui)
    };
    ui.horizontal(both).inner
}

impl SettingsForm {
    /// The changed spec, once it has passed its checks.
    pub fn show(&mut self, ui: &mut Ui, spec: &Spec, audience: Audience<'_>) -> Option<Spec> {
        let applies = |def: &&SettingDef| match (audience, def.tier) {
            (Audience::File(_), tier) => matches!(tier, Tier::Main | Tier::Rare),
            _ if def.names_lines() => false,
            (Audience::VirtualBench, tier) => tier != Tier::Port,
            (Audience::Port, tier) => tier != Tier::Virtual,
        };
        let is_main = |def: &&SettingDef| match def.kind {
            SettingKind::Line | SettingKind::Lines => {
                def.tier == Tier::Main || spec.given(def).is_some() || spec.protocol.reads == Layer::SpiWords
            }
            _ => def.tier == Tier::Main,
        };
        let (main, rare): (Vec<_>, Vec<_>) = spec.protocol.settings.iter().copied().filter(applies).partition(is_main);
        let mut change = None;
        let mut show_rows = |ui: &mut Ui, defs: &[&'static SettingDef]| {
            for &def in defs {
                let control = |ui: &mut Ui| match audience {
                    Audience::File(document) if def.kind == SettingKind::Line => line_choice(ui, spec, def, document),
                    Audience::File(document) if def.kind == SettingKind::Lines => lines_choice(ui, spec, def, document),
                    _ => value_control(ui, spec, def),
                };
                if let Some(value) = row(ui, def.title, def.about, control).filter(|value| value != spec.text(def)) {
                    change = Some((def, value));
                }
            }
        };
        show_rows(ui, &main);
        if !rare.is_empty() {
            widgets::fold(ui, "More settings", format!("More settings of {}", spec.protocol.title), |ui| {
                show_rows(ui, &rare)
            });
        }
        let changed = change.and_then(|(def, value)| {
            let (old, mut spec) = (spec.text(def), spec.clone());
            // A line has one part to play, so the setting that had it gets this one's in exchange.
            let has_it = |other: &&&SettingDef| {
                [def, **other].iter().all(|own| own.kind == SettingKind::Line) && spec.given(other) == Some(&value)
            };
            if let Some(other) = spec.protocol.settings.iter().find(has_it) {
                spec.unset(other);
                if !old.is_empty() {
                    spec.set(other.key, old).ok()?;
                }
            }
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
            widgets::check(ui, spec.flag(def).unwrap_or_default(), "", def.title).map(|is_on| is_on.to_string())
        }
        SettingKind::Choice => {
            widgets::choice(ui, def.title, &mut value, def.offers.iter().map(|&offer| (offer, offer)))
                .then(|| value.to_owned())
        }
        _ => {
            let width = (ui.available_width() - if def.offers.is_empty() { 2.0 } else { 32.0 }).clamp(50.0, 160.0);
            let typed = widgets::edited_value(ui, value, width, def.title);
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

/// Those that move come first, since a capture of 16 channels often uses two.
fn offered_lines(document: &Document) -> Vec<(LineId, String)> {
    let mut lines = document.recording.line_choice.all(document.capture());
    let is_still = |line: LineId| document.capture().line(line).event_count() == 0;
    lines.sort_by_key(|&line| is_still(line));
    lines
        .into_iter()
        .map(|line| (line, format!("{}{}", document.line_name(line), if is_still(line) { " (no edges)" } else { "" })))
        .collect()
}

fn line_menu(ui: &mut Ui, def: &SettingDef, chosen: &[LineId], document: &Document, add: impl FnOnce(&mut Ui)) {
    let names: Vec<_> = chosen.iter().map(|&line| document.line_name(line)).collect();
    let caption = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    let button = egui::Button::new(&caption).right_text(widgets::icon(lucide_icons::Icon::ChevronDown)).wrap();
    let width = ui.available_width() - 2.0;
    widgets::menu(ui, button.min_size(vec2(width.min(192.0), 0.0)), &format!("{}: {caption}", def.title), add);
}

fn lines_choice(ui: &mut Ui, spec: &Spec, def: &SettingDef, document: &Document) -> Option<String> {
    let (capture, mut changed) = (document.capture(), None);
    let is_implied = spec.given(def).is_none() && def.tier != Tier::Main;
    let chosen =
        if is_implied { Vec::new() } else { choose_lines(capture, spec.text(def), 1..=usize::MAX).unwrap_or_default() };
    line_menu(ui, def, &chosen, document, |ui| {
        for (line, title) in offered_lines(document) {
            if let Some(is_chosen) = widgets::check(ui, chosen.contains(&line), &title, &title) {
                let kept = chosen.iter().copied().filter(|&other| other != line).chain(is_chosen.then_some(line));
                changed = Some(kept.map(|line| capture.line(line).info.name.as_str()).collect::<Vec<_>>().join(","));
            }
        }
    });
    changed
}

fn line_choice(ui: &mut Ui, spec: &Spec, def: &SettingDef, document: &Document) -> Option<String> {
    let (capture, mut changed) = (document.capture(), None);
    let chosen = spec.given(def).and_then(|name| capture.find_line(name).ok());
    line_menu(ui, def, chosen.as_slice(), document, |ui| {
        let lines = offered_lines(document).into_iter().map(|(line, title)| (Some(line), title));
        for (line, title) in lines.chain([(None, "none".to_owned())]) {
            if ui.selectable_label(line == chosen, title).clicked() {
                changed = Some(line.map(|line| capture.line(line).info.name.clone()).unwrap_or_default());
            }
        }
    });
    changed
}
