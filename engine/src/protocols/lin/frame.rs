//! The arithmetic of a LIN frame: identifier parity, checksums, and how long it may take.

pub const SYNC: u8 = 0x55;
pub const MOST_DATA_BYTES: usize = 8;
/// The commander's diagnostic request. With a first byte of 0 it sends all nodes to sleep.
pub const DIAGNOSTIC_REQUEST: u8 = 0x3C;
pub const DIAGNOSTIC_RESPONSE: u8 = 0x3D;

/// What a commander sends, and what a responder takes for one.
pub const BREAK_BITS: usize = 13;
pub const LEAST_BREAK_BITS: i64 = 11;
/// The break, its delimiter, the sync byte and the identifier.
const HEADER_BITS: usize = 34;
/// So far may a responder's own clock be off before it has seen a sync byte.
pub const MOST_RATE_ERROR_PERCENT: i64 = 14;

/// The identifier with its two parity bits on top.
pub fn protected(id: u8) -> u8 {
    let parity = |mask: u8| (id & mask).count_ones() as u8 & 1;
    id & 0x3F | parity(0b01_0111) << 6 | (1 - parity(0b11_1010)) << 7
}

pub fn has_right_parity(pid: u8) -> bool {
    protected(pid) == pid
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checksum {
    /// Of the data alone, as in LIN 1.
    Classic,
    /// Of the protected identifier and the data.
    Enhanced,
}

impl Checksum {
    pub fn name(self) -> &'static str {
        if self == Self::Classic { "classic" } else { "enhanced" }
    }

    pub fn other(self) -> Self {
        if self == Self::Classic { Self::Enhanced } else { Self::Classic }
    }

    /// The inverted sum, in which each carry is added in again.
    pub fn of(self, pid: u8, data: &[u8]) -> u8 {
        let mut sum = if self == Self::Enhanced { pid } else { 0 };
        for &byte in data {
            let (low, has_carry) = sum.overflowing_add(byte);
            sum = low + u8::from(has_carry);
        }
        !sum
    }

    /// Those that are right for an identifier, the usual one first. `setting` is `None` for either.
    pub fn allowed(setting: Option<Self>, pid: u8) -> &'static [Self] {
        match (pid & 0x3F, setting) {
            (DIAGNOSTIC_REQUEST | DIAGNOSTIC_RESPONSE, _) | (_, Some(Self::Classic)) => &[Self::Classic],
            (_, Some(Self::Enhanced)) => &[Self::Enhanced],
            (_, None) => &[Self::Enhanced, Self::Classic],
        }
    }
}

/// The specification allows 40 % more than the bits themselves take.
pub fn longest_response_bits(data_count: usize) -> f64 {
    1.4 * (10 * (data_count + 1)) as f64
}

pub fn longest_frame_bits(data_count: usize) -> f64 {
    1.4 * HEADER_BITS as f64 + longest_response_bits(data_count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_have_the_parity_of_the_specifications_table() {
        let ids = [0x00, 0x01, 0x02, 0x03, 0x10, 0x23, 0x3C, 0x3D, 0x3F];
        assert_eq!(ids.map(protected), [0x80, 0xC1, 0x42, 0x03, 0x50, 0xA3, 0x3C, 0x7D, 0xBF]);
    }

    #[test]
    fn the_specifications_example_has_its_checksum() {
        assert_eq!(Checksum::Classic.of(0x80, &[0x4A, 0x55, 0x93, 0xE5]), 0xE6);
        assert_eq!(Checksum::Enhanced.of(0x4A, &[0x55, 0x93, 0xE5]), 0xE6);
        assert_eq!(Checksum::Classic.of(0x3C, &[0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF]), 0);
    }
}
