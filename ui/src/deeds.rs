//! What the user does on a bench, kept so that it can be saved as a lab.

use busbench_engine::analysis::Analysis;
use busbench_engine::bench::Plan;
use busbench_engine::lab::{Deed, lab_text};
use busbench_engine::port::Station;
use busbench_engine::protocol::{Fault, JobId, Outcome};

/// A file that is sent, or a scan, is no lab step.
const MOST_MESSAGES_AT_ONCE: usize = 32;

pub struct Deeds {
    plan: Plan,
    list: Vec<Deed>,
}

fn name(stations: &[Station], index: usize) -> String {
    ["self", "partner"]
        .get(index)
        .copied()
        .or(stations.get(index).map(|station| station.name.as_str()))
        .unwrap_or_default()
        .to_owned()
}

impl Deeds {
    pub fn new(plan: Plan) -> Self {
        Self { plan, list: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        !self.list.iter().any(|deed| matches!(deed, Deed::Send { .. }))
    }

    pub fn sent(&mut self, stations: &[Station], index: usize, messages: &[String], job: JobId) {
        let deed = |message: &String| Deed::Send {
            station: name(stations, index),
            message: message.clone(),
            job,
            started_ns: None,
        };
        self.list.extend(messages.iter().filter(|_| messages.len() <= MOST_MESSAGES_AT_ONCE).map(deed));
    }

    pub fn armed(&mut self, stations: &[Station], index: usize, faults: &[Fault]) {
        self.list.extend(faults.iter().map(|&fault| Deed::Arm { station: name(stations, index), fault }));
    }

    pub fn disarmed(&mut self, stations: &[Station], index: usize) {
        self.list.push(Deed::Disarm { station: name(stations, index), left: stations[index].faults.armed().collect() });
    }

    /// An outcome tells when its message began.
    pub fn take_outcome(&mut self, outcome: &Outcome) {
        let start = self.list.iter_mut().find_map(|deed| match deed {
            Deed::Send { job, started_ns: start @ None, .. } if *job == outcome.job => Some(start),
            _ => None,
        });
        if let Some(start) = start {
            *start = Some(outcome.span.start_ns);
        }
    }

    pub fn lab_text(&self, analysis: &Analysis) -> String {
        lab_text(&self.plan, &self.list, analysis)
    }
}
