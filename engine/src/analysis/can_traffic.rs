//! CAN traffic by identifier, and the load on the bus.

use super::{Analysis, Entry};
use crate::capture::{CanFrame, CanKind, Nanos, Span};
use crate::protocol::Layer;
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct IdentifierRow {
    pub last: CanFrame,
    /// The index of that frame.
    pub last_index: usize,
    pub count: u64,
    /// Bit N is set if byte N differs from that in the frame before.
    pub changed_bytes: u64,
    seen: Span,
}

impl IdentifierRow {
    /// The mean time from one frame to the next.
    pub fn period_ns(&self) -> Option<Nanos> {
        (self.count > 1).then(|| self.seen.length_ns() / (self.count as Nanos - 1))
    }
}

#[derive(Debug, Default)]
pub struct CanTraffic {
    next_frame: usize,
    /// For how long all frames so far were on the bus.
    busy_ns: Nanos,
    /// By whether it is extended, its identifier, and whether it is a remote frame.
    rows: BTreeMap<(bool, u32, bool), IdentifierRow>,
}

/// With the 3 bits of pause after it.
fn busy_ns(analysis: &Analysis, entry: &Entry) -> Nanos {
    entry.head.span.length_ns() + 3 * analysis.bit_ns()
}

fn percent_of(part_ns: Nanos, length_ns: Nanos) -> f64 {
    (100.0 * part_ns as f64 / length_ns.max(1) as f64).min(100.0)
}

impl CanTraffic {
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &IdentifierRow> {
        self.rows.values()
    }

    /// Empties the table. Only later frames fill it again.
    pub fn clear(&mut self) {
        self.rows.clear();
    }

    /// Adds the frames that have been finished since the last call.
    pub fn extend(&mut self, analysis: &Analysis) {
        for index in self.next_frame..analysis.finished_count() {
            let Some(entry) = analysis.get(index).filter(|entry| analysis.protocol_of(entry).shows(Layer::CanFrames))
            else {
                continue;
            };
            self.busy_ns += busy_ns(analysis, entry);
            let Some(frame) = analysis.describe(entry).can_frame else { continue };
            let (key, at_ns) = ((frame.is_extended, frame.id, frame.kind == CanKind::Remote), entry.head.span.start_ns);
            let row = self.rows.entry(key).or_insert_with(|| IdentifierRow {
                last: frame.clone(),
                last_index: index,
                count: 0,
                changed_bytes: 0,
                seen: Span::new(at_ns, at_ns),
            });
            row.changed_bytes = frame
                .data
                .iter()
                .enumerate()
                .map(|(place, byte)| u64::from(row.last.data.get(place) != Some(byte)) << place)
                .sum();
            (row.last, row.last_index, row.count, row.seen.end_ns) = (frame, index, row.count + 1, at_ns);
        }
        self.next_frame = self.next_frame.max(analysis.finished_count());
    }

    /// The percentage of this time in which the bus carried the frames that were added.
    pub fn total_load_percent(&self, length_ns: Nanos) -> f64 {
        percent_of(self.busy_ns, length_ns)
    }

    /// The percentage of a span in which the bus carried frames.
    pub fn load_percent(analysis: &Analysis, span: Span) -> f64 {
        let entries = analysis
            .iter_from(analysis.index_from(span.start_ns))
            .take_while(|entry| entry.head.span.start_ns < span.end_ns);
        let busy_ns: Nanos = entries
            .filter(|entry| analysis.protocol_of(entry).shows(Layer::CanFrames))
            .map(|entry| busy_ns(analysis, entry))
            .sum();
        percent_of(busy_ns, span.length_ns())
    }
}
