//! Opens an instructor's panes, and brings them the files that they ask for.

use super::App;
use crate::action::{LabAction, TeachingFile, Tool};
use crate::layout::{LayoutChange, Pane};
use crate::lesson::{Editor, Lesson, SheetsPane};
use crate::task::Task;
use busbench_engine::Result;
use busbench_engine::lab::{Lab, Roster};
use busbench_engine::text::counted;
use std::path::PathBuf;

impl App {
    pub(super) fn open_tool(&mut self, tool: Tool) -> Result<()> {
        let pane = match tool {
            Tool::Grades => {
                self.views.grades.get_or_insert_default();
                Pane::Grades
            }
            Tool::Sheets => {
                self.views.sheets.get_or_insert_with(|| SheetsPane::new(self.state.own_connection().spec));
                Pane::Sheets
            }
            Tool::NewLab => {
                if self.state.walk.is_some() || self.state.action_log().is_none() {
                    self.connect(self.state.own_connection(), None)?;
                }
                self.views.editor = Some(Editor::new(Lab::on_bench_of(&self.state.connection().plan()), None));
                Pane::LabEditor
            }
            Tool::EditLab(source) => {
                let lab = Lab::open_draft(&source)?;
                let sound_count = lab.mistakes()?.first().map_or(lab.steps.len(), |(index, _)| *index);
                self.lab_action(LabAction::Stage(Box::new(lab.clone()), sound_count))?;
                self.views.editor = Some(Editor::new(lab, source.is_file().then_some(source)));
                Pane::LabEditor
            }
        };
        self.state.dialog = None;
        self.lay_out(LayoutChange::Show(pane));
        Ok(())
    }

    pub(super) fn use_teaching_file(&mut self, file: TeachingFile, path: PathBuf) -> Result<()> {
        if matches!(file, TeachingFile::HandIn | TeachingFile::HandInFolder) {
            self.open_tool(Tool::Grades)?;
        } else if matches!(file, TeachingFile::BoardLab | TeachingFile::ClassLab) && Lab::open(&path).is_ok() {
            self.remember_lab(&path);
        }
        let (views, state) = (&mut self.views, &self.state);
        match (file, &mut views.lesson, &mut views.grades, &mut views.sheets, &mut views.editor) {
            (TeachingFile::BoardLab, Some(Lesson::Board(board)), ..) => board.use_lab(path, state),
            (TeachingFile::ClassLab, _, Some(grades), ..) => grades.use_lab(path),
            (TeachingFile::HandIn | TeachingFile::HandInFolder, _, Some(grades), ..) => grades.add(path, state),
            (TeachingFile::GradesFolder, _, Some(grades), ..) => return grades.write_into(path),
            (TeachingFile::Roster, _, _, Some(sheets), _) => sheets.use_roster(Roster::open(&path)),
            (TeachingFile::SheetsFolder, _, _, Some(sheets), _) => sheets.write_into(path),
            (TeachingFile::SavedLab, .., Some(editor)) => editor.save(path, &self.context),
            (TeachingFile::EditedLab, ..) => self.request(crate::action::Action::OpenTool(Tool::EditLab(path))),
            (TeachingFile::WhatWasDone, ..) => self.save_what_was_done(path),
            _ => {}
        }
        Ok(())
    }

    fn save_what_was_done(&mut self, path: PathBuf) {
        let (document, Some(log)) = (&self.state.document, self.state.action_log()) else { return };
        let (mut lab, mut remarks) = (log.empty_lab(), String::new());
        lab.insert_steps(0, log.steps_from(0, document.capture(), &document.analysis));
        if log.left_out_count > 0 {
            remarks.push_str(&format!(" {} of a long run are left out.", counted(log.left_out_count, "message")));
        }
        if log.is_of_real_port() {
            remarks.push_str(" It expects what came on your port, which the emulated partner may not give.");
        }
        let work = move |progress: &_| {
            let mut saved = lab.save(&path, true, progress)?;
            saved.text.push_str(&remarks);
            Ok(super::Loaded::SavedLab(saved, path))
        };
        self.loading = Some(Task::spawn(&self.context, "Saving the lab, and running it once", work));
    }
}
