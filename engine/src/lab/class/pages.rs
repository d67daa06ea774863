//! What grading writes: the table, a report for each student, and one page about the class.

use super::folder::{Files, csv_text};
use super::grades::{ClassGrades, StudentGrade};
use crate::lab::html::{diagram, page, text, verdict_row};
use crate::lab::{Given, Section, TaskTraffic, points_text, score, score_text};
use crate::text::counted;
use std::fmt::Write;

impl ClassGrades {
    pub fn files(&self) -> Files {
        let mut files = vec![("grades.csv".to_owned(), self.table()), ("class.html".to_owned(), self.class_page())];
        files.extend(self.students.iter().map(|graded| (graded.report_name.clone(), self.report(graded))));
        Files(files)
    }

    fn table(&self) -> String {
        let titles = self.sections.iter().map(|section| section.title.clone());
        let mut rows = vec![["student", "points", "max_points"].map(str::to_owned).into_iter().chain(titles).collect()];
        for graded in &self.students {
            let (earned, most) = score(&self.sections, &graded.marks);
            let mut row = vec![graded.student.clone(), points_text(earned), points_text(most)];
            row.extend(self.sections.iter().map(|section| points_text(section.earned(&graded.marks))));
            rows.push(row);
        }
        csv_text(rows)
    }

    fn report(&self, graded: &StudentGrade) -> String {
        let handed_in = graded.work.as_ref().ok().and_then(|work| work.handed_in.as_ref());
        let when = handed_in.map_or(String::new(), |time| format!(", handed in {time} by the student's clock"));
        let mut body = format!(
            "<p>{}</p>\n",
            text(&format!("{}\nFrom {}{when}", self.lab.title, crate::text::name_of(&graded.file)))
        );
        for remark in graded.remarks() {
            let _ = writeln!(body, "<p class=\"failed\">{}</p>", text(&remark));
        }
        for (section, work) in self.sections.iter().zip(graded.work.iter().cycle()) {
            let heading = format!("{}: {}", section.title, score_text(std::slice::from_ref(section), &graded.marks));
            let _ = writeln!(body, "<h2>{}</h2><table>", text(&heading));
            for &place in &section.questions {
                let (answer, marked) = (&work.answers[place], &graded.marks[place]);
                let traffic = if let Given::Traffic(stored) = &answer.given {
                    TaskTraffic::read(&self.lab, stored).ok()
                } else {
                    None
                };
                let picture = traffic.map_or(String::new(), |own| diagram(&own.recording, &own.analysis, own.span));
                let hints = if answer.hints_read > 0 {
                    format!(" {} read.", counted(answer.hints_read, "hint"))
                } else {
                    String::new()
                };
                let word = if marked.is_right { "passed" } else { "failed" };
                body.push_str(&verdict_row(word, &answer.asked, &format!("{}{hints}", marked.sentence), &picture));
            }
            body.push_str("</table>\n");
        }
        page(&format!("{}: {}", graded.student, score_text(&self.sections, &graded.marks)), &body)
    }

    /// Each of its questions, with how many got it wrong.
    fn questions_of(&self, section: &Section) -> String {
        let mut rows = Vec::new();
        for (place, (_, step)) in
            self.lab.questions().enumerate().filter(|(place, _)| section.questions.contains(place))
        {
            let wrong_count = self.readable().filter(|graded| !graded.marks[place].is_right).count();
            rows.push(format!("{} ({wrong_count} wrong or missing)", step.asked().unwrap_or_default()));
        }
        text(&rows.join("\n"))
    }

    fn class_page(&self) -> String {
        let (count, readable_count) = (self.students.len(), self.readable().count());
        let mut body = format!("<p>{}, of which {readable_count} could be graded.</p>\n", counted(count, "submission"));
        body.push_str("<h2>Sections, the hardest first</h2><table><tr><th>Section<th>Failed by<th><th>Its questions and tasks</tr>\n");
        for (section, failed_count) in self.failures() {
            let (class, most) = if self.is_most(failed_count) { ("failed", ": most of the class") } else { ("", "") };
            let _ = writeln!(
                body,
                "<tr><td class=\"{class}\">{}<td class=\"{class}\">{failed_count}&nbsp;of&nbsp;{readable_count}{most}<td><span class=\"bar\" style=\"width:{}px\"></span><td class=\"faint\">{}</tr>",
                text(&section.title),
                160 * failed_count / readable_count.max(1),
                self.questions_of(section)
            );
        }
        body.push_str("</table>\n<h2>Students</h2><table><tr><th>Student<th>Points");
        for section in &self.sections {
            let _ = write!(body, "<th>{}", text(&section.title));
        }
        body.push_str("<th>File<th>Remarks</tr>\n");
        for graded in &self.students {
            let points = score_text(&self.sections, &graded.marks);
            let _ =
                write!(body, "<tr><td><a href=\"{}\">{}</a><td>{points}", graded.report_name, text(&graded.student));
            for section in &self.sections {
                let word = if section.is_passed(&graded.marks) { "passed" } else { "failed" };
                let _ = write!(body, "<td class=\"{word}\">{}", if graded.work.is_ok() { word } else { "" });
            }
            let _ = writeln!(
                body,
                "<td>{}<td>{}</tr>",
                text(&graded.file.to_string_lossy()),
                text(&graded.remarks().join("\n"))
            );
        }
        page(&format!("{}: the class", self.lab.title), &(body + "</table>\n"))
    }
}
