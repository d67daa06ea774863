//! What was read of one frame.

use super::errors;
use super::reader::{Field, Reader};
use super::trace::Phase;
use crate::capture::{CanFrame, Span};
use crate::protocol::ErrorSet;
#[derive(Clone, Debug, Default)]
pub struct CanReading {
    /// As far as it was read. `None` if it broke before its identifier was whole.
    pub frame: Option<CanFrame>,
    pub has_dlc: bool,
    /// The one that was read, and the right one.
    pub crcs: Option<[u32; 2]>,
    pub broken_at: Option<Field>,
    pub flag: Option<Span>,
    /// The one by which it was read, if it has bits to show.
    pub phase: Option<Phase>,
}

impl CanReading {
    pub fn of(reader: &Reader, phase: Phase) -> Self {
        let has_id = reader.has_passed(if reader.frame.is_extended { Field::SecondRemote } else { Field::Extended });
        Self {
            frame: has_id.then(|| reader.frame.clone()),
            has_dlc: reader.has_passed(Field::Dlc),
            crcs: reader.has_passed(Field::Crc).then(|| [reader.crc_read, reader.crc_computed()]),
            phase: Some(phase),
            ..Self::default()
        }
    }

    /// The frame, if the bus took it. One that lacks only its ACK counts, since a probe on a node's TX pin sees none.
    pub fn taken(&self, errors: ErrorSet) -> Option<&CanFrame> {
        if errors.without(&errors::ACK).is_empty() { self.frame.as_ref() } else { None }
    }
}
