//! Text files, however they were saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// By the byte-order mark, or else by the zero bytes that UTF-16 has between Latin letters.
pub(super) fn encoding_of(start: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=127, 0, 1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, 0, 1..=127, ..]) => UTF_16BE,
        (None, _) => UTF_8,
    }
}

/// What is not valid UTF-8 is taken for Windows-1252.
pub fn decode_text(bytes: &[u8]) -> String {
    match encoding_of(bytes).decode(bytes) {
        (_, encoding, true) if encoding == UTF_8 => WINDOWS_1252.decode(bytes).0.into_owned(),
        (text, ..) => text.into_owned(),
    }
}
