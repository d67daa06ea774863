//! CAN frames as adapters and logs give them, and as text in the form of `cansend`.

use super::{Chunks, Nanos, SECOND, Span};
use crate::text::quoted;
use crate::units::{hex, parse_hex};
use crate::{Problem, Result};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

const FD_LENGTHS: [usize; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum CanKind {
    #[default]
    Data,
    Remote,
    Fd {
        switches_rate: bool,
        is_error_passive: bool,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CanFrame {
    pub id: u32,
    pub is_extended: bool,
    pub kind: CanKind,
    pub dlc: u8,
    pub data: Vec<u8>,
}

impl CanFrame {
    /// Checks that the identifier and the data fit. `dlc` follows from the data unless it is given.
    pub fn new(id: u32, is_extended: bool, kind: CanKind, dlc: Option<u8>, data: Vec<u8>) -> Result<Self> {
        if id >= 1 << if is_extended { 29 } else { 11 } {
            return Err(Problem::new(
                format!("the identifier {id:X} is out of range"),
                "Use 000 to 7FF, or eight digits from 00000000 to 1FFFFFFF for an extended one.",
            ));
        }
        let fitting = FD_LENGTHS.iter().position(|&length| length == data.len()).map(|dlc| dlc as u8);
        let frame = Self { id, is_extended, kind, dlc: dlc.or(fitting).unwrap_or(0), data };
        if frame.dlc > 15 || frame.data.len() != frame.data_len() {
            return Err(Problem::new(
                format!(
                    "{} data bytes do not fit this frame{}",
                    frame.data.len(),
                    dlc.map_or(String::new(), |dlc| format!(" with DLC {dlc}"))
                ),
                "A classic frame has 0 to 8 bytes and a DLC up to 15. CAN FD also has 12, 16, 20, 24, 32, 48 or 64.",
            ));
        }
        Ok(frame)
    }

    /// The number of bytes that the DLC stands for.
    pub fn data_len(&self) -> usize {
        match self.kind {
            CanKind::Data => usize::from(self.dlc.min(8)),
            CanKind::Remote => 0,
            CanKind::Fd { .. } => FD_LENGTHS[usize::from(self.dlc & 15)],
        }
    }

    pub fn is_fd(&self) -> bool {
        matches!(self.kind, CanKind::Fd { .. })
    }

    /// Its bit rate switch as bit 0, and its error state indicator as bit 1.
    pub fn fd_flags(&self) -> u8 {
        match self.kind {
            CanKind::Fd { switches_rate, is_error_passive } => {
                u8::from(switches_rate) | u8::from(is_error_passive) << 1
            }
            CanKind::Data | CanKind::Remote => 0,
        }
    }

    pub fn id_text(&self) -> String {
        format!("{:0width$X}", self.id, width = if self.is_extended { 8 } else { 3 })
    }
}

impl CanKind {
    pub fn fd(flags: u8) -> Self {
        Self::Fd { switches_rate: flags & 1 != 0, is_error_passive: flags & 2 != 0 }
    }
}

impl FromStr for CanFrame {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || {
            Problem::new(
                format!("{} is not a CAN frame", quoted(text)),
                "Write ID#DATA in hex, such as 123#DEADBEEF; 2A5#R for a remote frame; 123##1DATA for CAN FD.",
            )
        };
        let digit = |text: &str| match u8::from_str_radix(text, 16) {
            Ok(value) if text.len() == 1 => Ok(value),
            _ => Err(malformed()),
        };
        let (id_text, rest) = text.trim().split_once('#').ok_or_else(malformed)?;
        if id_text.starts_with('+') {
            return Err(malformed());
        }
        let id = u32::from_str_radix(id_text, 16).map_err(|_| malformed())?;
        let (rest, long_dlc) = rest.split_once('_').map_or((rest, None), |(rest, dlc)| (rest, Some(dlc)));
        let long_dlc = long_dlc.map(digit).transpose()?;
        let bytes = |text: &str| if text.len() == 1 { Err(malformed()) } else { parse_hex(&text.replace('.', " ")) };
        let (kind, dlc, data) = if let Some(fd) = rest.strip_prefix('#') {
            let (flags, data) = fd.split_at_checked(1).ok_or_else(malformed)?;
            (CanKind::fd(digit(flags)?), None, bytes(data)?)
        } else if let Some(length) = rest.strip_prefix(['R', 'r']) {
            (
                CanKind::Remote,
                Some(long_dlc.map_or_else(|| if length.is_empty() { Ok(0) } else { digit(length) }, Ok)?),
                Vec::new(),
            )
        } else {
            (CanKind::Data, long_dlc, bytes(rest)?)
        };
        Self::new(id, id_text.len() > 3, kind, dlc, data)
    }
}

impl fmt::Display for CanFrame {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}#", self.id_text())?;
        match self.kind {
            CanKind::Fd { .. } => return write!(formatter, "#{}{}", self.fd_flags(), hex(&self.data)),
            CanKind::Remote if self.dlc == 0 => write!(formatter, "R"),
            CanKind::Remote => write!(formatter, "R{}", self.dlc.min(8)),
            CanKind::Data => write!(formatter, "{}", hex(&self.data)),
        }?;
        if self.dlc > 8 { write!(formatter, "_{:X}", self.dlc) } else { Ok(()) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CanRates {
    pub bitrate: u32,
    /// Of the data phase of CAN FD.
    pub data_bitrate: u32,
}

impl CanRates {
    pub const RANGE: std::ops::RangeInclusive<u32> = 1_000..=20_000_000;

    pub fn bit_ns(self) -> Nanos {
        SECOND / Nanos::from(self.bitrate)
    }
}

/// What an adapter or a log reports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CanMessage {
    pub span: Span,
    /// `None` is an error frame.
    pub frame: Option<CanFrame>,
}

/// Messages in order of time, none overlapping the next.
#[derive(Clone, Debug)]
pub struct CanMessages {
    pub rates: CanRates,
    pub list: Chunks<CanMessage>,
}

impl CanMessages {
    pub fn push(&mut self, message: CanMessage) {
        let start_ns = message.span.start_ns.max(self.list.last().map_or(0, |last| last.span.end_ns));
        self.list.push(CanMessage { span: Span::new(start_ns, start_ns + message.span.length_ns().max(1)), ..message });
    }

    /// The index of the first message that ends after `at_ns`.
    pub fn index_at(&self, at_ns: Nanos) -> usize {
        self.list.partition_point(|message| message.span.end_ns <= at_ns)
    }

    pub fn within(&self, span: Span) -> impl Iterator<Item = &CanMessage> {
        self.list.iter_from(self.index_at(span.start_ns)).take_while(move |message| message.span.start_ns < span.end_ns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_read_and_print_as_cansend_has_them() {
        for text in [
            "123#DEADBEEF",
            "000#",
            "00000042#FF00",
            "2A5#R",
            "123#R2",
            "123#0001020304050607_F",
            "042##1000102030405060708090A0B",
        ] {
            assert_eq!(text.to_lowercase().parse::<CanFrame>().unwrap().to_string(), text);
        }
        assert_eq!("7ff#11.22".parse::<CanFrame>().unwrap().data, [0x11, 0x22]);
    }

    #[test]
    fn what_does_not_fit_is_refused_with_the_range() {
        for (text, expected) in [
            ("800#", "000 to 7FF"),
            ("20000000#", "1FFFFFFF"),
            ("1#000102030405060708", "0 to 8"),
            ("1#000102030405060708090A0B", "0 to 8"),
            ("1##0000102030405060708", "12, 16"),
            ("1#5", "ID#DATA"),
            ("12", "ID#DATA"),
            ("1##ä", "ID#DATA"),
        ] {
            assert!(text.parse::<CanFrame>().unwrap_err().remedy.contains(expected), "{text}");
        }
    }
}
