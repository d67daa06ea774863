//! Runs a lab step by step, on the virtual bench or against whatever is on a port.

use super::expectation::{UNMEASURED, has_measured_times, judge_outcomes, judge_readings};
use super::goal::TaskTraffic;
use super::report::Report;
use super::setting::station_index;
use super::stretch::Stretch;
use super::{Expectation, Focus, Lab, Setting, Step, StepResult, Verdict};
use crate::bench::{SteppedSession, Undone};
use crate::capture::{Nanos, Span};
use crate::port::Script;
use crate::protocol::{Fault, JobId};
use crate::text::capitalised;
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
    Hindrance::Impossible(format!("{}.", capitalised(&problem.cause)))
}

type Done = std::result::Result<Option<Verdict>, Hindrance>;

impl Runner {
    /// Opens the port. Nothing is sent yet.
    pub fn new(mut lab: Lab, setting: &Setting) -> Result<Self> {
        let plan = setting.plan(&lab)?;
        let bench = SteppedSession::open(&plan)?;
        lab.spec = plan.spec.clone();
        lab.partner = plan.parties.get(1).map_or(lab.partner, |party| party.role);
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

    /// On the virtual bench, after so many steps.
    pub fn after(lab: Lab, step_count: usize, progress: &Progress) -> Result<Self> {
        let mut runner = Self::new(lab, &Setting::default())?;
        while runner.next < step_count.min(runner.lab.steps.len()) {
            runner.step(progress);
        }
        Ok(runner)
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
        Report {
            recording: self.bench.recording.clone(),
            lab: self.lab,
            results: self.results,
            port_warnings,
            unfired,
            student: None,
        }
    }

    /// Carries out the next step.
    pub fn step(&mut self, progress: &Progress) {
        let Some((line, step)) = self.lab.steps.get(self.next).cloned() else { return };
        if let Step::Section(title) = &step {
            (self.section, self.is_group_judged) = (title.clone(), true);
            self.skipping.take_if(|(_, is_for_good)| !*is_for_good);
        }
        let done = match &step {
            Step::Task { goal, solution, .. } if self.skipping.is_none() => self.solve(goal, solution, progress),
            _ => self.perform(&step, progress),
        };
        let expected = match step.at_station().1 {
            Step::Expect(expectation) => Some(self.lab.expectation_in_words(expectation)),
            Step::Task { goal, .. } => Some(format!("the task's solution to give {}", self.lab.goal_in_words(goal))),
            _ => None,
        };
        let verdict = match done {
            Ok(verdict) => verdict.filter(|_| expected.is_some()),
            Err(Hindrance::Impossible(reason)) => {
                self.skipping = Some((reason.clone(), false));
                self.bench.session.change(0, |own| own.faults.clear());
                expected.is_some().then_some(Verdict::Skipped(reason))
            }
            Err(Hindrance::Broken(problem)) => {
                self.skipping = Some((format!("The lab ended at line {line}."), true));
                Some(Verdict::Failed(format!("The step did not end: {problem}")))
            }
        };
        let expected = expected.unwrap_or_else(|| "the step ends".to_owned());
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

    /// Plays the solution of a task. On the virtual bench, its traffic takes the way of a student's through a file.
    fn solve(&mut self, goal: &[Expectation], solution: &[Step], progress: &Progress) -> Done {
        (self.group, self.is_group_judged) = ((self.bench.now_ns(), self.bench.outcomes.len()), false);
        for step in solution {
            self.perform(step, progress)?;
        }
        self.is_group_judged = true;
        let verdict = if self.bench.session.abilities.any_waveform {
            TaskTraffic::read(&self.lab, &self.stretch().stored()?)?.judge(&self.lab, goal)?
        } else {
            self.stretch().judge_goal(goal)?
        };
        Ok(Some(match verdict {
            Verdict::Failed(reason) => Verdict::Failed(format!("The solution does not solve the task. {reason}")),
            other => other,
        }))
    }

    /// At the station that it names.
    fn perform(&mut self, step: &Step, progress: &Progress) -> Done {
        let ((name, step), began, began_ns) = (step.at_station(), Instant::now(), self.bench.now_ns());
        let station =
            station_index(self.bench.stations(), name).ok().filter(|&index| index < self.bench.stations().len());
        let done = match (station, &self.skipping) {
            (_, Some((reason, _))) => Ok(Some(Verdict::Skipped(reason.clone()))),
            (Some(station), None) => self.carry_out(station, step, progress, began),
            (None, None) if matches!(step, Step::Expect(_)) => {
                Ok(Some(Verdict::Skipped("Only an emulated partner can be looked into.".to_owned())))
            }
            (None, None) if *step == Step::ClearFaults => Ok(None),
            (None, None) => Err(Hindrance::Impossible("Only an emulated partner can be told what to do.".to_owned())),
        };
        self.busy_time_ns += (self.bench.now_ns() - began_ns).max(began.elapsed().as_nanos() as Nanos);
        done
    }

    fn stretch(&self) -> Stretch<'_> {
        Stretch {
            lab: &self.lab,
            recording: &self.bench.recording,
            analysis: &self.bench.analysis,
            since_ns: self.group.0,
        }
    }

    fn judge(&self, station: usize, expectation: &Expectation) -> Result<Verdict> {
        let outcomes = &self.bench.outcomes[self.group.1..];
        let verdict = match expectation {
            Expectation::Value(text) => judge_readings(&self.bench.stations()[station], text)?,
            Expectation::Success => judge_outcomes(outcomes, station, true),
            Expectation::Failure => judge_outcomes(outcomes, station, false),
            _ => self.stretch().judge(expectation)?,
        };
        Ok(match verdict {
            Verdict::Failed(came) => Verdict::unmet(&self.lab.expectation_in_words(expectation), &came),
            other => other,
        })
    }

    fn carry_out(&mut self, station: usize, step: &Step, progress: &Progress, began: Instant) -> Done {
        if matches!(
            step,
            Step::Send(_)
                | Step::Queue(_)
                | Step::Repeat { .. }
                | Step::Wait(_)
                | Step::WaitUntilSent
                | Step::Listen { .. }
        ) && std::mem::take(&mut self.is_group_judged)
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
            } else if bench.recording.capture.event_count() > MAX_EVENTS {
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
            Step::Repeat { messages, every, times } => {
                if let Some(script) = Script::new(messages.clone(), *times, parse_duration(every)?) {
                    self.bench.session.run_script(station, script).map_err(impossible)?;
                }
            }
            Step::StopRepeating => self.bench.session.change(station, |station| station.script = None),
            Step::Edit(text) => self.bench.session.edit(station, text.clone())?,
            Step::Send(_) | Step::WaitUntilSent => {
                if let Step::Send(message) = step {
                    self.queue(station, message)?;
                }
                run_while(&mut self.bench, Nanos::MAX, &SteppedSession::is_busy)?;
                self.bench.settle(goes_on)?;
            }
            Step::Wait(text) => run_while(&mut self.bench, now_ns + parse_duration(text)?, &|_| true)?,
            Step::Listen { frames, within, partner_sends } => {
                if self.bench.stations().len() > 1 && !self.bench.stations()[1].is_busy() {
                    self.queue(1, partner_sends)?;
                }
                let (lab, since_ns) = (&self.lab, self.group.0);
                let lacks_frames = |bench: &SteppedSession| {
                    Stretch { lab, recording: &bench.recording, analysis: &bench.analysis, since_ns }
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
            Step::NeedsMeasuredTimes if !has_measured_times(&self.bench.recording.capture) => {
                return Err(Hindrance::Impossible(UNMEASURED.to_owned()));
            }
            Step::Expect(expectation) => {
                self.is_group_judged = true;
                self.bench.analysis.preview(&self.bench.recording.capture);
                let verdict = self.judge(station, expectation);
                self.bench.analysis.advance(&self.bench.recording.capture, false);
                return Ok(Some(verdict?));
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
            Step::Points(_) | Step::Measure { .. } | Step::Task { .. } => return Ok(None),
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
