//! Incremental decoders. Live and stored captures pass through the same ones.

use super::{Annotations, Description, Frame, FrameHead, Zoom};
use crate::capture::{Capture, Chunks, LineId, Nanos};

pub trait Decoder: Clone + Send + 'static {
    /// What is stored with each frame. Keep it small: there may be millions.
    type Detail: Send + Sync;

    fn lines(&self) -> Vec<LineId>;

    /// Appends, in order of their start, the frames that the capture now holds in full.
    /// Once it has `ended`, that is all of them.
    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Vec<Frame<Self::Detail>>);

    /// No later frame starts before this. The decoder looks back from here by at most the settling time.
    fn settled_ns(&self) -> Nanos;

    fn describe(&self, head: &FrameHead, detail: &Self::Detail) -> Description;

    fn annotate(&self, head: &FrameHead, detail: &Self::Detail, capture: &Capture, zoom: Zoom, out: &mut Annotations);
}

/// A decoder with the details of its frames, whatever their type. Frames are numbered from 0 as they come.
pub trait FrameStore: Send {
    fn lines(&self) -> Vec<LineId>;

    /// The heads of the new frames.
    fn advance(&mut self, capture: &Capture, ended: bool) -> Vec<FrameHead>;

    /// The frames that would follow if the capture ended now. Their numbers hold until the next call of either.
    fn preview(&mut self, capture: &Capture) -> Vec<FrameHead>;

    fn settled_ns(&self) -> Nanos;

    fn describe(&self, head: &FrameHead, number: usize) -> Description;

    fn annotate(&self, head: &FrameHead, number: usize, capture: &Capture, zoom: Zoom, out: &mut Annotations);

    fn forget_before(&mut self, number: usize);
}

pub fn stored(decoder: impl Decoder) -> Box<dyn FrameStore> {
    Box::new(Store { decoder, details: Chunks::default(), previewed: Vec::new() })
}

struct Store<D: Decoder> {
    decoder: D,
    details: Chunks<D::Detail>,
    previewed: Vec<D::Detail>,
}

impl<D: Decoder> Store<D> {
    fn detail(&self, number: usize) -> Option<&D::Detail> {
        self.details.get(number).or_else(|| self.previewed.get(number.checked_sub(self.details.len())?))
    }
}

impl<D: Decoder> FrameStore for Store<D> {
    fn lines(&self) -> Vec<LineId> {
        self.decoder.lines()
    }

    fn advance(&mut self, capture: &Capture, ended: bool) -> Vec<FrameHead> {
        let mut frames = Vec::new();
        self.decoder.advance(capture, ended, &mut frames);
        self.previewed.clear();
        let heads = frames.iter().map(|frame| frame.head).collect();
        frames.into_iter().for_each(|frame| self.details.push(frame.detail));
        heads
    }

    fn preview(&mut self, capture: &Capture) -> Vec<FrameHead> {
        let mut frames = Vec::new();
        self.decoder.clone().advance(capture, true, &mut frames);
        let (heads, details) = frames.into_iter().map(|frame| (frame.head, frame.detail)).unzip();
        self.previewed = details;
        heads
    }

    fn settled_ns(&self) -> Nanos {
        self.decoder.settled_ns()
    }

    fn describe(&self, head: &FrameHead, number: usize) -> Description {
        self.detail(number).map(|detail| self.decoder.describe(head, detail)).unwrap_or_default()
    }

    fn annotate(&self, head: &FrameHead, number: usize, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        if let Some(detail) = self.detail(number) {
            self.decoder.annotate(head, detail, capture, zoom, out);
        }
    }

    fn forget_before(&mut self, number: usize) {
        self.details.forget_before(number);
    }
}
