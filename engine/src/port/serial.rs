//! What opening a serial port is like on every system.

use super::list::serial_ports;
use crate::capture::CharFormat;
use crate::protocol::Link;
use crate::text::printable;
use crate::{Problem, Result};
use serialport::{DataBits, StopBits};
use std::io::ErrorKind;

/// A receiver with the right rate still reads such a sender.
pub(super) const MOST_RATE_ERROR_PERCENT: u32 = 2;

/// What a port is set to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LineSettings {
    pub baud: u32,
    pub data_bits: DataBits,
    pub stop_bits: StopBits,
}

/// A driver puts in what it has for what it lacks, and reports success.
pub(super) fn refuse_substitutes(path: &str, wanted: LineSettings, got: LineSettings) -> Result<()> {
    let (asked, given) = if u64::from(wanted.baud.abs_diff(got.baud)) * 100
        > u64::from(wanted.baud) * u64::from(MOST_RATE_ERROR_PERCENT)
    {
        (format!("{} baud", wanted.baud), got.baud.to_string())
    } else if wanted.data_bits != got.data_bits {
        (format!("{} data bits", u8::from(wanted.data_bits)), u8::from(got.data_bits).to_string())
    } else if wanted.stop_bits != got.stop_bits {
        ("that many stop bits".to_owned(), u8::from(got.stop_bits).to_string())
    } else {
        return Ok(());
    };
    Err(Problem::new(
        format!("{} does not offer {asked}, and would use {given}", printable(path)),
        "Choose what it offers, or use another adapter.",
    ))
}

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
