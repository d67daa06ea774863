//! A source gives a real bus some of its lines, at the level that it has, and says what it can send.

use super::delivery::Backlog;
use super::output::BusOutput;
use super::readiness::{Interest, Readiness};
use crate::Problem;
use crate::capture::{Event, LineId, Mark, Nanos, SignalKind};
use crate::protocol::{Abilities, Input, Output, Pin};
use std::io;
use std::time::Instant;

/// An open port. No call waits, so one thread serves any number of them on one clock.
///
/// After [`Source::lines`], the bus calls these in order, over and over:
///
/// 1. [`Source::interest`] and [`Source::deadline_ns`], and then it waits for the first of all its sources.
/// 2. [`Source::receive`], whatever ended the wait.
/// 3. If this is the source that the node sends on: [`Source::send`] for each of the node's outputs.
/// 4. [`Source::transmit`]. Steps 3 and 4 come twice, so that a node need not wait after a write that is over at once.
///
/// An error means that the port is lost, or with a [`crate::Problem`] inside, that it has refused its settings.
/// [`Source::close`] comes last, then too.
pub trait Source: Send {
    /// For a new pseudo-terminal, the path that the other program opens.
    fn name(&self) -> String;

    fn abilities(&self) -> Abilities;

    /// What may spoil its traffic. Asked once, after opening.
    fn warnings(&mut self) -> Vec<Problem>;

    /// With the present level of each. The first two carry the frames, and a node sends on the first.
    fn lines(&mut self) -> Vec<(Pin, SignalKind)>;

    fn interest(&self) -> Interest;

    /// When it has something to do even if its port stays silent.
    fn deadline_ns(&self) -> Option<Nanos>;

    /// The start of the earliest event that it has seen and not yet given.
    fn held_from_ns(&self) -> Option<Nanos> {
        None
    }

    fn receive(&mut self, ready: Readiness, turn: &mut SourceTurn<'_>) -> io::Result<()>;

    /// Takes an output that acts on the wires. One that is not of its level is ignored.
    fn send(&mut self, output: Output, turn: &mut SourceTurn<'_>) -> io::Result<()>;

    fn transmit(&mut self, turn: &mut SourceTurn<'_>) -> io::Result<()>;

    /// As of its last call.
    fn backlog(&self) -> Backlog {
        Backlog::default()
    }

    /// Tells the other end that nothing more comes. True if that end will close in turn, once it has read everything.
    fn end_writing(&mut self) -> bool {
        false
    }

    /// Gives what it holds back, and leaves the line at rest. Returns an output that is to go to its successor.
    fn close(&mut self, turn: &mut SourceTurn<'_>) -> Option<Output>;
}

/// What a source works with during one call.
pub struct SourceTurn<'a> {
    /// Time 0 of the bus.
    pub started: Instant,
    pub produced: &'a mut BusOutput,
    /// The node is about to act, so it must not see a stale level.
    pub is_node_due: bool,
    pub(super) first_line: usize,
    pub(super) send_failure: &'a mut Option<String>,
    /// The source's lines, each with its last level.
    pub(super) levels: &'a mut [(Pin, bool)],
    /// `None` if no node listens to this source.
    pub(super) inputs: Option<&'a mut Vec<(Nanos, Input)>>,
}

impl SourceTurn<'_> {
    pub fn now_ns(&self) -> Nanos {
        self.started.elapsed().as_nanos() as Nanos
    }

    /// The line of the capture, by its place among the source's own.
    pub fn line(&self, place: usize) -> LineId {
        LineId::from_index(self.first_line + place)
    }

    /// Marks something that happened to the port, on its line at that place.
    pub fn note(&mut self, place: usize, text: impl Into<String>) {
        let mark = Mark { line: Some(self.line(place)), ..Mark::notice(self.now_ns(), text) };
        self.produced.events.push(Event::Mark(mark));
    }

    /// The message under way has failed, whatever its node will say. `reason` is in whole sentences.
    pub fn fail_message(&mut self, reason: impl Into<String>) {
        self.send_failure.get_or_insert(reason.into());
    }

    pub fn tell_node(&mut self, at_ns: Nanos, input: Input) {
        if let Some(inputs) = &mut self.inputs {
            inputs.push((at_ns, input));
            self.is_node_due = true;
        }
    }

    /// True if the pin is one of the source's lines, and has changed.
    pub fn note_level(&mut self, pin: Pin, high: bool, at_ns: Nanos) -> bool {
        let Some(place) = self.levels.iter().position(|&known| known == (pin, !high)) else { return false };
        self.levels[place].1 = high;
        let line = self.line(place);
        self.produced.events.push(Event::Edge { line, at_ns, high });
        true
    }
}

pub(super) fn hang_up() -> io::Error {
    io::Error::other("it was unplugged or closed")
}
