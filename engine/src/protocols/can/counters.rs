//! Fault confinement: a node that causes errors steps back, and in the end leaves the bus.

use crate::protocol::GaugeDef;

/// Warning, error passive, and bus off.
const THRESHOLDS: &[u16] = &[96, 128, 256];

pub const GAUGES: [GaugeDef; 2] = [
    GaugeDef {
        reading: "tec",
        title: "TEC",
        thresholds: THRESHOLDS,
        about: "Transmit error counter. It rises by 8 for a failed frame and falls by 1 for a good one. \
                From 96 on the node warns, from 128 on it is error passive, and at 256 it is bus off.",
    },
    GaugeDef {
        reading: "rec",
        title: "REC",
        thresholds: THRESHOLDS,
        about: "Receive error counter. It rises with each error that the node sees and falls with each good frame. \
                From 96 on the node warns, and from 128 on it is error passive.",
    },
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ErrorState {
    Active,
    Warning,
    Passive,
    BusOff,
}

impl ErrorState {
    pub fn name(self) -> &'static str {
        ["error active", "warning", "error passive", "bus off"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ErrorCounters {
    pub transmit: u16,
    pub receive: u16,
}

impl ErrorCounters {
    pub fn state(self) -> ErrorState {
        match (self.transmit, self.transmit.max(self.receive)) {
            (256.., _) => ErrorState::BusOff,
            (_, 128..) => ErrorState::Passive,
            (_, 96..) => ErrorState::Warning,
            _ => ErrorState::Active,
        }
    }

    pub(super) fn add(&mut self, is_sender: bool, amount: u16) {
        if is_sender {
            self.transmit += amount;
        } else {
            self.receive = (self.receive + amount).min(255);
        }
    }

    pub(super) fn count_success(&mut self, is_sender: bool) {
        if is_sender {
            self.transmit = self.transmit.saturating_sub(1);
        } else {
            self.receive = self.receive.saturating_sub(1).min(127);
        }
    }
}
