//! The top row: what to speak, where and as whom; files; and the pace of the virtual bus.

use crate::app::{Action, App, FileUse, KEY_HELP};
use crate::live::{Connection, Live};
use crate::settings::{Look, Settings};
use crate::widgets;
use busbench_engine::bench::Pace;
use busbench_engine::port::{Address, list_ports};
use busbench_engine::protocols;
use egui::{Grid, Ui};

pub fn show(ui: &mut Ui, app: &mut App, actions: &mut Vec<Action>) {
    ui.add_space(3.0);
    ui.horizontal_wrapped(|ui| {
        ui.menu_button("File", |ui| super::file_menu::show(ui, app, actions));
        ui.menu_button("Labs", |ui| super::labs_menu::show(ui, app, actions));
        ui.menu_button("View", |ui| view_menu(ui, &mut app.settings));
        ui.separator();
        let mut chosen = app.connection.spec.protocol;
        if widgets::choice(
            ui,
            "Protocol",
            &mut chosen,
            protocols::ALL.iter().map(|&protocol| (protocol, protocol.title)),
        ) {
            actions.push(Action::UseProtocol(chosen));
        }
        app.shows_settings ^= ui.add(egui::Button::new("Settings").selected(app.shows_settings)).clicked();
        ui.separator();
        let entered = port_field(ui, app);
        let port = app.port_text.parse::<Address>();
        roles(ui, app, port == Ok(Address::Virtual), actions);
        let is_connected = app.live.as_ref().is_some_and(|live| Ok(&live.connection.port) == port.as_ref());
        if let Ok(port @ (Address::Serial(_) | Address::Slcan(_))) = &port {
            let button = ui
                .button("Find the rate")
                .on_hover_text("Listens at one usual rate after the other, and sends nothing");
            if button.clicked() {
                actions.push(Action::SearchRate(port.clone()));
            }
        }
        if is_connected && ui.button("Disconnect").clicked() {
            actions.push(Action::Disconnect);
        } else if !is_connected && (widgets::main_button(ui, "Connect", "Connect") || entered) {
            match port {
                Ok(port) => actions.push(Action::Connect(Connection { port, ..app.connection.clone() })),
                Err(problem) => app.problem = Some(problem),
            }
        }
        if let Some(live) = &app.live {
            record_button(ui, live, actions);
        }
        if let Some(live) = app.live.as_mut().filter(|live| live.is_virtual()) {
            ui.separator();
            pace(ui, live);
        }
    });
    app.show_banners(ui, actions);
    ui.add_space(2.0);
}

fn record_button(ui: &mut Ui, live: &Live, actions: &mut Vec<Action>) {
    if live.session.recording_path().is_some() {
        if ui.button("Stop recording").clicked() {
            actions.push(Action::StopRecording);
        }
    } else if ui
        .button("Record…")
        .on_hover_text("Write what was captured, and all that follows, to a session file")
        .clicked()
    {
        actions.push(Action::AskForFile(FileUse::Record));
    }
}

fn view_menu(ui: &mut Ui, settings: &mut Settings) {
    for (look, caption) in [(Look::System, "As the system"), (Look::Light, "Light"), (Look::Dark, "Dark")] {
        ui.radio_value(&mut settings.look, look, caption);
    }
    ui.separator();
    egui::gui_zoom::zoom_menu_buttons(ui);
    ui.separator();
    ui.menu_button("Mouse and keys", |ui| {
        Grid::new("keys").show(ui, |ui| {
            for (keys, effect) in KEY_HELP {
                ui.monospace(*keys);
                ui.label(*effect);
                ui.end_row();
            }
        });
    });
}

/// True if Enter was pressed in it.
fn port_field(ui: &mut Ui, app: &mut App) -> bool {
    ui.label("Port");
    let entered = widgets::entered(&widgets::text_field(ui, &mut app.port_text, 190.0, "Port to connect to"));
    let offers = || {
        let attached = list_ports();
        let recent = app.settings.recent_ports.iter().filter(|&name| attached.iter().all(|port| port.path != *name));
        let ports = [("virtual", "the simulated bus")]
            .into_iter()
            .chain(attached.iter().map(|port| (port.path.as_str(), port.description.as_str())))
            .chain(recent.map(|name| (name.as_str(), "used before")))
            .chain([
                ("pty", "a new pseudo-terminal"),
                ("slcan:/dev/ttyACM0", "a serial CAN adapter"),
                ("tcp:localhost:4001", "a device server or an emulator"),
            ]);
        ports.map(|(name, about)| (name.to_owned(), format!("{name}  ({about})"))).collect()
    };
    if let Some(name) = widgets::offers(ui, "List of ports", offers) {
        app.port_text = name;
    }
    entered
}

fn roles(ui: &mut Ui, app: &mut App, is_virtual: bool, actions: &mut Vec<Action>) {
    let mut connection = app.connection.clone();
    let protocol = connection.spec.protocol;
    if is_virtual {
        connection.role.get_or_insert(protocol.sending_role);
    }
    let listener = (!is_virtual).then(|| (None, "only listening".to_owned()));
    let own = protocol.roles.iter().map(|role| (Some(role), format!("as {}", role.title))).chain(listener);
    let mut changed = widgets::choice(ui, "Own role", &mut connection.role, own);
    if let Some(role) = connection.role.filter(|&role| changed && role == connection.partner) {
        connection.partner = protocol.usual_partner(role);
    }
    if is_virtual {
        let partners = protocol.roles.iter().map(|role| (role, format!("with {}", role.title)));
        changed |= widgets::choice(ui, "Partner", &mut connection.partner, partners);
    }
    let is_for_running_bench =
        app.live.as_ref().is_some_and(|live| app.port_text.parse().as_ref() == Ok(&live.connection.port));
    if changed && is_for_running_bench {
        actions.push(Action::Change(connection));
    } else if changed {
        app.connection = connection;
    }
}

fn pace(ui: &mut Ui, live: &mut Live) {
    let button = egui::Button::new(if live.is_paused { "Run" } else { "Pause" }).min_size(egui::vec2(50.0, 0.0));
    if ui.add(button).on_hover_text("Key: Space").clicked() {
        live.set_paused(!live.is_paused);
    }
    if ui.button("Step one bit").on_hover_text("Key: .").clicked() {
        live.step();
    }
    if widgets::choice(
        ui,
        "Speed",
        &mut live.speed,
        super::playback::speeds().map(|(speed, text)| (Pace::Speed(speed), text)),
    ) {
        live.set_paused(live.is_paused);
    }
}
