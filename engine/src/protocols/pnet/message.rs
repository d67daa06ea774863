//! What a master can be told to send.

use super::frame::{Access, BROADCAST, Instruction, MAX_DATA_BYTES, request_body};
use super::profile::{SERIAL_NUMBER, SERIAL_STRING};
use super::settings::Settings;
use super::value::DataType;
use crate::layer::chars::raw_bytes;
use crate::protocol::MessageForm;
use crate::units::{parse_hex, parse_number};
use crate::{Problem, Result};

pub const FORMS: &[MessageForm] = &[
    MessageForm { syntax: "load 0x10 1, long-load 0x10 1", about: "A softwire number, and a byte count or a type." },
    MessageForm {
        syntax: "store 0x10 byte 128, long-store 0x10 80",
        about: "A softwire number; then a type and a value, or bytes in hex.",
    },
    MessageForm { syntax: "and 0x10 7F, or 0x10 80, test-and-set 0x10 80", about: "The same." },
    MessageForm {
        syntax: "set-address 80 UPI-73",
        about: "A broadcast that gives the node with this serial number a new address.",
    },
    MessageForm { syntax: "browse [CHANNEL]", about: "Loads every variable of the node, or of one channel." },
    MessageForm { syntax: "frame 49 81 02 03 00 10 01", about: "These bytes and their check." },
    MessageForm { syntax: "raw 49 81", about: "Exactly these bytes, the first with the ninth bit." },
    MessageForm {
        syntax: "... offset=N @NODE",
        about: "An offset into the variable, and another node. Types: boolean, byte, char, word, integer, longinteger, real, longreal, timer, stringN.",
    },
];

#[derive(Clone, Debug)]
pub enum Message {
    /// With its check, and the type that the answer is shown as.
    Frame(Vec<u8>, Option<DataType>),
    Browse {
        node: u8,
        channel: Option<u16>,
    },
}

/// The next word, and what follows it.
fn split_word(text: &str) -> (&str, &str) {
    text.trim().split_once(char::is_whitespace).map_or((text.trim(), ""), |(word, rest)| (word, rest.trim()))
}

fn number(what: &str, text: &str, least: i64, most: i64) -> Result<i64> {
    parse_number(text, least..=most).map_err(|problem| problem.within(what))
}

impl Message {
    pub fn parse(text: &str, master: u8, usual_node: u8, settings: &Settings) -> Result<Self> {
        if let Some(bytes) = raw_bytes(text) {
            return Ok(Self::Frame(bytes?, None));
        }
        let (mut text, mut node, mut offset) = (text.trim(), usual_node, None);
        while let Some((before, last)) = text.rsplit_once(char::is_whitespace) {
            match (
                last.strip_prefix('@').filter(|digits| !digits.is_empty()),
                last.to_ascii_lowercase().strip_prefix("offset="),
            ) {
                (Some(digits), _) => node = number("node", digits, 1, BROADCAST.into())? as u8,
                (_, Some(digits)) => offset = Some(number("offset", digits, 0, 0xFFFF)? as u16),
                _ => break,
            }
            text = before.trim_end();
        }
        let (keyword, rest) = split_word(text);
        let (first, after_first) = split_word(rest);
        let (body, data_type) = match keyword.to_ascii_lowercase().as_str() {
            "browse" => {
                let channel = (!rest.is_empty()).then(|| number("channel", rest, 0, 0x7FF)).transpose()?;
                return Ok(Self::Browse {
                    node: number("node", &node.to_string(), 1, 125)? as u8,
                    channel: channel.map(|channel| channel as u16),
                });
            }
            "frame" => (parse_hex(rest)?, None),
            "set-address" => {
                let data =
                    [&[number("address", first, 1, 125)? as u8, 0][..], &SERIAL_STRING.encode(after_first, false)?]
                        .concat();
                let access =
                    Access { instruction: Instruction::Store, softwire: SERIAL_NUMBER, offset: None, rest: &data };
                (request_body(BROADCAST, master, access), None)
            }
            other => {
                let keywords = Instruction::ALL.map(Instruction::keyword).into_iter().chain([
                    "set-address",
                    "browse",
                    "frame",
                    "raw",
                ]);
                let instruction = Instruction::ALL.into_iter().find(|instruction| instruction.keyword() == other);
                let instruction = instruction.ok_or_else(|| Problem::unknown("instruction", keyword, keywords))?;
                let softwire = number("softwire number", first, 0, 0xFFFF)? as u16;
                let (rest, data_type) = operand(instruction, after_first, settings)?;
                (request_body(node, master, Access { instruction, softwire, offset, rest: &rest }), data_type)
            }
        };
        Ok(Self::Frame(settings.check.append_to(&body), data_type))
    }
}

fn operand(instruction: Instruction, text: &str, settings: &Settings) -> Result<(Vec<u8>, Option<DataType>)> {
    let (word, value) = split_word(text);
    let is_number = text.is_empty() || text.starts_with(|letter: char| letter.is_ascii_digit() || letter == '-');
    let (bytes, data_type) = match (instruction.loads(), DataType::from_keyword(word)) {
        (true, _) if is_number => (vec![number("byte count", text, 1, MAX_DATA_BYTES as i64)? as u8], None),
        (true, _) => DataType::from_keyword(text).map(|data_type| (vec![data_type.size() as u8], Some(data_type)))?,
        (false, Ok(data_type)) => (data_type.encode(value, settings.low_word_first)?, Some(data_type)),
        (false, Err(unknown)) => (parse_hex(text).map_err(|problem| if is_number { problem } else { unknown })?, None),
    };
    number("the number of data bytes", &bytes.len().to_string(), 1, MAX_DATA_BYTES as i64)?;
    Ok((bytes, data_type))
}

/// One request for each node. Any answer shows that it is there.
pub fn scan_messages(nodes: &str, _spec: &crate::protocol::Spec) -> Result<Vec<String>> {
    let nodes = crate::units::parse_number_list(nodes, 1..=125)?;
    Ok(nodes.into_iter().map(|node| format!("load {SERIAL_NUMBER} string20 offset=2 @{node}")).collect())
}
