//! The frames that go through a CAN adapter, and their places in the capture.

use super::device::Device;
use crate::capture::{CanFrame, CanMessage, CanRates, Event, LineId, MILLISECOND, Nanos, Span};
use crate::layer::can::length_ns;
use std::io;

/// How often an adapter that is not ready, or is full, is tried again.
const RETRY_NS: Nanos = 5 * MILLISECOND;

pub(super) struct CanAdapter {
    rates: CanRates,
    /// A node hands over one frame at a time.
    pub unsent: Option<CanFrame>,
    pub due_ns: Option<Nanos>,
    /// When the last frame would have left the bus. Frames are laid out one after the other, and sent no faster.
    bus_free_ns: Nanos,
    own_end_ns: Nanos,
}

impl CanAdapter {
    pub fn new(rates: CanRates) -> Self {
        Self { rates, unsent: None, due_ns: Some(0), bus_free_ns: 0, own_end_ns: 0 }
    }

    pub fn event(&mut self, line: LineId, frame: Option<CanFrame>, now_ns: Nanos) -> Event {
        let (start_ns, whole_ns) = (now_ns.max(self.bus_free_ns), length_ns(frame.as_ref(), self.rates));
        // A virtual interface is faster than any bus, so frames are squeezed before they run far ahead of the clock.
        let length_ns = if start_ns - now_ns > 20 * MILLISECOND { 1000 } else { whole_ns };
        self.bus_free_ns = start_ns + length_ns;
        Event::Can { line, message: CanMessage { span: Span::new(start_ns, self.bus_free_ns), frame } }
    }

    /// The frame that has now gone to the adapter, if any.
    pub fn run(&mut self, device: &mut dyn Device, now_ns: Nanos) -> io::Result<Option<CanFrame>> {
        let is_settled = device.is_settled()?;
        let is_taken = match &self.unsent {
            Some(frame) if is_settled && now_ns >= self.own_end_ns => device.write_frame(frame)?,
            _ => false,
        };
        let sent = self.unsent.take_if(|_| is_taken);
        if sent.is_some() {
            self.own_end_ns = now_ns + length_ns(sent.as_ref(), self.rates);
        }
        self.due_ns = match &self.unsent {
            Some(_) if now_ns < self.own_end_ns => Some(self.own_end_ns),
            Some(_) => Some(now_ns + RETRY_NS),
            None => (!is_settled || is_taken).then_some(now_ns + RETRY_NS),
        };
        Ok(sent)
    }
}
