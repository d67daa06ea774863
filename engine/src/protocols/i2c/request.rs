//! What a controller can be told to do.

use super::address::Address;
use crate::protocol::Spec;
use crate::text::quoted;
use crate::units::{parse_hex, parse_number, parse_number_list};
use crate::{Problem, Result};

const MOST_BYTES: usize = 65_536;
const KEYWORDS: [&str; 5] = ["write", "read", "raw", "poll", "clear"];

/// One message on the wire.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Write(Address, Vec<u8>),
    Read(Address, usize),
    /// The first byte is the address with its R/W bit.
    Raw(Vec<u8>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// With a repeated start between each two, and a stop after the last.
    Transfer(Vec<Part>),
    /// Calls the address until it is acknowledged.
    Poll(Address),
    /// Nine clock pulses and a stop.
    Clear,
}

fn wrong_form(text: &str) -> Problem {
    Problem::new(
        format!("{} is no I2C message", quoted(text)),
        "Write one such as: write 0x50 00 11, read 0x50 2, read 0x50 2 from 00, poll 0x50, or clear.",
    )
}

fn parse_bytes(words: &[&str]) -> Result<Vec<u8>> {
    let bytes = parse_hex(&words.join(" "))?;
    if bytes.len() > MOST_BYTES {
        return Err(Problem::new(
            format!("the message has {} bytes", bytes.len()),
            format!("Send up to {MOST_BYTES}."),
        ));
    }
    Ok(bytes)
}

fn parse_count(word: &str) -> Result<usize> {
    let count = parse_number(word, 0..=MOST_BYTES as i64).map_err(|problem| problem.within("the number of bytes"))?;
    Ok(count as usize)
}

impl std::str::FromStr for Request {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.to_lowercase();
        let words: Vec<_> =
            lower.split(|c: char| c.is_whitespace() || c == ',' || c == ';').filter(|word| !word.is_empty()).collect();
        match words[..] {
            [] => return Err(wrong_form(text)),
            ["clear"] => return Ok(Self::Clear),
            ["poll", address] => return Ok(Self::Poll(address.parse()?)),
            _ => {}
        }
        let mut parts = Vec::new();
        for own in words.chunk_by(|_, later| !KEYWORDS.contains(later)) {
            match own {
                ["write", address, bytes @ ..] => parts.push(Part::Write(address.parse()?, parse_bytes(bytes)?)),
                ["read", address, count] => parts.push(Part::Read(address.parse()?, parse_count(count)?)),
                ["read", address, count, "from", register @ ..] if !register.is_empty() => {
                    let address = address.parse()?;
                    parts.extend([
                        Part::Write(address, parse_bytes(register)?),
                        Part::Read(address, parse_count(count)?),
                    ]);
                }
                ["raw", bytes @ ..] if !bytes.is_empty() => parts.push(Part::Raw(parse_bytes(bytes)?)),
                _ => return Err(wrong_form(&own.join(" "))),
            }
        }
        Ok(Self::Transfer(parts))
    }
}

/// An empty write changes nothing in a target.
pub fn scan_messages(addresses: &str, _spec: &Spec) -> Result<Vec<String>> {
    Ok(parse_number_list(addresses, 0..=0x7F)?.into_iter().map(|address| format!("write 0x{address:02X}")).collect())
}
