//! The pane that grades a class: the hand-ins go in, and one table comes out.

use super::lab_choice;
use super::out_folder::OutFolder;
use crate::action::{Action, Actions, FileUse, TeachingFile};
use crate::catalogue;
use crate::state::State;
use crate::task::Task;
use crate::theme::color;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::lab::{ClassGrades, Files, Lab, StudentGrade, Submissions, Work, points_text, score_text};
use busbench_engine::text::{counted, name_of, printable};
use busbench_engine::{Problem, Result};
use egui::{Grid, RichText, Ui};
use std::path::PathBuf;

const SECTION_WIDTH: f32 = 84.0;

struct Graded {
    class: ClassGrades,
    notices: Vec<String>,
    out: OutFolder,
}

#[derive(Default)]
pub struct GradesPane {
    /// A file or the name of a built-in lab. It is read anew for each grading, since its author may mend it.
    source: Option<PathBuf>,
    lab: Option<Result<Lab>>,
    paths: Vec<PathBuf>,
    is_outdated: bool,
    grading: Option<Task<(ClassGrades, Vec<String>, Files)>>,
    graded: Option<Result<Graded>>,
    /// The student whose answers are listed.
    selected: Option<usize>,
}

impl GradesPane {
    pub fn use_lab(&mut self, source: PathBuf) {
        (self.source, self.is_outdated) = (Some(source), true);
    }

    /// True if the lab's file is no longer what was graded with. It is then graded anew.
    pub fn notices_change(&mut self) -> bool {
        let has_changed = self.source.as_deref().map(Lab::open) != self.lab;
        self.is_outdated |= has_changed;
        has_changed
    }

    /// A file or a folder. Unless a lab is chosen, the first result that names a known one chooses it.
    pub fn add(&mut self, path: PathBuf, state: &State) {
        if self.source.is_none() {
            let (known, found) =
                (catalogue::all(&state.settings), Submissions::find(std::slice::from_ref(&path)).unwrap_or_default());
            let works =
                found.files.iter().filter(|file| file.is_file()).take(8).filter_map(|file| Work::open(file).ok());
            let fitting = works.filter_map(|work| known.iter().find(|(_, lab)| work.clone().fitted_to(lab).is_ok()));
            let fitting: Vec<_> = fitting.map(|(source, _)| source).collect();
            let count_of = |source: &&&PathBuf| fitting.iter().filter(|other| other == source).count();
            self.source = fitting.iter().rev().max_by_key(count_of).map(|&source| source.clone());
        }
        if !self.paths.contains(&path) {
            self.paths.push(path);
        }
        self.is_outdated = true;
    }

    pub fn write_into(&mut self, folder: PathBuf) -> Result<()> {
        if self.notices_change() {
            return Err(Problem::new(
                "nothing was written, because the lab's file has changed",
                "The class is graded anew. Look at the table, and write it again.",
            ));
        } else if let Some(Ok(graded)) = &mut self.graded {
            graded.out.write(folder, false);
        }
        Ok(())
    }

    fn work(&mut self, context: &egui::Context) {
        if std::mem::take(&mut self.is_outdated) {
            (self.graded, self.grading, self.selected) = (None, None, None);
            self.lab = self.source.as_deref().map(Lab::open);
            if let (Some(Ok(lab)), paths @ [_, ..]) = (self.lab.clone(), &self.paths[..]) {
                let paths = paths.to_vec();
                self.grading = Some(Task::spawn(context, "Grading", move |progress| {
                    let found = Submissions::find(&paths)?;
                    let class = ClassGrades::of(lab, &found.files, progress)?;
                    let files = class.files();
                    Ok((class, found.notices, files))
                }));
            }
        }
        if let Some(result) = Task::finished(&mut self.grading) {
            self.graded =
                Some(result.map(|(class, notices, files)| Graded { class, notices, out: OutFolder::new(files) }));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        self.work(ui.ctx());
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
        ui.horizontal_wrapped(|ui| self.controls(ui, state, actions));
        crate::views::status_bar::show_task(ui, &mut self.grading);
        match (&self.lab, &mut self.graded) {
            (Some(Err(problem)), _) => widgets::problem(ui, problem),
            (_, Some(Err(problem))) => widgets::problem(ui, problem),
            (_, Some(Ok(graded))) => {
                graded.out.show(ui, "Write the table and the reports…", TeachingFile::GradesFolder, actions);
                for notice in &graded.notices {
                    widgets::hint(ui, notice);
                }
                let selected_before = self.selected;
                egui::ScrollArea::horizontal().show(ui, |ui| table(ui, &graded.class, &mut self.selected));
                match self.selected.and_then(|index| graded.class.students.get(index)) {
                    Some(student) => {
                        let area = ui.scope(|ui| answers(ui, student)).response.rect;
                        if self.selected != selected_before {
                            ui.scroll_to_rect(area, None);
                        }
                    }
                    None => drop(widgets::hint(ui, "Click a name to read that student's answers.")),
                }
            }
            (None, _) if !self.paths.is_empty() => {
                drop(widgets::hint(ui, "Now choose the lab that these are the results of."))
            }
            _ => drop(widgets::hint(ui, "Add the folder with the result files that your students have handed in.")),
        }
    }

    fn controls(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let chosen = self.lab.as_ref().and_then(|lab| lab.as_ref().ok());
        if let Some(source) =
            lab_choice::show(ui, chosen, |lab| lab.questions().next().is_some(), TeachingFile::ClassLab, state, actions)
        {
            self.use_lab(source);
        }
        for (caption, file) in [("Add a folder…", TeachingFile::HandInFolder), ("Add a file…", TeachingFile::HandIn)]
        {
            if ui.button(caption).clicked() {
                actions.push(Action::AskForFile(FileUse::Teaching(file)));
            }
        }
        if self.paths.is_empty() {
            return;
        }
        self.is_outdated |= ui.button("Read them again").clicked();
        let names: Vec<_> = self.paths.iter().map(|path| name_of(path)).collect();
        if ui.button("Clear").on_hover_text(names.join("\n")).clicked() {
            *self = Self::default();
        }
    }
}

fn table(ui: &mut Ui, class: &ClassGrades, selected: &mut Option<usize>) {
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    ui.spacing_mut().interact_size.y = 18.0;
    ui.spacing_mut().button_padding.y = 1.0;
    let (readable_count, failures) = (class.readable().count(), class.failures());
    Grid::new("grades").striped(true).spacing([14.0, 3.0]).show(ui, |ui| {
        ui.label(widgets::strong(counted(class.students.len(), "submission")));
        ui.label(widgets::strong("Points"));
        for section in &class.sections {
            let (font, ink) = (crate::theme::strong_font(12.0), color(ui, Ink::Text));
            ui.label(ui.painter().layout(section.title.clone(), font, ink, SECTION_WIDTH));
        }
        ui.end_row();
        ui.weak("Failed by");
        ui.label("");
        for section in &class.sections {
            let count = failures.iter().find(|(own, _)| *own == section).map_or(0, |(_, count)| *count);
            let (ink, sign) = if class.is_most(count) { (Ink::Error, "× ") } else { (Ink::Faint, "") };
            ui.label(RichText::new(format!("{sign}{count} of {readable_count}")).color(color(ui, ink)));
        }
        ui.end_row();
        for (index, graded) in class.students.iter().enumerate() {
            let name: String = printable(&graded.student).chars().take(40).collect();
            ui.selectable_value(selected, Some(index), name).on_hover_text(printable(&graded.file.to_string_lossy()));
            let points = score_text(&class.sections, &graded.marks);
            ui.label(&points).accessible_name(format!("{}: {points}", graded.student));
            for section in &class.sections {
                let (sign, ink) =
                    if section.is_passed(&graded.marks) { ("✓", Ink::Good) } else { ("×", Ink::Error) };
                let text = if graded.work.is_ok() {
                    format!("{sign} {}", points_text(section.earned(&graded.marks)))
                } else {
                    "–".to_owned()
                };
                ui.label(RichText::new(text).color(color(ui, ink)));
            }
            ui.end_row();
        }
    });
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
    for (section, _) in failures.iter().filter(|(_, count)| class.is_most(*count)) {
        widgets::verdict(ui, false, &format!("Most of the class failed \"{}\".", section.title));
    }
    for graded in &class.students {
        for remark in graded.remarks() {
            widgets::hint(ui, printable(&format!("{}, from {}: {remark}", graded.student, name_of(&graded.file))));
        }
    }
}

fn answers(ui: &mut Ui, graded: &StudentGrade) {
    ui.separator();
    ui.label(widgets::strong(printable(&format!("{}, from {}", graded.student, name_of(&graded.file)))));
    for (answer, marked) in graded.work.iter().flat_map(|work| &work.answers).zip(&graded.marks) {
        widgets::hint(ui, &answer.asked);
        widgets::verdict(ui, marked.is_right, &printable(&marked.sentence));
    }
}
