//! A record in words: its summary, its fields, and what is wrong with it.

use super::errors::{CHECKSUM, LATE, LENGTH, NO_HEADER, NO_ID, NO_RESPONSE, PARITY, RATE, SHORT_BREAK, SYNC};
use super::frame::{self, Checksum, DIAGNOSTIC_REQUEST, DIAGNOSTIC_RESPONSE};
use super::message::frame_text;
use super::record::{Kind, Record};
use super::roles::COMMANDER;
use super::settings::Settings;
use crate::capture::{Nanos, Span};
use crate::layer::chars::FRAMING;
use crate::protocol::{Description, ErrorKind, ErrorSet, RESPONSE_TIME_FIELD, TRUNCATED};
use crate::text::counted;
use crate::units::{duration_text, spaced_hex};

fn summary(record: &Record) -> String {
    let (Some(pid), (data, _)) = (record.pid(), record.response()) else {
        return match (record.kind, &record.bytes[..]) {
            (Kind::WakeUp, _) => "wake-up pulse".to_owned(),
            (Kind::Stray, []) => "incomplete byte or break".to_owned(),
            (Kind::Stray, bytes) => format!("no header: {}", spaced_hex(bytes)),
            (Kind::Frame, []) => "break alone".to_owned(),
            (Kind::Frame, bytes) => format!("break, then {}", spaced_hex(bytes)),
        };
    };
    let purpose = match pid & 0x3F {
        _ if record.is_sleep_command() => " (go to sleep)",
        DIAGNOSTIC_REQUEST => " (diagnostic request)",
        DIAGNOSTIC_RESPONSE => " (diagnostic response)",
        _ => "",
    };
    let content = if data.is_empty() { "header alone".to_owned() } else { spaced_hex(data) };
    format!("ID 0x{:02X}{purpose}: {content}", pid & 0x3F)
}

fn checksum_text(record: &Record, settings: &Settings) -> String {
    let (pid, (data, Some(seen))) = (record.pid().unwrap_or(0), record.response()) else {
        return "The response is one byte. It needs data and then a checksum.".to_owned();
    };
    match Checksum::allowed(settings.checksum, pid) {
        [only] if only.other().of(pid, data) == seen => {
            format!(
                "{seen:02X} is the {} checksum. This frame needs the {} one, {:02X}.",
                only.other().name(),
                only.name(),
                only.of(pid, data)
            )
        }
        [only] => format!("The {} checksum must be {:02X}, but it is {seen:02X}.", only.name(), only.of(pid, data)),
        _ => format!(
            "The checksum must be {:02X} (enhanced) or {:02X} (classic), but it is {seen:02X}.",
            Checksum::Enhanced.of(pid, data),
            Checksum::Classic.of(pid, data)
        ),
    }
}

/// What was expected, and what was seen.
pub fn finding_text(kind: &ErrorKind, record: &Record, settings: &Settings) -> String {
    let (set_baud, pid, count) = (settings.link.timing.baud, record.pid().unwrap_or(0), record.response().0.len());
    match *kind {
        SHORT_BREAK => {
            let bits = record.break_bits(set_baud).unwrap_or(0.0);
            format!("The break lasts {bits:.1} bits. A commander must send 13, and responders need 11.")
        }
        SYNC => match record.bytes.first() {
            Some(byte) => format!("After the break must come 55, but {byte:02X} came."),
            None => "After the break must come 55, but nothing came.".to_owned(),
        },
        RATE => format!(
            "The sync byte shows {} baud. A responder for {set_baud} baud follows only {} % off that.",
            record.baud.unwrap_or(0),
            frame::MOST_RATE_ERROR_PERCENT
        ),
        NO_ID => "The header ends after its sync byte.".to_owned(),
        PARITY => format!(
            "With its parity, {:02X} is {:02X}, but {pid:02X} came. No node may answer.",
            pid & 0x3F,
            frame::protected(pid)
        ),
        FRAMING => match record.unframed.unwrap_or(0) {
            0 => "The sync byte has no stop bit.".to_owned(),
            1 => "The identifier has no stop bit.".to_owned(),
            index => format!("Byte {} of the response has no stop bit.", index - 1),
        },
        CHECKSUM => checksum_text(record, settings),
        LENGTH => format!("A response has up to 8 bytes and a checksum, but {} came.", count + 1),
        LATE => format!(
            "A frame of {} may take {}, but it took {}.",
            counted(count, "byte"),
            duration_text((frame::longest_frame_bits(count) * record.bit_ns(set_baud)) as Nanos),
            duration_text(record.span.length_ns())
        ),
        NO_RESPONSE => format!("Nobody answered the header of 0x{:02X}.", pid & 0x3F),
        NO_HEADER => "No break came before these bytes, so every node ignores them.".to_owned(),
        _ => "The capture holds only a part of this frame.".to_owned(),
    }
}

fn add_fields(record: &Record, settings: &Settings, frame: &mut Description) {
    let (id, (data, checksum)) = (record.pid().map(|pid| pid & 0x3F), record.response());
    let in_hex = |byte: Option<u8>| byte.map_or("none".to_owned(), |byte| format!("0x{byte:02X}"));
    let kind = match record.kind {
        Kind::Frame if data.is_empty() => "header",
        Kind::Frame => "frame",
        Kind::Stray => "noise",
        Kind::WakeUp => "wake-up",
    };
    frame.field("kind", kind);
    frame.field_shown("id", id, in_hex(id));
    frame.field("length", data.len());
    for (key, byte) in [("pid", record.pid()), ("checksum", checksum)].into_iter().filter(|(_, byte)| byte.is_some()) {
        frame.field_shown(key, byte, in_hex(byte));
    }
    if let Some(kind) = record.checksum_kind(settings.checksum) {
        frame.field("checksum_type", kind.name());
    }
    if let Some(baud) = record.baud {
        frame.field("baud", baud);
    }
    if let Some(bits) = record.break_bits(settings.link.timing.baud).filter(|_| record.kind == Kind::Frame) {
        frame.field("break_bits", (10.0 * bits).round() / 10.0);
    }
    if let Some([time_ns, _]) = record.response_times_ns.filter(|_| !data.is_empty()) {
        frame.field_shown(RESPONSE_TIME_FIELD, time_ns, duration_text(time_ns));
    }
}

pub fn describe(record: &Record, errors: ErrorSet, settings: &Settings) -> Description {
    let (data, summary) = (record.response().0, summary(record));
    let mut frame = Description { brief: summary.clone(), summary, sender: Some(&COMMANDER), ..Description::default() };
    if let Some(id) = record.pid().map(|pid| pid & 0x3F) {
        let is_commanders = record.is_commanders || id == DIAGNOSTIC_REQUEST;
        (frame.brief, frame.bytes) = (frame_text(id, data), data.to_vec());
        let own_errors =
            if is_commanders { errors.without(&NO_RESPONSE) } else { record.header_errors(settings.link.timing.baud) };
        frame.message = own_errors.is_empty().then(|| frame_text(id, if is_commanders { data } else { &[] }));
    } else if record.kind == Kind::Stray {
        (frame.bytes, frame.is_noise) = (record.bytes.clone(), true);
    } else if record.kind == Kind::WakeUp {
        frame.message = Some("wake".to_owned());
    }
    add_fields(record, settings, &mut frame);
    let end = Span::new(record.span.end_ns - settings.bit_ns().min(record.span.length_ns()), record.span.end_ns);
    for &kind in super::errors::ALL.iter().filter(|kind| errors.contains(kind)) {
        let text = finding_text(kind, record, settings);
        match *kind {
            NO_RESPONSE | NO_ID => {
                frame.finding_at(kind, Span::new(end.end_ns, end.end_ns + 10 * settings.bit_ns()), text)
            }
            LATE => frame.finding_at(kind, end, text),
            TRUNCATED => frame.finding(kind, text),
            _ if record.bytes.is_empty() => frame.finding_at(kind, record.span, text),
            _ => frame.finding(kind, text),
        }
    }
    frame
}
