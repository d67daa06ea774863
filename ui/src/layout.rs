//! The panes, the places that hold them, and what of that is stored.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A tab of a protocol's own.
#[derive(Debug, PartialEq, Eq)]
pub struct TabDef {
    /// Under which the settings know it.
    pub key: &'static str,
    pub title: &'static str,
    pub is_open_at_first: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    /// The parties of a bench, the decoders of a file, or a mystery.
    Cards,
    Diagram,
    Inspector,
    Frames,
    Own(&'static TabDef),
    BitEditor,
    Faults,
    Campaign,
    Values,
    Statistics,
    Triggers,
    Replay,
    Notes,
    TimerTest,
    Lab,
    LabEditor,
    Grades,
    Sheets,
}

impl Pane {
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Cards => ("cards", "Parties or decoders"),
            Self::Diagram => ("diagram", "Diagram"),
            Self::Inspector => ("inspector", "Inspector"),
            Self::Frames => ("frames", "Frames"),
            Self::Own(def) => (def.key, def.title),
            Self::BitEditor => ("bit-editor", "Bit editor"),
            Self::Faults => ("faults", "Faults"),
            Self::Campaign => ("campaign", "Campaign"),
            Self::Values => ("values", "Values"),
            Self::Statistics => ("statistics", "Statistics"),
            Self::Triggers => ("triggers", "Triggers"),
            Self::Replay => ("replay", "Replay"),
            Self::Notes => ("notes", "Notes"),
            Self::TimerTest => ("timer-test", "Timer test"),
            Self::Lab => ("lab", "Lab"),
            Self::LabEditor => ("lab-editor", "Lab editor"),
            Self::Grades => ("grades", "Grades"),
            Self::Sheets => ("sheets", "Mystery sheets"),
        }
    }

    pub fn key(self) -> &'static str {
        self.names().0
    }

    pub fn title(self) -> &'static str {
        self.names().1
    }

    /// It is the same for every protocol, and needs no tab while it has its place alone.
    pub fn is_main(self) -> bool {
        matches!(self, Self::Cards | Self::Diagram | Self::Inspector | Self::Lab)
    }

    fn usual_place(self) -> Place {
        match self {
            Self::Cards => Place::Left,
            Self::Diagram | Self::Grades | Self::Sheets => Place::Middle,
            Self::Inspector | Self::LabEditor => Place::Right,
            Self::Lab => Place::UpperRight,
            _ => Place::Bottom,
        }
    }

    fn is_open_at_first(self, workspace: Workspace) -> bool {
        match self {
            Self::Cards | Self::Diagram | Self::Inspector | Self::Frames => true,
            Self::Lab | Self::LabEditor | Self::Grades | Self::Sheets => true,
            Self::Own(def) => def.is_open_at_first,
            Self::BitEditor | Self::Faults => workspace != Workspace::File,
            Self::Values | Self::Statistics => workspace == Workspace::File,
            Self::Campaign | Self::Triggers | Self::Replay | Self::Notes | Self::TimerTest => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Place {
    Left,
    Middle,
    Right,
    Bottom,
    /// It shares the right side.
    UpperRight,
}

impl Place {
    pub const ALL: [Self; 5] = [Self::Left, Self::Middle, Self::Right, Self::Bottom, Self::UpperRight];

    pub fn title(self) -> &'static str {
        ["left", "middle", "right", "bottom", "upper right"][self as usize]
    }
}

/// Each has its own choice of tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workspace {
    File,
    /// By the name of its protocol.
    Bench(&'static str),
}

/// Only what the user has changed, so that the rest can follow the size of the screen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Layout {
    pub left_width: Option<f32>,
    pub right_width: Option<f32>,
    /// Of the height.
    pub bottom_share: Option<f32>,
    pub upper_right_share: Option<f32>,
    /// By the key of a pane.
    places: BTreeMap<String, Place>,
    /// By workspace and pane.
    is_open: BTreeMap<String, bool>,
    /// The keys of the panes that were brought to the front, the latest first.
    fronts: Vec<String>,
    /// By its key.
    maximised: Option<String>,
}

fn with_key(panes: &[Pane], key: &str) -> Option<Pane> {
    panes.iter().copied().find(|pane| pane.key() == key)
}

fn key_in(workspace: Workspace, pane: Pane) -> String {
    match workspace {
        // Who hides a bench's parties still needs a file's decoders.
        Workspace::File if pane == Pane::Cards => "file/cards".to_owned(),
        _ if pane.is_main() || matches!(pane, Pane::LabEditor | Pane::Grades | Pane::Sheets) => pane.key().to_owned(),
        Workspace::File => format!("file/{}", pane.key()),
        Workspace::Bench(protocol) => format!("{protocol}/{}", pane.key()),
    }
}

impl Layout {
    pub fn place_of(&self, pane: Pane) -> Place {
        self.places.get(pane.key()).copied().unwrap_or(pane.usual_place())
    }

    pub fn put(&mut self, pane: Pane, place: Place) {
        self.places.insert(pane.key().to_owned(), place);
    }

    pub fn bring_to_front(&mut self, pane: Pane) {
        self.fronts.retain(|key| key != pane.key());
        self.fronts.insert(0, pane.key().to_owned());
    }

    pub fn front_of(&self, panes: &[Pane]) -> Option<Pane> {
        self.fronts.iter().find_map(|key| with_key(panes, key)).or(panes.first().copied())
    }

    pub fn maximise(&mut self, pane: Option<Pane>) {
        self.maximised = pane.map(|pane| pane.key().to_owned());
    }

    pub fn maximised_of(&self, panes: &[Pane]) -> Option<Pane> {
        with_key(panes, self.maximised.as_ref()?)
    }

    pub fn is_open(&self, workspace: Workspace, pane: Pane) -> bool {
        self.is_open.get(&key_in(workspace, pane)).copied().unwrap_or(pane.is_open_at_first(workspace))
    }

    pub fn set_open(&mut self, workspace: Workspace, pane: Pane, is_open: bool) {
        if self.is_open(workspace, pane) != is_open {
            self.is_open.insert(key_in(workspace, pane), is_open);
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum LayoutChange {
    /// Opens it if it is hidden, and brings it to the front.
    Show(Pane),
    Hide(Pane),
    Move(Pane, Place),
    Maximise(Option<Pane>),
    /// A width in points, or for the bottom and the upper right a share of the height.
    Resize(Place, f32),
    Reset,
}
