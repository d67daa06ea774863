//! All that the views read. Only the app changes it, and only for an action.

use crate::action::{Banner, Dialog};
use crate::connection::Connection;
use crate::document::{Document, Origin};
use crate::earlier::Earlier;
use crate::finder::Finder;
use crate::layout::{Pane, Place, Workspace};
use crate::live::Live;
use crate::plots::Plots;
use crate::replay_run::ReplayRun;
use crate::settings::Settings;
use crate::timeline::Timeline;
use crate::walk::Walk;
use busbench_engine::bench::Journal;
use busbench_engine::lab::ActionLog;
use busbench_engine::port::Address;
use busbench_engine::protocol::Spec;
use std::path::PathBuf;

pub struct State {
    pub settings: Settings,
    pub document: Document,
    pub live: Option<Live>,
    pub walk: Option<Walk>,
    pub progress_folder: Option<PathBuf>,
    pub timeline: Timeline,
    pub finder: Finder,
    pub plots: Plots,
    pub replay_run: Option<ReplayRun>,
    /// Those that apply to what is in view, whether they are open or not.
    pub panes: Vec<Pane>,
    pub dialog: Option<Dialog>,
    pub banner: Option<Banner>,
    pub earlier: Vec<Earlier>,
    pub left_journals: Vec<Journal>,
}

impl State {
    pub fn new(settings: Settings, document: Document) -> Self {
        Self {
            settings,
            timeline: Timeline::new(&document, false),
            document,
            live: None,
            walk: None,
            progress_folder: None,
            finder: Finder::default(),
            plots: Plots::default(),
            replay_run: None,
            panes: Vec::new(),
            dialog: None,
            banner: None,
            earlier: Vec::new(),
            left_journals: Vec::new(),
        }
    }

    /// The bench that runs or last ran, or else the virtual one for what is in view.
    pub fn connection(&self) -> Connection {
        let spec = || match self.document.spec() {
            Some(spec) if self.document.origin == Origin::Lesson => self.settings.spec_of(spec.protocol),
            Some(spec) => spec.clone(),
            None => self.settings.last_spec(),
        };
        self.document.connection().unwrap_or_else(|| Connection::usual(Address::Virtual, spec()))
    }

    /// The same, but with the user's own settings in place of a lab's.
    pub fn own_connection(&self) -> Connection {
        let connection = self.connection();
        if self.document.is_staged {
            Connection::usual(Address::Virtual, self.settings.spec_of(connection.spec.protocol))
        } else {
            connection
        }
    }

    pub fn with_spec(&self, spec: Spec) -> Connection {
        self.connection().with_spec(spec)
    }

    pub fn shows_earlier(&self) -> bool {
        self.earlier.iter().any(|earlier| Some(&earlier.path) == self.document.path())
    }

    pub fn is_virtual(&self) -> bool {
        self.live.as_ref().is_some_and(Live::is_virtual)
    }

    pub fn is_recording(&self) -> bool {
        self.live.as_ref().is_some_and(|live| live.session.recording_path().is_some())
    }

    /// A finished capture with traffic is in view.
    pub fn can_play(&self) -> bool {
        self.live.is_none() && self.document.capture().end_ns > 0 && !self.document.is_bare_mystery()
    }

    /// Of the bench that runs or last ran.
    pub fn action_log(&self) -> Option<&ActionLog> {
        self.live.as_ref().map(|live| &live.action_log).or(self.document.action_log.as_ref())
    }

    pub fn workspace(&self) -> Workspace {
        self.live.as_ref().map_or(Workspace::File, |live| Workspace::Bench(live.protocol().name))
    }

    pub fn is_open(&self, pane: Pane) -> bool {
        self.panes.contains(&pane) && self.settings.layout.is_open(self.workspace(), pane)
    }

    pub fn panes_at(&self, place: Place) -> Vec<Pane> {
        self.panes
            .iter()
            .copied()
            .filter(|&pane| self.is_open(pane) && self.settings.layout.place_of(pane) == place)
            .collect()
    }

    /// Unless it does not apply to what is in view.
    pub fn maximised(&self) -> Option<Pane> {
        self.settings.layout.maximised_of(&self.panes)
    }
}
