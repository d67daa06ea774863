//! A message as the user writes it.

use super::pdu::MOST_BYTES;
use crate::units::{parse_hex, spaced_hex};
use crate::{Problem, Result};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Debug)]
pub struct Message {
    pub payload: Vec<u8>,
    /// It is a UDS request, whose response decides how it ended.
    pub awaits_response: bool,
}

impl FromStr for Message {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let (keyword, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
        let awaits_response = keyword.eq_ignore_ascii_case("request");
        let payload = parse_hex(if awaits_response || keyword.eq_ignore_ascii_case("raw") { rest } else { text })?;
        if !(1..=MOST_BYTES).contains(&payload.len()) {
            return Err(Problem::new(
                format!("a message cannot have {} bytes", payload.len()),
                "Give 1 byte to 1 MiB in hex, such as 22 F1 90.",
            ));
        }
        Ok(Self { payload, awaits_response })
    }
}

impl fmt::Display for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", if self.awaits_response { "request " } else { "" }, spaced_hex(&self.payload))
    }
}
