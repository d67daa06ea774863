//! Each word as a frame, with its place in its transfer.

use crate::capture::{Capture, LineId, MILLISECOND, Nanos, Span};
use crate::layer::spi::{EXTRA_BITS, Word, WordReader, annotate_word};
use crate::protocol::{
    Annotations, Decoder, Description, ErrorKind, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Zoom,
};
use crate::text::counted;
use crate::units::push_digits;

pub const OUT_OF_STEP: ErrorKind = ErrorKind::new(
    1,
    "out-of-step",
    "Word out of step",
    "The capture began in the middle of a word. The bus is not at fault.",
);

/// Of a longer transfer that began before the capture, only so many at its end can be found out of step.
const MOST_WORDS_HELD: usize = 1 << 16;
/// A select may also be tied to its active level, so the words are not held through a longer pause.
const LONGEST_HOLD_NS: Nanos = 100 * MILLISECOND;

#[derive(Clone)]
pub struct SpiDecoder {
    reader: WordReader,
    /// The latest word waits for the next, in case bits are left over after it. So do all of a transfer that began
    /// before the capture.
    held: Vec<Frame<(Word, u8)>>,
    last_end_ns: Nanos,
    known_ns: Nanos,
}

impl SpiDecoder {
    pub fn new(reader: WordReader) -> Self {
        Self { reader, held: Vec::new(), last_end_ns: 0, known_ns: 0 }
    }

    /// The last one stays, as in any transfer.
    fn release_if_paused(&mut self, until_ns: Nanos, frames: &mut Frames<(Word, u8)>) {
        if self.held.len() > 1 && until_ns - self.last_end_ns > LONGEST_HOLD_NS {
            frames.extend(self.held.drain(..self.held.len() - 1));
        }
    }

    fn frame(&mut self, word: Word, errors: ErrorSet) -> Frame<(Word, u8)> {
        let span = Span::new(word.span().start_ns.max(self.last_end_ns.min(word.edges.start_ns)), word.span().end_ns);
        self.last_end_ns = span.end_ns;
        let line = self.reader.lines.data_lines().next().unwrap_or(self.reader.lines.clock);
        Frame { head: FrameHead { span, line, errors }, detail: (word, 0) }
    }
}

impl Decoder for SpiDecoder {
    /// With the number of bits that were left over after it.
    type Detail = (Word, u8);

    fn lines(&self) -> Vec<LineId> {
        self.reader.lines.data_lines().collect()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Self::Detail>) {
        while let Some(word) = self.reader.read(capture, ended) {
            let began_before_capture = self.reader.began_before_capture(&word, capture);
            self.release_if_paused(word.edges.start_ns, frames);
            let goes_on = self.held.last().is_some_and(|held| held.detail.0.transfer == word.transfer);
            if word.bit_count == self.reader.format.bits {
                let frame = self.frame(word, ErrorSet::default());
                if !began_before_capture || self.held.len() == MOST_WORDS_HELD {
                    frames.extend(self.held.drain(..));
                }
                self.held.push(frame);
            } else if goes_on || began_before_capture {
                for held in &mut self.held {
                    held.head.errors.add(if began_before_capture { &OUT_OF_STEP } else { &EXTRA_BITS });
                    held.detail.1 = word.bit_count;
                }
            } else {
                let frame = Frame { detail: (word, word.bit_count), ..self.frame(word, ErrorSet::of(&EXTRA_BITS)) };
                frames.extend(self.held.drain(..));
                self.held.push(frame);
            }
        }
        self.release_if_paused(self.reader.begun().map_or(capture.end_ns, |word| word.edges.start_ns), frames);
        if ended || self.reader.is_between_transfers(capture) {
            frames.extend(self.held.drain(..));
        }
        if ended && let Some(word) = self.reader.begun() {
            frames.push(self.frame(word, ErrorSet::of(&TRUNCATED)));
        }
        self.known_ns = self.reader.known_ns(capture);
    }

    fn settled_ns(&self) -> Nanos {
        self.held
            .first()
            .map(|held| held.head.span.start_ns)
            .or(self.reader.begun().map(|word| word.span().start_ns))
            .unwrap_or(self.known_ns)
    }

    fn summarize(&self, _head: &FrameHead, (word, _): &Self::Detail, out: &mut String) {
        let mut separator = "";
        for (side, name) in
            ["MOSI ", "MISO "].into_iter().enumerate().filter(|(side, _)| self.reader.lines.data[*side].is_some())
        {
            out.extend([std::mem::replace(&mut separator, ", "), name]);
            push_digits::<16>(out, word.values[side], self.reader.format.bits.div_ceil(4).into());
        }
        for (name, number) in [(" (transfer ", word.transfer), (", word ", word.index)] {
            out.push_str(name);
            push_digits::<10>(out, number.into(), 1);
        }
        out.push(')');
    }

    fn describe(&self, head: &FrameHead, &(word, extra_bits): &Self::Detail) -> Description {
        let format = self.reader.format;
        let values = [0, 1].map(|side| self.reader.lines.data[side].map(|_| word.values[side]));
        let mut description = Description {
            brief: format.text(values[0].or(values[1]).unwrap_or(0)),
            bytes: values[0].map_or(Vec::new(), |value| format.bytes_of(value).collect()),
            message: values[0].map(|value| format.text(value)),
            continues_message: word.index > 0,
            ..Description::default()
        };
        self.summarize(head, &(word, extra_bits), &mut description.summary);
        for (key, value) in ["mosi", "miso"].into_iter().zip(values) {
            description.field_shown(
                key,
                value,
                value.map_or("no line".to_owned(), |value| format!("0x{} = {value}", format.text(value))),
            );
        }
        description.field("transfer", word.transfer);
        description.field("index", word.index);
        if head.errors.contains(&EXTRA_BITS) {
            description.finding(
                &EXTRA_BITS,
                format!("The transfer ends with {}, and a word needs {}.", counted(extra_bits, "bit"), format.bits),
            );
        }
        if head.errors.contains(&OUT_OF_STEP) {
            let (left, skip) = (
                counted(extra_bits, "bit"),
                (format.skipped_bits + usize::from(extra_bits)) % usize::from(format.bits),
            );
            let text = format!(
                "This transfer began before the capture, and has {left} left over. Set skip={skip} to count from its end."
            );
            description.finding(&OUT_OF_STEP, text);
        }
        if head.errors.contains(&TRUNCATED) {
            description.finding(
                &TRUNCATED,
                format!("The capture ends after {} of this word.", counted(word.bit_count, "bit")),
            );
        }
        description
    }

    fn annotate(
        &self,
        head: &FrameHead,
        (word, _): &Self::Detail,
        capture: &Capture,
        _zoom: Zoom,
        out: &mut Annotations,
    ) {
        annotate_word(&self.reader, word, head.span, capture, out);
    }
}
