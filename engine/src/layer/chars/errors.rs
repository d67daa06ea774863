//! What can be wrong with a character.

use crate::capture::CharErrors;
use crate::protocol::{ErrorKind, ErrorSet};

// These bits are kept clear of those that the protocols above a UART number from 0.
pub const PARITY: ErrorKind = ErrorKind::new(
    28,
    "parity",
    "Wrong parity",
    "The two ends use different formats, or noise changed an odd number of bits.",
);
pub const FRAMING: ErrorKind = ErrorKind::new(
    29,
    "framing",
    "Framing error",
    "The baud rate or the number of bits differs between the two ends, or the line is inverted.",
);
pub const BREAK: ErrorKind = ErrorKind::new(
    30,
    "break",
    "Break",
    "The sender signalled a break, was switched off or unplugged, or is far slower than the receiver.",
);

pub fn char_errors(errors: CharErrors, set: &mut ErrorSet) {
    set.add_if(errors.parity, &PARITY);
    set.add_if(errors.framing, &FRAMING);
    set.add_if(errors.is_break, &BREAK);
}

/// For a frame of several characters.
pub fn damage_sentence(kind: &ErrorKind) -> &'static str {
    match kind.bit {
        bit if bit == PARITY.bit => "A byte has the wrong parity.",
        bit if bit == BREAK.bit => "The line stayed at 0 for a whole byte.",
        _ => "A byte has no stop bit.",
    }
}
