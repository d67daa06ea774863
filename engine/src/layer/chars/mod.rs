//! Asynchronous serial characters.
//!
//! The line rests at 1. A character is a start bit (0), 5 to 9 data bits with the lowest first,
//! perhaps a parity bit, and stop bits (1).

pub mod bits;
mod errors;
pub mod faults;
mod first;
mod merge;
mod message;
mod reader;
pub mod settings;
mod source;

pub use errors::{BREAK, FRAMING, PARITY, char_errors, damage_sentence};
pub use merge::CharMerge;
pub use message::{Message, escape_text, file_messages, raw_bytes, raw_message};
pub use reader::{CharReader, Reading};
pub use source::CharSource;
