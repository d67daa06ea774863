//! Takes messages frame by frame, and sends the flow control for them.

use super::faults::{NO_FLOW_CONTROL, OVERFLOW};
use super::pdu::{Flow, Pdu};
use super::settings::Settings;
use crate::capture::Nanos;
use crate::protocol::Turn;

#[derive(Clone)]
struct Incoming {
    length: usize,
    payload: Vec<u8>,
    consecutive_count: usize,
    until_ns: Nanos,
}

#[derive(Clone)]
pub struct Receiver {
    settings: Settings,
    incoming: Option<Incoming>,
    /// What it still has to send.
    pub flow: Option<Flow>,
}

/// A message, or why one was given up.
pub type Received = Result<Vec<u8>, &'static str>;

impl Receiver {
    pub fn new(settings: Settings) -> Self {
        Self { settings, incoming: None, flow: None }
    }

    /// When the message under way is given up.
    pub fn deadline_ns(&self) -> Option<Nanos> {
        self.incoming.as_ref().map(|incoming| incoming.until_ns)
    }

    pub fn run(&mut self, now_ns: Nanos) -> Option<Received> {
        self.incoming.take_if(|incoming| incoming.until_ns <= now_ns)?;
        Some(Err("it stopped before its end"))
    }

    /// Its wait for the next consecutive frame begins when its flow control has gone out.
    pub fn restart_timer(&mut self, now_ns: Nanos) {
        if let Some(incoming) = &mut self.incoming {
            incoming.until_ns = now_ns + self.settings.timeout_ns + 1;
        }
    }

    fn ask_for_more(&mut self) {
        self.flow =
            Some(Flow::Continue { block_size: self.settings.block_size, separation_ns: self.settings.separation_ns });
    }

    pub fn take(&mut self, pdu: Pdu<'_>, turn: &mut Turn<'_>) -> Option<Received> {
        match pdu {
            // A new message takes the place of one under way.
            Pdu::Single(payload) => {
                self.incoming = None;
                return Some(Ok(payload.to_vec()));
            }
            Pdu::First { length, data } => {
                self.incoming = None;
                if turn.inject(&NO_FLOW_CONTROL, 0).is_some() {
                    return Some(Err("it got no flow control, on purpose"));
                } else if turn.inject(&OVERFLOW, 0).is_some() {
                    self.flow = Some(Flow::Overflow);
                    return Some(Err("it was refused on purpose"));
                }
                self.incoming = Some(Incoming { length, payload: data.to_vec(), consecutive_count: 0, until_ns: 0 });
                self.ask_for_more();
            }
            Pdu::Consecutive { number, data } => {
                let mut incoming = self.incoming.take()?;
                incoming.consecutive_count += 1;
                if usize::from(number) != incoming.consecutive_count % 16 {
                    return Some(Err("a consecutive frame is missing"));
                }
                incoming.payload.extend(data.iter().take(incoming.length - incoming.payload.len()));
                if incoming.payload.len() == incoming.length {
                    return Some(Ok(incoming.payload));
                }
                // No count is a multiple of the block size 0.
                if incoming.consecutive_count.is_multiple_of(self.settings.block_size.into()) {
                    self.ask_for_more();
                }
                self.incoming = Some(incoming);
            }
            Pdu::FlowControl(_) | Pdu::Invalid(_) => return None,
        }
        self.restart_timer(turn.now_ns);
        None
    }
}
