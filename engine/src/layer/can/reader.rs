//! Reads a frame bit by bit. The decoder and the virtual nodes both use it, and the encoder asks it what comes next.

use crate::capture::{CanFrame, CanKind};
use crate::protocol::Tone;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Start,
    Id,
    /// RTR in a base frame, SRR in an extended one, RRS in CAN FD.
    FirstRemote,
    Extended,
    IdExtension,
    SecondRemote,
    Fd,
    Reserved,
    RateSwitch,
    ErrorState,
    Dlc,
    Data,
    StuffCount,
    Crc,
    CrcDelimiter,
    Ack,
    AckDelimiter,
    End,
}

impl Field {
    /// Its name, the name and the short name of its bits, and their tone.
    pub fn look(self) -> ([&'static str; 3], Tone) {
        match self {
            Self::Start => (["start of frame", "SOF", "S"], Tone::Framing),
            Self::Id => (["identifier", "ID", "I"], Tone::Data),
            Self::FirstRemote => (["RTR or SRR", "RTR", "R"], Tone::Framing),
            Self::Extended => (["IDE", "IDE", "X"], Tone::Framing),
            Self::IdExtension => (["identifier extension", "ID", "I"], Tone::Data),
            Self::SecondRemote => (["RTR", "RTR", "R"], Tone::Framing),
            Self::Fd => (["FDF", "FDF", "F"], Tone::Framing),
            Self::Reserved => (["reserved bit", "r0", "r"], Tone::Framing),
            Self::RateSwitch => (["BRS", "BRS", "B"], Tone::Framing),
            Self::ErrorState => (["ESI", "ESI", "E"], Tone::Framing),
            Self::Dlc => (["DLC", "DLC", "L"], Tone::Data),
            Self::Data => (["data", "data", "D"], Tone::Data),
            Self::StuffCount => (["stuff count", "SC", "N"], Tone::Check),
            Self::Crc => (["CRC", "CRC", "C"], Tone::Check),
            Self::CrcDelimiter => (["CRC delimiter", "DEL", "D"], Tone::Framing),
            Self::Ack => (["ACK slot", "ACK", "A"], Tone::Good),
            Self::AckDelimiter => (["ACK delimiter", "DEL", "D"], Tone::Framing),
            Self::End => (["end of frame", "EOF", "E"], Tone::Framing),
        }
    }

    pub fn is_arbitration(self) -> bool {
        matches!(self, Self::Id | Self::FirstRemote | Self::Extended | Self::IdExtension | Self::SecondRemote)
    }
}

/// What a bit on the wire is. A stuff bit has the place of the bit that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub field: Field,
    pub index: u16,
    pub is_stuff: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Violation {
    Stuff,
    Form,
}

/// The width, the polynomial and the first value of CRC-15, CRC-17 and CRC-21.
const CRCS: [(u32, u32, u32); 3] = [(15, 0x4599, 0), (17, 0x1_685B, 1 << 16), (21, 0x10_2899, 1 << 20)];

fn crc_step(crc: u32, high: bool, (width, polynomial, _): (u32, u32, u32)) -> u32 {
    let feedback = (crc >> (width - 1) & 1 == 1) != high;
    (crc << 1 ^ if feedback { polynomial } else { 0 }) & ((1 << width) - 1)
}

pub fn crc15(bits: impl Iterator<Item = bool>) -> u32 {
    bits.fold(0, |crc, high| crc_step(crc, high, CRCS[0]))
}

#[derive(Clone, Debug)]
pub struct Reader {
    /// As far as it has been read.
    pub frame: CanFrame,
    pub crc_read: u32,
    pub is_acknowledged: bool,
    pub is_done: bool,
    field: Field,
    index: u16,
    /// The bits of the present field or data byte so far.
    value: u32,
    last_high: bool,
    run: u8,
    stuff_count: u8,
    stuff_count_is_wrong: bool,
    /// Bits since the last fixed stuff bit of CAN FD.
    since_fixed_stuff: u8,
    /// CAN FD lets the CRC delimiter, or else the ACK, last two bits.
    has_used_slack: bool,
    crcs: [u32; 3],
}

impl Default for Reader {
    fn default() -> Self {
        Self {
            frame: CanFrame::default(),
            crc_read: 0,
            is_acknowledged: false,
            is_done: false,
            field: Field::Start,
            index: 0,
            value: 0,
            last_high: true,
            run: 0,
            stuff_count: 0,
            stuff_count_is_wrong: false,
            since_fixed_stuff: 4,
            has_used_slack: false,
            crcs: CRCS.map(|(_, _, first)| first),
        }
    }
}

impl Reader {
    fn has_fixed_stuffing(&self) -> bool {
        self.frame.is_fd() && matches!(self.field, Field::StuffCount | Field::Crc)
    }

    pub fn next(&self) -> Slot {
        let is_stuff = match self.field {
            _ if self.has_fixed_stuffing() => self.since_fixed_stuff == 4,
            Field::CrcDelimiter => self.run == 5 && !self.frame.is_fd(),
            Field::Ack | Field::AckDelimiter | Field::End => false,
            _ => self.run == 5,
        };
        Slot { field: self.field, index: self.index, is_stuff }
    }

    /// Whether the field has been read to its end.
    pub fn has_passed(&self, field: Field) -> bool {
        self.field as u8 > field as u8
    }

    /// The next bit runs at the data bit rate.
    pub fn is_fast(&self) -> bool {
        self.frame.fd_flags() & 1 == 1 && !self.has_passed(Field::CrcDelimiter)
    }

    fn crc_index(&self) -> usize {
        if self.frame.is_fd() { 1 + usize::from(self.frame.data_len() > 16) } else { 0 }
    }

    pub fn crc_computed(&self) -> u32 {
        self.crcs[self.crc_index()]
    }

    pub fn has_crc_error(&self) -> bool {
        self.has_passed(Field::Crc) && (self.crc_read != self.crc_computed() || self.stuff_count_is_wrong)
    }

    /// The number of stuff bits modulo 8 as a Gray code, with even parity.
    fn stuff_count_code(&self) -> u32 {
        let gray = u32::from((self.stuff_count % 8) ^ ((self.stuff_count % 8) >> 1));
        (gray << 1) | (gray.count_ones() % 2)
    }

    fn width(&self) -> u16 {
        match self.field {
            Field::Id => 11,
            Field::IdExtension => 18,
            Field::Dlc | Field::StuffCount => 4,
            Field::Data => 8 * self.frame.data_len() as u16,
            Field::Crc => CRCS[self.crc_index()].0 as u16,
            Field::End => 7,
            _ => 1,
        }
    }

    /// The level that the sender of `frame` puts out next.
    pub fn level_to_send(&self, frame: &CanFrame) -> bool {
        let bit_of = |value: u32| value >> (self.width() - 1 - self.index) & 1 == 1;
        match self.field {
            _ if self.next().is_stuff => !self.last_high,
            Field::Start | Field::Reserved => false,
            Field::Id => bit_of(frame.id >> if frame.is_extended { 18 } else { 0 }),
            Field::FirstRemote if frame.is_extended => true,
            Field::FirstRemote | Field::SecondRemote => frame.kind == CanKind::Remote,
            Field::Extended => frame.is_extended,
            Field::IdExtension => bit_of(frame.id),
            Field::Fd => frame.is_fd(),
            Field::RateSwitch => frame.fd_flags() & 1 != 0,
            Field::ErrorState => frame.fd_flags() & 2 != 0,
            Field::Dlc => bit_of(frame.dlc.into()),
            Field::Data => frame.data[usize::from(self.index / 8)] >> (7 - self.index % 8) & 1 == 1,
            Field::StuffCount => bit_of(self.stuff_count_code()),
            Field::Crc => bit_of(self.crc_computed()),
            Field::CrcDelimiter | Field::Ack | Field::AckDelimiter | Field::End => true,
        }
    }

    pub fn push(&mut self, high: bool) -> Result<(), Violation> {
        let (is_stuff, is_fixed) = (self.next().is_stuff, self.has_fixed_stuffing());
        let repeats = high == std::mem::replace(&mut self.last_high, high);
        self.run = if repeats { self.run.saturating_add(1) } else { 1 };
        // CRC-15 covers no stuff bits. Those of CAN FD cover all but the fixed ones.
        if !(self.has_passed(Field::StuffCount) || (is_stuff && is_fixed)) {
            if !is_stuff {
                self.crcs[0] = crc_step(self.crcs[0], high, CRCS[0]);
            }
            if self.frame.is_fd() || !self.has_passed(Field::Fd) {
                for kind in [1, 2] {
                    self.crcs[kind] = crc_step(self.crcs[kind], high, CRCS[kind]);
                }
            }
        }
        if is_fixed {
            self.since_fixed_stuff = if is_stuff { 0 } else { self.since_fixed_stuff + 1 };
        }
        if is_stuff {
            self.stuff_count = self.stuff_count.wrapping_add(u8::from(!is_fixed));
            return if repeats { Err(if is_fixed { Violation::Form } else { Violation::Stuff }) } else { Ok(()) };
        }
        let is_slack = matches!(
            (self.field, high, self.is_acknowledged),
            (Field::Ack, true, _) | (Field::AckDelimiter, false, true)
        );
        if is_slack && self.frame.is_fd() && !std::mem::replace(&mut self.has_used_slack, true) {
            return Ok(());
        }
        // A receiver does not judge the last bit of the end of frame.
        if !high
            && (matches!(self.field, Field::CrcDelimiter | Field::AckDelimiter)
                || (self.field == Field::End && self.index < 6))
        {
            return Err(Violation::Form);
        }
        self.value = self.value << 1 | u32::from(high);
        self.index += 1;
        if self.field == Field::Data && self.index.is_multiple_of(8) {
            self.frame.data.push(self.value as u8);
        }
        if self.index == self.width() {
            self.field = self.end_field(high);
            (self.index, self.value) = (0, 0);
        }
        Ok(())
    }

    /// Stores the field that is complete, and gives the next.
    fn end_field(&mut self, high: bool) -> Field {
        let frame = &mut self.frame;
        let after_data = if frame.is_fd() { Field::StuffCount } else { Field::Crc };
        match self.field {
            Field::Id | Field::IdExtension => frame.id = frame.id << 18 | self.value,
            Field::FirstRemote | Field::SecondRemote => frame.kind = if high { CanKind::Remote } else { CanKind::Data },
            Field::Extended => frame.is_extended = high,
            Field::Fd if high => frame.kind = CanKind::fd(0),
            Field::RateSwitch => frame.kind = CanKind::fd(high.into()),
            Field::ErrorState => frame.kind = CanKind::fd(frame.fd_flags() | u8::from(high) << 1),
            Field::Dlc => frame.dlc = self.value as u8,
            Field::StuffCount => self.stuff_count_is_wrong = self.value != self.stuff_count_code(),
            Field::Crc => self.crc_read = self.value,
            Field::Ack => self.is_acknowledged = !high,
            Field::End => self.is_done = true,
            _ => {}
        }
        let frame = &self.frame;
        match self.field {
            Field::Start => Field::Id,
            Field::Id => Field::FirstRemote,
            Field::FirstRemote => Field::Extended,
            Field::Extended if frame.is_extended => Field::IdExtension,
            Field::IdExtension => Field::SecondRemote,
            Field::Extended | Field::SecondRemote => Field::Fd,
            Field::Fd if frame.is_extended || frame.is_fd() => Field::Reserved,
            Field::Reserved if frame.is_fd() => Field::RateSwitch,
            Field::RateSwitch => Field::ErrorState,
            Field::Fd | Field::Reserved | Field::ErrorState => Field::Dlc,
            Field::Dlc if frame.data_len() > 0 => Field::Data,
            Field::Dlc | Field::Data => after_data,
            Field::StuffCount => Field::Crc,
            Field::Crc => Field::CrcDelimiter,
            Field::CrcDelimiter => Field::Ack,
            Field::Ack => Field::AckDelimiter,
            Field::AckDelimiter | Field::End => Field::End,
        }
    }
}
