//! What the views ask of the window.

use crate::lesson::LessonSource;
use crate::live::Connection;
use crate::views::Tab;
use busbench_engine::Problem;
use busbench_engine::capture::Nanos;
use busbench_engine::format::FileKind;
use busbench_engine::port::Address;
use busbench_engine::protocol::{Example, Protocol, Spec};
use busbench_engine::replay::Replay;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub enum Action {
    Connect(Connection),
    Disconnect,
    /// Applies at once: to the running bench, or to the capture in view.
    Change(Connection),
    UseProtocol(&'static Protocol),
    UseSpec(Spec),
    Open(Source),
    AskForFile(FileUse),
    UseFile(FileUse, PathBuf),
    StopRecording,
    /// The settings of the capture in view.
    Detect,
    /// By listening on this port.
    SearchRate(Address),
    /// And whether its faulty frames may be sent.
    Replay(Replay, bool),
    /// From a replay, to the recording that it played.
    BackToRecording,
    /// With the bits that are flipped already.
    EditBits(String, Vec<usize>),
    OpenLesson(LessonSource),
    CloseLesson,
    ShowTab(Tab),
    ShowProblem(Problem),
    Quit,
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

#[derive(Clone, Debug)]
pub enum FileUse {
    Open,
    /// From the station of that index.
    Send(usize),
    DeviceProfile,
    ReplayProfile,
    ImportSettings,
    OpenLab,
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
