//! What is kept of each decoded frame.

use crate::capture::Nanos;

#[derive(Clone, Debug, Default)]
pub struct Detail {
    pub bytes: Box<[u8]>,
    /// For an answer, the softwire number and the offset that were asked for.
    pub asked: Option<(u16, u16)>,
    pub response_time_ns: Option<Nanos>,
    /// For a request on a measured line: when the bus fell idle before it, and who had the token at its start.
    pub turn: Option<(Nanos, u8)>,
    pub is_echo: bool,
}
