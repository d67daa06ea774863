//! What a user has done on a bench, as the steps of a lab that expects what came of it.

use super::steps::{LONGEST_TIME_LIMIT_NS, USUAL_TIME_LIMIT_NS};
use super::{Expectation, Lab, Step};
use crate::analysis::{Analysis, Entry};
use crate::bench::Plan;
use crate::capture::{Capture, Nanos};
use crate::port::{Address, Script, Station};
use crate::protocol::{Fault, NodeEdit};
use crate::units::{duration_text, hex, parse_duration};

/// For each message.
const MOST_FRAMES_EXPECTED: usize = 8;
/// A scan fits, and a file that is sent does not.
const MOST_MESSAGES_AT_ONCE: usize = 256;

/// When something was done, and how the bench stood just before.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    at_ns: Nanos,
    /// Some message was under way, or a node sends by itself.
    is_busy: bool,
}

#[derive(Clone, Debug)]
struct Deed {
    moment: Moment,
    step: Step,
    /// A later deed of the same subject takes its place.
    subject: Option<String>,
}

#[derive(Clone)]
pub struct ActionLog {
    plan: Plan,
    deeds: Vec<Deed>,
    /// The present, as of the last look at the bench.
    now: Moment,
    station_names: Vec<String>,
    /// Of messages that were too many to keep.
    pub left_out_count: usize,
}

/// The first few frames of a stretch, as filters.
#[derive(Clone, Default)]
pub struct ExpectedFrames {
    filters: Vec<String>,
    count: usize,
}

/// A filter for frames with these bytes and these errors.
pub fn filter_like(capture: &Capture, analysis: &Analysis, entry: &Entry) -> String {
    let (description, meanings) = (analysis.describe(entry), analysis.protocol_of(entry).meanings);
    let mut tests = Vec::new();
    // The bytes of a CAN frame leave its identifier out.
    if let Some((key, id)) = meanings.node.and_then(|key| Some((key, description.value(key).as_u64()?))) {
        tests.push(format!("{key} == {}", if id > 255 { format!("0x{id:X}") } else { id.to_string() }));
    }
    tests.push(format!("bytes == '{}'", hex(&description.bytes)));
    tests.extend(analysis.errors_of(entry).map(|kind| format!("errors contains {}", kind.code)));
    if analysis.errors_of(entry).next().is_none() {
        tests.push("not errors".to_owned());
    }
    // Without an error, nothing else tells a broken frame from one that was sent so.
    if analysis.errors_of(entry).next().is_none() && analysis.faults_in(entry, capture).next().is_some() {
        tests.push("injected".to_owned());
    }
    tests.join(" and ")
}

impl ExpectedFrames {
    fn add_up_to(&mut self, most: usize, capture: &Capture, analysis: &Analysis, entry: &Entry) {
        if self.count >= most || !analysis.describe(entry).is_traffic() {
            return;
        }
        self.count += 1;
        let filter = filter_like(capture, analysis, entry);
        if !self.filters.contains(&filter) {
            self.filters.push(filter);
        }
    }

    pub fn add(&mut self, analysis: &Analysis, entry: &Entry) {
        self.add_up_to(MOST_FRAMES_EXPECTED, &Capture::default(), analysis, entry);
    }

    fn steps(self) -> impl Iterator<Item = Step> {
        self.filters.into_iter().map(|filter| Step::Expect(Expectation::Frame(filter)))
    }
}

fn time_text(time_ns: Nanos) -> String {
    duration_text(time_ns).replace(' ', "").replace('µ', "u")
}

/// Has the last step wait until all is through.
fn wait_until_sent(steps: &mut Vec<Step>) {
    match steps.last().map(Step::at_station) {
        Some((station, Step::Queue(message))) => {
            let send = Step::Send(message.clone()).given_to(station);
            steps.pop();
            steps.push(send);
        }
        _ => steps.push(Step::WaitUntilSent),
    }
}

impl ActionLog {
    pub fn new(plan: Plan) -> Self {
        let now = Moment { at_ns: 0, is_busy: false };
        Self { plan, deeds: Vec::new(), now, station_names: Vec::new(), left_out_count: 0 }
    }

    /// How many things were done.
    pub fn count(&self) -> usize {
        self.deeds.len()
    }

    /// After each poll of the bench.
    pub fn look_at(&mut self, stations: &[Station], now_ns: Nanos) {
        self.now =
            Moment { at_ns: now_ns, is_busy: stations.iter().any(|own| own.is_busy() || own.node.sends_unasked()) };
        if self.station_names.len() != stations.len() {
            self.station_names = stations.iter().map(|station| station.name.clone()).collect();
        }
    }

    fn note(&mut self, station: usize, step: Step, subject: Option<String>) {
        let name = ["self", "partner"].get(station).copied().or(self.station_names.get(station).map(String::as_str));
        let (name, moment) = (name.unwrap_or("self"), self.now);
        let subject = subject.map(|subject| format!("{name}: {subject}"));
        self.now.is_busy |= matches!(step, Step::Queue(_) | Step::Repeat { .. });
        self.deeds.pop_if(|last| subject.is_some() && last.subject == subject && !last.moment.is_busy);
        self.deeds.push(Deed { moment, step: step.given_to(name), subject });
    }

    pub fn sent(&mut self, station: usize, message: &str) {
        self.note(station, Step::Queue(message.to_owned()), None);
    }

    pub fn began_script(&mut self, station: usize, script: &Script) {
        if script.messages().len() > MOST_MESSAGES_AT_ONCE {
            self.left_out_count += script.messages().len();
            return;
        }
        let (messages, every) = (script.messages().to_vec(), time_text(script.interval_ns()));
        self.note(station, Step::Repeat { messages, every, times: script.rounds_left() }, None);
    }

    pub fn stopped_script(&mut self, station: usize) {
        self.note(station, Step::StopRepeating, None);
    }

    pub fn armed(&mut self, station: usize, faults: &[Fault]) {
        for fault in faults {
            self.note(station, Step::Inject(fault.with_scope()), None);
        }
    }

    /// `left` are those that stay armed.
    pub fn disarmed(&mut self, station: usize, left: &[Fault]) {
        self.note(station, Step::ClearFaults, None);
        self.armed(station, left);
    }

    pub fn edited(&mut self, station: usize, edit: NodeEdit) {
        self.note(station, Step::Edit(edit.text), edit.subject);
    }

    /// The deeds from that one on. Wherever the bench came to rest, they wait for that and expect the frames so far.
    /// Elsewhere they keep their times.
    pub fn steps_from(&self, first: usize, capture: &Capture, analysis: &Analysis) -> Vec<Step> {
        let (deeds, mut steps) = (self.deeds.get(first..).unwrap_or_default(), Vec::new());
        let settle_ns = self.plan.spec.setup().map_or(0, |setup| setup.timescale().settle_ns);
        let (mut since_ns, mut message_count) = (None, 0);
        for (index, deed) in deeds.iter().enumerate() {
            let (later, at_ns) = (deeds.get(index + 1), deed.moment.at_ns);
            let (next, start_ns) = (later.map_or(self.now, |later| later.moment), *since_ns.get_or_insert(at_ns));
            message_count += usize::from(matches!(deed.step.at_station().1, Step::Queue(_) | Step::Repeat { .. }));
            steps.push(deed.step.clone());
            if next.is_busy && later.is_some() {
                steps.extend((next.at_ns > at_ns).then(|| Step::Wait(time_text(next.at_ns - at_ns))));
                continue;
            }
            let (most, mut expected, mut last_ns) =
                (MOST_FRAMES_EXPECTED * message_count.max(1), ExpectedFrames::default(), at_ns);
            for entry in analysis
                .iter_from(analysis.index_from(start_ns))
                .take(analysis.finished_count().saturating_sub(analysis.index_from(start_ns)))
            {
                if entry.head.span.start_ns >= next.at_ns || expected.count >= most {
                    break;
                }
                expected.add_up_to(most, capture, analysis, entry);
                last_ns = last_ns.max(entry.head.span.end_ns);
            }
            if next.is_busy {
                steps.push(Step::Wait(time_text(last_ns - at_ns + 2 * settle_ns)));
            } else if message_count + expected.count > 0 {
                wait_until_sent(&mut steps);
            }
            steps.extend(expected.steps());
            (since_ns, message_count) = (None, 0);
        }
        steps
    }

    /// Of the bench on which it was all done, without steps.
    pub fn empty_lab(&self) -> Lab {
        Lab::on_bench_of(&self.plan)
    }

    pub fn is_of_real_port(&self) -> bool {
        self.plan.port != Address::Virtual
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
        let (mut steps, parties) = (Vec::new(), || ["self", "partner"].into_iter().zip(&plan.parties));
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
