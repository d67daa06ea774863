//! `busbench grade`

use crate::exit::Ending;
use crate::output::{FormatOption, say};
use busbench_engine::Progress;
use busbench_engine::lab::{ClassGrades, Lab, Submissions, score, score_text};
use busbench_engine::text::{counted, printable};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// A lab file, or a built-in lab by name
    lab: PathBuf,
    /// Result files, or folders that have them
    #[arg(value_name = "SUBMISSION", required = true)]
    submissions: Vec<PathBuf>,
    /// For grades.csv, class.html and a report for each student
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Overwrite files that exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    format: FormatOption,
}

pub fn run(options: &Options) -> Ending {
    let (lab, submissions) = (Lab::open(&options.lab)?, Submissions::find(&options.submissions)?);
    let class = ClassGrades::of(lab, &submissions.files, &Progress::default())?;
    class.files().write_into(&options.out, options.force)?;
    for notice in &submissions.notices {
        say(format!("notice: {notice}"));
    }
    for (index, graded) in class.students.iter().enumerate() {
        let ((points, max_points), file) = (score(&class.sections, &graded.marks), graded.file.to_string_lossy());
        let cells = [
            ("student", graded.student.as_str().into()),
            ("points", (points + 0.0).into()),
            ("max_points", max_points.into()),
            ("file", file.as_ref().into()),
            ("report", graded.report_name.as_str().into()),
            ("remarks", graded.remarks().join(" ").into()),
        ];
        let text = format!("{:<30} {}", printable(&graded.student), score_text(&class.sections, &graded.marks));
        options.format.print_row(index == 0, &text, &cells)?;
        for remark in graded.remarks() {
            say(printable(&format!("notice: {file}: {remark}")));
        }
    }
    let (count, folder) = (counted(class.students.len(), "report"), printable(&options.out.to_string_lossy()));
    Ok(options.format.print_text(&format!("Wrote grades.csv, class.html and {count} into {folder}."))?)
}
