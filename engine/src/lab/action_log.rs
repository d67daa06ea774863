//! What a user has done on a bench, written down as a lab that expects what came of it.

use super::file::VERSION;
use super::{Expectation, Step};
use crate::analysis::{Analysis, Entry};
use crate::bench::Plan;
use crate::capture::{Nanos, Span};
use crate::port::Station;
use crate::protocol::{Fault, JobId, Outcome};
use crate::units::hex;
use std::fmt::Write;

/// After each message.
const MOST_FRAMES_EXPECTED: usize = 8;

#[derive(Clone, Debug)]
enum UserAction {
    /// `started_ns` is known once its first outcome has come.
    Send {
        station: String,
        message: String,
        job: JobId,
        started_ns: Option<Nanos>,
    },
    Arm {
        station: String,
        fault: Fault,
    },
    /// With the faults that stay armed.
    Disarm {
        station: String,
        left: Vec<Fault>,
    },
}

/// A file that is sent, or a scan, is no lab step.
const MOST_MESSAGES_AT_ONCE: usize = 32;

pub struct ActionLog {
    plan: Plan,
    list: Vec<UserAction>,
}

fn name(stations: &[Station], index: usize) -> String {
    ["self", "partner"]
        .get(index)
        .copied()
        .or(stations.get(index).map(|station| station.name.as_str()))
        .unwrap_or_default()
        .to_owned()
}

impl ActionLog {
    pub fn new(plan: Plan) -> Self {
        Self { plan, list: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        !self.list.iter().any(|action| matches!(action, UserAction::Send { .. }))
    }

    pub fn sent(&mut self, stations: &[Station], index: usize, messages: &[String], job: JobId) {
        let action = |message: &String| UserAction::Send {
            station: name(stations, index),
            message: message.clone(),
            job,
            started_ns: None,
        };
        if messages.len() <= MOST_MESSAGES_AT_ONCE {
            self.list.extend(messages.iter().map(action));
        }
    }

    pub fn armed(&mut self, stations: &[Station], index: usize, faults: &[Fault]) {
        self.list.extend(faults.iter().map(|&fault| UserAction::Arm { station: name(stations, index), fault }));
    }

    pub fn disarmed(&mut self, stations: &[Station], index: usize) {
        self.list.push(UserAction::Disarm {
            station: name(stations, index),
            left: stations[index].faults.armed().collect(),
        });
    }

    /// An outcome tells when its message began.
    pub fn take_outcome(&mut self, outcome: &Outcome) {
        let start = self.list.iter_mut().find_map(|action| match action {
            UserAction::Send { job, started_ns: start @ None, .. } if *job == outcome.job => Some(start),
            _ => None,
        });
        if let Some(start) = start {
            *start = Some(outcome.span.start_ns);
        }
    }

    /// The faults and messages that a plan gives its parties, as one group.
    pub fn of_plan(plan: Plan) -> Self {
        let (mut list, parties) = (Vec::new(), || ["self", "partner"].into_iter().zip(&plan.parties));
        for (station, party) in parties() {
            list.extend(party.faults.iter().map(|&fault| UserAction::Arm { station: station.to_owned(), fault }));
        }
        for (station, party) in parties() {
            for message in &party.messages {
                list.push(UserAction::Send {
                    station: station.to_owned(),
                    message: message.clone(),
                    job: JobId::default(),
                    started_ns: Some(0),
                });
            }
        }
        Self { plan, list }
    }

    /// After each message it expects the frames that followed.
    pub fn lab_text(&self, analysis: &Analysis) -> String {
        lab_text(&self.plan, &self.list, |span| {
            let mut expected = ExpectedFrames::default();
            for entry in analysis.iter_from(analysis.index_from(span.start_ns)) {
                if entry.head.span.start_ns >= span.end_ns || expected.is_full() {
                    break;
                }
                expected.add(analysis, entry);
            }
            expected
        })
    }

    /// For one group of messages, whose frames are not kept.
    pub fn lab_text_expecting(&self, expected: &ExpectedFrames) -> String {
        lab_text(&self.plan, &self.list, |_| expected.clone())
    }
}

/// The first few frames of a stretch, as filters.
#[derive(Clone, Default)]
pub struct ExpectedFrames {
    filters: Vec<String>,
    count: usize,
}

impl ExpectedFrames {
    fn is_full(&self) -> bool {
        self.count == MOST_FRAMES_EXPECTED
    }

    pub fn add(&mut self, analysis: &Analysis, entry: &Entry) {
        if self.is_full() || !analysis.describe(entry).is_traffic() {
            return;
        }
        self.count += 1;
        let errors: Vec<_> = analysis.errors_of(entry).map(|kind| format!("errors contains {}", kind.code)).collect();
        let errors = if errors.is_empty() { "not errors".to_owned() } else { errors.join(" and ") };
        let filter = format!("bytes == '{}' and {errors}", hex(&analysis.describe(entry).bytes));
        if !self.filters.contains(&filter) {
            self.filters.push(filter);
        }
    }
}

fn at(station: &str, step: Step) -> Step {
    if station == "self" { step } else { Step::At(station.to_owned(), Box::new(step)) }
}

/// Stations are named as a lab names them: `self`, `partner`, or by their own name.
fn lab_text(plan: &Plan, actions: &[UserAction], expected_in: impl Fn(Span) -> ExpectedFrames) -> String {
    let start_of =
        |action: &UserAction| if let UserAction::Send { started_ns, .. } = action { *started_ns } else { None };
    let mut steps = vec![Step::Explain("Say here what the student is to look at.".to_owned())];
    let mut group_start_ns = None;
    for (index, action) in actions.iter().enumerate() {
        match action {
            UserAction::Arm { station, fault } => steps.push(at(station, Step::Inject(fault.with_scope()))),
            UserAction::Disarm { station, left } => {
                steps.extend(
                    [Step::ClearFaults]
                        .into_iter()
                        .chain(left.iter().map(|fault| Step::Inject(fault.with_scope())))
                        .map(|step| at(station, step)),
                );
            }
            // A message whose start is not known is sent along with the one before it.
            UserAction::Send { station, message, started_ns, .. } => {
                group_start_ns = group_start_ns.or(*started_ns);
                let next_ns = actions[index + 1..].iter().find_map(start_of);
                if matches!(actions.get(index + 1), Some(UserAction::Send { started_ns: next, .. }) if next.is_none_or(|next_ns| Some(next_ns) == group_start_ns))
                {
                    steps.push(at(station, Step::Queue(message.clone())));
                } else {
                    steps.push(at(station, Step::Send(message.clone())));
                    if let Some(from_ns) = group_start_ns.take() {
                        let expected = expected_in(Span::new(from_ns, next_ns.unwrap_or(Nanos::MAX)));
                        steps.extend(
                            expected.filters.into_iter().map(|filter| Step::Expect(Expectation::Frame(filter))),
                        );
                    }
                }
            }
        }
    }
    let mut text = format!("(\n    version: {VERSION},\n");
    let device = plan.device.as_ref().and_then(|path| path.file_name()).map(|name| name.to_string_lossy().into_owned());
    let roles = ["role", "partner"].into_iter().zip(plan.parties.iter().map(|party| party.role.name.to_owned()));
    let header = [("title", format!("A {} lab", plan.spec.protocol.title)), ("protocol", plan.spec.to_string())];
    for (key, value) in header.into_iter().chain(roles).chain(device.map(|name| ("device", name))) {
        let _ = writeln!(text, "    {key}: {},", ron::to_string(&value).unwrap_or_default());
    }
    text.push_str("    steps: [\n");
    for step in steps {
        let _ = writeln!(text, "        {},", ron::to_string(&step).unwrap_or_default().replace("\\'", "'"));
    }
    text + "    ],\n)\n"
}
