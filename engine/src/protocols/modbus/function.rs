//! The function codes: their names, the length of their frames, and which answer fits which request.

pub const BROADCAST: u8 = 0;
pub const EXCEPTION_FLAG: u8 = 0x80;
/// The one kind of function 43 that is known here.
pub const DEVICE_IDENTIFICATION: u8 = 14;

pub const MAX_READ_BITS: u16 = 2000;
pub const MAX_READ_REGISTERS: u16 = 125;
pub const MAX_WRITE_BITS: u16 = 1968;
pub const MAX_WRITE_REGISTERS: u16 = 123;
pub const MAX_WRITE_REGISTERS_WITH_READ: u16 = 121;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Request,
    /// Also an exception.
    Response,
}

pub fn name(function: u8) -> Option<&'static str> {
    Some(match function {
        1 => "read coils",
        2 => "read discrete inputs",
        3 => "read holding registers",
        4 => "read input registers",
        5 => "write single coil",
        6 => "write single register",
        7 => "read exception status",
        8 => "diagnostics",
        11 => "get event counter",
        12 => "get event log",
        15 => "write multiple coils",
        16 => "write multiple registers",
        17 => "report server ID",
        20 => "read file record",
        21 => "write file record",
        22 => "mask write register",
        23 => "read and write registers",
        24 => "read FIFO queue",
        43 => "read device identification",
        _ => return None,
    })
}

pub fn exception_name(code: u8) -> &'static str {
    match code {
        1 => "illegal function",
        2 => "illegal data address",
        3 => "illegal data value",
        4 => "server device failure",
        5 => "acknowledge",
        6 => "server device busy",
        7 => "negative acknowledge",
        8 => "memory parity error",
        10 => "gateway path unavailable",
        11 => "gateway target failed to respond",
        _ => "not a standard code",
    }
}

pub fn may_be_broadcast(function: u8) -> bool {
    matches!(function, 5 | 6 | 8 | 15 | 16 | 21 | 22) || name(function).is_none()
}

pub fn word_at(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes([*bytes.get(at)?, *bytes.get(at + 1)?]))
}

pub fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect()
}

pub fn word_bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// Each bit as 0 or 1, the lowest of the first byte first.
pub fn bits(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.iter().flat_map(|&byte| (0..8).map(move |bit| u16::from(byte >> bit & 1)))
}

pub fn bit_bytes(bits: &[u16]) -> Vec<u8> {
    bits.chunks(8).map(|eight| eight.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit != 0))).collect()
}

/// The length of a body, as far as its first bytes tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Exactly(usize),
    /// More bytes will tell.
    Untold,
    /// Only the silence after it will.
    Unknown,
}

/// Where a body has its one-byte count of the data that follows.
pub fn byte_count_place(function: u8, direction: Direction) -> Option<usize> {
    match (function, direction) {
        (20 | 21, _) | (1..=4 | 12 | 17 | 23, Direction::Response) => Some(2),
        (15 | 16, Direction::Request) => Some(6),
        (23, Direction::Request) => Some(10),
        _ => None,
    }
}

pub fn body_length(start: &[u8], direction: Direction) -> Length {
    use Direction::{Request, Response};
    let Some(&function) = start.get(1) else { return Length::Untold };
    let told = |length: Option<usize>| length.map_or(Length::Untold, Length::Exactly);
    if let Some(place) = byte_count_place(function, direction) {
        return told(start.get(place).map(|&count| place + 1 + usize::from(count)));
    }
    match (function, direction) {
        (0x81.., Response) | (7, Response) => Length::Exactly(3),
        (1..=6 | 8, _) | (11 | 15 | 16, Response) => Length::Exactly(6),
        (7 | 11 | 12 | 17, Request) => Length::Exactly(2),
        (22, _) => Length::Exactly(8),
        (24, Request) => Length::Exactly(4),
        (24, Response) => told(word_at(start, 2).map(|count| 4 + usize::from(count))),
        (43, _) if start.get(2).is_some_and(|&kind| kind != DEVICE_IDENTIFICATION) => Length::Unknown,
        (43, Request) => Length::Exactly(5),
        (43, Response) => {
            let next_object = |at: usize, _| Some(at + 2 + usize::from(*start.get(at + 1)?));
            told(start.get(7).and_then(|&count| (0..count).try_fold(8, next_object)))
        }
        _ => Length::Unknown,
    }
}

/// Whether a whole body is as long as its function and its byte count say.
pub fn has_right_length(body: &[u8], direction: Direction) -> bool {
    // The loopback test carries any number of words.
    let is_loopback = body.get(1..4) == Some(&[8, 0, 0]) && body.len().is_multiple_of(2);
    is_loopback
        || matches!(body_length(body, direction), Length::Unknown)
        || body_length(body, direction) == Length::Exactly(body.len())
}

/// The byte count that the answer to a read must have.
pub fn answer_byte_count(request: &[u8]) -> Option<usize> {
    let count = usize::from(word_at(request, 4)?);
    match request[1] {
        1 | 2 => Some(count.div_ceil(8)),
        3 | 4 | 23 => Some(2 * count),
        _ => None,
    }
}

/// The byte count that a request to write several values must have.
pub fn request_byte_count(request: &[u8]) -> Option<usize> {
    match request.get(1)? {
        15 => word_at(request, 4).map(|count| usize::from(count).div_ceil(8)),
        16 => word_at(request, 4).map(|count| 2 * usize::from(count)),
        23 => word_at(request, 8).map(|count| 2 * usize::from(count)),
        _ => None,
    }
}

/// The start of a frame has the unit and the function of this request.
pub fn is_addressed_like(request: &[u8], start: &[u8]) -> bool {
    matches!((request, start), ([unit, function, ..], [from, answered, ..]) if unit == from && *function == answered & !EXCEPTION_FLAG)
}

/// Why a whole body is no good answer to the request, if it is not.
pub fn objection(request: &[u8], answer: &[u8]) -> Option<Objection> {
    let repeats = |length: usize| answer.get(..length) == request.get(..length);
    match answer.get(1) {
        _ if !is_addressed_like(request, answer) => Some(Objection::Address),
        _ if !has_right_length(answer, Direction::Response) => Some(Objection::Length),
        Some(0x80..) => None,
        _ if answer_byte_count(request).is_some_and(|count| count + 3 != answer.len()) => Some(Objection::Length),
        Some(5 | 6 | 21 | 22) if answer != request => Some(Objection::Content),
        Some(15 | 16) if !repeats(6) => Some(Objection::Content),
        Some(8) if !repeats(4) => Some(Objection::Content),
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    /// Another unit or another function.
    Address,
    Length,
    /// It does not repeat what it must.
    Content,
}

/// The unit that has sent this answer. With the exceptions 10 and 11, a gateway says that it has reached none.
pub fn answering_unit(answer: &[u8]) -> Option<u8> {
    match *answer {
        [_, EXCEPTION_FLAG..=255, 10 | 11] | [] => None,
        [unit, ..] => Some(unit),
    }
}

/// The one addressed request that gets no answer: diagnostics 4, "force listen only mode".
pub fn is_order_to_listen(request: &[u8]) -> bool {
    request.get(1..4) == Some(&[8, 0, 4])
}
