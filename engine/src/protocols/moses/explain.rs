//! An attempt in words, and as labels on the diagram.

use super::attempt::Attempt;
use super::message::TestFrame;
use super::{errors, frame};
use crate::capture::{Nanos, Span};
use crate::protocol::{Annotations, Description, FrameHead, Label, Row, SamplePoint, TRUNCATED, Tone, Zoom};
use crate::units::duration_text;

/// How the attempt ended: in the summary, and as the JSON field `answer`.
fn verdict(head: &FrameHead) -> (&'static str, Option<&'static str>) {
    let verdicts = [
        (&errors::COLLISION, "collision", None),
        (&errors::LINE_LOW, "not sent, partner's line at 0", None),
        (&errors::NO_RESPONSE, "no response", None),
        (&errors::LEFT_EARLY, "receiver left early", None),
        (&TRUNCATED, "incomplete", None),
        (&errors::NAK, "NAK", Some("nak")),
    ];
    let found = verdicts.into_iter().find(|(kind, ..)| head.errors.contains(kind));
    found.map_or(("ACK", Some("ack")), |(_, words, answer)| (words, answer))
}

pub fn describe(head: &FrameHead, attempt: &Attempt, period_ns: Nanos) -> Description {
    let value = attempt.value();
    let brief = value.map_or("??".to_owned(), |value| format!("{value:02X}"));
    let (words, answer) = verdict(head);
    let is_whole = attempt.periods_read > frame::FINAL;
    let mut description = Description {
        summary: format!("byte {brief}: {words}"),
        bytes: value.into_iter().collect(),
        message: if is_whole {
            Some(TestFrame::from_levels(attempt.levels).message())
        } else {
            value.map(|_| brief.clone())
        },
        brief,
        has_unsent_bytes: head.errors.contains(&errors::NO_RESPONSE),
        ..Description::default()
    };
    description.field_shown(
        "value",
        value,
        value.map_or("unknown".to_owned(), |value| format!("0x{value:02X} = {value}")),
    );
    description.field_shown("answer", answer, answer.map_or("none".to_owned(), str::to_uppercase));
    let low_ns = attempt.answer.map(Span::length_ns);
    description.field_shown("receiver_low_ns", low_ns, low_ns.map_or("never".to_owned(), duration_text));
    let bits = (0..attempt.periods_read).map(|period| if attempt.levels.is_high(period) { '1' } else { '0' });
    description.field("bits", bits.collect::<String>());
    explain_bits(head, attempt, &mut description);
    explain_handshake(head, attempt, period_ns, &mut description);
    description
}

fn explain_bits(head: &FrameHead, attempt: &Attempt, description: &mut Description) {
    let acknowledged = verdict(head).1 == Some("ack");
    for (period, kind) in frame::CHECKS.into_iter().filter(|(_, kind)| head.errors.contains(kind)) {
        let seen = u8::from(attempt.levels.is_high(period));
        let right = 1 - seen;
        let value = attempt.levels.value();
        let mut text = match period {
            frame::PARITY => format!(
                "0x{value:02X} has {} bits set, so its even parity bit must be {right}, but it was {seen}.",
                value.count_ones()
            ),
            _ => format!("The {} bit must be {right} in its middle, but it was {seen}.", frame::look(period).0[0]),
        };
        if acknowledged && period == frame::FINAL {
            text.push_str(" The byte was acknowledged before that, and is kept.");
        } else if acknowledged {
            text.push_str(" The receiver acknowledged the frame all the same.");
        }
        description.finding(kind, text);
    }
}

fn explain_handshake(head: &FrameHead, attempt: &Attempt, period_ns: Nanos, description: &mut Description) {
    let sender_then = if attempt.was_aborted() { "so the sender aborted" } else { "but the sender went on" };
    let held = duration_text(attempt.answer.map_or(0, Span::length_ns));
    let for_ack = duration_text(period_ns * 23 / 2);
    let looks_good = description.findings.is_empty() && !head.errors.contains(&errors::FIFO_FULL);
    let own_reason =
        if looks_good { " The frame on the wire is good, so the reason lies in the receiver." } else { "" };
    let sentences = [
        (&errors::FIFO_FULL, "The receiver had no room for the byte.".to_owned()),
        (
            &errors::NAK,
            format!("The receiver held its line at 0 for {held}. An ACK lets go after {for_ack}.{own_reason}"),
        ),
        (&errors::NO_RESPONSE, format!("The receiver's line was still 1 at the end of the start bit, {sender_then}.")),
        (
            &errors::LEFT_EARLY,
            format!("The receiver let go of its line after {held} instead of {for_ack}, {sender_then}."),
        ),
        (&errors::LINE_LOW, "The partner's line stayed at 0, so the sender could not start.".to_owned()),
        (&errors::COLLISION, "Both partners began a frame at the same moment, and both aborted.".to_owned()),
        (&TRUNCATED, "The capture holds only a part of this frame.".to_owned()),
    ];
    for (kind, text) in sentences.into_iter().filter(|(kind, _)| head.errors.contains(kind)) {
        description.finding(kind, text);
    }
}

pub fn annotate(head: &FrameHead, attempt: &Attempt, period_ns: Nanos, zoom: Zoom, out: &mut Annotations) {
    let periods = |first: usize, count: usize| {
        let start_ns = head.span.start_ns + first as Nanos * period_ns;
        Span::new(start_ns, start_ns + count as Nanos * period_ns)
    };
    if zoom == Zoom::Bits {
        for period in 0..attempt.periods_read {
            let (names, tone) = frame::look(period);
            let wrong = frame::CHECKS.iter().any(|&(checked, kind)| checked == period && head.errors.contains(kind));
            let high = attempt.levels.is_high(period);
            out.bit(head.line, periods(period, 1), if wrong { Tone::Bad } else { tone }, names, high);
            let at_ns = attempt.sampling_from_ns + period as Nanos * period_ns + period_ns / 2;
            if attempt.answer.is_some() && attempt.deserted_before.is_none_or(|gone| period < gone) {
                out.samples.push(SamplePoint { line: head.line, at_ns, high });
            }
        }
    }
    let mut label = |span: Span, tone, texts: Vec<String>| {
        out.labels.push(Label { line: attempt.receiver, row: Row::Bits, span, tone, texts });
    };
    let (words, answer) = verdict(head);
    let verdict_span = periods(frame::WAIT, 2);
    if let Some(low) = attempt.answer
        && !head.errors.contains(&errors::COLLISION)
    {
        let end_ns = if answer.is_some() { verdict_span.start_ns } else { low.end_ns };
        let texts = vec![format!("receiving: 0 for {}", duration_text(low.length_ns())), "receiving".to_owned()];
        label(Span::new(low.start_ns, end_ns), Tone::Framing, texts);
    }
    match (answer, attempt.deserted_before) {
        (Some(_), _) if head.errors.contains(&errors::NAK) => {
            label(verdict_span, Tone::Bad, vec![words.to_owned(), "N".to_owned()])
        }
        (Some(_), _) => label(verdict_span, Tone::Good, vec![words.to_owned(), "A".to_owned()]),
        (None, Some(period)) if attempt.answer.is_none_or(|low| low.end_ns <= periods(period, 1).start_ns) => {
            let first = if attempt.answer.is_some() { period } else { 0 };
            label(periods(first, 3), Tone::Bad, vec![words.to_owned(), "gone".to_owned(), "!".to_owned()]);
        }
        (None, _) => {}
    }
    if let Some(answer) = answer
        && zoom == Zoom::Bits
    {
        out.samples.push(SamplePoint {
            line: attempt.receiver,
            at_ns: verdict_span.middle_ns(),
            high: answer == "ack",
        });
    }
}
