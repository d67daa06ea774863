//! Stations on the virtual bus, run without a thread and decoded as they go.

use busbench_engine::analysis::Analysis;
use busbench_engine::capture::{Batch, Capture, Nanos, SECOND};
use busbench_engine::format::Recording;
use busbench_engine::port::{BusOutput, Station, VirtualBus};
use busbench_engine::protocol::{Description, Fault, Job, Node, NodeOptions, Outcome, Spec};
use serde_json::Value;

pub struct Rig {
    pub spec: Spec,
    pub bus: VirtualBus,
    pub capture: Capture,
    pub analysis: Analysis,
    pub outcomes: Vec<(usize, Outcome)>,
}

impl Rig {
    pub fn new(spec: &str, roles: &[&str]) -> Self {
        Self::with(spec, roles, &NodeOptions::default())
    }

    pub fn with(spec: &str, roles: &[&str], options: &NodeOptions) -> Self {
        let spec: Spec = spec.parse().unwrap();
        let setup = spec.setup().unwrap();
        let station = |(name, index): (&&str, u64)| {
            let extra = || setup.extra_roles(&[]).into_iter().find(|role| role.name == *name);
            let role = spec.protocol.role(name).ok().or_else(extra).unwrap();
            let options = NodeOptions {
                ordinal: roles[..index as usize].iter().filter(|other| *other == name).count(),
                seed: options.seed * 100 + index,
                ..options.clone()
            };
            Station::new(format!("{name}{index}"), role, setup.node(role, &options).unwrap())
        };
        let bus = VirtualBus::new(setup.as_ref(), roles.iter().zip(0..).map(station).collect());
        let capture = Capture::new(bus.lines());
        let analysis = Analysis::new(&capture, std::slice::from_ref(&spec)).unwrap();
        Self { spec, bus, capture, analysis, outcomes: Vec::new() }
    }

    pub fn send(&mut self, station: usize, message: &str) -> &mut Self {
        let job = Job { message: message.to_owned(), ..Job::default() };
        self.bus.station_mut(station).unwrap().node.send(job).unwrap();
        self
    }

    pub fn arm(&mut self, station: usize, fault: &str) -> &mut Self {
        let fault = Fault::parse(self.spec.protocol, fault).unwrap();
        self.bus.station_mut(station).unwrap().faults.arm([fault]);
        self
    }

    pub fn node<T: Node>(&mut self, station: usize) -> &mut T {
        self.bus.station_mut(station).unwrap().node.view_mut().unwrap()
    }

    pub fn run_for(&mut self, duration_ns: Nanos) -> &mut Self {
        let mut produced = BusOutput::default();
        self.bus.run_until(self.bus.now_ns() + duration_ns, usize::MAX, &mut produced);
        self.capture.append(&Batch { events: produced.events, end_ns: self.bus.now_ns() });
        self.outcomes.extend(produced.outcomes);
        self.analysis.advance(&self.capture, false);
        self
    }

    /// Runs until nobody has anything left to do, and the decoder has had its silence.
    pub fn run(&mut self) -> &mut Self {
        while let Some(next_ns) = self.bus.next_event_ns() {
            assert!(next_ns < 3600 * SECOND, "the bus never comes to rest");
            self.run_for(next_ns + 1 - self.bus.now_ns());
        }
        self.run_for(self.spec.setup().unwrap().timescale().settle_ns + 1);
        let at_once = Analysis::of(&self.capture, std::slice::from_ref(&self.spec)).unwrap();
        assert_eq!(frames(&self.analysis), frames(&at_once), "decoding as it came and all at once differ");
        let declared = (self.spec.protocol.fields)();
        for field in at_once.iter_from(0).flat_map(|entry| at_once.describe(entry).fields) {
            assert!(declared.contains(&field.key), "a filter does not know the field {}", field.key);
            let holds_text = field.value.is_string() || field.value.get(0).is_some_and(|first| !first.is_number());
            assert!(!holds_text || (self.spec.protocol.text_fields)().contains(&field.key), "{} holds text", field.key);
        }
        self
    }

    pub fn recording(&self) -> Recording {
        Recording { capture: self.capture.clone(), specs: vec![self.spec.clone()], ..Recording::default() }
    }

    pub fn describe(&self, index: usize) -> Description {
        self.analysis.describe(self.analysis.get(index).unwrap())
    }

    pub fn field(&self, index: usize, key: &str) -> Value {
        self.describe(index).fields.into_iter().find(|field| field.key == key).map_or(Value::Null, |field| field.value)
    }

    pub fn frames(&self) -> Vec<String> {
        frames(&self.analysis)
    }

    pub fn successes(&self) -> Vec<bool> {
        self.outcomes.iter().map(|(_, outcome)| outcome.succeeded).collect()
    }
}

/// Each frame as the index of its line, its bytes and its error codes.
pub fn frames(analysis: &Analysis) -> Vec<String> {
    let brief = |entry| {
        let bytes = busbench_engine::units::hex(&analysis.describe(entry).bytes);
        let errors: String = analysis.errors_of(entry).map(|kind| format!(" {}", kind.code)).collect();
        format!("{}:{bytes}{errors}", entry.head.line.0)
    };
    analysis.iter_from(0).map(brief).collect()
}
