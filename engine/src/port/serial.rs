//! What opening a serial port is like on every system.

use super::list::serial_ports;
use crate::capture::CharFormat;
use crate::protocol::Link;
use crate::text::printable;
use crate::{Problem, Result};
use serialport::{DataBits, StopBits};
use std::io::ErrorKind;

pub(super) fn baud_of(link: Link) -> u32 {
    if let Link::Can(can) = link { can.serial_baud } else { link.uart().map_or(9600, |uart| uart.timing.baud) }
}

pub(super) fn frame_of(format: CharFormat) -> Result<(DataBits, StopBits)> {
    let data_bits = DataBits::try_from(format.data_bits).unwrap_or(DataBits::Eight);
    // A UART has one switch for a longer stop: it gives 1.5 bits after 5 data bits, and 2 after more.
    match (format.stop_half_bits, data_bits == DataBits::Five) {
        (2, _) => Ok((data_bits, StopBits::One)),
        (3, true) if cfg!(windows) => Err(Problem::new("1.5 stop bits cannot be set on Windows", "Use 1 stop bit.")),
        (3, true) | (4, false) => Ok((data_bits, StopBits::Two)),
        _ => Err(Problem::new(
            format!("a serial port cannot send {format}"),
            "It has 1.5 stop bits only after 5 data bits, and 2 only after more.",
        )),
    }
}

pub(super) fn open_problem(path: &str, error: &serialport::Error) -> Problem {
    let path = printable(path);
    // Windows gives one kind for a port that is missing and for one that is busy.
    let is_missing = cfg!(windows) && serial_ports().iter().all(|port| !port.path.eq_ignore_ascii_case(&path));
    match if is_missing { serialport::ErrorKind::Io(ErrorKind::NotFound) } else { error.kind() } {
        serialport::ErrorKind::Io(ErrorKind::NotFound) => {
            let names: Vec<_> = serial_ports().into_iter().map(|port| port.path).collect();
            let others = if names.is_empty() {
                "No serial port is attached".to_owned()
            } else {
                format!("Attached: {}", names.join(", "))
            };
            Problem::new(
                format!("there is no port {path}"),
                format!("Plug the adapter in, or use virtual, pty or tcp:HOST:PORT. {others}."),
            )
        }
        serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => Problem::new(
            format!("you have no permission to open {path}"),
            "Join the dialout group (sudo usermod -aG dialout $USER), then log in again.",
        ),
        serialport::ErrorKind::NoDevice | serialport::ErrorKind::Io(ErrorKind::ResourceBusy) => Problem::new(
            format!("{path} is busy"),
            "Close the other program that has it open, such as a terminal or ModemManager.",
        ),
        _ => Problem::new(
            format!("cannot open {path} as a serial port: {}", error.description),
            "Check that it is one, and that it supports this baud rate.",
        ),
    }
}

pub(super) fn refuse_files(path: &str) -> Result<()> {
    // Asking Windows about a port would open it.
    if cfg!(unix) && std::fs::metadata(path).is_ok_and(|found| found.is_file() || found.is_dir()) {
        return Err(Problem::new(
            format!("{} is not a serial port", printable(path)),
            "Name a device such as /dev/ttyUSB0. To read a capture file, use decode or Open.",
        ));
    }
    Ok(())
}
