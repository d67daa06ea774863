//! What came of a lab: as JUnit XML, and as one HTML page with a diagram for each failed step.

use super::html::{diagram, page, text, verdict_row};
use super::{Lab, StepResult, Verdict};
use crate::analysis::Analysis;
use crate::format::Recording;
use crate::{Problem, Result};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::fmt::{self, Write};
use std::time::Duration;

pub struct Report {
    pub lab: Lab,
    /// Whose board it was.
    pub student: Option<String>,
    pub results: Vec<StepResult>,
    pub recording: Recording,
    pub port_warnings: Vec<Problem>,
    /// A sentence for each fault that has changed nothing.
    pub unfired: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
}

impl Tally {
    pub fn of<'a>(results: impl IntoIterator<Item = &'a StepResult>) -> Self {
        let mut tally = Self::default();
        for result in results {
            *match result.verdict {
                Verdict::Passed => &mut tally.passed,
                Verdict::Failed(_) => &mut tally.failed,
                Verdict::Skipped(_) => &mut tally.skipped,
            } += 1;
        }
        tally
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} passed, {} failed, {} skipped", self.passed, self.failed, self.skipped)
    }
}

impl StepResult {
    fn case_name(&self) -> String {
        let section = if self.section.is_empty() { String::new() } else { format!("{}: ", self.section) };
        format!("{section}{} (line {})", self.expected, self.line)
    }
}

pub fn junit(reports: &[Report]) -> Result<String> {
    let mut all = quick_junit::Report::new("busbench");
    for report in reports {
        let mut suite = TestSuite::new(report.lab.title.as_str());
        if let Some(student) = &report.student {
            suite.add_property(("student", student.as_str()));
        }
        for result in &report.results {
            let mut status = match result.verdict {
                Verdict::Passed => TestCaseStatus::success(),
                Verdict::Failed(_) => TestCaseStatus::non_success(NonSuccessKind::Failure),
                Verdict::Skipped(_) => TestCaseStatus::skipped(),
            };
            status.set_message(result.verdict.words().1);
            let mut case = TestCase::new(result.case_name(), status);
            case.set_classname(report.lab.name.as_str())
                .set_time(Duration::from_nanos(result.span.length_ns().max(0) as u64));
            suite.add_test_case(case);
        }
        all.add_test_suite(suite);
    }
    let xml = all.to_string().map_err(|error| Problem::new(format!("cannot write the XML: {error}"), "Try again."))?;
    Ok(xml.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"))
}

pub fn html(reports: &[Report]) -> Result<String> {
    let tally = Tally::of(reports.iter().flat_map(|report| &report.results));
    let student = reports.first().and_then(|report| report.student.as_deref());
    let mut body = String::new();
    for report in reports {
        let (recording, lab) = (&report.recording, &report.lab);
        let analysis = Analysis::of(&recording.capture, &recording.specs)?;
        let started =
            recording.started.map(|started| started.format("%Y-%m-%d %H:%M:%S %:z").to_string()).unwrap_or_default();
        let bench = format!("{} on {}, {started}", recording.specs[0], recording.port.as_deref().unwrap_or_default());
        let heading = format!("{}: {}", lab.title, Tally::of(&report.results));
        let _ = writeln!(body, "<h2>{}</h2><p>{}<br>{}</p>", text(&heading), text(&lab.about), text(&bench));
        for notice in report.port_warnings.iter().map(Problem::to_string).chain(report.unfired.iter().cloned()) {
            let _ = writeln!(body, "<p>Notice: {}</p>", text(&notice));
        }
        body.push_str("<table>\n");
        for result in &report.results {
            let has_failed = matches!(result.verdict, Verdict::Failed(_));
            let picture = if has_failed { diagram(recording, &analysis, result.span) } else { String::new() };
            body.push_str(&verdict_row(result.verdict.words().0, &result.place(), &result.sentence(), &picture));
        }
        body.push_str("</table>\n");
    }
    Ok(page(&format!("{}: {tally}", student.unwrap_or("Busbench report")), &body))
}
