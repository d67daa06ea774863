//! Words into transfers.

use crate::capture::{Capture, LineId, Nanos, Span};
use crate::layer::spi::{EXTRA_BITS, Word, WordReader, annotate_word};
use crate::protocol::{Annotations, Decoder, Description, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Zoom};
use crate::text::counted;

/// A select that never ends must not keep a live capture from letting go. The transfer goes on in the next record.
const MOST_WORDS: usize = 1 << 20;
/// Enough for a command and its address.
const WORDS_IN_SUMMARY: usize = 8;

#[derive(Clone)]
pub struct Transfer {
    /// On MOSI and on MISO, each word in whole bytes.
    bytes: [Vec<u8>; 2],
    word_count: usize,
    /// The clock edge that reads its first bit.
    first_edge_ns: Nanos,
    number: u32,
    is_continued: bool,
    extra_bits: u8,
    began_before_capture: bool,
}

#[derive(Clone)]
pub struct TransferDecoder {
    reader: WordReader,
    open: Option<Frame<Transfer>>,
    last_end_ns: Nanos,
    known_ns: Nanos,
}

impl TransferDecoder {
    pub fn new(reader: WordReader) -> Self {
        Self { reader, open: None, last_end_ns: 0, known_ns: 0 }
    }

    fn close(&mut self, frames: &mut Frames<Transfer>) {
        let Some(mut transfer) = self.open.take() else { return };
        self.last_end_ns = transfer.head.span.end_ns;
        if transfer.detail.began_before_capture {
            transfer.head.errors.add(&TRUNCATED);
        }
        // Bits are missing from a transfer that the capture cuts, which is not the fault of the bus.
        if transfer.detail.extra_bits > 0 && !transfer.head.errors.contains(&TRUNCATED) {
            transfer.head.errors.add(&EXTRA_BITS);
        }
        frames.push(transfer);
    }

    fn add(&mut self, word: Word, capture: &Capture, frames: &mut Frames<Transfer>) {
        let is_over =
            |open: &Frame<Transfer>| open.detail.number != word.transfer || open.detail.word_count == MOST_WORDS;
        if self.open.as_ref().is_some_and(is_over) {
            self.close(frames);
        }
        let (reader, span) = (&self.reader, word.span());
        let open = self.open.get_or_insert_with(|| Frame {
            head: FrameHead {
                span: Span::new(span.start_ns.max(self.last_end_ns.min(word.edges.start_ns)), span.end_ns),
                line: reader.lines.data_lines().next().unwrap_or(reader.lines.clock),
                errors: ErrorSet::default(),
            },
            detail: Transfer {
                bytes: Default::default(),
                word_count: 0,
                first_edge_ns: word.edges.start_ns,
                number: word.transfer,
                is_continued: word.index > 0,
                extra_bits: 0,
                began_before_capture: reader.began_before_capture(&word, capture),
            },
        });
        open.head.span.end_ns = span.end_ns;
        if word.bit_count < reader.format.bits {
            open.detail.extra_bits = word.bit_count;
            return;
        }
        open.detail.word_count += 1;
        for side in 0..2 {
            if reader.lines.data[side].is_some() {
                open.detail.bytes[side].extend(reader.format.bytes_of(word.values[side]));
            }
        }
    }

    /// 0 on a side that has no line.
    fn word(&self, transfer: &Transfer, side: usize, index: usize) -> u64 {
        let width = usize::from(self.reader.format.bits.div_ceil(8));
        let bytes = transfer.bytes[side].get(index * width..(index + 1) * width).unwrap_or_default();
        bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }

    fn words_text(&self, transfer: &Transfer, side: usize, most: usize) -> String {
        let text = |index| self.reader.format.text(self.word(transfer, side, index));
        (0..transfer.word_count.min(most)).map(text).collect::<Vec<_>>().join(" ")
    }
}

impl Decoder for TransferDecoder {
    type Detail = Transfer;

    fn lines(&self) -> Vec<LineId> {
        self.reader.lines.data_lines().collect()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Transfer>) {
        while let Some(word) = self.reader.read(capture, ended) {
            self.add(word, capture, frames);
        }
        self.known_ns = self.reader.known_ns(capture);
        let begun = self.reader.begun();
        let is_next_begun =
            begun.zip(self.open.as_ref()).is_some_and(|(word, open)| word.transfer != open.detail.number);
        if is_next_begun || self.reader.has_transfer_ended(capture) {
            self.close(frames);
        }
        if !ended {
            return;
        }
        if let Some(word) = begun {
            self.add(word, capture, frames);
        }
        if let Some(open) = &mut self.open {
            open.head.errors.add_if(begun.is_some() || self.reader.lines.select.is_some(), &TRUNCATED);
        }
        self.close(frames);
    }

    fn settled_ns(&self) -> Nanos {
        match (&self.open, self.reader.begun()) {
            (Some(open), _) => open.head.span.start_ns,
            (None, Some(word)) => word.span().start_ns,
            (None, None) => self.known_ns,
        }
    }

    fn summarize(&self, _head: &FrameHead, transfer: &Transfer, out: &mut String) {
        let noun = if self.reader.format.bits == 8 { "byte" } else { "word" };
        out.push_str(&counted(transfer.word_count, noun));
        let more = if transfer.word_count > WORDS_IN_SUMMARY { " …" } else { "" };
        for (side, name) in ["MOSI", "MISO"].into_iter().enumerate() {
            if !transfer.bytes[side].is_empty() {
                out.push_str(&format!(", {name} {}{more}", self.words_text(transfer, side, WORDS_IN_SUMMARY)));
            }
        }
    }

    fn describe(&self, head: &FrameHead, transfer: &Transfer) -> Description {
        let has_mosi = !transfer.bytes[0].is_empty();
        let mut description = Description {
            brief: self.words_text(transfer, usize::from(!has_mosi), 2)
                + if transfer.word_count > 2 { " …" } else { "" },
            bytes: transfer.bytes[0].clone(),
            message: has_mosi.then(|| self.words_text(transfer, 0, usize::MAX)),
            continues_message: transfer.is_continued,
            ..Description::default()
        };
        self.summarize(head, transfer, &mut description.summary);
        for (side, key) in ["mosi_bytes", "miso_bytes"].into_iter().enumerate() {
            match self.reader.lines.data[side] {
                Some(_) => description.field_bytes(key, &transfer.bytes[side]),
                None => description.field_shown(key, None::<String>, "no line"),
            }
        }
        description.field("words", transfer.word_count);
        description.field("transfer", transfer.number);
        description.field("continued", transfer.is_continued);
        if head.errors.contains(&EXTRA_BITS) {
            let (left, needed) = (counted(transfer.extra_bits, "bit"), self.reader.format.bits);
            description.finding(&EXTRA_BITS, format!("The transfer ends with {left}, and a word needs {needed}."));
        }
        if transfer.began_before_capture {
            description.finding(
                &TRUNCATED,
                "The slave was selected when the capture began, so bits may be missing and the words shifted.",
            );
        } else if head.errors.contains(&TRUNCATED) {
            description.finding(&TRUNCATED, "The capture ends before the transfer does.");
        }
        description
    }

    fn annotate(&self, head: &FrameHead, transfer: &Transfer, capture: &Capture, _zoom: Zoom, out: &mut Annotations) {
        let Some(clock) = capture.line(self.reader.lines.clock).edges() else { return };
        let (visible, bits) = (out.visible.unwrap_or(head.span), self.reader.format.bits);
        // Every second clock edge reads a bit, so a word's edges are found by counting.
        let (first_edge, word_edges) = (clock.count_until(transfer.first_edge_ns - 1), 2 * usize::from(bits));
        let word_at = |at_ns| clock.count_until(at_ns).saturating_sub(first_edge) / word_edges;
        let shown = word_at(visible.start_ns).saturating_sub(1)..(word_at(visible.end_ns) + 2).min(transfer.word_count);
        if shown.len() as Nanos * out.least_ns > visible.length_ns().min(head.span.length_ns()) {
            return;
        }
        for index in shown {
            let edge_ns = |place: usize| clock.time_ns(first_edge + index * word_edges + place);
            let (Some(start_ns), Some(end_ns)) = (edge_ns(0), edge_ns(word_edges - 2)) else { continue };
            let word = Word {
                edges: Span::new(start_ns, end_ns),
                values: [0, 1].map(|side| self.word(transfer, side, index)),
                bit_count: bits,
                transfer: transfer.number,
                index: index as u32,
            };
            annotate_word(&self.reader, &word, word.span(), capture, out);
        }
    }
}
