//! One node, or none, on real ports in real time. All sources share the clock, and the node is on the first.

use super::address::Address;
use super::delivery::{Backlog, HeldOutcomes};
use super::health::Health;
use super::open::{Opening, Part, check_port};
use super::output::BusOutput;
use super::readiness::Interest;
use super::reopening::Reopening;
use super::source::{Source, SourceTurn};
use super::station::Station;
use super::system::Waker;
use crate::capture::{Event, LineId, LineInfo, Mark, Nanos, SignalKind, earlier_ns};
use crate::problem::plain;
use crate::protocol::{Abilities, Input, Link, Output, Pin};
use crate::{Problem, Result};
use smallvec::SmallVec;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A source's place on the bus, which outlasts the loss of its port.
struct Slot {
    opening: Opening,
    name: String,
    source: Option<Box<dyn Source>>,
    loss: Option<Loss>,
    first_line: usize,
    levels: Vec<(Pin, bool)>,
}

struct Loss {
    problem: Problem,
    unsent: Option<Output>,
    reopening: Option<Reopening>,
}

pub struct RealBus {
    slots: Vec<Slot>,
    lines: Vec<LineInfo>,
    /// Of the first source.
    pub abilities: Abilities,
    pub warnings: Vec<Problem>,
    outcomes: HeldOutcomes,
    awaits_close: bool,
    /// `None` only listens.
    station: Option<Station>,
    is_node_due: bool,
    inputs: Vec<(Nanos, Input)>,
    waker: Waker,
    started: Instant,
}

fn level_of(kind: SignalKind) -> bool {
    kind != SignalKind::Levels { starts_high: false }
}

fn openings(addresses: &[Address], link: Link, station: Option<&Station>, health: &Arc<Health>) -> Vec<Opening> {
    let opening = |(index, address): (usize, &Address)| {
        let part = match station {
            Some(station) if index == 0 && station.is_one_party => Part::OneParty,
            Some(_) if index == 0 => Part::AllParties,
            _ => Part::Listener,
        };
        Opening { address: address.clone(), link, part, health: health.clone() }
    };
    addresses.iter().enumerate().map(opening).collect()
}

/// The lines of the source with this index. Those of a further source have its number in their names.
fn line_infos(index: usize, lines: &[(Pin, SignalKind)], station: Option<&Station>) -> Vec<LineInfo> {
    let info = |(place, &(pin, kind)): (usize, &(Pin, SignalKind))| {
        let own = station.filter(|own| index == 0 && own.is_one_party && matches!(pin, Pin::Tx | Pin::Rts | Pin::Dtr));
        LineInfo {
            name: if index == 0 { pin.name().to_owned() } else { format!("{} {}", pin.name(), index + 1) },
            sender: own.map(|own| own.name.clone()),
            role: own.and_then(Station::role_name),
            carries_frames: place < 2 && (index == 0 || pin != Pin::Tx),
            kind,
        }
    };
    lines.iter().enumerate().map(info).collect()
}

impl RealBus {
    /// The lines that such a bus has at best. No port is touched.
    pub fn likely_lines(addresses: &[Address], link: Link, station: Option<&Station>) -> Result<Vec<LineInfo>> {
        let mut lines = Vec::new();
        for (index, opening) in openings(addresses, link, station, &Arc::default()).iter().enumerate() {
            check_port(&opening.address, link)?;
            lines.extend(line_infos(index, &opening.likely_lines(), station));
        }
        Ok(lines)
    }

    pub fn open(addresses: &[Address], link: Link, mut station: Option<Station>, health: &Arc<Health>) -> Result<Self> {
        let (mut slots, mut lines, mut abilities) = (Vec::new(), Vec::new(), Abilities::BYTES_ONLY);
        let mut warnings = Vec::new();
        for (index, opening) in openings(addresses, link, station.as_ref(), health).into_iter().enumerate() {
            let mut source = opening.open()?;
            warnings.extend(source.warnings());
            let (own_lines, first_line) = (source.lines(), lines.len());
            lines.extend(line_infos(index, &own_lines, station.as_ref()));
            let levels: Vec<_> = own_lines.into_iter().map(|(pin, kind)| (pin, level_of(kind))).collect();
            if index == 0 {
                abilities = source.abilities();
                if let Some(station) = &mut station {
                    for &(pin, high) in &levels {
                        station.node.input(0, Input::Level { pin, high });
                    }
                }
            }
            slots.push(Slot { opening, name: source.name(), source: Some(source), loss: None, first_line, levels });
        }
        let waker = Waker::new().map_err(|error| Problem::out_of_resources(&error))?;
        Ok(Self {
            slots,
            lines,
            abilities,
            warnings,
            outcomes: HeldOutcomes::default(),
            awaits_close: false,
            station,
            is_node_due: true,
            inputs: Vec::new(),
            waker,
            started: Instant::now(),
        })
    }

    /// Makes this moment that time.
    pub fn start_clock(&mut self, now_ns: Nanos) {
        let now = Instant::now();
        self.started = now.checked_sub(Duration::from_nanos(now_ns as u64)).unwrap_or(now);
    }

    pub fn name(&self) -> String {
        self.slots.iter().map(|slot| slot.name.as_str()).collect::<Vec<_>>().join(", ")
    }

    pub fn lines(&self) -> Vec<LineInfo> {
        self.lines.clone()
    }

    /// Ends the wait in [`RealBus::turn`] from another thread.
    pub fn waker(&self) -> Waker {
        self.waker.clone()
    }

    pub fn stations(&self) -> &[Station] {
        self.station.as_slice()
    }

    pub fn station_mut(&mut self, index: usize) -> Option<&mut Station> {
        self.is_node_due = true;
        if index == 0 { self.station.as_mut() } else { None }
    }

    pub fn now_ns(&self) -> Nanos {
        self.started.elapsed().as_nanos() as Nanos
    }

    /// No event that is still to come lies before this.
    pub fn known_ns(&self) -> Nanos {
        self.sources().filter_map(|source| source.held_from_ns()).min().unwrap_or_else(|| self.now_ns())
    }

    /// Why a port is gone, if one is.
    pub fn loss(&self) -> Option<&Problem> {
        self.slots.iter().find_map(|slot| Some(&slot.loss.as_ref()?.problem))
    }

    fn sources(&self) -> impl Iterator<Item = &dyn Source> {
        self.slots.iter().filter_map(|slot| slot.source.as_deref())
    }

    /// The node rests while its port is gone.
    fn node_deadline_ns(&self) -> Option<Nanos> {
        let (Some(station), Some(_)) = (&self.station, &self.slots[0].source) else { return None };
        if self.is_node_due { Some(0) } else { station.deadline_ns() }
    }

    /// Waits until something is due, a port is ready, the waker is woken or `latest_ns` is reached, and deals with it.
    pub fn turn(&mut self, latest_ns: Option<Nanos>, produced: &mut BusOutput) {
        let node_due_ns = self.node_deadline_ns();
        let wake_ns =
            self.sources().map(|source| source.deadline_ns()).fold(earlier_ns(latest_ns, node_due_ns), earlier_ns);
        let timeout = wake_ns.map(|wake_ns| Duration::from_nanos((wake_ns - self.now_ns()).max(0) as u64));
        let mut interests: SmallVec<[Interest; 4]> = self.sources().map(|source| source.interest()).collect();
        if let Err(error) = self.waker.wait(&mut interests, timeout) {
            return self.lose(0, &error, produced);
        }
        self.is_node_due = node_due_ns.is_some_and(|due_ns| due_ns <= self.now_ns());
        let mut interests = interests.into_iter();
        for index in 0..self.slots.len() {
            if self.slots[index].source.is_some()
                && let Some(interest) = interests.next()
            {
                self.call(index, produced, |source, turn| source.receive(interest.ready, turn));
            }
        }
        for _ in 0..2 {
            if self.slots[0].source.is_some() && std::mem::take(&mut self.is_node_due) {
                self.run_station(produced);
            }
            for index in 0..self.slots.len() {
                self.call(index, produced, |source, turn| source.transmit(turn));
            }
        }
        self.release_outcomes(produced);
    }

    fn backlog(&self) -> Backlog {
        self.slots[0].source.as_ref().map(|source| source.backlog()).unwrap_or_default()
    }

    /// Since when the other end has taken nothing of what waits for it, and for how long a slow one might do that.
    pub fn stall(&self) -> Option<(Nanos, Nanos)> {
        self.backlog().stall()
    }

    fn release_outcomes(&mut self, produced: &mut BusOutput) {
        self.outcomes.release(self.backlog().taken_count, produced);
        if let Some(station) = &mut self.station {
            station.undelivered_count = self.outcomes.held_count();
        }
    }

    /// Tells a peer that nothing more comes, if it should now read the rest and close. Gives the time that it may need.
    pub fn end_writing(&mut self) -> Option<Nanos> {
        self.awaits_close =
            self.may_have_unread() && self.slots[0].source.as_mut().is_some_and(|source| source.end_writing());
        self.awaits_close.then(|| self.backlog().rest_ns(self.now_ns()))
    }

    /// Something was written, and no answer shows that the other end has read it.
    fn may_have_unread(&self) -> bool {
        self.backlog().written_count > 0 && !self.outcomes.was_answered
    }

    /// Since [`RealBus::end_writing`], the peer has not closed in good order.
    pub fn awaits_close(&self) -> bool {
        self.awaits_close
    }

    /// Gives an output that is to go to the source's successor.
    fn close_source(&mut self, index: usize, produced: &mut BusOutput) -> Option<Output> {
        let unsent = self.with_source(index, produced, |source, turn| source.close(turn)).flatten();
        if index == 0 {
            self.release_outcomes(produced);
            self.outcomes.give_up(produced);
            self.release_outcomes(produced);
        }
        unsent
    }

    /// `None` while that port is gone.
    fn with_source<T>(
        &mut self,
        index: usize,
        produced: &mut BusOutput,
        call: impl FnOnce(&mut dyn Source, &mut SourceTurn<'_>) -> T,
    ) -> Option<T> {
        let slot = &mut self.slots[index];
        let mut turn = SourceTurn {
            started: self.started,
            produced,
            is_node_due: self.is_node_due && index == 0,
            first_line: slot.first_line,
            send_failure: &mut self.outcomes.send_failure,
            levels: &mut slot.levels,
            inputs: (index == 0 && self.station.is_some()).then_some(&mut self.inputs),
        };
        let result = call(slot.source.as_deref_mut()?, &mut turn);
        if let Some(station) = &mut self.station {
            for (at_ns, input) in self.inputs.drain(..) {
                if matches!(input, Input::Transmitted) && self.outcomes.send_failure.is_some() {
                    station.node.note_unsent();
                }
                station.node.input(at_ns, input);
                self.is_node_due = true;
            }
        }
        Some(result)
    }

    fn call(
        &mut self,
        index: usize,
        produced: &mut BusOutput,
        call: impl FnOnce(&mut dyn Source, &mut SourceTurn<'_>) -> io::Result<()>,
    ) {
        if let Some(Err(error)) = self.with_source(index, produced, call) {
            self.lose(index, &error, produced);
        }
    }

    fn run_station(&mut self, produced: &mut BusOutput) {
        let (now_ns, mut outputs) = (self.now_ns(), Vec::new());
        if let Some(station) = &mut self.station {
            station.run(now_ns, &mut outputs, produced);
        }
        for output in outputs {
            match output {
                Output::Drive { .. } | Output::Transmit(_) | Output::Frame(_) => {
                    self.call(0, produced, |source, turn| source.send(output, turn))
                }
                Output::Done(outcome) => self.outcomes.hold(outcome, self.backlog(), produced),
                other => produced.keep(other, 0, LineId(0), now_ns),
            }
        }
        // What failed belonged to no message, as a device's answer does.
        if self.station.as_ref().is_none_or(|station| !station.node.is_busy()) {
            self.outcomes.send_failure = None;
        }
    }

    fn lose(&mut self, index: usize, error: &io::Error, produced: &mut BusOutput) {
        let may_be_unread = index == 0 && self.may_have_unread();
        let unsent = self.close_source(index, produced);
        if may_be_unread && error.kind() == io::ErrorKind::ConnectionReset {
            let remedy = "That usually means that it had not read everything.";
            produced.refusals.push(Problem::new("the other end has reset the connection", remedy));
        }
        if index == 0 && error.kind() == io::ErrorKind::UnexpectedEof && std::mem::take(&mut self.awaits_close) {
            return self.slots[0].source = None;
        }
        let (now_ns, slot) = (self.now_ns(), &mut self.slots[index]);
        let refusal = error.get_ref().and_then(|inner| inner.downcast_ref::<Problem>()).cloned();
        let text = refusal.as_ref().map_or("port lost", |problem| &problem.cause);
        produced.events.push(Event::Mark(Mark::notice(now_ns, text)));
        let problem = refusal.unwrap_or_else(|| {
            Problem::new(
                format!("the port {} was lost: {}", slot.name, plain(error)),
                "Check the cable and the other end. What was captured is kept.",
            )
        });
        (slot.source, slot.loss) = (None, Some(Loss { problem, unsent, reopening: None }));
    }

    /// Has each lost port waited for, and takes those that are back. It does not wait itself.
    pub fn reconnect(&mut self, produced: &mut BusOutput) {
        for index in 0..self.slots.len() {
            let slot = &mut self.slots[index];
            let Some(loss) = &mut slot.loss else { continue };
            if loss.reopening.is_none() {
                loss.reopening = Reopening::start(slot.opening.clone(), self.waker.clone());
            }
            let Some(source) = loss.reopening.as_ref().and_then(Reopening::take) else { continue };
            let unsent = loss.unsent.take();
            (slot.source, slot.loss, self.is_node_due) = (Some(source), None, true);
            produced.events.push(Event::Mark(Mark::notice(self.now_ns(), "port back")));
            self.call(index, produced, |source, turn| {
                for (pin, kind) in source.lines() {
                    let (high, now_ns) = (level_of(kind), turn.now_ns());
                    if turn.note_level(pin, high, now_ns) {
                        turn.tell_node(now_ns, Input::Level { pin, high });
                    }
                }
                match unsent {
                    Some(output) => source.send(output, turn),
                    None => Ok(()),
                }
            });
        }
    }

    /// Gives up what is held back, leaves the lines at rest and closes the ports.
    pub fn close(&mut self, produced: &mut BusOutput) {
        for index in 0..self.slots.len() {
            self.close_source(index, produced);
            (self.slots[index].source, self.slots[index].loss) = (None, None);
        }
    }
}

impl Drop for RealBus {
    fn drop(&mut self) {
        self.close(&mut BusOutput::default());
    }
}
