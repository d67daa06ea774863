//! What the views ask for, and how the window carries it out.

use super::{App, Arrival};
use crate::document::Document;
use crate::file_prompt::FilePrompt;
use crate::live::{Connection, Live};
use crate::panels;
use crate::settings::remember;
use crate::task::Task;
use crate::timeline::Timeline;
use crate::views::Tab;
use crate::views::bit_editor::BitEditor;
use busbench_engine::Result;
use busbench_engine::analysis::with_likely_lines;
use busbench_engine::format;
use busbench_engine::port::Address;
use busbench_engine::protocol::{Protocol, Spec, uart};
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub enum Action {
    Connect(Connection),
    Disconnect,
    /// Applies at once: to the running bench, or to the capture in view.
    Change(Connection),
    UseProtocol(&'static Protocol),
    UseSpec(Spec),
    Open(PathBuf, Vec<Spec>),
    AskForFile(FileUse),
    UseFile(FileUse, PathBuf),
    EditBits(String),
    ShowTab(Tab),
}

#[derive(Clone, Debug)]
pub enum FileUse {
    Open,
    /// From the station of that index.
    Send(usize),
    DeviceProfile,
    /// To hold this text.
    SaveProfile(String),
}

impl FileUse {
    /// The title of the dialog, and a name if it is one for saving.
    fn question(&self) -> (&'static str, Option<String>) {
        match self {
            Self::Open => ("Open a capture", None),
            Self::Send(_) => ("Send a file", None),
            Self::DeviceProfile => ("Open a device profile", None),
            Self::SaveProfile(_) => ("Save the device profile", Some("device.ron".to_owned())),
        }
    }
}

impl App {
    pub fn perform(&mut self, action: Action) {
        match action {
            Action::Connect(connection) => self.connect(connection),
            Action::Disconnect => self.disconnect(),
            Action::Change(connection) if self.live.is_some() => self.connect(connection),
            Action::Change(connection) => self.decode_anew(connection),
            Action::UseProtocol(protocol) => {
                let spec = self.spec_for(protocol);
                self.perform(Action::Change(Connection::usual(self.connection.port.clone(), spec)));
            }
            Action::UseSpec(spec) => self.perform(Action::Change(Connection { spec, ..self.connection.clone() })),
            Action::Open(path, specs) => self.open(path, specs),
            Action::AskForFile(file_use) => {
                let (title, suggested_name) = file_use.question();
                self.file_prompt = Some(FilePrompt::new(&self.context, file_use, title, suggested_name.as_deref()));
            }
            Action::UseFile(FileUse::DeviceProfile, path) => {
                self.perform(Action::Change(Connection { device: Some(path), ..self.connection.clone() }))
            }
            Action::UseFile(FileUse::SaveProfile(text), path) => {
                self.problem = format::write_whole(&path, true, |out| Ok(out.write_all(text.as_bytes())?)).err();
            }
            Action::UseFile(FileUse::Open, path) => self.perform(Action::Open(path, Vec::new())),
            Action::UseFile(FileUse::Send(station), path) => {
                if let Some(live) = &mut self.live {
                    let sent =
                        uart::file_messages(&path).and_then(|messages| live.run_script(station, messages, Some(1), 0));
                    live.report(station, sent);
                }
            }
            Action::EditBits(message) => {
                self.bit_editor.load(message);
                self.tab = Tab::BitEditor;
            }
            Action::ShowTab(tab) => self.tab = tab,
        }
    }

    /// For a capture in view, the settings that both protocols have carry over. Otherwise those last used with it.
    fn spec_for(&self, protocol: &'static Protocol) -> Spec {
        let mut spec = self.settings.spec_of(protocol);
        if self.live.is_some() || self.document.capture().lines.is_empty() {
            return spec;
        }
        let old = self.document.spec();
        for def in old.protocol.settings.iter().filter(|def| !old.text(def).is_empty()) {
            let _ = spec.set(def.key, old.text(def));
        }
        with_likely_lines(self.document.capture(), &spec)
    }

    fn adopt(&mut self, connection: Connection) {
        if connection.spec.protocol != self.connection.spec.protocol {
            self.panel = panels::for_protocol(connection.spec.protocol);
            self.bit_editor = BitEditor::new(connection.spec.protocol);
        }
        self.connection = connection;
    }

    fn connect(&mut self, connection: Connection) {
        // A port opens only once, so the same one has to be closed first. Any other bench stays until this one runs.
        if self.live.as_ref().is_some_and(|live| !live.is_virtual() && live.connection.port == connection.port) {
            self.disconnect();
        }
        match Live::start(connection.clone(), &self.context) {
            Ok((live, document)) => {
                self.disconnect();
                if matches!(connection.port, Address::Serial(_) | Address::Tcp(_)) {
                    remember(&mut self.settings.recent_ports, connection.port.to_string(), 5);
                }
                self.settings.remember_spec(&connection.spec);
                self.port_text = connection.port.to_string();
                self.adopt(connection);
                self.bit_editor.forget_answer();
                self.timeline = Timeline::new(&document, true);
                (self.live, self.document, self.loading, self.problem) = (Some(live), document, None, None);
            }
            Err(problem) => self.problem = Some(problem),
        }
    }

    pub(super) fn disconnect(&mut self) {
        if let Some(live) = self.live.take() {
            live.stop(&mut self.document);
        }
    }

    fn open(&mut self, path: PathBuf, specs: Vec<Spec>) {
        let fallback = self.settings.spec_of(&uart::PROTOCOL);
        let title = format!("Opening {}", path.file_name().unwrap_or_default().display());
        let work = move |progress: &_| Ok((Document::open(&path, specs, &fallback, progress)?, Arrival::New));
        self.loading = Some(Task::spawn(&self.context, title, work));
    }

    fn decode_anew(&mut self, connection: Connection) {
        let mut specs = self.document.specs.clone();
        specs[0] = connection.spec.clone();
        self.adopt(connection);
        if self.document.capture().lines.is_empty() {
            self.document.specs = specs;
            return;
        }
        let (recording, path) = (self.document.recording.clone(), self.document.path.clone());
        let work = move |_: &_| Ok((Document::finished(recording, path, specs), Arrival::Redecoded));
        self.loading = Some(Task::spawn(&self.context, "Decoding", work));
    }

    pub(super) fn take_loaded(&mut self, loaded: Result<(Document, Arrival)>) {
        let (document, arrival) = match loaded {
            Ok(loaded) => loaded,
            Err(problem) => return self.problem = Some(problem),
        };
        self.disconnect();
        let is_same_scale =
            arrival == Arrival::Redecoded && document.analysis.bit_ns() == self.document.analysis.bit_ns();
        if is_same_scale {
            self.timeline.selected = None;
        } else {
            self.timeline = Timeline::new(&document, false);
        }
        if arrival == Arrival::New {
            self.adopt(Connection::usual(self.connection.port.clone(), document.spec().clone()));
        }
        (self.document, self.problem) = (document, None);
    }
}
