//! The settings of both forms of Modbus.

use super::Mode;
use crate::capture::{MILLISECOND, Nanos, SECOND};
use crate::layer::chars;
use crate::protocol::{SettingDef, SettingKind, Spec, Tier, UartLink};
use crate::units::parse_number;
use crate::{Problem, Result};

pub const BAUD: SettingDef = SettingDef { default: "19200", ..chars::settings::BAUD };

pub const UNIT: SettingDef = SettingDef {
    key: "unit",
    tier: Tier::Bench,
    title: "Units",
    kind: SettingKind::Text,
    default: "",
    offers: &[],
    about: "The unit that the master asks (0 is a broadcast), or the device's units, such as 1,5,10-12. \
            Unless set: those of the device profile, or 1.",
};

pub const TIMEOUT: SettingDef = SettingDef {
    key: "timeout",
    tier: Tier::Rare,
    title: "Timeout",
    kind: SettingKind::Duration { min_ns: MILLISECOND, max_ns: 600 * SECOND },
    default: "1s",
    offers: &["100ms", "500ms", "1s", "3s"],
    about: "How long after the end of a request its answer may begin.",
};

pub const RETRIES: SettingDef = SettingDef {
    key: "retries",
    tier: Tier::Bench,
    title: "Retries",
    kind: SettingKind::Limit,
    default: "0",
    offers: &["0", "1", "3", "forever"],
    about: "How often a request is repeated after no answer or a damaged one.",
};

pub const TURNAROUND: SettingDef = SettingDef {
    key: "turnaround",
    tier: Tier::Bench,
    title: "Turnaround",
    kind: SettingKind::Duration { min_ns: 0, max_ns: 60 * SECOND },
    default: "",
    offers: &["0", "5ms", "20ms", "100ms"],
    about: "The silence that Busbench keeps before it sends. Unless set: t3.5, and 100ms after a broadcast.",
};

pub const ECHO: SettingDef = SettingDef {
    key: "echo",
    tier: Tier::Rare,
    title: "Adapter echoes",
    kind: SettingKind::Flag,
    default: "false",
    offers: &[],
    about: "The adapter hears what it sends. Needed only where an answer equals its request (functions 5, 6, 8, 21, 22).",
};

#[derive(Clone, Debug)]
pub struct Settings {
    pub mode: Mode,
    pub link: UartLink,
    /// Empty if none was given.
    pub units: Vec<u8>,
    pub timeout_ns: Nanos,
    /// `None` repeats for ever.
    pub retries: Option<u32>,
    pub turnaround_ns: Nanos,
    pub broadcast_pause_ns: Nanos,
    pub echoes: bool,
}

impl Settings {
    pub fn from_spec(spec: &Spec, mode: Mode) -> Result<Self> {
        let link = chars::settings::link(spec)?;
        let data_bits = link.timing.format.data_bits;
        if data_bits != 8 && (mode, data_bits) != (Mode::Ascii, 7) {
            return Err(Problem::new(
                format!("{} does not run in the format {}", spec.protocol.title, link.timing.format),
                "Use 8 data bits, such as 8E1 or 8N1. Modbus ASCII also takes 7.",
            ));
        }
        let turnaround_ns = spec.given(&TURNAROUND).map(|_| spec.duration_ns(&TURNAROUND)).transpose()?;
        Ok(Self {
            mode,
            link,
            units: parse_units(spec.text(&UNIT)).map_err(|problem| problem.within("setting unit"))?,
            timeout_ns: spec.duration_ns(&TIMEOUT)?,
            retries: spec.limit(&RETRIES)?,
            turnaround_ns: turnaround_ns.unwrap_or(super::mode::frame_gap_ns(link.timing)),
            broadcast_pause_ns: turnaround_ns.unwrap_or(100 * MILLISECOND),
            echoes: spec.flag(&ECHO)?,
        })
    }

    pub fn first_unit(&self) -> u8 {
        self.units.first().copied().unwrap_or(1)
    }
}

pub fn parse_unit(text: &str) -> Result<u8> {
    parse_number(text, 0..=247).map(|unit| unit as u8)
}

pub fn parse_units(text: &str) -> Result<Vec<u8>> {
    if text.trim().is_empty() { Ok(Vec::new()) } else { crate::units::parse_number_list(text, 0..=247) }
}
