//! Breaks and bytes into frames, for the decoder and the nodes alike.
//!
//! No frame tells its length. It ends with the next break or with silence, and its last byte is then its checksum.

use super::frame::{self, Checksum, MOST_DATA_BYTES, SYNC};
use super::record::{Kind, Record};
use super::settings::Settings;
use super::symbols::Symbol;
use crate::capture::{Char, CharErrors, MICROSECOND, MILLISECOND, Nanos, SECOND, Span};
use std::ops::RangeInclusive;

/// A pulse of such a length wakes the nodes.
const WAKE_UP_NS: RangeInclusive<Nanos> = 150 * MICROSECOND..=5 * MILLISECOND;
/// After so much silence they fall asleep by themselves.
const SLEEP_AFTER_NS: Nanos = 4 * SECOND;
/// A USB adapter may hold bytes back for 16 ms.
const PORT_DELAY_NS: Nanos = 20 * MILLISECOND;
const MOST_BYTES: usize = 64;

#[derive(Clone, Debug)]
pub struct Assembler {
    baud: u32,
    checksum: Option<Checksum>,
    timeout_ns: Nanos,
    is_measured: bool,
    /// This source tells breaks, so a plain 00 in a response is none.
    tells_breaks: bool,
    open: Option<Record>,
    /// One for each byte of the open record.
    spans: Vec<Span>,
    /// The end of the last record, and whether the nodes may sleep after it.
    last: Option<(Nanos, bool)>,
}

impl Assembler {
    pub fn new(settings: &Settings, is_measured: bool) -> Self {
        Self {
            baud: settings.link.timing.baud,
            checksum: settings.checksum,
            timeout_ns: settings.timeout_ns,
            is_measured,
            tells_breaks: is_measured,
            open: None,
            spans: Vec::new(),
            last: None,
        }
    }

    pub fn open(&self) -> Option<&Record> {
        self.open.as_ref()
    }

    fn bits_ns(&self, record: &Record, bits: f64) -> Nanos {
        (bits * record.bit_ns(self.baud)) as Nanos
    }

    fn latest_end_ns(&self, record: &Record) -> Nanos {
        record.span.start_ns + self.bits_ns(record, frame::longest_frame_bits(MOST_DATA_BYTES))
    }

    /// The open record is over if no symbol begins until then.
    pub fn deadline_ns(&self) -> Option<Nanos> {
        let open = self.open.as_ref()?;
        let end_ns = open.span.end_ns;
        let patient_ns = end_ns + self.timeout_ns;
        Some(match open.checksum_kind(self.checksum) {
            None => patient_ns,
            Some(_) if open.response().0.len() == MOST_DATA_BYTES => {
                end_ns - self.bits_ns(open, 1.0).min(open.span.length_ns() / 20)
            }
            Some(_) if self.is_measured => {
                self.latest_end_ns(open).max(end_ns + self.bits_ns(open, 14.0)).min(patient_ns)
            }
            Some(_) => (end_ns + PORT_DELAY_NS + self.bits_ns(open, 14.0)).min(patient_ns),
        })
    }

    fn is_wake_up(&self, record: &Record) -> bool {
        let may_sleep =
            self.last.is_some_and(|(end_ns, sleeps)| sleeps || record.span.start_ns - end_ns > SLEEP_AFTER_NS)
                || (self.last.is_none() && record.span.start_ns > SLEEP_AFTER_NS);
        match (record.kind, &record.bytes[..]) {
            // It has the length of a break, which it is taken for while the nodes are awake.
            (Kind::Frame, []) => may_sleep && record.break_ns.is_none_or(|low_ns| WAKE_UP_NS.contains(&low_ns)),
            (Kind::Stray, &[byte]) if byte.leading_ones() + byte.trailing_zeros() == 8 => {
                WAKE_UP_NS.contains(&self.bits_ns(record, f64::from(1 + byte.trailing_zeros())))
            }
            _ => false,
        }
    }

    pub fn close(&mut self) -> Option<Record> {
        let mut record = self.open.take()?;
        if self.is_wake_up(&record) {
            record.kind = Kind::WakeUp;
        }
        // The capture may have begun in the middle of a frame.
        let is_early = self.last.is_none() && record.span.start_ns < self.bits_ns(&record, 18.0);
        record.is_cut |= record.kind == Kind::Stray && is_early;
        if let [_, header, first, ..] = self.spans[..]
            && self.is_measured
        {
            record.response_times_ns =
                Some([first.start_ns, record.span.end_ns].map(|at_ns| (at_ns - header.end_ns).max(0)));
        }
        self.spans.clear();
        self.last = Some((record.span.end_ns, record.is_sleep_command() || record.kind == Kind::WakeUp));
        Some(record)
    }

    /// The capture ends at that moment, perhaps in a byte that `has_begun`.
    pub fn close_at_end(&mut self, end_ns: Nanos, has_begun: bool) -> Option<Record> {
        let open = self.open.as_ref()?;
        let may_go_on = open.kind == Kind::Frame && end_ns < self.latest_end_ns(open);
        let is_cut = has_begun || (may_go_on && open.checksum_kind(self.checksum).is_none());
        self.open.as_mut()?.is_cut = is_cut;
        self.close()
    }

    /// Where a header begins among the last bytes, whose break is only a 00: too short a one, or all that a port tells.
    fn hidden_header(&self) -> Option<usize> {
        let open = self.open.as_ref()?;
        let holds =
            |bytes: &[u8]| Record { bytes: bytes.to_vec(), ..open.clone() }.checksum_kind(self.checksum).is_some();
        match open.bytes[..] {
            [ref before @ .., 0, SYNC] if open.kind == Kind::Stray => Some(before.len()),
            // Data may hold 00 55 too, but not after a pause.
            [ref before @ .., 0, SYNC] if self.is_measured && holds(before) => {
                let pause_ns = self.spans[before.len()].start_ns - self.spans[before.len() - 1].end_ns;
                (pause_ns >= self.bits_ns(open, 10.0)).then_some(before.len())
            }
            [ref before @ .., 0, SYNC, pid]
                if !self.tells_breaks && frame::has_right_parity(pid) && !holds(&open.bytes) =>
            {
                Some(before.len())
            }
            _ => None,
        }
    }

    fn split_at(&mut self, index: usize) -> Option<Record> {
        let (spans, before) = (self.spans.split_off(index), self.open.as_mut()?);
        let mut next = Record::new(Kind::Frame, Span::new(spans[0].start_ns, before.span.end_ns));
        next.bytes = before.bytes.split_off(index).split_off(1);
        next.break_ns = self.is_measured.then(|| spans[0].length_ns() * 9 / 10);
        before.unframed = before.unframed.filter(|&unframed| unframed < index);
        before.span.end_ns = self.spans.last().map_or(spans[0].start_ns, |last| last.end_ns.min(spans[0].start_ns));
        let closed = if before.kind == Kind::Stray && index == 0 { None } else { self.close() };
        (self.open, self.spans) = (Some(next), spans[1..].to_vec());
        closed
    }

    /// Gives the record that this symbol ends, if it ends one.
    pub fn push(&mut self, symbol: Symbol) -> Option<Record> {
        let span = symbol.span();
        let is_over = self.deadline_ns().is_some_and(|deadline_ns| span.start_ns > deadline_ns);
        let ends = is_over || self.spans.len() == MOST_BYTES || matches!(symbol, Symbol::Break(_));
        if let Some(open) = self.open.as_mut().filter(|_| ends) {
            open.span.end_ns = open.span.end_ns.min(span.start_ns);
        }
        let closed = if ends { self.close() } else { None };
        let (character, baud) = match symbol {
            Symbol::Break(_) => {
                let break_ns = self.is_measured.then_some(span.length_ns());
                (self.open, self.tells_breaks) = (Some(Record { break_ns, ..Record::new(Kind::Frame, span) }), true);
                return closed;
            }
            Symbol::Sync(_, baud) => (Char::new(span, SYNC.into(), CharErrors::default()), Some(baud)),
            Symbol::Byte(character) => (character, None),
        };
        let open = self.open.get_or_insert_with(|| Record::new(Kind::Stray, span));
        open.unframed = open.unframed.or(character.errors.any().then_some(open.bytes.len()));
        (open.baud, open.span.end_ns) = (open.baud.or(baud), span.end_ns);
        open.bytes.push(character.value as u8);
        self.spans.push(span);
        closed.or_else(|| self.split_at(self.hidden_header()?))
    }
}
