//! The break and the bytes of a frame on the diagram.

use super::errors::{CHECKSUM, LENGTH, PARITY, RATE, SHORT_BREAK, SYNC};
use super::frame;
use super::record::{Kind, Record};
use crate::capture::{Char, Span};
use crate::layer::chars::{CharSource, bits};
use crate::protocol::{Annotations, ErrorKind, FrameHead, Row, Tone, Zoom};

pub const ID_BITS: [&str; 8] = ["ID0", "ID1", "ID2", "ID3", "ID4", "ID5", "P0", "P1"];

fn field(head: &FrameHead, span: Span, tone: Tone, spoilers: &[&ErrorKind], texts: [String; 2], out: &mut Annotations) {
    if spoilers.iter().any(|kind| head.errors.contains(kind)) {
        out.field(head.line, span, Tone::Bad, texts.map(|text| format!("!{text}")));
    } else {
        out.field(head.line, span, tone, texts);
    }
}

/// The bits of the identifier have names of their own, and its parity bits can be wrong.
fn annotate_id_bits(source: &CharSource, character: &Char, out: &mut Annotations) {
    let mut plain = Annotations::default();
    bits::annotate(source, character, &mut plain);
    out.samples.append(&mut plain.samples);
    let pid = character.value as u8;
    for (place, label) in plain.labels.into_iter().filter(|label| label.row == Row::Bits).enumerate() {
        let Some(bit) = place.checked_sub(1).filter(|&bit| bit < 8) else {
            out.labels.push(label);
            continue;
        };
        let is_wrong = (frame::protected(pid) ^ pid) >> bit & 1 == 1;
        let tone = if is_wrong {
            Tone::Bad
        } else if bit < 6 {
            Tone::Data
        } else {
            Tone::Check
        };
        out.bit(source.line, label.span, tone, [ID_BITS[bit]; 2], pid >> bit & 1 == 1);
    }
}

/// `source` has the frame's own rate, and `chars` are its bytes.
pub fn annotate(
    head: &FrameHead,
    record: &Record,
    source: &CharSource,
    chars: &[Char],
    zoom: Zoom,
    out: &mut Annotations,
) {
    match record.kind {
        Kind::WakeUp => return out.field(head.line, head.span, Tone::Framing, ["wake-up", "W"]),
        Kind::Stray => return bits::annotate_all(source, chars, zoom, out),
        Kind::Frame => {}
    }
    let until_ns = chars
        .first()
        .map_or(head.span.end_ns, |first| first.start_ns)
        .min(head.span.start_ns + source.timing.char_ns());
    let span = Span::new(head.span.start_ns, record.break_ns.map_or(until_ns, |low_ns| head.span.start_ns + low_ns));
    let length = record.break_bits(source.timing.baud).map_or(String::new(), |bits| format!(" of {bits:.1} bits"));
    field(head, span, Tone::Framing, &[&SHORT_BREAK], [format!("break{length}"), "break".to_owned()], out);
    for (index, character) in chars.iter().enumerate() {
        let (value, is_checksum) = (character.value, index + 1 == record.bytes.len() && record.response().1.is_some());
        let (tone, spoilers, long): (_, &[&ErrorKind], _) = match index {
            0 => (
                Tone::Framing,
                &[&SYNC, &RATE],
                record.baud.map_or("sync".to_owned(), |baud| format!("sync, {baud} baud")),
            ),
            _ if record.pid().is_none() => (Tone::Framing, &[], format!("{value:02X}")),
            1 => (Tone::Check, &[&PARITY], format!("ID 0x{:02X}, PID {value:02X}", value & 0x3F)),
            _ if is_checksum || (record.bytes.len() == 3 && !record.is_cut) => {
                (Tone::Check, &[&CHECKSUM, &LENGTH], format!("checksum {value:02X}"))
            }
            _ => (Tone::Data, &[], format!("data {value:02X}")),
        };
        let is_id = index == 1 && record.pid().is_some();
        let short = match index {
            0 => "sync".to_owned(),
            _ if is_id => format!("ID {:02X}", value & 0x3F),
            _ => format!("{value:02X}"),
        };
        field(head, character.span(), tone, spoilers, [long, short], out);
        if is_id && zoom == Zoom::Bits {
            annotate_id_bits(source, character, out);
        } else {
            bits::annotate_all(source, std::slice::from_ref(character), zoom, out);
        }
    }
}
