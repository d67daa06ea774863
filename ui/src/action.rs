//! What the views ask of the window. They change nothing themselves.

use crate::connection::Connection;
use crate::finder::Find;
use crate::layout::LayoutChange;
use crate::live::{Request, Steering};
use crate::settings::Look;
use crate::timeline::Move;
use busbench_engine::Problem;
use busbench_engine::capture::{LineId, Nanos};
use busbench_engine::format::FileKind;
use busbench_engine::format::LineChange;
use busbench_engine::format::Recording;
use busbench_engine::lab::{Focus, Given, Lab, Mystery, MysteryScene};
use busbench_engine::port::Address;
use busbench_engine::protocol::{ErrorKind, Example, Spec};
use busbench_engine::replay::Replay;
use std::path::PathBuf;
use std::sync::Arc;

pub type Actions = Vec<Action>;

#[derive(Clone)]
pub enum Action {
    Connect(Connection),
    Disconnect,
    /// By listening on this port.
    SearchRate {
        port: Address,
        asserts_rts: bool,
    },
    /// Of the station of that index.
    Ask(usize, Request),
    Steer(Steering),
    StopRecording,

    Open(Source),
    AskForFile(FileUse),
    UseFile(FileUse, PathBuf),
    /// The earlier capture that is in view.
    DeleteEarlier,
    /// The latest that a crash has left.
    DeleteJournal,
    CancelLoading,
    CancelWriting,

    /// The capture in view, with these decoders.
    Decode(Vec<Spec>),
    Detect,
    Line(LineChange),
    Move(Move),
    Find(Find),
    /// Shows the list with this filter.
    FilterBy(String),
    Plot(String),
    Unplot(usize),
    Copy(String),
    SetNotes(String),
    AddBookmark(Nanos),
    /// By its place among the bookmarks. Without a text it is deleted.
    ChangeBookmark(usize, Option<String>),
    /// All of them, or one kind.
    ResetCounters(Option<&'static ErrorKind>),

    /// And whether its faulty frames may be sent.
    Replay(Replay, bool),
    /// From a replay, to the recording that it played.
    BackToRecording,
    /// With the bits that are flipped already.
    EditBits(String, Vec<usize>),
    /// Of the station of that index.
    ShowFaults(usize),
    FocusSearch,

    Lab(LabAction),
    OpenTool(Tool),
    /// A file that the lists of labs are to offer.
    RememberLab(PathBuf),

    Layout(LayoutChange),
    Dialog(Option<Dialog>),
    SetLook(Look),
    /// Of the whole window.
    Scale(f32),
    SetSavedMessages(Vec<String>),
    SetPollPoints(Vec<(String, String)>),
    Tell(Option<Banner>),
    Quit,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Banner {
    /// It stays until it is dismissed or outdated.
    Problem(Problem),
    /// About the open port. It stays until it is dismissed or the port is closed.
    Warnings(Vec<Problem>),
    /// It goes with the next click.
    News(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Dialog {
    Port,
    Protocol,
    Commands,
    Labs,
    HandIn,
    Paste(String),
    Rename(LineId),
    Keys,
    /// By the name of a page.
    Manual(String),
    About,
}

#[derive(Clone)]
pub enum LabAction {
    /// A file, or a built-in lab by its name.
    Open(PathBuf),
    /// As a student would, from the step of that index. Nothing is stored.
    Try(Box<Lab>, usize),
    /// Only its bench, after so many steps.
    Stage(Box<Lab>, usize),
    Mystery,
    /// With that lab, or else the likely one.
    GradeBoard(Option<PathBuf>),
    Exhibit(Exhibit),
    Leave,
    /// To the page of that index.
    Turn(usize),
    ResetBench,
    Answer(Given),
    ReadHint,
    GiveUp,
    StartAgain,
    /// Under this name.
    HandIn(String),
}

impl From<LabAction> for Action {
    fn from(action: LabAction) -> Self {
        Self::Lab(action)
    }
}

/// What a lesson without a live bench puts on the diagram.
#[derive(Clone)]
pub enum Exhibit {
    Traffic(Box<Recording>, Option<Focus>),
    Mystery(Arc<Mystery>, MysteryStage),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MysteryStage {
    Hidden,
    Compared,
    Revealed,
    ComparedAfterwards,
}

impl MysteryStage {
    pub fn is_revealed(self) -> bool {
        matches!(self, Self::Revealed | Self::ComparedAfterwards)
    }

    pub fn scene(self, mystery: &Mystery) -> busbench_engine::Result<MysteryScene> {
        match self {
            Self::Hidden => mystery.hidden(),
            Self::Compared | Self::ComparedAfterwards => mystery.compared(),
            Self::Revealed => mystery.revealed(),
        }
    }
}

/// A pane for instructors.
#[derive(Clone, Debug)]
pub enum Tool {
    Grades,
    Sheets,
    NewLab,
    /// A file, or a built-in lab by its name.
    EditLab(PathBuf),
}

/// A file or a folder that one of those asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TeachingFile {
    BoardLab,
    ClassLab,
    HandIn,
    HandInFolder,
    GradesFolder,
    Roster,
    SheetsFolder,
    EditedLab,
    SavedLab,
    WhatWasDone,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// With the specs to decode it by, if the user gave any.
    File(PathBuf, Vec<Spec>),
    /// The same from this moment on, for a file that is too long to be held at once.
    Stretch(PathBuf, Vec<Spec>, Nanos),
    Example(&'static Example),
    Pasted(String),
    /// The latest journal that was left behind.
    Journal(PathBuf),
}

#[derive(Clone)]
pub enum FileUse {
    /// Any file that Busbench knows.
    Open,
    /// From the station of that index.
    Send(usize),
    DeviceProfile,
    ReplayProfile,
    ImportSettings,
    OpenLab,
    Teaching(TeachingFile),
    Database,
    ExportValues,
    SaveText {
        title: &'static str,
        name: String,
        text: String,
    },
    Record,
    /// And what is to happen once it is written.
    Export(FileKind, Option<Box<Action>>),
}
