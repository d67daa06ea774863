//! Where a bench runs and who is on it.

use busbench_engine::bench::{Party, Plan};
use busbench_engine::port::Address;
use busbench_engine::protocol::{Protocol, Role, Spec};
use std::path::PathBuf;

/// All of a bench but its spec, which its recording holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Seats {
    pub port: Address,
    /// `None` only listens.
    pub role: Option<&'static Role>,
    /// On the virtual bus.
    pub partner: &'static Role,
    pub device: Option<PathBuf>,
}

/// A bench that is asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Connection {
    pub seats: Seats,
    pub spec: Spec,
}

impl Seats {
    pub fn usual(port: Address, protocol: &Protocol) -> Self {
        Self { port, role: Some(protocol.sending_role), partner: protocol.serving_role, device: None }
    }

    pub fn is_virtual(&self) -> bool {
        self.port == Address::Virtual
    }
}

impl Connection {
    pub fn usual(port: Address, spec: Spec) -> Self {
        Self { seats: Seats::usual(port, spec.protocol), spec: spec.without_lines() }
    }

    /// One that only listens goes on doing so under another protocol, so that it never begins to send by surprise.
    pub fn with_spec(self, spec: Spec) -> Self {
        if spec.protocol == self.spec.protocol {
            return Self { spec, ..self };
        }
        let role = self.seats.role.map(|_| spec.protocol.sending_role);
        Self { seats: Seats { role, ..Seats::usual(self.seats.port, spec.protocol) }, spec }
    }

    pub fn plan(&self) -> Plan {
        let seats = &self.seats;
        let roles = match seats.port {
            Address::Virtual => vec![seats.role.unwrap_or(self.spec.protocol.sending_role), seats.partner],
            _ => seats.role.into_iter().collect(),
        };
        let plan =
            Plan::new(seats.port.clone(), self.spec.without_lines(), roles.into_iter().map(Party::new).collect());
        Plan {
            attended: true,
            allows_faults: seats.is_virtual(),
            device: seats.device.clone(),
            unbroken_count: usize::MAX,
            ..plan
        }
    }
}
