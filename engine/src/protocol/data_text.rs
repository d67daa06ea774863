//! A frame's data as the inspector shows it.

use crate::units::spaced_hex;

/// More would take the window too long to lay out.
const MOST_BYTES_SHOWN: usize = 1024;

/// In hex. A long run of one value at the end, such as what a master sends while it only reads, is counted.
pub fn bytes_text(bytes: &[u8]) -> String {
    const LEAST_RUN: usize = 32;
    let run = bytes.iter().rev().take_while(|byte| Some(*byte) == bytes.last()).count();
    let (first, rest) = bytes.split_at(bytes.len() - if run >= LEAST_RUN { run } else { 0 });
    match rest.first() {
        _ if first.len() > MOST_BYTES_SHOWN => {
            format!("{} … ({} bytes)", spaced_hex(&first[..MOST_BYTES_SHOWN]), bytes.len())
        }
        Some(value) if first.is_empty() => format!("{run} × {value:02X}"),
        Some(value) => format!("{}, {run} × {value:02X}", spaced_hex(first)),
        None => spaced_hex(first),
    }
}

/// With a dot for each other byte, if they are mostly text. Short data often looks like text by chance.
pub fn ascii_text(bytes: &[u8]) -> Option<String> {
    const LEAST_LETTERS: usize = 8;
    let shown = &bytes[..bytes.len().min(MOST_BYTES_SHOWN)];
    let is_letter = |byte: &u8| (b' '..=b'~').contains(byte);
    let letter_count = shown.iter().filter(|byte| is_letter(byte)).count();
    if letter_count < LEAST_LETTERS || 4 * letter_count < 3 * shown.len() {
        return None;
    }
    Some(shown.iter().map(|byte| if is_letter(byte) { char::from(*byte) } else { '.' }).collect())
}
