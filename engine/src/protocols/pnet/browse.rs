//! Walks through a node's channels: each one's ChType tells which of its variables exist.

use super::value::DataType;

use super::frame::{Access, Instruction, MAX_DATA_BYTES, Status, request_body};
use super::profile::{CHANNEL_TYPE, Profile};
use std::collections::VecDeque;

/// The sizes that are tried for a variable which the profile does not know.
const USUAL_SIZES: [usize; 4] = [1, 2, 4, 8];

#[derive(Clone, Debug)]
pub struct Browser {
    pub node: u8,
    /// The first is being read.
    waiting: VecDeque<u16>,
    pub has_found_any: bool,
    is_whole_node: bool,
    bytes: Vec<u8>,
    refusal_count: usize,
}

impl Browser {
    pub fn new(node: u8, channel: Option<u16>) -> Self {
        let waiting = [channel.map_or(0, |channel| 16 * channel + CHANNEL_TYPE)].into();
        Self {
            node,
            waiting,
            has_found_any: false,
            is_whole_node: channel.is_none(),
            bytes: Vec::new(),
            refusal_count: 0,
        }
    }

    /// The profile's size first, then the usual ones.
    fn size(&self, profile: &Profile) -> Option<usize> {
        let known = profile.variable(*self.waiting.front()?).map(|variable| variable.data_type.size());
        known.into_iter().chain(USUAL_SIZES).nth(self.refusal_count)
    }

    /// `None` once it has finished.
    pub fn next_request(&self, master: u8, profile: &Profile) -> Option<Vec<u8>> {
        let count = (self.size(profile)? - self.bytes.len()).min(MAX_DATA_BYTES) as u8;
        let offset = Some(self.bytes.len() as u16).filter(|&offset| offset > 0);
        Some(request_body(
            self.node,
            master,
            Access { instruction: Instruction::Load, softwire: self.waiting[0], offset, rest: &[count] },
        ))
    }

    /// A softwire number with its bytes, once they are all there.
    pub fn take_answer(&mut self, status: Status, data: &[u8], profile: &Profile) -> Option<(u16, Vec<u8>)> {
        let size = self.size(profile)?;
        if status.is_good() && !data.is_empty() {
            self.bytes.extend(data);
        } else {
            (self.bytes, self.refusal_count) = (Vec::new(), self.refusal_count + 1);
        }
        let is_given_up = self.bytes.is_empty() && (status != Status::DATA_FORMAT || self.size(profile).is_none());
        if !is_given_up && self.bytes.len() < size {
            return None;
        }
        let (softwire, bytes) = (self.waiting.pop_front()?, std::mem::take(&mut self.bytes));
        (self.refusal_count, self.has_found_any) = (0, self.has_found_any || !is_given_up);
        match bytes[..] {
            [high, low] if softwire == 0 && self.is_whole_node => {
                // The UPI has one channel more than it reports.
                self.waiting.extend(
                    (0..=u16::from_be_bytes([high & 0x7F, low]) / 16 + 1).map(|channel| 16 * channel + CHANNEL_TYPE),
                );
            }
            [_, _, high, low, ..] if softwire % 16 == CHANNEL_TYPE => {
                // Reading a buffer would take an element out of it.
                let is_buffer = |other| {
                    profile.variable(other).is_some_and(|known| matches!(known.data_type, DataType::Buffer(..)))
                };
                let existing = (0..16).rev().filter(|place| u16::from_be_bytes([high, low]) >> place & 1 == 1);
                let others = existing
                    .map(|place| softwire - CHANNEL_TYPE + place)
                    .filter(|&other| other != softwire && (other > 0 || !self.is_whole_node) && !is_buffer(other));
                for other in others {
                    self.waiting.push_front(other);
                }
            }
            _ => {}
        }
        (!is_given_up).then_some((softwire, bytes))
    }
}
