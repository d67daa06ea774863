//! What a terminal can be told to send.

use crate::capture::{CharFormat, MILLISECOND, Nanos, SECOND};
use crate::protocol::{Pin, Protocol};
use crate::text::quoted;
use crate::units::{parse_duration_in, parse_hex, spaced_hex, strip_hex_prefix};
use crate::{Problem, Result};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    Chars(Arc<[u16]>),
    Break(Nanos),
    Modem { pin: Pin, asserted: bool },
}

impl Message {
    pub fn parse(text: &str, format: CharFormat) -> Result<Self> {
        let text = text.trim_start();
        let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
        let widened = |bytes: Vec<u8>| bytes.into_iter().map(u16::from).collect::<Vec<_>>();
        let values = match word.to_ascii_lowercase().as_str() {
            "break" if rest.trim().is_empty() => return Ok(Self::Break(250 * MILLISECOND)),
            "break" => return parse_duration_in(rest, 1_000..=60 * SECOND).map(Self::Break),
            "rts" => return Self::modem(Pin::Rts, rest),
            "dtr" => return Self::modem(Pin::Dtr, rest),
            "text" => widened(unescape(rest)?),
            "raw" => widened(parse_hex(rest)?),
            _ => parse_values(text, format).map_err(|problem| {
                Problem::new(problem.cause, format!("{} To send text, write: text Hello", problem.remedy))
            })?,
        };
        if let Some(value) = values.iter().find(|&&value| value > format.max_value()) {
            return Err(Problem::new(
                format!("{value:02X} does not fit in {} data bits", format.data_bits),
                format!("Use 00 to {:02X}, or a format with more bits.", format.max_value()),
            ));
        }
        if values.is_empty() {
            return Err(Problem::new("the message is empty", "Give bytes in hex, such as 55 0A, or: text Hello"));
        }
        Ok(Self::Chars(values.into()))
    }

    fn modem(pin: Pin, state: &str) -> Result<Self> {
        match state.trim().to_ascii_lowercase().as_str() {
            "on" => Ok(Self::Modem { pin, asserted: true }),
            "off" => Ok(Self::Modem { pin, asserted: false }),
            _ => Err(Problem::unknown("state", state, ["on", "off"])),
        }
    }
}

fn parse_values(text: &str, format: CharFormat) -> Result<Vec<u16>> {
    let mut values = Vec::new();
    for word in text.split([' ', ',']) {
        let digits = strip_hex_prefix(word).unwrap_or(word);
        match u16::from_str_radix(digits, 16) {
            Ok(value) if format.data_bits == 9 && digits.len() == 3 => values.push(value),
            _ => values.extend(parse_hex(word)?.into_iter().map(u16::from)),
        }
    }
    Ok(values)
}

/// The bytes of a `raw` message, which every byte protocol takes. `None` for any other message.
pub fn raw_bytes(message: &str) -> Option<Result<Vec<u8>>> {
    let message = message.trim();
    let (word, rest) = message.split_once(char::is_whitespace).unwrap_or((message, ""));
    word.eq_ignore_ascii_case("raw").then(|| match parse_hex(rest) {
        Ok(bytes) if bytes.is_empty() => Err(Problem::new("raw has no bytes", "Write them in hex: raw 11 03")),
        other => other,
    })
}

pub fn raw_message(bytes: &[u8]) -> String {
    format!("raw {}", spaced_hex(bytes))
}

/// The `raw` messages that send a file, in parts that every FIFO can take, unless the protocol wants it whole.
pub fn file_messages(path: &Path, protocol: &Protocol) -> Result<Vec<String>> {
    const MAX_FILE_BYTES: u64 = 16 << 20;
    const PART_BYTES: usize = 1000;
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    match read.map_err(|error| Problem::reading(path, &error))? as u64 {
        0 => Err(Problem::new(format!("{} is empty", path.display()), "Choose a file with something to send.")),
        // Here it matters to the receiver where a message ends.
        1..=MAX_FILE_BYTES if protocol.joins_bytes => Ok(vec![raw_message(&bytes)]),
        1..=MAX_FILE_BYTES => Ok(bytes.chunks(PART_BYTES).map(raw_message).collect()),
        _ => Err(Problem::new(format!("{} is larger than 16 MiB", path.display()), "Send it in parts.")),
    }
}

/// Makes text safe to put after `text `, so that a backslash in it is sent as one.
pub fn escape_text(text: &str) -> String {
    text.replace('\\', r"\\")
}

fn unescape(text: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = text;
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend(plain.as_bytes());
        let hex = || escaped.get(1..3).and_then(|digits| parse_hex(digits).ok()?.pop()).map(|byte| (byte, 3));
        let known = match escaped.chars().next() {
            Some('r') => Some((b'\r', 1)),
            Some('n') => Some((b'\n', 1)),
            Some('t') => Some((b'\t', 1)),
            Some('0') => Some((0, 1)),
            Some('e') => Some((0x1B, 1)),
            Some('\\') => Some((b'\\', 1)),
            Some('x') => hex(),
            _ => None,
        };
        let (byte, length) = known.ok_or_else(|| {
            let shown: String = escaped.chars().take(1).collect();
            Problem::new(
                format!("{} is not an escape", quoted(&format!("\\{shown}"))),
                r"Use \r, \n, \t, \0, \e or \xHH, and \\ for a backslash.",
            )
        })?;
        bytes.push(byte);
        rest = &escaped[length..];
    }
    bytes.extend(rest.as_bytes());
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str, format: &str) -> Result<Message> {
        Message::parse(text, format.parse().unwrap())
    }

    #[test]
    fn messages_give_these_characters() {
        for (text, format, values) in [
            ("55 54", "8N1", &[0x55, 0x54][..]),
            (r"text  Aä\r\n\x7F\\ ", "8N1", &[0x20, 0x41, 0xC3, 0xA4, 0x0D, 0x0A, 0x7F, 0x5C, 0x20]),
            ("1F4 05", "9N1", &[0x1F4, 5]),
            ("RAW 0x11,0x03", "8N1", &[0x11, 3]),
        ] {
            assert_eq!(parse(text, format), Ok(Message::Chars(values.into())), "{text}");
        }
    }

    #[test]
    fn what_cannot_be_sent_is_refused() {
        assert_eq!(parse("80", "7E1").unwrap_err().remedy, "Use 00 to 7F, or a format with more bits.");
        for text in ["", "text", "hello", r"text \q", r"text \xZ", r"text \", "1F4", "rts up", "break 5"] {
            assert!(parse(text, "8N1").is_err(), "{text}");
        }
    }
}
