//! What a source needs of its port: one that moves bytes, or one that moves CAN frames.

use super::readiness::Descriptor;
use crate::Problem;
use crate::capture::{CanFrame, CharErrors};
use crate::protocol::{Abilities, Pin};
use std::io::{self, ErrorKind};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AdapterNews {
    /// `None` stands for an error frame.
    Heard(Option<CanFrame>),
    /// It has accepted the frame that it was given last.
    Accepted,
    /// It has not, for this reason in whole sentences.
    Refused(&'static str),
    /// It has refused one of the frames that it does not confirm.
    RefusedEarlier,
    Notice(String),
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

/// A serial port, a pseudo-terminal or a socket. No call waits unless it says so. What it offers beyond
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

    /// What may spoil its traffic. Asked once, after opening.
    fn warnings(&mut self) -> Vec<Problem> {
        Vec::new()
    }

    /// Whether its driver counts errors, so that [`BytePort::take_lost`] is worth asking.
    fn counts_errors(&self) -> bool {
        false
    }

    /// What its driver has counted and no character has shown. `is_last` if no more characters will be read.
    fn take_lost(&mut self, _is_last: bool) -> Vec<String> {
        Vec::new()
    }

    /// How many of the written bytes the other end has not yet taken, where that can be asked.
    fn undelivered_count(&self) -> Option<usize> {
        None
    }

    /// How many more bytes it should be given now, if it would take more than it can account for.
    fn room(&self) -> Option<usize> {
        None
    }

    /// Tells the other end that nothing more comes. True if that end will close in turn, once it has read everything.
    fn end_writing(&mut self) -> bool {
        false
    }

    /// Its driver switches RTS for RS-485.
    fn switches_direction(&self) -> bool {
        false
    }

    /// False if its driver is known to report CTS as asserted, whatever the pin says.
    fn reads_cts(&self) -> bool {
        true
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

    /// Waits until the last stop bit has left, if the driver can tell. Called when that is due, so it is brief.
    fn drain(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A CAN adapter. No call waits.
pub trait FramePort: Send {
    fn name(&self) -> String;

    fn descriptor(&self) -> Descriptor;

    /// What may spoil its traffic. Asked once, after opening.
    fn warnings(&mut self) -> Vec<Problem> {
        Vec::new()
    }

    fn read(&mut self) -> io::Result<()>;

    /// False if it has no room. Otherwise its news will tell what became of the frame.
    fn write_frame(&mut self, frame: &CanFrame) -> io::Result<bool>;

    /// All that has happened since the last call, in order.
    fn take_news(&mut self) -> Vec<AdapterNews>;

    /// What is left to say when it is closed.
    fn last_notice(&mut self) -> Option<String> {
        None
    }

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
