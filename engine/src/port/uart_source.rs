//! A serial port, a pseudo-terminal or a socket as a source of characters.

use super::bursts::{Bursts, character};
use super::delivery::Backlog;
use super::device::BytePort;
use super::level_source::{self, ModemLevels};
use super::readiness::{Interest, Readiness};
use super::source::{Source, SourceTurn, hang_up};
use super::transmitter::{Sent, Transmitter};
use crate::Problem;
use crate::capture::{MILLISECOND, Nanos, SignalKind, Span, earlier_ns};
use crate::protocol::{Abilities, Input, Output, Pin, TxStep, UartLink};
use std::io;

/// A burst may wait a little, and a timer that is not the next one to run out costs the system much less.
const BURST_SLACK_NS: Nanos = 10 * MILLISECOND;

/// How often a driver is asked for errors that no character has shown.
const ASK_COUNTS_EVERY_NS: Nanos = 200 * MILLISECOND;

pub(super) struct UartSource {
    port: Box<dyn BytePort>,
    link: UartLink,
    levels: ModemLevels,
    transmitter: Transmitter,
    bursts: Bursts,
    backlog: Backlog,
    /// `None` if the driver counts no errors.
    counts_due_ns: Option<Nanos>,
}

impl UartSource {
    pub fn new(port: Box<dyn BytePort>, link: UartLink, levels: ModemLevels) -> Self {
        let mut bursts = Bursts::new(link.timing.char_ns(), port.abilities().uart);
        bursts.marks_frames = port.abilities().ninth_bit;
        let rts_high_to_send = link.rts_high_to_send.filter(|_| !port.switches_direction());
        let (transmitter, backlog) =
            (Transmitter::new(UartLink { rts_high_to_send, ..link }), Backlog::new(link.timing));
        Self { counts_due_ns: port.counts_errors().then_some(0), port, link, levels, transmitter, bursts, backlog }
    }

    fn tell_lost(&mut self, is_last: bool, turn: &mut SourceTurn<'_>) {
        for text in self.port.take_lost(is_last) {
            turn.note(1, text);
        }
    }

    fn update_backlog(&mut self, turn: &mut SourceTurn<'_>) {
        if let Some(text) = self.backlog.update(self.port.as_ref(), self.transmitter.is_blocked, turn.now_ns()) {
            turn.note(0, text);
        }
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

    fn warnings(&mut self) -> Vec<Problem> {
        self.port.warnings()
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
        let others =
            [self.transmitter.deadline_ns(), self.levels.deadline_ns(), self.backlog.due_ns, self.counts_due_ns];
        others.into_iter().fold(bursts_ns, earlier_ns)
    }

    fn held_from_ns(&self) -> Option<Nanos> {
        self.bursts.held_from_ns()
    }

    fn receive(&mut self, ready: Readiness, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        if ready.readable {
            self.read(turn)?;
            self.update_backlog(turn);
        } else if ready.hung_up {
            return Err(hang_up());
        }
        if ready.writable {
            self.transmitter.is_blocked = false;
        }
        if self.counts_due_ns.is_some_and(|due_ns| due_ns <= turn.now_ns()) {
            self.counts_due_ns = Some(turn.now_ns() + ASK_COUNTS_EVERY_NS);
            self.tell_lost(false, turn);
        }
        self.levels.sample(self.port.as_mut(), turn)
    }

    fn send(&mut self, output: Output, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        match output {
            Output::Drive { pin, high } => level_source::drive(self.port.as_mut(), pin, high, turn)?,
            Output::Transmit(steps) if self.link.frame_break_bits.is_some() && !self.port.abilities().uart => {
                let as_byte = |step| if matches!(step, TxStep::Break(_)) { TxStep::plain(0_u8) } else { step };
                self.transmitter.queue(steps.into_iter().map(as_byte).collect());
            }
            Output::Transmit(steps) => self.transmitter.queue(steps),
            _ => {}
        }
        Ok(())
    }

    fn transmit(&mut self, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        let mut sent = Vec::new();
        let result = self.transmitter.run(self.port.as_mut(), &|| turn.now_ns(), &mut sent);
        let mut free_ns = 0;
        for (at_ns, step) in sent {
            match step {
                Sent::Chars(chars, length_ns) => {
                    let at_ns = at_ns.max(free_ns);
                    free_ns = at_ns + chars.len() as Nanos;
                    self.backlog.count_written(chars.len(), at_ns);
                    self.bursts.add(turn.line(0), at_ns, length_ns, chars, &mut turn.produced.events);
                }
                Sent::Rts { high } => {
                    turn.note_level(Pin::Rts, high, at_ns);
                }
                Sent::NoBreak => {
                    turn.note(0, "this port cannot send a break");
                    turn.fail_message("The break was not sent, because this port has none. Use another adapter.");
                }
                Sent::Finished => turn.tell_node(at_ns, Input::Transmitted),
            }
        }
        self.update_backlog(turn);
        self.bursts.release_due(turn.now_ns(), &mut turn.produced.events);
        result
    }

    fn backlog(&self) -> Backlog {
        self.backlog
    }

    fn end_writing(&mut self) -> bool {
        self.port.end_writing()
    }

    fn close(&mut self, turn: &mut SourceTurn<'_>) -> Option<Output> {
        let now_ns = turn.now_ns();
        self.bursts.release_all(now_ns, &mut turn.produced.events);
        // A port that fails now is closed all the same.
        let _ = self.transmitter.rest(self.port.as_mut());
        self.update_backlog(turn);
        self.tell_lost(true, turn);
        if self.transmitter.abandon() {
            turn.fail_message("The port was lost while it was being sent, so a part of it is missing.");
            turn.tell_node(now_ns, Input::Transmitted);
        }
        None
    }
}
