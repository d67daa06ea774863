//! Begins a lab from a bench, and adds steps to it.

use super::steps::{LONGEST_TIME_LIMIT_NS, SEATS, USUAL_TIME_LIMIT_NS};
use super::{ExpectedFrames, Lab, Step};
use crate::bench::Plan;
use crate::units::parse_duration;

/// Has the last step wait until all is through.
pub fn wait_until_sent(steps: &mut Vec<Step>) {
    match steps.last().map(Step::at_station) {
        Some((station, Step::Queue(message))) => {
            let send = Step::Send(message.clone()).given_to(station);
            steps.pop();
            steps.push(send);
        }
        _ => steps.push(Step::WaitUntilSent),
    }
}

impl Lab {
    /// Without steps.
    pub fn on_bench_of(plan: &Plan) -> Self {
        let protocol = plan.spec.protocol;
        let role = plan.parties.first().map_or(protocol.sending_role, |party| party.role);
        Self {
            name: protocol.name.to_owned(),
            title: format!("A {} lab", protocol.title),
            about: String::new(),
            minutes: None,
            spec: plan.spec.clone(),
            role,
            partner: plan.parties.get(1).map_or(protocol.usual_partner(role), |party| party.role),
            device: plan.device.clone(),
            seed: plan.seed,
            time_limit_ns: USUAL_TIME_LIMIT_NS,
            steps: Vec::new(),
        }
    }

    /// At that place. The time limit grows with what they wait.
    pub fn insert_steps(&mut self, place: usize, steps: Vec<Step>) {
        for step in &steps {
            if let Step::Wait(time) = step {
                let wait_ns = parse_duration(time).unwrap_or(0);
                let needs_more = wait_ns > USUAL_TIME_LIMIT_NS / 20;
                self.time_limit_ns =
                    (self.time_limit_ns + if needs_more { wait_ns } else { 0 }).min(LONGEST_TIME_LIMIT_NS);
            }
        }
        self.steps.splice(place..place, steps.into_iter().map(|step| (0, step)));
    }

    /// It arms the faults of the plan's parties, sends their messages once, and expects these frames.
    pub fn of_plan(plan: &Plan, expected: ExpectedFrames) -> Self {
        let (mut steps, parties) = (Vec::new(), || SEATS.into_iter().zip(&plan.parties));
        for (station, party) in parties() {
            steps.extend(party.faults.iter().map(|fault| Step::Inject(fault.with_scope()).given_to(station)));
        }
        for (station, party) in parties() {
            steps.extend(party.messages.iter().map(|message| Step::Queue(message.clone()).given_to(station)));
        }
        wait_until_sent(&mut steps);
        steps.extend(expected.steps());
        let mut lab = Self::on_bench_of(plan);
        lab.insert_steps(0, steps);
        lab
    }
}
