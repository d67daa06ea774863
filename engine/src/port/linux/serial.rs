//! Serial ports and pseudo-terminals.

use super::calls;
use super::marked::{MarkedStream, name_damage};
use crate::capture::{CharErrors, CharFormat, Parity};
use crate::port::device::ModemLines;
use crate::port::device::{BytePort, read_count, without_waiting};
use crate::port::serial::{baud_of, frame_of, open_problem, refuse_files};
use crate::problem::plain;
use crate::protocol::{Abilities, FrameMark, Link, Pin};
use crate::{Problem, Result};
use serialport::{SerialPort, TTYPort};
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsRawFd, RawFd};

struct Serial {
    port: TTYPort,
    name: String,
    has_modem_lines: bool,
    /// A pseudo-terminal has none.
    uart: Option<Uart>,
    /// Held so that our own pseudo-terminal does not hang up when the other program closes it.
    _far_end: Option<TTYPort>,
}

struct Uart {
    parity: Parity,
    /// With space parity, a parity error is a ninth bit of 1. With any other, that bit only takes its time.
    marks_frames: bool,
    stream: MarkedStream,
    /// Framing and parity errors that have been put down to a character.
    errors_named: (i32, i32),
}

pub fn open_serial(path: &str, link: Link) -> Result<Box<dyn BytePort>> {
    refuse_files(path)?;
    let is_pty = std::fs::canonicalize(path).is_ok_and(|real| real.starts_with("/dev/pts"));
    let timing = link.uart().map(|uart| uart.timing);
    let baud = baud_of(link);
    let frame_mark = link.uart().and_then(|uart| uart.frame_mark);
    let mut format = if is_pty { None } else { timing.map(|timing| timing.format) };
    let (data_bits, stop_bits) = frame_of(format.unwrap_or(CharFormat::EIGHT_N_ONE))?;
    let builder = serialport::new(path, baud).data_bits(data_bits).stop_bits(stop_bits);
    let port = builder.open_native().map_err(|error| open_problem(path, &error))?;
    let descriptor = port.as_raw_fd();
    if let Some((format, mark)) = format.as_mut().zip(frame_mark) {
        let has_space = mark == FrameMark::Parity && calls::set_parity_and_marking(descriptor, Parity::Space).is_ok();
        format.parity = if has_space { Parity::Space } else { Parity::Even };
    }
    let prepare = || {
        calls::set_nonblocking(descriptor)?;
        if let Some(format) = format {
            calls::set_parity_and_marking(descriptor, format.parity)?;
        }
        Ok(())
    };
    prepare().map_err(|error| {
        Problem::new(format!("cannot set up {path}: {}", plain(&error)), "Choose another format, or another adapter.")
    })?;
    let uart = format.map(|format| Uart {
        parity: format.parity,
        marks_frames: frame_mark.is_some(),
        stream: MarkedStream::default(),
        errors_named: calls::error_counts(descriptor).unwrap_or_default(),
    });
    let has_modem_lines = calls::modem_lines(descriptor).is_ok();
    Ok(Box::new(Serial { port, name: path.to_owned(), has_modem_lines, uart, _far_end: None }))
}

pub fn new_pty() -> Result<Box<dyn BytePort>> {
    let make = || -> io::Result<Serial> {
        let (port, far_end) = TTYPort::pair()?;
        calls::set_nonblocking(port.as_raw_fd())?;
        let name = far_end.name().ok_or(ErrorKind::NotFound)?;
        Ok(Serial { port, name, has_modem_lines: false, uart: None, _far_end: Some(far_end) })
    };
    match make() {
        Ok(pty) => Ok(Box::new(pty)),
        Err(error) => Err(Problem::new(
            format!("cannot make a pseudo-terminal: {}", plain(&error)),
            "Check that /dev/pts is mounted, or close some terminals.",
        )),
    }
}

impl Uart {
    fn damage(parity: Parity, named: &mut (i32, i32), descriptor: RawFd, byte: u8) -> CharErrors {
        let counted = calls::error_counts(descriptor).map(|(framing, parity)| (framing > named.0, parity > named.1));
        let errors = name_damage(byte, parity != Parity::None, counted);
        if let Some((framing, parity)) = counted {
            *named = (named.0 + i32::from(framing), named.1 + i32::from(parity));
        }
        errors
    }
}

impl BytePort for Serial {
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
            Some(Uart { parity, marks_frames, stream, errors_named }) => stream.read(byte, |byte| {
                let errors = Uart::damage(*parity, errors_named, descriptor, byte);
                CharErrors { parity: errors.parity && (!*marks_frames || *parity == Parity::Space), ..errors }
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
            modem_lines: self.has_modem_lines,
            ninth_bit: self.uart.as_ref().is_some_and(|uart| uart.marks_frames && uart.parity == Parity::Space),
        }
    }

    fn modem_lines(&mut self) -> io::Result<ModemLines> {
        calls::modem_lines(self.descriptor())
    }

    fn drive(&mut self, pin: Pin, high: bool) -> io::Result<()> {
        match pin {
            Pin::Rts => Ok(self.port.write_request_to_send(!high)?),
            Pin::Dtr => Ok(self.port.write_data_terminal_ready(!high)?),
            _ => Err(ErrorKind::Unsupported.into()),
        }
    }

    fn set_break(&mut self, on: bool) -> io::Result<()> {
        Ok(if on { self.port.set_break() } else { self.port.clear_break() }?)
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
        calls::set_parity_and_marking(self.descriptor(), if inverted { opposite } else { parity })
    }

    fn drain(&mut self) -> io::Result<()> {
        if self.uart.is_some() { self.port.flush() } else { Ok(()) }
    }
}
