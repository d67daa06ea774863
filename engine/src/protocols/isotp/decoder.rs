//! Sorts the frames of a bus into the messages of one connection.

use super::errors::{FLOW_CONTROL, FORMAT, SEQUENCE};
use super::explain;
use super::pdu::Pdu;
use super::reassembly::{Detail, Reassembly, SegmentKind};
use super::settings::Settings;
use crate::capture::{CanFrame, Capture, LineId, Nanos};
use crate::layer::can::CanMerge;
use crate::protocol::{Annotations, Decoder, Description, ErrorKind, Frame, FrameHead, Frames, TRUNCATED, Zoom};
use std::cmp::Reverse;
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct IsoTpDecoder {
    bus: CanMerge,
    settings: Settings,
    /// By side.
    open: [Option<Reassembly>; 2],
    /// These wait for an open message of the other side that began before them.
    finished: Vec<Frame<Detail>>,
    /// By side: its last frame, if nobody acknowledged that.
    unacknowledged: [Option<CanFrame>; 2],
    /// The capture has shown more than the rest of a message.
    has_begun: bool,
    known_ns: Nanos,
}

impl IsoTpDecoder {
    pub fn new(bus: CanMerge, settings: Settings) -> Self {
        Self {
            bus,
            settings,
            open: Default::default(),
            finished: Vec::new(),
            unacknowledged: Default::default(),
            has_begun: false,
            known_ns: 0,
        }
    }

    fn close(&mut self, side: usize, reason: impl FnOnce(&mut Reassembly)) {
        if let Some(mut message) = self.open[side].take() {
            reason(&mut message);
            self.finished.push(message.frame);
        }
    }

    fn wait_until(&mut self, at_ns: Nanos) {
        let timeout_ns = self.settings.timeout_ns;
        for side in 0..2 {
            if self.open[side].as_ref().is_some_and(|message| at_ns - message.span().end_ns > timeout_ns) {
                self.close(side, |message| message.time_out(timeout_ns));
            }
        }
    }

    /// The error of a frame that belongs to no message. Near the start, that message may lie before the capture.
    fn stray_error(&self, head: &FrameHead, otherwise: &'static ErrorKind) -> &'static ErrorKind {
        if !self.has_begun && head.span.start_ns <= self.settings.timeout_ns { &TRUNCATED } else { otherwise }
    }

    fn take(&mut self, side: usize, head: FrameHead, frame: &CanFrame) {
        let pdu = Pdu::read(&frame.data);
        self.has_begun |= !matches!(pdu, Pdu::Consecutive { .. } | Pdu::FlowControl(_));
        match pdu {
            Pdu::Single(payload) => {
                self.close(side, Reassembly::interrupt);
                self.finished
                    .push(Reassembly::new(side, head, SegmentKind::Single, payload, Some(payload.len())).frame);
            }
            Pdu::First { length, data } => {
                self.close(side, Reassembly::interrupt);
                let message = Reassembly::new(side, head, SegmentKind::First, data, Some(length));
                self.open[side] = Some(message.with_frame_bytes(frame.data.len()));
            }
            Pdu::Consecutive { number, data } => {
                let Some(message) = &mut self.open[side] else {
                    let mut stray = Reassembly::new(side, head, SegmentKind::Consecutive(number), &[], None);
                    stray.blame(
                        self.stray_error(&head, &SEQUENCE),
                        "Consecutive frames came, and the capture has no valid first frame for them.",
                    );
                    self.open[side] = Some(stray);
                    return;
                };
                if message.take_consecutive(
                    head,
                    number,
                    data,
                    self.bus.is_measured().then(|| self.settings.link.rates.bit_ns()),
                ) {
                    self.close(side, |_| ());
                }
            }
            Pdu::FlowControl(flow) => {
                let Some(message) = &mut self.open[1 - side] else {
                    let mut stray = Reassembly::new(side, head, SegmentKind::FlowControl(flow), &[], None);
                    stray.blame(
                        self.stray_error(&head, &FLOW_CONTROL),
                        "Flow control came, and the capture has no valid first frame for it.",
                    );
                    self.finished.push(stray.frame);
                    return;
                };
                if message.take_flow(head, flow, self.settings.timeout_ns) {
                    self.close(1 - side, |_| ());
                }
            }
            // A receiver ignores it, so a message under way goes on.
            Pdu::Invalid(reason) => {
                let mut stray = Reassembly::new(side, head, SegmentKind::Invalid, &frame.data, None);
                stray.blame(&FORMAT, reason);
                self.finished.push(stray.frame);
            }
        }
    }

    fn give_out(&mut self, frames: &mut Frames<Detail>) {
        let open_ns = self.open.iter().flatten().map(|message| message.span().start_ns).min().unwrap_or(Nanos::MAX);
        self.finished.sort_by_key(|frame| frame.head.span.start_ns);
        let count = self.finished.partition_point(|frame| frame.head.span.start_ns < open_ns);
        frames.extend(self.finished.drain(..count));
    }
}

/// The identifiers of the frames that look like ISO-TP, the commonest first.
pub fn identifiers_in(buses: Vec<CanMerge>, capture: &Capture) -> Vec<String> {
    /// Enough to meet every connection that is in regular use.
    const MOST_FRAMES: usize = 100_000;
    let mut counts: BTreeMap<String, (usize, bool)> = BTreeMap::new();
    for mut bus in buses {
        for _ in 0..MOST_FRAMES {
            let Some(Frame { head, detail }) = bus.next(capture, true).1 else { break };
            let Some(frame) = detail.taken(head.errors) else { continue };
            let (count, is_other) = counts.entry(frame.id_text()).or_default();
            *count += 1;
            *is_other |= matches!(Pdu::read(&frame.data), Pdu::Invalid(_));
        }
    }
    let mut found: Vec<_> = counts.into_iter().filter(|(_, (_, is_other))| !is_other).collect();
    found.sort_by_key(|(_, (count, _))| Reverse(*count));
    found.into_iter().map(|(text, _)| text).collect()
}

impl Decoder for IsoTpDecoder {
    type Detail = Detail;

    fn lines(&self) -> Vec<LineId> {
        self.bus.lines()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Detail>) {
        loop {
            let (known_ns, next) = self.bus.next(capture, ended);
            self.known_ns = known_ns;
            self.wait_until(known_ns);
            let Some(Frame { head, detail }) = next else { break };
            // A frame that the bus destroyed is sent again, and no receiver has seen it.
            let Some(frame) = detail.taken(head.errors) else { continue };
            let Some(side) = self.settings.side_of(frame) else { continue };
            // A controller repeats a frame that nobody acknowledges.
            let is_repeated = self.unacknowledged[side].take().as_ref() == Some(frame);
            if !head.errors.is_empty() {
                self.unacknowledged[side] = Some(frame.clone());
            }
            if !is_repeated {
                self.take(side, head, frame);
            }
        }
        if ended {
            self.close(0, Reassembly::cut);
            self.close(1, Reassembly::cut);
        }
        self.give_out(frames);
    }

    fn settled_ns(&self) -> Nanos {
        self.open.iter().flatten().map(|message| message.span().start_ns).fold(self.known_ns, Nanos::min)
    }

    fn describe(&self, _head: &FrameHead, detail: &Detail) -> Description {
        explain::describe(detail, &self.settings)
    }

    fn annotate(&self, _head: &FrameHead, detail: &Detail, _capture: &Capture, _zoom: Zoom, out: &mut Annotations) {
        explain::annotate(detail, out);
    }
}
