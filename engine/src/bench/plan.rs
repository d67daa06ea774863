//! What a bench is to do.

use crate::capture::Nanos;
use crate::port::{Address, Script, Station, VirtualBus};
use crate::protocol::{Abilities, Fault, Node, NodeOptions, Role, Setup, Spec, line_faults};
use crate::text::counted;
use crate::{Problem, Result};
use chrono::{DateTime, FixedOffset, Local, NaiveDateTime};
use std::path::PathBuf;

/// How virtual time runs. A real port always runs in real time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    Paused,
    /// 1 is real time.
    Speed(f64),
    FlatOut,
}

/// A node that takes the place of the role's own, as a replay does.
#[derive(Clone)]
pub struct StandIn {
    pub name: String,
    /// The role that it stands in for, if that is known.
    pub plays: Option<&'static Role>,
    pub node: Box<dyn Node>,
    /// False if it sends the frames of several parties.
    pub is_one_party: bool,
}

#[derive(Clone)]
pub struct Party {
    pub role: &'static Role,
    pub faults: Vec<Fault>,
    pub messages: Vec<String>,
    /// How often the messages are sent. `None` is for ever.
    pub rounds: Option<u64>,
    pub interval_ns: Nanos,
    /// In place of the messages.
    pub script: Option<Script>,
    pub stand_in: Option<StandIn>,
    /// Of a replay: how many broken frames it sends, and how many it cannot send.
    pub damaged_count: usize,
    pub left_out_count: usize,
}

impl Party {
    pub fn new(role: &'static Role) -> Self {
        Self {
            role,
            faults: Vec::new(),
            messages: Vec::new(),
            rounds: Some(1),
            interval_ns: 0,
            script: None,
            stand_in: None,
            damaged_count: 0,
            left_out_count: 0,
        }
    }
}

#[derive(Clone)]
pub struct Plan {
    pub port: Address,
    /// Further real ports, on which it only listens. Their lines follow in the same capture.
    pub also: Vec<Address>,
    pub spec: Spec,
    /// Ours first. A real port takes one, or none to listen only.
    pub parties: Vec<Party>,
    pub device: Option<PathBuf>,
    pub seed: u64,
    pub pace: Pace,
    /// A person watches: stations are copied out for them, and a lost port is waited for.
    pub attended: bool,
    /// Without it, a session refuses whatever is faulty on purpose.
    pub allows_faults: bool,
    /// It ends this long after all stations have sent everything. `None` runs on.
    pub linger_ns: Option<Nanos>,
    pub duration_ns: Option<Nanos>,
    /// So many faults on the virtual bus are marked together with their unbroken waveform.
    pub unbroken_count: usize,
    /// On a real port: when the capture began that it goes on with, and how far that has come.
    pub continues: Option<(DateTime<FixedOffset>, Nanos)>,
}

pub(super) fn faults_not_allowed(what: &str) -> Problem {
    Problem::new(
        format!("{what} may not be sent on this port"),
        "Tick \"Allow faults on this port\" if the device on it can bear that.",
    )
}

impl Plan {
    pub fn new(port: Address, spec: Spec, parties: Vec<Party>) -> Self {
        Self {
            port,
            spec,
            parties,
            device: None,
            seed: 1,
            pace: Pace::Speed(1.0),
            also: Vec::new(),
            attended: false,
            allows_faults: true,
            linger_ns: None,
            duration_ns: None,
            unbroken_count: VirtualBus::USUAL_UNBROKEN_COUNT,
            continues: None,
        }
    }

    /// The virtual bus has ourselves and a partner on it, so the rest of the protocol's system joins.
    fn is_whole_system(&self) -> bool {
        self.port == Address::Virtual && self.parties.len() == 2 && self.parties[1].stand_in.is_none()
    }

    /// What the clock of a real port is to show now.
    pub(super) fn start_ns(&self) -> Nanos {
        let Some((started, end_ns)) = self.continues else { return 0 };
        (Local::now().fixed_offset() - started).num_nanoseconds().unwrap_or(0).max(end_ns)
    }

    /// It is there to send its messages, so how those end is how it ends.
    pub(super) fn is_judged_by_messages(&self) -> bool {
        self.linger_ns.is_some() && self.parties.first().is_some_and(|own| !own.messages.is_empty())
    }

    /// What is decoded: the plan's own protocol first.
    pub fn specs(&self) -> Vec<Spec> {
        if self.is_whole_system() { self.spec.with_companions() } else { vec![self.spec.clone()] }
    }

    pub(super) fn stations(&self, setup: &dyn Setup, started: NaiveDateTime) -> Result<Vec<Station>> {
        let on_real_port = self.port != Address::Virtual;
        if on_real_port && self.parties.len() > 1 {
            return Err(Problem::new(
                "an emulated partner can join only the virtual bus",
                "Leave out the partner, or use the port virtual.",
            ));
        }

        let mut parties = self.parties.clone();
        if self.is_whole_system() {
            parties.extend(setup.extra_roles(&[parties[0].role, parties[1].role]).into_iter().map(Party::new));
        }
        for index in 0..self.parties.len() {
            let role = parties[index].role;
            for fault in
                parties[index].faults.extract_if(.., |fault| !setup.may_commit(role, fault.def)).collect::<Vec<_>>()
            {
                // Those beyond the partner have no option of their own, so their faults find them.
                let other =
                    parties[self.parties.len()..].iter_mut().find(|other| setup.may_commit(other.role, fault.def));
                let remedy =
                    "Give it to the role that does: with serve, or on the virtual bus with --fault or --partner-fault.";
                other
                    .ok_or_else(|| {
                        Problem::new(format!("the role {} cannot commit the fault {fault}", role.name), remedy)
                    })?
                    .faults
                    .push(fault);
            }
        }
        let station = |(index, party): (usize, &Party)| {
            let ordinal = parties[..index].iter().filter(|earlier| earlier.role == party.role).count();
            let options = NodeOptions {
                ordinal,
                seed: self.seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(index as u64),
                on_real_port,
                unattended: !self.attended,
                device: self.device.clone(),
                started,
            };
            let name = match ordinal {
                0 => party.role.title.to_owned(),
                earlier => format!("{} {}", party.role.title, earlier + 1),
            };
            let mut station = match party.stand_in.clone() {
                Some(StandIn { name, plays, node, is_one_party }) => {
                    let mut station = Station::new(name, party.role, node);
                    (station.plays, station.is_one_party) = (plays, is_one_party);
                    station
                }
                None => Station::new(name, party.role, setup.node(party.role, &options)?),
            };
            station.faults.seed = options.seed;
            station.faults.arm(party.faults.iter().copied());
            station.script =
                party.script.clone().or_else(|| Script::new(party.messages.clone(), party.rounds, party.interval_ns));
            Ok(station)
        };
        parties.iter().enumerate().map(station).collect()
    }

    pub(super) fn check(&self, setup: &dyn Setup, port: Abilities) -> Result<()> {
        for party in &self.parties {
            let faulty_count = party.damaged_count + party.faults.len();
            if !self.allows_faults && faulty_count > 0 {
                return Err(faults_not_allowed(&format!("{} with a fault", counted(faulty_count, "frame"))));
            }
            for fault in &party.faults {
                setup.admit_fault(fault, port)?;
            }
            setup.check_together(&party.faults)?;
            for message in party.script.iter().flat_map(Script::messages) {
                setup.admit_message(message, &[], port)?;
            }
            for (index, message) in party.messages.iter().enumerate() {
                setup.admit_message(message, if index == 0 { &party.faults } else { &[] }, port)?;
            }
        }
        Ok(())
    }

    /// On the virtual bus all traffic is known beforehand, unless a person or a lab adds to it.
    pub(super) fn check_chances(&self, setup: &dyn Setup) -> Result<()> {
        let talks = |party: &Party| !party.messages.is_empty() || party.script.is_some() || party.stand_in.is_some();
        if self.attended || !self.parties.iter().any(talks) {
            return Ok(());
        }
        for (index, party) in self.parties.iter().enumerate() {
            let has_talker = self.parties.iter().enumerate().any(|(place, other)| place != index && talks(other));
            if !has_talker && let Some(fault) = party.faults.iter().find(|fault| setup.needs_partner_message(fault.def))
            {
                return Err(Problem::new(
                    format!("the fault {fault} is one of a receiver, and nobody sends to the party that has it"),
                    "Swap --fault and --partner-fault, or let the partner send with --partner-send.",
                ));
            }
            if let ([message], [fault]) = (&party.messages[..], &party.faults[..])
                && fault.is(&line_faults::GLITCH)
            {
                setup.check_message(message, &party.faults, Abilities::VIRTUAL)?;
            }
        }
        Ok(())
    }
}
