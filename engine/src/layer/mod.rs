//! The layers between edges and protocols: characters, SPI words and CAN frames.
//!
//! Each has a source that gives its units typed, whether a line holds a waveform or what an adapter or a log made
//! of one. A source only reads the capture, so any number of decoders can share a line.

pub mod can;
pub mod chars;
pub mod clock;
pub mod rates;
pub mod spi;
