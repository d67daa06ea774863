//! The signals in a frame's data as values over time. LIN counts their bits from the lowest of the first byte.

use super::message::parse_id;
use crate::protocol::{Description, PointDef, PointReader};
use crate::units::parse_number;
use crate::{Problem, Result};
use serde_json::Value;
use std::sync::Arc;

pub const POINTS: PointDef = PointDef {
    form: "a LIN signal by identifier, first bit and length, such as signal:0x21:0:16",
    parse: |text| Some(Signal::parse(text.strip_prefix("signal:")?).map(|signal| Arc::new(signal) as _)),
    offered: |frame| {
        let Some(id) = frame.value("id").as_u64() else { return Vec::new() };
        (0..frame.bytes.len()).map(|place| format!("signal:0x{id:02X}:{}:8", 8 * place)).collect()
    },
};

#[derive(Debug)]
struct Signal {
    id: u8,
    first_bit: u32,
    bit_count: u32,
    is_signed: bool,
}

impl Signal {
    fn parse(text: &str) -> Result<Self> {
        let (id, first_bit, bit_count, is_signed) = match text.split(':').collect::<Vec<_>>()[..] {
            [id, first_bit, bit_count] => (id, first_bit, bit_count, false),
            [id, first_bit, bit_count, "signed"] => (id, first_bit, bit_count, true),
            _ => {
                return Err(Problem::new(
                    "that is no LIN signal",
                    "Write signal:ID:FIRST-BIT:LENGTH, and perhaps :signed.",
                ));
            }
        };
        let first_bit = parse_number(first_bit, 0..=63).map_err(|problem| problem.within("the first bit"))?;
        let bit_count = parse_number(bit_count, 1..=64 - first_bit).map_err(|problem| problem.within("the length"))?;
        Ok(Self { id: parse_id(id)?, first_bit: first_bit as u32, bit_count: bit_count as u32, is_signed })
    }
}

impl PointReader for Signal {
    fn value_in(&self, frame: &Description) -> Option<Value> {
        let end_bit = self.first_bit + self.bit_count;
        if frame.value("id") != self.id || end_bit as usize > 8 * frame.bytes.len() {
            return None;
        }
        let all = frame.bytes.iter().rev().fold(0_u64, |all, &byte| all << 8 | u64::from(byte));
        let (on_top, spare_bits) = (all << (64 - end_bit), 64 - self.bit_count);
        Some(if self.is_signed { (on_top as i64 >> spare_bits).into() } else { (on_top >> spare_bits).into() })
    }
}
