//! A frame as the bits that its sender puts out, with faults applied. The bit editor shows the same bits.

use super::faults::{self, BAD_CHECKSUM, FIX_CHECKSUM, FLIP, FLIP_UNSTUFFED, FORM_ERROR, NO_STUFF_BIT};
use crate::capture::CanFrame;
use crate::layer::can::reader::{Field, Slot, crc15};
use crate::layer::can::{WireBit, encode};
use crate::protocol::{Bit, BitGroup, BitNumber, Edits, Fault, Faults, Layout, Tone};
use crate::{Problem, Result};

fn unstuffed(frame: &CanFrame) -> Vec<WireBit> {
    encode(frame).into_iter().filter(|bit| !bit.slot.is_stuff).collect()
}

/// Stuffs a classic frame.
fn stuffed(bits: Vec<WireBit>) -> Vec<WireBit> {
    let (mut wire, mut run): (Vec<WireBit>, _) = (Vec::new(), 0);
    for bit in bits {
        if let Some(last) = wire.last()
            && run == 5
            && bit.slot.field as u8 <= Field::CrcDelimiter as u8
        {
            wire.push(WireBit {
                high: !last.high,
                slot: Slot { is_stuff: true, ..bit.slot },
                is_fast: false,
                fault: None,
            });
            run = 1;
        }
        run = if wire.last().is_some_and(|last| last.high == bit.high) { run + 1 } else { 1 };
        wire.push(bit);
    }
    wire
}

fn invert(bit: Option<&mut WireBit>, fault: Fault) {
    if let Some(bit) = bit {
        (bit.high, bit.fault) = (!bit.high, Some(fault));
    }
}

fn before_stuffing(frame: &CanFrame, faults: &[Fault]) -> Vec<WireBit> {
    let mut bits = unstuffed(frame);
    let crc_start = bits.iter().position(|bit| bit.slot.field == Field::Crc).unwrap_or(0);
    let flips = |in_crc: bool| {
        faults.iter().filter(move |fault| fault.is(&FLIP_UNSTUFFED) && (fault.value as usize >= crc_start) == in_crc)
    };
    for &fault in flips(false) {
        invert(bits.get_mut(fault.value as usize), fault);
    }
    if let Some(&fault) = faults.iter().find(|fault| fault.is(&FIX_CHECKSUM)) {
        let (crc, mut unmarked) = (crc15(bits[..crc_start].iter().map(|bit| bit.high)), Some(fault));
        for (bit, place) in bits[crc_start..].iter_mut().zip((0..15).rev()) {
            if bit.high != (crc >> place & 1 == 1) {
                (bit.high, bit.fault) = (!bit.high, unmarked.take());
            }
        }
    }
    for &fault in flips(true) {
        invert(bits.get_mut(fault.value as usize), fault);
    }
    for &fault in faults {
        let place =
            [(&BAD_CHECKSUM, crc_start + 14), (&FORM_ERROR, crc_start + 15)].into_iter().find(|(def, _)| fault.is(def));
        invert(place.and_then(|(_, place)| bits.get_mut(place)), fault);
    }
    bits
}

/// A stuff bit without which six bits would be equal. Leaving out any other would only shift the rest.
fn needed_stuff_bit(wire: &[WireBit]) -> Option<usize> {
    wire.windows(2).position(|pair| pair[0].slot.is_stuff && pair[0].high != pair[1].high)
}

fn with_faults(frame: &CanFrame, faults: &[Fault]) -> Vec<WireBit> {
    let mut wire = stuffed(before_stuffing(frame, faults));
    for &fault in faults.iter().filter(|fault| fault.is(&FLIP)) {
        invert(wire.get_mut(fault.value as usize), fault);
    }
    if let Some((&fault, place)) = faults.iter().find(|fault| fault.is(&NO_STUFF_BIT)).zip(needed_stuff_bit(&wire)) {
        wire.remove(place);
        wire[place].fault = Some(fault);
    }
    wire
}

fn reaches(frame: &CanFrame, fault: &Fault) -> bool {
    match fault {
        _ if fault.is(&FLIP) => (fault.value as usize) < encode(frame).len(),
        _ if fault.is(&FLIP_UNSTUFFED) => (fault.value as usize) < unstuffed(frame).len(),
        _ if fault.is(&NO_STUFF_BIT) => needed_stuff_bit(&encode(frame)).is_some(),
        _ => true,
    }
}

pub fn check_reach(frame: &CanFrame, faults: &[Fault]) -> Result<()> {
    let Some(fault) = faults.iter().find(|fault| !reaches(frame, fault)) else { return Ok(()) };
    let remedy = match fault {
        _ if fault.is(&NO_STUFF_BIT) => "Send a frame with six equal bits in a row, such as 123#00.".to_owned(),
        _ => format!("Use 0 to {}.", if fault.is(&FLIP) { encode(frame) } else { unstuffed(frame) }.len() - 1),
    };
    Err(Problem::new(format!("the frame {frame} has no place for the fault {fault}"), remedy))
}

/// One attempt to send a classic frame.
#[derive(Clone, Debug)]
pub struct Outgoing(pub(super) Vec<WireBit>);

impl Outgoing {
    /// Takes the armed faults that fit this frame.
    pub fn new(frame: &CanFrame, armed: &mut Faults) -> Self {
        let spoils_bits = |fault: &Fault| faults::ALL[..6].contains(&fault.def) && reaches(frame, fault);
        Self(with_faults(frame, &armed.take_where(spoils_bits)))
    }

    /// With a dominant CRC delimiter, which is marked as that fault of another protocol.
    pub fn with_form_error(frame: &CanFrame, fault: Fault) -> Self {
        let mut bits = with_faults(frame, &[Fault::new(&FORM_ERROR)]);
        for bit in &mut bits {
            bit.fault = bit.fault.and(Some(fault));
        }
        Self(bits)
    }

    /// A stuff bit in this place lies before the RTR bit.
    pub(super) fn is_before_remote_bit(&self, slot: Slot) -> bool {
        let is_extended = self.0.iter().any(|bit| bit.slot.field == Field::IdExtension);
        matches!(slot.field, Field::Id | Field::FirstRemote) || (is_extended && slot.field.is_arbitration())
    }
}

pub fn layout(frame: &CanFrame, edits: &Edits) -> Result<Layout> {
    if frame.is_fd() {
        return Err(Problem::new("only classic frames can be broken", "Give one such as 123#DEADBEEF."));
    }
    let (def, original) =
        if edits.before_stuffing { (&FLIP_UNSTUFFED, unstuffed(frame)) } else { (&FLIP, encode(frame)) };
    let mut faults: Vec<_> = edits.flipped.range(..original.len()).map(|&bit| Fault::once(def, bit as i64)).collect();
    if edits.before_stuffing && edits.fix_checksum && !faults.is_empty() {
        faults.push(Fault::new(&FIX_CHECKSUM));
    }
    let edited = if edits.before_stuffing { before_stuffing(frame, &faults) } else { with_faults(frame, &faults) };
    let title = |slot: Slot| match slot.field {
        Field::Start | Field::Id => "start and identifier".to_owned(),
        Field::IdExtension => "identifier extension".to_owned(),
        Field::Data => format!("byte {}", slot.index / 8),
        Field::Crc => "CRC".to_owned(),
        Field::CrcDelimiter | Field::Ack | Field::AckDelimiter | Field::End => "ACK and end".to_owned(),
        _ => "control".to_owned(),
    };
    let pairs: Vec<_> = edited.into_iter().zip(original).collect();
    let bit = |(bit, good): &(WireBit, WireBit)| {
        let ([_, name, short_name], tone) =
            if bit.slot.is_stuff { (["", "stuff", "s"], Tone::Check) } else { bit.slot.field.look() };
        Bit { number: BitNumber::ItsPlace, name, short_name, tone, high: bit.high, changed: bit.high != good.high }
    };
    let groups = pairs
        .chunk_by(|a, b| title(a.0.slot) == title(b.0.slot))
        .map(|group| BitGroup { title: title(group[0].0.slot), bits: group.iter().map(bit).collect() });
    Ok(Layout {
        groups: groups.collect(),
        message: frame.to_string(),
        faults,
        checksum_name: edits.before_stuffing.then_some("CRC"),
        has_stuffing: true,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_have_these_crcs() {
        for (text, crc) in
            [("123#08", 0x1460), ("123#25", 0x261F), ("123#0001020304050607_F", 0x3648), ("123#R2", 0x5536)]
        {
            let bits = unstuffed(&text.parse().unwrap()).into_iter().filter(|bit| bit.slot.field == Field::Crc);
            assert_eq!(bits.fold(0, |crc, bit| crc << 1 | u32::from(bit.high)), crc, "{text}");
        }
    }

    /// The CRCs are those that a real controller sent.
    #[test]
    fn fd_frames_have_these_crcs() {
        for (head, length, crc) in [("042##1", 8, 0x1B77F), ("00000042##1", 64, 0x15_3747)] {
            let text = format!("{head}{}", crate::units::hex(&(0..length).collect::<Vec<u8>>()));
            let bits = unstuffed(&text.parse().unwrap()).into_iter().filter(|bit| bit.slot.field == Field::Crc);
            assert_eq!(bits.fold(0, |crc, bit| crc << 1 | u32::from(bit.high)), crc, "{head}");
        }
    }

    #[test]
    fn a_stuff_bit_follows_the_last_crc_bit() {
        let levels = |text: &str| {
            with_faults(&text.parse().unwrap(), &[])
                .iter()
                .map(|bit| if bit.high { '1' } else { '0' })
                .collect::<String>()
        };
        assert!(levels("123#08").ends_with(concat!("1010001100000", "1", "1111111111")), "{}", levels("123#08"));
        assert!(levels("123#25").ends_with(concat!("11111", "0", "1111111111")), "{}", levels("123#25"));
        for text in ["123#08", "123#25", "00000000#0000", "7FF#FFFF"] {
            assert_eq!(with_faults(&text.parse().unwrap(), &[]), encode(&text.parse().unwrap()), "{text}");
        }
    }
}
