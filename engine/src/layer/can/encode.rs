//! A frame as the bits that its sender puts out.

use super::reader::{Field, Reader, Slot};
use crate::capture::CanFrame;
use crate::protocol::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WireBit {
    pub high: bool,
    pub slot: Slot,
    pub is_fast: bool,
    /// Marked when the bit is sent.
    pub fault: Option<Fault>,
}

/// The ACK slot is recessive, as the sender leaves it.
pub fn encode(frame: &CanFrame) -> Vec<WireBit> {
    let (mut reader, mut bits) = (Reader::default(), Vec::new());
    while !reader.is_done {
        let bit =
            WireBit { high: reader.level_to_send(frame), slot: reader.next(), is_fast: reader.is_fast(), fault: None };
        bits.push(bit);
        if reader.push(bit.high && bit.slot.field != Field::Ack).is_err() {
            break;
        }
    }
    bits
}
