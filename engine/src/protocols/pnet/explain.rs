//! A P-NET frame in words, and as labels on the diagram.

use super::detail::Detail;
use super::errors::{CHECKSUM, EARLY, GAP, LATE, LENGTH, NO_RESPONSE, NOISE, OUT_OF_TURN};
use super::frame::{BROADCAST, Extent, FrameView, Status};
use super::profile::standard_variable;
use super::settings::Settings;
use super::token::Token;
use super::unverified::assumed;
use super::value::DataType;
use super::{MASTER, SLAVE};
use crate::capture::{Char, Span};
use crate::layer::chars::{self, CharSource};
use crate::protocol::{Annotations, Description, FrameHead, TRUNCATED, Tone, Zoom};
use crate::text::counted;
use crate::units::{duration_text, hex, spaced_hex};

const MOST_TURNS_SHOWN: i64 = 32;

/// The wire carries no types. The standard fixes some, and the others are shown as each type of their size.
fn describe_data(data: &[u8], place: Option<(u16, u16)>, settings: &Settings, description: &mut Description) -> String {
    let text = |data_type: &DataType| {
        let mut padded = data.to_vec();
        padded.resize(data_type.size(), 0);
        data_type.text(&padded, settings.low_word_first)
    };
    description.field_shown("data", hex(data), spaced_hex(data));
    let known = place.and_then(|(softwire, offset)| {
        let whole = standard_variable(softwire)?.data_type;
        let member = whole
            .members()
            .into_iter()
            .find(|member| member.offset == usize::from(offset))
            .map(|member| member.data_type);
        (offset == 0).then_some(whole).into_iter().chain(member).find(|data_type| data_type.is_all_in(data))
    });
    let keys = ["boolean", "byte", "char", "word", "integer", "longinteger", "real", "longreal"];
    for (key, (_, data_type)) in keys.into_iter().zip(DataType::SIMPLE) {
        if known
            .as_ref()
            .map_or(data_type.size() == data.len() && !["boolean", "char"].contains(&key), |known| *known == data_type)
        {
            let shown = text(&data_type);
            description.field_shown(
                key,
                shown.parse().unwrap_or_else(|_| serde_json::Value::from(shown.clone())),
                shown,
            );
        }
    }
    known.map_or_else(
        || spaced_hex(data),
        |known| {
            description.field("text", text(&known));
            text(&known)
        },
    )
}

fn describe_frame(frame: FrameView<'_>, detail: &Detail, settings: &Settings, description: &mut Description) -> String {
    let (to, from) = (frame.destination(), frame.source().map_or("?".to_owned(), |source| source.to_string()));
    description.field("address_type", frame.shape.address_type.name());
    if frame.shape.address_len > 2 {
        description.field("route", hex(&frame.bytes[..frame.shape.address_len]));
    }
    if frame.is_response() {
        let status = Status(frame.control());
        description.field_shown("status", status.0, format!("0x{:02X}: {}", status.0, status.text()));
        if let Some((softwire, _)) = detail.asked {
            description.field_shown("softwire", softwire, format!("0x{softwire:02X}"));
        }
        if let Some(time_ns) = detail.response_time_ns {
            description.field_shown(
                "response_time_ns",
                time_ns,
                format!("{} = {} bits", duration_text(time_ns), settings.bits_in(time_ns)),
            );
        }
        let data = (!frame.info().is_empty())
            .then(|| format!(": {}", describe_data(frame.info(), detail.asked, settings, description)));
        return format!("node {from} to {to}: {}{}", status.text(), data.unwrap_or_default());
    }
    let to = if to == BROADCAST { "all".to_owned() } else { format!("node {to}") };
    description.field_shown("control", frame.control(), format!("0x{:02X}", frame.control()));
    let Some(access) = frame.access() else {
        return format!("master {from} to {to}: control {:02X}, info {}", frame.control(), spaced_hex(frame.info()));
    };
    description.field("instruction", access.instruction.keyword());
    description.field_shown("softwire", access.softwire, format!("0x{:02X}", access.softwire));
    description.field("offset", access.offset.unwrap_or(0));
    let operand = match access.rest {
        [count] if access.instruction.loads() => {
            description.field("count", *count);
            counted(*count, "byte")
        }
        data => describe_data(data, Some((access.softwire, access.offset.unwrap_or(0))), settings, description),
    };
    let name = standard_variable(access.softwire).map_or(String::new(), |variable| format!(" ({})", variable.name));
    let offset = access.offset.map_or(String::new(), |offset| format!(" at offset {offset}"));
    format!(
        "master {from} to {to}: {} 0x{:02X}{name}{offset}, {operand}",
        access.instruction.keyword(),
        access.softwire
    )
}

pub fn describe(head: &FrameHead, detail: &Detail, settings: &Settings) -> Description {
    let (bytes, has) = (&detail.bytes[..], |kind| head.errors.contains(kind));
    let frame = if has(&NOISE) { None } else { FrameView::of(bytes) };
    let (kind, sender) = match bytes[0] {
        _ if has(&NOISE) || Extent::of(bytes) == Extent::Invalid => ("noise", None),
        _ if bytes.len() == assumed::SYNC_FRAME_BYTES => ("sync", Some(&MASTER)),
        0x80.. => ("response", Some(&SLAVE)),
        _ => ("request", Some(&MASTER)),
    };
    let mut description = Description {
        brief: kind.to_owned(),
        bytes: bytes.to_vec(),
        message: Some(chars::raw_message(bytes)),
        sender,
        is_noise: sender.is_none(),
        is_echo: detail.is_echo,
        ..Description::default()
    };
    description.field("kind", kind);
    description.field("destination", (sender.is_some() && kind != "sync").then_some(bytes[0] & 0x7F));
    description.field("source", frame.and_then(FrameView::source));
    if let Some((_, owner)) = detail.turn {
        description.field("token", owner);
    }
    description.summary = match frame {
        Some(frame) => format!(
            "{}{}",
            if detail.is_echo { "echo of " } else { "" },
            describe_frame(frame, detail, settings, &mut description)
        ),
        None => format!("{kind}: {}", spaced_hex(&bytes[..bytes.len().min(16)])),
    };
    for kind in super::PROTOCOL.errors_in(head.errors) {
        let delay = || {
            format!("It starts {} bit times after the request", settings.bits_in(detail.response_time_ns.unwrap_or(0)))
        };
        let text = match (frame, Extent::of(bytes)) {
            (Some(frame), _) if *kind == CHECKSUM => {
                let (seen, right) = (&bytes[frame.shape.body_len..], frame.check(settings.check).of(frame.body()));
                format!("The check is {}, but for these bytes it must be {}.", spaced_hex(seen), spaced_hex(&right))
            }
            (_, Extent::Known(shape)) if *kind == LENGTH => {
                format!(
                    "Its first bytes announce {}, and {} came.",
                    shape.body_len + settings.check.byte_count(),
                    bytes.len()
                )
            }
            (_, Extent::Invalid) if *kind == LENGTH => "Bit 7 of its first bytes fits no address type.".to_owned(),
            _ if *kind == LENGTH => "It ends before its info length.".to_owned(),
            _ if *kind == NOISE => "A frame begins with a ninth bit of 1, and these bytes have none.".to_owned(),
            _ if *kind == GAP => "Each byte must follow the one before at once.".to_owned(),
            _ if *kind == EARLY => format!("{}, and must wait {}.", delay(), settings.earliest_bits),
            _ if *kind == LATE => format!("{}, and may take {}.", delay(), settings.latest_bits),
            _ if *kind == NO_RESPONSE => format!("Node {} did not answer.", bytes[0]),
            _ if *kind == OUT_OF_TURN => {
                match detail.turn.filter(|(_, owner)| Some(*owner) != frame.and_then(FrameView::source)) {
                    Some((_, owner)) => format!("By the idle time, master {owner} had the token."),
                    None => "A request needs 40 idle bit times before it.".to_owned(),
                }
            }
            _ if *kind == TRUNCATED => "The capture holds only a part of this frame.".to_owned(),
            _ => chars::damage_sentence(kind).to_owned(),
        };
        description.finding(kind, text);
    }
    description
}

pub fn annotate(
    head: &FrameHead,
    detail: &Detail,
    (source, chars): (&CharSource, &[Char]),
    settings: &Settings,
    zoom: Zoom,
    out: &mut Annotations,
) {
    chars::bits::annotate_all(source, chars, zoom, out);
    let parts = if head.errors.contains(&NOISE) { None } else { FrameView::of(&detail.bytes).map(FrameView::parts) };
    for (name, range) in parts.unwrap_or_default() {
        let Some([first, last]) = chars.get(range.start).zip(chars.get(range.end - 1)).map(<[_; 2]>::from) else {
            continue;
        };
        let (tone, name) = match name {
            "check" if head.errors.contains(&CHECKSUM) => (Tone::Bad, "!check"),
            "check" => (Tone::Check, name),
            "to" | "from" | "route" | "length" => (Tone::Framing, name),
            _ => (Tone::Data, name),
        };
        let value = if ["to", "from"].contains(&name) {
            (detail.bytes[range.start] & 0x7F).to_string()
        } else {
            hex(&detail.bytes[range])
        };
        out.field(
            head.line,
            Span::new(first.start_ns, last.end_ns()),
            tone,
            [format!("{name} {value}"), name.to_owned(), if tone == Tone::Bad { "!".to_owned() } else { value }],
        );
    }
    if settings.master_count <= 1 {
        return;
    }
    let Some((idle_since_ns, owner)) = detail.turn else { return };
    let mut token = Token::new(settings);
    (token.idle_since_ns, token.counter) = (idle_since_ns, owner);
    let last = token.steps_at(head.span.start_ns);
    for step in (last - MOST_TURNS_SHOWN).max(1)..=last {
        // The last turn is drawn up to the request, whose fields then take the row.
        let span = Span::new(token.time_ns(step, 0), token.time_ns(step + 1, 0).min(head.span.start_ns));
        let owner = token.owner_after(step - last);
        out.field(
            head.line,
            span,
            Tone::Good,
            [format!("token: master {owner}"), format!("token {owner}"), owner.to_string()],
        );
    }
    out.labels.push(crate::protocol::Label {
        line: head.line,
        row: crate::protocol::Row::Bits,
        span: Span::new(idle_since_ns, head.span.start_ns),
        tone: Tone::Good,
        texts: vec![format!("idle, until master {owner} has the token"), format!("token {owner}"), format!("T{owner}")],
    });
}
