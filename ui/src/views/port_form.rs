//! Chooses where the traffic comes from: the virtual bench, a port or a file.

use super::menus;
use super::settings_form::{Audience, SettingsForm};
use crate::action::{Action, Actions};
use crate::commands::{DISCONNECT, OPEN, VIRTUAL_BENCH};
use crate::connection::Connection;
use crate::state::State;
use crate::widgets;
use busbench_engine::port::{Address, list_ports};
use busbench_engine::{Problem, Result, protocols};
use egui::Ui;

const WIDTH: f32 = 380.0;

/// A field for a port, with a list of those that there are.
pub struct PortField {
    pub text: String,
}

impl Default for PortField {
    fn default() -> Self {
        Self { text: Address::Virtual.to_string() }
    }
}

impl PortField {
    pub fn port(&self) -> Result<Address> {
        self.text.parse()
    }

    /// True if Enter was pressed in it.
    pub fn show(&mut self, ui: &mut Ui, name: &str, width: f32, state: &State) -> bool {
        let entered = widgets::entered(&widgets::text_field(ui, &mut self.text, width, name));
        let offers = || {
            let attached = list_ports();
            let recent =
                state.settings.recent_ports.iter().filter(|&name| attached.iter().all(|port| port.path != *name));
            let ports = (attached.iter().map(|port| (port.path.as_str(), port.description.as_str())))
                .chain(recent.map(|name| (name.as_str(), "used before")))
                .chain([
                    ("virtual", "the simulated bus"),
                    ("pty", "a new pseudo-terminal"),
                    ("slcan:/dev/ttyACM0", "a serial CAN adapter"),
                    ("tcp:localhost:4001", "a device server or an emulator"),
                ]);
            ports.map(|(name, about)| (name.to_owned(), format!("{name}  ({about})"))).collect()
        };
        if let Some(name) = widgets::offers(ui, "List of ports", offers) {
            self.text = name;
        }
        entered
    }
}

/// A bench that is not connected yet.
pub struct PortForm {
    field: PortField,
    draft: Connection,
    /// While the rate is searched for.
    asserts_rts: bool,
    settings: SettingsForm,
    problem: Option<Problem>,
}

impl PortForm {
    pub fn new(state: &State) -> Self {
        let mut draft = state.own_connection();
        // It has the settings that the user has just left behind.
        if state.shows_earlier() {
            draft = draft.with_spec(state.settings.last_spec());
        }
        let likely = state.settings.recent_ports.first().cloned().unwrap_or_default();
        let text = if draft.seats.is_virtual() { likely } else { draft.seats.port.to_string() };
        Self { field: PortField { text }, draft, asserts_rts: false, settings: SettingsForm::default(), problem: None }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        ui.set_width(WIDTH);
        ui.horizontal_wrapped(|ui| {
            for command in [&VIRTUAL_BENCH, &OPEN, &DISCONNECT].into_iter().filter(|command| (command.applies)(state)) {
                menus::button(ui, command, state, actions);
            }
        });
        ui.separator();
        widgets::section(ui, "A real port");
        let entered = self.settings_rows(ui, state);
        let port = self.field.port();
        ui.horizontal(|ui| {
            if widgets::main_button(ui, "Connect", "Connect") || entered {
                self.problem = port.clone().err();
                if let Ok(port) = port.clone() {
                    let mut connection = self.draft.clone();
                    connection.seats.port = port;
                    actions.push(Action::Connect(connection));
                }
            }
            if let Ok(port @ (Address::Serial(_) | Address::Slcan(_))) = port {
                let button = ui
                    .button("Find the rate")
                    .on_hover_text("Listens at one usual rate after the other, and sends nothing");
                if matches!(port, Address::Serial(_)) {
                    ui.checkbox(&mut self.asserts_rts, "with RTS").on_hover_text(
                        "Keeps RTS asserted, for a device that sends only then. It may enable an RS-485 driver.",
                    );
                }
                if button.clicked() {
                    actions.push(Action::SearchRate { port, asserts_rts: self.asserts_rts });
                }
            }
        });
        if let Some(problem) = &self.problem {
            widgets::problem(ui, problem);
        }
    }

    /// True if Enter was pressed in the port's field.
    fn settings_rows(&mut self, ui: &mut Ui, state: &State) -> bool {
        use super::settings_form::row;
        let entered = row(ui, "Port", "", |ui| self.field.show(ui, "Port to connect to", 210.0, state));
        let mut protocol = self.draft.spec.protocol;
        let all = protocols::ALL.iter().map(|&protocol| (protocol, protocol.title));
        if row(ui, "Protocol", protocol.about, |ui| widgets::choice(ui, "Protocol of the port", &mut protocol, all)) {
            self.draft = self.draft.clone().with_spec(state.settings.spec_of(protocol));
        }
        let roles = protocol.roles.iter().map(|role| (Some(role), role.title)).chain([(None, "Only listening")]);
        row(ui, "You are", "", |ui| widgets::choice(ui, "Role on the port", &mut self.draft.seats.role, roles));
        if let Some(spec) = self.settings.show(ui, &self.draft.spec, Audience::Port) {
            self.draft.spec = spec;
        }
        entered
    }
}
