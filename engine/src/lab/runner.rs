//! Runs a lab step by step, on the virtual bench or against whatever is on a port.

use super::expectation::{Stretch, UNMEASURED, has_measured_times};
use super::report::Report;
use super::setting::station_index;
use super::{Focus, Lab, Setting, Step, StepResult, Verdict};
use crate::bench::{SteppedSession, Undone};
use crate::capture::{Line, Nanos, Span};
use crate::protocol::Fault;
use crate::protocol::JobId;
use crate::units::{duration_text, parse_duration};
use crate::{Problem, Progress, Result};
use std::time::Instant;

/// About 200 MB with their frames.
const MAX_EVENTS: usize = 10_000_000;

pub struct Runner {
    pub lab: Lab,
    pub bench: SteppedSession,
    pub results: Vec<StepResult>,
    pub focus: Option<Focus>,
    /// The index of the step that comes next.
    pub next: usize,
    section: String,
    /// Why the rest of the section is skipped, and whether that goes for the rest of the lab.
    skipping: Option<(String, bool)>,
    /// When the present group of actions began, and how many outcomes there were then.
    group: (Nanos, usize),
    is_group_judged: bool,
    /// What the steps have taken, by the clock of the bench or the wall, whichever is more.
    busy_time_ns: Nanos,
}

/// Why a step was not carried out.
enum Hindrance {
    Impossible(String),
    Broken(Problem),
}

impl From<Problem> for Hindrance {
    fn from(problem: Problem) -> Self {
        Self::Broken(problem)
    }
}

fn impossible(problem: Problem) -> Hindrance {
    let mut letters = problem.cause.chars();
    Hindrance::Impossible(format!("{}{}.", letters.next().unwrap_or_default().to_uppercase(), letters.as_str()))
}

impl Runner {
    /// Opens the port. Nothing is sent yet.
    pub fn new(lab: Lab, setting: &Setting) -> Result<Self> {
        let bench = SteppedSession::open(&setting.plan(&lab)?)?;
        Ok(Self {
            lab,
            bench,
            results: Vec::new(),
            focus: None,
            next: 0,
            section: String::new(),
            skipping: None,
            group: (0, 0),
            is_group_judged: true,
            busy_time_ns: 0,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.next >= self.lab.steps.len()
    }

    /// Runs all steps that are left. `tell` gets what the person at a real partner has to know or do.
    pub fn finish(mut self, progress: &Progress, mut tell: impl FnMut(String)) -> Report {
        let port_warnings = self.bench.session.port_warnings().to_vec();
        for warning in &port_warnings {
            tell(format!("warning: {warning}"));
        }
        while !self.is_finished() {
            if let (Step::Listen { within, .. }, false, None) =
                (&self.lab.steps[self.next].1, self.bench.session.abilities.any_waveform, &self.skipping)
            {
                tell(format!("Waiting up to {within} for the partner to send."));
            }
            self.step(progress);
        }
        self.bench.close();

        let unfired = Undone::of(self.bench.stations()).unfired;
        Report { recording: self.bench.recording.clone(), lab: self.lab, results: self.results, port_warnings, unfired }
    }

    /// Carries out the next step.
    pub fn step(&mut self, progress: &Progress) {
        let Some((line, step)) = self.lab.steps.get(self.next).cloned() else { return };
        let (name, step) = if let Step::At(name, inner) = step { (name, *inner) } else { ("self".to_owned(), step) };
        if let Step::Section(title) = &step {
            (self.section, self.is_group_judged) = (title.clone(), true);
            self.skipping.take_if(|(_, is_for_good)| !*is_for_good);
        }
        let (began, began_ns) = (Instant::now(), self.bench.now_ns());
        let station =
            station_index(self.bench.stations(), &name).ok().filter(|&index| index < self.bench.stations().len());
        let done = match (station, &self.skipping) {
            (_, Some((reason, _))) => Ok(Some(Verdict::Skipped(reason.clone()))),
            (Some(station), None) => self.carry_out(station, &step, progress, began),
            (None, None) if matches!(step, Step::Expect(_)) => {
                Ok(Some(Verdict::Skipped("Only an emulated partner can be looked into.".to_owned())))
            }
            (None, None) if step == Step::ClearFaults => Ok(None),
            (None, None) => Err(Hindrance::Impossible("Only an emulated partner can be told what to do.".to_owned())),
        };
        self.busy_time_ns += (self.bench.now_ns() - began_ns).max(began.elapsed().as_nanos() as Nanos);
        let (expected, verdict) = match (done, &step) {
            (Ok(verdict), Step::Expect(expectation)) => (expectation.sentence(), verdict),
            (Ok(_), _) => (String::new(), None),
            (Err(Hindrance::Impossible(reason)), _) => {
                self.skipping = Some((reason, false));
                self.bench.session.change(0, |own| own.faults.clear());
                (String::new(), None)
            }
            (Err(Hindrance::Broken(problem)), _) => {
                self.skipping = Some((format!("The lab ended at line {line}."), true));
                ("the step ends".to_owned(), Some(Verdict::Failed(problem.to_string())))
            }
        };
        let span = Span::new(self.group.0, self.bench.now_ns());
        self.results.extend(verdict.map(|verdict| StepResult {
            step: self.next,
            line,
            section: self.section.clone(),
            expected,
            verdict,
            span,
        }));
        self.next += 1;
    }

    fn stretch(&self) -> Stretch<'_> {
        Stretch { bench: &self.bench, since_ns: self.group.0, first_outcome: self.group.1 }
    }

    fn carry_out(
        &mut self,
        station: usize,
        step: &Step,
        progress: &Progress,
        began: Instant,
    ) -> std::result::Result<Option<Verdict>, Hindrance> {
        if matches!(step, Step::Send(_) | Step::Queue(_) | Step::Wait(_) | Step::Listen { .. })
            && std::mem::take(&mut self.is_group_judged)
        {
            self.group = (self.bench.now_ns(), self.bench.outcomes.len());
        }
        let (now_ns, left_ns, limit) =
            (self.bench.now_ns(), self.lab.time_limit_ns - self.busy_time_ns, duration_text(self.lab.time_limit_ns));
        let counts = (self.next as u64, self.lab.steps.len() as u64);
        let goes_on = |bench: &SteppedSession| {
            progress.report(counts.0, counts.1)?;
            if (bench.now_ns() - now_ns).max(began.elapsed().as_nanos() as Nanos) > left_ns {
                Err(Problem::new(
                    format!("the lab has met its time limit of {limit}"),
                    "End what repeats for ever, or raise time_limit.",
                ))
            } else if bench.recording.capture.lines.iter().map(Line::event_count).sum::<usize>() > MAX_EVENTS {
                Err(Problem::new(
                    "the lab has made more than 10 million edges",
                    "End what repeats for ever, or split the lab.",
                ))
            } else {
                Ok(())
            }
        };
        let run_while =
            |bench: &mut SteppedSession, until_ns: Nanos, holds: &dyn Fn(&SteppedSession) -> bool| -> Result<()> {
                while bench.now_ns() < until_ns && holds(bench) {
                    goes_on(bench)?;
                    bench.run_slice(until_ns.min(now_ns + left_ns.max(0) + 1))?;
                }
                Ok(())
            };
        match step {
            Step::Queue(message) => self.queue(station, message)?,
            Step::Send(message) => {
                self.queue(station, message)?;
                run_while(&mut self.bench, Nanos::MAX, &SteppedSession::is_busy)?;
                self.bench.settle(goes_on)?;
            }
            Step::Wait(text) => run_while(&mut self.bench, now_ns + parse_duration(text)?, &|_| true)?,
            Step::Listen { frames, within, partner_sends } => {
                if self.bench.stations().len() > 1 && !self.bench.stations()[1].is_busy() {
                    self.queue(1, partner_sends)?;
                }
                let (since_ns, first_outcome) = self.group;
                let lacks_frames = |bench: &SteppedSession| {
                    Stretch { bench, since_ns, first_outcome }
                        .matching("theirs != false")
                        .is_ok_and(|found| found.len() < *frames)
                };
                run_while(&mut self.bench, now_ns + parse_duration(within)?, &lacks_frames)?;
            }
            Step::Inject(text) => {
                let fault = Fault::parse(self.lab.spec.protocol, text)?;
                self.bench.session.arm(station, vec![fault]).map_err(impossible)?;
            }
            Step::ClearFaults => self.bench.session.change(station, |station| station.faults.clear()),
            Step::NeedsMeasuredTimes if !has_measured_times(&self.bench) => {
                return Err(Hindrance::Impossible(UNMEASURED.to_owned()));
            }
            Step::Expect(expectation) => {
                self.is_group_judged = true;
                return Ok(Some(self.stretch().judge(station, expectation)?));
            }
            Step::Point { frame, bits, .. } => {
                let (found, bit_ns) = (self.stretch().matching(frame)?, self.bench.session.setup.timescale().bit_ns);
                self.focus = found.first().map(|&(index, entry)| {
                    let edge_ns = |bit: u32| entry.head.span.start_ns + Nanos::from(bit) * bit_ns;
                    Focus {
                        frame: Some(index),
                        view: entry.head.span.widened(bit_ns),
                        bits: bits.map(|(first, last)| Span::new(edge_ns(first), edge_ns(last.saturating_add(1)))),
                    }
                });
                return Ok(None);
            }
            Step::Section(_) | Step::Explain(_) | Step::Ask { .. } | Step::NeedsMeasuredTimes | Step::At(..) => {
                return Ok(None);
            }
        }
        self.focus = self.traffic_focus().or(self.focus);
        Ok(None)
    }

    /// The frames of the present group, and the bit of its first fault.
    fn traffic_focus(&self) -> Option<Focus> {
        let (analysis, bit_ns) = (&self.bench.analysis, self.bench.session.setup.timescale().bit_ns);
        let first = analysis.index_from(self.group.0);
        let view = Span::new(analysis.get(first)?.head.span.start_ns, self.bench.recording.capture.last_activity_ns()?)
            .widened(bit_ns);
        let fault = self.bench.recording.capture.faults_in(view).next();
        Some(Focus {
            frame: analysis.next_faulty(self.group.0).or(Some(first)),
            view,
            bits: fault.map(|mark| Span::new(mark.at_ns, mark.at_ns + bit_ns)),
        })
    }

    fn queue(&mut self, station: usize, message: &str) -> std::result::Result<(), Hindrance> {
        if !self.bench.session.abilities.any_waveform {
            self.bench.session.setup.admit_message(message, &[], self.bench.session.abilities).map_err(impossible)?;
        }
        self.bench.session.send_unchecked(station, JobId::unique(), message.to_owned())?;
        Ok(())
    }
}
