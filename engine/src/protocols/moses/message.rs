//! What a partner can be told to send: bytes, or the 16-bit test frame.

use super::faults::FLIP;
use super::frame::{self, Levels};
use crate::layer::chars::raw_bytes;
use crate::protocol::{Bit, BitGroup, BitNumber, Edits, Fault, Layout, Tone};
use crate::text::quoted;
use crate::units::parse_hex;
use crate::{Problem, Result};

pub const SEND_FIFO_BYTES: usize = 1000;

/// A frame with one idle period before it and one after.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TestFrame(pub [bool; Self::PERIODS]);

impl TestFrame {
    pub const PERIODS: usize = frame::PERIODS + 2;

    fn of(value: u8) -> Self {
        let levels = Levels::of(value);
        Self(std::array::from_fn(|slot| Self::period_of(slot).is_none_or(|period| levels.is_high(period))))
    }

    /// `None` for the two idle slots.
    pub fn period_of(slot: usize) -> Option<usize> {
        slot.checked_sub(1).filter(|&period| period < frame::PERIODS)
    }

    pub fn levels(self) -> Levels {
        let mut levels = Levels::default();
        for period in 0..frame::PERIODS {
            levels.set(period, self.0[period + 1]);
        }
        levels
    }

    /// The level differs from that in a good test frame with the same data bits.
    pub fn is_wrong(self, slot: usize) -> bool {
        self.0[slot] != Self::of(self.levels().value()).0[slot]
    }

    pub fn look(slot: usize) -> (&'static str, Tone) {
        Self::period_of(slot).map(frame::look).map_or(("idle", Tone::Framing), |([name, _], tone)| (name, tone))
    }

    fn parse(text: &str) -> Result<Self> {
        let digits = text.chars().filter(|c| !c.is_whitespace());
        let levels: Option<Vec<bool>> = digits.map(|digit| digit.to_digit(2).map(|level| level == 1)).collect();
        levels.and_then(|levels| levels.try_into().ok()).map(Self).ok_or_else(|| {
            Problem::new(
                format!("{} is not a test frame", quoted(text)),
                "Write 16 digits 0 or 1: idle, start, D0 to D7, parity, stop, wait, final, swap, idle.",
            )
        })
    }

    pub fn message(self) -> String {
        format!("test {}", self.0.iter().map(|&high| if high { '1' } else { '0' }).collect::<String>())
    }

    pub fn from_levels(levels: Levels) -> Self {
        Self(std::array::from_fn(|slot| !(1..=frame::SWAP).contains(&slot) || levels.is_high(slot - 1)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    /// At least one.
    Bytes(Vec<u8>),
    Test(TestFrame),
}

impl Message {
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Some((word, rest)) = text.split_at_checked(4)
            && word.eq_ignore_ascii_case("test")
        {
            return TestFrame::parse(rest.trim()).map(Self::Test);
        }
        match raw_bytes(text).unwrap_or_else(|| parse_hex(text))? {
            bytes if bytes.is_empty() => Err(Problem::new("the message is empty", "Give bytes in hex, such as 55 54.")),
            bytes if bytes.len() > SEND_FIFO_BYTES => Err(Problem::new(
                format!("the message has {} bytes", bytes.len()),
                format!("The send FIFO holds {SEND_FIFO_BYTES}. Split it into several messages."),
            )),
            bytes => Ok(Self::Bytes(bytes)),
        }
    }

    /// The test frame of the first byte, with the user's changes.
    pub fn layout(&self, edits: &Edits) -> Layout {
        let original = match self {
            Self::Bytes(bytes) => TestFrame::of(bytes[0]),
            Self::Test(frame) => *frame,
        };
        let mut edited = TestFrame(std::array::from_fn(|slot| original.0[slot] != edits.flipped.contains(&slot)));
        if edits.fix_checksum {
            edited.0[frame::PARITY + 1] = Levels::of(edited.levels().value()).is_high(frame::PARITY);
        }
        let bit = |slot: usize| {
            let (name, tone) = TestFrame::look(slot);
            let number =
                slot.checked_sub(1).filter(|&period| period <= frame::FINAL).map_or(BitNumber::None, BitNumber::Own);
            Bit {
                number,
                name,
                short_name: name,
                tone,
                high: edited.0[slot],
                changed: edited.0[slot] != original.0[slot],
            }
        };
        // What a flip can reach is sent as one, so that the diagram marks the very bit that was clicked.
        let flips = (0..=frame::FINAL).filter(|period| edited.0[period + 1] != original.0[period + 1]);
        let mut unflipped = edited;
        for period in flips.clone() {
            unflipped.0[period + 1] = original.0[period + 1];
        }
        let title = format!("Test frame: {:02X}", edited.levels().value());
        Layout {
            groups: vec![BitGroup { title, bits: (0..TestFrame::PERIODS).map(bit).collect() }],
            message: unflipped.message(),
            faults: flips.map(|period| Fault::once(&FLIP, period as i64)).collect(),
            checksum_name: Some("parity"),
            has_stuffing: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_editor_leaves_the_parity_wrong_unless_asked() {
        let message = Message::parse("55").unwrap();
        let edited = |fix_checksum| {
            let layout = message.layout(&Edits { flipped: [2, 15].into(), fix_checksum, ..Edits::default() });
            layout.faults.iter().fold(layout.message, |text, fault| format!("{text} {fault}"))
        };
        assert_eq!(message.layout(&Edits::default()).message, "test 1010101010010011");
        assert_eq!(
            [edited(false), edited(true)],
            ["test 1010101010010010 flip=1", "test 1010101010010010 flip=1 flip=9"]
        );
    }

    #[test]
    fn wrong_messages_are_refused() {
        for text in ["", "5G", "test 101", "test 1010101010010012", "raw", &"00".repeat(1001)] {
            assert!(Message::parse(text).is_err(), "{text}");
        }
    }
}
