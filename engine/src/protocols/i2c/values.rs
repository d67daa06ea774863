//! A target's registers as values over time.

use super::address::Address;
use crate::protocol::{Description, PointDef, PointReader};
use crate::units::{parse_number, strip_hex_prefix};
use crate::{Problem, Result};
use serde_json::Value;
use std::sync::Arc;

const MOST_BYTES_OFFERED: usize = 8;

/// Each with its name, its length in bytes, whether it has a sign, and whether its lowest byte comes first.
const TYPES: [(&str, usize, bool, bool); 6] = [
    ("u8", 1, false, false),
    ("i8", 1, true, false),
    ("u16", 2, false, false),
    ("i16", 2, true, false),
    ("u16le", 2, false, true),
    ("i16le", 2, true, true),
];

pub const POINTS: PointDef = PointDef {
    form: "an I2C register, such as register:0x48:0x00:i16",
    parse: |text| Some(Register::parse(text.strip_prefix("register:")?).map(|register| Arc::new(register) as _)),
    offered: |frame| {
        let Some((address, register, bytes)) = access_in(frame) else { return Vec::new() };
        let name = |offset| match offset {
            0 => format!("register:{address}:0x{register:02X}"),
            _ => format!("register:{address}:0x{register:02X}+{offset}"),
        };
        (0..bytes.len().min(MOST_BYTES_OFFERED)).map(name).collect()
    },
};

/// The target, the register and the bytes that a message reads or writes, as far as those were taken.
fn access_in(frame: &Description) -> Option<(Address, u8, &[u8])> {
    let address =
        Address { number: frame.value("address").as_u64()? as u16, is_ten_bit: frame.value("ten_bit").as_bool()? };
    if frame.value("read").as_bool()? {
        return Some((address, frame.value("register").as_u64()? as u8, &frame.bytes));
    }
    let taken_count = frame.value("acks").as_array()?.iter().take_while(|ack| **ack == true).count().checked_sub(1)?;
    let (&register, bytes) = frame.bytes.get(..taken_count)?.split_first()?;
    Some((address, register, bytes))
}

#[derive(Debug)]
struct Register {
    address: Address,
    register: u8,
    /// Into the bytes of the message. Chips differ in how they count on, so no other register stands for it.
    offset: usize,
    length: usize,
    is_signed: bool,
    is_lowest_first: bool,
}

impl Register {
    fn parse(text: &str) -> Result<Self> {
        let wrong =
            || Problem::new("that is no I2C register", "Write register:ADDRESS:REGISTER[+OFFSET][:TYPE], in hex.");
        let (address, place, type_name) = match text.split(':').collect::<Vec<_>>()[..] {
            [address, place] => (address, place, "u8"),
            [address, place, type_name] => (address, place, type_name),
            _ => return Err(wrong()),
        };
        let (register, offset) = place.split_once('+').unwrap_or((place, "0"));
        let known = TYPES.into_iter().find(|(name, ..)| name.eq_ignore_ascii_case(type_name));
        let (_, length, is_signed, is_lowest_first) =
            known.ok_or_else(|| Problem::unknown("type", type_name, TYPES.map(|(name, ..)| name)))?;
        Ok(Self {
            address: address.parse()?,
            register: u8::from_str_radix(strip_hex_prefix(register).unwrap_or(register), 16).map_err(|_| wrong())?,
            offset: parse_number(offset, 0..=0xFFFF)? as usize,
            length,
            is_signed,
            is_lowest_first,
        })
    }
}

impl PointReader for Register {
    fn value_in(&self, frame: &Description) -> Option<Value> {
        let (address, register, bytes) = access_in(frame)?;
        if (address, register) != (self.address, self.register) {
            return None;
        }
        Some(match (bytes.get(self.offset..self.offset + self.length)?, self.is_signed) {
            (&[byte], false) => byte.into(),
            (&[byte], true) => (byte as i8).into(),
            (pair, is_signed) => {
                let word =
                    u16::from_be_bytes(if self.is_lowest_first { [pair[1], pair[0]] } else { [pair[0], pair[1]] });
                if is_signed { (word as i16).into() } else { word.into() }
            }
        })
    }
}
