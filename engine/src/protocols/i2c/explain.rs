//! A record in words: its summary, its fields, and what is wrong with it.

use super::address::Address;
use super::errors::{NO_ACK, NO_START, NO_STOP, READ_END, SDA_STUCK, SHORT_BYTE, VOID};
use super::record::{Byte, Clocks, Ending, Message, Opening, Record};
use super::roles::CONTROLLER;
use crate::capture::{SECOND, Span};
use crate::protocol::{Description, FrameHead, TRUNCATED};
use crate::text::counted;
use crate::units::{duration_text, frequency_text, push_digits, spaced_hex};
use serde_json::Value;

const BYTES_IN_SUMMARY: usize = 8;

fn push_bytes(out: &mut String, bytes: &[Byte], most: usize) {
    for byte in bytes.iter().take(most) {
        out.push(' ');
        push_digits::<16>(out, byte.value.into(), 2);
    }
    if bytes.len() > most {
        out.push_str(" …");
    }
}

fn summarize_message(message: &Message, out: &mut String) {
    let (Some((address, _)), data) = (message.address(), message.data()) else {
        return out.push_str("start without an address");
    };
    out.push_str(if message.reads() { "read from 0x" } else { "write to 0x" });
    push_digits::<16>(out, address.number.into(), if address.is_ten_bit { 3 } else { 2 });
    if let Some(purpose) = address.reserved_use(message.reads()) {
        out.extend([" (", purpose, ")"]);
    }
    if let Some(register) = message.register {
        out.push_str(" at ");
        push_digits::<16>(out, register.into(), 2);
    }
    if data.is_empty() {
        out.push_str(if message.is_address_acked() { ": no data" } else { ": no answer" });
    } else {
        out.push(':');
        push_bytes(out, data, BYTES_IN_SUMMARY);
    }
    if data.len() > BYTES_IN_SUMMARY {
        out.push_str(&format!(" ({} bytes)", data.len()));
    }
    if let Some(stretch_ns) = message.stretch_ns() {
        out.push_str(&format!(", SCL held for {}", duration_text(stretch_ns)));
    }
}

pub fn summarize(record: &Record, out: &mut String) {
    let clocks = match record {
        Record::Message(message) => return summarize_message(message, out),
        Record::Clocks(clocks) => clocks,
    };
    let pulses = counted(clocks.count, "clock pulse");
    out.push_str(&match clocks.ending {
        _ if !clocks.is_bus_clear() && clocks.leads_capture => format!("{pulses} before the first start"),
        _ if !clocks.is_bus_clear() => format!("{pulses} outside a message"),
        _ if !clocks.was_stuck => format!("bus clear: {pulses}"),
        Ending::Rest { sda_high: false } => format!("bus clear: {pulses}, and SDA is still 0"),
        _ => format!("bus clear: {pulses}, SDA free with pulse {}", clocks.low_count + 1),
    });
}

/// Where the lines came to rest.
fn end_of(head: &FrameHead, message: &Message) -> Span {
    Span::new((head.span.end_ns - message.period_ns).max(head.span.start_ns), head.span.end_ns)
}

fn refusal_text(message: &Message, index: usize) -> String {
    let Some((address, length)) = message.address() else { return String::new() };
    if index >= length {
        let (place, value) = (index - length + 1, message.bytes[index].value);
        return format!("The target {address} left SDA at 1 after data byte {place}, {value:02X}, and so refused it.");
    }
    let text = format!("SDA stayed at 1 in the ninth clock pulse, so no target took the address {address}.");
    match Address::high_bits_in(message.bytes[0].value).filter(|_| !address.is_ten_bit) {
        Some(lowest) => format!(
            "{text} On the wire, that is also how the 10-bit addresses 0x{lowest:03X} to 0x{:03X} begin.",
            lowest + 0xFF
        ),
        None => text,
    }
}

fn add_findings(head: &FrameHead, message: &Message, frame: &mut Description) {
    if let Some(index) = message.first_refused() {
        frame.finding(&NO_ACK, refusal_text(message, index));
    }
    if let Some(index) = message.first_misanswered() {
        let text = if message.bytes[index].is_acked {
            "The controller acknowledged the last byte, so the target was about to send another.".to_owned()
        } else {
            format!(
                "The controller did not acknowledge byte {index} and read on. By then the target had let go of SDA."
            )
        };
        frame.finding(&READ_END, text);
    }
    let condition = if message.ending == Ending::Stop { "stop" } else { "start" };
    if head.errors.contains(&SHORT_BYTE) {
        let bits = counted(message.extra_clocks - 1, "bit");
        frame.finding(&SHORT_BYTE, format!("A {condition} came after {bits}. A byte takes 8, and its acknowledge 1."));
    }
    if head.errors.contains(&VOID) {
        frame.finding_at(&VOID, head.span, format!("An address must follow a start, but a {condition} did."));
    }
    if head.errors.contains(&NO_STOP) {
        let text =
            "Both lines went to 1 and stayed there, but SDA did not rise while SCL was 1. The bus counts as busy.";
        frame.finding_at(&NO_STOP, end_of(head, message), text);
    }
    if head.errors.contains(&SDA_STUCK) {
        let text = "SDA stayed at 0 while SCL rested at 1. Nobody can make a stop or a start.";
        frame.finding_at(&SDA_STUCK, end_of(head, message), text);
    }
    if message.opening == Opening::BeforeCapture {
        frame.finding(&TRUNCATED, "The capture begins with SDA at 0. That was taken for a start, and the bytes fit.");
    } else if message.ending == Ending::CaptureEnd {
        frame.finding(&TRUNCATED, "The capture ends before a stop or a start ends this message.");
    }
}

fn describe_message(head: &FrameHead, message: &Message, frame: &mut Description) {
    let (reads, data, address) = (message.reads(), message.data(), message.address().map(|(address, _)| address));
    frame.bytes = data.iter().map(|byte| byte.value).collect();
    frame.continues_message = message.opening == Opening::RepeatedStart;
    let Some(address) = address else {
        frame.brief = "start".to_owned();
        add_empty_fields("start", frame);
        return add_findings(head, message, frame);
    };
    frame.brief = format!("{} {address}", if reads { 'R' } else { 'W' });
    push_bytes(&mut frame.brief, data, 2);
    let is_sound = head.errors.without(&NO_ACK).without(&TRUNCATED).is_empty();
    frame.message = is_sound.then(|| match reads {
        true => format!("read {address} {}", data.len().max(1)),
        false => format!("write {address} {}", spaced_hex(&frame.bytes)).trim_end().to_owned(),
    });
    frame.field("kind", if reads { "read" } else { "write" });
    frame.field_shown("address", address.number, address.to_string());
    frame.field("read", reads);
    let acks: Vec<_> = [message.is_address_acked()].into_iter().chain(data.iter().map(|byte| byte.is_acked)).collect();
    let runs: Vec<_> = (acks.chunk_by(|earlier, later| earlier == later).take(16))
        .map(|run| {
            let name = if run[0] { "ACK" } else { "NACK" };
            if run.len() > 1 { format!("{} × {name}", run.len()) } else { name.to_owned() }
        })
        .collect();
    frame.field_shown("acks", acks, runs.join(", "));
    frame.field("length", data.len());
    frame.field("ten_bit", address.is_ten_bit);
    frame.field("repeated_start", message.opening == Opening::RepeatedStart);
    frame.field("stop", message.ending == Ending::Stop);
    if let Some(register) = message.register {
        frame.field_shown("register", register, format!("0x{register:02X}"));
    }
    let clock_hz = SECOND / message.period_ns.max(1);
    frame.field_shown("clock_hz", clock_hz, frequency_text(clock_hz as f64));
    if let Some(stretch_ns) = message.stretch_ns() {
        frame.field_shown("stretch_ns", stretch_ns, duration_text(stretch_ns));
    }
    add_findings(head, message, frame);
}

fn add_empty_fields(kind: &str, frame: &mut Description) {
    frame.field("kind", kind);
    frame.field_shown("address", Value::Null, "none");
    frame.field_shown("read", Value::Null, "neither");
    frame.field_shown("acks", Vec::<bool>::new(), "none");
}

fn describe_clocks(head: &FrameHead, clocks: &Clocks, frame: &mut Description) {
    let is_clear = clocks.is_bus_clear();
    frame.brief = if is_clear { "bus clear" } else { "clock" }.to_owned();
    (frame.message, frame.is_noise) = (is_clear.then(|| "clear".to_owned()), !is_clear);
    add_empty_fields(if is_clear { "clear" } else { "clocks" }, frame);
    frame.field("pulses", clocks.count);
    if head.errors.contains(&SDA_STUCK) {
        frame.finding_at(
            &SDA_STUCK,
            head.span,
            "SDA is still 0 after the pulses. Reset the target, or switch it off and on.",
        );
    } else if head.errors.contains(&NO_START) {
        frame.finding_at(&NO_START, head.span, "No start came before these pulses, so every target ignores them.");
    } else if head.errors.contains(&TRUNCATED) {
        frame.finding(&TRUNCATED, "The capture holds no start for these pulses, so their bytes cannot be told.");
    }
}

pub fn describe(head: &FrameHead, record: &Record) -> Description {
    let mut frame = Description { sender: Some(&CONTROLLER), ..Description::default() };
    summarize(record, &mut frame.summary);
    match record {
        Record::Message(message) => describe_message(head, message, &mut frame),
        Record::Clocks(clocks) => describe_clocks(head, clocks, &mut frame),
    }
    frame
}
