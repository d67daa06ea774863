//! What the views of labs, mysteries and grading ask of the window.

use busbench_engine::format::Recording;
use busbench_engine::lab::{Focus, Given, Lab, Mystery, MysteryScene};
use std::path::PathBuf;
use std::sync::Arc;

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
