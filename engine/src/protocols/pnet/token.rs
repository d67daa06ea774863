//! The virtual token. Every master counts the idle bit times, and so all agree on whose turn it is without a word.

use super::settings::Settings;
use crate::capture::Nanos;

pub const FIRST_STEP_BITS: i64 = 40;
pub const STEP_BITS: i64 = 10;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    master_count: i64,
    baud: i128,
    /// The access counter when the bus fell idle.
    pub counter: u8,
    pub idle_since_ns: Nanos,
}

impl Token {
    pub fn new(settings: &Settings) -> Self {
        Self {
            master_count: settings.master_count.into(),
            baud: settings.link.timing.baud.into(),
            counter: settings.master_count,
            idle_since_ns: 0,
        }
    }

    /// How often the counter has stepped since the bus fell idle.
    pub fn steps_at(&self, at_ns: Nanos) -> i64 {
        let idle_bits = (i128::from(at_ns - self.idle_since_ns) * self.baud / 1_000_000_000) as i64;
        ((idle_bits - FIRST_STEP_BITS).div_euclid(STEP_BITS) + 1).max(0)
    }

    pub fn owner_after(&self, steps: i64) -> u8 {
        ((i64::from(self.counter) + steps - 1).rem_euclid(self.master_count) + 1) as u8
    }

    /// So many bits after the counter's step of that number, counted from 1.
    pub fn time_ns(&self, step: i64, after_bits: i64) -> Nanos {
        let bits = FIRST_STEP_BITS + (step - 1) * STEP_BITS + after_bits;
        self.idle_since_ns + (i128::from(bits) * 1_000_000_000 / self.baud) as Nanos
    }

    pub fn note_activity(&mut self, start_ns: Nanos, end_ns: Nanos) {
        self.counter = self.owner_after(self.steps_at(start_ns));
        self.idle_since_ns = end_ns.max(self.idle_since_ns);
    }

    /// A master that is heard is taken to have had the token, which brings the counters back into step.
    pub fn note_master(&mut self, address: u8) {
        if self.counts(address) {
            self.counter = address;
        }
    }

    pub fn counts(&self, address: u8) -> bool {
        (1..=self.master_count).contains(&address.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_four_masters_the_third_is_followed_by_4_1_and_2() {
        let settings = Settings::from_spec(&"pnet:masters=4".parse().unwrap()).unwrap();
        let mut token = Token::new(&settings);
        token.note_master(3);
        let owners = [39, 40, 49, 50, 60].map(|bits| token.owner_after(token.steps_at(settings.bits_ns(bits) + 1)));
        assert_eq!(owners, [3, 4, 4, 1, 2]);
    }
}
