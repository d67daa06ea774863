//! What is kept of a header and its response, and what is wrong with them.

use super::errors::{CHECKSUM, LATE, LENGTH, NO_HEADER, NO_ID, NO_RESPONSE, PARITY, RATE, SHORT_BREAK, SYNC};
use super::frame::{self, Checksum, DIAGNOSTIC_REQUEST, LEAST_BREAK_BITS, MOST_DATA_BYTES, MOST_RATE_ERROR_PERCENT};
use crate::capture::{Nanos, SECOND, Span};
use crate::layer::chars::FRAMING;
use crate::protocol::{ErrorSet, TRUNCATED};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Frame,
    /// Bytes that no break came before.
    Stray,
    /// One pulse, with silence around it.
    WakeUp,
}

#[derive(Clone, Debug)]
pub struct Record {
    pub kind: Kind,
    pub span: Span,
    /// Of a frame: the sync byte, the protected identifier, and the response with its checksum.
    pub bytes: Vec<u8>,
    /// The index of the first that has no stop bit.
    pub unframed: Option<usize>,
    /// These three are `None` unless edges were measured.
    pub break_ns: Option<Nanos>,
    pub baud: Option<u32>,
    /// From the end of the header to the start of the response and to its end.
    pub response_times_ns: Option<[Nanos; 2]>,
    /// The start or the end of the capture has cut it.
    pub is_cut: bool,
    /// Our own commander has sent the response.
    pub is_commanders: bool,
}

impl Record {
    pub fn new(kind: Kind, span: Span) -> Self {
        Self {
            kind,
            span,
            bytes: Vec::new(),
            unframed: None,
            break_ns: None,
            baud: None,
            response_times_ns: None,
            is_cut: false,
            is_commanders: false,
        }
    }

    /// After a wrong sync byte, nothing can be told.
    pub fn pid(&self) -> Option<u8> {
        match self.bytes[..] {
            [frame::SYNC, pid, ..] if self.kind == Kind::Frame => Some(pid),
            _ => None,
        }
    }

    /// The data and the checksum. A lone byte is taken for data, and so is the last before the capture ends.
    pub fn response(&self) -> (&[u8], Option<u8>) {
        match self.bytes.get(2..).filter(|_| self.pid().is_some()).unwrap_or_default() {
            [data @ .., checksum] if !data.is_empty() && !self.is_cut => (data, Some(*checksum)),
            few => (few, None),
        }
    }

    /// The kind of checksum that holds, of those that the setting allows.
    pub fn checksum_kind(&self, setting: Option<Checksum>) -> Option<Checksum> {
        let (pid, (data, checksum)) = (self.pid()?, self.response());
        Checksum::allowed(setting, pid).iter().copied().find(|kind| Some(kind.of(pid, data)) == checksum)
    }

    pub fn is_sleep_command(&self) -> bool {
        self.pid() == Some(DIAGNOSTIC_REQUEST) && self.response().0.first() == Some(&0)
    }

    pub fn bit_ns(&self, set_baud: u32) -> f64 {
        SECOND as f64 / f64::from(self.baud.unwrap_or(set_baud))
    }

    pub fn break_bits(&self, set_baud: u32) -> Option<f64> {
        Some(self.break_ns? as f64 / self.bit_ns(set_baud))
    }

    /// A slow response is no fault while a quick header makes up for it.
    fn is_late(&self, set_baud: u32) -> bool {
        let (bit_ns, count) = (self.bit_ns(set_baud), self.response().0.len());
        self.response_times_ns.is_some_and(|[_, end_ns]| end_ns as f64 > frame::longest_response_bits(count) * bit_ns)
            && self.span.length_ns() as f64 > frame::longest_frame_bits(count) * bit_ns
    }

    /// Those for which a responder does not answer.
    pub fn header_errors(&self, set_baud: u32) -> ErrorSet {
        let mut errors = ErrorSet::default();
        let off_percent = self.baud.map_or(0, |baud| 100 * i64::from(baud.abs_diff(set_baud)) / i64::from(set_baud));
        errors.add_if(
            self.break_bits(set_baud).is_some_and(|bits| bits < LEAST_BREAK_BITS as f64 - 0.1)
                && !(self.is_cut && self.bytes.is_empty()),
            &SHORT_BREAK,
        );
        errors.add_if(off_percent > MOST_RATE_ERROR_PERCENT, &RATE);
        errors.add_if(self.bytes.first().map_or(!self.is_cut, |&sync| sync != frame::SYNC), &SYNC);
        errors.add_if(self.bytes == [frame::SYNC] && !self.is_cut, &NO_ID);
        errors.add_if(self.pid().is_some_and(|pid| !frame::has_right_parity(pid)), &PARITY);
        errors.add_if(self.unframed.is_some_and(|index| index < 2) && !errors.contains(&SYNC), &FRAMING);
        errors
    }

    pub fn errors(&self, set_baud: u32, checksum: Option<Checksum>) -> ErrorSet {
        let mut errors = match self.kind {
            Kind::WakeUp => return ErrorSet::default(),
            Kind::Stray => return ErrorSet::of(if self.is_cut { &TRUNCATED } else { &NO_HEADER }),
            Kind::Frame => self.header_errors(set_baud),
        };
        let (data, is_good_header) = (self.response().0, errors.is_empty());
        errors.add_if(self.unframed.is_some() && self.pid().is_some(), &FRAMING);
        if self.is_cut {
            errors.add(&TRUNCATED);
        } else if data.is_empty() {
            errors.add_if(is_good_header, &NO_RESPONSE);
        } else if data.len() > MOST_DATA_BYTES {
            errors.add(&LENGTH);
        } else {
            errors.add_if(self.checksum_kind(checksum).is_none(), &CHECKSUM);
            errors.add_if(self.is_late(set_baud), &LATE);
        }
        errors
    }
}
