//! The CAN frames of a line, whether it was captured as edges or as frames.

use super::CanReading;
use super::edges::EdgeReader;
use super::errors;
use super::trace::{Phase, SampledBit};
use super::waveform::placed_bits;
use crate::capture::{CanMessage, Capture, LineId, Nanos};
use crate::protocol::{CanLink, ErrorSet, Frame, FrameHead};

#[derive(Clone, Debug)]
pub struct CanSource {
    pub line: LineId,
    /// `None` where an adapter or a log has made the frames.
    edges: Option<EdgeReader>,
    next_message: usize,
    settled_ns: Nanos,
}

impl CanSource {
    pub fn new(capture: &Capture, line: LineId, link: CanLink) -> Self {
        let edges = capture.line(line).edges().map(|_| EdgeReader::new(line, link));
        Self { line, edges, next_message: 0, settled_ns: 0 }
    }

    /// The times come from edges, so verdicts may rest on them.
    pub fn is_measured(&self) -> bool {
        self.edges.is_some()
    }

    /// How most frames of a measured line are read.
    pub fn usual_phase(&self) -> Option<Phase> {
        self.edges.as_ref().map(EdgeReader::usual_phase)
    }

    /// The next frame, broken or not. `None` until the capture holds another.
    pub fn read(&mut self, capture: &Capture, ended: bool) -> Option<Frame<CanReading>> {
        if let Some(edges) = &mut self.edges {
            return edges.read(capture, ended);
        }
        let Some(message) = capture.line(self.line).can()?.list.get(self.next_message) else {
            self.settled_ns = capture.end_ns;
            return None;
        };
        self.next_message += 1;
        self.settled_ns = message.span.start_ns;
        let mut errors = ErrorSet::default();
        errors.add_if(message.frame.is_none(), &errors::ERROR_FRAME);
        Some(Frame {
            head: FrameHead { span: message.span, line: self.line, errors },
            detail: CanReading { frame: message.frame.clone(), has_dlc: true, ..CanReading::default() },
        })
    }

    /// No frame that is still to be read starts before this.
    pub fn settled_ns(&self) -> Nanos {
        self.edges.as_ref().map_or(self.settled_ns, |edges| edges.cursor_ns)
    }

    /// The bits of a frame that was read before, and the end of the last.
    pub fn bits(&self, capture: &Capture, head: &FrameHead, reading: &CanReading) -> Option<(Vec<SampledBit>, Nanos)> {
        if let Some(edges) = &self.edges {
            return edges.bits(capture, head.span.start_ns, reading.phase?);
        }
        let message = CanMessage { span: head.span, frame: reading.frame.clone() };
        Some((placed_bits(&message, capture.line(self.line).can()?.rates), head.span.end_ns))
    }
}

/// Each line is a bus of its own, except that an adapter keeps what it sent on one line and what it received on the next.
pub fn lines_by_bus(capture: &Capture, lines: &[LineId]) -> Vec<Vec<LineId>> {
    let mut buses: Vec<Vec<LineId>> = Vec::new();
    let mut follows_own_line = false;
    for &line in lines {
        match buses.last_mut() {
            Some(bus) if follows_own_line => bus.push(line),
            _ => buses.push(vec![line]),
        }
        follows_own_line = capture.line(line).can().is_some() && capture.line(line).info.sender.is_some();
    }
    buses
}

/// The frames of one bus, in order of their start.
#[derive(Clone, Debug)]
pub struct CanMerge {
    /// Each with the frame that it has read ahead.
    sources: Vec<(CanSource, Option<Frame<CanReading>>)>,
}

impl CanMerge {
    pub fn buses(capture: &Capture, lines: &[LineId], link: CanLink) -> Vec<Self> {
        let merge = |lines: Vec<LineId>| Self {
            sources: lines.into_iter().map(|line| (CanSource::new(capture, line, link), None)).collect(),
        };
        lines_by_bus(capture, lines).into_iter().map(merge).collect()
    }

    pub fn lines(&self) -> Vec<LineId> {
        self.sources.iter().map(|(source, _)| source.line).collect()
    }

    pub fn is_measured(&self) -> bool {
        self.sources.iter().all(|(source, _)| source.is_measured())
    }

    /// The moment before which no further frame starts, and the next one if it is known.
    pub fn next(&mut self, capture: &Capture, ended: bool) -> (Nanos, Option<Frame<CanReading>>) {
        for (source, next) in &mut self.sources {
            if next.is_none() {
                *next = source.read(capture, ended);
            }
        }
        let start_ns = |(source, next): &(CanSource, Option<Frame<CanReading>>)| match next {
            Some(frame) => frame.head.span.start_ns,
            None if ended => Nanos::MAX,
            None => source.settled_ns(),
        };
        match self.sources.iter_mut().min_by_key(|source| (start_ns(source), source.1.is_none())) {
            Some(earliest) => (start_ns(earliest).min(capture.end_ns), earliest.1.take()),
            None => (capture.end_ns, None),
        }
    }
}
