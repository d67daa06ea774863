//! An injected fault in words, and what the lines would have done without it.

use super::{Step, StepKind};
use crate::analysis::Analysis;
use crate::capture::{Capture, Event, LineId, Mark, Span, Unbroken, UnbrokenLine};
use crate::protocol::{Annotations, Fault, Row, Zoom};
use crate::text::printable;
use std::sync::Arc;

/// Every protocol has a fault of this name, and marks it at its bit.
const FLIP: &str = "flip";

pub(super) fn fault_of(analysis: &Analysis, mark: &Mark) -> Option<Fault> {
    analysis.protocols().find_map(|protocol| Fault::parse(protocol, &mark.text).ok())
}

/// The mark's own text if no decoder knows the fault.
pub fn fault_title(analysis: &Analysis, mark: &Mark) -> String {
    fault_of(analysis, mark).map_or_else(|| printable(&mark.text), |fault| fault.title())
}

fn is_flip(analysis: &Analysis, mark: &Mark) -> bool {
    fault_of(analysis, mark).is_some_and(|fault| fault.def.name == FLIP)
}

fn bit_of(analysis: &Analysis, mark: &Mark) -> Span {
    let bit_ns = mark.line.and_then(|line| analysis.bit_ns_on(line)).unwrap_or(analysis.bit_ns);
    Span::new(mark.at_ns, mark.at_ns + bit_ns)
}

/// A mark lies on its sender's data line, but the fault may be on another of its lines, as a spike on the clock is.
pub fn broken_line(capture: &Capture, analysis: &Analysis, mark: &Mark) -> Option<LineId> {
    let (own, bit) = (mark.line?, bit_of(analysis, mark));
    let sender = &capture.line(own).info.sender;
    let differs = |line: LineId| match (
        capture.line(line).edges(),
        mark.unbroken.as_ref().and_then(|unbroken| unbroken.edges(line)),
    ) {
        (Some(actual), Some(meant)) => !actual.within(bit).eq(meant.within(bit)),
        _ => false,
    };
    let mut others =
        capture.line_ids().filter(|&line| line != own && sender.is_some() && capture.line(line).info.sender == *sender);
    Some(others.find(|&line| differs(line) && !differs(own)).unwrap_or(own))
}

/// As the virtual bus has worked it out. Elsewhere it is known only for a flip, which is that bit inverted.
pub fn unbroken_of(capture: &Capture, analysis: &Analysis, mark: &Mark) -> Option<Arc<Unbroken>> {
    let bit = bit_of(analysis, mark);
    if let Some(unbroken) = mark.unbroken.as_ref().filter(|unbroken| unbroken.until_ns > mark.at_ns) {
        return Some(unbroken.clone());
    }
    if !is_flip(analysis, mark) {
        return None;
    }
    let line = mark.line?;
    let is_high = match (capture.line(line).edges(), capture.line(line).chars()) {
        (Some(edges), _) => edges.level_at(bit.middle_ns()),
        (_, Some(chars)) => chars.reconstruct(bit).level_at(bit.middle_ns()),
        (None, None) => return None,
    };
    let lines = vec![UnbrokenLine { line, starts_high: !is_high, gaps_ns: Vec::new() }];
    Some(Arc::new(Unbroken { from_ns: bit.start_ns, until_ns: bit.end_ns, lines }))
}

/// So far, every line has done what it would have done without the fault.
pub(super) fn leaves_no_trace(capture: &Capture, mark: &Mark) -> bool {
    let Some(unbroken) = &mark.unbroken else { return false };
    let span = Span::new(unbroken.from_ns + 1, unbroken.until_ns.min(capture.end_ns).max(unbroken.from_ns + 1));
    capture.line_ids().all(|line| match (capture.line(line).edges(), unbroken.edges(line)) {
        (Some(actual), Some(own)) => actual.within(span).eq(own.within(span)),
        _ => false,
    })
}

/// The name and the level of the bit that the decoder reads at the mark, if it names its bits.
fn named_bit(capture: &Capture, analysis: &Analysis, mark: &Mark, frame: usize) -> Option<(String, bool)> {
    let (bit, mut annotations) = (bit_of(analysis, mark), Annotations::default());
    analysis.annotate(analysis.get(frame)?, capture, Zoom::Bits, &mut annotations);
    let label =
        annotations.labels.iter().find(|label| label.row == Row::Bits && label.span.contains(bit.middle_ns()))?;
    let (name, level) = label.texts.first()?.trim_start_matches('!').split_once('=')?;
    Some((name.to_owned(), level == "1"))
}

pub(super) fn step(capture: &Capture, analysis: &Analysis, mark: &Mark, frame: Option<usize>) -> Step {
    let flipped =
        if is_flip(analysis, mark) { frame.and_then(|frame| named_bit(capture, analysis, mark, frame)) } else { None };
    let (title, text) = match (flipped, fault_of(analysis, mark)) {
        (Some((name, is_high)), _) => {
            let is_one_bit = name.ends_with(|letter: char| letter.is_ascii_digit());
            let title = if is_one_bit { format!("Flipped {name}") } else { format!("Flipped a bit: {name}") };
            (title, format!("It was {} and went out as {}.", u8::from(!is_high), u8::from(is_high)))
        }
        (None, Some(fault)) => (fault.title(), fault.about()),
        (None, None) => (printable(&mark.text), "It was sent so on purpose.".to_owned()),
    };
    let line = broken_line(capture, analysis, mark).unwrap_or(LineId(0));
    Step { kind: StepKind::Fault, line, span: bit_of(analysis, mark), frame, title, text, usual_cause: None }
}

/// How the frame's bytes differ from those of the unbroken one, if it has as many.
pub(super) fn change_text(capture: &Capture, analysis: &Analysis, mark: &Mark, frame: usize) -> Option<String> {
    let (entry, unbroken) = (analysis.get(frame)?, unbroken_of(capture, analysis, mark)?);
    let (head, bit_ns) = (entry.head, analysis.bit_ns);
    // From the idle line or the stop bit before it, so that the decoder finds its start.
    let earlier = analysis.next_on_line(head.line, head.span.start_ns - 20 * bit_ns).filter(|&earlier| earlier < frame);
    let from_ns = head.span.start_ns - if earlier.is_some() { bit_ns / 4 } else { 20 * bit_ns };
    let until_ns = head.span.end_ns + 4 * bit_ns;
    let mut mended = capture.part(Span::new(from_ns, unbroken.from_ns - 1));
    for line in capture.line_ids() {
        let (actual, own) = (capture.line(line).edges()?, unbroken.edges(line));
        let mut set = |at_ns, high| mended.apply(&Event::Edge { line, at_ns, high });
        let known_until_ns = if own.is_some() { unbroken.until_ns } else { unbroken.from_ns };
        if let Some(own) = own {
            set(unbroken.from_ns.max(from_ns), own.level_at(from_ns));
            for (at_ns, high) in own.within(Span::new(from_ns, until_ns)) {
                set(at_ns, high);
            }
        }
        set(known_until_ns, actual.level_at(known_until_ns));
        for (at_ns, high) in actual.within(Span::new(known_until_ns, until_ns.max(known_until_ns))) {
            set(at_ns, high);
        }
    }
    mended.end_ns = until_ns;
    let frames = Analysis::of(&mended, &analysis.specs()).ok()?;
    let is_same = |other: &&crate::analysis::Entry| {
        other.head.line == head.line && (other.head.span.start_ns - head.span.start_ns).abs() < bit_ns
    };
    let meant = frames.describe(frames.iter_from(0).find(is_same).filter(|other| frames.is_intact(other))?).bytes;
    let sent = analysis.describe(entry).bytes;
    if meant.len() != sent.len() {
        return None;
    }
    let place = meant.iter().zip(&sent).position(|(meant, sent)| meant != sent)?;
    let (meant_byte, sent_byte) = (meant[place], sent[place]);
    Some(match meant.len() {
        1 => format!("The byte {meant_byte:02X} was read as {sent_byte:02X}."),
        _ => format!("Byte {} of the frame, {meant_byte:02X}, was read as {sent_byte:02X}.", place + 1),
    })
}
