//! SPI words: with each clock, one bit goes out on MOSI and one comes in on MISO.

mod labels;
pub mod settings;
mod settling;
mod words;

pub use labels::annotate_word;
pub use settings::Format;
pub use words::{EXTRA_BITS, Lines, Word, WordReader};
