//! Ports on Windows and macOS, through the `serialport` crate alone. It cannot wait for a port and a waker
//! together, so the port is asked every millisecond. It reports no damaged character, and has no mark or space parity.

use super::device::FramePort;
use super::readiness::{Descriptor, Interest, Readiness};
use std::io::{self, ErrorKind};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use serialport::SerialPort;

use super::PortInfo;
use super::device::{BytePort, ModemLines};
use super::serial::{LineSettings, baud_of, frame_of, open_problem, refuse_files, refuse_substitutes};
use crate::capture::{CharErrors, CharFormat, Parity};
use crate::protocol::{Abilities, Link, Pin};
use crate::{Problem, Result};

const POLL_EVERY: Duration = Duration::from_millis(1);
/// A write can wait until its bytes have left, so it gets only a few.
const MOST_BYTES_A_WRITE: usize = 64;
/// For that many at 110 baud.
const WRITE_TIMEOUT: Duration = Duration::from_secs(8);

/// Nothing is waited for here, so no port needs its own.
const NO_DESCRIPTOR: Descriptor = -1;

pub fn descriptor_of(_socket: &std::net::TcpStream) -> Descriptor {
    NO_DESCRIPTOR
}

pub fn unacknowledged_count(_socket: &std::net::TcpStream) -> Option<usize> {
    None
}

/// Wakes the engine thread while it waits on a port.
#[derive(Clone, Debug)]
pub struct Waker(Sender<()>, Receiver<()>);

impl Waker {
    pub fn new() -> io::Result<Self> {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        Ok(Self(sender, receiver))
    }

    pub fn wake(&self) {
        // A full channel means that it has been woken already.
        let _ = self.0.try_send(());
    }

    pub(super) fn wait(&self, interests: &mut [Interest], timeout: Option<Duration>) -> io::Result<()> {
        // A timed wait on the channel is as coarse as 16 ms on Windows, and a sleep is not.
        if self.1.try_recv().is_err() {
            std::thread::sleep(timeout.map_or(POLL_EVERY, |timeout| timeout.min(POLL_EVERY)));
        }
        for interest in interests {
            interest.ready = Readiness { hung_up: false, ..interest.wanted };
        }
        Ok(())
    }
}

struct Serial {
    port: Box<dyn SerialPort>,
    name: String,
    /// `None` for a pseudo-terminal, which has no UART.
    parity: Option<serialport::Parity>,
    has_modem_lines: bool,
    /// RTS and DTR, which cannot be read back.
    asserted: [bool; 2],
    /// Held so that our own pseudo-terminal does not hang up when the other program closes it.
    _far_end: Option<Box<dyn SerialPort>>,
}

pub fn open_serial(path: &str, link: Link) -> Result<Box<dyn BytePort>> {
    refuse_files(path)?;
    let is_pty = path.starts_with("/dev/pts/") || path.starts_with("/dev/ttys");
    let uart = if is_pty { None } else { link.uart() };
    let format = uart.map_or(CharFormat::EIGHT_N_ONE, |uart| uart.timing.format);
    let parity = match format.parity {
        // macOS would deliver each byte whose ninth bit is not its even parity as 0.
        _ if cfg!(target_os = "macos") && uart.is_some_and(|uart| uart.frame_mark.is_some()) => {
            return Err(Problem::new(
                "a ninth bit cannot be read on macOS",
                "Use Linux, or a device server on tcp:HOST:PORT.",
            ));
        }
        // A parity bit at least takes the time of a ninth one.
        _ if uart.is_some_and(|uart| uart.frame_mark.is_some()) => serialport::Parity::Even,
        Parity::None => serialport::Parity::None,
        Parity::Even => serialport::Parity::Even,
        Parity::Odd => serialport::Parity::Odd,
        Parity::Mark | Parity::Space => {
            return Err(Problem::new(
                "mark and space parity need Linux",
                "Use 8N2 in place of 8M1, or 8N1 in place of 7S1.",
            ));
        }
    };
    let (data_bits, stop_bits) = frame_of(format)?;
    // macOS refuses any rate for a pseudo-terminal.
    let builder = serialport::new(path, if is_pty && cfg!(target_os = "macos") { 0 } else { baud_of(link) })
        .data_bits(data_bits)
        .stop_bits(stop_bits)
        .parity(parity)
        .timeout(WRITE_TIMEOUT);
    let mut port = builder.open().map_err(|error| open_problem(path, &error))?;
    if !is_pty {
        let wanted = LineSettings { baud: baud_of(link), data_bits, stop_bits };
        let got = LineSettings {
            baud: port.baud_rate().unwrap_or(wanted.baud),
            data_bits: port.data_bits().unwrap_or(data_bits),
            stop_bits: port.stop_bits().unwrap_or(stop_bits),
        };
        refuse_substitutes(path, wanted, got)?;
    }
    // Asserting it for a moment would drive an RS-485 bus.
    let asserts_rts = link.uart().is_none_or(|uart| !uart.releases_rts && uart.rts_high_to_send != Some(false));
    let has_modem_lines =
        port.write_request_to_send(asserts_rts).and_then(|()| port.write_data_terminal_ready(true)).is_ok();
    Ok(Box::new(Serial {
        port,
        name: path.to_owned(),
        parity: uart.map(|_| parity),
        has_modem_lines,
        asserted: [asserts_rts, true],
        _far_end: None,
    }))
}

#[cfg(unix)]
pub fn new_pty() -> Result<Box<dyn BytePort>> {
    let (port, far_end) = serialport::TTYPort::pair()
        .map_err(|error| Problem::new(format!("cannot make a pseudo-terminal: {error}"), "Close some terminals."))?;
    let name = far_end.name().unwrap_or_default();
    Ok(Box::new(Serial {
        port: Box::new(port),
        name,
        parity: None,
        has_modem_lines: false,
        asserted: [false; 2],
        _far_end: Some(Box::new(far_end)),
    }))
}

#[cfg(not(unix))]
pub fn new_pty() -> Result<Box<dyn BytePort>> {
    Err(Problem::new("this system has no pseudo-terminals", "Use tcp:HOST:PORT, or a pair of virtual COM ports."))
}

pub fn open_socketcan(_name: &str) -> Result<Box<dyn FramePort>> {
    Err(Problem::new("SocketCAN needs Linux", "Use slcan:PORT with a serial adapter."))
}

pub fn can_interfaces() -> Vec<PortInfo> {
    Vec::new()
}

impl BytePort for Serial {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn descriptor(&self) -> Descriptor {
        NO_DESCRIPTOR
    }

    fn read(&mut self, received: &mut Vec<(u8, CharErrors)>) -> io::Result<()> {
        let mut bytes = vec![0; self.port.bytes_to_read()? as usize];
        self.port.read_exact(&mut bytes)?;
        received.extend(bytes.into_iter().map(|byte| (byte, CharErrors::default())));
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.port.write(&bytes[..bytes.len().min(MOST_BYTES_A_WRITE)]) {
            Err(error) if error.kind() == ErrorKind::TimedOut => Ok(0),
            written => written,
        }
    }

    fn abilities(&self) -> Abilities {
        Abilities { uart: self.parity.is_some(), modem_lines: self.has_modem_lines, ..Abilities::BYTES_ONLY }
    }

    fn modem_lines(&mut self) -> io::Result<ModemLines> {
        let (port, [rts, dtr]) = (&mut self.port, self.asserted);
        Ok(ModemLines {
            asserted: [
                rts,
                dtr,
                port.read_clear_to_send()?,
                port.read_data_set_ready()?,
                port.read_carrier_detect()?,
                port.read_ring_indicator()?,
            ],
        })
    }

    fn drive(&mut self, pin: Pin, high: bool) -> io::Result<()> {
        match pin {
            Pin::Rts => self.port.write_request_to_send(!high)?,
            Pin::Dtr => self.port.write_data_terminal_ready(!high)?,
            _ => return Err(ErrorKind::Unsupported.into()),
        }
        self.asserted[usize::from(pin == Pin::Dtr)] = !high;
        Ok(())
    }

    fn set_break(&mut self, on: bool) -> io::Result<()> {
        match if on { self.port.set_break() } else { self.port.clear_break() } {
            Err(_) if self.port.bytes_to_read().is_ok() => Err(ErrorKind::Unsupported.into()),
            other => Ok(other?),
        }
    }

    fn set_parity_inverted(&mut self, inverted: bool) -> io::Result<()> {
        let parity = match (self.parity.ok_or(ErrorKind::Unsupported)?, inverted) {
            (serialport::Parity::Even, true) => serialport::Parity::Odd,
            (serialport::Parity::Odd, true) => serialport::Parity::Even,
            (own, _) => own,
        };
        Ok(self.port.set_parity(parity)?)
    }

    fn drain(&mut self) -> io::Result<()> {
        if self.parity.is_some() { self.port.flush() } else { Ok(()) }
    }
}
