//! A message as labelled bits. The bit editor is built from this alone.

use super::{Fault, Tone};
use std::collections::BTreeSet;

/// What the user has changed in the bit editor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Edits {
    /// Counted from 0 through all groups.
    pub flipped: BTreeSet<usize>,
    /// Recompute the checksum over the changed bits instead of leaving it wrong.
    pub fix_checksum: bool,
    /// Show and change the bits before stuffing, where a protocol stuffs.
    pub before_stuffing: bool,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub groups: Vec<BitGroup>,
    /// With `faults`, this sends the frame as it is shown.
    pub message: String,
    pub faults: Vec<Fault>,
    /// What the protocol calls its checksum, if it has one that can be recomputed.
    pub checksum_name: Option<&'static str>,
    pub has_stuffing: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitNumber {
    ItsPlace,
    Own(usize),
    /// It lies outside the frame, where no flip reaches.
    None,
}

impl Bit {
    pub fn flip_number(&self, place: usize) -> Option<usize> {
        match self.number {
            BitNumber::ItsPlace => Some(place),
            BitNumber::Own(number) => Some(number),
            BitNumber::None => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct BitGroup {
    pub title: String,
    pub bits: Vec<Bit>,
}

#[derive(Clone, Debug)]
pub struct Bit {
    /// The N of `flip=N`, where that is not its place in the layout.
    pub number: BitNumber,
    pub name: &'static str,
    pub short_name: &'static str,
    pub tone: Tone,
    pub high: bool,
    /// It differs from the unedited frame.
    pub changed: bool,
}
