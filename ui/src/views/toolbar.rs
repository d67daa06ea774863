//! The top row: the menus, what is in view, and the commands that apply to it.

use super::menus;
use crate::action::{Action, Actions, Dialog};
use crate::commands::{self, Command, key_text};
use crate::document::Origin;
use crate::live::Steering;
use crate::playback::{SPEEDS, speed_text};
use crate::state::State;
use crate::theme::color;
use crate::timeline::Move;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::port::Address;
use busbench_engine::text::printable;
use egui::{Button, Pos2, RichText, Ui, vec2};
use lucide_icons::Icon;

/// Where the two forms open.
#[derive(Clone, Copy, Default)]
pub struct Anchors {
    pub port: Pos2,
    pub protocol: Pos2,
}

/// A name, or a shorter whole one if it would crowd the row.
fn fitting(ui: &Ui, name: String, shorter: &str) -> String {
    let most_chars = ((ui.ctx().content_rect().width() - 560.0) / 14.0) as usize;
    if name.chars().count() <= most_chars { name } else { shorter.to_owned() }
}

fn opener(ui: &mut Ui, caption: &str, name: &str, dialog: Dialog, state: &State, actions: &mut Actions) -> Pos2 {
    let is_open = state.dialog.as_ref() == Some(&dialog);
    let chevron = widgets::icon(Icon::ChevronDown).color(color(ui, Ink::Faint));
    let response =
        ui.add(Button::new((caption, chevron)).selected(is_open)).accessible_name(format!("{name}: {caption}"));
    if response.clicked() {
        actions.push(Action::Dialog((!is_open).then_some(dialog)));
    }
    response.rect.left_bottom() + vec2(0.0, 4.0)
}

pub fn show(ui: &mut Ui, state: &State, actions: &mut Actions) -> Anchors {
    let row = |ui: &mut Ui| {
        menus::bar(ui, state, actions);
        ui.add_space(10.0);
        let source = match &state.document.origin {
            _ if state.walk.is_some() => "Lab".to_owned(),
            Origin::Bench(seats) if seats.port == Address::Virtual => "Virtual bench".to_owned(),
            Origin::Bench(seats) => fitting(ui, printable(&seats.port.to_string()), "Port"),
            Origin::File { name, .. } => fitting(ui, name.clone(), "Capture"),
            Origin::Lesson => "Lab".to_owned(),
        };
        let mut anchors =
            Anchors { port: opener(ui, &source, "Source", Dialog::Port, state, actions), ..Anchors::default() };
        anchors.protocol = anchors.port;
        if let Some(walk) = &state.walk {
            let spec = &walk.lab.spec;
            ui.weak(fitting(ui, spec.title(), spec.protocol.title))
                .on_hover_text(format!("The lab sets this bench up: {spec}"));
        } else if let Some(spec) = state.document.spec()
            && state.live.is_some()
            && state.replay_run.is_none()
        {
            anchors.protocol = opener(
                ui,
                &fitting(ui, spec.title(), spec.protocol.title),
                "Protocol",
                Dialog::Protocol,
                state,
                actions,
            );
        }
        ui.separator();
        if state.live.is_some() {
            bench_commands(ui, state, actions)
        } else {
            file_commands(ui, state, actions)
        }
        search(ui, state, actions);
        anchors
    };
    ui.horizontal_wrapped(row).inner
}

fn captioned(ui: &mut Ui, command: &Command, caption: &str, width: f32, state: &State, actions: &mut Actions) {
    menus::add(
        ui,
        Button::new((widgets::icon(command.icon), caption)).min_size(vec2(width, 0.0)),
        command,
        state,
        actions,
    );
}

fn speed_choice(ui: &mut Ui, name: &str, mut speed: f64) -> Option<f64> {
    widgets::choice(ui, name, &mut speed, SPEEDS.map(|speed| (speed, speed_text(speed)))).then_some(speed)
}

fn bench_commands(ui: &mut Ui, state: &State, actions: &mut Actions) {
    match state.live.as_ref().filter(|live| live.is_virtual()) {
        Some(live) => {
            let pace = if live.is_paused { &commands::RUN } else { &commands::PAUSE };
            captioned(ui, pace, pace.text, 76.0, state, actions);
            captioned(ui, &commands::STEP_BIT, "Step", 0.0, state, actions);
            actions.extend(speed_choice(ui, "Speed", live.speed).map(|speed| Action::Steer(Steering::Speed(speed))));
        }
        None => menus::button(ui, &commands::DISCONNECT, state, actions),
    }
    let record = if state.is_recording() { &commands::STOP_RECORDING } else { &commands::RECORD };
    let button =
        Button::new((widgets::icon(record.icon), record.text.trim_end_matches('…'))).selected(state.is_recording());
    menus::add(ui, button, record, state, actions);
    if state.walk.is_some() {
        menus::button(ui, &commands::LEAVE_LAB, state, actions);
    }
}

fn file_commands(ui: &mut Ui, state: &State, actions: &mut Actions) {
    for command in [&commands::RECONNECT, &commands::BACK_TO_RECORDING, &commands::LEAVE_LAB] {
        if (command.applies)(state) {
            menus::button(ui, command, state, actions);
        }
    }
    if !state.can_play() {
        return;
    }
    let pace = if state.timeline.playback.is_playing { &commands::HOLD } else { &commands::PLAY };
    captioned(ui, pace, pace.text, 76.0, state, actions);
    actions.extend(
        speed_choice(ui, "Playing speed", state.timeline.playback.speed)
            .map(|speed| Action::Move(Move::PlayingSpeed(speed))),
    );
    if (commands::REPLAY.applies)(state) && ui.available_size_before_wrap().x > 260.0 {
        menus::button(ui, &commands::REPLAY, state, actions);
    }
    menus::button(ui, &commands::EXPORT, state, actions);
}

fn search(ui: &mut Ui, state: &State, actions: &mut Actions) {
    const WIDTH: f32 = 200.0;
    let (command, room) = (&commands::SEARCH_COMMANDS, ui.available_size_before_wrap().x);
    if room < WIDTH + 8.0 {
        ui.add_space((room - 26.0).max(0.0));
        return menus::icon_button(ui, command, state, actions);
    }
    ui.add_space(room - WIDTH - 1.0);
    let faint = |text: RichText| text.color(color(ui, Ink::Faint));
    let button = Button::new((faint(widgets::icon(command.icon)), faint(command.text.into())))
        .shortcut_text(key_text(&command.keys[0]));
    let outline = egui::Stroke::new(1.0, color(ui, Ink::Border));
    menus::add(
        ui,
        button.fill(color(ui, Ink::Background)).stroke(outline).min_size(vec2(WIDTH, 0.0)),
        command,
        state,
        actions,
    );
}
