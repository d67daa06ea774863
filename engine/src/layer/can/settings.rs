//! The settings that all protocols on CAN share.

use crate::capture::CanRates;
use crate::layer::chars::settings::INVERT;
use crate::protocol::{CanLink, SettingDef, SettingKind, Spec, Tier};
use crate::text::quoted;
use crate::{Problem, Result};

const RATE: SettingKind =
    SettingKind::Rate { min: *CanRates::RANGE.start() as i64, max: *CanRates::RANGE.end() as i64 };

pub const BITRATE: SettingDef = SettingDef {
    key: "bitrate",
    tier: Tier::Main,
    title: "Bit rate",
    kind: RATE,
    default: "500000",
    offers: &["10000", "20000", "50000", "100000", "125000", "250000", "500000", "800000", "1000000"],
    about: "Bits per second.",
};
pub const DATA_BITRATE: SettingDef = SettingDef {
    key: "data-bitrate",
    tier: Tier::Rare,
    title: "Data bit rate",
    kind: RATE,
    default: "2000000",
    offers: &["1000000", "2000000", "4000000", "5000000"],
    about: "Bits per second in a CAN FD frame that switches its rate.",
};
pub const SAMPLE_POINT: SettingDef = SettingDef {
    key: "sample-point",
    tier: Tier::Rare,
    title: "Sample point (%)",
    kind: SettingKind::Text,
    default: "70",
    offers: &["60", "70", "75", "80", "87.5"],
    about: "Where in a bit it is read, from 10 to 95 percent.",
};

pub const SERIAL_BAUD: SettingDef = SettingDef {
    key: "serial-baud",
    tier: Tier::Port,
    title: "SLCAN baud rate",
    default: "115200",
    about: "The rate of the serial line to an SLCAN adapter. Most USB adapters ignore it.",
    ..crate::layer::chars::settings::BAUD
};

/// Reads `87.5` or `87.5%` as a fraction.
pub fn parse_sample_point(text: &str) -> Result<f64> {
    let percent = text
        .trim()
        .trim_end_matches('%')
        .trim()
        .replace(',', ".")
        .parse::<f64>()
        .ok()
        .filter(|percent| (10.0..=95.0).contains(percent));
    percent
        .map(|percent| percent / 100.0)
        .ok_or_else(|| Problem::new(format!("{} is not a sample point", quoted(text)), "Give 10 to 95 percent."))
}

pub fn link(spec: &Spec) -> Result<CanLink> {
    Ok(CanLink {
        rates: CanRates { bitrate: spec.number(&BITRATE)? as u32, data_bitrate: spec.number(&DATA_BITRATE)? as u32 },
        sample_point: parse_sample_point(spec.text(&SAMPLE_POINT))
            .map_err(|problem| problem.within("setting sample-point"))?,
        inverted: spec.flag(&INVERT)?,
        serial_baud: spec.number(&SERIAL_BAUD)? as u32,
        sets_data_bitrate: spec.given(&DATA_BITRATE).is_some(),
    })
}
