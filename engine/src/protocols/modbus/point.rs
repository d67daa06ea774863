//! A value to poll: where it lies, and how its registers are to be read.
//!
//! As text: `holding:107:f32:CDAB@17`, or by its reference, `40108:f32`.

use super::function;
use super::message::{parse_coil, parse_register};
use super::settings::parse_unit;
use super::table::TableKind;
use crate::text::{printable, quoted};
use crate::units::{parse_number, strip_hex_prefix};
use crate::{Problem, Result};
use serde_json::Value;
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Unsigned {
        registers: u8,
    },
    Signed {
        registers: u8,
    },
    Float {
        registers: u8,
    },
    Hex,
    /// Two characters in each register.
    Text {
        registers: u8,
    },
}

impl ValueType {
    pub const USUAL: [Self; 12] = [
        Self::Unsigned { registers: 1 },
        Self::Signed { registers: 1 },
        Self::Hex,
        Self::Unsigned { registers: 2 },
        Self::Signed { registers: 2 },
        Self::Float { registers: 2 },
        Self::Unsigned { registers: 4 },
        Self::Signed { registers: 4 },
        Self::Float { registers: 4 },
        Self::Text { registers: 4 },
        Self::Text { registers: 8 },
        Self::Text { registers: 16 },
    ];

    pub fn registers(self) -> usize {
        match self {
            Self::Unsigned { registers }
            | Self::Signed { registers }
            | Self::Float { registers }
            | Self::Text { registers } => registers.into(),
            Self::Hex => 1,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        match text.strip_prefix("text") {
            Some(chars) => chars
                .parse::<u8>()
                .ok()
                .filter(|chars| (1..=246).contains(chars))
                .map(|chars| Self::Text { registers: chars.div_ceil(2) }),
            None => Self::USUAL.into_iter().find(|usual| usual.to_string() == text),
        }
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = 16 * self.registers();
        match self {
            Self::Unsigned { .. } => write!(formatter, "u{bits}"),
            Self::Signed { .. } => write!(formatter, "i{bits}"),
            Self::Float { .. } => write!(formatter, "f{bits}"),
            Self::Hex => write!(formatter, "hex"),
            Self::Text { .. } => write!(formatter, "text{}", bits / 8),
        }
    }
}

/// The order on the wire of the bytes A (highest) to D (lowest). 64 bits follow the same pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordOrder {
    Abcd,
    Cdab,
    Badc,
    Dcba,
}

impl WordOrder {
    pub const ALL: [Self; 4] = [Self::Abcd, Self::Cdab, Self::Badc, Self::Dcba];

    pub fn name(self) -> &'static str {
        ["ABCD", "CDAB", "BADC", "DCBA"][self as usize]
    }

    /// From the wire's order to the highest byte first, and back. Text is never read from its end.
    fn apply(self, words: &mut [u16], is_text: bool) {
        if matches!(self, Self::Cdab | Self::Dcba) && !is_text {
            words.reverse();
        }
        if matches!(self, Self::Badc | Self::Dcba) {
            for word in words.iter_mut() {
                *word = word.swap_bytes();
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    pub table: TableKind,
    pub address: u16,
    /// Unused for bits, as is the order.
    pub value_type: ValueType,
    pub order: WordOrder,
    /// `None` is the master's usual unit.
    pub unit: Option<u8>,
}

impl Point {
    pub fn new(table: TableKind, address: u16) -> Self {
        Self { table, address, value_type: ValueType::USUAL[0], order: WordOrder::Abcd, unit: None }
    }

    pub fn count(&self) -> usize {
        if self.table.holds_bits() { 1 } else { self.value_type.registers() }
    }

    fn unit_text(&self) -> String {
        self.unit.map_or(String::new(), |unit| format!(" @{unit}"))
    }

    pub fn read_message(&self) -> String {
        format!("read-{} {} {}{}", self.table.keyword(), self.address, self.count(), self.unit_text())
    }

    /// The body of the request that reads this point.
    pub fn read_request(&self, usual_unit: u8) -> Vec<u8> {
        let code = [1, 2, 4, 3][self.table as usize];
        [vec![self.unit.unwrap_or(usual_unit), code], function::word_bytes(&[self.address, self.count() as u16])]
            .concat()
    }

    /// The point's entries in the body of a good answer.
    pub fn entries_in(&self, answer: &[u8]) -> Vec<u16> {
        let data = answer.get(3..).unwrap_or_default();
        if self.table.holds_bits() { function::bits(data).take(1).collect() } else { function::words(data) }
    }

    /// For people, and for JSON.
    pub fn decode(&self, entries: &[u16]) -> (String, Value) {
        let mut words = entries.to_vec();
        if self.table.holds_bits() {
            let bit = words.first().copied().unwrap_or_default();
            return (bit.to_string(), bit.into());
        }
        self.order.apply(&mut words, matches!(self.value_type, ValueType::Text { .. }));
        let bits = words.iter().fold(0_u64, |bits, &word| bits << 16 | u64::from(word));
        let unused = 64 - 16 * words.len().clamp(1, 4);
        // JSON has no number for NaN or infinity, so those stay text.
        let float = |text: String| {
            (
                text.clone(),
                text.parse::<f64>().ok().filter(|number| number.is_finite()).map_or(text.into(), Value::from),
            )
        };
        match self.value_type {
            ValueType::Unsigned { .. } => (bits.to_string(), bits.into()),
            ValueType::Signed { .. } => {
                let signed = (bits << unused) as i64 >> unused;
                (signed.to_string(), signed.into())
            }
            ValueType::Float { registers: 2 } => float(format!("{:?}", f32::from_bits(bits as u32))),
            ValueType::Float { .. } => float(format!("{:?}", f64::from_bits(bits))),
            ValueType::Hex => (format!("0x{bits:04X}"), bits.into()),
            ValueType::Text { .. } => {
                let text = String::from_utf8_lossy(&function::word_bytes(&words)).trim_end_matches('\0').to_owned();
                (printable(&text), text.into())
            }
        }
    }

    pub fn encode(&self, text: &str) -> Result<Vec<u16>> {
        if self.table.holds_bits() {
            return parse_coil(text).map(|bit| vec![bit]);
        }
        let (count, width) = (self.count(), 16 * self.count().min(4) as u32);
        let refuse = |remedy: String| Problem::new(format!("{} is no {} value", quoted(text), self.value_type), remedy);
        let whole = |min: i128, max: i128| {
            let number = strip_hex_prefix(text.trim())
                .map_or_else(|| text.trim().parse(), |digits| i128::from_str_radix(digits, 16));
            number
                .ok()
                .filter(|number| (min..=max).contains(number))
                .map(|number| number as u64)
                .ok_or_else(|| refuse(format!("Use a whole number from {min} to {max}.")))
        };
        let float = |max: f64| {
            let number = text.trim().replace(',', ".").parse::<f64>().ok();
            number
                .filter(|number| !number.is_finite() || number.abs() <= max)
                .ok_or_else(|| refuse(format!("Use a number such as -1.5 or 2e6, up to {max:.1e}.")))
        };
        let from_bits = |bits: u64| function::words(&bits.to_be_bytes()[8 - 2 * count..]);
        let mut words = match self.value_type {
            ValueType::Unsigned { .. } => from_bits(whole(0, (1 << width) - 1)?),
            ValueType::Signed { .. } => from_bits(whole(-(1 << (width - 1)), (1 << (width - 1)) - 1)?),
            ValueType::Float { registers: 2 } => from_bits((float(f32::MAX.into())? as f32).to_bits().into()),
            ValueType::Float { .. } => from_bits(float(f64::MAX)?.to_bits()),
            ValueType::Hex => {
                vec![parse_register(&format!("0x{}", strip_hex_prefix(text.trim()).unwrap_or(text.trim())))?]
            }
            ValueType::Text { .. } if text.len() > 2 * count => {
                return Err(refuse(format!("Use at most {} bytes.", 2 * count)));
            }
            ValueType::Text { .. } => function::words(&[text.as_bytes(), &vec![0; 2 * count - text.len()]].concat()),
        };
        self.order.apply(&mut words, matches!(self.value_type, ValueType::Text { .. }));
        Ok(words)
    }

    pub fn write_message(&self, text: &str) -> Result<String> {
        if !self.table.is_writable() {
            return Err(Problem::new(
                format!("a master cannot write {}s", self.table.noun()),
                "Only coils and holding registers can be written.",
            ));
        }
        let values: Vec<_> = self.encode(text)?.iter().map(u16::to_string).collect();
        let keyword = match values.len() {
            _ if self.table.holds_bits() => "write-coil",
            1 => "write-register",
            _ => "write-registers",
        };
        Ok(format!("{keyword} {} {}{}", self.address, values.join(" "), self.unit_text()))
    }

    /// Reads a reference such as 40001 or 400001.
    pub fn parse_reference(text: &str) -> Result<(TableKind, u16)> {
        let text = text.trim();
        let table = match text.len() {
            5 | 6 => TableKind::ALL.into_iter().find(|table| text.starts_with(table.digit())),
            _ => None,
        };
        let address = text.get(1..).and_then(|number| u16::try_from(number.parse::<u32>().ok()?.checked_sub(1)?).ok());
        table.zip(address).ok_or_else(|| {
            Problem::new(
                format!("{} is not a reference", quoted(text)),
                "Write 5 or 6 digits, counted from 00001 (coils), 10001 (discrete), 30001 (input) or 40001 (holding); or a table and a wire address, as in holding:0.",
            )
        })
    }
}

impl FromStr for Point {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let (text, unit) = text.split_once('@').map_or((text, None), |(text, unit)| (text, Some(unit)));
        let mut parts = text.split(':').map(str::trim);
        let first = parts.next().unwrap_or_default();
        let named =
            |table: &TableKind| table.keyword().trim_end_matches('s').eq_ignore_ascii_case(first.trim_end_matches('s'));
        let (table, address) = match TableKind::ALL.into_iter().find(named) {
            Some(table) => (
                table,
                parse_number(parts.next().unwrap_or_default(), 0..=0xFFFF)
                    .map_err(|problem| problem.within("address"))? as u16,
            ),
            None => Self::parse_reference(first)?,
        };
        let mut point = Self { unit: unit.map(parse_unit).transpose()?, ..Self::new(table, address) };
        for part in parts {
            match (
                ValueType::parse(part),
                WordOrder::ALL.into_iter().find(|order| order.name().eq_ignore_ascii_case(part)),
            ) {
                (Some(value_type), _) => point.value_type = value_type,
                (_, Some(order)) => point.order = order,
                _ => {
                    let valid = ValueType::USUAL
                        .iter()
                        .map(ValueType::to_string)
                        .chain(WordOrder::ALL.map(|order| order.name().to_owned()));
                    return Err(Problem::unknown("type or word order", part, valid));
                }
            }
        }
        TableKind::check_range(address, point.count()).map(|()| point)
    }
}

impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.table.keyword(), self.address)?;
        if !self.table.holds_bits() {
            write!(formatter, ":{}", self.value_type)?;
        }
        if !self.table.holds_bits() && self.order != WordOrder::Abcd {
            write!(formatter, ":{}", self.order.name())?;
        }
        formatter.write_str(self.unit_text().trim())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_have_these_registers_in_each_order() {
        for (point, text, registers) in [
            ("40001:f32", "123456.0", &[0x47F1, 0x2000][..]),
            ("40001:f32:CDAB", "123456.0", &[0x2000, 0x47F1]),
            ("40001:f32:BADC", "123456.0", &[0xF147, 0x0020]),
            ("40001:f32:DCBA", "123456.0", &[0x0020, 0xF147]),
            ("40001:f32", "0.1", &[0x3DCC, 0xCCCD]),
            ("40001:i16", "-2", &[0xFFFE]),
            ("40001:hex", "0xBEEF", &[0xBEEF]),
            ("40001:i32:cdab", "-65537", &[0xFFFF, 0xFFFE]),
            ("40001:u64", "18446744073709551615", &[0xFFFF; 4]),
            ("40001:i64:CDAB", "72623859790382856", &[0x0708, 0x0506, 0x0304, 0x0102]),
            ("40001:f64", "-2.0", &[0xC000, 0, 0, 0]),
            ("40001:text4", "abc", &[0x6162, 0x6300]),
            ("40001:text4:DCBA", "abc", &[0x6261, 0x0063]),
        ] {
            let point: Point = point.parse().unwrap();
            assert_eq!(
                (point.encode(text).unwrap().as_slice(), point.decode(registers).0.as_str()),
                (registers, text),
                "{point}"
            );
        }
    }

    #[test]
    fn both_address_bases_name_the_same_register() {
        for (reference, wire) in [
            ("40108", "holding:107:u16"),
            ("465536", "holding:65535:u16"),
            ("00001@5", "coils:0@5"),
            ("30010:i32", "input:9:i32"),
        ] {
            assert_eq!(reference.parse::<Point>().unwrap().to_string(), wire);
        }
        assert_eq!([9998, 9999].map(|address| TableKind::Holding.reference(address)), ["49999", "410000"]);
    }

    #[test]
    fn what_does_not_fit_is_refused() {
        for text in ["40000", "107", "20001", "holding", "holding:65535:u32", "holding:0:f16", "coil:0@300", "4ä01"] {
            assert!(text.parse::<Point>().is_err(), "{text}");
        }
        for (point, text) in
            [("40001", "-1"), ("40001:i16", "32768"), ("40001:f32", "1e39"), ("40001:text2", "abc"), ("30001", "1")]
        {
            assert!(point.parse::<Point>().unwrap().write_message(text).is_err(), "{point} {text}");
        }
    }
}
