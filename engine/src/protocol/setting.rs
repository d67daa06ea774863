//! What a protocol declares of one setting.

use crate::capture::{CharFormat, Nanos};
use crate::units::{parse_duration_in, parse_number, parse_rate_in};
use crate::{Problem, Result};

#[derive(Debug, PartialEq, Eq)]
pub struct SettingDef {
    pub key: &'static str,
    pub tier: Tier,
    pub title: &'static str,
    pub kind: SettingKind,
    /// Empty if the default depends on the role, the port or other settings.
    pub default: &'static str,
    /// Values that a form offers. For a [`SettingKind::Choice`] there are no others.
    pub offers: &'static [&'static str],
    pub about: &'static str,
}

/// Where a form shows a setting. All but the main ones are folded away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Main,
    Rare,
    /// Only nodes use it, so it means nothing to a file.
    Bench,
    /// Only on the virtual bus.
    Virtual,
    /// Only on a real port.
    Port,
}

#[derive(Debug, PartialEq, Eq)]
pub enum SettingKind {
    Lines,
    Line,
    /// Checked by the protocol itself.
    Text,
    Number {
        min: i64,
        max: i64,
    },
    /// Bits or cycles in a second, also with k or M.
    Rate {
        min: i64,
        max: i64,
    },
    /// A number from 0, or `forever`.
    Limit,
    Duration {
        min_ns: Nanos,
        max_ns: Nanos,
    },
    CharFormat,
    Choice,
    Flag,
}

impl SettingDef {
    pub fn names_lines(&self) -> bool {
        matches!(self.kind, SettingKind::Line | SettingKind::Lines)
    }

    /// The value as a spec keeps it.
    pub(super) fn checked(&self, value: &str) -> Result<String> {
        let checked = match self.kind {
            SettingKind::Rate { min, max } => return parse_rate_in(value, min..=max).map(|rate| rate.to_string()),
            SettingKind::Lines | SettingKind::Line | SettingKind::Text => Ok(()),
            SettingKind::Number { min, max } => parse_number(value, min..=max).map(drop),
            SettingKind::Limit => parse_limit(value).map(drop),
            SettingKind::Duration { min_ns, max_ns } => parse_duration_in(value, min_ns..=max_ns).map(drop),
            SettingKind::CharFormat => value.parse::<CharFormat>().map(drop),
            SettingKind::Choice => self.position_of(value).map(drop),
            SettingKind::Flag => parse_flag(value).map(drop),
        };
        checked.map(|()| value.to_owned())
    }

    pub(super) fn position_of(&self, value: &str) -> Result<usize> {
        let position = self.offers.iter().position(|offer| offer.eq_ignore_ascii_case(value));
        position.ok_or_else(|| Problem::unknown("value", value, self.offers))
    }
}

pub(super) fn parse_limit(value: &str) -> Result<Option<u32>> {
    if value.eq_ignore_ascii_case("forever") {
        return Ok(None);
    }
    let number = parse_number(value, 0..=1_000_000);
    number
        .map(|number| Some(number as u32))
        .map_err(|problem| Problem::new(problem.cause, "Use 0 to 1000000, or forever."))
}

pub(super) fn parse_flag(value: &str) -> Result<bool> {
    match value.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err(Problem::unknown("value", value, ["true", "false"])),
    }
}
