//! What a user has done on a bench, written down as a lab that expects what came of it.

use super::file::VERSION;
use super::{Expectation, Step};
use crate::analysis::Analysis;
use crate::bench::Plan;
use crate::capture::Nanos;
use crate::protocol::{Fault, JobId};
use crate::units::hex;
use std::fmt::Write;

/// After each message.
const MOST_FRAMES_EXPECTED: usize = 8;

#[derive(Clone, Debug)]
pub enum Deed {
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

impl Deed {
    /// The faults and messages that a plan gives its parties, as one group.
    pub fn all_in(plan: &Plan) -> Vec<Self> {
        let parties = || ["self", "partner"].into_iter().zip(&plan.parties);
        let faults = parties().flat_map(|(station, party)| {
            party.faults.iter().map(move |&fault| Self::Arm { station: station.to_owned(), fault })
        });
        let send = |station: &str, message: &String| Self::Send {
            station: station.to_owned(),
            message: message.clone(),
            job: JobId::default(),
            started_ns: Some(0),
        };
        faults
            .chain(
                parties().flat_map(|(station, party)| party.messages.iter().map(move |message| send(station, message))),
            )
            .collect()
    }
}

fn at(station: &str, step: Step) -> Step {
    if station == "self" { step } else { Step::At(station.to_owned(), Box::new(step)) }
}

fn expectations(analysis: &Analysis, from_ns: Nanos, until_ns: Nanos) -> Vec<Step> {
    let frames =
        analysis.iter_from(analysis.index_from(from_ns)).take_while(|entry| entry.head.span.start_ns < until_ns);
    let mut filters: Vec<String> = Vec::new();
    for entry in frames.filter(|entry| analysis.describe(entry).is_traffic()).take(MOST_FRAMES_EXPECTED) {
        let errors: Vec<_> = analysis.errors_of(entry).map(|kind| format!("errors contains {}", kind.code)).collect();
        let filter = format!(
            "bytes == '{}' and {}",
            hex(&analysis.describe(entry).bytes),
            if errors.is_empty() { "not errors".to_owned() } else { errors.join(" and ") }
        );
        if !filters.contains(&filter) {
            filters.push(filter);
        }
    }
    filters.into_iter().map(|filter| Step::Expect(Expectation::Frame(filter))).collect()
}

/// Stations are named as a lab names them: `self`, `partner`, or by their own name.
pub fn lab_text(plan: &Plan, deeds: &[Deed], analysis: &Analysis) -> String {
    let start_of = |deed: &Deed| if let Deed::Send { started_ns, .. } = deed { *started_ns } else { None };
    let mut steps = vec![Step::Explain("Say here what the student is to look at.".to_owned())];
    let mut group_start_ns = None;
    for (index, deed) in deeds.iter().enumerate() {
        match deed {
            Deed::Arm { station, fault } => steps.push(at(station, Step::Inject(fault.with_scope()))),
            Deed::Disarm { station, left } => {
                steps.extend(
                    [Step::ClearFaults]
                        .into_iter()
                        .chain(left.iter().map(|fault| Step::Inject(fault.with_scope())))
                        .map(|step| at(station, step)),
                );
            }
            // A message whose start is not known is sent along with the one before it.
            Deed::Send { station, message, started_ns, .. } => {
                group_start_ns = group_start_ns.or(*started_ns);
                let next_ns = deeds[index + 1..].iter().find_map(start_of);
                if matches!(deeds.get(index + 1), Some(Deed::Send { started_ns: next, .. }) if next.is_none_or(|next_ns| Some(next_ns) == group_start_ns))
                {
                    steps.push(at(station, Step::Queue(message.clone())));
                } else {
                    steps.push(at(station, Step::Send(message.clone())));
                    steps.extend(
                        group_start_ns
                            .take()
                            .into_iter()
                            .flat_map(|from_ns| expectations(analysis, from_ns, next_ns.unwrap_or(Nanos::MAX))),
                    );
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
