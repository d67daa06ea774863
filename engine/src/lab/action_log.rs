//! What a user has done on a bench, as the steps of a lab that expects what came of it.

use super::draft::wait_until_sent;
use super::expected_frames::{ExpectedFrames, MOST_FRAMES_EXPECTED};
use super::steps::SEATS;
use super::{Lab, Step};
use crate::analysis::Analysis;
use crate::bench::Plan;
use crate::capture::{Capture, Nanos};
use crate::port::{Address, Script, Station};
use crate::protocol::{Fault, NodeEdit};
use crate::units::duration_text;

/// A scan fits, and a file that is sent does not.
const MOST_MESSAGES_AT_ONCE: usize = 256;

/// When something was done, and how the bench stood just before.
#[derive(Clone, Copy, Debug)]
struct Moment {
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

fn time_text(time_ns: Nanos) -> String {
    duration_text(time_ns).replace(' ', "").replace('µ', "u")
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
        let name = SEATS.get(station).copied().or(self.station_names.get(station).map(String::as_str));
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
