//! The settings of a connection.

use super::pdu::{CLASSIC_BYTES, LONGEST_SEPARATION_NS};
use crate::capture::{CanFrame, CanKind, MILLISECOND, Nanos, SECOND};
use crate::layer::can::settings::link;
use crate::protocol::{CanLink, SettingDef, SettingKind, Spec, Tier};
use crate::text::quoted;
use crate::units::strip_hex_prefix;
use crate::{Problem, Result};

pub const IDS: SettingDef = SettingDef {
    key: "ids",
    tier: Tier::Main,
    title: "Identifiers",
    kind: SettingKind::Text,
    default: "0x7E0,0x7E8",
    offers: &["0x7E0,0x7E8", "0x7E1,0x7E9", "0x18DA10F1,0x18DAF110"],
    about: "The tester's identifier and the ECU's, in hex. Eight digits, or a value above 7FF, make an extended one.",
};

pub const TIMEOUT: SettingDef = SettingDef {
    key: "timeout",
    tier: Tier::Rare,
    title: "Timeout",
    kind: SettingKind::Duration { min_ns: MILLISECOND, max_ns: 60 * SECOND },
    default: "1s",
    offers: &["75ms", "150ms", "1s"],
    about: "The longest wait for flow control (N_Bs), for a consecutive frame (N_Cr), and for the response to our request.",
};

pub const UDS: SettingDef = SettingDef {
    key: "uds",
    tier: Tier::Rare,
    title: "UDS",
    kind: SettingKind::Flag,
    default: "true",
    offers: &[],
    about: "The messages are UDS. Without it, no services are named, and the ECU answers nothing.",
};

pub const BLOCK_SIZE: SettingDef = SettingDef {
    key: "block-size",
    tier: Tier::Bench,
    title: "Block size",
    kind: SettingKind::Number { min: 0, max: 255 },
    default: "8",
    offers: &["0", "1", "4", "8"],
    about: "How many consecutive frames our nodes take after each flow control. 0 takes all.",
};

pub const SEPARATION: SettingDef = SettingDef {
    key: "separation",
    tier: Tier::Bench,
    title: "Separation time",
    kind: SettingKind::Duration { min_ns: 0, max_ns: LONGEST_SEPARATION_NS },
    default: "0",
    offers: &["0", "500us", "1ms", "10ms"],
    about: "The pause between consecutive frames that our nodes ask for (STmin).",
};

pub const PADDING: SettingDef = SettingDef {
    key: "padding",
    tier: Tier::Bench,
    title: "Padding",
    kind: SettingKind::Text,
    default: "0xCC",
    offers: &["0xCC", "0xAA", "0x55", "0x00", "none"],
    about: "The byte, in hex, with which our nodes fill each frame to 8 bytes, or none.",
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identifier {
    pub id: u32,
    pub is_extended: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub link: CanLink,
    /// By side: 0 is the tester, and 1 the ECU.
    pub ids: [Identifier; 2],
    pub timeout_ns: Nanos,
    pub is_uds: bool,
    pub block_size: u8,
    pub separation_ns: Nanos,
    padding: Option<u8>,
}

fn hex_digits(text: &str) -> &str {
    strip_hex_prefix(text.trim()).unwrap_or(text.trim())
}

fn parse_ids(text: &str) -> Result<[Identifier; 2]> {
    let parse = |part: &str| {
        let id = u32::from_str_radix(hex_digits(part), 16).ok().filter(|&id| id < 1 << 29)?;
        Some(Identifier { id, is_extended: id > 0x7FF || hex_digits(part).len() == 8 })
    };
    match text.split(',').map(parse).collect::<Vec<_>>()[..] {
        [Some(tester), Some(ecu)] if tester != ecu => Ok([tester, ecu]),
        _ => Err(Problem::new(
            format!("setting ids: {} is not two different CAN identifiers", quoted(text)),
            "Give the tester's and the ECU's in hex, such as ids=0x7E0,0x7E8.",
        )),
    }
}

fn parse_padding(text: &str) -> Result<Option<u8>> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(None);
    }
    let byte = u8::from_str_radix(hex_digits(text), 16);
    byte.map(Some).map_err(|_| {
        Problem::new(format!("setting padding: {} is not a byte", quoted(text)), "Give 00 to FF in hex, or none.")
    })
}

impl Identifier {
    pub fn text(self) -> String {
        CanFrame { id: self.id, is_extended: self.is_extended, ..CanFrame::default() }.id_text()
    }
}

impl Settings {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        Ok(Self {
            link: link(spec)?,
            ids: parse_ids(spec.text(&IDS))?,
            timeout_ns: spec.duration_ns(&TIMEOUT)?,
            is_uds: spec.flag(&UDS)?,
            block_size: spec.number(&BLOCK_SIZE)? as u8,
            separation_ns: spec.duration_ns(&SEPARATION)?,
            padding: parse_padding(spec.text(&PADDING))?,
        })
    }

    /// Who sent this frame, if it belongs to the connection.
    pub fn side_of(&self, frame: &CanFrame) -> Option<usize> {
        let own = Identifier { id: frame.id, is_extended: frame.is_extended };
        self.ids.iter().position(|&id| id == own && frame.kind != CanKind::Remote)
    }

    /// The frame in which that side sends these bytes.
    pub fn frame(&self, side: usize, mut data: Vec<u8>) -> CanFrame {
        if let Some(byte) = self.padding {
            data.resize(CLASSIC_BYTES, byte);
        }
        let Identifier { id, is_extended } = self.ids[side];
        CanFrame { id, is_extended, kind: CanKind::Data, dlc: data.len() as u8, data }
    }
}
