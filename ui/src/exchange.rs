//! What came of the user's last Send: the stretch of traffic, the frame to look at, and its story.

use crate::document::Document;
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::story::{StepKind, Story};
use busbench_engine::capture::{Nanos, Span};
use busbench_engine::port::Station;
use busbench_engine::protocol::{Fault, JobId, Outcome, Timescale};

/// On a bus that never rests, an exchange has to end somewhere.
const MOST_FRAMES_AFTER: usize = 16;
/// In a longer exchange, the fault and its effect would be too small to see, so the view stays with those.
const MOST_CORE_LENGTHS_SHOWN: Nanos = 12;

pub struct Exchange {
    pub job: JobId,
    station: usize,
    asked_ns: Nanos,
    /// From the start of its first outcome to the end of its last.
    own_span: Span,
    has_outcome: bool,
    pub is_over: bool,
    /// Its traffic, with what followed at once. `None` while there is none.
    pub span: Option<Span>,
    /// The index of a frame.
    pub frame: Option<usize>,
    pub story: Story,
    /// Those that were to fire in it, each with its station.
    awaited_faults: Vec<(usize, Fault)>,
    has_marked_fault: bool,
    /// Nothing that comes after this moment can belong to it.
    pub settled_ns: Nanos,
}

impl Exchange {
    pub fn new(job: JobId, station: usize, now_ns: Nanos, awaited_faults: Vec<(usize, Fault)>) -> Self {
        Self {
            job,
            station,
            asked_ns: now_ns,
            own_span: Span::new(now_ns, now_ns),
            has_outcome: false,
            is_over: false,
            span: None,
            frame: None,
            story: Story::default(),
            awaited_faults,
            has_marked_fault: false,
            settled_ns: Nanos::MAX,
        }
    }

    pub fn take_outcomes(&mut self, outcomes: &[(usize, Outcome)], stations: &[Station]) {
        for (station, outcome) in outcomes {
            if outcome.job == self.job {
                let start_ns = if self.has_outcome {
                    self.own_span.start_ns.min(outcome.span.start_ns)
                } else {
                    outcome.span.start_ns
                };
                (self.own_span, self.has_outcome) = (Span::new(start_ns, outcome.span.end_ns), true);
            } else if *station == self.station && self.has_outcome {
                self.is_over = true;
            }
        }
        self.is_over |= self.has_outcome && stations.get(self.station).is_none_or(|station| !station.is_busy());
    }

    pub fn update(&mut self, document: &Document, timescale: Timescale, is_virtual: bool) {
        let (capture, analysis) = (document.capture(), &document.analysis);
        // A real partner takes its time, and a virtual one answers within a few characters.
        let patience_ns = (20 * timescale.bit_ns).max(if is_virtual { 0 } else { timescale.linger_ns });
        let mut whole =
            Span::new(self.own_span.start_ns, if self.is_over { self.own_span.end_ns } else { capture.end_ns });
        let first = analysis.index_from(whole.start_ns);
        let own_line = analysis.get(first).map(|entry| entry.head.line);
        let mut after_count = 0;
        for entry in analysis.iter_from(analysis.index_from(whole.end_ns)).take(1024) {
            let is_answer = Some(entry.head.line) != own_line && !is_virtual;
            after_count += usize::from(!is_answer);
            if entry.head.span.start_ns > whole.end_ns + patience_ns || after_count > MOST_FRAMES_AFTER {
                break;
            }
            whole.end_ns = whole.end_ns.max(entry.head.span.end_ns);
        }
        self.has_marked_fault |= capture.faults_in(Span::new(self.asked_ns, capture.end_ns)).next().is_some();
        // A partner may commit its fault after it has answered.
        let later = Span::new(whole.end_ns, whole.end_ns + patience_ns + timescale.settle_ns);
        if let Some(mark) = capture.faults_in(later).next() {
            whole.end_ns = mark.at_ns;
        }
        (self.frame, self.story) = Story::of_exchange(capture, analysis, whole);
        if self.is_over {
            self.story.tell_silence(capture, analysis, capture.end_ns - patience_ns.max(timescale.settle_ns / 2));
        }
        let after = analysis.index_from(whole.end_ns + 1);
        let frames = [first]
            .into_iter()
            .chain(after.saturating_sub(4).max(first)..after)
            .chain(self.story.steps.iter().filter_map(|step| step.frame));
        let spans = frames
            .filter(|&index| index < after || index > first)
            .filter_map(|index| Some(analysis.get(index)?.head.span));
        let unbroken = capture.marks_in(whole).iter().find_map(|mark| mark.unbroken.as_ref());
        let ghost = unbroken
            .map(|unbroken| unbroken.last_edge_ns().min(capture.end_ns))
            .map(|end_ns| Span::new(end_ns, end_ns));
        self.span = spans.chain(self.story.span()).chain(ghost).reduce(Span::joined);
        if self.is_over {
            self.settled_ns = self.span.map_or(whole.end_ns, |span| span.end_ns.max(whole.end_ns))
                + patience_ns
                + 2 * timescale.settle_ns;
        }
        if let Some((span, core)) = self.span.zip(self.core(analysis))
            && span.length_ns() > MOST_CORE_LENGTHS_SHOWN * core.length_ns()
        {
            self.span = Some(Span::new(core.start_ns, core.end_ns + core.length_ns()));
        }
    }

    /// The story up to its first effect, with the frames of those steps.
    fn core(&self, analysis: &Analysis) -> Option<Span> {
        let steps = &self.story.steps[..=self.story.steps.iter().position(|step| step.kind != StepKind::Fault)?];
        let frames = steps.iter().filter_map(|step| Some(analysis.get(step.frame?)?.head.span));
        frames.chain(steps.iter().map(|step| step.span)).reduce(Span::joined)
    }

    /// The faults that were armed for it and have changed nothing, once it has ended. Each with its station.
    pub fn unfired_faults(&self, stations: &[Station]) -> Vec<(usize, Fault)> {
        let is_unfired = |(station, fault): &&(usize, Fault)| {
            let has_never_fired = stations.get(*station).is_some_and(|own| own.faults.unfired().contains(fault));
            has_never_fired || (*station == self.station && !self.has_marked_fault)
        };
        self.awaited_faults.iter().filter(|_| self.is_over).filter(is_unfired).copied().collect()
    }

    /// The title of its first step of this kind.
    pub fn first(&self, kind: StepKind) -> Option<&str> {
        self.story.steps.iter().find(|step| step.kind == kind).map(|step| step.title.as_str())
    }
}
