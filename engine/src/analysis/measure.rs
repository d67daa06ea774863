//! Width, period, frequency and duty cycle of a line.

use crate::capture::{Edges, Nanos, SECOND, Span};
use crate::units::frequency_text;

/// Adding up more pulses than this would hold up the window.
const MOST_PERIODS_FOR_DUTY: usize = 100_000;

/// Whole periods, each from an edge to the next in the same direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Periods {
    pub count: usize,
    pub span: Span,
    /// The share of the time at 1. `None` if there are too many periods to add up.
    pub duty_percent: Option<f64>,
    /// Some are more than half as long again as others, so the frequency is only a mean.
    pub is_uneven: bool,
}

impl Periods {
    fn from_edge(edges: &Edges, first: usize, count: usize) -> Option<Self> {
        let span = Span::new(edges.time_ns(first)?, edges.time_ns(first + 2 * count)?);
        if count > MOST_PERIODS_FOR_DUTY {
            return Some(Self { count, span, duty_percent: None, is_uneven: false });
        }
        let (mut high_ns, mut shortest_ns, mut longest_ns) = (0, Nanos::MAX, 0);
        for edge in (first..).step_by(2).take(count) {
            let (start_ns, middle_ns, end_ns) =
                (edges.time_ns(edge)?, edges.time_ns(edge + 1)?, edges.time_ns(edge + 2)?);
            high_ns += if edges.level_at(start_ns) { middle_ns - start_ns } else { end_ns - middle_ns };
            shortest_ns = shortest_ns.min(end_ns - start_ns);
            longest_ns = longest_ns.max(end_ns - start_ns);
        }
        let duty_percent = Some(100.0 * high_ns as f64 / span.length_ns() as f64);
        Some(Self { count, span, duty_percent, is_uneven: 2 * longest_ns > 3 * shortest_ns })
    }

    /// The one that begins with the pulse at this moment.
    pub fn at(edges: &Edges, at_ns: Nanos) -> Option<Self> {
        Self::from_edge(edges, edges.count_until(at_ns).checked_sub(1)?, 1)
    }

    /// As many as lie in the span, from its first edge on.
    pub fn within(edges: &Edges, span: Span) -> Option<Self> {
        let first = edges.count_until(span.start_ns - 1);
        match edges.count_until(span.end_ns).checked_sub(first + 1)? / 2 {
            0 => None,
            count => Self::from_edge(edges, first, count),
        }
    }

    pub fn mean_ns(self) -> Nanos {
        self.span.length_ns() / self.count as Nanos
    }

    pub fn frequency_text(self) -> String {
        frequency_text(self.count as f64 * SECOND as f64 / self.span.length_ns() as f64)
    }

    pub fn duty_text(self) -> Option<String> {
        self.duty_percent.map(|percent| format!("{percent:.1} %").replace(".0 ", " "))
    }
}
