//! Registers and coils as values over time, taken from answers to reads and from requests to write.

use super::point::Point;
use super::table::TableKind;
use crate::protocol::{Description, PointDef, PointReader};
use serde_json::Value;
use std::sync::Arc;

pub const POINTS: PointDef = PointDef {
    form: "a Modbus point, such as holding:0:f32@17",
    parse: |text| {
        let is_point = text.contains(':') || text.starts_with(|first: char| first.is_ascii_digit());
        is_point.then(|| Ok(Arc::new(text.parse::<Point>()?) as Arc<dyn PointReader>))
    },
    offered: |frame| {
        let Some((table, first, entries)) = entries_in(frame) else { return Vec::new() };
        let name = |address| format!("{}:{address}@{}", table.keyword(), frame.value("unit"));
        (first..).take(entries.len()).map(name).collect()
    },
};

/// The table, the first address and the entries that a frame reads or writes.
fn entries_in(frame: &Description) -> Option<(TableKind, u64, Vec<u16>)> {
    let (function, is_request) = (frame.value("function").as_u64()? as u8, frame.value("kind") == "request");
    let entries = match (function, frame.value("values")) {
        (_, Value::Array(values)) => values.iter().filter_map(|value| Some(value.as_u64()? as u16)).collect(),
        (5, _) if is_request => vec![u16::from(frame.value("value") == 0xFF00)],
        (6, _) if is_request => vec![frame.value("value").as_u64()? as u16],
        _ => return None,
    };
    let address = frame.value(if function == 23 && is_request { "write_address" } else { "address" }).as_u64()?;
    Some((TableKind::of_function(function)?, address, entries))
}

impl PointReader for Point {
    fn value_in(&self, frame: &Description) -> Option<Value> {
        let (table, first, entries) = entries_in(frame)?;
        if table != self.table || self.unit.is_some_and(|unit| frame.value("unit") != unit) {
            return None;
        }
        let offset = u64::from(self.address).checked_sub(first)? as usize;
        Some(self.decode(entries.get(offset..offset + self.count())?).1)
    }
}
