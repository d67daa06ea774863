//! The lines between the machine's interface and its slaves.

use crate::protocol::Pin;

pub const INNER_TX: Pin = Pin::Own("Inner TX");
pub const INNER_RX: Pin = Pin::Own("Inner RX");
pub const ATN: Pin = Pin::Own("ATN");
