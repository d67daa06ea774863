//! Frames of single characters, or of whole lines, as the rows of a terminal.

use super::{Analysis, Entry};
use crate::capture::{LineId, MILLISECOND, Nanos};
use crate::protocol::Layer;
use crate::text::push_printable;
use std::fmt::Write;

const TEXT_ROW_CHARS: usize = 80;
const HEX_ROW_CHARS: usize = 16;
/// After this long, the other side's talking means that a row is over.
const TURN_PAUSE_NS: Nanos = 100 * MILLISECOND;

#[derive(Clone, Debug)]
pub struct TranscriptRow {
    pub line: LineId,
    pub start_ns: Nanos,
    end_ns: Nanos,
    is_hex: bool,
    /// The indices of its frames.
    frames: Vec<u32>,
    last_value: u16,
}

/// Each line fills a row of its own, so that an echo does not cut the text into single letters.
#[derive(Debug, Default)]
pub struct Transcript {
    is_hex: bool,
    next_frame: usize,
    rows: Vec<TranscriptRow>,
    /// For each line that has spoken, the index of its last row.
    last_rows: Vec<(LineId, usize)>,
}

fn values_of(analysis: &Analysis, entry: &Entry) -> Vec<u16> {
    let bytes = analysis.describe(entry).bytes;
    if analysis.protocol_of(entry).shows(Layer::Chars) {
        return vec![bytes.iter().fold(0, |value, &byte| value << 8 | u16::from(byte))];
    }
    bytes.into_iter().map(u16::from).collect()
}

impl Transcript {
    pub fn new(is_hex: bool, first_frame: usize) -> Self {
        Self { is_hex, next_frame: first_frame, ..Self::default() }
    }

    pub fn rows(&self) -> &[TranscriptRow] {
        &self.rows
    }

    /// Adds the frames that have been finished since the last call.
    pub fn extend(&mut self, analysis: &Analysis) {
        for frame in self.next_frame..analysis.finished_count() {
            let Some(entry) = analysis.get(frame) else { continue };
            let (head, protocol) = (entry.head, analysis.protocol_of(entry));
            let is_char = protocol.shows(Layer::Chars);
            // Beside a decoder of characters or lines, another one would show the same data twice.
            let is_text =
                protocol.below.is_some_and(|below| below.shows(Layer::Chars)) && !analysis.shows(Layer::Chars);
            if !is_char && !is_text {
                continue;
            }
            let value = values_of(analysis, entry).pop().unwrap_or(0);
            let last = self.last_rows.iter().find(|(line, _)| *line == head.line).map(|&(_, index)| index);
            let goes_on = |&index: &usize| {
                let row = &self.rows[index];
                let was_overtaken = index + 1 < self.rows.len() && head.span.start_ns - row.end_ns > TURN_PAUSE_NS;
                is_char && !was_overtaken && row.has_room_for(value)
            };
            let index = last.filter(goes_on).unwrap_or(self.rows.len());
            if index == self.rows.len() {
                let (line, start_ns) = (head.line, head.span.start_ns);
                self.rows.push(TranscriptRow {
                    line,
                    start_ns,
                    end_ns: start_ns,
                    is_hex: self.is_hex,
                    frames: Vec::new(),
                    last_value: 0,
                });
                self.last_rows.retain(|(other, _)| *other != line);
                self.last_rows.push((line, index));
            }
            let row = &mut self.rows[index];
            row.frames.push(frame as u32);
            (row.end_ns, row.last_value) = (head.span.end_ns, value);
        }
        self.next_frame = self.next_frame.max(analysis.finished_count());
    }
}

impl TranscriptRow {
    fn has_room_for(&self, value: u16) -> bool {
        match self.last_value {
            _ if self.is_hex => self.frames.len() < HEX_ROW_CHARS,
            0x0A => false,
            0x0D => value == 0x0A,
            // A row does not end inside a UTF-8 sequence.
            _ => self.frames.len() < TEXT_ROW_CHARS + if value & 0xC0 == 0x80 { 3 } else { 0 },
        }
    }

    /// What is not text is shown as an escape, and a damaged character is followed by its errors.
    pub fn text(&self, analysis: &Analysis) -> String {
        let (mut text, mut pending) = (String::new(), Vec::new());
        for entry in self.frames.iter().filter_map(|&frame| analysis.get(frame as usize)) {
            for value in values_of(analysis, entry) {
                match u8::try_from(value) {
                    Ok(byte) if !self.is_hex => pending.push(byte),
                    _ => {
                        write_bytes(&mut text, &mut pending);
                        let _ = write!(text, "{value:02X} ");
                    }
                }
            }
            for kind in analysis.errors_of(entry) {
                write_bytes(&mut text, &mut pending);
                let _ = write!(text, "<{}>", kind.code);
            }
        }
        write_bytes(&mut text, &mut pending);
        text.truncate(if self.is_hex { text.trim_end().len() } else { text.len() });
        text
    }
}

fn write_bytes(text: &mut String, bytes: &mut Vec<u8>) {
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match u8::try_from(character) {
                Ok(byte) if byte.is_ascii_control() => text.extend(byte.escape_ascii().map(char::from)),
                _ => push_printable(text, character),
            }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    bytes.clear();
}
