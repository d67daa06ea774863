//! The part of a lab's traffic that is shown.

use crate::analysis::Analysis;
use crate::capture::Span;

/// What the student is to look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Focus {
    pub frame: Option<usize>,
    pub view: Span,
    pub bits: Option<Span>,
}

impl Focus {
    /// The first few frames in a span.
    pub fn on(analysis: &Analysis, span: Span) -> Self {
        const MOST_FRAMES: usize = 6;
        let first = analysis.index_from(span.start_ns);
        let last = analysis
            .iter_from(first)
            .take_while(|entry| entry.head.span.start_ns <= span.end_ns)
            .take(MOST_FRAMES)
            .last();
        let shown = analysis
            .get(first)
            .zip(last)
            .map_or(span, |(first, last)| Span::new(first.head.span.start_ns, last.head.span.end_ns));
        Self {
            frame: last.map(|_| first),
            view: shown.widened((shown.length_ns() / 20).max(2 * analysis.bit_ns()).max(1)),
            bits: None,
        }
    }
}
