//! Grades each submission by itself, so that a damaged one stops nobody else.

use super::folder::page_names;
use crate::lab::goal::ASK_AGAIN;
use crate::lab::{Lab, Marked, Section, Work};
use crate::text::{numbered, printable};
use crate::text_file::read_small_text;
use crate::{Problem, Progress, Result};
use std::path::{Path, PathBuf};

const MOST_NAME_CHARS: usize = 200;

#[derive(Clone, Debug)]
pub struct StudentGrade {
    /// With a number if an earlier submission has the same.
    pub student: String,
    pub file: PathBuf,
    /// The name of the file of the student's report.
    pub report_name: String,
    /// Or why the submission gets 0.
    pub work: Result<Work>,
    /// Empty without the work.
    pub marks: Vec<Marked>,
    pub notices: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct ClassGrades {
    pub lab: Lab,
    pub sections: Vec<Section>,
    /// In the order of the submissions.
    pub students: Vec<StudentGrade>,
}

fn name_by_file(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy();
    stem.strip_suffix(".result").unwrap_or(&stem).to_owned()
}

fn grade(lab: &Lab, path: &Path) -> StudentGrade {
    // A pipe or a device would keep the whole class waiting.
    let text = if path.exists() && !path.is_file() {
        Err(Problem::new("it is no file that can be read", ASK_AGAIN))
    } else {
        read_small_text(path)
    };
    let work = text.as_ref().map_err(Problem::clone).and_then(|text| Work::parse(text));
    let named = work
        .as_ref()
        .map_or_else(|_| text.ok().as_deref().and_then(Work::student_in), |work| Some(work.student.clone()));
    let name = named.filter(|name| !name.trim().is_empty()).unwrap_or_else(|| name_by_file(path));
    let fitted = work.and_then(|work| work.fitted_to(lab));
    StudentGrade {
        student: name.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(MOST_NAME_CHARS).collect(),
        file: path.to_owned(),
        report_name: String::new(),
        marks: fitted.as_ref().map(|(work, _)| lab.mark_all(work)).unwrap_or_default(),
        notices: fitted.iter().flat_map(|(_, notices)| notices.clone()).collect(),
        work: fitted.map(|(work, _)| work),
    }
}

impl StudentGrade {
    /// What the instructor should know besides the points, as sentences.
    pub fn remarks(&self) -> Vec<String> {
        let refusal = self.work.as_ref().err().map(|problem| format!("It gets 0: {problem}"));
        refusal.into_iter().chain(self.notices.iter().cloned()).collect()
    }
}

impl ClassGrades {
    pub fn of(lab: Lab, files: &[PathBuf], progress: &Progress) -> Result<Self> {
        let sections = lab.graded_sections();
        if sections.is_empty() {
            return Err(Problem::new(
                format!("the lab {} has no question and no task, so there is nothing to hand in", printable(&lab.name)),
                "Grade a board with it instead: busbench test LAB --port PORT.",
            ));
        }
        let mut students: Vec<StudentGrade> = Vec::new();
        for path in files {
            progress.report(students.len() as u64, files.len() as u64)?;
            let mut graded = grade(&lab, path);
            let name = numbered(&graded.student, &students.iter().map(|other| &other.student).collect::<Vec<_>>());
            if name != graded.student {
                graded.notices.push(format!("Another file has the name {} too. Both are kept.", graded.student));
            }
            students.push(StudentGrade { student: name, ..graded });
        }
        let names = page_names(students.iter().map(|graded| graded.student.as_str()), &["class"]);
        for (graded, name) in students.iter_mut().zip(names) {
            graded.report_name = name;
        }
        Ok(Self { lab, sections, students })
    }

    /// The submissions that could be read.
    pub fn readable(&self) -> impl Iterator<Item = &StudentGrade> {
        self.students.iter().filter(|graded| graded.work.is_ok())
    }

    /// So many are more than half of those.
    pub fn is_most(&self, count: usize) -> bool {
        2 * count > self.readable().count()
    }

    /// Each with how many of those failed it, the hardest first.
    pub fn failures(&self) -> Vec<(&Section, usize)> {
        let failed = |section: &Section| self.readable().filter(|graded| !section.is_passed(&graded.marks)).count();
        let mut failures: Vec<_> = self.sections.iter().map(|section| (section, failed(section))).collect();
        failures.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        failures
    }
}
