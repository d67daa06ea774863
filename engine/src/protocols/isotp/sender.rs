//! Sends one message frame by frame, as fast as the receiver's flow control allows.

use super::faults::{DROP_FRAME, STOP_EARLY};
use super::pdu::{self, CHUNK_BYTES, Flow};
use crate::capture::Nanos;
use crate::protocol::{FaultDef, Turn};
use crate::units::duration_text;
use std::sync::Arc;

/// A receiver that asks to wait more often than this in a row is taken to hang (N_WFTmax).
const MOST_WAITS: u32 = 100;

#[derive(Clone, Debug)]
enum State {
    /// The next frame may go out from this moment.
    Ready(Nanos),
    Transmitting,
    AwaitingFlow {
        until_ns: Nanos,
    },
    Ended(Result<(), String>),
}

#[derive(Clone)]
pub struct Sender {
    payload: Arc<[u8]>,
    timeout_ns: Nanos,
    state: State,
    sent_bytes: usize,
    consecutive_count: usize,
    /// How many frames may follow without flow control. `None` is all.
    allowed_frames: Option<u8>,
    separation_ns: Nanos,
    waits: u32,
}

impl Sender {
    pub fn new(payload: &[u8], timeout_ns: Nanos) -> Self {
        Self {
            payload: payload.into(),
            timeout_ns,
            state: State::Ready(0),
            sent_bytes: 0,
            consecutive_count: 0,
            allowed_frames: Some(0),
            separation_ns: 0,
            waits: 0,
        }
    }

    /// How it ended, once it has.
    pub fn result(&mut self, now_ns: Nanos) -> Option<Result<(), String>> {
        match &self.state {
            State::AwaitingFlow { until_ns } if *until_ns <= now_ns => {
                Some(Err(format!("No flow control came within {}.", duration_text(self.timeout_ns))))
            }
            State::Ended(result) => Some(result.clone()),
            _ => None,
        }
    }

    pub fn deadline_ns(&self, may_send: bool) -> Option<Nanos> {
        match self.state {
            State::Ready(due_ns) if may_send => Some(due_ns),
            State::AwaitingFlow { until_ns } => Some(until_ns),
            State::Ended(_) => Some(0),
            State::Ready(_) | State::Transmitting => None,
        }
    }

    pub fn take_flow(&mut self, flow: Flow, now_ns: Nanos) {
        if !matches!(self.state, State::AwaitingFlow { .. }) {
            return;
        }
        self.state = match flow {
            Flow::Continue { block_size, separation_ns } => {
                (self.allowed_frames, self.separation_ns, self.waits) =
                    ((block_size > 0).then_some(block_size), separation_ns, 0);
                State::Ready(now_ns)
            }
            Flow::Wait if self.waits < MOST_WAITS => {
                self.waits += 1;
                State::AwaitingFlow { until_ns: now_ns + self.timeout_ns + 1 }
            }
            Flow::Wait => State::Ended(Err(format!("The receiver asked to wait more than {MOST_WAITS} times."))),
            Flow::Overflow => State::Ended(Err(format!("The receiver has no room for {} bytes.", self.payload.len()))),
            Flow::Unknown(status) => State::Ended(Err(format!("The receiver sent the unknown flow status {status}."))),
        };
    }

    pub fn transmitted(&mut self, result: Result<(), String>, now_ns: Nanos) {
        self.state = match result {
            Err(_) => State::Ended(result),
            Ok(()) if self.sent_bytes == self.payload.len() => State::Ended(result),
            Ok(()) if self.allowed_frames == Some(0) => State::AwaitingFlow { until_ns: now_ns + self.timeout_ns + 1 },
            Ok(()) => State::Ready(now_ns + self.separation_ns),
        };
    }

    /// Whether that fault is armed for the consecutive frame that is next.
    fn commits(&self, def: &FaultDef, turn: &mut Turn<'_>) -> bool {
        let taken = turn.faults.take_where(|fault| fault.is(def) && fault.value as usize == self.consecutive_count);
        for &fault in &taken {
            turn.mark(0, fault);
        }
        !taken.is_empty()
    }

    /// The data of the next frame, if that is due.
    pub fn next_frame(&mut self, turn: &mut Turn<'_>) -> Option<Vec<u8>> {
        while matches!(self.state, State::Ready(due_ns) if due_ns <= turn.now_ns) {
            self.state = State::Transmitting;
            if self.sent_bytes == 0 {
                let (frame, count) = pdu::first_of(&self.payload);
                self.sent_bytes = count;
                return Some(frame);
            }
            let chunk = self.sent_bytes..self.payload.len().min(self.sent_bytes + CHUNK_BYTES);
            (self.sent_bytes, self.consecutive_count) = (chunk.end, self.consecutive_count + 1);
            self.allowed_frames = self.allowed_frames.map(|count| count - 1);
            if self.commits(&STOP_EARLY, turn) {
                self.state = State::Ended(Err("The message was given up on purpose.".to_owned()));
            } else if self.commits(&DROP_FRAME, turn) {
                self.transmitted(Ok(()), turn.now_ns);
            } else {
                return Some([&[0x20 | (self.consecutive_count % 16) as u8][..], &self.payload[chunk]].concat());
            }
        }
        None
    }
}
