//! The data types, and their values as text and as bytes. The highest byte goes first.

use super::frame::MAX_DATA_BYTES;
use crate::text::{printable, quoted};
use crate::units::{parse_number, spaced_hex};
use crate::{Problem, Result};
use serde::Deserialize;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub enum DataType {
    Boolean,
    Byte,
    Char,
    Word,
    Integer,
    LongInteger,
    Real,
    LongReal,
    /// Seconds, as a real that counts down.
    Timer,
    /// A length byte, and room for so many characters.
    String(u8),
    Array(u16, Box<DataType>),
    Record(Vec<(String, DataType)>),
    /// A queue with room for so many elements. A STORE adds one, and a LOAD takes the oldest.
    Buffer(u16, Box<DataType>),
}

/// A simple value or a string inside a variable.
#[derive(Clone, Debug)]
pub struct Member {
    pub name: String,
    pub offset: usize,
    pub data_type: DataType,
}

impl DataType {
    pub const SIMPLE: [(&'static str, Self); 9] = [
        ("boolean", Self::Boolean),
        ("byte", Self::Byte),
        ("char", Self::Char),
        ("word", Self::Word),
        ("integer", Self::Integer),
        ("longinteger", Self::LongInteger),
        ("real", Self::Real),
        ("longreal", Self::LongReal),
        ("timer", Self::Timer),
    ];

    pub fn from_keyword(word: &str) -> Result<Self> {
        let lower = word.to_ascii_lowercase();
        if let Some(length) = lower.strip_prefix("string") {
            let length = parse_number(length, 1..=MAX_DATA_BYTES as i64 - 1)
                .map_err(|problem| problem.within("the length in string20"))?;
            return Ok(Self::String(length as u8));
        }
        let found = Self::SIMPLE.into_iter().find(|(keyword, _)| *keyword == lower).map(|(_, found)| found);
        found.ok_or_else(|| {
            Problem::unknown("type", word, Self::SIMPLE.map(|(keyword, _)| keyword).into_iter().chain(["string20"]))
        })
    }

    pub fn keyword(&self) -> String {
        match self {
            Self::String(length) => format!("string{length}"),
            Self::Array(..) => "array".to_owned(),
            Self::Buffer(..) => "buffer".to_owned(),
            _ => {
                Self::SIMPLE.iter().find(|(_, known)| known == self).map_or("record", |(keyword, _)| keyword).to_owned()
            }
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self, Self::String(_) | Self::Array(..) | Self::Record(_))
    }

    /// Of a buffer, that of one element.
    pub fn size(&self) -> usize {
        match self {
            Self::Boolean | Self::Byte | Self::Char => 1,
            Self::Word | Self::Integer => 2,
            Self::LongInteger | Self::Real | Self::Timer => 4,
            Self::Buffer(_, element) => element.size(),
            Self::LongReal => 8,
            Self::String(length) => 1 + usize::from(*length),
            Self::Array(count, element) => usize::from(*count).saturating_mul(element.padded_size()).min(1 << 20),
            Self::Record(members) => {
                members.iter().fold(0, |end, (_, member)| member.aligned(end) + member.padded_size())
            }
        }
    }

    /// What is longer than a byte sits at an even offset, and takes an even number of bytes.
    fn aligned(&self, offset: usize) -> usize {
        if self.size() > 1 { offset.next_multiple_of(2) } else { offset }
    }

    fn padded_size(&self) -> usize {
        let size = self.size();
        if size > 1 { size.next_multiple_of(2) } else { size }
    }

    pub fn members(&self) -> Vec<Member> {
        let parts: Vec<(String, &Self)> = match self {
            Self::Array(count, element) => (0..*count).map(|index| (format!("[{index}]"), &**element)).collect(),
            Self::Record(members) => members.iter().map(|(name, member)| (format!(".{name}"), member)).collect(),
            Self::Buffer(_, element) => return element.members(),
            _ => return vec![Member { name: String::new(), offset: 0, data_type: self.clone() }],
        };
        let (mut members, mut end) = (Vec::new(), 0);
        for (name, part) in parts {
            let start = part.aligned(end);
            let placed =
                |inner: Member| Member { name: format!("{name}{}", inner.name), offset: start + inner.offset, ..inner };
            members.extend(part.members().into_iter().map(placed));
            end = start + part.padded_size();
        }
        members
    }

    /// These bytes are a value of it. They need not fill the room of a string at its end.
    pub fn is_all_in(&self, bytes: &[u8]) -> bool {
        let holds_text = |last: &Member| {
            matches!(last.data_type, Self::String(_))
                && bytes.get(last.offset).is_some_and(|&length| last.offset + usize::from(length) < bytes.len())
        };
        bytes.len() == self.size() || (bytes.len() < self.size() && self.members().last().is_some_and(holds_text))
    }

    /// Of a simple value or a string.
    pub fn encode(&self, text: &str, low_word_first: bool) -> Result<Vec<u8>> {
        let whole =
            |min, max| parse_number(text, min..=max).map(|number| number.to_be_bytes()[8 - self.size()..].to_vec());
        let real = |max: f64| {
            let number = text.trim().replace(',', ".").parse::<f64>().ok().filter(|number| number.abs() <= max);
            number.ok_or_else(|| {
                Problem::new(
                    format!("{} is no {}", quoted(text), self.keyword()),
                    format!("Use a number from -{max:.1e} to {max:.1e}."),
                )
            })
        };
        let letters = |least: usize, most: usize| {
            let bytes: Option<Vec<u8>> = text.chars().map(|letter| u8::try_from(letter).ok()).collect();
            bytes.filter(|bytes| (least..=most).contains(&bytes.len())).ok_or_else(|| {
                Problem::new(
                    format!("{} does not fit a {}", quoted(text), self.keyword()),
                    format!("Use {least} to {most} characters of ISO 8859-1."),
                )
            })
        };
        let mut bytes = match self {
            Self::Boolean if ["true", "on"].contains(&text.to_ascii_lowercase().as_str()) => vec![1],
            Self::Boolean if ["false", "off"].contains(&text.to_ascii_lowercase().as_str()) => vec![0],
            Self::Boolean => whole(0, 1)?,
            Self::Byte => whole(0, 0xFF)?,
            Self::Char => letters(1, 1)?,
            Self::Word => whole(0, 0xFFFF)?,
            Self::Integer => whole(i16::MIN.into(), i16::MAX.into())?,
            Self::LongInteger => whole(i32::MIN.into(), i32::MAX.into())?,
            Self::Buffer(_, element) => return element.encode(text, low_word_first),
            Self::Real | Self::Timer => (real(f32::MAX.into())? as f32).to_be_bytes().to_vec(),
            Self::LongReal => real(f64::MAX)?.to_be_bytes().to_vec(),
            Self::String(_) | Self::Array(..) | Self::Record(_) => {
                let letters = letters(0, self.size().saturating_sub(1))?;
                [vec![letters.len() as u8], letters].concat()
            }
        };
        bytes.resize(self.size(), 0);
        self.order_words(&mut bytes, low_word_first);
        Ok(bytes)
    }

    /// From the order on the wire to the highest byte first, or back.
    pub(super) fn order_words(&self, bytes: &mut [u8], low_word_first: bool) {
        if low_word_first && matches!(self, Self::LongInteger | Self::Real | Self::Timer) {
            bytes.rotate_left(2);
        }
    }

    /// Bytes that are too few for the type are shown in hex.
    pub fn text(&self, bytes: &[u8], low_word_first: bool) -> String {
        let Some(mut own) = bytes.get(..self.size()).map(<[u8]>::to_vec) else { return spaced_hex(bytes) };
        self.order_words(&mut own, low_word_first);
        let number = || own.iter().fold(0_u64, |number, &byte| number << 8 | u64::from(byte));
        let letters = |bytes: &[u8]| printable(&bytes.iter().map(|&byte| char::from(byte)).collect::<String>());
        match self {
            Self::Boolean => (number() & 1 == 1).to_string(),
            Self::Byte | Self::Word => number().to_string(),
            Self::Char => letters(&own),
            Self::Integer => (number() as i16).to_string(),
            Self::LongInteger => (number() as i32).to_string(),
            Self::Buffer(_, element) => element.text(bytes, low_word_first),
            Self::Real | Self::Timer => format!("{:?}", f32::from_bits(number() as u32)),
            Self::LongReal => format!("{:?}", f64::from_bits(number())),
            Self::String(room) => letters(&own[1..=usize::from(own[0].min(*room))]),
            Self::Array(..) | Self::Record(_) => {
                let text = |member: Member| {
                    format!(
                        "{} {}",
                        member.name.trim_start_matches('.'),
                        member.data_type.text(&own[member.offset..], low_word_first)
                    )
                };
                self.members().into_iter().map(text).collect::<Vec<_>>().join(", ")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::hex;

    #[test]
    fn values_have_these_bytes() {
        for (keyword, text, bytes) in [
            ("boolean", "true", "01"),
            ("char", "ä", "E4"),
            ("word", "4660", "1234"),
            ("integer", "-2", "FFFE"),
            ("longinteger", "-65536", "FFFF0000"),
            ("real", "1.5", "3FC00000"),
            ("longreal", "-2.0", "C000000000000000"),
            ("string3", "Hi", "02486900"),
        ] {
            let data_type = DataType::from_keyword(keyword).unwrap();
            let encoded = data_type.encode(text, false).unwrap();
            assert_eq!((hex(&encoded).as_str(), data_type.text(&encoded, false).as_str()), (bytes, text));
        }
        assert_eq!(hex(&DataType::Real.encode("1.5", true).unwrap()), "00003FC0");
    }

    #[test]
    fn members_longer_than_a_byte_sit_at_even_offsets() {
        let members = [
            DataType::Byte,
            DataType::String(2),
            DataType::Byte,
            DataType::Byte,
            DataType::Char,
            DataType::Array(2, DataType::Word.into()),
        ];
        let record = DataType::Record(members.map(|member| (String::new(), member)).to_vec());
        assert_eq!(record.members().iter().map(|member| member.offset).collect::<Vec<_>>(), [0, 2, 6, 7, 8, 10, 12]);
    }
}
