//! The commands that CR carries out. The machine, the terminal and the decoder read them the same way.

use super::control::{from_hex, number_of};
use super::registers::{BUFFER_EMPTY, COMMAND_CHECK, CR_CHECK, DATA_CHECK, Flag, MODE_BITS, Register, bit_names};
use crate::text::counted;
use crate::units::spaced_hex;

pub const VALUE_BYTES: usize = 4;
pub const DESCRIPTOR_BYTES: usize = 5;
/// Each letter with its bits in LEDSTATE and its words.
pub const LED_COLOURS: [(u8, u8, &str); 6] = [
    (b'o', 0, "off"),
    (b'r', 1, "red"),
    (b'g', 2, "green"),
    (b'R', 5, "blinking red"),
    (b'G', 6, "blinking green"),
    (b'F', 0xF, "fast red and green"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Memory(u16),
    Object(u8),
    Descriptor(u8),
    /// `None` is all sixteen.
    Parameter(Option<u8>),
    Variable(Option<u8>),
    /// By its selector.
    Register(u8),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    Poll,
    /// 1 to 4, or 15 for all.
    Clear(u8),
    Ping,
    ResetSlaves,
    RunFunction,
    RunAddress,
    Led {
        is_run_led: bool,
        bits: u8,
    },
    /// The data follows after the ACK.
    BeginWrite {
        place: Place,
        is_raw: bool,
    },
    Write {
        place: Place,
        data: Vec<u8>,
    },
    /// `count` is for memory.
    Read {
        place: Place,
        count: usize,
        is_raw: bool,
    },
}

/// The error bit that it sets.
type Parsed<T> = Result<T, Flag>;

fn hex_bytes(digits: &[u8], count: usize) -> Parsed<Vec<u8>> {
    if digits.len() == 2 * count { from_hex(digits).ok_or(CR_CHECK) } else { Err(DATA_CHECK) }
}

/// A number of so many bytes, and what follows it.
fn leading(text: &[u8], count: usize) -> Parsed<(u16, &[u8])> {
    let (digits, rest) = text.split_at_checked(2 * count).ok_or(DATA_CHECK)?;
    Ok((number_of(&hex_bytes(digits, count)?) as u16, rest))
}

fn data(text: &[u8], count: usize, is_raw: bool) -> Parsed<Vec<u8>> {
    if is_raw {
        Some(text.to_vec()).filter(|text| text.len() == count).ok_or(DATA_CHECK)
    } else {
        hex_bytes(text, count)
    }
}

fn ending<T>(rest: &[u8], command: T) -> Parsed<T> {
    if rest.is_empty() { Ok(command) } else { Err(DATA_CHECK) }
}

fn selected(selector: u8) -> Parsed<Option<u8>> {
    if selector == b't' {
        Ok(None)
    } else {
        char::from(selector).to_digit(16).map(|index| Some(index as u8)).ok_or(CR_CHECK)
    }
}

fn value_place(letter: u8, index: Option<u8>) -> Place {
    if letter.is_ascii_uppercase() { Place::Parameter(index) } else { Place::Variable(index) }
}

pub const MOST_BYTES_TOLD: usize = 32;

pub fn value_text(place: Place, data: &[u8]) -> String {
    match place {
        Place::Parameter(Some(0)) => format!("{} ({})", number_of(data), bit_names(&MODE_BITS, number_of(data))),
        Place::Parameter(_) | Place::Variable(_) => {
            data.chunks(VALUE_BYTES).map(|value| number_of(value).to_string()).collect::<Vec<_>>().join(", ")
        }
        Place::Descriptor(_) if data.len() == DESCRIPTOR_BYTES => {
            format!("address 0x{:04X}, length {}, type {}", number_of(&data[..2]), number_of(&data[2..4]), data[4])
        }
        Place::Register(selector) if let Some(register) = Register::of(selector) => register.text(data),
        _ => format!(
            "{}{}",
            spaced_hex(&data[..data.len().min(MOST_BYTES_TOLD)]),
            if data.len() > MOST_BYTES_TOLD { " …" } else { "" }
        ),
    }
}

impl Command {
    pub fn parse(text: &[u8]) -> Parsed<Self> {
        match *text {
            [] => Err(BUFFER_EMPTY),
            [b'Q', ..] => Ok(Self::Ping),
            [b'P', ref rest @ ..] => ending(rest, Self::Poll),
            [b'q' | b'X' | b'x' | b'Y' | b'y' | b'Z' | b'z' | b'W' | b'R'] => Err(DATA_CHECK),
            [b'q', digit @ b'1'..=b'4', ref rest @ ..] => ending(rest, Self::Clear(digit - b'0')),
            [b'q', b'F', ref rest @ ..] => ending(rest, Self::Clear(15)),
            [b'X', b'R', b'S', b'T', ref rest @ ..] => ending(rest, Self::ResetSlaves),
            [b'X', b'X', ref rest @ ..] => ending(rest, Self::RunFunction),
            [b'X', b'x', ref rest @ ..] => ending(rest, Self::RunAddress),
            [letter @ (b'X' | b'x'), selector, ref rest @ ..] => {
                let index = selected(selector)?;
                Ok(Self::Write {
                    place: value_place(letter, index),
                    data: hex_bytes(rest, VALUE_BYTES * index.map_or(16, |_| 1))?,
                })
            }
            [letter @ (b'Y' | b'y'), selector, ref rest @ ..] => {
                ending(rest, Self::Read { place: value_place(letter, selected(selector)?), count: 0, is_raw: false })
            }
            [b'Z', selector, ref rest @ ..] => Ok(Self::Write {
                place: Place::Register(selector),
                data: hex_bytes(rest, Register::of(selector).ok_or(CR_CHECK)?.size)?,
            }),
            [b'z', selector, ref rest @ ..] if Register::of(selector).is_some() || b"OSsz".contains(&selector) => {
                ending(rest, Self::Read { place: Place::Register(selector), count: 0, is_raw: false })
            }
            [b'W', led @ (b'L' | b'H'), ref rest @ ..] => {
                let letter = data(rest, 1, true)?[0];
                let colour =
                    LED_COLOURS.iter().find(|(known, ..)| *known == if letter == b'0' { b'o' } else { letter });
                Ok(Self::Led { is_run_led: led == b'H', bits: colour.ok_or(CR_CHECK)?.1 })
            }
            [way @ (b'W' | b'R'), form, ref rest @ ..] => Self::parse_access(way == b'W', form, rest),
            [b'q' | b'z', ..] => Err(CR_CHECK),
            _ => Err(COMMAND_CHECK),
        }
    }

    fn parse_access(writes: bool, form: u8, text: &[u8]) -> Parsed<Self> {
        let is_raw = form.is_ascii_lowercase() && form != b'r';
        let (place, rest) = match form {
            b'X' | b'x' | b'Y' | b'y' | b'Q' | b'q' => {
                leading(text, 2).map(|(address, rest)| (Place::Memory(address), rest))?
            }
            b'O' | b'o' => leading(text, 1).map(|(number, rest)| (Place::Object(number as u8), rest))?,
            b'r' => leading(text, 1).map(|(number, rest)| (Place::Descriptor(number as u8), rest))?,
            _ => return Err(CR_CHECK),
        };
        let count = match form.to_ascii_uppercase() {
            b'Y' => 1,
            b'Q' => 4,
            b'R' => DESCRIPTOR_BYTES,
            _ if writes => return ending(rest, Self::BeginWrite { place, is_raw }),
            b'X' => {
                return leading(rest, 2)
                    .and_then(|(count, rest)| ending(rest, Self::Read { place, count: count.into(), is_raw }));
            }
            _ => 0,
        };
        if writes {
            Ok(Self::Write { place, data: data(rest, count, is_raw)? })
        } else {
            ending(rest, Self::Read { place, count, is_raw })
        }
    }

    /// The second step of a write.
    pub fn parse_data(place: Place, is_raw: bool, text: &[u8]) -> Parsed<Self> {
        Ok(Self::Write { place, data: data(text, if is_raw { text.len() } else { text.len() / 2 }, is_raw)? })
    }

    pub fn sentence(&self) -> String {
        let raw = |is_raw: &bool| if *is_raw { ", raw" } else { "" };
        match self {
            Self::Poll => "poll the requests".to_owned(),
            Self::Clear(number @ 1..=4) => format!(
                "clear the {} request",
                ["switch", "ATN", "command unit", "machine check"][usize::from(number - 1)]
            ),
            Self::Clear(_) => "clear all requests".to_owned(),
            Self::Ping => "ping".to_owned(),
            Self::ResetSlaves => "reset the slaves".to_owned(),
            Self::RunFunction => "run function P0".to_owned(),
            Self::RunAddress => "run from address P0".to_owned(),
            Self::Led { is_run_led, bits } => {
                format!("{} LED {}", if *is_run_led { "run" } else { "request" }, led_words(*bits))
            }
            Self::BeginWrite { place, is_raw } => format!("begin to write {}{}", place.title(), raw(is_raw)),
            Self::Write { place, data } => {
                format!("write {} = {}", place.title(), value_text(*place, data))
            }
            Self::Read { place: place @ Place::Memory(_), count, is_raw } => {
                format!("read {} of {}{}", counted(*count, "byte"), place.title(), raw(is_raw))
            }
            Self::Read { place, is_raw, .. } => format!("read {}{}", place.title(), raw(is_raw)),
        }
    }
}

pub fn led_words(bits: u8) -> &'static str {
    LED_COLOURS.iter().find(|(_, known, _)| *known == bits).map_or("mixed", |(.., words)| words)
}

impl Place {
    pub fn title(self) -> String {
        match self {
            Self::Memory(address) => format!("memory at 0x{address:04X}"),
            Self::Object(number) => format!("object {number}"),
            Self::Descriptor(number) => format!("the descriptor of object {number}"),
            Self::Parameter(Some(index)) => format!("P{index:X}"),
            Self::Variable(Some(index)) => format!("V{index:X}"),
            Self::Parameter(None) => "all parameters".to_owned(),
            Self::Variable(None) => "all variables".to_owned(),
            Self::Register(b'O') => "the object table".to_owned(),
            Self::Register(b'S') => "the stack".to_owned(),
            Self::Register(b's') => "the stack pointer".to_owned(),
            Self::Register(selector) => {
                Register::of(selector).map_or("the identification", |register| register.name).to_owned()
            }
        }
    }
}
