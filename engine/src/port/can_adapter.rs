//! A CAN adapter as a source of frames.

use super::device::{AdapterNews, FramePort};
use super::readiness::{Interest, Readiness};
use super::source::{Source, SourceTurn, hang_up};
use crate::Problem;
use crate::capture::{CanFrame, CanMessage, CanRates, Event, LineId, MILLISECOND, Nanos, SignalKind, Span};
use crate::layer::can::length_ns;
use crate::protocol::{Abilities, Input, Output, Pin};
use std::io;

/// How often an adapter that is not ready, or is full, is tried again.
const RETRY_NS: Nanos = 5 * MILLISECOND;

pub(super) struct CanAdapter {
    port: Box<dyn FramePort>,
    rates: CanRates,
    /// A node hands over one frame at a time.
    unsent: Option<CanFrame>,
    /// The adapter has it, and has not yet said what became of it.
    unconfirmed: Option<CanFrame>,
    due_ns: Option<Nanos>,
    /// When the last frame would have left the bus. Frames are laid out one after the other, and sent no faster.
    bus_free_ns: Nanos,
    own_end_ns: Nanos,
}

impl CanAdapter {
    pub fn new(port: Box<dyn FramePort>, rates: CanRates) -> Self {
        Self { port, rates, unsent: None, unconfirmed: None, due_ns: Some(0), bus_free_ns: 0, own_end_ns: 0 }
    }

    fn event(&mut self, line: LineId, frame: Option<CanFrame>, now_ns: Nanos) -> Event {
        let (start_ns, whole_ns) = (now_ns.max(self.bus_free_ns), length_ns(frame.as_ref(), self.rates));
        // A virtual interface is faster than any bus, so frames are squeezed before they run far ahead of the clock.
        let length_ns = if start_ns - now_ns > 20 * MILLISECOND { 1000 } else { whole_ns };
        self.bus_free_ns = start_ns + length_ns;
        Event::Can { line, message: CanMessage { span: Span::new(start_ns, self.bus_free_ns), frame } }
    }

    fn pass_on_news(&mut self, turn: &mut SourceTurn<'_>) {
        let now_ns = turn.now_ns();
        for news in self.port.take_news() {
            match news {
                AdapterNews::Heard(frame) => {
                    let event = self.event(turn.line(1), frame.clone(), now_ns);
                    turn.produced.events.push(event);
                    if let Some(frame) = frame {
                        turn.tell_node(now_ns, Input::Frame(frame));
                    }
                }
                AdapterNews::Accepted => {
                    let Some(sent) = self.unconfirmed.take() else { continue };
                    let event = self.event(turn.line(0), Some(sent), now_ns);
                    turn.produced.events.push(event);
                    turn.tell_node(now_ns, Input::Transmitted);
                }
                AdapterNews::Refused(reason) => {
                    let Some(frame) = self.unconfirmed.take() else { continue };
                    turn.note(0, format!("{frame} was not sent"));
                    turn.fail_message(format!("{frame} was not sent. {reason}"));
                    turn.tell_node(now_ns, Input::Transmitted);
                }
                AdapterNews::RefusedEarlier => {
                    let cause = "the adapter has refused a frame that is listed as sent";
                    let remedy = "Check that it offers this kind of frame, and that another node acknowledges.";
                    turn.note(0, cause);
                    turn.produced.refusals.push(Problem::new(cause, remedy));
                }
                AdapterNews::Notice(text) => turn.note(0, text),
            }
        }
    }
}

impl Source for CanAdapter {
    fn warnings(&mut self) -> Vec<Problem> {
        self.port.warnings()
    }

    fn name(&self) -> String {
        self.port.name()
    }

    fn abilities(&self) -> Abilities {
        Abilities::BYTES_ONLY
    }

    fn lines(&mut self) -> Vec<(Pin, SignalKind)> {
        [Pin::Tx, Pin::Rx].map(|pin| (pin, SignalKind::Can(self.rates))).to_vec()
    }

    fn interest(&self) -> Interest {
        Interest::new(self.port.descriptor(), true, false)
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.due_ns
    }

    fn receive(&mut self, ready: Readiness, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        if !ready.readable {
            return if ready.hung_up { Err(hang_up()) } else { Ok(()) };
        }
        let result = self.port.read();
        self.pass_on_news(turn);
        result
    }

    fn send(&mut self, output: Output, _turn: &mut SourceTurn<'_>) -> io::Result<()> {
        if let Output::Frame(frame) = output {
            self.unsent = Some(frame);
        }
        Ok(())
    }

    fn transmit(&mut self, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        let (now_ns, is_settled) = (turn.now_ns(), self.port.is_settled()?);
        let is_taken = match &self.unsent {
            Some(frame) if is_settled && now_ns >= self.own_end_ns => self.port.write_frame(frame)?,
            _ => false,
        };
        if is_taken {
            self.unconfirmed = self.unsent.take();
            self.own_end_ns = now_ns + length_ns(self.unconfirmed.as_ref(), self.rates);
        }
        self.pass_on_news(turn);
        self.due_ns = match &self.unsent {
            Some(_) if now_ns < self.own_end_ns => Some(self.own_end_ns),
            None if is_settled && !is_taken => None,
            _ => Some(now_ns + RETRY_NS),
        };
        Ok(())
    }

    fn close(&mut self, turn: &mut SourceTurn<'_>) -> Option<Output> {
        self.pass_on_news(turn);
        if let Some(text) = self.port.last_notice() {
            turn.note(0, text);
        }
        if let Some(frame) = self.unconfirmed.take() {
            turn.fail_message(format!("The port was lost before the adapter had confirmed {frame}."));
            turn.tell_node(turn.now_ns(), Input::Transmitted);
        }
        self.unsent.take().map(Output::Frame)
    }
}
