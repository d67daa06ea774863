//! Load, frames and errors by kind, node and time; response times; and the measured bit rate.

mod bit_rate;
mod histogram;

use super::filter::{Filter, FrameFacts};
use super::{Analysis, Entry, Sweep};
use crate::capture::{Capture, LineId, MICROSECOND, Nanos};
use crate::protocol::RESPONSE_TIME_FIELD;
use crate::text::printable;
use std::collections::BTreeMap;

pub use bit_rate::BitRate;
pub use histogram::Histogram;

const MOST_INTERVALS: usize = 100;
const MOST_NODES: usize = 4096;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub frames: u64,
    pub faulty: u64,
    /// For how long they were on the bus.
    pub busy_ns: Nanos,
}

#[derive(Debug, Default)]
pub struct Statistics {
    filter: Option<Filter>,
    pub sweep: Sweep,
    pub total: Count,
    pub by_kind: BTreeMap<String, Count>,
    pub by_node: BTreeMap<String, Count>,
    pub by_error: BTreeMap<&'static str, u64>,
    /// From time 0, one for each interval.
    pub by_time: Vec<Count>,
    doublings: u32,
    pub response_times: Histogram,
    pub bit_rates: BTreeMap<LineId, BitRate>,
    busy_until_ns: Nanos,
}

impl Count {
    fn add(&mut self, other: Self) {
        *self = Self {
            frames: self.frames + other.frames,
            faulty: self.faulty + other.faulty,
            busy_ns: self.busy_ns + other.busy_ns,
        };
    }

    pub fn load_percent(self, length_ns: Nanos) -> f64 {
        (100.0 * self.busy_ns as f64 / length_ns.max(1) as f64).min(100.0)
    }
}

impl Statistics {
    pub fn new(filter: Option<Filter>) -> Self {
        Self { filter, ..Self::default() }
    }

    pub fn interval_ns(&self) -> Nanos {
        (125 * MICROSECOND) << self.doublings
    }

    /// False once there is nothing left to look at.
    pub fn advance(&mut self, capture: &Capture, analysis: &Analysis) -> bool {
        let slice = self.sweep.slice(capture, analysis);
        for entry in slice.clone().filter_map(|index| analysis.get(index)) {
            self.count(capture, analysis, entry);
        }
        !slice.is_empty()
    }

    fn count(&mut self, capture: &Capture, analysis: &Analysis, entry: &Entry) {
        let (mut facts, span) = (FrameFacts::new(capture, analysis, entry), entry.head.span);
        if self.filter.as_ref().is_some_and(|filter| !filter.holds(&mut |key| facts.field(key))) {
            return;
        }
        let count = Count { frames: 1, faulty: entry.is_faulty().into(), busy_ns: span.length_ns() };
        let fields = &facts.description().fields;
        let field = |key: &str| fields.iter().find(|field| field.key == key && !field.value.is_null());
        let meanings = analysis.protocol_of(entry).meanings;
        let node = meanings
            .node
            .and_then(field)
            .map(|field| format!("{} {}", field.key, field.text().split(" =").next().unwrap_or_default()));
        let node = node.unwrap_or_else(|| printable(&capture.line(entry.head.line).info.name));
        let has_room = self.by_node.len() < MOST_NODES || self.by_node.contains_key(&node);
        self.by_node.entry(if has_room { node } else { "others".to_owned() }).or_default().add(count);
        self.by_kind
            .entry(
                meanings.kind.and_then(field).map_or(analysis.protocol_of(entry).name.to_owned(), |kind| kind.text()),
            )
            .or_default()
            .add(count);
        if let Some(time_ns) = field(RESPONSE_TIME_FIELD).and_then(|field| field.value.as_i64()) {
            self.response_times.add(time_ns);
        }
        for kind in analysis.errors_of(entry) {
            *self.by_error.entry(kind.code).or_default() += 1;
        }
        self.bit_rates.entry(entry.head.line).or_default().measure(capture, analysis, entry);
        self.count_time(count, span.start_ns, span.end_ns);
    }

    /// Frames that overlap load the bus only once.
    fn count_time(&mut self, count: Count, start_ns: Nanos, end_ns: Nanos) {
        while end_ns / self.interval_ns() >= MOST_INTERVALS as Nanos {
            self.doublings += 1;
            self.by_time = self
                .by_time
                .chunks(2)
                .map(|pair| {
                    pair.iter().fold(Count::default(), |mut sum, count| {
                        sum.add(*count);
                        sum
                    })
                })
                .collect();
        }
        let (interval_ns, from_ns) = (self.interval_ns(), start_ns.max(self.busy_until_ns));
        let place = |at_ns: Nanos| (at_ns.max(0) / interval_ns) as usize;
        self.by_time.resize(self.by_time.len().max(place(end_ns.max(start_ns)) + 1), Count::default());
        self.by_time[place(start_ns)].add(Count { busy_ns: 0, ..count });
        for index in place(from_ns)..=place(end_ns) {
            self.by_time[index].busy_ns +=
                (end_ns.min((index as Nanos + 1) * interval_ns) - from_ns.max(index as Nanos * interval_ns)).max(0);
        }
        self.total.add(Count { busy_ns: (end_ns - from_ns).max(0), ..count });
        self.busy_until_ns = self.busy_until_ns.max(end_ns);
    }
}
