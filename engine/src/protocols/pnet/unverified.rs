//! Everything that is inferred from a thesis and its listings, or assumed. None of it has met a real device.

/// Inferred from the text and the listings.
pub mod inferred {
    pub const LOAD: u8 = 2;
    pub const LONG_LOAD: u8 = 6;
    pub const LONG_STORE: u8 = 7;
    /// In a status whose instruction bits are not 0.
    pub const HISTORICAL_ERROR: u8 = 0x80;
    /// In the info length.
    pub const HAS_OFFSET: u8 = 0x40;

    /// The info of a request is a softwire number, perhaps an offset, and then a byte count or data.
    pub fn info(softwire: u16, offset: Option<u16>, rest: &[u8]) -> Vec<u8> {
        [softwire].into_iter().chain(offset).flat_map(u16::to_be_bytes).chain(rest.iter().copied()).collect()
    }

    pub fn split_info(info: &[u8], has_offset: bool) -> Option<(u16, Option<u16>, &[u8])> {
        let (softwire, rest) = info.split_first_chunk()?;
        let (offset, rest) = if has_offset {
            rest.split_first_chunk().map(|(offset, rest)| (Some(*offset), rest))?
        } else {
            (None, rest)
        };
        Some((u16::from_be_bytes(*softwire), offset.map(u16::from_be_bytes), rest))
    }

    pub fn normal_check(bytes: &[u8]) -> [u8; 2] {
        let (first, second) =
            bytes.iter().fold((0, 0_u8), |(first, second), byte| (first ^ byte, (second ^ byte).rotate_left(1)));
        [first, (second ^ first).rotate_left(1)]
    }
}

/// Assumed, where the source is silent.
pub mod assumed {
    /// The answer to a request with a wrong check.
    pub const ERROR_DETECT_FAILURE: u8 = 0x80;
    /// The answer to a request with a missing stop bit or a pause.
    pub const OVERRUN_OR_FRAMING: u8 = 0x88;
    /// A frame of this length is the masters' synchronisation, and no error.
    pub const SYNC_FRAME_BYTES: usize = 1;
    /// A master begins this long after it has got the token.
    pub const REQUEST_DELAY_BITS: i64 = 2;
    /// A value of 32 bits goes with its high word first, unless the setting says otherwise.
    pub const LOW_WORD_FIRST: &str = "false";
    /// The bit of a digital channel's value that its LED or switch has.
    pub const DIGITAL_BIT: u8 = 0x80;

    /// The answer to a LOAD from an empty buffer, and to a STORE into a full one: an actual data error.
    pub const BUFFER_REFUSAL: u8 = 0x27;

    /// A timer is a real number of seconds, which counts down and stays at 0.
    pub fn timer_after(seconds: f32, elapsed_seconds: f64) -> f32 {
        if seconds > 0.0 { (f64::from(seconds) - elapsed_seconds).max(0.0) as f32 } else { seconds }
    }

    /// TEST-AND-SET answers with the old value, and sets the bits that are 1 in its data.
    pub fn test_and_set(old: u8, data: u8) -> u8 {
        old | data
    }
}
