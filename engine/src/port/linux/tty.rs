//! The calls on a terminal that no crate offers: all modem lines at once, mark and space parity, reports of damaged
//! characters, the driver's own RS-485 switching, and its latency.

#![allow(unsafe_code)]

use super::calls::checked;
use super::marked::ErrorCounts;
use crate::capture::Parity;
use crate::port::device::ModemLines;
use crate::port::serial::LineSettings;
use serialport::{DataBits, StopBits};
use std::io::{self, ErrorKind};
use std::os::fd::RawFd;

pub(super) fn modem_lines(port: RawFd) -> io::Result<ModemLines> {
    let mut bits: libc::c_int = 0;
    // SAFETY: TIOCMGET writes one int.
    checked(unsafe { libc::ioctl(port, libc::TIOCMGET, &raw mut bits) })?;
    let flags = [libc::TIOCM_RTS, libc::TIOCM_DTR, libc::TIOCM_CTS, libc::TIOCM_DSR, libc::TIOCM_CAR, libc::TIOCM_RNG];
    Ok(ModemLines { asserted: flags.map(|flag| bits & flag != 0) })
}

pub(super) fn set_break(port: RawFd, on: bool) -> io::Result<()> {
    // SAFETY: neither request takes an argument.
    match checked(unsafe { libc::ioctl(port, if on { libc::TIOCSBRK } else { libc::TIOCCBRK }) }) {
        Err(error) if matches!(error.raw_os_error(), Some(libc::EOPNOTSUPP | libc::ENOTTY)) => {
            Err(ErrorKind::Unsupported.into())
        }
        other => other.map(drop),
    }
}

/// Sets the parity, and has the system mark damaged characters and breaks in what it delivers.
pub(super) fn set_parity_and_marking(port: RawFd, parity: Parity) -> io::Result<()> {
    const PARITY_FLAGS: libc::tcflag_t = libc::PARENB | libc::PARODD | libc::CMSPAR;
    let wanted = match parity {
        Parity::None => 0,
        Parity::Even => libc::PARENB,
        Parity::Odd => libc::PARENB | libc::PARODD,
        Parity::Space => libc::PARENB | libc::CMSPAR,
        Parity::Mark => PARITY_FLAGS,
    };
    let mut settings = termios(port)?;
    settings.c_cflag = settings.c_cflag & !PARITY_FLAGS | wanted;
    settings.c_iflag &= !(libc::IGNPAR | libc::IGNBRK | libc::BRKINT | libc::ISTRIP);
    settings.c_iflag |= libc::INPCK | libc::PARMRK;
    // SAFETY: TCSETS2 reads one termios2.
    checked(unsafe { libc::ioctl(port, libc::TCSETS2, &raw const settings) })?;
    // A driver clears the flags that it does not support, and reports success.
    if termios(port)?.c_cflag & PARITY_FLAGS == wanted {
        Ok(())
    } else {
        Err(io::Error::new(ErrorKind::Unsupported, "its driver does not offer this parity"))
    }
}

fn termios(port: RawFd) -> io::Result<libc::termios2> {
    // SAFETY: termios2 holds only integers, for which zero is valid, and TCGETS2 writes one of it.
    unsafe {
        let mut settings: libc::termios2 = std::mem::zeroed();
        checked(libc::ioctl(port, libc::TCGETS2, &raw mut settings))?;
        Ok(settings)
    }
}

/// As the driver has really set them.
pub(super) fn line_settings(port: RawFd) -> io::Result<LineSettings> {
    let settings = termios(port)?;
    let data_bits = match settings.c_cflag & libc::CSIZE {
        libc::CS5 => DataBits::Five,
        libc::CS6 => DataBits::Six,
        libc::CS7 => DataBits::Seven,
        _ => DataBits::Eight,
    };
    let stop_bits = if settings.c_cflag & libc::CSTOPB == 0 { StopBits::One } else { StopBits::Two };
    Ok(LineSettings { baud: settings.c_ospeed, data_bits, stop_bits })
}

/// `None` if the driver keeps none.
pub(super) fn error_counts(port: RawFd) -> Option<ErrorCounts> {
    let mut counters: [libc::c_int; 20] = [0; 20];
    // SAFETY: TIOCGICOUNT writes a serial_icounter_struct, which is 20 ints.
    checked(unsafe { libc::ioctl(port, libc::TIOCGICOUNT, counters.as_mut_ptr()) }).ok()?;
    let [_cts, _dsr, _ring, _dcd, _received, _sent, framing, in_chip, parity, breaks, in_buffer, ..] = counters;
    Some(ErrorCounts { framing, parity, breaks, overruns: in_chip.saturating_add(in_buffer) })
}

/// `request` is `TIOCINQ` or `TIOCOUTQ`, which sockets take too.
pub(super) fn queued_count(port: RawFd, request: libc::Ioctl) -> Option<usize> {
    let mut count: libc::c_int = 0;
    // SAFETY: both requests write one int.
    checked(unsafe { libc::ioctl(port, request, &raw mut count) }).ok()?;
    usize::try_from(count).ok()
}

/// What waits to be read at the far end of a pseudo-terminal. The system counts no further than 4095.
pub(super) fn unread_count(far_end: RawFd) -> Option<usize> {
    let mut watched = libc::pollfd { fd: far_end, events: libc::POLLIN, revents: 0 };
    // Polling brings in what was written a moment ago, if nothing else waits.
    // SAFETY: it is one entry.
    unsafe { libc::poll(&raw mut watched, 1, 0) };
    queued_count(far_end, libc::TIOCINQ)
}

/// A serial_rs485: the flags, two delays, and padding.
pub(super) type Rs485 = [u32; 8];

/// What the driver has made of it, if it takes it at all.
pub(super) fn set_rs485(port: RawFd, mut settings: Rs485) -> Option<Rs485> {
    // SAFETY: TIOCSRS485 reads one serial_rs485, and writes it back.
    checked(unsafe { libc::ioctl(port, libc::TIOCSRS485, settings.as_mut_ptr()) }).ok().map(|_| settings)
}

/// Has the driver switch RTS itself. Gives its earlier settings, or `None` if it cannot do so in this way.
pub(super) fn enable_rs485(port: RawFd, asserts_to_send: bool) -> Option<Rs485> {
    const ENABLED: u32 = 1;
    const RTS_ON_SEND: u32 = 2;
    const RTS_AFTER_SEND: u32 = 4;
    const OURS: u32 = ENABLED | RTS_ON_SEND | RTS_AFTER_SEND;
    let mut earlier: Rs485 = [0; 8];
    // SAFETY: TIOCGRS485 writes one serial_rs485.
    checked(unsafe { libc::ioctl(port, libc::TIOCGRS485, earlier.as_mut_ptr()) }).ok()?;
    let (mut wanted, flags) = (earlier, ENABLED | if asserts_to_send { RTS_ON_SEND } else { RTS_AFTER_SEND });
    wanted[0] = earlier[0] & !OURS | flags;
    if set_rs485(port, wanted)?[0] & OURS == flags {
        return Some(earlier);
    }
    set_rs485(port, earlier);
    None
}

/// True if that has changed it. An FTDI chip then holds bytes back for 1 ms and not for 16.
pub(super) fn set_low_latency(port: RawFd, is_on: bool) -> bool {
    const ASYNC_LOW_LATENCY: libc::c_int = 1 << 13;
    /// Room for a serial_struct, whose flags are its fifth int.
    #[repr(C, align(8))]
    struct SerialInfo([libc::c_int; 32]);
    let mut info = SerialInfo([0; 32]);
    // SAFETY: the requests write and read one serial_struct, which is smaller.
    unsafe {
        if libc::ioctl(port, libc::TIOCGSERIAL, &raw mut info) < 0 || (info.0[4] & ASYNC_LOW_LATENCY != 0) == is_on {
            return false;
        }
        info.0[4] ^= ASYNC_LOW_LATENCY;
        libc::ioctl(port, libc::TIOCSSERIAL, &raw const info) == 0
    }
}
