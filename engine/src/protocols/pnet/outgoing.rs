//! A frame on its way out, with the armed faults applied. Master, slave and bit editor share it.

use super::faults;
use super::frame::FrameView;
use super::settings::Settings;
use crate::Result;
use crate::capture::{BitRole, Nanos};
use crate::layer::chars;
use crate::protocol::{Edits, Fault, FrameMark, Layout, Turn, TxStep};

fn values_of(bytes: &[u8]) -> Vec<u16> {
    bytes
        .iter()
        .enumerate()
        .map(|(place, &byte)| u16::from(byte) | if place == 0 { FrameMark::BIT } else { 0 })
        .collect()
}

fn body_len(bytes: &[u8]) -> usize {
    FrameView::of(bytes).map_or(bytes.len(), |frame| frame.shape.body_len)
}

/// With `fixes`, the check goes with the flipped data bits.
fn flipped(bytes: &[u8], flips: &[Fault], fixes: bool, settings: &Settings) -> Vec<TxStep> {
    let (format, body_len, mut sent) = (settings.link.timing.format, body_len(bytes), bytes.to_vec());
    if fixes {
        let mut body = bytes[..body_len].to_vec();
        for (index, bit) in flips.iter().filter_map(|fault| chars::faults::target(fault, format)) {
            if let (Some(byte), BitRole::Data(bit @ 0..8)) = (body.get_mut(index), format.role_of(bit)) {
                *byte ^= 1 << bit;
            }
        }
        for (byte, right) in sent[body_len..]
            .iter_mut()
            .zip(FrameView::of(bytes).map_or(settings.check, |frame| frame.check(settings.check)).of(&body))
        {
            *byte = right;
        }
    }
    chars::faults::flipped(&values_of(&sent), flips, format)
}

/// Takes and marks the armed faults that apply to a frame which starts now.
pub fn steps(bytes: &[u8], settings: &Settings, turn: &mut Turn<'_>) -> Vec<TxStep> {
    let (mut bytes, timing) = (bytes.to_vec(), settings.link.timing);
    let at_ns = |index: usize| index as Nanos * timing.char_ns();
    let check_place = body_len(&bytes).min(bytes.len() - 1);
    if turn.inject(&faults::BAD_CHECKSUM, at_ns(check_place)).is_some() {
        let check = FrameView::of(&bytes).map_or(settings.check, |frame| frame.check(settings.check));
        for byte in bytes[check_place..].iter_mut().take(3 - check.byte_count()) {
            *byte ^= 1;
        }
    }
    let flips = chars::faults::take(turn, bytes.len(), timing);
    // Without a flip, a wrong check that was asked for stays wrong.
    let steps = |fixes| flipped(&bytes, &flips, fixes && !flips.is_empty(), settings);
    let mut steps = chars::faults::with_fix(turn, &faults::FIX_CHECKSUM, at_ns(check_place), steps);
    if let Some(gap) = turn.inject(&faults::GAP, at_ns(steps.len() / 2)) {
        steps.insert(steps.len() / 2, TxStep::Pause(settings.bits_ns(gap.value)));
    }
    steps
}

pub fn layout(bytes: &[u8], message: &str, edits: &Edits, settings: &Settings) -> Result<Layout> {
    let format = settings.link.timing.format;
    let mut faults = chars::faults::flips_for(edits, bytes.len(), format)?;
    let steps = flipped(bytes, &faults, edits.fix_checksum, settings);
    if edits.fix_checksum && !faults.is_empty() {
        faults.push(Fault::new(&faults::FIX_CHECKSUM));
    }
    let parts = FrameView::of(bytes).map(FrameView::parts).unwrap_or_default();
    let title =
        |index| parts.iter().find(|(_, range)| range.contains(&index)).map_or("byte", |(name, _)| name).to_owned();
    let groups = chars::bits::groups(&values_of(bytes), &steps, format, title);
    Ok(Layout { groups, message: message.to_owned(), faults, checksum_name: Some("check"), has_stuffing: false })
}
