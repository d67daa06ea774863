//! Incremental decoders. Live and stored captures pass through the same ones.

use super::{Annotations, Description, Frame, FrameHead, Zoom};
use crate::capture::{Capture, Chunks, LineId, Nanos};

/// Where a decoder puts its frames. Their details go straight to where they stay.
pub struct Frames<Detail> {
    heads: Chunks<FrameHead>,
    details: Chunks<Detail>,
}

impl<Detail> Default for Frames<Detail> {
    fn default() -> Self {
        Self { heads: Chunks::default(), details: Chunks::default() }
    }
}

impl<Detail> Frames<Detail> {
    pub fn push(&mut self, frame: Frame<Detail>) {
        self.heads.push(frame.head);
        self.details.push(frame.detail);
    }

    pub fn details(&self) -> impl Iterator<Item = &Detail> {
        self.details.iter_from(0)
    }

    pub fn extend(&mut self, frames: impl IntoIterator<Item = Frame<Detail>>) {
        for frame in frames {
            self.push(frame);
        }
    }
}

/// Turns what a capture holds into frames, a little at a time.
///
/// It is called in this order:
///
/// 1. [`Decoder::advance`] whenever the capture has grown, be it only by silence. It must give the same frames
///    however the capture is split.
/// 2. [`Decoder::settled_ns`] after each of those. The capture may then forget what lies more than
///    [`super::Timescale::settle_ns`] before that moment, so a decoder must not hold a frame open for ever.
/// 3. [`Decoder::advance`] with `ended`, once, and last. To show frames that are under way, that is also done on a clone.
///
/// The other methods may be called at any time, for any frame that it has given.
pub trait Decoder: Clone + Send + Sync + 'static {
    /// What is stored with each frame. Keep it small: there may be millions.
    type Detail: Send + Sync;

    fn lines(&self) -> Vec<LineId>;

    /// Appends, in order of their start, the frames that the capture now holds in full.
    /// Once it has `ended`, that is all of them.
    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Self::Detail>);

    /// No later frame starts before this. The decoder looks back from here by at most the settling time.
    fn settled_ns(&self) -> Nanos;

    fn describe(&self, head: &FrameHead, detail: &Self::Detail) -> Description;

    /// Worth a quicker way where frames are small and many.
    fn summarize(&self, head: &FrameHead, detail: &Self::Detail, out: &mut String) {
        out.push_str(&self.describe(head, detail).summary);
    }

    fn annotate(&self, head: &FrameHead, detail: &Self::Detail, capture: &Capture, zoom: Zoom, out: &mut Annotations);
}

/// A decoder with the details of its frames, whatever their type. Frames are numbered from 0 as they come.
pub trait FrameStore: Send + Sync {
    fn lines(&self) -> Vec<LineId>;

    fn advance(&mut self, capture: &Capture, ended: bool);

    /// Those of the finished frames, until their reader forgets them.
    fn heads(&self) -> &Chunks<FrameHead>;

    fn forget_heads_before(&mut self, number: usize);

    /// The frames that would follow if the capture ended now. Their numbers hold until the next call of either.
    fn preview(&mut self, capture: &Capture) -> Vec<FrameHead>;

    fn settled_ns(&self) -> Nanos;

    fn describe(&self, head: &FrameHead, number: usize) -> Description;

    fn annotate(&self, head: &FrameHead, number: usize, capture: &Capture, zoom: Zoom, out: &mut Annotations);

    fn summarize(&self, head: &FrameHead, number: usize, out: &mut String);

    fn forget_before(&mut self, number: usize);
}

pub fn stored(decoder: impl Decoder) -> Box<dyn FrameStore> {
    Box::new(Store { decoder, finished: Frames::default(), previewed: Frames::default() })
}

struct Store<D: Decoder> {
    decoder: D,
    finished: Frames<D::Detail>,
    previewed: Frames<D::Detail>,
}

impl<D: Decoder> Store<D> {
    fn detail(&self, number: usize) -> Option<&D::Detail> {
        self.finished
            .details
            .get(number)
            .or_else(|| self.previewed.details.get(number.checked_sub(self.finished.details.len())?))
    }
}

impl<D: Decoder> FrameStore for Store<D> {
    fn lines(&self) -> Vec<LineId> {
        self.decoder.lines()
    }

    fn advance(&mut self, capture: &Capture, ended: bool) {
        self.decoder.advance(capture, ended, &mut self.finished);
        self.previewed = Frames::default();
    }

    fn heads(&self) -> &Chunks<FrameHead> {
        &self.finished.heads
    }

    fn forget_heads_before(&mut self, number: usize) {
        self.finished.heads.forget_before(number);
    }

    fn preview(&mut self, capture: &Capture) -> Vec<FrameHead> {
        self.previewed = Frames::default();
        self.decoder.clone().advance(capture, true, &mut self.previewed);
        self.previewed.heads.iter_from(0).copied().collect()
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

    fn summarize(&self, head: &FrameHead, number: usize, out: &mut String) {
        if let Some(detail) = self.detail(number) {
            self.decoder.summarize(head, detail, out);
        }
    }

    fn forget_before(&mut self, number: usize) {
        self.finished.details.forget_before(number);
    }
}
