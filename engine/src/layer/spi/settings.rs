//! The settings of an SPI bus.

use crate::capture::{Nanos, SECOND};
use crate::protocol::{SettingDef, SettingKind, Spec, Tier};
use crate::text::quoted;
use crate::units::strip_hex_prefix;
use crate::{Problem, Result};

/// What a line may be called, so that it need not be named.
pub const MOSI_NAMES: [&str; 5] = ["MOSI", "COPI", "PICO", "SDI", "DIN"];
pub const MISO_NAMES: [&str; 5] = ["MISO", "CIPO", "POCI", "SDO", "DOUT"];

pub const CLK: SettingDef = SettingDef {
    key: "clk",
    tier: Tier::Rare,
    title: "Clock line",
    kind: SettingKind::Line,
    default: "",
    offers: &[],
    about: "The clock, by name. Without it, all four lines are found by their usual names.",
};
pub const MOSI: SettingDef =
    SettingDef { key: "mosi", tier: Tier::Rare, title: "MOSI line", about: "The data from the master.", ..CLK };
pub const MISO: SettingDef =
    SettingDef { key: "miso", tier: Tier::Rare, title: "MISO line", about: "The data from the slave.", ..CLK };
pub const CS: SettingDef =
    SettingDef { key: "cs", title: "Select line", about: "The chip select, if there is one.", ..CLK };
pub const MODE: SettingDef = SettingDef {
    key: "mode",
    tier: Tier::Main,
    title: "SPI mode",
    kind: SettingKind::Choice,
    default: "0",
    offers: &["0", "1", "2", "3"],
    about: "The clock rests at 1 in modes 2 and 3. Data is read on its second edge in modes 1 and 3.",
};
pub const BITS: SettingDef = SettingDef {
    key: "bits",
    tier: Tier::Main,
    title: "Bits in a word",
    kind: SettingKind::Number { min: 1, max: 64 },
    default: "8",
    offers: &["8", "16", "24", "32"],
    about: "1 to 64.",
};
pub const ORDER: SettingDef = SettingDef {
    key: "order",
    tier: Tier::Rare,
    title: "First bit",
    default: "msb",
    offers: &["msb", "lsb"],
    about: "Which bit of a word goes first.",
    ..MODE
};
pub const CS_ACTIVE: SettingDef = SettingDef {
    key: "cs-active",
    tier: Tier::Rare,
    title: "Selected when",
    default: "low",
    offers: &["low", "high"],
    about: "The level that selects the slave.",
    ..MODE
};
pub const SKIP: SettingDef = SettingDef {
    key: "skip",
    tier: Tier::Rare,
    title: "Bits to skip",
    kind: SettingKind::Number { min: 0, max: 63 },
    default: "0",
    offers: &[],
    about: "So many clock pulses at the start are left out, for a capture that begins inside a word.",
};
pub const CLOCK: SettingDef = SettingDef {
    key: "clock",
    tier: Tier::Virtual,
    title: "Virtual clock (Hz)",
    kind: SettingKind::Rate { min: 1, max: 50_000_000 },
    default: "1000000",
    offers: &["1000", "100000", "1000000"],
    about: "The clock of the virtual master. The decoder follows any.",
};

#[derive(Clone, Copy, Debug)]
pub struct Format {
    mode: u8,
    pub bits: u8,
    lowest_first: bool,
    pub selects_high: bool,
    pub skipped_bits: usize,
    pub bit_ns: Nanos,
}

impl Format {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        Ok(Self {
            mode: spec.choice(&MODE, &[0, 1, 2, 3])?,
            bits: spec.number(&BITS)? as u8,
            lowest_first: spec.choice(&ORDER, &[false, true])?,
            selects_high: spec.choice(&CS_ACTIVE, &[false, true])?,
            skipped_bits: spec.number(&SKIP)? as usize,
            bit_ns: SECOND / spec.number(&CLOCK)?,
        })
    }

    pub fn clock_rests_high(self) -> bool {
        self.mode >= 2
    }

    /// The level of the clock after the edge on which data is read.
    pub fn reads_when_high(self) -> bool {
        matches!(self.mode, 0 | 3)
    }

    /// The bit of a word that goes out in this place.
    pub fn mask(self, place: usize) -> u64 {
        1 << if self.lowest_first { place } else { usize::from(self.bits) - 1 - place }
    }

    pub fn bit_of(self, word: u64, place: usize) -> bool {
        word & self.mask(place) != 0
    }

    /// In as many bytes as a word needs, the highest first.
    pub fn bytes_of(self, word: u64) -> impl Iterator<Item = u8> {
        word.to_be_bytes().into_iter().skip(8 - usize::from(self.bits.div_ceil(8)))
    }

    pub fn text(self, word: u64) -> String {
        format!("{word:0digits$X}", digits = usize::from(self.bits.div_ceil(4)))
    }

    pub fn parse_words(self, text: &str) -> Result<Vec<u64>> {
        let max = u64::MAX >> (64 - self.bits);
        let word = |word: &str| {
            let value =
                u64::from_str_radix(strip_hex_prefix(word).unwrap_or(word), 16).ok().filter(|&value| value <= max);
            value.ok_or_else(|| {
                Problem::new(
                    format!("{} is no word of {} bits", quoted(word), self.bits),
                    format!("Use 0 to {max:X} in hex."),
                )
            })
        };
        let words =
            text.split([' ', ',']).filter(|word| !word.is_empty()).skip_while(|word| word.eq_ignore_ascii_case("raw"));
        let words: Vec<_> = words.map(word).collect::<Result<_>>()?;
        if words.is_empty() {
            Err(Problem::new("the message is empty", "Give words in hex, such as 9F 00 00."))
        } else {
            Ok(words)
        }
    }
}
