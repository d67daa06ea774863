//! One node, or none, on a real port in real time.

use super::bursts::{Bursts, character};
use super::can_adapter::CanAdapter;
use super::device::AdapterNews;
use super::device::Readiness;
use super::device::{self, Device};
use super::transmitter::{Sent, Transmitter};
use super::{Address, BusOutput, Health, Station, Waker};
use crate::capture::{CharErrors, Event, LineId, LineInfo, Mark, Nanos, SignalKind, Span};
use crate::problem::plain;
use crate::protocol::{Abilities, Input, Link, Output, Pin};
use crate::{Problem, Result};
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A burst may wait a little, and a timer that is not the next one to run out costs the system much less.
const BURST_SLACK_NS: Nanos = 10 * crate::capture::MILLISECOND;
/// On every kind of port, the first line is the one that we send on.
const OWN_LINE: LineId = LineId(0);

pub struct RealBus {
    address: Address,
    link: Link,
    /// `None` while the port is lost.
    device: Option<Box<dyn Device>>,
    pub name: String,
    pub abilities: Abilities,
    /// `None` only listens.
    station: Option<Station>,
    wants_turn: bool,
    /// One for each line, with its last level.
    pins: Vec<(Pin, bool)>,
    sample_ns: Option<Nanos>,
    next_sample_ns: Nanos,
    transmitter: Option<Transmitter>,
    can: Option<CanAdapter>,
    bursts: Bursts,
    started: Instant,
    health: Arc<Health>,
}

impl RealBus {
    pub fn open(address: &Address, link: Link, station: Option<Station>, health: Arc<Health>) -> Result<Self> {
        let mut device = device::open(address, link, station.is_none())?;
        let abilities = device.abilities();
        let (pins, sample_ns, uart) = match link {
            Link::Handshake { .. } if station.as_ref().is_some_and(|own| !own.is_one_party) => {
                device.drive(Pin::Dtr, true).map_err(|error| {
                    Problem::new(format!("cannot drive DTR: {}", plain(&error)), "Use another adapter.")
                })?;
                (vec![Pin::Rts, Pin::Dtr], None, None)
            }
            Link::Handshake { sample_ns } if station.is_some() => (vec![Pin::Rts, Pin::Cts], Some(sample_ns), None),
            Link::Handshake { sample_ns } => (vec![Pin::Cts, Pin::Dsr], Some(sample_ns), None),
            Link::Can(_) | Link::Logic => (vec![Pin::Tx, Pin::Rx], None, None),
            Link::Uart(uart) => {
                let sample_ns = uart.modem_sample_ns.filter(|_| abilities.modem_lines);
                let mut pins = vec![Pin::Tx, Pin::Rx];
                if sample_ns.is_some() {
                    pins.extend(Pin::MODEM_OUTPUTS.into_iter().chain(Pin::MODEM_INPUTS));
                } else if uart.rts_high_to_send.is_some() {
                    pins.push(Pin::Rts);
                }
                (pins, sample_ns, Some(uart))
            }
        };
        let levels = device.modem_lines().ok();
        let mut bus = Self {
            address: address.clone(),
            link,
            name: device.name(),
            device: Some(device),
            abilities,
            station,
            wants_turn: true,
            pins: pins.into_iter().map(|pin| (pin, levels.is_none_or(|levels| levels.is_high(pin)))).collect(),
            sample_ns,
            next_sample_ns: 0,
            transmitter: uart.map(Transmitter::new),
            can: if let Link::Can(can) = link { Some(CanAdapter::new(can.rates)) } else { None },
            bursts: Bursts::new(uart.map_or(0, |uart| uart.timing.char_ns()), abilities.uart),
            started: Instant::now(),
            health,
        };
        bus.bursts.marks_frames = abilities.ninth_bit;
        for (pin, high) in bus.pins.clone() {
            bus.tell(0, Input::Level { pin, high });
        }
        Ok(bus)
    }

    /// Makes this moment time 0.
    pub fn start_clock(&mut self) {
        self.started = Instant::now();
    }

    pub fn lines(&self) -> Vec<LineInfo> {
        let info = |(index, &(pin, starts_high)): (usize, &(Pin, bool))| LineInfo {
            name: pin.name().to_owned(),
            sender: self
                .station
                .as_ref()
                .filter(|own| own.is_one_party && matches!(pin, Pin::Tx | Pin::Rts | Pin::Dtr))
                .map(|own| own.name.clone()),
            role: None,
            carries_frames: index < 2,
            kind: match (self.link, pin) {
                (Link::Uart(uart), Pin::Tx | Pin::Rx) => SignalKind::Chars(uart.timing),
                (Link::Can(can), _) => SignalKind::Can(can.rates),
                _ => SignalKind::Levels { starts_high },
            },
        };
        self.pins.iter().enumerate().map(info).collect()
    }

    pub fn stations(&self) -> &[Station] {
        self.station.as_slice()
    }

    pub fn station_mut(&mut self, index: usize) -> Option<&mut Station> {
        self.wants_turn = true;
        self.station.as_mut().filter(|_| index == 0)
    }

    pub fn now_ns(&self) -> Nanos {
        self.started.elapsed().as_nanos() as Nanos
    }

    /// No event that is still to come lies before this.
    pub fn known_ns(&self) -> Nanos {
        self.bursts.held_from_ns().unwrap_or_else(|| self.now_ns())
    }

    /// Waits until something is due, bytes come, the waker rings or `latest_ns` is reached, and deals with it.
    /// After an error the port is closed until [`RealBus::reconnect`] succeeds.
    pub fn turn(&mut self, waker: &Waker, latest_ns: Option<Nanos>, produced: &mut BusOutput) -> Result<()> {
        let Some(mut device) = self.device.take() else {
            let _ = waker.wait(None, Readiness::default(), self.time_until(latest_ns));
            return Ok(());
        };
        match self.serve(device.as_mut(), waker, latest_ns, produced) {
            Ok(()) => {
                self.device = Some(device);
                Ok(())
            }
            Err(error) => Err(self.lose(&error, produced)),
        }
    }

    fn time_until(&self, until_ns: Option<Nanos>) -> Option<Duration> {
        until_ns.map(|until_ns| Duration::from_nanos((until_ns - self.now_ns()).max(0) as u64))
    }

    fn serve(
        &mut self,
        device: &mut dyn Device,
        waker: &Waker,
        latest_ns: Option<Nanos>,
        produced: &mut BusOutput,
    ) -> io::Result<()> {
        let station_due_ns =
            if self.wants_turn { Some(0) } else { self.station.as_ref().and_then(Station::deadline_ns) };
        let deadlines = [
            latest_ns,
            station_due_ns,
            self.sample_ns.map(|_| self.next_sample_ns),
            self.transmitter.as_ref().and_then(Transmitter::deadline_ns),
            self.bursts.deadline_ns().map(|due_ns| due_ns + BURST_SLACK_NS),
            self.can.as_ref().and_then(|can| can.due_ns),
        ];
        let wanted = Readiness {
            readable: self.transmitter.is_some() || self.can.is_some(),
            writable: self.transmitter.as_ref().is_some_and(|transmitter| transmitter.is_blocked),
            hung_up: true,
        };
        let ready =
            waker.wait(Some(device.descriptor()), wanted, self.time_until(deadlines.into_iter().flatten().min()))?;
        if ready.readable && self.can.is_some() {
            self.receive_frames(device, produced)?;
        } else if ready.readable {
            self.receive(device, produced)?;
        } else if ready.hung_up {
            return Err(io::Error::other("it was unplugged or closed"));
        }
        if let Some(transmitter) = self.transmitter.as_mut().filter(|_| ready.writable) {
            transmitter.is_blocked = false;
        }
        let now_ns = self.now_ns();
        self.wants_turn |= station_due_ns.is_some_and(|due_ns| due_ns <= now_ns);
        self.sample(device, now_ns, produced)?;
        // A write that is over at once gives the node another turn, which is not worth a wait of its own.
        for _ in 0..2 {
            if std::mem::take(&mut self.wants_turn) {
                self.run_station(device, now_ns, produced)?;
            }
            self.transmit(device, produced)?;
        }
        self.send_frame(device, now_ns, produced)?;
        self.bursts.release_due(now_ns, &mut produced.events);
        Ok(())
    }

    fn tell(&mut self, now_ns: Nanos, input: Input) {
        if let Some(station) = &mut self.station {
            station.node.input(now_ns, input);
            self.wants_turn = true;
        }
    }

    fn receive(&mut self, device: &mut dyn Device, produced: &mut BusOutput) -> io::Result<()> {
        let mut received: Vec<(u8, CharErrors)> = Vec::new();
        device.read(&mut received)?;
        let now_ns = self.now_ns();
        if let Link::Uart(uart) = self.link {
            // Some adapters fill the unused high bits of a short character.
            for (byte, _) in received.iter_mut() {
                *byte &= uart.timing.format.max_value() as u8;
            }
        }
        for &read in &received {
            self.tell(now_ns, Input::Char(character(Span::new(now_ns - 1, now_ns), read, self.abilities.ninth_bit)));
        }
        if !received.is_empty() {
            self.bursts.add(LineId(1), now_ns, None, received, &mut produced.events);
        }
        Ok(())
    }

    fn receive_frames(&mut self, device: &mut dyn Device, produced: &mut BusOutput) -> io::Result<()> {
        let mut frames = Vec::new();
        let result = device.read_frames(&mut frames);
        let now_ns = self.now_ns();
        for frame in frames {
            produced.events.extend(self.can.as_mut().map(|can| can.event(LineId(1), frame.clone(), now_ns)));
            if let Some(frame) = frame {
                self.tell(now_ns, Input::Frame(frame));
            }
        }
        result
    }

    fn send_frame(&mut self, device: &mut dyn Device, now_ns: Nanos, produced: &mut BusOutput) -> io::Result<()> {
        let frame = self.can.as_mut().map(|can| can.run(device, now_ns)).transpose()?.flatten();
        for news in device.take_news() {
            let text =
                if let AdapterNews::Notice(text) = news { text } else { "the adapter refused a command or a frame" };
            produced.events.push(Event::Mark(Mark { line: Some(OWN_LINE), ..Mark::notice(now_ns, text) }));
            let remedy =
                "Check that it offers this bit rate and this kind of frame, and that another node acknowledges.";
            if news == AdapterNews::Refused {
                produced.refusals.push(Problem::new(text, remedy));
            }
        }
        if let Some(can) = &mut self.can
            && let Some(frame) = frame
        {
            produced.events.push(can.event(OWN_LINE, Some(frame), now_ns));
            self.tell(now_ns, Input::Transmitted);
        }
        Ok(())
    }

    /// Reads the inputs when a sample is due, and also before the node acts, so that it never sees a stale level.
    fn sample(&mut self, device: &mut dyn Device, now_ns: Nanos, produced: &mut BusOutput) -> io::Result<()> {
        let Some(period_ns) = self.sample_ns else { return Ok(()) };
        let lateness_ns = now_ns - self.next_sample_ns;
        if lateness_ns >= 0 {
            let periods = lateness_ns / period_ns + 1;
            self.health.count_sample(lateness_ns, periods, period_ns);
            self.next_sample_ns += periods * period_ns;
        } else if !self.wants_turn {
            return Ok(());
        }
        let levels = device.modem_lines()?;
        for pin in Pin::MODEM_INPUTS {
            let high = levels.is_high(pin);
            if self.note_level(pin, high, now_ns, produced) {
                self.tell(now_ns, Input::Level { pin, high });
            }
        }
        Ok(())
    }

    /// True if the pin is a line of the capture and has changed.
    fn note_level(&mut self, pin: Pin, high: bool, at_ns: Nanos, produced: &mut BusOutput) -> bool {
        let Some(index) = self.pins.iter().position(|&known| known == (pin, !high)) else { return false };
        self.pins[index].1 = high;
        produced.events.push(Event::Edge { line: LineId::from_index(index), at_ns, high });
        true
    }

    fn run_station(&mut self, device: &mut dyn Device, now_ns: Nanos, produced: &mut BusOutput) -> io::Result<()> {
        let Some(station) = &mut self.station else { return Ok(()) };
        let mut outputs = Vec::new();
        station.run(now_ns, &mut outputs, produced);
        for output in outputs {
            match (output, &mut self.transmitter) {
                (Output::Drive { pin, high }, _) => {
                    device.drive(pin, high)?;
                    self.note_level(pin, high, self.now_ns(), produced);
                }
                (Output::Transmit(steps), Some(transmitter)) => transmitter.queue(steps),
                (Output::Frame(frame), _) => {
                    if let Some(can) = &mut self.can {
                        can.unsent = Some(frame.clone());
                    }
                }
                (other, _) => produced.keep(other, 0, OWN_LINE, now_ns),
            }
        }
        Ok(())
    }

    fn transmit(&mut self, device: &mut dyn Device, produced: &mut BusOutput) -> io::Result<()> {
        let now_ns = self.now_ns();
        let Some(transmitter) = &mut self.transmitter else { return Ok(()) };
        let mut sent = Vec::new();
        let result = transmitter.run(device, now_ns, &mut sent);
        let mut at_ns = now_ns;
        for step in sent {
            match step {
                Sent::Chars(chars, length_ns) => {
                    let count = chars.len() as Nanos;
                    self.bursts.add(OWN_LINE, at_ns, length_ns, chars, &mut produced.events);
                    at_ns += count;
                }
                Sent::Rts { high } => drop(self.note_level(Pin::Rts, high, self.now_ns(), produced)),
                Sent::Finished => self.tell(now_ns, Input::Transmitted),
            }
        }
        result
    }

    fn lose(&mut self, error: &io::Error, produced: &mut BusOutput) -> Problem {
        let now_ns = self.now_ns();
        self.bursts.release_all(now_ns, &mut produced.events);
        if self.transmitter.as_mut().is_some_and(Transmitter::abandon) {
            self.tell(now_ns, Input::Transmitted);
        }
        produced.events.push(Event::Mark(Mark::notice(now_ns, "port lost")));
        Problem::new(
            format!("the port {} was lost: {}", self.name, plain(error)),
            "Check the cable and the other end. What was captured is kept.",
        )
    }

    /// True if the lost port is open again.
    pub fn reconnect(&mut self, produced: &mut BusOutput) -> bool {
        let Ok(mut device) = device::open(&self.address, self.link, self.station.is_none()) else { return false };
        let now_ns = self.now_ns();
        if let Ok(levels) = device.modem_lines() {
            for pin in Pin::MODEM_OUTPUTS {
                if self.note_level(pin, levels.is_high(pin), now_ns, produced) {
                    self.tell(now_ns, Input::Level { pin, high: levels.is_high(pin) });
                }
            }
        }
        self.next_sample_ns = now_ns;
        if let Some(can) = &mut self.can {
            can.due_ns = Some(now_ns);
        }
        self.device = Some(device);
        produced.events.push(Event::Mark(Mark::notice(now_ns, "port back")));
        true
    }

    /// Gives up what is held back, leaves the line at rest and closes the port.
    pub fn close(&mut self, produced: &mut BusOutput) {
        self.bursts.release_all(self.now_ns(), &mut produced.events);
        if let Some(mut device) = self.device.take() {
            // A port that fails now is closed all the same.
            let _ = match &mut self.transmitter {
                Some(transmitter) => transmitter.rest(device.as_mut()).map(drop),
                None if self.can.is_some() => Ok(()),
                None => device.drive(Pin::Rts, true),
            };
        }
    }
}
