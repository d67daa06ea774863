//! Opens a port as the source that a link needs of it.

use super::address::Address;
use super::can_adapter::CanAdapter;
use super::device::{BytePort, FramePort};
use super::health::Health;
use super::level_source::{LevelSource, ModemLevels};
use super::source::Source;
use super::uart_source::UartSource;
use super::{slcan, system, tcp};
use crate::capture::{Nanos, SignalKind};
use crate::problem::plain;
use crate::protocol::{Abilities, CanLink, Layer, Link, Pin};
use crate::{Problem, Result, protocols};
use std::sync::Arc;

/// What we do on a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Listener,
    OneParty,
    /// A replay of all traffic.
    AllParties,
}

/// All that it takes to open a source, also a second time.
#[derive(Clone)]
pub(super) struct Opening {
    pub address: Address,
    pub link: Link,
    pub part: Part,
    pub health: Arc<Health>,
}

impl Opening {
    /// The modem lines that become lines of the capture, and how often they are read.
    fn modem_pins(&self, port: Abilities) -> (Vec<Pin>, Option<Nanos>) {
        match (self.link, self.part) {
            (Link::Handshake { .. }, Part::AllParties) => (vec![Pin::Rts, Pin::Dtr], None),
            (Link::Handshake { sample_ns }, Part::OneParty) => (vec![Pin::Rts, Pin::Cts], Some(sample_ns)),
            (Link::Handshake { sample_ns }, Part::Listener) => (vec![Pin::Cts, Pin::Dsr], Some(sample_ns)),
            (Link::Uart(uart), _) if uart.modem_sample_ns.is_some() && port.modem_lines => {
                (Pin::MODEM_OUTPUTS.into_iter().chain(Pin::MODEM_INPUTS).collect(), uart.modem_sample_ns)
            }
            (Link::Uart(uart), _) if uart.rts_high_to_send.is_some() => (vec![Pin::Rts], None),
            _ => (Vec::new(), None),
        }
    }

    /// The lines that the source will have at best, known without touching the port.
    pub fn likely_lines(&self) -> Vec<(Pin, SignalKind)> {
        let mut lines = match self.link {
            Link::Uart(uart) => [Pin::Tx, Pin::Rx].map(|pin| (pin, SignalKind::Chars(uart.timing))).to_vec(),
            Link::Can(can) => [Pin::Tx, Pin::Rx].map(|pin| (pin, SignalKind::Can(can.rates))).to_vec(),
            Link::Handshake { .. } | Link::Logic => Vec::new(),
        };
        let (pins, _) = self.modem_pins(self.address.best_abilities());
        lines.extend(pins.into_iter().map(|pin| (pin, SignalKind::Levels { starts_high: true })));
        lines
    }

    /// This may take seconds, so neither the window's thread nor a running engine's calls it.
    pub fn open(&self) -> Result<Box<dyn Source>> {
        check_port(&self.address, self.link)?;
        if let Link::Can(can) = self.link {
            return Ok(Box::new(CanAdapter::new(self.open_frame_port(can)?, can.rates)));
        }
        let mut port = match &self.address {
            Address::Serial(path) => system::open_serial(path, self.link)?,
            Address::Tcp(host_and_port) => tcp::connect(host_and_port)?,
            _ => system::new_pty()?,
        };
        self.rest_outputs(port.as_mut())?;
        let (mut pins, period_ns) = self.modem_pins(port.abilities());
        if port.switches_direction() {
            pins.retain(|&pin| pin != Pin::Rts);
        }
        if !port.reads_cts() && pins.contains(&Pin::Cts) {
            if self.link.uart().is_none() {
                return Err(Problem::new(
                    format!("{} is a CDC-ACM port, whose driver always reports CTS as asserted", self.address),
                    "This link reads CTS. Use an adapter with an FTDI, CP210x, CH340 or PL2303 chip.",
                ));
            }
            pins.retain(|&pin| pin != Pin::Cts);
        }
        let levels = ModemLevels::new(pins, period_ns, self.health.clone());
        Ok(match self.link.uart() {
            Some(uart) => Box::new(UartSource::new(port, uart, levels)),
            None => Box::new(LevelSource { port, levels }),
        })
    }

    fn open_frame_port(&self, can: CanLink) -> Result<Box<dyn FramePort>> {
        let path = match &self.address {
            Address::Slcan(path) => path,
            Address::SocketCan(name) => return system::open_socketcan(name),
            other => return Err(no_can_port(other)),
        };
        let wishes = slcan::Wishes::new(can, self.part == Part::Listener)?;
        if path == "pty" {
            // Nobody can answer before the path is known.
            return Ok(Box::new(slcan::Slcan::new(system::new_pty()?, wishes)));
        }
        let mut adapter = slcan::Slcan::new(system::open_serial(path, self.link)?, wishes);
        adapter.wait_for_setup()?;
        Ok(Box::new(adapter))
    }

    /// Leaves RTS at the level at which it disturbs nobody, and DTR too if it carries frames.
    fn rest_outputs(&self, port: &mut dyn BytePort) -> Result<()> {
        let (high, purpose, otherwise) = match (self.link, self.link.uart().and_then(|uart| uart.rts_high_to_send)) {
            (Link::Handshake { .. }, _) => (true, "this link runs on RTS and CTS", "the port virtual"),
            _ if port.switches_direction() => return Ok(()),
            (_, Some(high_to_send)) => (!high_to_send, "rs485 needs RTS", "rs485=off"),
            (_, None) if self.link.uart().is_some_and(|uart| uart.releases_rts) && port.abilities().modem_lines => {
                (true, "rts=released needs RTS", "rts=asserted")
            }
            (_, None) => return Ok(()),
        };
        if port.drive(Pin::Rts, high).and_then(|()| port.modem_lines()).is_err() {
            return Err(Problem::new(
                format!("{} has no modem lines, and {purpose}", self.address),
                format!("Use a serial port or a USB adapter that has them, or {otherwise}."),
            ));
        }
        if matches!(self.link, Link::Handshake { .. }) && self.part == Part::AllParties {
            let driven = port.drive(Pin::Dtr, true);
            driven.map_err(|error| {
                Problem::new(format!("cannot drive DTR: {}", plain(&error)), "Use another adapter.")
            })?;
        }
        Ok(())
    }
}

fn no_can_port(address: &Address) -> Problem {
    Problem::new(format!("{address} is no CAN port"), "Use slcan:PATH for a serial adapter, socketcan:NAME or virtual.")
}

/// Refuses what no real port of that kind can do, without touching it.
pub fn check_port(address: &Address, link: Link) -> Result<()> {
    match (address, link) {
        (Address::Virtual, _) | (_, Link::Logic) => {
            Err(Problem::new("no port can carry this protocol", "Use the port virtual, or decode a logic capture."))
        }
        (Address::Slcan(_) | Address::SocketCan(_), Link::Can(_)) => Ok(()),
        (_, Link::Can(_)) => Err(no_can_port(address)),
        (Address::Slcan(_) | Address::SocketCan(_), _) => Err(Problem::new(
            format!("{address} carries only CAN"),
            format!("Choose one of the protocols {}.", protocols::names_where(|other| other.reads == Layer::CanFrames)),
        )),
        (_, Link::Uart(uart)) if uart.inverted => Err(Problem::new(
            "a port cannot invert its line",
            "Switch inverting off. It is for captures and the virtual bus.",
        )),
        (_, Link::Uart(uart)) if uart.timing.format.data_bits > 8 && uart.frame_mark.is_none() => Err(Problem::new(
            "a port carries at most 8 data bits",
            "Use 8M1 or 8S1 for a fixed ninth bit, or the virtual bus.",
        )),
        _ => Ok(()),
    }
}
