//! One message as a listener sees it grow. Unlike a receiver, it follows a broken message to its end, so that one
//! lost frame gives one error.

use super::errors::{FLOW_CONTROL, FORMAT, OVERFLOW, SEQUENCE, TIMEOUT};
use super::pdu::{Flow, MOST_BYTES};
use crate::capture::{Nanos, Span};
use crate::protocol::{ErrorKind, ErrorSet, Finding, Frame, FrameHead, TRUNCATED};
use crate::units::duration_text;

/// A CAN frame of a message, for the diagram.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub head: FrameHead,
    pub kind: SegmentKind,
    pub is_wrong: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum SegmentKind {
    Single,
    First,
    Consecutive(u8),
    FlowControl(Flow),
    Invalid,
}

#[derive(Clone, Debug, Default)]
pub struct Detail {
    pub side: usize,
    /// Up to the first frame that is missing.
    pub payload: Vec<u8>,
    /// As its sender gave it. `None` without a single or first frame.
    pub length: Option<usize>,
    pub segments: Vec<Segment>,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
pub struct Reassembly {
    pub frame: Frame<Detail>,
    /// How far the sender has come, with the frames that were lost.
    position: usize,
    /// What a consecutive frame must carry, unless it is the last.
    chunk_bytes: usize,
    next_number: u8,
    /// How many frames may follow without flow control. `None` is all.
    allowed_frames: Option<u8>,
    separation_ns: Nanos,
    has_gap: bool,
}

impl Reassembly {
    pub fn new(side: usize, head: FrameHead, kind: SegmentKind, payload: &[u8], length: Option<usize>) -> Self {
        let head = FrameHead { errors: ErrorSet::default(), ..head };
        let segments = vec![Segment { head, kind, is_wrong: false }];
        Self {
            frame: Frame {
                head,
                detail: Detail { side, payload: payload.to_vec(), length, segments, findings: Vec::new() },
            },
            position: payload.len(),
            chunk_bytes: 0,
            next_number: 1,
            allowed_frames: Some(0),
            separation_ns: 0,
            has_gap: length.is_none(),
        }
    }

    /// Its first frame has so many bytes, and so must the others.
    #[must_use]
    pub fn with_frame_bytes(self, count: usize) -> Self {
        Self { chunk_bytes: count - 1, ..self }
    }

    pub fn span(&self) -> Span {
        self.frame.head.span
    }

    /// Only the first of each kind is told.
    fn add_finding(&mut self, kind: &'static ErrorKind, text: String) {
        if !self.frame.head.errors.contains(kind) {
            self.frame.head.errors.add(kind);
            self.frame.detail.findings.push(Finding { kind, text, place: None });
        }
    }

    /// The error lies in its latest frame.
    pub fn blame(&mut self, kind: &'static ErrorKind, text: impl Into<String>) {
        if let Some(last) = self.frame.detail.segments.last_mut() {
            last.is_wrong = *kind != TRUNCATED;
        }
        self.add_finding(kind, text.into());
    }

    fn push(&mut self, head: FrameHead, kind: SegmentKind) {
        self.frame.head.span.end_ns = head.span.end_ns.max(self.span().end_ns);
        self.frame.detail.segments.push(Segment { head, kind, is_wrong: false });
    }

    /// Frames that never end a message must not keep a live capture from letting go.
    fn is_endless(&self) -> bool {
        self.frame.detail.segments.len() > MOST_BYTES / 3
    }

    /// True if the message is over.
    pub fn take_flow(&mut self, head: FrameHead, flow: Flow, timeout_ns: Nanos) -> bool {
        let was_due = self.allowed_frames == Some(0);
        self.push(head, SegmentKind::FlowControl(flow));
        match flow {
            Flow::Overflow => self.blame(&OVERFLOW, "The receiver answered with the flow status overflow."),
            Flow::Unknown(status) => {
                self.blame(&FORMAT, format!("The flow status must be 0, 1 or 2, but it was {status}."))
            }
            // A sender ignores it then.
            _ if !was_due && !self.has_gap => {
                self.blame(&FLOW_CONTROL, "The receiver sent flow control in the middle of a block.")
            }
            Flow::Continue { block_size, separation_ns } => {
                (self.allowed_frames, self.separation_ns) = ((block_size > 0).then_some(block_size), separation_ns);
            }
            Flow::Wait => {}
        }
        if self.is_endless() {
            self.time_out(timeout_ns);
        }
        matches!(flow, Flow::Overflow | Flow::Unknown(_)) || self.is_endless()
    }

    /// True if the message is over. The pause before the frame is judged only where bits are measured, to within one.
    pub fn take_consecutive(
        &mut self,
        head: FrameHead,
        number: u8,
        data: &[u8],
        measured_bit_ns: Option<Nanos>,
    ) -> bool {
        let before = self.frame.detail.segments.last().copied();
        self.push(head, SegmentKind::Consecutive(number));
        let Some(length) = self.frame.detail.length else { return self.is_endless() };
        let lost_count = usize::from(number.wrapping_sub(self.next_number) % 16);
        if lost_count > 0 {
            let (due, place) = (self.next_number, self.position);
            self.blame(
                &SEQUENCE,
                format!("After {place} of {length} bytes, consecutive frame {due} was due, but {number} came."),
            );
            if !std::mem::replace(&mut self.has_gap, true) {
                self.excuse_early_flow(before);
            }
            // The number before the one that is due is a frame that came twice, more likely than fifteen that were lost.
            if lost_count == 15 {
                return self.is_endless();
            }
        } else if !self.has_gap {
            self.judge_pace(before, head.span, measured_bit_ns);
        }
        self.position += lost_count * self.chunk_bytes;
        let needed = length.saturating_sub(self.position).min(self.chunk_bytes);
        if data.len() < needed {
            self.blame(&FORMAT, format!("A consecutive frame carries {} bytes where {needed} were due.", data.len()));
            self.has_gap = true;
        }
        if !self.has_gap {
            self.frame.detail.payload.extend(&data[..needed]);
        }
        (self.position, self.next_number) = (self.position + needed, (number + 1) % 16);
        self.allowed_frames = self.allowed_frames.map(|count| count.saturating_sub(1));
        self.position >= length
    }

    /// Flow control that seemed to come inside a block was on time, if the frames that were lost ended that block.
    fn excuse_early_flow(&mut self, before: Option<Segment>) {
        let Detail { segments, findings, .. } = &mut self.frame.detail;
        if let Some(Segment { kind: SegmentKind::FlowControl(_), is_wrong: true, .. }) = before
            && segments.iter().filter(|segment| segment.is_wrong).count() == 2
        {
            let place = segments.len() - 2;
            segments[place].is_wrong = false;
            findings.retain(|finding| *finding.kind != FLOW_CONTROL);
            self.frame.head.errors = self.frame.head.errors.without(&FLOW_CONTROL);
        }
    }

    fn judge_pace(&mut self, before: Option<Segment>, span: Span, measured_bit_ns: Option<Nanos>) {
        if self.allowed_frames == Some(0) {
            self.blame(&FLOW_CONTROL, "The sender went on without flow control that allowed it.");
        } else if let Some(Segment { head, kind: SegmentKind::Consecutive(_), .. }) = before
            && let Some(bit_ns) = measured_bit_ns
            && span.start_ns - head.span.end_ns + bit_ns < self.separation_ns
        {
            let (pause, least) = (duration_text(span.start_ns - head.span.end_ns), duration_text(self.separation_ns));
            self.blame(
                &FLOW_CONTROL,
                format!("Two consecutive frames are {pause} apart, and the receiver asked for {least}."),
            );
        }
    }

    /// A message that is broken already needs no second reason for its end.
    fn give_up(&mut self, kind: &'static ErrorKind, what: &str) {
        if let Some(length) = self.frame.detail.length
            && !self.has_gap
        {
            self.add_finding(kind, format!("After {} of {length} bytes, {what}.", self.position));
        }
    }

    pub fn time_out(&mut self, timeout_ns: Nanos) {
        let awaited = if self.allowed_frames == Some(0) { "flow control" } else { "consecutive frame" };
        self.give_up(&TIMEOUT, &format!("no {awaited} came within {}", duration_text(timeout_ns)));
    }

    pub fn interrupt(&mut self) {
        self.give_up(&SEQUENCE, "the sender began another message");
    }

    pub fn cut(&mut self) {
        self.give_up(&TRUNCATED, "the capture ends");
    }
}
