//! A CAN frame in words, as labels on the diagram, and as SocketCAN has it.

use crate::capture::{CanFrame, CanKind, Nanos, Span};
use crate::layer::can::reader::Field;
use crate::layer::can::trace::SampledBit;
use crate::layer::can::{CanReading, errors};
use crate::protocol::{Annotations, Description, FrameHead, Label, Row, TRUNCATED, Tone, Zoom};
use crate::units::{duration_text, spaced_hex};

pub fn describe(head: &FrameHead, detail: &CanReading) -> Description {
    let has = |kind| head.errors.contains(kind);
    let frame = detail.frame.as_ref();
    let (kind, nameless) = match frame.map(|frame| frame.kind) {
        _ if has(&errors::OVERLOAD) => ("overload", "overload frame"),
        Some(CanKind::Remote) => ("remote", ""),
        Some(_) => ("data", ""),
        None if has(&TRUNCATED) => ("data", "incomplete frame"),
        None if has(&errors::ERROR_FRAME) => ("error", "error frame"),
        None => ("error", "broken frame"),
    };
    let is_whole = |frame: &&CanFrame| detail.has_dlc && frame.data.len() == frame.data_len();
    let summary = frame.map_or(nameless.to_owned(), |frame| match frame.kind {
        _ if !is_whole(&frame) => {
            format!("{}: {} broken off", frame.id_text(), spaced_hex(&frame.data)).replace("  ", " ")
        }
        CanKind::Remote => format!("{}: remote request, DLC {}", frame.id_text(), frame.dlc),
        _ if frame.data.is_empty() => format!("{}: no data", frame.id_text()),
        _ => format!("{}{}: {}", frame.id_text(), if frame.is_fd() { " FD" } else { "" }, spaced_hex(&frame.data)),
    });
    let mut description = Description {
        summary,
        brief: frame.map_or(kind.to_owned(), CanFrame::id_text),
        bytes: frame.map(|frame| frame.data.clone()).unwrap_or_default(),
        message: frame.filter(is_whole).map(CanFrame::to_string),
        can_frame: detail.taken(head.errors).cloned(),
        ..Description::default()
    };
    description.field("kind", kind);
    description.field_shown(
        "id",
        frame.map(|frame| frame.id),
        frame.map_or("unknown".to_owned(), |frame| format!("0x{} = {}", frame.id_text(), frame.id)),
    );
    description.field("dlc", if detail.has_dlc { frame.map(|frame| frame.dlc) } else { None });
    description.field("extended", frame.is_some_and(|frame| frame.is_extended));
    description.field("remote", kind == "remote");
    description.field("fd", frame.is_some_and(CanFrame::is_fd));
    if let Some(CanKind::Fd { switches_rate, is_error_passive }) = frame.map(|frame| frame.kind) {
        description.field("brs", switches_rate);
        description.field("esi", is_error_passive);
    }
    if let Some([read, _]) = detail.crcs {
        description.field_shown("crc", read, format!("0x{read:04X}"));
    }
    explain_errors(head, detail, &mut description);
    description
}

fn explain_errors(head: &FrameHead, detail: &CanReading, description: &mut Description) {
    let place = detail.broken_at.map_or("frame", |field| field.look().0[0]);
    let [read, right] = detail.crcs.unwrap_or_default();
    let crc = if read == right {
        "The stuff count does not fit the number of stuff bits.".to_owned()
    } else {
        format!("The CRC is 0x{read:04X}, but for these bits it must be 0x{right:04X}.")
    };
    let flag = detail.flag.map_or("The adapter or the log reports an error frame.".to_owned(), |flag| {
        format!(
            "The bus was dominant for {}, which no frame allows, so every node drops the frame.",
            duration_text(flag.length_ns())
        )
    });
    let sentences = [
        (&errors::CRC, crc),
        (&errors::STUFF, format!("After five equal bits the next must differ, but in the {place} a sixth followed.")),
        (&errors::FORM, format!("A fixed bit of the {place} has the wrong level.")),
        (
            &errors::ACK,
            "The ACK slot stayed recessive, and every node that reads a good frame must make it dominant.".to_owned(),
        ),
        (&errors::ERROR_FRAME, flag),
        (&errors::OVERLOAD, "The bus was dominant in the pause that must follow a frame.".to_owned()),
        (&TRUNCATED, "The capture holds only a part of this frame.".to_owned()),
    ];
    for (kind, text) in sentences.into_iter().filter(|(kind, _)| head.errors.contains(kind)) {
        description.finding(kind, text);
    }
}

/// `end_ns` is the end of the last of the bits.
pub fn annotate(
    head: &FrameHead,
    detail: &CanReading,
    bits: &[SampledBit],
    end_ns: Nanos,
    zoom: Zoom,
    out: &mut Annotations,
) {
    let spans: Vec<_> = bits
        .iter()
        .zip(bits.iter().skip(1).map(|next| next.start_ns).chain([end_ns]))
        .map(|(bit, end_ns)| (bit, Span::new(bit.start_ns, end_ns)))
        .collect();
    if zoom == Zoom::Bits {
        for (index, &(bit, span)) in spans.iter().enumerate() {
            let is_wrong = (detail.broken_at.is_some() && index + 1 == bits.len())
                || (bit.slot.field == Field::Ack && head.errors.contains(&errors::ACK));
            let ([_, name, _], tone) =
                if bit.slot.is_stuff { (["", "stuff", ""], Tone::Check) } else { bit.slot.field.look() };
            let level = u8::from(bit.high).to_string();
            let shortest = if is_wrong {
                "!"
            } else if bit.slot.is_stuff {
                "s"
            } else {
                &level
            };
            let texts = vec![format!("{}{name}={level}", if is_wrong { "!" } else { "" }), shortest.to_owned()];
            out.labels.push(Label {
                line: head.line,
                row: Row::Bits,
                span,
                tone: if is_wrong { Tone::Bad } else { tone },
                texts,
            });
        }
    }
    let part_of =
        |bit: &SampledBit| (bit.slot.field, if bit.slot.field == Field::Data { bit.slot.index / 8 } else { 0 });
    let fields_end_ns = detail.flag.map_or(Nanos::MAX, |flag| flag.start_ns);
    for group in spans.chunk_by(|a, b| part_of(a.0) == part_of(b.0)) {
        let (field, span) =
            (group[0].0.slot.field, Span::new(group[0].1.start_ns, group[group.len() - 1].1.end_ns.min(fields_end_ns)));
        let value = group
            .iter()
            .filter(|(bit, _)| !bit.slot.is_stuff)
            .fold(0_u32, |value, (bit, _)| value << 1 | u32::from(bit.high));
        let ([title, name, short_name], tone) = field.look();
        let is_wrong = (field == Field::Crc && head.errors.contains(&errors::CRC))
            || (field == Field::Ack && head.errors.contains(&errors::ACK));
        let texts = match field {
            _ if is_wrong => vec![format!("!{name}"), "!".to_owned()],
            Field::Data => vec![format!("{value:02X}")],
            Field::Id | Field::IdExtension | Field::Dlc | Field::Crc => {
                vec![format!("{title} {value:X}"), format!("{name} {value:X}"), format!("{value:X}")]
            }
            _ => [title, name, short_name].map(str::to_owned).to_vec(),
        };
        out.field(head.line, span, if is_wrong { Tone::Bad } else { tone }, texts);
    }
    if let Some(flag) = detail.flag {
        out.field(
            head.line,
            flag,
            Tone::Bad,
            [if head.errors.contains(&errors::OVERLOAD) { "overload flag" } else { "error flag" }, "flag", "!"],
        );
        out.field(head.line, Span::new(flag.end_ns, head.span.end_ns), Tone::Framing, ["delimiter", "DEL"]);
    }
}
