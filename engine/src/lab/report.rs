//! What came of a lab: as JUnit XML, and as one HTML page with a diagram for each failed step.

use super::{Lab, StepResult, Verdict};
use crate::analysis::Analysis;
use crate::capture::Span;
use crate::diagram::{Palette, View};
use crate::format::{Picture, Recording, escaped};
use crate::{Problem, Result};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::fmt::{self, Write};
use std::time::Duration;

pub struct Report {
    pub lab: Lab,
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

impl Verdict {
    /// Its name, and its reason.
    pub fn words(&self) -> (&'static str, &str) {
        match self {
            Self::Passed => ("passed", ""),
            Self::Failed(reason) => ("failed", reason),
            Self::Skipped(reason) => ("skipped", reason),
        }
    }
}

impl StepResult {
    pub fn title(&self) -> String {
        let section = if self.section.is_empty() { String::new() } else { format!("{}: ", self.section) };
        format!("{section}{} (line {})", self.expected, self.line)
    }
}

pub fn junit(reports: &[Report]) -> Result<String> {
    let mut all = quick_junit::Report::new("busbench");
    for report in reports {
        let mut suite = TestSuite::new(report.lab.title.as_str());
        for result in &report.results {
            let mut status = match result.verdict {
                Verdict::Passed => TestCaseStatus::success(),
                Verdict::Failed(_) => TestCaseStatus::non_success(NonSuccessKind::Failure),
                Verdict::Skipped(_) => TestCaseStatus::skipped(),
            };
            status.set_message(result.verdict.words().1);
            let mut case = TestCase::new(result.title(), status);
            case.set_classname(report.lab.name.as_str())
                .set_time(Duration::from_nanos(result.span.length_ns().max(0) as u64));
            suite.add_test_case(case);
        }
        all.add_test_suite(suite);
    }
    let xml = all.to_string().map_err(|error| Problem::new(format!("cannot write the XML: {error}"), "Try again."))?;
    Ok(xml.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"))
}

const STYLE: &str = "body{font:15px/1.4 sans-serif;max-width:1220px;margin:2em auto;padding:0 1em}td{padding:.2em .8em .2em 0;vertical-align:top}\
.passed{color:#146c2e}.failed{color:#b3261e;font-weight:bold}.skipped{color:#666}svg{max-width:100%;height:auto;border:1px solid #ccc}";

impl Report {
    fn diagram(&self, analysis: &Analysis, span: Span) -> String {
        let capture = &self.recording.capture;
        let view = View::of_span(capture, analysis, super::Focus::on(analysis, span).view);
        Picture { view, palette: Palette::Light }.svg(capture, analysis)
    }
}

pub fn html(reports: &[Report]) -> Result<String> {
    let tally = Tally::of(reports.iter().flat_map(|report| &report.results));
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>Busbench report</title><style>{STYLE}</style>\n<h1>Busbench report: {tally}</h1>\n"
    );
    for report in reports {
        let (recording, lab) = (&report.recording, &report.lab);
        let analysis = Analysis::of(&recording.capture, &recording.specs)?;
        let started =
            recording.started.map(|started| started.format("%Y-%m-%d %H:%M:%S %:z").to_string()).unwrap_or_default();
        let bench = format!("{} on {}, {started}", recording.specs[0], recording.port.as_deref().unwrap_or_default());
        let _ = writeln!(
            page,
            "<h2>{}: {}</h2><p>{}<br>{}</p><table>",
            escaped(&lab.title),
            Tally::of(&report.results),
            escaped(&lab.about),
            escaped(&bench)
        );
        for result in &report.results {
            let (word, reason) = result.verdict.words();
            let diagram = if matches!(result.verdict, Verdict::Failed(_)) {
                report.diagram(&analysis, result.span)
            } else {
                String::new()
            };
            let _ = writeln!(
                page,
                "<tr><td class=\"{word}\">{word}</td><td>{}<div class=\"{word}\">{}</div>{diagram}</td></tr>",
                escaped(&result.title()),
                escaped(reason)
            );
        }
        page.push_str("</table>\n");
    }
    Ok(page + "</html>\n")
}
