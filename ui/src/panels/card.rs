//! The parts that every party's card has: its title, and how its last message ended.

use super::bench::Bench;
use crate::action::Action;
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::analysis::story::StepKind;
use busbench_engine::diagram::{Hue, Ink};
use busbench_engine::protocol::GaugeDef;
use busbench_engine::protocol::Role;
use egui::text::{LayoutJob, TextWrapping};
use egui::{Button, FontId, RichText, Sense, Ui, vec2};
use lucide_icons::Icon;
use serde_json::Value;

const OUTCOME_HEIGHT: f32 = 36.0;

/// The name of a party. A click on it offers the roles that its seat can take.
fn role_choice(ui: &mut Ui, station: usize, name: &str, bench: &mut Bench<'_>) {
    let (mut connection, protocol) = (bench.state.connection(), bench.live.protocol());
    let listens = (!connection.seats.is_virtual()).then_some((None, "Only listening", "Sends nothing."));
    let roles: Vec<(Option<&Role>, _, _)> =
        protocol.roles.iter().map(|role| (Some(role), role.title, role.about)).chain(listens).collect();
    if station > 1 || roles.len() < 2 || bench.state.replay_run.is_some() {
        widgets::heading(ui, name);
        return;
    }
    let title = RichText::new(name).font(theme::strong_font(theme::HEADING_SIZE));
    let button =
        Button::new((title, widgets::icon(Icon::ChevronDown).color(color(ui, Ink::Faint)))).gap(2.0).frame(false);
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 0.0);
    let (_, chosen) = widgets::menu(ui, button, if station == 0 { "Own role" } else { "Partner" }, |ui| {
        roles.into_iter().filter(|(_, title, about)| ui.button(*title).on_hover_text(*about).clicked()).last()
    });
    ui.spacing_mut().button_padding.x = padding;
    let Some((role, ..)) = chosen.flatten() else { return };
    let seats = &mut connection.seats;
    match (station, role) {
        (0, Some(role)) if role == seats.partner => {
            (seats.role, seats.partner) = (Some(role), protocol.usual_partner(role))
        }
        (0, role) => seats.role = role,
        (_, role) => seats.partner = role.unwrap_or(seats.partner),
    }
    if connection != bench.state.connection() {
        bench.actions.push(Action::Connect(connection));
    }
}

pub fn listener(ui: &mut Ui, bench: &mut Bench<'_>) {
    role_choice(ui, 0, "Only listening", bench);
    widgets::hint(ui, "Nothing is sent on this port. Click this title to take a role.");
}

pub fn title(ui: &mut Ui, station: usize, bench: &mut Bench<'_>, lamps: impl FnOnce(&mut Ui, &Bench<'_>)) {
    let own = &bench.live.stations[station];
    widgets::text_row(ui, |ui| {
        widgets::dot(ui, bench.hue(station).ink());
        role_choice(ui, station, &own.name, bench);
        if station == 0 && ui.available_width() > 172.0 {
            ui.label(RichText::new("you").size(12.0).weak()).on_hover_text(own.role.about);
        }
        widgets::on_the_right(ui, |ui| {
            let armed: Vec<_> = own.faults.armed().map(|fault| fault.title()).collect();
            let (name, button) = if armed.is_empty() {
                (
                    format!("Make {} misbehave", own.name),
                    Button::new(widgets::icon(Icon::Zap).color(color(ui, Ink::Faint))).frame(false),
                )
            } else {
                let symbol = widgets::icon(Icon::Zap).color(color(ui, Ink::OnAmber));
                (
                    format!("Armed at {}: {}", own.name, armed.join(", ")),
                    Button::new(symbol).fill(color(ui, Ink::Amber)),
                )
            };
            ui.spacing_mut().button_padding = vec2(0.0, 0.0);
            if ui.add(button.min_size(vec2(20.0, 18.0))).accessible_name(&name).on_hover_text(name).clicked() {
                bench.actions.push(Action::ShowFaults(station));
            }
            lamps(ui, bench);
        });
    });
}

/// What the station says, and what the bus has to add: a sender may be content with a frame that went wrong.
fn last_words(station: usize, bench: &Bench<'_>) -> Option<(Hue, String)> {
    let said = bench.live.said.get(&station)?;
    let outcome = match &said.result {
        Ok(outcome) => outcome,
        Err(problem) => return Some((Hue::Error, format!("× {}", widgets::problem_text(problem)))),
    };
    let exchange = bench.live.exchange.as_ref().filter(|exchange| exchange.job == said.job);
    let first = |kind| exchange.and_then(|exchange| exchange.first(kind));
    let mut titles = Vec::new();
    for (owner, fault) in exchange.map(|exchange| exchange.unfired_faults(&bench.live.stations)).unwrap_or_default() {
        let whose = if owner == station { String::new() } else { format!(" of {}", bench.name(owner)) };
        titles.push(format!("\"{}\"{whose}", fault.title()));
    }
    let unfired = if titles.is_empty() {
        String::new()
    } else {
        format!("{} did not fire in this frame. ", titles.join(" and "))
    };
    let text = &outcome.text;
    Some(match (first(StepKind::Error), first(StepKind::Fault)) {
        _ if !outcome.succeeded => (Hue::Error, format!("× {text} {unfired}").trim_end().to_owned()),
        (Some(error), _) => (Hue::Error, format!("× {error}. {unfired}{text}")),
        (None, Some(fault)) => (Hue::Fault, format!("Injected: {fault}. {unfired}{text}")),
        (None, None) if !unfired.is_empty() => (Hue::Fault, format!("{unfired}{text}")),
        (None, None) => (Hue::Good, format!("✓ {text}")),
    })
}

/// In a box that always has the same size, so that nothing under it moves. Pointing at it shows a long text whole.
pub fn outcome(ui: &mut Ui, station: usize, bench: &Bench<'_>) {
    let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), OUTCOME_HEIGHT), Sense::hover());
    let armed = || {
        let titles: Vec<_> = bench.live.stations[station].faults.armed().map(|fault| fault.title()).collect();
        (!titles.is_empty()).then(|| (Hue::Fault, format!("Armed: {}", titles.join(", "))))
    };
    let (ground, ink, text) = match last_words(station, bench).or_else(armed) {
        Some((hue, text)) => (Ink::Ground(hue), Ink::Text, text),
        None if bench.live.stations[station].is_busy() => (Ink::Panel, Ink::Faint, "Under way".to_owned()),
        None => (Ink::Panel, Ink::Faint, "Has sent no message yet".to_owned()),
    };
    let mut job = LayoutJob::simple(text.chars().take(400).collect(), FontId::proportional(12.0), color(ui, ink), 0.0);
    job.wrap = TextWrapping { max_width: area.width() - 14.0, max_rows: 2, ..TextWrapping::default() };
    let words = ui.painter().layout_job(job);
    ui.painter().rect_filled(area, theme::CONTROL_RADIUS, color(ui, ground));
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, &text));
    if words.elided {
        response.on_hover_text(text);
    } else {
        widgets::explained(response, bench.live.protocol(), &text);
    }
    ui.painter().galley(area.left_center() + vec2(7.0, -words.size().y / 2.0), words, color(ui, ink));
}

pub fn gauges(ui: &mut Ui, party: &str, gauges: &[GaugeDef], readings: &[(&str, Value)]) {
    let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.y, 1.0);
    for (name, value) in readings {
        let Some(def) = gauges.iter().find(|def| def.reading == *name) else { continue };
        let count = value.as_u64().and_then(|count| u16::try_from(count).ok()).unwrap_or(u16::MAX);
        let gauge = widgets::gauge(ui, def.title, count, def.thresholds).on_hover_text(def.about);
        gauge.widget_info(|| {
            egui::WidgetInfo::labeled(egui::Role::Meter, true, format!("{} of {party}: {count}", def.title))
        });
    }
    ui.spacing_mut().item_spacing.y = gap;
}
