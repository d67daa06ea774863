//! The simulated bus. It runs nodes bit by bit in virtual time, and is deterministic.

mod twin;

use super::disturbance::Disturbances;
use super::{BusOutput, Station};
use crate::capture::{Edges, Event, LineId, LineInfo, Nanos, SignalKind, Span};
use crate::layer::chars::{CharReader, Reading};
use crate::protocol::{Input, Link, Output, Participant, Pin, Setup, TxStep, UartLink, Wire, line_faults};
use std::collections::VecDeque;
use twin::Twin;

/// Nodes that keep answering each other within one moment are made to go on a nanosecond later.
const MAX_ROUNDS_PER_MOMENT: usize = 64;
/// The bus rests before anyone acts, so that the first frame is seen to be whole.
fn lead_in_ns(setup: &dyn Setup) -> Nanos {
    match setup.link() {
        Link::Uart(uart) => 2 * uart.timing.char_ns(),
        Link::Can(can) => 11 * can.rates.bit_ns(),
        Link::Handshake { .. } | Link::Logic => 2 * setup.timescale().bit_ns,
    }
}

#[derive(Clone)]
struct WireState {
    wire: Wire,
    driven_high: Vec<bool>,
    /// Logic levels, before any inversion.
    edges: Edges,
    inverted: bool,
    disturbances: Disturbances,
    /// A driver has changed since its level was last worked out.
    is_touched: bool,
}

/// The receiving half of a station's UART.
#[derive(Clone)]
struct Receiver {
    station: usize,
    wire: usize,
    reader: CharReader,
    due_ns: Option<Nanos>,
}

/// The sending half.
#[derive(Clone, Default)]
struct Sender {
    levels: VecDeque<(Nanos, bool)>,
    done_ns: Option<Nanos>,
}

#[derive(Clone)]
pub struct VirtualBus {
    stations: Vec<Station>,
    wants_turn: Vec<bool>,
    /// As of each station's last turn. Whatever else changes a station also gives it a turn.
    deadlines_ns: Vec<Nanos>,
    senders: Vec<Sender>,
    receivers: Vec<Receiver>,
    wires: Vec<WireState>,
    uart: Option<UartLink>,
    bit_ns: Nanos,
    outputs: Vec<Output>,
    now_ns: Nanos,
    last_edge_ns: Nanos,
    twin: Twin,
}

impl VirtualBus {
    pub fn new(setup: &dyn Setup, stations: Vec<Station>) -> Self {
        let uart = setup.link().uart();
        let is_inverted =
            uart.is_some_and(|uart| uart.inverted) || matches!(setup.link(), Link::Can(can) if can.inverted);
        let participant =
            |station: &Station| Participant { name: station.name.clone(), role: station.plays.unwrap_or(station.role) };
        let participants: Vec<_> = stations.iter().map(participant).collect();
        let state = |wire: Wire| WireState {
            driven_high: vec![wire.starts_high; wire.drivers.len()],
            edges: Edges::new(wire.starts_high),
            inverted: wire.carries_frames && is_inverted,
            disturbances: Disturbances::default(),
            is_touched: false,
            wire,
        };
        let wires: Vec<_> = setup.wires(&participants).into_iter().map(state).collect();
        let mut receivers = Vec::new();
        for (wire, state) in wires.iter().enumerate() {
            for &(station, _) in state.wire.listeners.iter().filter(|(_, pin)| *pin == Pin::Rx) {
                let reader = uart.map(|uart| CharReader::new(uart.timing, false));
                receivers.extend(reader.map(|reader| Receiver { station, wire, reader, due_ns: None }));
            }
        }
        let now_ns = lead_in_ns(setup);
        Self {
            wants_turn: vec![true; stations.len()],
            deadlines_ns: vec![Nanos::MAX; stations.len()],
            senders: if uart.is_some() { stations.iter().map(|_| Sender::default()).collect() } else { Vec::new() },
            stations,
            receivers,
            wires,
            uart,
            bit_ns: setup.timescale().bit_ns,
            outputs: Vec::new(),
            now_ns,
            last_edge_ns: 0,
            twin: Twin::new(16 * setup.timescale().view_ns),
        }
    }

    pub fn lines(&self) -> Vec<LineInfo> {
        let only_driver = |state: &WireState| match state.wire.drivers[..] {
            [(station, _)] => Some(&self.stations[station]),
            _ => None,
        };
        let info = |state: &WireState| LineInfo {
            name: state.wire.name.clone(),
            sender: only_driver(state).map(|station| station.name.clone()),
            role: only_driver(state).and_then(Station::role_name),
            carries_frames: state.wire.carries_frames,
            kind: SignalKind::Levels { starts_high: state.wire.starts_high != state.inverted },
        };
        self.wires.iter().map(info).collect()
    }

    pub fn stations(&self) -> &[Station] {
        &self.stations
    }

    /// The station gets a turn as soon as the bus runs on.
    pub fn station_mut(&mut self, index: usize) -> Option<&mut Station> {
        *self.wants_turn.get_mut(index)? = true;
        self.twin.is_outdated = true;
        self.stations.get_mut(index)
    }

    /// Everything before this moment has happened.
    pub fn now_ns(&self) -> Nanos {
        self.now_ns
    }

    pub fn last_edge_ns(&self) -> Nanos {
        self.last_edge_ns
    }

    pub fn next_event_ns(&self) -> Option<Nanos> {
        if self.wants_turn.contains(&true) {
            return Some(self.now_ns);
        }
        let sending =
            self.senders.iter().filter_map(|sender| sender.levels.front().map(|level| level.0).or(sender.done_ns));
        let receiving = self.receivers.iter().filter_map(|receiver| receiver.due_ns);
        let disturbing = self.wires.iter().filter_map(|state| state.disturbances.next_change_ns(self.now_ns));
        let next_ns = self
            .deadlines_ns
            .iter()
            .copied()
            .chain(sending)
            .chain(receiving)
            .chain(disturbing)
            .fold(Nanos::MAX, Nanos::min);
        (next_ns < Nanos::MAX).then_some(next_ns.max(self.now_ns))
    }

    /// Runs up to `max_moments` moments with events before `until_ns`, and stays just after the last. True if no more lie there.
    pub fn run_events(&mut self, until_ns: Nanos, max_moments: usize, produced: &mut BusOutput) -> bool {
        for _ in 0..max_moments {
            let Some(next_ns) = self.next_event_ns().filter(|&next_ns| next_ns < until_ns) else { return true };
            self.now_ns = next_ns;
            if self.twin.is_needed() {
                self.run_moment_with_twin(produced);
            } else {
                self.run_moment(produced);
            }
            self.now_ns += 1;
        }
        false
    }

    /// The same, but it then goes on to `until_ns` if no more lie there.
    pub fn run_until(&mut self, until_ns: Nanos, max_moments: usize, produced: &mut BusOutput) {
        if self.run_events(until_ns, max_moments, produced) {
            self.now_ns = self.now_ns.max(until_ns);
        }
    }

    fn run_moment(&mut self, produced: &mut BusOutput) {
        for _ in 0..MAX_ROUNDS_PER_MOMENT {
            self.run_senders();
            // All stations act on the same levels before any change shows, as they would on a real wire.
            for index in 0..self.stations.len() {
                if std::mem::take(&mut self.wants_turn[index]) || self.deadlines_ns[index] <= self.now_ns {
                    let deadline_ns = self.stations[index].run(self.now_ns, &mut self.outputs, produced);
                    self.deadlines_ns[index] = deadline_ns.unwrap_or(Nanos::MAX);
                    if !self.outputs.is_empty() {
                        self.take_outputs(index, produced);
                    }
                }
            }
            self.run_senders();
            self.settle_wires(produced);
            self.run_receivers();
            if !self.wants_turn.contains(&true) {
                return;
            }
        }
    }

    fn take_outputs(&mut self, index: usize, produced: &mut BusOutput) {
        let mut outputs = std::mem::take(&mut self.outputs);
        for output in outputs.drain(..) {
            match output {
                Output::Drive { pin, high } => self.drive(index, pin, high),
                Output::Transmit(steps) => self.queue(index, &steps, produced),
                // The timing of a UART is made here, and its frames are disturbed where they are queued.
                Output::FrameBegins(_) if self.uart.is_some() => {}
                Output::FrameBegins(length_ns) => {
                    let frame = Span::new(self.now_ns, self.now_ns + length_ns);
                    let percent = self.disturb(index, frame, produced);
                    self.stations[index].clock.run_wrong(frame, percent);
                    self.deadlines_ns[index] = self.stations[index].deadline_ns().unwrap_or(Nanos::MAX);
                }
                Output::Done(mut outcome) => {
                    let clock = self.stations[index].clock;
                    outcome.span = Span::new(clock.true_ns(outcome.span.start_ns), clock.true_ns(outcome.span.end_ns));
                    produced.outcomes.push((index, outcome));
                }
                // An injected fault is marked on the first wire that the pin drives, and a node's news on the last.
                other => {
                    let wire = match other {
                        Output::Noted(pin, _) => self.driven_by(index, Some(pin)).next_back(),
                        Output::Injected { pin, .. } => self.driven_by(index, pin).next(),
                        _ => self.driven_by(index, None).next(),
                    };
                    produced.keep(other, index, LineId::from_index(wire.unwrap_or(0)), self.now_ns);
                }
            }
        }
        self.outputs = outputs;
    }

    /// `None` stands for any pin.
    fn driven_by(&self, station: usize, pin: Option<Pin>) -> impl DoubleEndedIterator<Item = usize> {
        let is_it = move |driver: &(usize, Pin)| driver.0 == station && pin.is_none_or(|pin| pin == driver.1);
        (0..self.wires.len()).filter(move |&wire| self.wires[wire].wire.drivers.iter().any(is_it))
    }

    /// Commits the station's faults of the line for this frame, and gives the error of its clock in percent.
    fn disturb(&mut self, station: usize, frame: Span, produced: &mut BusOutput) -> i64 {
        let Some(wire) = self.driven_by(station, None).next() else { return 0 };
        let committed =
            self.wires[wire].disturbances.begin_frame(station, &mut self.stations[station].faults, frame, self.bit_ns);
        for (at_ns, fault) in committed.marks {
            produced.keep(
                Output::Injected { after_ns: 0, pin: None, text: fault.to_string() },
                station,
                LineId::from_index(wire),
                at_ns,
            );
        }
        committed.clock_percent
    }

    fn drive(&mut self, station: usize, pin: Pin, high: bool) {
        for state in &mut self.wires {
            if let Some(place) = state.wire.drivers.iter().position(|&driver| driver == (station, pin)) {
                (state.driven_high[place], state.is_touched) = (high, true);
            }
        }
    }

    fn queue(&mut self, station: usize, steps: &[TxStep], produced: &mut BusOutput) {
        let Some(UartLink { mut timing, .. }) = self.uart else { return };
        let mut at_ns = self.senders[station].done_ns.unwrap_or(self.now_ns);
        if let Some(&TxStep::Baud(baud)) = steps.first() {
            timing.baud = baud;
        }
        let length_ns = |step: &TxStep| match *step {
            TxStep::Baud(_) => 0,
            TxStep::Char { .. } => timing.char_ns(),
            TxStep::Pause(length_ns) | TxStep::Break(length_ns) => length_ns,
        };
        let percent =
            self.disturb(station, Span::new(at_ns, at_ns + steps.iter().map(length_ns).sum::<Nanos>()), produced);
        timing.baud = (i64::from(timing.baud) * (100 + percent) / 100).max(1) as u32;
        let sender = &mut self.senders[station];
        for &step in steps {
            match step {
                TxStep::Char { value, flips } => {
                    let bits = timing.format.sent_bits(value, flips);
                    for bit in 0..timing.format.sent_bit_count() {
                        if bit == 0 || (bits >> bit ^ bits >> (bit - 1)) & 1 == 1 {
                            sender.levels.push_back((at_ns + timing.quarter_bits_ns(4 * bit), bits >> bit & 1 == 1));
                        }
                    }
                    at_ns += timing.char_ns();
                }
                TxStep::Baud(_) => {}
                TxStep::Pause(length_ns) => at_ns += length_ns,
                TxStep::Break(length_ns) => {
                    sender.levels.push_back((at_ns, false));
                    at_ns += length_ns * 100 / (100 + percent);
                }
            }
            sender.levels.push_back((at_ns, true));
        }
        sender.done_ns = Some(at_ns);
    }

    fn run_senders(&mut self) {
        let now_ns = self.now_ns;
        for station in 0..self.senders.len() {
            while let Some((_, high)) = self.senders[station].levels.pop_front_if(|(at_ns, _)| *at_ns <= now_ns) {
                self.drive(station, Pin::Tx, high);
            }
            if self.senders[station].done_ns.take_if(|done_ns| *done_ns <= now_ns).is_some() {
                self.stations[station].input(now_ns, Input::Transmitted);
                self.wants_turn[station] = true;
            }
        }
    }

    fn settle_wires(&mut self, produced: &mut BusOutput) {
        let now_ns = self.now_ns;
        for (index, state) in
            self.wires.iter_mut().enumerate().filter(|(_, state)| state.is_touched || state.disturbances.has_any())
        {
            state.is_touched = false;
            state
                .disturbances
                .inverted_for
                .take_if(|&mut station| self.stations[station].faults.find(&line_faults::INVERTED).is_none());
            let high = state.disturbances.level(!state.driven_high.contains(&false), now_ns);
            while let Some((station, fault, is_marked)) = state.disturbances.fired.pop() {
                if !is_marked {
                    let mark = Output::Injected { after_ns: 0, pin: None, text: fault.to_string() };
                    produced.keep(mark, station, LineId::from_index(index), now_ns);
                }
                self.stations[station].faults.note_fired(fault);
            }
            if high == state.edges.last_level() {
                continue;
            }
            state.edges.set_level(now_ns, high);
            self.last_edge_ns = now_ns;
            let line = LineId::from_index(index);
            produced.events.push(Event::Edge { line, at_ns: now_ns, high: high != state.inverted });
            for &(station, pin) in state.wire.listeners.iter().filter(|(_, pin)| *pin != Pin::Rx) {
                self.stations[station].input(now_ns, Input::Level { pin, high });
                self.wants_turn[station] = true;
            }
            for receiver in self.receivers.iter_mut().filter(|receiver| receiver.wire == index) {
                receiver.due_ns.get_or_insert(now_ns);
            }
            if state.edges.count().is_multiple_of(4096) {
                state.edges.forget_before(now_ns - self.uart.map_or(0, |uart| 2 * uart.timing.char_ns()));
            }
        }
    }

    fn run_receivers(&mut self) {
        let now_ns = self.now_ns;
        for receiver in
            self.receivers.iter_mut().filter(|receiver| receiver.due_ns.is_some_and(|due_ns| due_ns <= now_ns))
        {
            receiver.due_ns = loop {
                match receiver.reader.read(&self.wires[receiver.wire].edges, now_ns, false) {
                    // On a shared pair of wires, a station switches its receiver off while it sends.
                    Reading::Char(_)
                        if self.senders[receiver.station].done_ns.is_some()
                            && self.wires[receiver.wire].wire.drivers.contains(&(receiver.station, Pin::Tx)) => {}
                    Reading::Char(character) | Reading::Truncated(character) => {
                        self.stations[receiver.station].input(now_ns, Input::Char(character));
                        self.wants_turn[receiver.station] = true;
                    }
                    Reading::Begun(span) => break Some(span.end_ns),
                    Reading::Idle => break None,
                }
            };
        }
    }
}
