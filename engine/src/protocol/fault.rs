//! Faults that a node commits on purpose, written `NAME[=VALUE][:once|:always|:every=N|:chance=PERCENT]`.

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
    /// The line commits it, while the node sends.
    Line,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Once,
    Always,
    /// At every Nth chance.
    Every(u32),
    Chance {
        percent: u8,
    },
}

impl std::str::FromStr for Scope {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        match lower.split_once('=').map_or((lower.as_str(), ""), |(name, value)| (name.trim(), value)) {
            ("once", "") => Ok(Self::Once),
            ("always", "") => Ok(Self::Always),
            ("every", count) => parse_number(count, 1..=1_000_000).map(|count| Self::Every(count as u32)),
            ("chance", percent) => parse_number(percent.trim_end_matches('%'), 1..=100)
                .map(|percent| Self::Chance { percent: percent as u8 }),
            _ => Err(Problem::unknown("fault scope", text, ["once", "always", "every=N", "chance=PERCENT"])),
        }
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Once => write!(formatter, "once"),
            Self::Always => write!(formatter, "always"),
            Self::Every(count) => write!(formatter, "every={count}"),
            Self::Chance { percent } => write!(formatter, "chance={percent}"),
        }
    }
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

    /// With its unit. `None` if it takes none.
    pub fn value_text(&self) -> Option<String> {
        match self.def.value {
            FaultValue::None => None,
            FaultValue::Number { .. } => Some(self.value.to_string()),
            FaultValue::Duration { .. } => Some(duration_text(self.value)),
        }
    }

    /// For people: `Answers late: 1.5 s`.
    pub fn title(&self) -> String {
        match self.value_text() {
            Some(value) => format!("{}: {value}", self.def.title),
            None => self.def.title.to_owned(),
        }
    }

    /// What it does, with its value in place of N.
    pub fn about(&self) -> String {
        let mut text = self.def.about.to_owned();
        let mut places = self.def.about.match_indices(" N").map(|(place, _)| place + 1);
        if let Some(place) = places.find(|place| self.def.about[place + 1..].starts_with([' ', ',', '.', ':'])) {
            text.replace_range(place..=place, &self.value_text().unwrap_or_default());
        }
        text
    }

    /// As it is typed.
    pub fn with_scope(&self) -> String {
        if self.scope == self.def.scope { self.to_string() } else { format!("{self}:{}", self.scope) }
    }

    pub fn parse(protocol: &Protocol, text: &str) -> Result<Self> {
        let (body, scope) = text.rsplit_once(':').map_or((text, None), |(body, scope)| (body, Some(scope)));
        let scope = scope.map(str::parse).transpose()?;
        let (name, value) = body.split_once('=').map_or((body, None), |(name, value)| (name, Some(value)));
        let def = protocol.all_faults().find(|def| def.name.eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            Problem::unknown(&format!("{} fault", protocol.name), name, protocol.all_faults().map(|def| def.name))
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

/// Refuses a fault that only alters another one, if that one is not there.
pub fn require_companion(faults: &[Fault], def: &FaultDef, companion: &FaultDef) -> Result<()> {
    if faults.iter().any(|fault| fault.is(def)) && !faults.iter().any(|fault| fault.is(companion)) {
        return Err(Problem::new(
            format!("the fault {} changes nothing by itself", def.name),
            format!("Give it together with {}=N.", companion.name),
        ));
    }
    Ok(())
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

/// The faults that a node is to commit, each when its schedule says.
#[derive(Clone, Debug, Default)]
pub struct Faults {
    /// Each with the number of chances that it still lets pass.
    armed: Vec<(Fault, u32)>,
    /// Those that have changed nothing since they were armed, also if they are used up.
    unfired: Vec<Fault>,
    /// The state of a random generator, from which all its chance comes.
    pub seed: u64,
    /// A message has brought faults along, which the node arms when it comes to them.
    pub are_announced: bool,
    is_suspended: bool,
}

impl Faults {
    pub fn arm(&mut self, faults: impl IntoIterator<Item = Fault>) {
        for fault in faults {
            if !self.is_suspended && self.armed().all(|armed| armed != fault) {
                let pause = self.pause_for(fault);
                self.armed.push((fault, pause));
                if !self.unfired.contains(&fault) {
                    self.unfired.push(fault);
                }
            }
        }
    }

    fn draw(&mut self, below: u64) -> u64 {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let drawn = random.u64(..below);
        self.seed = random.get_seed();
        drawn
    }

    pub fn one_in(&mut self, count: i64) -> bool {
        self.draw(count.max(1) as u64) == 0
    }

    fn pause_for(&mut self, fault: Fault) -> u32 {
        match fault.scope {
            Scope::Once | Scope::Always => 0,
            Scope::Every(count) => count - 1,
            Scope::Chance { percent } => (0..).take_while(|_| self.draw(100) >= percent.into()).count() as u32,
        }
    }

    pub fn disarm(&mut self, def: &FaultDef) {
        self.armed.retain(|(fault, _)| !fault.is(def));
        self.unfired.retain(|fault| !fault.is(def));
    }

    /// It has changed what is on the wire.
    pub fn note_fired(&mut self, fault: Fault) {
        self.unfired.retain(|&other| other != fault);
    }

    pub fn unfired(&self) -> &[Fault] {
        &self.unfired
    }

    pub fn may_fire(&self) -> bool {
        self.are_announced || !self.armed.is_empty()
    }

    /// None is armed from now on.
    pub fn suspend(&mut self) {
        self.clear();
        self.is_suspended = true;
    }

    pub fn clear(&mut self) {
        self.armed.clear();
    }

    pub fn armed(&self) -> impl Iterator<Item = Fault> {
        self.armed.iter().map(|(fault, _)| *fault)
    }

    /// If it would be taken at the next chance.
    pub fn find(&self, def: &FaultDef) -> Option<Fault> {
        self.armed.iter().find(|(fault, pause)| fault.is(def) && *pause == 0).map(|(fault, _)| *fault)
    }

    /// This is a chance for each armed fault that is `wanted`. Gives those that take it.
    pub fn take_where(&mut self, wanted: impl Fn(&Fault) -> bool) -> Vec<Fault> {
        let mut taken = Vec::new();
        for index in 0..self.armed.len() {
            match self.armed[index] {
                (fault, _) if !wanted(&fault) => {}
                (fault, 0) => {
                    taken.push(fault);
                    self.armed[index].1 = self.pause_for(fault);
                }
                _ => self.armed[index].1 -= 1,
            }
        }
        if !taken.is_empty() {
            self.armed.retain(|(fault, _)| fault.scope != Scope::Once || !taken.contains(fault));
        }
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
    use crate::protocols::moses::{PROTOCOL, faults};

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
