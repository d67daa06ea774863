//! A frame: address field, control or status, info length, info and check.

use super::unverified::{assumed, inferred};
use std::ops::Range;

pub const BROADCAST: u8 = 126;
pub const MAX_DATA_BYTES: usize = 54;
const MAX_ADDRESS_BYTES: usize = 24;
const SOURCE: u8 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    Normal,
    Reduced,
    ReducedTwice,
}

impl Check {
    /// The least that a frame of this kind has.
    pub fn byte_count(self) -> usize {
        if self == Self::Normal { 2 } else { 1 }
    }

    pub fn of(self, body: &[u8]) -> Vec<u8> {
        let reduced = || body.iter().fold(0_u8, |sum, byte| sum.wrapping_sub(*byte));
        match self {
            Self::Normal => inferred::normal_check(body).to_vec(),
            Self::Reduced => vec![reduced()],
            Self::ReducedTwice => vec![reduced(); 2],
        }
    }

    pub fn append_to(self, body: &[u8]) -> Vec<u8> {
        [body, &self.of(body)].concat()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Store,
    Load,
    And,
    Or,
    TestAndSet,
    LongLoad,
    LongStore,
}

impl Instruction {
    pub const ALL: [Self; 7] =
        [Self::Load, Self::Store, Self::And, Self::Or, Self::TestAndSet, Self::LongLoad, Self::LongStore];

    pub fn code(self) -> u8 {
        [1, inferred::LOAD, 3, 4, 5, inferred::LONG_LOAD, inferred::LONG_STORE][self as usize]
    }

    pub fn keyword(self) -> &'static str {
        ["store", "load", "and", "or", "test-and-set", "long-load", "long-store"][self as usize]
    }

    pub fn of(control: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|instruction| instruction.code() == control & 7)
    }

    /// It has a byte count in place of data.
    pub fn loads(self) -> bool {
        matches!(self, Self::Load | Self::LongLoad)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub u8);

impl Status {
    pub const BUSY: Self = Self(0x17);
    pub const WAIT: Self = Self(0x47);
    pub const DATA_FORMAT: Self = Self(0x28);
    pub const SOFTWIRE_NUMBER: Self = Self(0x30);
    pub const NODE_ADDRESS: Self = Self(0x38);
    pub const WRITE_PROTECTION: Self = Self(0x40);
    pub const INSTRUCTION: Self = Self(0x50);
    pub const ERROR_DETECT: Self = Self(assumed::ERROR_DETECT_FAILURE);
    pub const FRAMING: Self = Self(assumed::OVERRUN_OR_FRAMING);

    /// A historical error does not spoil the present answer.
    pub fn is_good(self) -> bool {
        self.0 & 7 != 0 && self.0 & 0x78 == 0
    }

    pub fn asks_to_repeat(self) -> bool {
        self.0 & 7 != 0 && matches!(self.0 & 0x78, 0x10 | 0x40)
    }

    pub fn text(self) -> String {
        let has_instruction = self.0 & 7 != 0;
        let name = match (self, self.0 & 0x78) {
            (Self::DATA_FORMAT, _) => "data format error",
            (Self::SOFTWIRE_NUMBER, _) => "softwire number error",
            (Self::NODE_ADDRESS, _) => "node address error",
            (Self::WRITE_PROTECTION, _) => "write protection",
            (Self::INSTRUCTION, _) => "instruction error",
            (Self::ERROR_DETECT, _) => "error detect failure",
            (Self::FRAMING, _) => "overrun or framing error",
            (_, 0) if has_instruction => "ok",
            (_, 0x10) if has_instruction => "busy",
            (_, 0x20) if has_instruction => "actual data error",
            (_, 0x40) if has_instruction => "wait",
            _ => return format!("status {:02X}", self.0),
        };
        let is_historical = has_instruction && self.0 & inferred::HISTORICAL_ERROR != 0;
        format!("{name}{}", if is_historical { ", historical error" } else { "" })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddressType {
    Simple,
    Extended,
    Complex,
    Response,
}

impl AddressType {
    pub fn name(self) -> &'static str {
        ["simple", "extended", "complex", "response"][self as usize]
    }
}

/// What the first bytes tell of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// They can begin no frame.
    Invalid,
    Unknown,
    Known(Shape),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub address_type: AddressType,
    pub address_len: usize,
    /// Up to the check.
    pub body_len: usize,
}

impl Extent {
    pub fn of(bytes: &[u8]) -> Self {
        let is_source = |place: usize| bytes.get(place).map(|byte| byte & SOURCE != 0);
        let (address_type, address_len) = match [0, 1, 2, 3].map(is_source) {
            [Some(false), Some(true), ..] => (AddressType::Simple, 2),
            [Some(true), Some(false), ..] => (AddressType::Response, 2),
            [Some(false), Some(false), Some(true), Some(true)] => (AddressType::Extended, 4),
            [Some(false), Some(false), Some(false), _] => (AddressType::Complex, 3 + usize::from(bytes[2])),
            [Some(true), Some(true), ..] | [.., Some(false)] => return Self::Invalid,
            _ => return Self::Unknown,
        };
        match bytes.get(address_len + 1) {
            _ if address_len > MAX_ADDRESS_BYTES => Self::Invalid,
            Some(length) => {
                Self::Known(Shape { address_type, address_len, body_len: address_len + 2 + usize::from(length & 0x3F) })
            }
            None => Self::Unknown,
        }
    }
}

/// The bytes of a frame whose body is all there. Its check may be wrong or missing.
#[derive(Clone, Copy, Debug)]
pub struct FrameView<'a> {
    pub bytes: &'a [u8],
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug)]
pub struct Access<'a> {
    pub instruction: Instruction,
    pub softwire: u16,
    pub offset: Option<u16>,
    /// The byte count, or the data.
    pub rest: &'a [u8],
}

impl<'a> FrameView<'a> {
    pub fn of(bytes: &'a [u8]) -> Option<Self> {
        let Extent::Known(shape) = Extent::of(bytes) else { return None };
        (bytes.len() >= shape.body_len).then_some(Self { bytes, shape })
    }

    pub fn is_response(self) -> bool {
        self.shape.address_type == AddressType::Response
    }

    pub fn destination(self) -> u8 {
        self.bytes[0] & !SOURCE
    }

    /// The sender on this bus.
    pub fn source(self) -> Option<u8> {
        let mut others = self.bytes[1..self.shape.address_len].iter();
        others.find(|&byte| self.is_response() || byte & SOURCE != 0).map(|byte| byte & !SOURCE)
    }

    pub fn control(self) -> u8 {
        self.bytes[self.shape.address_len]
    }

    pub fn body(self) -> &'a [u8] {
        &self.bytes[..self.shape.body_len]
    }

    pub fn info(self) -> &'a [u8] {
        &self.body()[self.shape.address_len + 2..]
    }

    /// The kind of its check, if that is right. The number of bytes after the body tells which it can be.
    pub fn right_check(self) -> Option<Check> {
        let tail = &self.bytes[self.shape.body_len..];
        [Check::Normal, Check::Reduced, Check::ReducedTwice].into_iter().find(|check| check.of(self.body()) == tail)
    }

    /// The kind that its sender has meant, also if the check is wrong. `usual` is that of the bus.
    pub fn check(self, usual: Check) -> Check {
        self.right_check().unwrap_or(if self.bytes.len() == self.shape.body_len + 1 {
            Check::Reduced
        } else if usual == Check::Normal {
            Check::Normal
        } else {
            Check::ReducedTwice
        })
    }

    pub fn access(self) -> Option<Access<'a>> {
        let has_offset = self.bytes[self.shape.address_len + 1] & inferred::HAS_OFFSET != 0;
        if self.is_response() {
            return None;
        }
        let (softwire, offset, rest) = inferred::split_info(self.info(), has_offset)?;
        Some(Access { instruction: Instruction::of(self.control())?, softwire, offset, rest })
    }

    pub fn answers(self, request: FrameView<'_>) -> bool {
        self.is_response()
            && Some(self.destination()) == request.source()
            && self.source() == Some(request.destination())
    }

    /// Each field with its name.
    pub fn parts(self) -> Vec<(&'static str, Range<usize>)> {
        let mut lengths =
            vec![("to", 1), (if self.shape.address_len == 2 { "from" } else { "route" }, self.shape.address_len - 1)];
        lengths.extend([(if self.is_response() { "status" } else { "control" }, 1), ("length", 1)]);
        match self.access() {
            Some(access) => lengths.extend([
                ("softwire", 2),
                ("offset", access.offset.map_or(0, |_| 2)),
                (if access.instruction.loads() { "count" } else { "data" }, access.rest.len()),
            ]),
            None => lengths.push(("data", self.info().len())),
        }
        lengths.push(("check", self.bytes.len() - self.shape.body_len));
        let mut start = 0;
        let ranges = lengths.into_iter().map(|(name, length)| {
            start += length;
            (name, start - length..start)
        });
        ranges.filter(|(_, range)| !range.is_empty()).collect()
    }
}

pub fn request_body(node: u8, master: u8, Access { instruction, softwire, offset, rest }: Access<'_>) -> Vec<u8> {
    let info = inferred::info(softwire, offset, rest);
    let length = info.len() as u8 | offset.map_or(0, |_| inferred::HAS_OFFSET);
    [&[node, SOURCE | master, instruction.code(), length][..], &info].concat()
}

pub fn response_body(master: u8, node: u8, status: Status, data: &[u8]) -> Vec<u8> {
    [&[SOURCE | master, node, status.0, data.len() as u8][..], data].concat()
}
