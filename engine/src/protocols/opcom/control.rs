//! The control characters, which steer the exchange and may not occur in data.

/// Assumed: with two hex digits after it, it selects a slave.
pub const SOH: u8 = 0x01;
pub const EOT: u8 = 0x04;
pub const ENQ: u8 = 0x05;
pub const ACK: u8 = 0x06;
pub const BEL: u8 = 0x07;
pub const CR: u8 = 0x0D;
pub const DC1: u8 = 0x11;
pub const DC2: u8 = 0x12;
pub const DC3: u8 = 0x13;
pub const DC4: u8 = 0x14;
pub const NAK: u8 = 0x15;
pub const ETB: u8 = 0x17;
pub const CAN: u8 = 0x18;
pub const EM: u8 = 0x19;

/// What EM must find in the buffer.
pub const RESTART_KEY: &[u8] = b"mstr";

const NAMES: [(u8, &str); 14] = [
    (SOH, "SOH"),
    (EOT, "EOT"),
    (ENQ, "ENQ"),
    (ACK, "ACK"),
    (BEL, "BEL"),
    (CR, "CR"),
    (DC1, "DC1"),
    (DC2, "DC2"),
    (DC3, "DC3"),
    (DC4, "DC4"),
    (NAK, "NAK"),
    (ETB, "ETB"),
    (CAN, "CAN"),
    (EM, "EM"),
];

pub fn name_of(byte: u8) -> Option<&'static str> {
    NAMES.iter().find(|(code, _)| *code == byte).map(|(_, name)| *name)
}

pub fn named(name: &str) -> Option<u8> {
    NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|(code, _)| *code)
}

pub fn is_reserved(byte: u8) -> bool {
    name_of(byte).is_some()
}

/// As it is typed: `RY2001<CR>`.
pub fn spelled(bytes: &[u8]) -> String {
    let spell = |&byte: &u8| match name_of(byte) {
        Some(name) => format!("<{name}>"),
        None if (byte.is_ascii_graphic() || byte == b' ') && byte != b'<' => char::from(byte).to_string(),
        None => format!("<{byte:02X}>"),
    };
    bytes.iter().map(spell).collect()
}

/// Two digits for each byte, and nothing else.
pub fn from_hex(digits: &[u8]) -> Option<Vec<u8>> {
    let digit = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    digits.chunks(2).map(|pair| Some(digit(pair[0])? << 4 | digit(*pair.get(1)?)?)).collect()
}

/// The lowest byte comes first.
pub fn number_of(bytes: &[u8]) -> u32 {
    bytes.iter().take(4).rev().fold(0, |number, &byte| number << 8 | u32::from(byte))
}
