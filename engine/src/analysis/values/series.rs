//! One source's values over time, gathered a slice at a time, and thinned out for a plot.

use std::io::{self, Write};

use super::Source;
use crate::analysis::{Analysis, Sweep};
use crate::capture::{Capture, Nanos, Span};

const BLOCK_POINTS: usize = 64;

#[derive(Clone, Debug)]
pub struct Series {
    pub source: Source,
    pub sweep: Sweep,
    pub points: Vec<(Nanos, f64)>,
    /// The least and the greatest value of each whole block of points.
    extremes: Vec<[f64; 2]>,
}

fn extremes_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], value| [least.min(value), most.max(value)])
}

impl Series {
    pub fn new(source: Source) -> Self {
        Self { source, sweep: Sweep::default(), points: Vec::new(), extremes: Vec::new() }
    }

    /// False once there is nothing left to look at.
    pub fn advance(&mut self, capture: &Capture, analysis: &Analysis) -> bool {
        let slice = self.sweep.slice(capture, analysis);
        let point = |entry: &crate::analysis::Entry| {
            Some((entry.head.span.start_ns, self.source.value_in(capture, analysis, entry)?.as_f64()?))
        };
        self.points.extend(slice.clone().filter_map(|index| point(analysis.get(index)?)));
        self.extremes.extend(
            self.points
                .chunks_exact(BLOCK_POINTS)
                .skip(self.extremes.len())
                .map(|block| extremes_of(block.iter().map(|point| point.1))),
        );
        let gone_blocks = self.points.partition_point(|point| point.0 < capture.start_ns) / BLOCK_POINTS;
        self.points.drain(..gone_blocks * BLOCK_POINTS);
        self.extremes.drain(..gone_blocks);
        !slice.is_empty()
    }

    pub fn value_at(&self, at_ns: Nanos) -> Option<f64> {
        self.points[..self.points.partition_point(|point| point.0 <= at_ns)].last().map(|point| point.1)
    }

    /// The corners of a line of steps. Points that share a column become its least, greatest and last, so that no spike is lost.
    pub fn outline(&self, span: Span, column_ns: Nanos) -> Vec<(Nanos, f64)> {
        let mut outline: Vec<_> =
            self.value_at(span.start_ns).map(|value| (span.start_ns, value)).into_iter().collect();
        let mut first = self.points.partition_point(|point| point.0 <= span.start_ns);
        while let Some(&(at_ns, _)) = self.points.get(first).filter(|point| point.0 <= span.end_ns) {
            let end = self.points.partition_point(|point| point.0 < at_ns + column_ns.max(1));
            let blocks = first.div_ceil(BLOCK_POINTS)..end / BLOCK_POINTS;
            let (loose, whole) = if blocks.is_empty() {
                ([first..end, 0..0], &[][..])
            } else {
                ([first..blocks.start * BLOCK_POINTS, blocks.end * BLOCK_POINTS..end], &self.extremes[blocks])
            };
            let values = loose
                .into_iter()
                .flat_map(|range| &self.points[range])
                .map(|point| point.1)
                .chain(whole.iter().flatten().copied());
            let before = outline.last().map(|corner| corner.1);
            outline.extend(
                before
                    .into_iter()
                    .chain(extremes_of(values))
                    .chain([self.points[end - 1].1])
                    .map(|value| (at_ns, value)),
            );
            first = end;
        }
        outline.dedup();
        outline
    }
}

/// One row for each value, in order of time.
pub fn write_csv(out: &mut dyn Write, all: &[Series]) -> io::Result<()> {
    let mut rows: Vec<_> = all
        .iter()
        .flat_map(|series| series.points.iter().map(|&(at_ns, value)| (at_ns, &series.source, value)))
        .collect();
    rows.sort_by_key(|row| row.0);
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(super::CSV_COLUMNS)?;
    for (at_ns, source, value) in rows {
        let [name, unit, label] = [&source.name, source.unit(), source.label(value)].map(crate::text::inert_cell);
        writer.write_record([at_ns.to_string(), name, value.to_string(), unit, label])?;
    }
    writer.flush()
}
