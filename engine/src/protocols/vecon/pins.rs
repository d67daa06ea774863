//! The gateway's two lines to the drive besides SPI.

use crate::protocol::Pin;

pub const BUSY: Pin = Pin::Own("BUSY");
pub const RECEIVED: Pin = Pin::Own("RECEIVED");
