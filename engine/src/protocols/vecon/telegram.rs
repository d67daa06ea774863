//! Telegrams: bit 7 of the command says CAN, bit 6 a remote request, bits 5 and 4 the length, and the rest the box.

use super::settings::Settings;
use crate::layer::chars::raw_bytes;
use crate::units::{parse_hex, parse_number, spaced_hex, strip_hex_prefix};
use crate::{Problem, Result};

const FOR_CAN: u8 = 0x80;
const REMOTE: u8 = 0x40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Telegram {
    pub command: u8,
    /// Highest byte first.
    pub data: Vec<u8>,
}

impl Telegram {
    /// `data` is filled up to the next length that a telegram can have.
    pub fn new(for_can: bool, box_number: u8, mut data: Vec<u8>) -> Self {
        data.resize(data.len().next_power_of_two().min(8), 0);
        Self { command: if for_can { FOR_CAN } else { 0 } | (data.len().ilog2() as u8) << 4 | box_number, data }
    }

    pub fn request(box_number: u8) -> Self {
        Self { command: FOR_CAN | REMOTE | box_number, data: Vec::new() }
    }

    pub fn error(code: u8) -> Self {
        Self::new(true, 0, vec![code])
    }

    pub fn box_number(&self) -> u8 {
        self.command & 0x0F
    }

    pub fn is_for_can(&self) -> bool {
        self.command & FOR_CAN != 0
    }

    pub fn is_request(&self) -> bool {
        self.command & REMOTE != 0 && self.data.is_empty()
    }

    /// An error after which a telegram has not arrived: it was not understood, or the gateway is bus off.
    pub fn tells_of_loss(&self) -> bool {
        self.box_number() == 0 && matches!(self.value(), Some(0 | 4))
    }

    pub fn announced_len(&self) -> usize {
        1 << (self.command >> 4 & 3)
    }

    pub fn value(&self) -> Option<u64> {
        (self.data.len() == self.announced_len())
            .then(|| self.data.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    pub fn bytes(&self) -> Vec<u8> {
        [&[self.command][..], &self.data].concat()
    }

    pub fn sentence(&self) -> String {
        match (self.box_number(), self.value()) {
            (number, _) if self.is_request() => format!("request for box {number}"),
            (number, None) => format!("box {number}: {} incomplete", spaced_hex(&self.data)).replace("  ", " "),
            (0, Some(code)) => {
                let names = [(0, "undefined"), (1, "CAN warning level"), (2, "CAN error passive"), (4, "CAN bus off")];
                format!(
                    "error {code}: {}",
                    names.iter().find(|(known, _)| *known == code).map_or("unknown code", |(_, name)| name)
                )
            }
            (number, Some(value)) => format!("box {number} = {value} (0x{})", crate::units::hex(&self.data)),
        }
    }
}

/// Collects bytes into telegrams.
#[derive(Clone, Debug, Default)]
pub struct Assembler {
    pub begun: Option<Telegram>,
}

impl Assembler {
    /// A receiver that does not `take_requests` waits for data even after the remote bit.
    pub fn push(&mut self, byte: u8, takes_requests: bool) -> Option<Telegram> {
        match &mut self.begun {
            Some(telegram) => telegram.data.push(byte),
            None => self.begun = Some(Telegram { command: byte, data: Vec::new() }),
        }
        self.begun.take_if(|telegram| telegram.value().is_some() || (takes_requests && telegram.is_request()))
    }

    /// On SPI, the side that has nothing to say sends 00.
    pub fn push_clocked(&mut self, byte: u8) -> Option<Telegram> {
        if byte == 0 && self.begun.is_none() { None } else { self.push(byte, true) }
    }
}

pub fn parse_message(text: &str, settings: &Settings) -> Result<Vec<u8>> {
    let lower = text.to_lowercase();
    let box_number =
        |word: &str| parse_number(word, 1..=15).map(|number| number as u8).map_err(|problem| problem.within("box"));
    let request = |number| {
        let refusal = || {
            Problem::new(
                "the firmware ssi takes no remote request from RS-232",
                "Set firmware=can. To see what happens, send the byte in hex, such as CD.",
            )
        };
        settings.bridges.then(|| Telegram::request(number).bytes()).ok_or_else(refusal)
    };
    match lower.split_whitespace().collect::<Vec<_>>()[..] {
        ["request", number] => request(box_number(number)?),
        ["box", number, value] => {
            let number = box_number(number)?;
            let length = usize::from(settings.lengths[usize::from(number)]);
            if length == 0 {
                return Err(Problem::new(
                    format!("box {number} is a remote box, and takes no value"),
                    format!("Write: request {number}"),
                ));
            }
            let (min, max) = (-(1_i128 << (8 * length - 1)), (1_i128 << (8 * length)) - 1);
            let parsed =
                strip_hex_prefix(value).map_or_else(|| value.parse(), |digits| i128::from_str_radix(digits, 16)).ok();
            let value = parsed.filter(|value| (min..=max).contains(value));
            let value = value.ok_or_else(|| {
                Problem::new(
                    format!("the value does not fit box {number}"),
                    format!("Use a whole number from {min} to {max}."),
                )
            })?;
            Ok(Telegram::new(false, number, value.to_be_bytes()[16 - length..].to_vec()).bytes())
        }
        ["box" | "request", ..] | [] => {
            Err(Problem::new("the message is not whole", "Write box 4 0x1234, request 13, or bytes in hex."))
        }
        _ => raw_bytes(text)
            .unwrap_or_else(|| parse_hex(text))
            .and_then(|bytes| if bytes.is_empty() { parse_message("", settings) } else { Ok(bytes) }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn these_bytes_are_these_telegrams() {
        let mut assembler = Assembler::default();
        let read: Vec<_> =
            [0x94, 0x12, 0x34, 0xCD, 0x80, 0x02].into_iter().filter_map(|byte| assembler.push(byte, true)).collect();
        assert_eq!(read, [Telegram::new(true, 4, vec![0x12, 0x34]), Telegram::request(13), Telegram::error(2)]);
        assert_eq!(
            read.iter().map(Telegram::sentence).collect::<Vec<_>>(),
            ["box 4 = 4660 (0x1234)", "request for box 13", "error 2: CAN error passive"]
        );
        assert_eq!(assembler.push(0xCD, false), None);
    }
}
