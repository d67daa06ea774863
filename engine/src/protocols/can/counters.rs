//! Fault confinement: a node that causes errors steps back, and in the end leaves the bus.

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
