//! What is kept of each decoded frame.

use super::piece::Shape;
use crate::capture::Nanos;
use smallvec::SmallVec;

#[derive(Clone, Debug)]
pub struct Detail {
    pub bytes: SmallVec<[u8; 16]>,
    pub shape: Shape,
    /// It is our own frame, heard again.
    pub is_echo: bool,
    /// A port's driver has marked characters as damaged, and the right checksum has overruled that.
    pub is_overruled: bool,
    /// For a response: the start of the request before it, and the time since that ended.
    pub asked: Option<[u8; 6]>,
    pub delay_ns: Nanos,
    /// In nanoseconds, if it breaks a rule: the longest pause inside it, and the silence before it.
    pub gaps: Option<Box<[Option<Nanos>; 2]>>,
}

impl Detail {
    pub fn request(&self) -> Option<([u8; 6], Nanos)> {
        self.asked.map(|start| (start, self.delay_ns))
    }
}
