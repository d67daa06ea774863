//! What a partner is in the middle of.

use super::frame::Levels;
use super::message::TestFrame;
use crate::capture::Nanos;
use crate::protocol::{Fault, JobId};

#[derive(Clone, Copy, Debug)]
pub(super) enum Payload {
    Byte(u8),
    Test(TestFrame),
}

#[derive(Clone, Debug)]
pub(super) struct Queued {
    pub payload: Payload,
    pub job: JobId,
    pub faults: Vec<Fault>,
    pub failures: u32,
    pub first_try_ns: Option<Nanos>,
}

#[derive(Clone, Debug)]
pub(super) struct Attempt {
    pub value: u8,
    pub may_repeat: bool,
    pub queued: Queued,
    pub levels: Levels,
    pub start_ns: Nanos,
    pub next_period: usize,
    /// Each with its period. They are marked when that is written, which an abort may prevent.
    pub flips: Vec<(usize, Fault)>,
    pub short_start: bool,
    pub refuses_to_abort: bool,
    pub acknowledged: bool,
}

impl Attempt {
    pub fn due_ns(&self, period_ns: Nanos) -> Nanos {
        self.start_ns + if self.short_start { period_ns / 4 } else { self.next_period as Nanos * period_ns }
    }
}

#[derive(Clone, Debug)]
pub(super) struct TestRun {
    pub job: JobId,
    pub frame: TestFrame,
    pub first_slot_ns: Nanos,
    pub next_slot: usize,
    pub short_start: bool,
    pub answer_levels: Vec<bool>,
}

impl TestRun {
    pub fn due_ns(&self, period_ns: Nanos) -> Nanos {
        let slot_ns = self.first_slot_ns + self.next_slot as Nanos * period_ns;
        if self.short_start { slot_ns - period_ns + period_ns / 4 } else { slot_ns }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Reception {
    pub start_ns: Nanos,
    pub next_period: usize,
    pub edges_seen: i64,
    pub edge_to_miss: Option<Fault>,
    pub acts_full: bool,
    /// Why it will answer NAK, as far as the bits up to the stop bit tell.
    pub objection: Option<&'static crate::protocol::ErrorKind>,
}

impl Reception {
    pub fn due_ns(&self, period_ns: Nanos) -> Nanos {
        self.start_ns + self.next_period as Nanos * period_ns + period_ns / 2
    }
}

#[derive(Clone, Debug)]
pub(super) enum Activity {
    Idle,
    Sending(Attempt),
    Testing(TestRun),
    Receiving(Reception),
}
