//! A protocol with its settings, written `name:key=value:key=value`.

use super::{Protocol, Setup};
use crate::capture::{CharFormat, Nanos};
use crate::units::{parse_duration_in, parse_number};
use crate::{Problem, Result};
use std::fmt;
use std::sync::Arc;

#[derive(Debug, PartialEq, Eq)]
pub struct SettingDef {
    pub key: &'static str,
    pub title: &'static str,
    pub kind: SettingKind,
    /// Empty if the default depends on the role, the port or other settings.
    pub default: &'static str,
    /// Values that a form offers. For a [`SettingKind::Choice`] there are no others.
    pub offers: &'static [&'static str],
    pub about: &'static str,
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
    fn check(&self, value: &str) -> Result<()> {
        match self.kind {
            SettingKind::Lines | SettingKind::Line | SettingKind::Text => Ok(()),
            SettingKind::Number { min, max } => parse_number(value, min..=max).map(drop),
            SettingKind::Limit => parse_limit(value).map(drop),
            SettingKind::Duration { min_ns, max_ns } => parse_duration_in(value, min_ns..=max_ns).map(drop),
            SettingKind::CharFormat => value.parse::<CharFormat>().map(drop),
            SettingKind::Choice => self.position_of(value).map(drop),
            SettingKind::Flag => parse_flag(value).map(drop),
        }
    }

    fn position_of(&self, value: &str) -> Result<usize> {
        let position = self.offers.iter().position(|offer| offer.eq_ignore_ascii_case(value));
        position.ok_or_else(|| Problem::unknown("value", value, self.offers))
    }
}

fn parse_limit(value: &str) -> Result<Option<u32>> {
    if value.eq_ignore_ascii_case("forever") {
        return Ok(None);
    }
    let number = parse_number(value, 0..=1_000_000);
    number
        .map(|number| Some(number as u32))
        .map_err(|problem| Problem::new(problem.cause, "Use 0 to 1000000, or forever."))
}

fn parse_flag(value: &str) -> Result<bool> {
    match value.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err(Problem::unknown("value", value, ["true", "false"])),
    }
}

/// Every value in it has passed its setting's check.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub protocol: &'static Protocol,
    values: Vec<(&'static str, String)>,
}

impl Spec {
    pub fn new(protocol: &'static Protocol) -> Self {
        Self { protocol, values: Vec::new() }
    }

    pub fn setup(&self) -> Result<Arc<dyn Setup>> {
        (self.protocol.configure)(self)
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let settings = self.protocol.settings;
        let def = settings.iter().find(|def| def.key.eq_ignore_ascii_case(key.trim())).ok_or_else(|| {
            Problem::unknown(&format!("{} setting", self.protocol.name), key, settings.iter().map(|def| def.key))
        })?;
        def.check(value.trim()).map_err(|problem| problem.within(format!("setting {}", def.key)))?;
        self.unset(def);
        self.values.push((def.key, value.trim().to_owned()));
        Ok(())
    }

    pub fn unset(&mut self, def: &SettingDef) {
        self.values.retain(|(key, _)| *key != def.key);
    }

    /// Without the names of lines, which belong to one capture.
    #[must_use]
    pub fn without_lines(&self) -> Self {
        let mut spec = self.clone();
        for def in
            self.protocol.settings.iter().filter(|def| matches!(def.kind, SettingKind::Lines | SettingKind::Line))
        {
            spec.unset(def);
        }
        spec
    }

    /// The settings that the other protocol has too.
    #[must_use]
    pub fn for_protocol(&self, protocol: &'static Protocol) -> Self {
        let mut spec = Self::new(protocol);
        for (key, value) in &self.values {
            let _ = spec.set(key, value);
        }
        spec
    }

    /// Of the protocol that it is stacked on.
    pub fn below(&self) -> Option<Self> {
        Some(self.for_protocol(self.protocol.below?))
    }

    /// For a recording or a trial, where a failed message must not be repeated.
    #[must_use]
    pub fn without_retries(&self) -> Self {
        let mut spec = self.clone();
        let _ = spec.set("retries", "0");
        spec
    }

    /// The value as the user gave it, if they did.
    pub fn given(&self, def: &SettingDef) -> Option<&str> {
        self.values.iter().find(|(key, _)| *key == def.key).map(|(_, value)| value.as_str())
    }

    /// The given value, or else this protocol's default for the setting of that key.
    pub fn text(&self, def: &SettingDef) -> &str {
        let own =
            || self.protocol.settings.iter().find(|own| own.key == def.key).map_or(def.default, |own| own.default);
        self.given(def).unwrap_or_else(own)
    }

    pub fn number(&self, def: &SettingDef) -> Result<i64> {
        parse_number(self.text(def), i64::MIN..=i64::MAX)
    }

    /// `None` stands for `forever`.
    pub fn limit(&self, def: &SettingDef) -> Result<Option<u32>> {
        parse_limit(self.text(def))
    }

    pub fn duration_ns(&self, def: &SettingDef) -> Result<Nanos> {
        parse_duration_in(self.text(def), 0..=Nanos::MAX)
    }

    pub fn flag(&self, def: &SettingDef) -> Result<bool> {
        parse_flag(self.text(def))
    }

    /// `variants` are in the order of the setting's offers.
    pub fn choice<T: Copy>(&self, def: &SettingDef, variants: &[T]) -> Result<T> {
        Ok(variants[def.position_of(self.text(def))?])
    }

    /// The same settings with every default written out, so that a later default cannot change a stored spec.
    #[must_use]
    pub fn spelled_out(&self) -> Self {
        let values = self.protocol.settings.iter().map(|def| (def.key, self.text(def).to_owned()));
        Self { protocol: self.protocol, values: values.filter(|(_, value)| !value.is_empty()).collect() }
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.protocol.name)?;
        for def in self.protocol.settings {
            if let Some(value) = self.given(def) {
                write!(formatter, ":{}={}", def.key, value.replace(':', "\\:"))?;
            }
        }
        Ok(())
    }
}
