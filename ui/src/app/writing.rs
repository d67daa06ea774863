//! Asks for files, saves and exports.

use super::App;
use crate::action::{Action, FileUse, TeachingFile};
use crate::document::{Extent, Origin};
use crate::file_prompt::FilePrompt;
use crate::task::Task;
use busbench_engine::analysis::{Analysis, values};
use busbench_engine::diagram::{Palette, View};
use busbench_engine::format::{self, Export, FileKind, Picture};
use busbench_engine::text::{counted, name_of};
use busbench_engine::{Problem, Progress, Result};
use std::path::PathBuf;

const PICTURE_WIDTH: f32 = 1200.0;

/// What an export has done.
pub struct Written {
    text: String,
    /// If it was a session, how much it holds, and where it is.
    session: Option<(Extent, PathBuf)>,
    document_serial: u64,
    then: Option<Box<Action>>,
}

impl App {
    pub(super) fn ask_for_file(&mut self, file_use: FileUse) {
        let stem = match &self.state.document.origin {
            Origin::File { name, .. } => name.split('.').next().unwrap_or_default().to_owned(),
            _ => format!(
                "{}-{}",
                self.state.connection().spec.protocol.name,
                chrono::Local::now().format("%Y%m%d-%H%M%S")
            ),
        };
        let (title, suggested_name) = match &file_use {
            FileUse::Open => ("Open a capture, a lab, a DBC file or a device profile", None),
            FileUse::Send(_) => ("Send a file", None),
            FileUse::DeviceProfile | FileUse::ReplayProfile => ("Open a device profile", None),
            FileUse::ImportSettings => ("Import settings", None),
            FileUse::OpenLab => ("Open a lab", None),
            FileUse::Teaching(file) => match file {
                TeachingFile::BoardLab | TeachingFile::ClassLab | TeachingFile::EditedLab => ("Open a lab", None),
                TeachingFile::HandIn => ("Add a result file", None),
                TeachingFile::HandInFolder => ("Add a folder of result files", None),
                TeachingFile::GradesFolder => ("A folder for the table and the reports", Some("grades".to_owned())),
                TeachingFile::Roster => ("Open a roster", None),
                TeachingFile::SheetsFolder => ("A folder for the sheets and the key", Some("sheets".to_owned())),
                TeachingFile::SavedLab => ("Save the lab", self.views.editor.as_ref().map(|editor| editor.file_name())),
                TeachingFile::WhatWasDone => {
                    ("Save as a lab", Some(format!("{}.lab.ron", self.state.connection().spec.protocol.name)))
                }
            },
            FileUse::Database => ("Open a DBC file", None),
            FileUse::ExportValues => ("Export the values", Some(format!("{stem}-values.csv"))),
            FileUse::SaveText { title, name, .. } => {
                (*title, Some(self.text_folder.join(name).to_string_lossy().into_owned()))
            }
            FileUse::Record => ("Record to a session file", Some(format!("{stem}.session.ron"))),
            FileUse::Export(kind, _) => {
                let (_, extension, title) =
                    FileKind::WRITABLE.into_iter().find(|(known, ..)| known == kind).unwrap_or(FileKind::WRITABLE[0]);
                (title, Some(format!("{stem}.{extension}")))
            }
        };
        self.state.dialog = None;
        let is_folder = matches!(
            file_use,
            FileUse::Teaching(TeachingFile::HandInFolder | TeachingFile::GradesFolder | TeachingFile::SheetsFolder)
        );
        self.file_prompt = Some(FilePrompt::new(&self.context, file_use, title, suggested_name.as_deref(), is_folder));
    }

    pub(super) fn export_values(&mut self, path: PathBuf) {
        let (series, document_serial) = (self.state.plots.series.clone(), self.document_serial);
        self.writing = Some(Task::spawn(&self.context, "Writing the values", move |_| {
            format::write_whole(&path, true, |out| Ok(values::write_csv(out, &series)?))?;
            Ok(Written { text: format!("Wrote {}.", name_of(&path)), session: None, document_serial, then: None })
        }));
    }

    /// A format of frames gets those that the list shows, and a picture what the diagram shows.
    pub(super) fn export(&mut self, kind: FileKind, path: PathBuf, then: Option<Box<Action>>) -> Result<()> {
        let document = &self.state.document;
        if self.writing.is_some() {
            return Err(Problem::new("another file is still being written", "Wait for it, or cancel it."));
        }
        if document.stretch.as_ref().is_some_and(|stretch| stretch.path.canonicalize().ok() == path.canonicalize().ok())
        {
            return Err(Problem::new(
                format!("only a part of {} is open, and the rest would be lost", name_of(&path)),
                "Choose another name.",
            ));
        }
        let (mut recording, document_serial) = (document.recording.clone(), self.document_serial);
        recording.specs = document.analysis.specs();
        let view = self.state.timeline.view(document, PICTURE_WIDTH, 0.0);
        let view = View { height: View::page_height(view.lines.len()), selected: None, may_compact: false, ..view };
        let listed = if kind.needs_frames() { self.state.finder.of_listed(document) } else { None };
        let title = format!("Writing {}", name_of(&path));
        let work = move |progress: &Progress| {
            let (extent, mut recording) = (Extent::of(&recording), recording.compacted());
            let analysis = Analysis::decode(&recording.capture, &recording.specs, progress)?;
            let only = listed.map(|listed| listed.completed(&recording.capture, &analysis).indices);
            let mut sentences = vec![format!("Wrote {}.", name_of(&path))];
            if let Some(extension) = kind.extension_missing_in(&path) {
                sentences.push(format!("Its format is .{extension}, whatever its name says."));
            }
            if let Some(only) = &only {
                sentences.push(format!(
                    "It has the {} of {} that the list shows.",
                    only.len(),
                    counted(analysis.count(), "frame")
                ));
            }
            // The specs of these name the lines, and a picture has the titles already.
            if !matches!(kind, FileKind::Session | FileKind::Candump | FileKind::Asc | FileKind::Svg | FileKind::Png) {
                recording.line_choice.rename_in(&mut recording.capture);
            }
            let export = Export {
                recording: &recording,
                analysis: &analysis,
                picture: Picture { view, palette: Palette::Light },
                only: only.as_deref(),
            };
            sentences.extend(export.write(kind, &path, true, progress)?);
            Ok(Written {
                text: sentences.join(" "),
                session: (kind == FileKind::Session).then_some((extent, path)),
                document_serial,
                then,
            })
        };
        self.writing = Some(Task::spawn(&self.context, title, work));
        Ok(())
    }

    pub(super) fn take_written(&mut self, written: Written) {
        if let Some((extent, path)) = written.session
            && written.document_serial == self.document_serial
        {
            self.remember_file(&path);
            self.remember_setup_for(&path);
            let document = &mut self.state.document;
            document.saved = extent;
            if self.state.live.is_none() && !document.is_unsaved() {
                document.drop_journal();
            }
        }
        self.state.banner = None;
        if let Some(action) = written.then {
            self.perform(*action);
        }
        self.tell(written.text);
    }
}
