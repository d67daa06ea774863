//! One direction of the internal bus, bit by bit. With several senders, a 0 from any of them wins.

use crate::capture::{Char, CharTiming, Edges, Nanos};
use crate::layer::chars::{CharReader, Reading};
use std::collections::VecDeque;

/// A sender that is this far behind drops what more it gets.
const MAX_WAITING_BYTES: usize = 20_000;

#[derive(Clone, Debug, Default)]
struct Sender {
    /// The first is on the wire.
    bytes: VecDeque<u8>,
    started_ns: Nanos,
    next_bit: usize,
    is_low: bool,
}

#[derive(Clone, Debug)]
pub struct InnerLine {
    timing: CharTiming,
    senders: [Sender; 2],
    edges: Edges,
    reader: CharReader,
    read_ns: Option<Nanos>,
}

impl InnerLine {
    pub fn new(timing: CharTiming) -> Self {
        Self {
            timing,
            senders: Default::default(),
            edges: Edges::new(true),
            reader: CharReader::new(timing, false),
            read_ns: None,
        }
    }

    pub fn is_high(&self) -> bool {
        self.edges.last_level()
    }

    pub fn is_sending(&self) -> bool {
        self.senders.iter().any(|sender| !sender.bytes.is_empty())
    }

    pub fn send(&mut self, sender: usize, bytes: &[u8], at_ns: Nanos) {
        let sender = &mut self.senders[sender];
        if sender.bytes.is_empty() {
            (sender.started_ns, sender.next_bit) = (at_ns, 0);
        }
        sender.bytes.extend(bytes.iter().take(MAX_WAITING_BYTES.saturating_sub(sender.bytes.len())));
    }

    /// The characters that are on the wire are finished.
    pub fn drop_waiting(&mut self) {
        for sender in &mut self.senders {
            sender.bytes.truncate(1);
        }
    }

    fn due_ns(&self, sender: &Sender) -> Option<Nanos> {
        sender.bytes.front().map(|_| sender.started_ns + self.timing.quarter_bits_ns(4 * sender.next_bit))
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        self.senders.iter().filter_map(|sender| self.due_ns(sender)).chain(self.read_ns).min()
    }

    /// Does what is due at this moment, and gives the character that it completes.
    pub fn run(&mut self, now_ns: Nanos) -> Option<Char> {
        for index in 0..self.senders.len() {
            while self.due_ns(&self.senders[index]).is_some_and(|due_ns| due_ns <= now_ns) {
                let (sender, format) = (&mut self.senders[index], self.timing.format);
                if sender.next_bit == format.sent_bit_count() {
                    sender.bytes.pop_front();
                    (sender.started_ns, sender.next_bit) = (now_ns, 0);
                } else {
                    sender.is_low = format.sent_bits(sender.bytes[0].into(), 0) >> sender.next_bit & 1 == 0;
                    sender.next_bit += 1;
                }
            }
        }
        self.edges.set_level(now_ns, self.senders.iter().all(|sender| !sender.is_low));
        self.edges.forget_before(now_ns - 2 * self.timing.char_ns());
        let mut heard = None;
        self.read_ns = loop {
            match self.reader.read(&self.edges, now_ns, false) {
                Reading::Char(character) | Reading::Truncated(character) => heard = Some(character),
                Reading::Begun(span) => break Some(span.end_ns),
                Reading::Idle => break None,
            }
        };
        heard
    }
}
