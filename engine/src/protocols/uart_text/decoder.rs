//! Characters into lines of text.

use crate::capture::{Capture, Char, LineId, Nanos};
use crate::layer::chars::{
    BREAK, CharSource, FRAMING, PARITY, Reading, bits, char_errors, damage_sentence, raw_message,
};
use crate::protocol::{Annotations, Decoder, Description, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Zoom};
use crate::text::push_printable;
use std::fmt::Write;

const CR: u16 = 0x0D;
const LF: u16 = 0x0A;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub pause_ns: Nanos,
    pub most_chars: usize,
}

/// What ended a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum End {
    Cr,
    Lf,
    CrLf,
    LfCr,
    Pause,
    Length,
    Break,
    Capture,
}

#[derive(Clone)]
pub struct TextLine {
    values: Vec<u16>,
    end: End,
}

#[derive(Clone)]
pub struct TextDecoder {
    source: CharSource,
    limits: Limits,
    /// Its `end` is what it will be unless another character joins.
    open: Option<Frame<TextLine>>,
}

impl End {
    /// Its name in a record, and how many of the line's characters are no text.
    fn look(self) -> (&'static str, usize) {
        match self {
            Self::Cr => ("cr", 1),
            Self::Lf => ("lf", 1),
            Self::CrLf => ("crlf", 2),
            Self::LfCr => ("lfcr", 2),
            Self::Pause => ("pause", 0),
            Self::Length => ("length", 0),
            Self::Break => ("break", 1),
            Self::Capture => ("capture", 0),
        }
    }
}

impl TextDecoder {
    pub fn new(source: CharSource, limits: Limits) -> Self {
        Self { source, limits, open: None }
    }

    /// After this moment, no character joins the line.
    fn deadline_ns(&self, line: &Frame<TextLine>) -> Nanos {
        // Some firmware prints LF CR. That CR comes at once, so an ordinary LF is hardly held back.
        let wait_ns = if line.detail.end == End::Lf { 2 * self.source.timing.char_ns() } else { self.limits.pause_ns };
        line.head.span.end_ns + wait_ns
    }

    /// Gives out the open line if this character cannot join it.
    fn close_before(&mut self, character: &Char, frames: &mut Frames<TextLine>) {
        let Some(mut line) = self.open.take() else { return };
        let (value, length) = (character.value, line.detail.values.len());
        // A line does not end inside a UTF-8 sequence, and its line end does not count.
        let room = self.limits.most_chars + if value & 0x1C0 == 0x80 { 3 } else { 0 };
        let joins = match line.detail.end {
            _ if character.start_ns > self.deadline_ns(&line) => false,
            End::Cr => value == LF,
            End::Lf => value == CR,
            _ if length < room || value == CR || value == LF => true,
            _ => {
                line.detail.end = End::Length;
                false
            }
        };
        if joins { self.open = Some(line) } else { frames.push(line) }
    }

    fn add(&mut self, character: Char, frames: &mut Frames<TextLine>) {
        self.close_before(&character, frames);
        let mut line = self.open.take().unwrap_or(Frame {
            head: FrameHead { span: character.span(), line: self.source.line, errors: ErrorSet::default() },
            detail: TextLine { values: Vec::new(), end: End::Pause },
        });
        line.head.span.end_ns = character.end_ns();
        char_errors(character.errors, &mut line.head.errors);
        line.detail.values.push(character.value);
        line.detail.end = match (line.detail.end, character.value) {
            _ if character.errors.is_break => End::Break,
            (End::Cr, _) => End::CrLf,
            (End::Lf, _) => End::LfCr,
            (_, CR) => End::Cr,
            (_, LF) => End::Lf,
            _ => End::Pause,
        };
        if matches!(line.detail.end, End::CrLf | End::LfCr | End::Break) {
            frames.push(line)
        } else {
            self.open = Some(line)
        }
    }
}

/// Control characters and bytes that are no UTF-8 are shown as a `text` message spells them.
fn shown(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\x1B' => text.push_str(r"\e"),
                '\t' => text.push_str(r"\t"),
                _ if character.is_ascii_control() => _ = write!(text, "\\x{:02X}", u32::from(character)),
                _ => push_printable(&mut text, character),
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02X}");
        }
    }
    text
}

impl Decoder for TextDecoder {
    type Detail = TextLine;

    fn lines(&self) -> Vec<LineId> {
        vec![self.source.line]
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<TextLine>) {
        let known_ns = loop {
            match self.source.read(capture, ended) {
                Reading::Char(character) => self.add(character, frames),
                // Its value is not known, so it only shows that the line went on.
                Reading::Truncated(character) => break character.start_ns,
                Reading::Begun(_) | Reading::Idle => break self.source.settled_ns(),
            }
        };
        let Some(mut line) = self.open.take() else { return };
        if known_ns <= self.deadline_ns(&line) {
            if !ended {
                self.open = Some(line);
                return;
            }
            if line.detail.end == End::Pause {
                line.detail.end = End::Capture;
                // A dump has no times, so it cannot tell whether more was to come.
                line.head.errors.add_if(self.source.is_measured, &TRUNCATED);
            }
        }
        frames.push(line);
    }

    fn settled_ns(&self) -> Nanos {
        self.open.as_ref().map_or(self.source.settled_ns(), |line| line.head.span.start_ns)
    }

    fn describe(&self, head: &FrameHead, line: &TextLine) -> Description {
        let (end_name, end_length) = line.end.look();
        let low_bytes: Vec<u8> = line.values.iter().map(|&value| value as u8).collect();
        let text = &low_bytes[..low_bytes.len() - end_length];
        let mut description = Description { summary: shown(text), ..Description::default() };
        if self.source.timing.format.data_bits > 8 {
            description.bytes = line.values.iter().flat_map(|value| value.to_be_bytes()).collect();
        } else {
            (description.message, description.bytes) = (Some(raw_message(&low_bytes)), low_bytes.clone());
        }
        if text.is_empty() {
            description.summary = if line.end == End::Break { "(break)" } else { "(empty line)" }.to_owned();
        }
        description.brief = description.summary.chars().take(6).collect();
        description.field("text", String::from_utf8_lossy(text));
        description.field("end", end_name);
        for kind in [&PARITY, &FRAMING, &BREAK] {
            if head.errors.contains(kind) {
                description.finding(kind, damage_sentence(kind));
            }
        }
        if head.errors.contains(&TRUNCATED) {
            description.finding(&TRUNCATED, "The capture ends before this line does.");
        }
        description
    }

    fn annotate(&self, head: &FrameHead, _line: &TextLine, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        bits::annotate_all(&self.source, &self.source.chars_in(capture, head.span), zoom, out);
    }
}
