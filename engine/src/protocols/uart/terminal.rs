//! A serial terminal with its two FIFOs and modem lines. As the echo, it sends back what it receives.

use crate::Result;
use crate::capture::{Char, CharTiming, MILLISECOND, Nanos};
use crate::layer::chars::Message;
use crate::layer::chars::faults;
use crate::protocol::{Input, Job, Node, NodeEdit, Output, Pin, Turn, TxStep};
use crate::text::counted;
use crate::units::duration_text;
use std::collections::VecDeque;

/// The UART gets this much at a time, so that clearing the send FIFO stops a long message promptly.
const SLICE_NS: Nanos = 50 * MILLISECOND;

#[derive(Clone)]
struct Queued {
    job: Job,
    message: Message,
    sent_chars: usize,
    started_ns: Option<Nanos>,
}

#[derive(Clone)]
pub struct Terminal {
    timing: CharTiming,
    pub echoes: bool,
    queue: VecDeque<Queued>,
    transmitting: bool,
    pub receive_fifo: VecDeque<Char>,
    /// Characters that the receive FIFO lost because it was full. The capture has them all.
    pub overruns: u64,
    asserted: Vec<Pin>,
}

impl Terminal {
    pub const RECEIVE_FIFO_CHARS: usize = 4096;

    pub fn new(timing: CharTiming, echoes: bool) -> Self {
        Self {
            timing,
            echoes,
            queue: VecDeque::new(),
            transmitting: false,
            receive_fifo: VecDeque::new(),
            overruns: 0,
            asserted: Vec::new(),
        }
    }

    pub fn is_asserted(&self, pin: Pin) -> bool {
        self.asserted.contains(&pin)
    }

    fn note_level(&mut self, pin: Pin, high: bool) {
        self.asserted.retain(|&other| other != pin);
        if !high {
            self.asserted.push(pin);
        }
    }

    fn unsent(&self) -> impl Iterator<Item = &[u16]> {
        self.queue.iter().filter_map(|queued| match &queued.message {
            Message::Chars(values) => Some(&values[queued.sent_chars..]),
            Message::Break(_) | Message::Modem { .. } => None,
        })
    }

    pub fn send_fifo(&self) -> impl Iterator<Item = u16> {
        self.unsent().flatten().copied()
    }

    pub fn send_fifo_len(&self) -> usize {
        self.unsent().map(<[u16]>::len).sum()
    }

    pub fn clear_send_fifo(&mut self) {
        self.queue.clear();
    }

    /// Hands the UART the next part of the first message. Returns the outcome's text once there is none left.
    fn continue_message(&mut self, queued: &mut Queued, turn: &mut Turn<'_>) -> Option<String> {
        let is_new = queued.started_ns.is_none();
        if is_new {
            queued.started_ns = Some(turn.now_ns);
            turn.faults.arm(queued.job.faults.iter().copied());
        }
        let steps = match &queued.message {
            Message::Chars(values) if queued.sent_chars == values.len() => {
                return Some(format!("Sent {}.", counted(values.len(), "character")));
            }
            Message::Chars(values) => {
                let taken = if is_new { faults::take(turn, values.len(), self.timing) } else { Vec::new() };
                let slice_len = (SLICE_NS / self.timing.char_ns()) as usize;
                let last = slice_len.max(faults::last_target(&taken, self.timing.format).unwrap_or(0));
                let slice = &values[queued.sent_chars..values.len().min(queued.sent_chars + last + 1)];
                queued.sent_chars += slice.len();
                faults::flipped(slice, &taken, self.timing.format)
            }
            Message::Break(length_ns) if is_new => vec![TxStep::Break(*length_ns), TxStep::Pause(self.timing.bit_ns())],
            Message::Break(length_ns) => return Some(format!("Sent a break of {}.", duration_text(*length_ns))),
            &Message::Modem { pin, asserted } => {
                turn.drive(pin, !asserted);
                self.note_level(pin, !asserted);
                return Some(format!("{} is {}.", pin.name(), if asserted { "asserted" } else { "released" }));
            }
        };
        self.transmit(steps, turn);
        None
    }

    fn transmit(&mut self, steps: Vec<TxStep>, turn: &mut Turn<'_>) {
        self.transmitting = true;
        turn.outputs.push(Output::Transmit(steps));
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum Edit {
    ClearSendFifo,
    ClearReceiveFifo,
}

impl Node for Terminal {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            Edit::ClearSendFifo => self.clear_send_fifo(),
            Edit::ClearReceiveFifo => (self.receive_fifo, self.overruns) = Default::default(),
        }
        Ok(())
    }

    fn input(&mut self, _now_ns: Nanos, input: Input) {
        match input {
            Input::Level { pin, high } => self.note_level(pin, high),
            Input::Transmitted => self.transmitting = false,
            Input::Frame(_) => {}
            Input::Char(character) => {
                // The echo empties its FIFO by itself, and must lose nothing of a burst.
                if self.receive_fifo.len() >= Self::RECEIVE_FIFO_CHARS * if self.echoes { 256 } else { 1 } {
                    self.receive_fifo.pop_front();
                    self.overruns += 1;
                }
                self.receive_fifo.push_back(character);
            }
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        while !self.transmitting
            && let Some(mut queued) = self.queue.pop_front()
        {
            match self.continue_message(&mut queued, turn) {
                Some(text) => turn.finish(queued.job.id, queued.started_ns.unwrap_or(turn.now_ns), true, text),
                None => self.queue.push_front(queued),
            }
        }
        if self.echoes && !self.transmitting {
            let good = self.receive_fifo.drain(..).filter(|character| !character.errors.is_break);
            let values: Vec<u16> = good.map(|character| character.value).collect();
            if !values.is_empty() {
                let taken = faults::take(turn, values.len(), self.timing);
                self.transmit(faults::flipped(&values, &taken, self.timing.format), turn);
            }
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        None
    }

    fn send(&mut self, mut job: Job) -> Result<()> {
        let message = Message::parse(&std::mem::take(&mut job.message), self.timing.format)?;
        self.queue.push_back(Queued { job, message, sent_chars: 0, started_ns: None });
        Ok(())
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("receive_fifo", self.receive_fifo.iter().map(|character| character.value).collect()),
            ("receive_fifo_count", self.receive_fifo.len().into()),
            ("overruns", self.overruns.into()),
            ("cts", self.is_asserted(Pin::Cts).into()),
            ("dsr", self.is_asserted(Pin::Dsr).into()),
        ]
    }

    fn is_busy(&self) -> bool {
        self.transmitting || !self.queue.is_empty()
    }
}
