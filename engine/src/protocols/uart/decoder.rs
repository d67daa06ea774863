//! Every character as a frame of its own.

use crate::capture::{Capture, Char, CharErrors, LineId, Nanos};
use crate::layer::chars::{BREAK, CharSource, FRAMING, PARITY, Reading, bits, char_errors};
use crate::protocol::{
    Annotations, Decoder, Description, ErrorKind, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Zoom,
};

pub const OUT_OF_STEP: ErrorKind = ErrorKind::new(
    0,
    "out-of-step",
    "Character out of step",
    "The capture began in the middle of a character. The bus is not at fault.",
);

#[derive(Clone)]
pub struct UartDecoder {
    source: CharSource,
    /// `None` until the capture is long enough to tell.
    out_of_step_until_ns: Option<Nanos>,
}

impl UartDecoder {
    pub fn new(source: CharSource) -> Self {
        Self { source, out_of_step_until_ns: None }
    }
}

impl Decoder for UartDecoder {
    type Detail = u16;

    fn lines(&self) -> Vec<LineId> {
        vec![self.source.line]
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<u16>) {
        self.out_of_step_until_ns =
            self.out_of_step_until_ns.or_else(|| self.source.out_of_step_until_ns(capture, ended));
        let Some(mut out_of_step_until_ns) = self.out_of_step_until_ns else { return };
        loop {
            let reading = self.source.read(capture, ended);
            let tail = self.source.take_tail();
            // The reader has found the step by itself.
            if tail.is_some() || matches!(reading, Reading::Char(Char { start_ns: 0, .. })) {
                (out_of_step_until_ns, self.out_of_step_until_ns) = (0, Some(0));
            }
            if let Some(span) = tail {
                frames.push(Frame {
                    head: FrameHead { span, line: self.source.line, errors: ErrorSet::of(&TRUNCATED) },
                    detail: 0,
                });
            }
            let (character, mut errors) = match reading {
                Reading::Char(character) => (character, ErrorSet::default()),
                Reading::Truncated(character) => (character, ErrorSet::of(&TRUNCATED)),
                Reading::Begun(_) | Reading::Idle => return,
            };
            char_errors(character.errors, &mut errors);
            errors.add_if(character.start_ns < out_of_step_until_ns, &OUT_OF_STEP);
            let head = FrameHead { span: character.span(), line: self.source.line, errors };
            frames.push(Frame { head, detail: character.value });
        }
    }

    fn settled_ns(&self) -> Nanos {
        self.source.settled_ns()
    }

    fn describe(&self, head: &FrameHead, &value: &u16) -> Description {
        let format = self.source.timing.format;
        let brief = format!("{value:02X}");
        let mut description = Description {
            summary: match char::from_u32(value.into()).filter(|c| c.is_ascii_graphic() || *c == ' ') {
                Some(letter) => format!("{brief} '{letter}'"),
                None => brief.clone(),
            },
            bytes: value.to_be_bytes()[usize::from(format.data_bits <= 8)..].to_vec(),
            message: Some(brief.clone()),
            brief,
            ..Description::default()
        };
        description.field_shown("value", value, format!("0x{value:02X} = {value}"));
        if head.errors.contains(&TRUNCATED) {
            description.summary = "incomplete character".to_owned();
            description.brief = "…".to_owned();
            let text = match head.span.start_ns {
                0 => "The capture begins inside this character, so its bits cannot be counted.",
                _ => "The capture ends before the stop bit.",
            };
            description.finding(&TRUNCATED, text);
        }
        if head.errors.contains(&OUT_OF_STEP) {
            description.finding(&OUT_OF_STEP, "A data bit was taken for a start bit, so this value was never sent.");
        }
        if head.errors.contains(&PARITY) {
            let right = u8::from(format.parity.bit_for(value) == Some(true));
            description.finding(
                &PARITY,
                format!("In {format} the parity bit of 0x{value:02X} is {right}, but it was {}.", 1 - right),
            );
        }
        if head.errors.contains(&BREAK) {
            description.summary = "break".to_owned();
            description.brief = "BRK".to_owned();
            description.finding(&BREAK, "The line stayed at 0 for a whole character, stop bit included.");
        } else if head.errors.contains(&FRAMING) {
            description.finding(&FRAMING, "The stop bit must be 1, but it was 0.");
        }
        description
    }

    fn annotate(&self, head: &FrameHead, &value: &u16, _capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        if zoom == Zoom::Bits && (head.span.start_ns > 0 || !head.errors.contains(&TRUNCATED)) {
            let has = |kind| head.errors.contains(kind);
            let errors = CharErrors { parity: has(&PARITY), framing: has(&FRAMING), is_break: has(&BREAK) };
            bits::annotate(&self.source, &Char::new(head.span, value, errors), out);
        }
    }
}
