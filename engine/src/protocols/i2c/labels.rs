//! The bits and bytes of a message on the diagram.

use super::record::{CLOCKS_IN_BYTE, Ending, Message, Opening, Record};
use crate::capture::{Nanos, Span};
use crate::protocol::{Annotations, FrameHead, Label, Row, SamplePoint, Tone, Zoom};
use crate::units::duration_text;

pub const DATA_BITS: [&str; 8] = ["D7", "D6", "D5", "D4", "D3", "D2", "D1", "D0"];
pub const ADDRESS_BITS: [&str; 8] = ["A6", "A5", "A4", "A3", "A2", "A1", "A0", "R/W"];
pub const HIGH_ADDRESS_BITS: [&str; 8] = ["mark", "mark", "mark", "mark", "mark", "A9", "A8", "R/W"];
pub const LOW_ADDRESS_BITS: [&str; 8] = ["A7", "A6", "A5", "A4", "A3", "A2", "A1", "A0"];

/// Each pulse with its share of the rests beside it, as far as those are no longer than a bit.
fn cells(pulses: &[Span], frame: Span, period_ns: Nanos) -> Vec<Span> {
    let margin_ns = |from_ns: Nanos, until_ns: Nanos| (until_ns - from_ns).min(period_ns) / 2;
    let cell = |(index, pulse): (usize, &Span)| {
        let before_ns =
            index.checked_sub(1).map_or(frame.start_ns.midpoint(pulse.start_ns), |last| pulses[last].end_ns);
        let after_ns = pulses.get(index + 1).map_or(frame.end_ns, |next| next.start_ns);
        Span::new(
            pulse.start_ns - margin_ns(before_ns, pulse.start_ns),
            pulse.end_ns + margin_ns(pulse.end_ns, after_ns),
        )
    };
    pulses.iter().enumerate().map(cell).collect()
}

/// The names of its bits, and its texts from long to short.
fn look(message: &Message, index: usize) -> ([&'static str; 8], Vec<String>) {
    let (value, reads) = (message.bytes[index].value, message.reads());
    let (verb, letter) = if reads { ("read", 'R') } else { ("write", 'W') };
    match message.address() {
        Some((address, 2)) if index == 0 => (
            HIGH_ADDRESS_BITS,
            vec![format!("10-bit address, {verb}"), format!("{letter} 0x{:X}…", address.number >> 8)],
        ),
        Some((address, length)) if index < length => {
            let names = match (address.is_ten_bit, index) {
                (false, _) => ADDRESS_BITS,
                (true, 0) => HIGH_ADDRESS_BITS,
                (true, _) => LOW_ADDRESS_BITS,
            };
            (names, vec![format!("address {address}, {verb}"), format!("{letter} {address}"), letter.to_string()])
        }
        _ => (DATA_BITS, vec![format!("data {value:02X}"), format!("{value:02X}")]),
    }
}

fn condition(head: &FrameHead, span: Span, tone: Tone, texts: &[&str], out: &mut Annotations) {
    if span.length_ns() > 0 {
        out.field(head.line, span, tone, texts.iter().copied());
    }
}

fn annotate_conditions(head: &FrameHead, message: &Message, cells: &[Span], out: &mut Annotations) {
    let first = Span::new(head.span.start_ns, cells.first().map_or(head.span.end_ns, |first| first.start_ns));
    match message.opening {
        Opening::Start => condition(head, first, Tone::Framing, &["start", "S"], out),
        Opening::RepeatedStart => condition(head, first, Tone::Framing, &["repeated start", "Sr", "S"], out),
        Opening::BeforeCapture => {}
    }
    let Some(next) = cells.get(message.bytes.len() * CLOCKS_IN_BYTE) else { return };
    let rest = Span::new(next.start_ns, head.span.end_ns);
    match message.ending {
        Ending::Stop | Ending::Start if message.extra_clocks > 1 => {
            condition(head, rest, Tone::Bad, &["!byte cut short", "!"], out)
        }
        Ending::Stop => condition(head, rest, Tone::Framing, &["stop", "P"], out),
        Ending::Rest { sda_high: true } => condition(head, rest, Tone::Bad, &["!no stop", "!"], out),
        Ending::Rest { sda_high: false } => condition(head, rest, Tone::Bad, &["!SDA stuck", "!"], out),
        Ending::Start | Ending::CaptureEnd => {}
    }
}

fn annotate_message(head: &FrameHead, message: &Message, pulses: &[Span], zoom: Zoom, out: &mut Annotations) {
    let cells = cells(pulses, head.span, if message.period_ns > 0 { message.period_ns } else { Nanos::MAX });
    let (line, wrong) = (head.line, message.first_refused().or(message.first_misanswered()));
    annotate_conditions(head, message, &cells, out);
    for (index, (byte, own)) in message.bytes.iter().zip(cells.chunks_exact(CLOCKS_IN_BYTE)).enumerate() {
        let next_ns = cells.get((index + 1) * CLOCKS_IN_BYTE).map_or(own[8].end_ns, |next| next.start_ns);
        if out.visible.is_some_and(|visible| !visible.overlaps(Span::new(own[0].start_ns, next_ns))) {
            continue;
        }
        let (names, texts) = look(message, index);
        let tone = if names == DATA_BITS { Tone::Data } else { Tone::Check };
        out.field(line, own[0].joined(own[7]), tone, texts);
        let (texts, ack_tone) = match byte.is_acked {
            true if wrong == Some(index) => (["!ACK", "!"], Tone::Bad),
            false if wrong == Some(index) => (["!NACK", "!"], Tone::Bad),
            true => (["ACK", "A"], Tone::Good),
            false => (["NACK", "N"], Tone::Framing),
        };
        out.field(line, own[8], ack_tone, texts);
        if next_ns - own[8].end_ns > 3 * message.period_ns {
            let held = duration_text(next_ns - own[8].end_ns + message.period_ns);
            out.field(
                line,
                Span::new(own[8].end_ns, next_ns),
                Tone::Framing,
                [format!("SCL held for about {held}"), "held".to_owned()],
            );
        }
        if zoom == Zoom::Bits {
            for (place, &cell) in own.iter().enumerate() {
                let (name, tone, high) = match names.get(place) {
                    Some(&name) => (name, tone, byte.value << place & 0x80 != 0),
                    None => ("ack", ack_tone, !byte.is_acked),
                };
                out.bit(line, cell, tone, [name; 2], high);
                out.samples.push(SamplePoint { line, at_ns: pulses[index * CLOCKS_IN_BYTE + place].start_ns, high });
            }
        }
    }
}

pub fn annotate(head: &FrameHead, record: &Record, pulses: &[Span], zoom: Zoom, out: &mut Annotations) {
    match record {
        Record::Message(message) => annotate_message(head, message, pulses, zoom, out),
        Record::Clocks(clocks) if clocks.is_bus_clear() && zoom == Zoom::Bits => {
            for (span, number) in cells(pulses, head.span, Nanos::MAX).into_iter().zip(1..=clocks.count) {
                let texts = vec![format!("pulse {number}"), number.to_string()];
                out.labels.push(Label { line: head.line, row: Row::Bits, span, tone: Tone::Framing, texts });
            }
        }
        Record::Clocks(_) => {}
    }
}
