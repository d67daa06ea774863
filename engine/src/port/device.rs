//! What a source needs of its port: one that moves bytes, or one that moves CAN frames.

use super::readiness::Descriptor;
use crate::capture::{CanFrame, CharErrors};
use crate::protocol::{Abilities, Pin};
use std::io::{self, ErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdapterNews {
    Refused,
    Notice(&'static str),
}

/// The state of all modem lines at one moment.
#[derive(Clone, Copy, Debug)]
pub struct ModemLines {
    /// The outputs, and then the inputs.
    pub asserted: [bool; 6],
}

impl ModemLines {
    /// An asserted line is logic 0.
    pub fn is_high(self, pin: Pin) -> bool {
        !Pin::MODEM_OUTPUTS.into_iter().chain(Pin::MODEM_INPUTS).zip(self.asserted).any(|own| own == (pin, true))
    }
}

/// A serial port, a pseudo-terminal or a socket. No call waits, except [`BytePort::drain`]. What it offers beyond
/// bytes, it says in [`BytePort::abilities`].
pub trait BytePort: Send {
    /// For a new pseudo-terminal, the path that the other program opens.
    fn name(&self) -> String;

    fn descriptor(&self) -> Descriptor;

    fn read(&mut self, received: &mut Vec<(u8, CharErrors)>) -> io::Result<()>;

    /// How many bytes it took, which may be none.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize>;

    fn abilities(&self) -> Abilities {
        Abilities::BYTES_ONLY
    }

    fn modem_lines(&mut self) -> io::Result<ModemLines> {
        Err(ErrorKind::Unsupported.into())
    }

    fn drive(&mut self, _pin: Pin, _high: bool) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }

    fn set_break(&mut self, _on: bool) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }

    fn set_parity_inverted(&mut self, _inverted: bool) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }

    /// Waits until the last stop bit has left. Called when that is due, so it is brief.
    fn drain(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A CAN adapter. No call waits.
pub trait FramePort: Send {
    fn name(&self) -> String;

    fn descriptor(&self) -> Descriptor;

    /// `None` stands for an error frame.
    fn read_frames(&mut self, frames: &mut Vec<Option<CanFrame>>) -> io::Result<()>;

    /// Whether it took the frame.
    fn write_frame(&mut self, frame: &CanFrame) -> io::Result<bool>;

    /// What the adapter has said about itself since the last call.
    fn take_news(&mut self) -> Vec<AdapterNews>;

    /// Goes on with the adapter's own business, and tells whether it is ready for a frame.
    fn is_settled(&mut self) -> io::Result<bool> {
        Ok(true)
    }
}

/// A call that would have had to wait has moved no bytes.
pub(super) fn without_waiting(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => Ok(0),
        other => other,
    }
}

/// As [`without_waiting`], but a read of no bytes means that the other end has closed.
pub(super) fn read_count(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        Ok(0) => Err(io::Error::new(ErrorKind::UnexpectedEof, "the other end closed it")),
        other => without_waiting(other),
    }
}
