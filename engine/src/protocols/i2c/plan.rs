//! A request as the bits and conditions that a controller puts on the wire, and those bits for the bit editor.

use super::address::Address;
use super::faults::{EARLY_START, EARLY_STOP, FLIP};
use super::labels::{ADDRESS_BITS, DATA_BITS, HIGH_ADDRESS_BITS, LOW_ADDRESS_BITS};
use super::record::CLOCKS_IN_BYTE;
use super::request::{Part, Request};
use crate::protocol::line_faults::GLITCH;
use crate::protocol::{Bit, BitGroup, BitNumber, Edits, Fault, Layout, Tone};
use crate::{Problem, Result};

const MOST_EDITED_BYTES: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// With the names of its bits.
    Address(u8, [&'static str; 8]),
    Write(u8),
    Read {
        is_last: bool,
    },
}

/// One byte with its acknowledge bit.
#[derive(Clone, Copy, Debug)]
pub struct PlannedByte {
    pub content: Content,
    pub address: Address,
    /// A repeated start comes before it.
    pub restarts: bool,
}

impl PlannedByte {
    /// What the controller sends in this place of the nine. `None` where it is the target's turn.
    pub fn own_bit(&self, place: usize) -> Option<bool> {
        match (self.content, place) {
            (Content::Address(value, _) | Content::Write(value), ..8) => Some(value << place & 0x80 != 0),
            (Content::Read { is_last }, 8) => Some(is_last),
            _ => None,
        }
    }
}

fn address_bytes(address: Address, reads: bool) -> Vec<Content> {
    let first = address.first_byte(reads);
    match (address.is_ten_bit, reads) {
        (false, _) => vec![Content::Address(first, ADDRESS_BITS)],
        (true, true) => vec![Content::Address(first, HIGH_ADDRESS_BITS)],
        (true, false) => {
            vec![Content::Address(first, HIGH_ADDRESS_BITS), Content::Address(address.number as u8, LOW_ADDRESS_BITS)]
        }
    }
}

/// `shifts_address` is the fault of that kind.
pub fn planned_bytes(request: &Request, shifts_address: bool) -> Vec<PlannedByte> {
    let probe;
    let parts = match request {
        Request::Transfer(parts) => &parts[..],
        Request::Poll(address) => {
            probe = [Part::Write(*address, Vec::new())];
            &probe
        }
        Request::Clear => &[],
    };
    let sent = |address: Address| {
        let mask = if address.is_ten_bit { 0x3FF } else { 0x7F };
        Address { number: address.number << u8::from(shifts_address) & mask, ..address }
    };
    let mut planned: Vec<PlannedByte> = Vec::new();
    for part in parts {
        let last_address = planned.last().map(|last| last.address);
        let mut add = |address, contents: Vec<Content>| {
            let is_later = !planned.is_empty();
            for (index, content) in contents.into_iter().enumerate() {
                planned.push(PlannedByte { content, address, restarts: is_later && index == 0 });
            }
        };
        let written = |bytes: &[u8]| bytes.iter().map(|&byte| Content::Write(byte)).collect();
        match part {
            Part::Write(address, bytes) => {
                add(sent(*address), [address_bytes(sent(*address), false), written(bytes)].concat())
            }
            Part::Raw(bytes) => {
                let address = sent(Address::seven_bit(bytes[0] >> 1));
                add(address, [address_bytes(address, bytes[0] & 1 == 1), written(&bytes[1..])].concat());
            }
            Part::Read(address, count) => {
                let address = sent(*address);
                // Only a write has room for all ten bits, and the read goes to the target of that.
                if address.is_ten_bit && last_address != Some(address) {
                    add(address, address_bytes(address, false));
                }
                let read = (1..=*count).map(|number| Content::Read { is_last: number == *count });
                add(address, address_bytes(address, true).into_iter().chain(read).collect());
            }
        }
    }
    planned
}

/// Refuses a fault at a bit that the message lacks, or that is not the controller's.
pub fn check_reach(request: &Request, faults: &[Fault]) -> Result<()> {
    let planned = planned_bytes(request, false);
    for fault in faults.iter().filter(|fault| [&FLIP, &EARLY_STOP, &EARLY_START, &GLITCH].contains(&fault.def)) {
        let number = fault.value as usize;
        let Some(byte) = planned.get(number / CLOCKS_IN_BYTE) else {
            let remedy = match planned.len() {
                0 => "Send a write or a read.".to_owned(),
                count => format!("Use 0 to {}.", count * CLOCKS_IN_BYTE - 1),
            };
            return Err(Problem::new(format!("the fault {fault} lies beyond this message"), remedy));
        };
        if fault.is(&FLIP) && byte.own_bit(number % CLOCKS_IN_BYTE).is_none() {
            return Err(Problem::new(
                format!("the controller cannot commit {fault}: the target drives that bit"),
                "Give the fault to the target, or choose another bit.",
            ));
        }
    }
    Ok(())
}

/// The bits that the controller drives.
pub fn layout(message: &str, edits: &Edits) -> Result<Layout> {
    let planned = planned_bytes(&message.parse()?, false);
    if planned.is_empty() || planned.len() > MOST_EDITED_BYTES {
        let remedy = format!("Give a write or a read of up to {MOST_EDITED_BYTES} bytes, such as: write 0x48 01 60");
        return Err(Problem::new("the bit editor cannot show this message", remedy));
    }
    let (mut groups, mut faults, mut edited_place) = (Vec::new(), Vec::new(), 0);
    for (index, byte) in planned.iter().enumerate() {
        let (mut bits, mut value) = (Vec::new(), 0_u8);
        for place in 0..CLOCKS_IN_BYTE {
            let Some(high) = byte.own_bit(place) else { continue };
            let (number, changed) = (index * CLOCKS_IN_BYTE + place, edits.flipped.contains(&edited_place));
            let (name, tone) = match byte.content {
                Content::Address(_, names) => (names[place], Tone::Check),
                Content::Write(_) => (DATA_BITS[place], Tone::Data),
                Content::Read { .. } => ("ack", Tone::Framing),
            };
            bits.push(Bit {
                number: BitNumber::Own(number),
                name,
                short_name: name,
                tone,
                high: high != changed,
                changed,
            });
            faults.extend(changed.then(|| Fault::once(&FLIP, number as i64)));
            (value, edited_place) = (value << 1 | u8::from(high != changed), edited_place + 1);
        }
        let title = match byte.content {
            Content::Address(_, ADDRESS_BITS) => {
                format!("Address 0x{:02X}, {}", value >> 1, if value & 1 == 1 { "read" } else { "write" })
            }
            Content::Address(..) => format!("Address byte: {value:02X}"),
            Content::Write(_) => format!("Data: {value:02X}"),
            Content::Read { .. } => if value == 1 { "NACK" } else { "ACK" }.to_owned(),
        };
        groups.push(BitGroup { title, bits });
    }
    Ok(Layout { groups, message: message.to_owned(), faults, checksum_name: None, has_stuffing: false })
}
