//! A message in words, and its frames as labels on the diagram.

use super::message::Message;
use super::pdu::Flow;
use super::reassembly::{Detail, Segment, SegmentKind};
use super::settings::Settings;
use super::uds::{self, Uds};
use super::{ECU, TESTER};
use crate::protocol::{Annotations, Description, Tone};
use crate::text::counted;
use crate::units::{duration_text, spaced_hex};

const BYTES_IN_SUMMARY: usize = 24;

pub fn payload_text(payload: &[u8]) -> String {
    match payload.split_at_checked(BYTES_IN_SUMMARY) {
        Some((shown, [_, ..])) => format!("{} … ({} bytes)", spaced_hex(shown), payload.len()),
        _ => spaced_hex(payload),
    }
}

/// What it holds, or else what it is.
fn content_text(detail: &Detail, uds: Option<Uds>) -> String {
    let meaning = uds.map_or(String::new(), |uds| format!("{}, ", uds.text()));
    match (detail.length, detail.segments[0].kind) {
        (Some(length), _) if length == detail.payload.len() => format!("{meaning}{}", payload_text(&detail.payload)),
        (Some(length), _) => format!("{meaning}broken off after {} of {length} bytes", detail.payload.len()),
        (None, SegmentKind::FlowControl(_)) => "flow control for no message".to_owned(),
        (None, SegmentKind::Consecutive(_)) => {
            format!("{} without a first frame", counted(detail.segments.len(), "frame"))
        }
        (None, _) => format!("no ISO-TP frame, {}", spaced_hex(&detail.payload)),
    }
}

fn add_flow_fields(segments: &[Segment], description: &mut Description) {
    let flows = segments.iter().filter_map(|segment| match segment.kind {
        SegmentKind::FlowControl(flow) => Some(flow),
        _ => None,
    });
    if let Some(Flow::Continue { block_size, separation_ns }) =
        flows.clone().find(|flow| matches!(flow, Flow::Continue { .. }))
    {
        description.field("block_size", block_size);
        description.field_shown("separation_ns", separation_ns, duration_text(separation_ns));
    }
    let waits = flows.filter(|flow| *flow == Flow::Wait).count();
    if waits > 0 {
        description.field("waits", waits);
    }
}

pub fn describe(detail: &Detail, settings: &Settings) -> Description {
    let identifier = settings.ids[detail.side];
    // Any first byte could be taken for a service, so only the standard's own are.
    let is_known = |uds: &Uds| matches!(uds, Uds::Negative { .. }) || uds::service_name(uds.service()).is_some();
    let uds = Uds::read(&detail.payload).filter(|uds| settings.is_uds && detail.length.is_some() && is_known(uds));
    let mut description = Description {
        summary: format!("{}: {}", identifier.text(), content_text(detail, uds)),
        brief: identifier.text(),
        bytes: detail.payload.clone(),
        findings: detail.findings.clone(),
        sender: Some([&TESTER, &ECU][detail.side]),
        is_noise: detail.length.is_none(),
        ..Description::default()
    };
    if detail.length == Some(detail.payload.len()) {
        let awaits_response = matches!(uds, Some(Uds::Request { .. })) && !uds::suppresses_response(&detail.payload);
        description.message = Some(Message { payload: detail.payload.clone(), awaits_response }.to_string());
    }
    description.field("kind", uds.map_or(if description.is_noise { "noise" } else { "data" }, Uds::kind));
    description.field_shown("id", identifier.id, format!("0x{} = {}", identifier.text(), identifier.id));
    description.field("extended", identifier.is_extended);
    description.field("length", detail.length);
    description.field("frames", detail.segments.len());
    add_flow_fields(&detail.segments, &mut description);
    if let Some(uds) = uds {
        description.field_shown("service", uds.service(), format!("0x{:02X}", uds.service()));
        description.field("service_name", uds::service_name(uds.service()));
    }
    if let Some(Uds::Negative { code, .. }) = uds {
        description.field_shown("nrc", code, format!("0x{code:02X}"));
        description.field("nrc_name", uds::response_code_name(code));
    }
    description
}

/// From long to short.
fn labels(kind: SegmentKind) -> [String; 3] {
    let [long, short, tiny] = match kind {
        SegmentKind::Single => ["single frame", "single", "SF"],
        SegmentKind::First => ["first frame", "first", "FF"],
        SegmentKind::Consecutive(number) => {
            return [format!("consecutive frame {number}"), format!("CF {number}"), number.to_string()];
        }
        SegmentKind::FlowControl(Flow::Continue { block_size, separation_ns }) => {
            let count = if block_size == 0 { "all".to_owned() } else { block_size.to_string() };
            return [
                format!("flow control: send {count}, {} apart", duration_text(separation_ns)),
                "flow control".to_owned(),
                "FC".to_owned(),
            ];
        }
        SegmentKind::FlowControl(Flow::Wait) => ["flow control: wait", "wait", "FC"],
        SegmentKind::FlowControl(Flow::Overflow) => ["flow control: overflow", "overflow", "FC"],
        SegmentKind::FlowControl(Flow::Unknown(_)) => ["flow control: unknown status", "flow control", "FC"],
        SegmentKind::Invalid => ["no ISO-TP frame", "invalid", "?"],
    };
    [long, short, tiny].map(str::to_owned)
}

pub fn annotate(detail: &Detail, out: &mut Annotations) {
    for &Segment { head, kind, is_wrong } in &detail.segments {
        if head.span.length_ns() < out.least_ns || out.visible.is_some_and(|visible| !visible.overlaps(head.span)) {
            continue;
        }
        let (tone, sign) = match kind {
            _ if is_wrong => (Tone::Bad, "!"),
            SegmentKind::FlowControl(_) => (Tone::Check, ""),
            _ => (Tone::Data, ""),
        };
        out.field(head.line, head.span, tone, labels(kind).map(|text| format!("{sign}{text}")));
    }
}
