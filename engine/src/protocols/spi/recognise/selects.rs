//! Which lines select a slave on a clock.

use crate::capture::{Capture, LineId, Nanos, Span};
use crate::layer::clock::Clock;
use std::ops::Range;

/// A line that frames the pulses of the clock.
#[derive(Clone, Debug)]
pub struct Select {
    pub line: LineId,
    pub selects_high: bool,
    /// Those in which the clock moves.
    pub transfers: Vec<Transfer>,
}

#[derive(Clone, Debug)]
pub struct Transfer {
    pub span: Span,
    /// The numbers of the clock's pulses in it.
    pub pulses: Range<usize>,
    /// Neither its start nor its end lies outside the sample.
    pub is_whole: bool,
}

impl Select {
    fn of(capture: &Capture, line: LineId, selects_high: bool, clock: &Clock, pulses_ns: &[Nanos]) -> Option<Self> {
        let edges = capture.line(line).edges()?;
        let edges_ns: Vec<_> = edges.within(clock.span).map(|(at_ns, _)| at_ns).take(pulses_ns.len() + 2).collect();
        let level_at = |at_ns| clock.level_after(clock.times_ns.partition_point(|&edge_ns| edge_ns <= at_ns));
        let is_inside_burst = |at_ns: Nanos| {
            let next = pulses_ns.partition_point(|&own_ns| own_ns < at_ns);
            (1..pulses_ns.len()).contains(&next)
                && ((pulses_ns[next] - pulses_ns[next - 1]) as f64) < 1.15 * clock.period_ns
        };
        // When a transfer begins, the clock may still have the level that another slave needs.
        let is_astray = |&(index, &at_ns): &(usize, &Nanos)| {
            let ends_transfer = edges.level_after(index) == selects_high;
            is_inside_burst(at_ns)
                || (ends_transfer && level_at(at_ns) != clock.rests_high && level_at(at_ns - 1) != clock.rests_high)
        };
        let astray_count = edges_ns.iter().enumerate().filter(is_astray).count();
        if edges_ns.is_empty() || edges_ns.len() > pulses_ns.len() || astray_count > (edges_ns.len() + 6) / 10 {
            return None;
        }
        let (bounds_ns, mut transfers) = ([&[0], &edges_ns[..], &[clock.span.end_ns + 1]].concat(), Vec::new());
        for index in (usize::from(edges.level_after(0) != selects_high)..=edges_ns.len()).step_by(2) {
            let span = Span::new(bounds_ns[index], bounds_ns[index + 1]);
            let [first, end] =
                [span.start_ns, span.end_ns].map(|at_ns| pulses_ns.partition_point(|&own_ns| own_ns < at_ns));
            if first < end {
                transfers.push(Transfer { span, pulses: first..end, is_whole: index > 0 && index < edges_ns.len() });
            }
        }
        // A line that is mostly active without any clock only happens to rest meanwhile.
        (3 * transfers.len() + 3 >= edges_ns.len()).then_some(Self { line, selects_high, transfers })
    }

    fn pulse_count(&self) -> usize {
        self.transfers.iter().map(|transfer| transfer.pulses.len()).sum()
    }

    /// The number of pulses in each whole transfer.
    pub fn lengths(&self) -> Vec<usize> {
        self.transfers.iter().filter(|transfer| transfer.is_whole).map(|transfer| transfer.pulses.len()).collect()
    }

    /// The bits in a word, if its transfers agree on any. Bytes need the least evidence.
    pub fn word_bits(&self) -> Option<usize> {
        let lengths = self.lengths();
        let percent_of =
            |bits: usize| 100 * lengths.iter().filter(|length| length.is_multiple_of(bits)).count() / lengths.len();
        if lengths.is_empty() {
            // The capture cuts each, so only their beginnings or their ends are in it.
            let fits = |transfer: &Transfer| {
                transfer.pulses.len().is_multiple_of(8) || (transfer.span.start_ns > 0 && transfer.pulses.len() >= 32)
            };
            return self.transfers.iter().any(fits).then_some(8);
        } else if percent_of(8) >= 90 {
            return Some(8);
        }
        let least_count = |bits: usize| if bits > 8 && bits.is_multiple_of(2) { 1 } else { 3 };
        let bits = (4..=64).rev().find(|&bits| percent_of(bits) >= 85 && lengths.len() >= least_count(bits));
        // A select that is active at 1 is rare, and with odd words it is more likely Microwire or a strobe.
        let bits = bits.filter(|bits| !self.selects_high || bits.is_multiple_of(4));
        if percent_of(8) >= 60 { bits.filter(|&bits| bits > 8).or(Some(8)) } else { bits }
    }
}

/// The selects that share out the clock's pulses between them. Empty if there are none.
pub fn selects_of(capture: &Capture, lines: &[LineId], data: &[LineId], clock: &Clock) -> Vec<Select> {
    let pulses_ns = clock.pulses_ns();
    let tried =
        lines.iter().flat_map(|&line| [false, true].map(|high| Select::of(capture, line, high, clock, &pulses_ns)));
    let mut candidates: Vec<_> = tried.flatten().filter(|select| select.word_bits().is_some()).collect();
    // A line that covers every pulse may be an enable or a trigger. The select also parts the transfers.
    let share = |select: &Select| 25 * select.pulse_count() / (pulses_ns.len() + 1);
    candidates.sort_by_key(|select| std::cmp::Reverse((share(select), !select.selects_high, select.transfers.len())));
    let carries_data = |pulses: Range<usize>| {
        let span = Span::new(pulses_ns[pulses.start] + 1, pulses_ns[pulses.end - 1]);
        pulses.len() > 1 && (data.is_empty() || data.iter().any(|&line| capture.line(line).count_within(span) > 1))
    };
    (0..candidates.len())
        .find_map(|first| sharing(&candidates[first..], pulses_ns.len(), &carries_data))
        .unwrap_or_default()
}

/// The first candidate, with those that are never active beside it, if together they frame the clock.
fn sharing(
    candidates: &[Select],
    pulse_count: usize,
    carries_data: &dyn Fn(Range<usize>) -> bool,
) -> Option<Vec<Select>> {
    let (mut is_covered, mut chosen) = (vec![false; pulse_count], Vec::<Select>::new());
    for select in candidates {
        let is_other = |first: &Select| {
            first.line != select.line && first.selects_high == select.selects_high && !select.lengths().is_empty()
        };
        let is_apart = select.transfers.iter().all(|transfer| !is_covered[transfer.pulses.clone()].contains(&true));
        if chosen.is_empty() || (is_apart && chosen.iter().all(is_other)) {
            for transfer in &select.transfers {
                is_covered[transfer.pulses.clone()].fill(true);
            }
            chosen.push(select.clone());
        }
    }
    // A command line has words at its other level too. An SD card gets pulses while it is not selected, but no data.
    let (mut first, mut busy_count, mut lost_count) = (0, 0, 0);
    for run in is_covered.chunk_by(|earlier, later| earlier == later) {
        if !run[0] && carries_data(first..first + run.len()) {
            (busy_count, lost_count) = (busy_count + usize::from(first > 0), lost_count + run.len());
        }
        first += run.len();
    }
    let (transfer_count, covered_count) = (
        chosen.iter().map(|select| select.transfers.len()).sum(),
        chosen.iter().map(Select::pulse_count).sum::<usize>(),
    );
    (4 * busy_count <= transfer_count && 3 * covered_count >= 7 * lost_count && 10 * covered_count >= pulse_count)
        .then_some(chosen)
}
