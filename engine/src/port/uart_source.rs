//! A serial port, a pseudo-terminal or a socket as a source of characters.

use super::bursts::{Bursts, character};
use super::device::BytePort;
use super::level_source::{self, ModemLevels};
use super::readiness::{Interest, Readiness};
use super::source::{Source, SourceTurn, hang_up};
use super::transmitter::{Sent, Transmitter};
use crate::capture::{MILLISECOND, Nanos, SignalKind, Span, earlier_ns};
use crate::protocol::{Abilities, Input, Output, Pin, UartLink};
use std::io;

/// A burst may wait a little, and a timer that is not the next one to run out costs the system much less.
const BURST_SLACK_NS: Nanos = 10 * MILLISECOND;

pub(super) struct UartSource {
    port: Box<dyn BytePort>,
    link: UartLink,
    levels: ModemLevels,
    transmitter: Transmitter,
    bursts: Bursts,
}

impl UartSource {
    pub fn new(port: Box<dyn BytePort>, link: UartLink, levels: ModemLevels) -> Self {
        let mut bursts = Bursts::new(link.timing.char_ns(), port.abilities().uart);
        bursts.marks_frames = port.abilities().ninth_bit;
        Self { port, link, levels, transmitter: Transmitter::new(link), bursts }
    }

    fn read(&mut self, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        let mut received = Vec::new();
        self.port.read(&mut received)?;
        let now_ns = turn.now_ns();
        for read in &mut received {
            // Some adapters fill the unused high bits of a short character.
            read.0 &= self.link.timing.format.max_value() as u8;
            turn.tell_node(
                now_ns,
                Input::Char(character(Span::new(now_ns - 1, now_ns), *read, self.bursts.marks_frames)),
            );
        }
        if !received.is_empty() {
            self.bursts.add(turn.line(1), now_ns, None, received, &mut turn.produced.events);
        }
        Ok(())
    }
}

impl Source for UartSource {
    fn name(&self) -> String {
        self.port.name()
    }

    fn abilities(&self) -> Abilities {
        self.port.abilities()
    }

    fn lines(&mut self) -> Vec<(Pin, SignalKind)> {
        let chars = [Pin::Tx, Pin::Rx].map(|pin| (pin, SignalKind::Chars(self.link.timing)));
        chars.into_iter().chain(self.levels.lines(self.port.as_mut())).collect()
    }

    fn interest(&self) -> Interest {
        Interest::new(self.port.descriptor(), true, self.transmitter.is_blocked)
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        let bursts_ns = self.bursts.deadline_ns().map(|due_ns| due_ns + BURST_SLACK_NS);
        earlier_ns(bursts_ns, earlier_ns(self.transmitter.deadline_ns(), self.levels.deadline_ns()))
    }

    fn held_from_ns(&self) -> Option<Nanos> {
        self.bursts.held_from_ns()
    }

    fn receive(&mut self, ready: Readiness, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        if ready.readable {
            self.read(turn)?;
        } else if ready.hung_up {
            return Err(hang_up());
        }
        if ready.writable {
            self.transmitter.is_blocked = false;
        }
        self.levels.sample(self.port.as_mut(), turn)
    }

    fn send(&mut self, output: Output, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        match output {
            Output::Drive { pin, high } => level_source::drive(self.port.as_mut(), pin, high, turn)?,
            Output::Transmit(steps) => self.transmitter.queue(steps),
            _ => {}
        }
        Ok(())
    }

    fn transmit(&mut self, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        let (now_ns, mut sent) = (turn.now_ns(), Vec::new());
        let result = self.transmitter.run(self.port.as_mut(), now_ns, &mut sent);
        let mut at_ns = now_ns;
        for step in sent {
            match step {
                Sent::Chars(chars, length_ns) => {
                    let count = chars.len() as Nanos;
                    self.bursts.add(turn.line(0), at_ns, length_ns, chars, &mut turn.produced.events);
                    at_ns += count;
                }
                Sent::Rts { high } => {
                    turn.note_level(Pin::Rts, high, turn.now_ns());
                }
                Sent::Finished => turn.tell_node(now_ns, Input::Transmitted),
            }
        }
        self.bursts.release_due(now_ns, &mut turn.produced.events);
        result
    }

    fn close(&mut self, turn: &mut SourceTurn<'_>) -> Option<Output> {
        let now_ns = turn.now_ns();
        self.bursts.release_all(now_ns, &mut turn.produced.events);
        // A port that fails now is closed all the same.
        let _ = self.transmitter.rest(self.port.as_mut());
        if self.transmitter.abandon() {
            turn.tell_node(now_ns, Input::Transmitted);
        }
        None
    }
}
