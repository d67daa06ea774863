//! What a reply says, given the request that it answers.

use super::command::MOST_BYTES_TOLD;
use super::command::{Command, Place, VALUE_BYTES};
use super::control::{ACK, DC1, ENQ, from_hex, number_of, spelled};
use super::dialogue::{Meaning, Request};
use super::registers::{self, BLOCK_BYTES, BUFFER_COUNT, BUFFER_SAVED, IDENTIFICATION, Register};
use super::value_text;
use crate::units::hex;

#[derive(Clone, Debug, Default)]
pub struct Reply {
    pub is_ack: bool,
    /// `None` if it is not what the request calls for.
    pub data: Option<Vec<u8>>,
    pub sentence: String,
    /// Registers and the like, each with its value in words.
    pub parts: Vec<(&'static str, String)>,
}

/// How many bytes the answer has, where the request alone tells.
fn expected_len(meaning: &Meaning) -> Option<usize> {
    match *meaning {
        Meaning::Command(Command::Read { place, count, .. }) => match place {
            Place::Memory(_) | Place::Descriptor(_) => Some(count),
            Place::Parameter(index) | Place::Variable(index) => Some(VALUE_BYTES * index.map_or(16, |_| 1)),
            Place::Register(selector) => Register::of(selector).map(|register| register.size),
            Place::Object(_) => None,
        },
        Meaning::Command(Command::Poll | Command::Ping) | Meaning::Control(ENQ) => None,
        Meaning::Control(DC1) => Some(1),
        _ => Some(0),
    }
}

fn identification(data: &[u8]) -> Vec<(&'static str, String)> {
    let (digits, mut place) = (hex(data), 0);
    let field = |(name, length): (&'static str, usize)| {
        place += length;
        let own = digits.get(place - length..place)?;
        let number =
            if length == 4 { number_of(&from_hex(own.as_bytes())?) } else { u32::from_str_radix(own, 16).ok()? };
        Some((name, format!("{number} = 0x{number:X}")))
    };
    IDENTIFICATION.into_iter().map_while(field).collect()
}

fn report(data: &[u8]) -> Vec<(&'static str, String)> {
    let Some((block, buffer)) = data.get(1..).and_then(|rest| rest.split_at_checked(BLOCK_BYTES)) else {
        return Vec::new();
    };
    let registers =
        registers::ALL.map(|register| (register.name, register.text(&block[register.offset..][..register.size])));
    let count = [&BUFFER_COUNT, &BUFFER_SAVED]
        .map(|register| usize::from(block[register.offset]))
        .into_iter()
        .find(|&count| count > 0);
    let buffer = ("buffer", spelled(&buffer[..count.unwrap_or(0).min(buffer.len())]));
    [("device type", data[0].to_string())].into_iter().chain(registers).chain([buffer]).collect()
}

fn requests_text(polled: &[(&'static Register, u8)]) -> String {
    let words: Vec<_> = registers::requests(polled).into_iter().map(|(_, words)| words).collect();
    if words.is_empty() { "no request".to_owned() } else { words.join("; ") }
}

impl Reply {
    /// `bytes` ends with ACK or NAK.
    pub fn read(bytes: &[u8], request: Option<&Request>) -> Self {
        let (is_ack, text) = (bytes.last() == Some(&ACK), &bytes[..bytes.len().saturating_sub(1)]);
        let meaning = if is_ack { request.map(|request| &request.meaning) } else { None };
        let is_raw =
            matches!(meaning, None | Some(Meaning::Command(Command::Ping | Command::Read { is_raw: true, .. })));
        let data = if is_raw { Some(text.to_vec()) } else { from_hex(text) };
        let data = data.filter(|data| meaning.and_then(expected_len).is_none_or(|length| length == data.len()));
        let (sentence, parts) = match (meaning, data.as_deref()) {
            _ if !is_ack && request.is_some_and(Request::is_quick_poll) => ("no request".to_owned(), Vec::new()),
            (Some(Meaning::Control(DC1) | Meaning::Command(Command::Poll)), Some(data)) => {
                let polled = registers::polled(data);
                (
                    requests_text(&polled),
                    polled.iter().map(|&(register, value)| (register.name, register.text(&[value]))).collect(),
                )
            }
            (Some(Meaning::Control(ENQ)), Some(data)) if data.len() > BLOCK_BYTES => {
                let block: Vec<_> =
                    registers::ALL.into_iter().map(|register| (register, data[1 + register.offset])).collect();
                (format!("report of device type {}: {}", data[0], requests_text(&block)), report(data))
            }
            (Some(Meaning::Command(Command::Read { place: Place::Register(b'z'), .. })), Some(data)) => {
                (format!("identification {}", hex(data)), identification(data))
            }
            (Some(Meaning::Command(Command::Read { place, is_raw: false, .. })), Some(data)) => {
                (format!("{} = {}", place.title(), value_text(*place, data)), Vec::new())
            }
            _ => (
                spelled(&bytes[bytes.len().saturating_sub(2 * MOST_BYTES_TOLD)..])
                    .replace("<ACK>", " ACK")
                    .replace("<NAK>", " NAK")
                    .trim()
                    .to_owned(),
                Vec::new(),
            ),
        };
        Self { is_ack, data, sentence, parts }
    }
}
