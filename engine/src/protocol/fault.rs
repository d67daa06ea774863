//! Faults that a node commits on purpose, written `NAME[=VALUE][:once|:always]`.

use super::Protocol;
use crate::capture::Nanos;
use crate::units::{duration_text, parse_duration_in, parse_number};
use crate::{Problem, Result};
use std::fmt;

#[derive(Debug, PartialEq, Eq)]
pub struct FaultDef {
    pub name: &'static str,
    pub title: &'static str,
    pub value: FaultValue,
    pub side: Side,
    /// Unless the user says `:once` or `:always`.
    pub scope: Scope,
    pub about: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultValue {
    None,
    Number { min: i64, max: i64, default: i64 },
    Duration { max_ns: Nanos, default_ns: Nanos },
}

/// What a node is doing when it commits the fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Sending,
    Answering,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Once,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub def: &'static FaultDef,
    /// A number or nanoseconds, as the definition says. 0 if it takes none.
    pub value: i64,
    pub scope: Scope,
}

impl Fault {
    pub fn new(def: &'static FaultDef) -> Self {
        let value = match def.value {
            FaultValue::None => 0,
            FaultValue::Number { default, .. } => default,
            FaultValue::Duration { default_ns, .. } => default_ns,
        };
        Self { def, value, scope: def.scope }
    }

    pub fn once(def: &'static FaultDef, value: i64) -> Self {
        Self { def, value, scope: Scope::Once }
    }

    pub fn is(&self, def: &FaultDef) -> bool {
        self.def.name == def.name
    }

    pub fn parse(protocol: &Protocol, text: &str) -> Result<Self> {
        let (body, scope) = match text.rsplit_once(':').map(|(body, scope)| (body, scope.trim())) {
            None => (text, None),
            Some((body, scope)) if scope.eq_ignore_ascii_case("once") => (body, Some(Scope::Once)),
            Some((body, scope)) if scope.eq_ignore_ascii_case("always") => (body, Some(Scope::Always)),
            Some((_, scope)) => return Err(Problem::unknown("fault scope", scope, ["once", "always"])),
        };
        let (name, value) = body.split_once('=').map_or((body, None), |(name, value)| (name, Some(value)));
        let def = protocol.faults.iter().find(|def| def.name.eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            Problem::unknown(&format!("{} fault", protocol.name), name, protocol.faults.iter().map(|def| def.name))
        })?;
        let usual = Self::new(def);
        let value = match (def.value, value) {
            (_, None) => Ok(usual.value),
            (FaultValue::None, Some(_)) => Err(Problem::new("it takes no value", "Give its name alone.")),
            (FaultValue::Number { min, max, .. }, Some(value)) => parse_number(value, min..=max),
            (FaultValue::Duration { max_ns, .. }, Some(value)) => parse_duration_in(value, 0..=max_ns),
        };
        let value = value.map_err(|problem| problem.within(format!("fault {}", def.name)))?;
        Ok(Self { def, value, scope: scope.unwrap_or(usual.scope) })
    }
}

/// Without the scope, as a mark on the diagram names it.
impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.def.name;
        match self.def.value {
            FaultValue::None => write!(formatter, "{name}"),
            FaultValue::Number { .. } => write!(formatter, "{name}={}", self.value),
            FaultValue::Duration { .. } => write!(formatter, "{name}={}", duration_text(self.value).replace(' ', "")),
        }
    }
}

/// The faults that a node is to commit at its next chance.
#[derive(Clone, Debug, Default)]
pub struct Faults(Vec<Fault>);

impl Faults {
    pub fn arm(&mut self, faults: impl IntoIterator<Item = Fault>) {
        for fault in faults {
            if !self.0.contains(&fault) {
                self.0.push(fault);
            }
        }
    }

    pub fn disarm(&mut self, def: &FaultDef) {
        self.0.retain(|fault| !fault.is(def));
    }

    pub fn armed(&self) -> &[Fault] {
        &self.0
    }

    pub fn find(&self, def: &FaultDef) -> Option<Fault> {
        self.0.iter().copied().find(|fault| fault.is(def))
    }

    /// The armed faults that are `wanted`. Those that were armed once are used up.
    pub fn take_where(&mut self, wanted: impl Fn(&Fault) -> bool) -> Vec<Fault> {
        let taken = self.0.iter().copied().filter(&wanted).collect();
        self.0.retain(|fault| !wanted(fault) || fault.scope == Scope::Always);
        taken
    }

    pub fn take_all(&mut self, def: &FaultDef) -> Vec<Fault> {
        self.take_where(|fault| fault.is(def))
    }

    pub fn take(&mut self, def: &FaultDef) -> Option<Fault> {
        self.take_all(def).pop()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::moses::{PROTOCOL, faults};

    #[test]
    fn a_fault_armed_once_is_used_up_and_a_standing_one_is_not() {
        let mut armed = Faults::default();
        armed.arm(["flip=3", "flip=4:always"].map(|text| Fault::parse(&PROTOCOL, text).unwrap()));
        let mut values = || armed.take_all(&faults::FLIP).iter().map(|fault| fault.value).collect::<Vec<_>>();
        assert_eq!([values(), values()], [vec![3, 4], vec![4]]);
    }

    #[test]
    fn a_wrong_fault_is_refused_with_the_choices() {
        let problem = |text| Fault::parse(&PROTOCOL, text).unwrap_err().to_string();
        assert!(problem("flop").contains("flip, bad-checksum, short-start"));
        assert!(problem("flip=13").contains("from 0 to 12"));
        assert!(problem("short-start=2").contains("takes no value"));
        assert!(problem("flip=1:twice").contains("once, always"));
    }
}
