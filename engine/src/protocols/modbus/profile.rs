//! Device profiles: RON files that say which units there are and what their tables hold.

use super::Control;
use super::table::{ADDRESS_COUNT, Table, TableKind};
use super::unit::{Counters, Unit};
use crate::text_file::{check_version, lenient_ron, read_built_in_or_file, ron_problem};
use crate::{Problem, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

const VERSION: u32 = 1;
/// What fits in one answer to function 43/14.
const MAX_OBJECT_BYTES: usize = 244;

/// Each with the name by which `--device` takes it.
pub const BUILT_IN_PROFILES: [(&str, &str); 1] =
    [("teaching-kit", include_str!("../../../../assets/devices/teaching-kit.ron"))];

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Profile {
    version: u32,
    units: Vec<UnitProfile>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct UnitProfile {
    unit: u8,
    identity: BTreeMap<u8, String>,
    coils: TableProfile,
    discrete: TableProfile,
    input: TableProfile,
    holding: TableProfile,
    controls: Vec<Control>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct TableProfile {
    first: u16,
    /// Up to the last address unless given.
    count: Option<u32>,
    /// Runs of values, each under its first address.
    values: BTreeMap<u16, Vec<i32>>,
}

impl Default for UnitProfile {
    fn default() -> Self {
        let table = TableProfile::default;
        Self {
            unit: 1,
            identity: BTreeMap::new(),
            coils: table(),
            discrete: table(),
            input: table(),
            holding: table(),
            controls: Vec::new(),
        }
    }
}

/// The units of a profile, or of the default one. A profile of one unit is copied for each of `ids`.
pub(super) fn units(profile: Option<&Path>, ids: &[u8]) -> Result<Vec<Unit>> {
    let Some(path) = profile else { return build(vec![UnitProfile::default()], ids) };
    let text = read_built_in_or_file(path, &BUILT_IN_PROFILES)?;
    let parse = || {
        check_version(&text, "device profile", VERSION)?;
        let profile: Profile = lenient_ron()
            .from_str(&text)
            .map_err(|error| ron_problem(&error, "docs/modbus.md shows the form of a profile."))?;
        build(profile.units, ids)
    };
    parse().map_err(|problem| problem.within(path.display()))
}

fn build(mut profiles: Vec<UnitProfile>, ids: &[u8]) -> Result<Vec<Unit>> {
    if let ([only], [_, ..]) = (&profiles[..], ids) {
        profiles = ids.iter().map(|&unit| UnitProfile { unit, ..only.clone() }).collect();
    }
    let mut units: Vec<Unit> = Vec::new();
    for profile in profiles {
        let id = profile.unit;
        if !(1..=247).contains(&id) || units.iter().any(|earlier| earlier.id == id) {
            return Err(Problem::new(
                format!("a device cannot have this unit {id}"),
                "Give each unit its own number from 1 to 247.",
            ));
        }
        units.push(profile.build().map_err(|problem| problem.within(format!("unit {id}")))?);
    }
    if units.is_empty() {
        Err(Problem::new("it has no units", "List at least one, such as units: [(unit: 1)]."))
    } else {
        Ok(units)
    }
}

impl UnitProfile {
    fn build(mut self) -> Result<Unit> {
        for (id, text) in (0..).zip(["Busbench", "Emulated device", "1"]) {
            self.identity.entry(id).or_insert_with(|| text.to_owned());
        }
        if let Some((id, _)) = self.identity.iter().find(|(_, text)| text.len() > MAX_OBJECT_BYTES) {
            return Err(Problem::new(
                format!("identity object {id} is too long"),
                format!("Use at most {MAX_OBJECT_BYTES} bytes."),
            ));
        }
        let build =
            |table: &TableProfile, kind: TableKind| table.build(kind).map_err(|problem| problem.within(kind.keyword()));
        let [coils, discrete, input, holding] = TableKind::ALL;
        let unit = Unit {
            id: self.unit,
            tables: [
                build(&self.coils, coils)?,
                build(&self.discrete, discrete)?,
                build(&self.input, input)?,
                build(&self.holding, holding)?,
            ],
            identity: self.identity.into_iter().collect(),
            controls: self.controls.into(),
            counters: Counters::default(),
            listens_only: false,
        };
        match unit
            .controls
            .iter()
            .map(Control::place)
            .find(|&(kind, address)| unit.table(kind).read(address, 1).is_none())
        {
            Some((kind, address)) => Err(Problem::new(
                format!("a control uses {} {address}, which is not in its table", kind.noun()),
                "Enlarge the table, or move the control.",
            )),
            None => Ok(unit),
        }
    }
}

impl TableProfile {
    fn build(&self, kind: TableKind) -> Result<Table> {
        let count = self.count.map_or(ADDRESS_COUNT - usize::from(self.first), |count| count as usize);
        TableKind::check_range(self.first, count)?;
        let mut table = Table::zeroed(self.first, count);
        let range = if kind.holds_bits() { 0..=1 } else { -0x8000..=0xFFFF };
        for (&address, values) in &self.values {
            if let Some(value) = values.iter().find(|&value| !range.contains(value)) {
                return Err(Problem::new(
                    format!("the value {value} is out of range"),
                    format!("Use {} to {}.", range.start(), range.end()),
                ));
            }
            table.write(address, &values.iter().map(|&value| value as u16).collect::<Vec<_>>()).ok_or_else(|| {
                Problem::new(
                    format!("the values at {address} do not all lie in the table"),
                    format!("It has {count} entries from address {}.", self.first),
                )
            })?;
        }
        Ok(table)
    }

    fn of(table: &Table) -> Self {
        let (mut values, mut address) = (BTreeMap::new(), usize::from(table.first));
        for run in table.values().chunk_by(|a, b| (*a == 0) == (*b == 0)) {
            if run[0] != 0 {
                values.insert(address as u16, run.iter().map(|&value| value.into()).collect());
            }
            address += run.len();
        }
        Self { first: table.first, count: Some(table.values().len() as u32), values }
    }
}

/// A profile that gives these units as they are now.
pub fn profile_text(units: &[Unit]) -> Result<String> {
    let profile = |unit: &Unit| {
        let [coils, discrete, input, holding] = TableKind::ALL.map(|kind| TableProfile::of(unit.table(kind)));
        UnitProfile {
            unit: unit.id,
            identity: unit.identity.iter().cloned().collect(),
            coils,
            discrete,
            input,
            holding,
            controls: unit.controls.to_vec(),
        }
    };
    let profile = Profile { version: VERSION, units: units.iter().map(profile).collect() };
    let text = lenient_ron().to_string_pretty(&profile, ron::ser::PrettyConfig::default().depth_limit(4));
    text.map(|text| text + "\n")
        .map_err(|error| Problem::new(format!("cannot write the profile: {error}"), "Try again."))
}
