//! Serial ports and pseudo-terminals.

use super::driver::Driver;
use super::holders::holders;
use super::marked::{Damages, MarkedStream};
use super::{calls, tty};
use crate::capture::{CharErrors, CharFormat, Parity};
use crate::port::device::ModemLines;
use crate::port::device::{BytePort, read_count, without_waiting};
use crate::port::serial::{LineSettings, baud_of, frame_of, open_problem, refuse_files, refuse_substitutes};
use crate::problem::plain;
use crate::protocol::{Abilities, FrameMark, Link, Pin, UartLink};
use crate::text::printable;
use crate::{Problem, Result};
use serialport::{SerialPort, TTYPort};
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsRawFd, RawFd};

/// Our own pseudo-terminal is filled no further, so that the system can still count what its reader takes.
const MOST_UNREAD_BYTES: usize = 2048;

struct Serial {
    port: TTYPort,
    name: String,
    has_modem_lines: bool,
    /// A pseudo-terminal has none.
    uart: Option<Uart>,
    driver: Driver,
    warnings: Vec<Problem>,
    /// How the driver was set before it was told to switch RTS itself.
    earlier_rs485: Option<tty::Rs485>,
    has_lowered_latency: bool,
    /// Held so that our own pseudo-terminal does not hang up when the other program closes it.
    far_end: Option<TTYPort>,
}

struct Uart {
    parity: Parity,
    /// With space parity, a parity error is a ninth bit of 1. With any other, that bit only takes its time.
    marks_frames: bool,
    stream: MarkedStream,
    damages: Damages,
    has_counts: bool,
}

pub fn open_serial(path: &str, link: Link) -> Result<Box<dyn BytePort>> {
    refuse_files(path)?;
    let is_pty = std::fs::canonicalize(path).is_ok_and(|real| real.starts_with("/dev/pts"));
    let format = link.uart().filter(|_| !is_pty).map(|uart| uart.timing.format);
    let (data_bits, stop_bits) = frame_of(format.unwrap_or(CharFormat::EIGHT_N_ONE))?;
    let wanted = LineSettings { baud: baud_of(link), data_bits, stop_bits };
    let others = holders(path).join(" and ");
    let builder = serialport::new(path, wanted.baud).data_bits(data_bits).stop_bits(stop_bits);
    let port = builder.open_native().map_err(|error| match open_problem(path, &error) {
        problem if others.is_empty() => problem,
        problem => Problem::new(problem.cause, format!("{} It is open in {others}.", problem.remedy)),
    })?;
    let cannot_set_up = |error: io::Error| {
        Problem::new(format!("cannot set up {path}: {}", plain(&error)), "Choose another format, or another adapter.")
    };
    let mut serial = Serial::new(port, path.to_owned(), None).map_err(cannot_set_up)?;
    if let Some((format, uart)) = format.zip(link.uart()) {
        serial.set_up_uart(format.parity, uart).map_err(cannot_set_up)?;
    }
    if !is_pty {
        refuse_substitutes(path, wanted, tty::line_settings(serial.descriptor()).map_err(cannot_set_up)?)?;
        serial.has_lowered_latency = tty::set_low_latency(serial.descriptor(), true);
    }
    if !others.is_empty() {
        let path = printable(path);
        let remedy = "Close that program, because the bytes that it reads are missing here.";
        serial.warnings.push(Problem::new(format!("{path} is also open in {others}"), remedy));
    }
    Ok(Box::new(serial))
}

pub fn new_pty() -> Result<Box<dyn BytePort>> {
    let make = || -> io::Result<Serial> {
        let (port, far_end) = TTYPort::pair()?;
        Serial::new(port, far_end.name().ok_or(ErrorKind::NotFound)?, Some(far_end))
    };
    match make() {
        Ok(pty) => Ok(Box::new(pty)),
        Err(error) => Err(Problem::new(
            format!("cannot make a pseudo-terminal: {}", plain(&error)),
            "Check that /dev/pts is mounted, or close some terminals.",
        )),
    }
}

impl Serial {
    fn new(port: TTYPort, name: String, far_end: Option<TTYPort>) -> io::Result<Self> {
        let descriptor = port.as_raw_fd();
        calls::set_nonblocking(descriptor)?;
        Ok(Self {
            port,
            name,
            has_modem_lines: tty::modem_lines(descriptor).is_ok(),
            uart: None,
            driver: Driver::of(descriptor),
            warnings: Vec::new(),
            earlier_rs485: None,
            has_lowered_latency: false,
            far_end,
        })
    }

    fn set_up_uart(&mut self, mut parity: Parity, link: UartLink) -> io::Result<()> {
        let descriptor = self.descriptor();
        if let Some(mark) = link.frame_mark {
            let has_space = mark == FrameMark::Parity && tty::set_parity_and_marking(descriptor, Parity::Space).is_ok();
            parity = if has_space { Parity::Space } else { Parity::Even };
        } else if let Some(name) = self.driver.name_if_blind().filter(|_| parity != Parity::None) {
            self.warnings.push(Problem::new(
                format!("the driver of a {name} port marks no parity errors, so every character looks good"),
                "To see them, use an adapter with a CP210x or an FTDI chip.",
            ));
        }
        tty::set_parity_and_marking(descriptor, parity)?;
        self.earlier_rs485 = link.rts_high_to_send.and_then(|high| tty::enable_rs485(descriptor, !high));
        let counts = tty::error_counts(descriptor);
        let (marks_frames, damages) = (link.frame_mark.is_some(), Damages::new(counts.unwrap_or_default()));
        self.uart =
            Some(Uart { parity, marks_frames, stream: MarkedStream::default(), damages, has_counts: counts.is_some() });
        Ok(())
    }
}

/// The driver would keep these for the next program.
impl Drop for Serial {
    fn drop(&mut self) {
        if let Some(earlier) = self.earlier_rs485 {
            tty::set_rs485(self.descriptor(), earlier);
        }
        if self.has_lowered_latency {
            tty::set_low_latency(self.descriptor(), false);
        }
    }
}

impl BytePort for Serial {
    fn warnings(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.warnings)
    }

    fn counts_errors(&self) -> bool {
        self.uart.as_ref().is_some_and(|uart| uart.has_counts)
    }

    fn take_lost(&mut self, is_last: bool) -> Vec<String> {
        let counts = tty::error_counts(self.descriptor());
        let Some((uart, mut counts)) = self.uart.as_mut().zip(counts) else { return Vec::new() };
        if uart.marks_frames {
            counts.parity = 0;
        }
        uart.damages.report(counts, is_last)
    }

    fn undelivered_count(&self) -> Option<usize> {
        tty::unread_count(self.far_end.as_ref()?.as_raw_fd())
    }

    fn room(&self) -> Option<usize> {
        Some(MOST_UNREAD_BYTES.saturating_sub(self.undelivered_count()?))
    }

    fn switches_direction(&self) -> bool {
        self.earlier_rs485.is_some()
    }

    fn reads_cts(&self) -> bool {
        self.driver != Driver::CdcAcm
    }

    fn name(&self) -> String {
        self.name.clone()
    }

    fn descriptor(&self) -> RawFd {
        self.port.as_raw_fd()
    }

    fn read(&mut self, received: &mut Vec<(u8, CharErrors)>) -> io::Result<()> {
        let descriptor = self.descriptor();
        let mut buffer = [0; 4096];
        let count = read_count(calls::read(descriptor, &mut buffer))?;
        received.extend(buffer[..count].iter().filter_map(|&byte| match &mut self.uart {
            Some(Uart { parity, marks_frames, stream, damages, .. }) => stream.read(byte, |byte| {
                let errors = damages.name(byte, *parity != Parity::None, tty::error_counts(descriptor));
                let is_ninth_bit = *parity == Parity::Space && self.driver != Driver::MarksPackets;
                CharErrors { parity: errors.parity && (!*marks_frames || is_ninth_bit), ..errors }
            }),
            None => Some((byte, CharErrors::default())),
        }));
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        without_waiting(calls::write(self.descriptor(), bytes))
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            any_waveform: false,
            uart: self.uart.is_some(),
            // While the driver switches RTS, it takes a call for a modem line and moves no pin.
            modem_lines: self.has_modem_lines && !self.switches_direction(),
            ninth_bit: self.uart.as_ref().is_some_and(|uart| uart.marks_frames && uart.parity == Parity::Space),
        }
    }

    fn modem_lines(&mut self) -> io::Result<ModemLines> {
        tty::modem_lines(self.descriptor())
    }

    fn drive(&mut self, pin: Pin, high: bool) -> io::Result<()> {
        match pin {
            Pin::Rts => Ok(self.port.write_request_to_send(!high)?),
            Pin::Dtr => Ok(self.port.write_data_terminal_ready(!high)?),
            _ => Err(ErrorKind::Unsupported.into()),
        }
    }

    fn set_break(&mut self, on: bool) -> io::Result<()> {
        tty::set_break(self.descriptor(), on)
    }

    fn set_parity_inverted(&mut self, inverted: bool) -> io::Result<()> {
        let parity = self.uart.as_ref().ok_or(ErrorKind::Unsupported)?.parity;
        let opposite = match parity {
            Parity::None => Parity::None,
            Parity::Even => Parity::Odd,
            Parity::Odd => Parity::Even,
            Parity::Mark => Parity::Space,
            Parity::Space => Parity::Mark,
        };
        tty::set_parity_and_marking(self.descriptor(), if inverted { opposite } else { parity })
    }

    fn drain(&mut self) -> io::Result<()> {
        if self.uart.is_some() { self.port.flush() } else { Ok(()) }
    }
}
