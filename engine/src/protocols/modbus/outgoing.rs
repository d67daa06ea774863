//! A frame on its way out, with the armed faults applied. The master, the device and the bit editor share it.

use super::dissect::dissect;
use super::function::{self, Direction};
use super::message::Content;
use super::mode::{Mode, pause_unit_ns};
use super::settings::Settings;
use super::{ascii, explain, faults, rtu};
use crate::capture::{BitRole, Nanos};
use crate::layer::chars::{self, bits};
use crate::protocol::{Edits, Fault, Layout, Turn, TxStep};
use crate::{Problem, Result};

/// What was really sent.
#[derive(Clone, Debug)]
pub struct Outgoing {
    pub steps: Vec<TxStep>,
    /// The frame as a receiver would read it.
    pub frame: Vec<u8>,
    pub length_ns: Nanos,
}

fn chars_of(content: &Content, mode: Mode) -> Vec<u8> {
    match content {
        Content::Body(body) => mode.chars(&mode.frame(body)),
        Content::Raw(chars) => chars.clone(),
    }
}

fn frame_of(chars: &[u8], mode: Mode) -> Vec<u8> {
    match mode {
        Mode::Rtu => chars.to_vec(),
        Mode::Ascii => ascii::read_line(chars).0,
    }
}

/// Changes the body inside the characters, and gives them the checksum that goes with it.
fn rewrite(chars: &mut [u8], mode: Mode, change: impl FnOnce(&mut [u8]), checksum_flips: u8) {
    let mut body = mode.body(&frame_of(chars, mode)).to_vec();
    if body.len() >= 2 && mode.char_count(body.len()) <= chars.len() {
        change(&mut body);
        let mut frame = mode.frame(&body);
        frame[body.len()] ^= checksum_flips;
        let rewritten = mode.chars(&frame);
        chars[..rewritten.len()].copy_from_slice(&rewritten);
    }
}

fn byte_count_place(chars: &[u8], mode: Mode, direction: Direction) -> Option<usize> {
    let frame = frame_of(chars, mode);
    function::byte_count_place(*frame.get(1)?, direction).filter(|&place| place < mode.body(&frame).len())
}

/// Refuses faults that this request gives no place for.
pub fn check(content: &Content, armed: &[Fault], settings: &Settings) -> Result<()> {
    let chars = chars_of(content, settings.mode);
    let is_armed = |def| armed.iter().any(|fault| fault.is(def));
    if let Some(byte) = chars.iter().find(|&&byte| u16::from(byte) > settings.link.timing.format.max_value()) {
        return Err(Problem::new(
            format!("{byte:02X} does not fit in 7 data bits"),
            "Use 00 to 7F, or a format with 8 bits.",
        ));
    }
    if is_armed(&faults::WRONG_BYTE_COUNT) && byte_count_place(&chars, settings.mode, Direction::Request).is_none() {
        return Err(Problem::new(
            "this request has no byte count to spoil",
            "Use one that has, such as write-registers, or arm the fault on the device.",
        ));
    }
    if (is_armed(&faults::BAD_CHECKSUM) || is_armed(&faults::WRONG_UNIT)) && !is_frame(&chars, settings.mode) {
        return Err(Problem::new(
            "these bytes are no frame, so they have no unit or checksum to spoil",
            "Give a whole frame.",
        ));
    }
    chars::faults::check_reach(armed, chars.len(), settings.link.timing.format)
}

fn is_frame(chars: &[u8], mode: Mode) -> bool {
    let body_len = mode.body(&frame_of(chars, mode)).len();
    body_len >= 2 && mode.char_count(body_len) <= chars.len()
}

/// The steps for these characters with their flips. With `fixes`, a flipped data bit of the body changes
/// the character itself, so that its parity and the checksum are right for it.
fn flipped(chars: &[u8], flips: &[Fault], fixes: bool, settings: &Settings) -> Vec<TxStep> {
    let (format, mode) = (settings.link.timing.format, settings.mode);
    let widened = |chars: &[u8]| chars.iter().map(|&byte| u16::from(byte)).collect::<Vec<_>>();
    let body_chars = mode.chars_of(0..mode.body(&frame_of(chars, mode)).len());
    let (mut chars, mut left) = (chars.to_vec(), Vec::new());
    for fault in flips {
        match chars::faults::target(fault, format).map(|(index, bit)| (index, format.role_of(bit))) {
            Some((index, BitRole::Data(bit))) if fixes && body_chars.contains(&index) => chars[index] ^= 1 << bit,
            _ => left.push(*fault),
        }
    }
    if left.len() < flips.len() && mode.char_count(mode.body(&frame_of(&chars, mode)).len()) == chars.len() {
        let before = chars.clone();
        rewrite(&mut chars, mode, |_| (), 0);
        // A flip that only changed a hex digit's case stays as it is.
        chars[body_chars.clone()].copy_from_slice(&before[body_chars]);
    }
    chars::faults::flipped(&widened(&chars), &left, format)
}

/// Takes and marks the armed faults that apply to a frame which starts now.
pub fn prepare(content: &Content, direction: Direction, settings: &Settings, turn: &mut Turn<'_>) -> Outgoing {
    let (timing, mode) = (settings.link.timing, settings.mode);
    let mut chars = chars_of(content, mode);
    let at_char_ns = |index: usize| index as Nanos * timing.char_ns();
    let at_byte_ns = |index: usize| at_char_ns(mode.chars_of(index..index).start);
    let body_len = mode.body(&frame_of(&chars, mode)).len();
    if is_frame(&chars, mode) && turn.inject(&faults::WRONG_UNIT, at_byte_ns(0)).is_some() {
        rewrite(&mut chars, mode, |body| body[0] = body[0] % 247 + 1, 0);
    }
    if let Some(place) = byte_count_place(&chars, mode, direction)
        && turn.inject(&faults::WRONG_BYTE_COUNT, at_byte_ns(place)).is_some()
    {
        rewrite(&mut chars, mode, |body| body[place] = body[place].wrapping_add(1), 0);
    }
    if is_frame(&chars, mode) && turn.inject(&faults::BAD_CHECKSUM, at_byte_ns(body_len)).is_some() {
        rewrite(&mut chars, mode, |_| (), 1);
    }
    let flips = chars::faults::take(turn, chars.len(), timing);
    let steps = |fixes| flipped(&chars, &flips, fixes, settings);
    let mut steps = chars::faults::with_fix(turn, &faults::FIX_CHECKSUM, at_byte_ns(body_len), steps);
    if let Some(fault) = turn.faults.take(&faults::CUT_SHORT) {
        steps.truncate(steps.len().saturating_sub(fault.value as usize).max(1));
        turn.mark(at_char_ns(steps.len()) - 1, fault);
    }
    let read = |step: &TxStep| match *step {
        TxStep::Char { value, flips } => timing.format.read_bits(timing.format.sent_bits(value, flips)).0 as u8,
        TxStep::Pause(_) | TxStep::Break(_) | TxStep::Baud(_) => 0,
    };
    let frame = frame_of(&steps.iter().map(read).collect::<Vec<_>>(), mode);
    let mut length_ns = at_char_ns(steps.len());
    if let Some(fault) = turn.inject(&faults::GAP, at_char_ns(steps.len() / 2)) {
        let pause_ns = fault.value * pause_unit_ns(timing);
        steps.insert(steps.len() / 2, TxStep::Pause(pause_ns));
        length_ns += pause_ns;
    }
    Outgoing { steps, frame, length_ns }
}

pub fn layout(content: &Content, message: &str, edits: &Edits, settings: &Settings) -> Result<Layout> {
    let (format, mode) = (settings.link.timing.format, settings.mode);
    let chars = chars_of(content, mode);
    let mut faults = chars::faults::flips_for(edits, chars.len(), format)?;
    let steps = flipped(&chars, &faults, edits.fix_checksum, settings);
    if edits.fix_checksum && !faults.is_empty() {
        faults.push(Fault::new(&faults::FIX_CHECKSUM));
    }
    let frame = frame_of(&chars, mode);
    let body = mode.body(&frame);
    let direction =
        rtu::directions(body, None).into_iter().find(|&direction| function::has_right_length(body, direction));
    let mut titles = vec![String::new(); chars.len()];
    let parts = dissect(body, direction.unwrap_or(Direction::Request), None)
        .into_iter()
        .map(|part| (part.bytes, explain::title(part.key)));
    for (bytes, title) in parts.chain([(body.len()..frame.len(), mode.checksum_name().to_owned())]) {
        titles.get_mut(mode.chars_of(bytes)).unwrap_or_default().fill(title);
    }
    let values: Vec<u16> = chars.iter().map(|&byte| byte.into()).collect();
    let title = |index: usize| match &titles[index] {
        title if title.is_empty() => "delimiter".to_owned(),
        title if mode == Mode::Ascii => format!("{title}, digit {}", char::from(chars[index])),
        title => title.clone(),
    };
    Ok(Layout {
        groups: bits::groups(&values, &steps, format, title),
        message: message.to_owned(),
        faults,
        checksum_name: Some(mode.checksum_name()),
        has_stuffing: false,
    })
}
