//! The settings of an I2C bus, and the lines that they name.

use super::address::Address;
use crate::capture::{Capture, LineId, MICROSECOND, Nanos, SECOND};
use crate::protocol::{Pin, SettingDef, SettingKind, Spec, Tier};
use crate::text::printable;
use crate::{Problem, Result};

pub const SCL_PIN: Pin = Pin::Own("SCL");
pub const SDA_PIN: Pin = Pin::Own("SDA");

pub const SCL: SettingDef = SettingDef {
    key: "scl",
    tier: Tier::Main,
    title: "SCL line",
    kind: SettingKind::Line,
    default: "",
    offers: &[],
    about: "The clock, by name. Not needed if it is called SCL, or if only two lines move.",
};
pub const SDA: SettingDef = SettingDef {
    key: "sda",
    title: "SDA line",
    about: "The data, by name. Not needed if it is called SDA, or if only two lines move.",
    ..SCL
};
pub const CLOCK: SettingDef = SettingDef {
    key: "clock",
    tier: Tier::Virtual,
    title: "Virtual clock (Hz)",
    kind: SettingKind::Rate { min: 1, max: 1_000_000 },
    default: "100000",
    offers: &["1000", "100000", "400000", "1000000"],
    about: "The clock of the virtual controller. The decoder follows any.",
};
pub const TIMEOUT: SettingDef = SettingDef {
    key: "timeout",
    tier: Tier::Rare,
    title: "Timeout",
    kind: SettingKind::Duration { min_ns: 100 * MICROSECOND, max_ns: 3600 * SECOND },
    default: "100ms",
    offers: &["25ms", "100ms", "1s"],
    about: "A message is given up when SCL has rested at 1 so long. A virtual controller waits as long for a held line.",
};
pub const CONTROLLERS: SettingDef = SettingDef {
    key: "controllers",
    tier: Tier::Virtual,
    title: "Controllers",
    kind: SettingKind::Number { min: 1, max: 2 },
    default: "1",
    offers: &["1", "2"],
    about: "Two controllers that start together arbitrate.",
};
pub const RETRIES: SettingDef = SettingDef {
    key: "retries",
    title: "Retries",
    kind: SettingKind::Number { min: 0, max: 1000 },
    default: "3",
    offers: &["0", "3"],
    about: "How often a controller begins again after it has lost the arbitration.",
    ..CONTROLLERS
};
pub const SENSOR_ADDRESS: SettingDef = SettingDef {
    key: "sensor-address",
    title: "Sensor's address",
    kind: SettingKind::Text,
    default: "0x48",
    offers: &["0x48", "0x248"],
    about: "In hex. Three digits make an address of 10 bits.",
    ..CONTROLLERS
};
pub const WRITE_TIME: SettingDef = SettingDef {
    key: "write-time",
    title: "EEPROM's write time",
    kind: SettingKind::Duration { min_ns: 0, max_ns: 60 * SECOND },
    default: "5ms",
    offers: &["0", "5ms", "3s"],
    about: "How long the EEPROM does not answer after a write.",
    ..CONTROLLERS
};

/// On a slow bus, a rest counts as long only after so many bits, whatever the timeout.
pub const LEAST_TIMEOUT_BITS: Nanos = 50;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// All timing of the virtual nodes is in quarters of a bit.
    pub quarter_ns: Nanos,
    pub timeout_ns: Nanos,
    pub controller_count: usize,
    pub retries: u32,
    pub sensor_address: Address,
    pub write_time_ns: Nanos,
}

impl Settings {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        let quarter_ns = SECOND / 4 / spec.number(&CLOCK)?;
        let sensor_address = spec.text(&SENSOR_ADDRESS).parse::<Address>().and_then(Address::for_a_target);
        Ok(Self {
            quarter_ns,
            timeout_ns: spec.duration_ns(&TIMEOUT)?.max(LEAST_TIMEOUT_BITS * 4 * quarter_ns),
            controller_count: spec.number(&CONTROLLERS)? as usize,
            retries: spec.number(&RETRIES)? as u32,
            sensor_address: sensor_address.map_err(|problem| problem.within("setting sensor-address"))?,
            write_time_ns: spec.duration_ns(&WRITE_TIME)?,
        })
    }

    pub fn bit_ns(&self) -> Nanos {
        4 * self.quarter_ns
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Lines {
    pub scl: LineId,
    pub sda: LineId,
}

impl Lines {
    pub fn choose(capture: &Capture, spec: &Spec) -> Result<Self> {
        let named = |def: &SettingDef| match spec.given(def) {
            Some(name) => capture.find_line(name).map(Some),
            None => Ok(capture.find_line(def.key).ok()),
        };
        let mut moving: Vec<_> = capture.line_ids().filter(|&line| capture.line(line).event_count() > 0).collect();
        // The clock has two edges in every bit, and the data at most one.
        moving.sort_by_key(|&line| capture.line(line).event_count());
        let lines = match (named(&SCL)?, named(&SDA)?, &moving[..]) {
            (Some(scl), Some(sda), _) | (None, None, &[sda, scl]) => Some(Self { scl, sda }),
            (Some(scl), None, &[first, sda] | &[sda, first]) if first == scl => Some(Self { scl, sda }),
            (None, Some(sda), &[first, scl] | &[scl, first]) if first == sda => Some(Self { scl, sda }),
            _ => None,
        };
        let has_levels = |line| capture.line(line).edges().is_some();
        lines.filter(|lines| lines.scl != lines.sda && has_levels(lines.scl) && has_levels(lines.sda)).ok_or_else(
            || {
                let names: Vec<_> = capture.lines.iter().map(|line| printable(&line.info.name)).collect();
                Problem::new(
                    "I2C needs the levels of two different lines, a clock and its data",
                    format!("Name them as scl= and sda= from: {}.", names.join(", ")),
                )
            },
        )
    }
}
