//! Faults in the characters of a frame, for every protocol on a UART.

use crate::capture::{BitRole, CharFormat, CharTiming, Nanos, Parity};
use crate::protocol::line_faults::GLITCH;
use crate::protocol::{Abilities, Edits, Fault, FaultDef, FaultValue, Scope, Side, Turn, TxStep};
use crate::text::counted;
use crate::{Problem, Result};

/// The bit editor shows no more characters than this. The longest Modbus ASCII frame has 513.
const MAX_EDITED_CHARS: usize = 600;

pub const FLIP: FaultDef = FaultDef {
    name: "flip",
    title: "Flip a bit",
    value: FaultValue::Number { min: 0, max: 999_999, default: 1 },
    side: Side::Sending,
    scope: Scope::Once,
    about: "Inverts bit N of the frame. Bit 0 is the first start bit; parity and stop bits count too.",
};

pub const BAD_PARITY: FaultDef = FaultDef {
    name: "bad-checksum",
    title: "Spoil the check",
    value: FaultValue::None,
    about: "Inverts the parity bit of the first character.",
    ..FLIP
};

pub const PARITY: FaultDef = FaultDef {
    name: "parity",
    title: "Wrong parity in character",
    value: FaultValue::Number { min: 0, max: 99_999, default: 0 },
    about: "Inverts the parity bit of character N, counted from 0.",
    ..FLIP
};

pub const FRAMING: FaultDef = FaultDef {
    name: "framing",
    title: "No stop bit in character",
    about: "Sends 0 for the stop bit of character N, counted from 0.",
    ..PARITY
};

/// The character and the bit in it that a fault inverts, if it is one of these faults.
pub fn target(fault: &Fault, format: CharFormat) -> Option<(usize, usize)> {
    let number = fault.value as usize;
    let parity_bit = 1 + usize::from(format.data_bits);
    if fault.is(&FLIP) {
        Some((number / format.sent_bit_count(), number % format.sent_bit_count()))
    } else if fault.is(&FRAMING) {
        Some((number, format.bit_count() - 1))
    } else if fault.is(&PARITY) || *fault.def == BAD_PARITY {
        Some((number, parity_bit))
    } else {
        None
    }
}

/// Refuses a fault that lies beyond the end of the frame.
pub fn check_reach(faults: &[Fault], char_count: usize, format: CharFormat) -> Result<()> {
    let is_beyond = |fault: &&Fault| match target(fault, format) {
        Some((index, _)) => index >= char_count,
        None => fault.is(&GLITCH) && fault.value as usize > char_count * format.sent_bit_count(),
    };
    match faults.iter().find(is_beyond) {
        None => Ok(()),
        Some(fault) => {
            let count =
                if fault.is(&FLIP) || fault.is(&GLITCH) { char_count * format.sent_bit_count() } else { char_count };
            Err(Problem::new(
                format!("the fault {fault} lies beyond this frame of {}", counted(char_count, "character")),
                format!("Use 0 to {}.", count - 1),
            ))
        }
    }
}

pub fn check_port(fault: &Fault, format: CharFormat, port: Abilities) -> Result<()> {
    let Some((_, bit)) = target(fault, format) else { return Ok(()) };
    let has_parity = format.parity != Parity::None;
    let refuse =
        |reason: &str, remedy| Err(Problem::new(format!("the fault {fault} cannot be sent: {reason}"), remedy));
    match format.role_of(bit) {
        _ if !has_parity && !fault.is(&FLIP) && !fault.is(&FRAMING) => {
            refuse(&format!("{format} has no parity bit"), "Choose a format with parity, such as 8E1.")
        }
        BitRole::Start | BitRole::Stop if !port.any_waveform => {
            refuse("a real port always sends right start and stop bits", "Flip a data bit, or use the virtual bus.")
        }
        _ if has_parity && !port.uart => refuse(
            "it makes the parity wrong, and this port carries only bytes",
            "Choose a format without parity, a serial port or the virtual bus.",
        ),
        _ => Ok(()),
    }
}

/// The faults that make the bit editor's changes.
pub fn flips_for(edits: &Edits, char_count: usize, format: CharFormat) -> Result<Vec<Fault>> {
    if char_count > MAX_EDITED_CHARS {
        return Err(Problem::new(
            format!("the message has {char_count} characters"),
            format!("The bit editor takes up to {MAX_EDITED_CHARS}."),
        ));
    }
    let within = edits.flipped.range(..char_count * format.sent_bit_count());
    Ok(within.map(|&bit| Fault::once(&FLIP, bit as i64)).collect())
}

/// One step for each value, with the bits inverted that the faults name.
pub fn flipped(values: &[u16], faults: &[Fault], format: CharFormat) -> Vec<TxStep> {
    let mut steps: Vec<_> = values.iter().map(|&value| TxStep::plain(value)).collect();
    for (index, bit) in faults.iter().filter_map(|fault| target(fault, format)) {
        if let Some(TxStep::Char { flips, .. }) = steps.get_mut(index) {
            *flips |= 1 << bit;
        }
    }
    steps
}

/// The data bits of each character, with its flips.
pub fn bytes_on_wire(steps: &[TxStep], format: CharFormat) -> Vec<u8> {
    let mut bytes = Vec::new();
    for step in steps {
        if let TxStep::Char { value, flips } = *step {
            bytes.push(format.read_bits(format.sent_bits(value, flips)).0 as u8);
        }
    }
    bytes
}

/// Takes the armed faults of this module that reach into a frame which starts now, and marks each at its bit.
/// The others stay armed for a longer frame.
pub fn take(turn: &mut Turn<'_>, char_count: usize, timing: CharTiming) -> Vec<Fault> {
    let reaches = |fault: &Fault| target(fault, timing.format).is_some_and(|(index, _)| index < char_count);
    let taken = turn.faults.take_where(reaches);
    for &fault in &taken {
        if let Some((index, bit)) = target(&fault, timing.format) {
            turn.mark(index as Nanos * timing.char_ns() + timing.quarter_bits_ns(4 * bit), fault);
        }
    }
    taken
}

/// The steps of a frame, which `steps` makes with its checksum left wrong or recomputed. The fault `fix` chooses the
/// latter, and is taken and marked only if that is another frame.
pub fn with_fix(
    turn: &mut Turn<'_>,
    fix: &FaultDef,
    after_ns: Nanos,
    steps: impl Fn(bool) -> Vec<TxStep>,
) -> Vec<TxStep> {
    let unfixed = steps(false);
    if turn.faults.armed().any(|fault| fault.is(fix)) {
        let fixed = steps(true);
        if fixed != unfixed && turn.inject(fix, after_ns).is_some() {
            return fixed;
        }
    }
    unfixed
}

/// The last character that any of these faults touches.
pub fn last_target(faults: &[Fault], format: CharFormat) -> Option<usize> {
    faults.iter().filter_map(|fault| target(fault, format)).map(|(index, _)| index).max()
}
