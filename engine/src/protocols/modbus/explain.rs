//! A frame in words, and as labels on the diagram.

use super::detail::Detail;
use super::dissect::{Part, dissect, sentence};
use super::errors;
use super::function::{self, Direction, Length};
use super::mode::{Mode, char_gap_ns, frame_gap_ns};
use super::piece::Shape;
use super::settings::Settings;
use crate::capture::{Capture, CharTiming, Span};
use crate::layer::chars::{self, CharSource, bits};
use crate::protocol::{Annotations, Description, FrameHead, TRUNCATED, Tone, Zoom};
use crate::text::counted;
use crate::units::{duration_text, hex, spaced_hex};
use std::ops::Range;

/// The bytes that hold fields: all of a frame that was cut before its checksum.
fn body_of<'a>(head: &FrameHead, detail: &'a Detail, mode: Mode, direction: Direction) -> &'a [u8] {
    let is_short = match function::body_length(&detail.bytes, direction) {
        Length::Exactly(length) => length + mode.checksum_len() > detail.bytes.len(),
        Length::Untold => true,
        Length::Unknown => head.errors.contains(&TRUNCATED),
    };
    match (detail.shape, function::body_length(&detail.bytes, direction)) {
        (Shape::Checked(_), _) => mode.body(&detail.bytes),
        (_, Length::Exactly(length)) if is_short => &detail.bytes[..length.min(detail.bytes.len())],
        _ if is_short => &detail.bytes,
        _ => mode.body(&detail.bytes),
    }
}

fn parts_of(body: &[u8], detail: &Detail, direction: Direction) -> Vec<Part> {
    dissect(body, direction, detail.request().as_ref().map(|(start, _)| &start[..]))
}

pub fn describe(head: &FrameHead, detail: &Detail, settings: &Settings, timing: CharTiming) -> Description {
    let mut description = Description { bytes: detail.bytes.to_vec(), ..Description::default() };
    match detail.shape {
        Shape::Checked(direction) | Shape::Damaged(direction) | Shape::Malformed(direction) => {
            describe_frame(head, detail, direction, settings.mode, &mut description);
            explain_content(head, detail, direction, settings.mode, &mut description);
        }
        Shape::Noise => describe_noise(detail, &mut description),
    }
    explain_line(head, detail, settings, timing, &mut description);
    description
}

fn describe_noise(detail: &Detail, description: &mut Description) {
    (description.brief, description.summary) = match detail.bytes.len() {
        _ if detail.is_echo => ("echo".to_owned(), "echo of the frame that was sent".to_owned()),
        ..=2 => (hex(&detail.bytes), format!("stray {}", spaced_hex(&detail.bytes))),
        count => ("noise".to_owned(), format!("noise: {}", counted(count, "byte"))),
    };
    (description.is_noise, description.is_echo) = (!detail.is_echo, detail.is_echo);
    description.field("kind", "noise");
    description.field("unit", None::<u8>);
    description.field("function", None::<u8>);
    description.field("echo", detail.is_echo);
    description.message = if detail.is_echo { None } else { Some(chars::raw_message(&detail.bytes)) };
}

fn describe_frame(head: &FrameHead, detail: &Detail, direction: Direction, mode: Mode, description: &mut Description) {
    let body = body_of(head, detail, mode, direction);
    let parts = parts_of(body, detail, direction);
    let kind = match direction {
        Direction::Request => "request",
        Direction::Response if body.get(1).is_some_and(|code| code & function::EXCEPTION_FLAG != 0) => "exception",
        Direction::Response => "response",
    };
    let who = match (body.first(), direction) {
        (Some(0), Direction::Request) => "broadcast".to_owned(),
        (Some(unit), Direction::Request) => format!("unit {unit}"),
        (Some(unit), Direction::Response) => format!("unit {unit} answers"),
        (None, _) => "no unit".to_owned(),
    };
    description.summary = format!("{who}: {}", sentence(&parts, direction));
    if detail.is_overruled {
        description.summary += &format!(" (the port marked characters, but the {} is right)", mode.checksum_name());
    }
    description.brief = kind.to_owned();
    description.sender = Some(if direction == Direction::Request { &super::MASTER } else { &super::DEVICE });
    description.field("kind", kind);
    for key in ["unit", "function"].into_iter().filter(|&key| parts.iter().all(|part| part.key != key)) {
        description.field(key, None::<u8>);
    }
    let asked = detail
        .request()
        .filter(|(start, _)| function::is_addressed_like(start, body) && function::answer_byte_count(start).is_some());
    for part in parts {
        description.field_shown(part.key, part.value, part.shown);
    }
    if let Some((address, table)) =
        asked.and_then(|(start, _)| function::word_at(&start, 2).zip(super::TableKind::of_function(start[1])))
    {
        description.field_shown("address", address, format!("{address} ({})", table.reference(address)));
    }
    if let Some((_, delay_ns)) = detail.request().filter(|(start, _)| function::is_addressed_like(start, body)) {
        description.field_shown("response_time_ns", delay_ns, duration_text(delay_ns));
    }
    if detail.bytes.len() == body.len() + mode.checksum_len() {
        description.field("checksum", hex(&detail.bytes[body.len()..]));
    }
    description.message = Some(match (detail.shape, body) {
        (Shape::Checked(_), [unit @ ..=247, pdu @ ..]) => format!("pdu {} @{unit}", spaced_hex(pdu)),
        _ => chars::raw_message(&mode.chars(&detail.bytes)),
    });
}

fn explain_content(head: &FrameHead, detail: &Detail, direction: Direction, mode: Mode, description: &mut Description) {
    let (body, name) = (body_of(head, detail, mode, direction), mode.checksum_name());
    if head.errors.contains(&errors::CHECKSUM) {
        let (seen, right) = (&detail.bytes[body.len()..], mode.checksum(body));
        let text = if seen.len() < right.len() {
            format!("The frame ends before its {name} is complete.")
        } else {
            description.field("expected_checksum", hex(&right));
            let swapped =
                if seen.iter().rev().eq(&right) { " Its two bytes are swapped: the low one goes first." } else { "" };
            format!(
                "The {name} is {}, but for these bytes it must be {}.{swapped}",
                spaced_hex(seen),
                spaced_hex(&right)
            )
        };
        description.finding(&errors::CHECKSUM, text);
    }
    if head.errors.contains(&errors::LENGTH) {
        let asked = detail.request().and_then(|(start, _)| function::answer_byte_count(&start));
        let text = match (function::body_length(&detail.bytes, direction), asked.or(function::request_byte_count(body)))
        {
            (Length::Exactly(length), _) if length + mode.checksum_len() != detail.bytes.len() => {
                format!(
                    "By its function and its byte count the frame must have {} bytes, but it has {}.",
                    length + mode.checksum_len(),
                    detail.bytes.len()
                )
            }
            (Length::Exactly(_), Some(count)) => format!(
                "The number of values calls for {}, and the frame has another count.",
                counted(count, "data byte")
            ),
            _ => format!("The frame ends after {}, before its length is told.", counted(detail.bytes.len(), "byte")),
        };
        description.finding(&errors::LENGTH, text);
    }
    if let Some((asked, _)) = detail.request()
        && head.errors.contains(&errors::MISMATCH)
    {
        let text = if function::is_addressed_like(&asked, body) {
            "The answer must repeat the address and the value or count of the request, but it differs.".to_owned()
        } else {
            format!(
                "The request went to unit {} with function {}, and this frame is no answer to it.",
                asked[0], asked[1]
            )
        };
        description.finding(&errors::MISMATCH, text);
    }
}

fn explain_line(
    head: &FrameHead,
    detail: &Detail,
    settings: &Settings,
    timing: CharTiming,
    description: &mut Description,
) {
    let [inside_ns, before_ns] = detail.gaps.as_deref().copied().unwrap_or_default();
    let (longest, shortest) = (duration_text(char_gap_ns(timing)), duration_text(frame_gap_ns(timing)));
    if let Some(gap_ns) = inside_ns {
        description.finding_at(
            &errors::GAP,
            head.span,
            format!(
                "The frame pauses for {}. More than t1.5 = {longest} makes a receiver drop it.",
                duration_text(gap_ns)
            ),
        );
    }
    if let Some(gap_ns) = before_ns {
        description.finding_at(
            &errors::GAP,
            Span::new(head.span.start_ns - gap_ns.max(0), head.span.start_ns),
            format!(
                "Only {} of silence precede the frame. It must be at least t3.5 = {shortest}.",
                duration_text(gap_ns)
            ),
        );
    }
    let timeout = duration_text(settings.timeout_ns);
    let delay = duration_text(detail.request().map_or(0, |(_, delay_ns)| delay_ns));
    let sentences = [
        (
            &errors::NO_RESPONSE,
            format!("No answer began before the next request came or the timeout of {timeout} ran out."),
        ),
        (&errors::LATE, format!("The answer began after {delay}, and the timeout is {timeout}.")),
        (
            &errors::SYNTAX,
            "After the colon come pairs of hex digits and then CR LF. This line breaks off or has another character."
                .to_owned(),
        ),
        (&errors::NOISE, "These bytes have neither the form nor the checksum of a frame.".to_owned()),
        (&chars::PARITY, "A character has the wrong parity, so a receiver drops the frame.".to_owned()),
        (&chars::FRAMING, "A character has no stop bit, so a receiver drops the frame.".to_owned()),
        (&chars::BREAK, "The line stayed at 0 for a whole character.".to_owned()),
        (&TRUNCATED, "The capture holds only a part of this frame.".to_owned()),
    ];
    for (kind, text) in sentences.into_iter().filter(|(kind, _)| head.errors.contains(kind)) {
        description.finding(kind, text);
    }
}

/// The name of a field for people, such as "byte count".
pub fn title(key: &str) -> String {
    key.replace('_', " ")
}

pub fn annotate(
    head: &FrameHead,
    detail: &Detail,
    mode: Mode,
    (source, capture): (&CharSource, &Capture),
    zoom: Zoom,
    out: &mut Annotations,
) {
    let chars = source.chars_in(capture, head.span);
    for character in &chars {
        if zoom == Zoom::Bits {
            bits::annotate(source, character, out);
        } else {
            let tone = if character.errors.any() { Tone::Bad } else { Tone::Framing };
            out.character(head.line, character.span(), tone, format!("{:02X}", character.value));
        }
    }
    let (Shape::Checked(direction) | Shape::Damaged(direction) | Shape::Malformed(direction)) = detail.shape else {
        return;
    };
    let mut label = |bytes: Range<usize>, tone, texts: Vec<String>| {
        let range = mode.chars_of(bytes);
        if let Some((first, last)) = chars.get(range.start).zip(chars.get(range.end - 1)) {
            out.field(head.line, Span::new(first.start_ns, last.end_ns()), tone, texts);
        }
    };
    let body = body_of(head, detail, mode, direction);
    for part in parts_of(body, detail, direction) {
        let (name, short) = (title(part.key), part.shown.split(" (").next().unwrap_or_default().to_owned());
        let tone = if part.bytes.start < 2 || part.key == "byte_count" { Tone::Framing } else { Tone::Data };
        let plain = if part.value.is_number() { part.value.to_string() } else { name.clone() };
        let texts = vec![format!("{name} {}", part.shown), format!("{name} {short}"), short, plain];
        label(part.bytes, if part.key == "exception" { Tone::Bad } else { tone }, texts);
    }
    if body.len() < detail.bytes.len() {
        let name = mode.checksum_name();
        let (tone, texts) = match detail.shape {
            Shape::Checked(_) => (Tone::Check, vec![format!("{name} good"), name.to_owned()]),
            _ => (
                Tone::Bad,
                vec![
                    format!("!{name}, should be {}", spaced_hex(&mode.checksum(body))),
                    format!("!{name}"),
                    "!".to_owned(),
                ],
            ),
        };
        label(body.len()..detail.bytes.len(), tone, texts);
    }
}
