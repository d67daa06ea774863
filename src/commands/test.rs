//! `busbench test`

use crate::exit::{Ending, Failure, on_ctrl_c};
use crate::output::{FormatOption, say};
use busbench_engine::format::{check_is_free, write_text};
use busbench_engine::lab::{self, Lab, Report, Runner, Setting, Tally, Verdict};
use busbench_engine::port::Address;
use busbench_engine::text::printable;
use busbench_engine::{Problem, Progress, Result};
use clap::Args;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Args)]
pub struct Options {
    /// Lab files, or built-in labs by name [default: all built-in labs]
    #[arg(value_name = "LAB")]
    labs: Vec<PathBuf>,
    /// Where the partner is: a student's board or emulator
    #[arg(long, default_value = "virtual")]
    port: String,
    /// Settings that replace the lab's, such as modbus-rtu:baud=9600
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    spec: Option<String>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write an HTML report, with a timing diagram for each failed step
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Whose board it is, for the reports
    #[arg(long, value_name = "NAME")]
    student: Option<String>,
    /// Overwrite files that exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    format: FormatOption,
    /// The role of the emulated partner
    #[arg(long, value_name = "ROLE", help_heading = "On the virtual bus")]
    partner: Option<String>,
    /// A fault that the partner commits, to see whether the lab finds it
    #[arg(long, value_name = "FAULT", help_heading = "On the virtual bus")]
    partner_fault: Vec<String>,
}

impl Options {
    fn print(&self, report: &Report, mut is_first: bool) -> std::io::Result<()> {
        let lab = &report.lab;
        self.format.print_text(&printable(&format!("{}: {}: {}", lab.name, lab.title, Tally::of(&report.results))))?;
        for result in report.results.iter().filter(|result| result.verdict != Verdict::Passed || !self.format.is_text())
        {
            let (word, reason) = result.verdict.words();
            let cells = [
                ("lab", lab.name.as_str().into()),
                ("line", result.line.into()),
                ("section", result.section.as_str().into()),
                ("expected", result.expected.as_str().into()),
                ("verdict", word.into()),
                ("reason", reason.into()),
            ];
            let text =
                format!("  {word:<8} {}\n{:11}{}", printable(&result.place()), "", printable(&result.sentence()));
            self.format.print_row(std::mem::take(&mut is_first), &text, &cells)?;
        }
        Ok(())
    }
}

pub fn run(options: &Options) -> Ending {
    let spec = options.spec.as_deref().map(str::parse).transpose()?;
    let setting = Setting {
        port: options.port.parse()?,
        spec,
        partner: options.partner.clone(),
        partner_faults: options.partner_fault.clone(),
    };
    let labs = match options.labs[..] {
        [] if setting.port != Address::Virtual => {
            return Err(Problem::new("a port needs a lab", "Name one; `busbench labs` lists them.").into());
        }
        [] => lab::built_in_labs()?
            .into_iter()
            .map(|(lab, _)| lab)
            .filter(|lab| setting.spec.as_ref().is_none_or(|spec| spec.protocol == lab.spec.protocol))
            .collect(),
        _ => options.labs.iter().map(|path| Lab::open(path)).collect::<Result<Vec<_>>>()?,
    };
    if !options.force {
        for path in options.junit.iter().chain(&options.report) {
            check_is_free(path)?;
        }
    }
    let progress = Arc::new(Progress::default());
    let stopper = progress.clone();
    on_ctrl_c(1, move || stopper.cancel())?;
    let (mut reports, mut printed) = (Vec::new(), Ok(()));
    for lab in labs.into_iter().take_while(|_| !progress.is_cancelled()) {
        let runner = Runner::new(lab, &setting)?;
        if setting.port != Address::Virtual
            && let Some(port) = &runner.bench.recording.port
        {
            say(format!("ready on {port}"));
        }
        let report = Report { student: options.student.clone(), ..runner.finish(&progress, say) };
        for text in &report.unfired {
            say(format!("notice: in {}, {text}", printable(&report.lab.title)));
        }
        // A closed output must not cost the reports or the status.
        printed = printed.and_then(|()| options.print(&report, reports.is_empty()));
        reports.push(report);
    }
    if let Some(path) = &options.junit {
        write_text(path, options.force, &lab::junit(&reports)?)?;
    }
    if let Some(path) = &options.report {
        write_text(path, options.force, &lab::html(&reports)?)?;
    }
    match Tally::of(reports.iter().flat_map(|report| &report.results)) {
        tally if tally.failed > 0 || progress.is_cancelled() => Err(Failure::Bus(format!("{tally}."))),
        tally if tally.passed == 0 => Err(Failure::Bus(format!("nothing could be checked: {tally}."))),
        tally => Ok(printed.and_then(|()| options.format.print_text(&format!("{tally}.")))?),
    }
}
