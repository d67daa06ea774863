//! The virtual SPI master and slave.

use super::shift::{MasterShift, SlaveShift};
use crate::Result;
use crate::capture::Nanos;
use crate::layer::spi::Format;
use crate::protocol::{Input, Job, Node, Pin, Turn};
use std::collections::VecDeque;

const WORDS_KEPT: usize = 256;

#[derive(Clone)]
struct Transfer {
    job: Job,
    words: Vec<u64>,
    answers: Vec<u64>,
    /// `None` until the slave is selected.
    started_ns: Option<Nanos>,
}

#[derive(Clone)]
pub struct Master {
    format: Format,
    shift: MasterShift,
    queue: VecDeque<Transfer>,
    /// A bit of rest lies around each word and each change of the select line.
    rests_until_ns: Nanos,
}

impl Master {
    pub(super) fn new(format: Format) -> Self {
        Self { format, shift: MasterShift::new(format), queue: VecDeque::new(), rests_until_ns: 0 }
    }
}

impl Node for Master {
    fn input(&mut self, _now_ns: Nanos, input: Input) {
        if let Input::Level { pin: Pin::Miso, high } = input {
            self.shift.miso_high = high;
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        let (format, rest_end_ns) = (self.format, turn.now_ns + self.format.bit_ns);
        let Some(transfer) = self.queue.front_mut() else { return };
        if let Some(answer) = self.shift.run(turn) {
            transfer.answers.push(answer);
            self.rests_until_ns = rest_end_ns;
        }
        if self.shift.deadline_ns().is_some() || turn.now_ns < self.rests_until_ns {
            return;
        }
        self.rests_until_ns = rest_end_ns;
        match (transfer.started_ns, transfer.words.get(transfer.answers.len())) {
            (None, _) => {
                transfer.started_ns = Some(turn.now_ns);
                turn.faults.arm(std::mem::take(&mut transfer.job.faults));
                turn.drive(Pin::Cs, format.selects_high);
            }
            (Some(_), Some(&word)) => self.shift.start(word, transfer.answers.len() * usize::from(format.bits), turn),
            (Some(started_ns), None) => {
                turn.drive(Pin::Cs, !format.selects_high);
                let answers: Vec<_> = transfer.answers.iter().map(|&word| format.text(word)).collect();
                turn.finish(transfer.job.id, started_ns, true, format!("The slave answered {}.", answers.join(" ")));
                self.queue.pop_front();
            }
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.shift.deadline_ns().or(self.queue.front().map(|_| self.rests_until_ns))
    }

    fn send(&mut self, job: Job) -> Result<()> {
        self.queue.push_back(Transfer {
            words: self.format.parse_words(&job.message)?,
            job,
            answers: Vec::new(),
            started_ns: None,
        });
        Ok(())
    }

    fn is_busy(&self) -> bool {
        !self.queue.is_empty()
    }
}

#[derive(Clone)]
pub struct Slave {
    pub format: Format,
    shift: SlaveShift,
    is_selected: bool,
    /// The first is the one that goes out next.
    pub answers: VecDeque<u64>,
    /// The latest words.
    pub received: VecDeque<u64>,
}

impl Slave {
    pub(super) fn new(format: Format) -> Self {
        Self {
            format,
            shift: SlaveShift::new(format),
            is_selected: false,
            answers: VecDeque::new(),
            received: VecDeque::new(),
        }
    }
}

impl Node for Slave {
    fn input(&mut self, _now_ns: Nanos, input: Input) {
        match input {
            Input::Level { pin: Pin::Mosi, high } => self.shift.mosi_high = high,
            Input::Level { pin: Pin::Cs, high } => {
                self.is_selected = high == self.format.selects_high;
                self.shift.restart();
            }
            Input::Level { pin: Pin::Sck, high } if self.is_selected => {
                if let Some(word) = self.shift.clock(high) {
                    self.answers.pop_front();
                    self.received.push_back(word);
                    self.received.drain(..self.received.len().saturating_sub(WORDS_KEPT));
                }
            }
            _ => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        if self.shift.is_between_words() {
            self.shift.outgoing = self.answers.front().or(self.received.back()).copied().unwrap_or(0);
        }
        if self.is_selected {
            self.shift.drive(turn);
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        None
    }

    fn send(&mut self, job: Job) -> Result<()> {
        self.answers.extend(self.format.parse_words(&job.message)?);
        Ok(())
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![("received", self.received.iter().copied().collect())]
    }

    fn is_busy(&self) -> bool {
        false
    }
}
