//! Where a lab runs, and with whom.

use super::Lab;
use super::steps::SEATS;
use crate::bench::{Party, Plan};
use crate::port::{Address, Station};
use crate::protocol::{Fault, Role, Spec};
use crate::{Problem, Result};

/// Where a lab runs, and how that differs from what it says.
#[derive(Clone, Debug)]
pub struct Setting {
    pub port: Address,
    /// Its settings replace the lab's.
    pub spec: Option<Spec>,
    pub partner: Option<String>,
    pub partner_faults: Vec<String>,
}

impl Default for Setting {
    fn default() -> Self {
        Self { port: Address::Virtual, spec: None, partner: None, partner_faults: Vec::new() }
    }
}

impl Setting {
    pub(super) fn plan(&self, lab: &Lab) -> Result<Plan> {
        let (mut spec, protocol) = (lab.spec.clone(), lab.spec.protocol);
        if let Some(other) = &self.spec {
            if other.protocol != protocol {
                return Err(Problem::new(
                    format!("the lab {} is for {}", lab.name, protocol.name),
                    "Give settings of that protocol.",
                ));
            }
            for (key, value) in protocol.settings.iter().filter_map(|def| Some((def.key, other.given(def)?))) {
                spec.set(key, value)?;
            }
        }
        let role: &Role = self.partner.as_ref().map_or(Ok(lab.partner), |name| protocol.role(name))?;
        let faults = self.partner_faults.iter().map(|text| Fault::parse(protocol, text)).collect::<Result<_>>()?;
        let has_partner = self.port == Address::Virtual || self.partner.is_some() || !self.partner_faults.is_empty();
        let parties = [Party::new(lab.role)]
            .into_iter()
            .chain(has_partner.then(|| Party { faults, ..Party::new(role) }))
            .collect();
        Ok(Plan {
            device: lab.device.clone(),
            seed: lab.seed,
            attended: true,
            unbroken_count: usize::MAX,
            ..Plan::new(self.port.clone(), spec.without_lines(), parties)
        })
    }
}

pub(super) fn station_index(stations: &[Station], name: &str) -> Result<usize> {
    let names = || SEATS.into_iter().chain(stations.iter().map(|station| station.name.as_str()));
    let place = names()
        .position(|known| known.eq_ignore_ascii_case(name.trim()))
        .ok_or_else(|| Problem::unknown("station", name, names()))?;
    Ok(if place < 2 { place } else { place - 2 })
}
