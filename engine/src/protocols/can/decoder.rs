//! Every frame, error frame and overload frame as a record of its own.

use super::explain;
use super::stored::Stored;
use crate::capture::{Capture, LineId, Nanos};
use crate::layer::can::CanSource;
use crate::protocol::{Annotations, Decoder, Description, Frame, FrameHead, Frames, SamplePoint, Zoom};

#[derive(Clone)]
pub struct CanDecoder {
    pub source: CanSource,
    pub inverted: bool,
}

impl Decoder for CanDecoder {
    type Detail = Stored;

    fn lines(&self) -> Vec<LineId> {
        vec![self.source.line]
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Stored>) {
        while let Some(Frame { head, detail }) = self.source.read(capture, ended) {
            frames.push(Frame { head, detail: Stored::new(detail, self.source.usual_phase()) });
        }
    }

    fn settled_ns(&self) -> Nanos {
        self.source.settled_ns()
    }

    fn describe(&self, head: &FrameHead, stored: &Stored) -> Description {
        explain::describe(head, &stored.detail(None))
    }

    fn annotate(&self, head: &FrameHead, stored: &Stored, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        let reading = stored.detail(self.source.usual_phase());
        let (bits, end_ns) = self.source.bits(capture, head, &reading).unwrap_or_default();
        explain::annotate(head, &reading, &bits, end_ns, zoom, out);
        if zoom == Zoom::Bits && self.source.is_measured() {
            for bit in &bits {
                out.samples.push(SamplePoint {
                    line: head.line,
                    at_ns: bit.sample_ns,
                    high: bit.high != self.inverted,
                });
            }
        }
    }
}
