//! What the terminal or the machine can do wrong on purpose.

use super::control::CR;
use super::dialogue::BUFFER_CHARS;
use crate::layer::chars::faults::{BAD_PARITY, FLIP, FRAMING};
use crate::protocol::{FaultDef, FaultValue, Side};

pub const OVERRUN: FaultDef = FaultDef {
    name: "overrun",
    title: "Overrun the buffer",
    value: FaultValue::None,
    about: "Fills the command up with zeros beyond the buffer's size. Sets buffer full.",
    ..FLIP
};
pub const BAD_HEX: FaultDef = FaultDef {
    name: "bad-hex",
    title: "Bad hex digit",
    about: "Sends G for the command's last hex digit. Sets CR check.",
    ..OVERRUN
};
pub const WRONG_LENGTH: FaultDef = FaultDef {
    name: "wrong-length",
    title: "Wrong length",
    about: "Adds a character to the command. Sets data check.",
    ..OVERRUN
};
pub const BEYOND_RAM: FaultDef = FaultDef {
    name: "beyond-ram",
    title: "Write beyond RAM",
    about: "Changes the address of a write to 0x1100. Sets limit check.",
    ..OVERRUN
};
pub const NO_ANSWER: FaultDef = FaultDef {
    name: "no-answer",
    title: "Does not answer",
    side: Side::Answering,
    about: "The command unit drops its reply. Sets command timeout.",
    ..OVERRUN
};
pub const SLAVE_SILENT: FaultDef = FaultDef {
    name: "slave-silent",
    title: "A slave does not answer",
    about: "The selected slave drops its reply. Sets command timeout.",
    ..NO_ANSWER
};
pub const BOTH_SLAVES: FaultDef = FaultDef {
    name: "both-slaves",
    title: "Two slaves answer at once",
    about: "The other slave answers too, one bit later. Sets internal framing and reply check.",
    ..NO_ANSWER
};
pub const NO_READY: FaultDef = FaultDef {
    name: "no-ready",
    title: "No RDY while computing",
    about: "The slaves do not finish a step. Sets RDY timeout.",
    ..NO_ANSWER
};
pub const MISS_CHARACTER: FaultDef = FaultDef {
    name: "miss-character",
    title: "Misses a character",
    about: "The command unit fetches a character too late. Sets external overrun.",
    ..NO_ANSWER
};

/// Those that change a command's text.
pub const OF_COMMANDS: [&FaultDef; 4] = [&BEYOND_RAM, &BAD_HEX, &WRONG_LENGTH, &OVERRUN];
pub const ALL: &[&FaultDef] = &[
    &FLIP,
    &FRAMING,
    &BAD_PARITY,
    &OVERRUN,
    &BAD_HEX,
    &WRONG_LENGTH,
    &BEYOND_RAM,
    &NO_ANSWER,
    &SLAVE_SILENT,
    &BOTH_SLAVES,
    &NO_READY,
    &MISS_CHARACTER,
];

/// The request with the fault in it, if it has a place for it.
pub fn spoiled(request: &[u8], def: &FaultDef) -> Option<Vec<u8>> {
    let mut text = request.strip_suffix(&[CR])?.to_vec();
    match text[..] {
        _ if *def == OVERRUN => text.resize(text.len().max(BUFFER_CHARS) + 1, b'0'),
        [b'Q', ..] => return None,
        _ if *def == WRONG_LENGTH => text.push(b'0'),
        [b'W', b'X' | b'x' | b'Y' | b'y' | b'Q' | b'q', _, _, _, _, ..] if *def == BEYOND_RAM => {
            text[2..6].copy_from_slice(b"0011")
        }
        [b'W', b'y' | b'q', _, _, _, _, ..] if *def == BAD_HEX => text[5] = b'G',
        [first, .., last]
            if *def == BAD_HEX && last.is_ascii_hexdigit() && !b"zZ".contains(&first) | (text.len() > 2) =>
        {
            text.pop();
            text.push(b'G');
        }
        _ => return None,
    }
    Some([text, vec![CR]].concat())
}
