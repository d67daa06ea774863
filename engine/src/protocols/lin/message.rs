//! What a commander can be told to send, and a responder to answer.

use super::frame::{DIAGNOSTIC_REQUEST, MOST_DATA_BYTES, has_right_parity};
use crate::capture::{MICROSECOND, Nanos, SECOND};
use crate::layer::chars::raw_bytes;
use crate::text::quoted;
use crate::units::{hex, parse_duration_in, parse_hex, strip_hex_prefix};
use crate::{Problem, Result};

/// Five bits at 0, which last the 250 µs that wake a node even at the highest rate.
const WAKE_UP_BYTE: u8 = 0xF0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// Without data, it is the header alone.
    Frame { id: u8, data: Vec<u8> },
    /// Without a break.
    Raw(Vec<u8>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub content: Content,
    /// From its start to that of the next, if not the usual slot.
    pub slot_ns: Option<Nanos>,
}

pub fn frame_text(id: u8, data: &[u8]) -> String {
    if data.is_empty() { format!("{id:02X}") } else { format!("{id:02X}#{}", hex(data)) }
}

pub fn parse_id(text: &str) -> Result<u8> {
    match u8::from_str_radix(strip_hex_prefix(text.trim()).unwrap_or(text.trim()), 16) {
        Ok(id @ ..=0x3F) => Ok(id),
        Ok(pid) if has_right_parity(pid) => Err(Problem::new(
            format!("the identifier {pid:02X} has more than 6 bits"),
            format!("Leave out its parity bits, and write {:02X}.", pid & 0x3F),
        )),
        _ => Err(Problem::new(
            format!("{} is no LIN identifier", quoted(text.trim())),
            "Write 00 to 3F in hex, and any data after #, such as 21 or 10#01FF.",
        )),
    }
}

/// `10#01FF`, or `21` without data.
pub fn parse_frame(text: &str) -> Result<(u8, Vec<u8>)> {
    let (id, data) = text.split_once('#').unwrap_or((text, ""));
    let (id, data) = (parse_id(id)?, parse_hex(&data.replace('.', " "))?);
    if data.len() > MOST_DATA_BYTES {
        return Err(Problem::new(format!("the frame has {} bytes", data.len()), "A LIN frame holds 1 to 8."));
    }
    Ok((id, data))
}

impl std::str::FromStr for Message {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let (body, slot) = text.split_once('@').map_or((text, None), |(body, slot)| (body, Some(slot)));
        let slot_ns = slot.map(|slot| parse_duration_in(slot.trim(), MICROSECOND..=3600 * SECOND)).transpose();
        let content = match (body.trim().to_ascii_lowercase().as_str(), raw_bytes(body)) {
            (_, Some(bytes)) => Content::Raw(bytes?),
            ("wake", _) => Content::Raw(vec![WAKE_UP_BYTE]),
            ("sleep", _) => Content::Frame { id: DIAGNOSTIC_REQUEST, data: [&[0], &[0xFF; 7][..]].concat() },
            _ => parse_frame(body).map(|(id, data)| Content::Frame { id, data })?,
        };
        Ok(Self { content, slot_ns: slot_ns.map_err(|problem| problem.within("the slot"))? })
    }
}
