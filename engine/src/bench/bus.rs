//! The virtual bus or a real one, opened for a plan.

use super::plan::Plan;
use crate::analysis::Analysis;
use crate::capture::{Capture, LineInfo, Nanos};
use crate::port::{Address, Health, RealBus, Station, VirtualBus};
use crate::protocol::{Abilities, Setup};
use crate::{Problem, Result};
use chrono::NaiveDateTime;
use std::sync::Arc;

pub(super) enum Bus {
    Virtual(Box<VirtualBus>),
    Real(Box<RealBus>),
}

impl Bus {
    /// Whatever can be refused is refused before a port is touched, because opening one can reset a board.
    pub fn open(plan: &Plan, setup: &dyn Setup, started: NaiveDateTime, health: &Arc<Health>) -> Result<Self> {
        let stations = plan.stations(setup, started)?;
        if plan.port == Address::Virtual {
            plan.check(setup, Abilities::VIRTUAL)?;
            plan.check_chances(setup)?;
            let mut bus = VirtualBus::new(setup, stations);
            bus.keep_unbroken(plan.unbroken_count);
            return Ok(Self::Virtual(Box::new(bus)));
        }
        let addresses = [std::slice::from_ref(&plan.port), &plan.also].concat();
        let lines = RealBus::likely_lines(&addresses, setup.link(), stations.first())?;
        Analysis::new(&Capture::new(lines), &plan.specs())?;
        plan.check(setup, plan.port.best_abilities())?;
        let bus = RealBus::open(&addresses, setup.link(), stations.into_iter().next(), health)?;
        plan.check(setup, bus.abilities)?;
        Ok(Self::Real(Box::new(bus)))
    }

    pub fn lines(&self) -> Vec<LineInfo> {
        match self {
            Self::Virtual(bus) => bus.lines(),
            Self::Real(bus) => bus.lines(),
        }
    }

    pub fn name(&self) -> String {
        if let Self::Real(bus) = self { bus.name() } else { Address::Virtual.to_string() }
    }

    pub fn warnings(&self) -> Vec<Problem> {
        if let Self::Real(bus) = self { bus.warnings.clone() } else { Vec::new() }
    }

    pub fn abilities(&self) -> Abilities {
        if let Self::Real(bus) = self { bus.abilities } else { Abilities::VIRTUAL }
    }

    pub fn stations(&self) -> &[Station] {
        match self {
            Self::Virtual(bus) => bus.stations(),
            Self::Real(bus) => bus.stations(),
        }
    }

    pub fn station_mut(&mut self, index: usize) -> Option<&mut Station> {
        match self {
            Self::Virtual(bus) => bus.station_mut(index),
            Self::Real(bus) => bus.station_mut(index),
        }
    }

    pub fn now_ns(&self) -> Nanos {
        match self {
            Self::Virtual(bus) => bus.now_ns(),
            Self::Real(bus) => bus.now_ns(),
        }
    }
}
