//! Whether the other end has taken what was written. Over TCP or a pseudo-terminal, a write only fills a buffer.

use super::device::BytePort;
use super::output::BusOutput;
use crate::capture::{CharTiming, MILLISECOND, Nanos, SECOND};
use crate::protocol::Outcome;
use crate::units::duration_text;
use std::collections::VecDeque;
use std::time::Duration;

const ASK_EVERY_NS: Nanos = 5 * MILLISECOND;
const ASK_STALLED_EVERY_NS: Nanos = 100 * MILLISECOND;
const TELL_STALL_AFTER_NS: Nanos = SECOND;
const LEAST_PATIENCE_NS: Nanos = 10 * SECOND;
/// A device server may ask for more only when its serial line has sent so many.
const PEER_BUFFER_CHARS: Nanos = 4096;
const LONGEST_READING_NS: Nanos = 3 * SECOND;

#[derive(Clone, Copy, Debug, Default)]
pub struct Backlog {
    pub written_count: u64,
    pub taken_count: u64,
    /// When the port is to be asked again.
    pub due_ns: Option<Nanos>,
    char_ns: Nanos,
    /// The last progress, while something waits.
    stalled_since_ns: Option<Nanos>,
    has_told_stall: bool,
    /// How much a serial line behind the port would still have had to send after the last write, and when that was.
    line_lag: (Nanos, Nanos),
}

impl Backlog {
    pub(super) fn new(timing: CharTiming) -> Self {
        Self { char_ns: timing.char_ns(), ..Self::default() }
    }

    pub(super) fn count_written(&mut self, count: usize, now_ns: Nanos) {
        self.written_count += count as u64;
        let (lag_ns, at_ns) = self.line_lag;
        self.line_lag = ((lag_ns - (now_ns - at_ns)).max(0) + count as Nanos * self.char_ns, now_ns);
    }

    /// Gives a notice once the other end has stalled. `is_blocked` if the port has no room for more.
    pub(super) fn update(&mut self, port: &dyn BytePort, is_blocked: bool, now_ns: Nanos) -> Option<String> {
        if self.taken_count < self.written_count {
            let taken_count = self.written_count.saturating_sub(port.undelivered_count().unwrap_or(0) as u64);
            if taken_count > self.taken_count {
                (self.taken_count, self.stalled_since_ns, self.has_told_stall) = (taken_count, None, false);
            }
        }
        if self.taken_count == self.written_count && !is_blocked {
            (self.stalled_since_ns, self.due_ns) = (None, None);
            return None;
        }
        let stalled_ns = now_ns - *self.stalled_since_ns.get_or_insert(now_ns);
        self.due_ns = Some(now_ns + if self.has_told_stall { ASK_STALLED_EVERY_NS } else { ASK_EVERY_NS });
        let patience_ns =
            TELL_STALL_AFTER_NS.max(PEER_BUFFER_CHARS * self.char_ns * Nanos::from(port.abilities().uart));
        (stalled_ns >= patience_ns && !std::mem::replace(&mut self.has_told_stall, true))
            .then(|| format!("the other end has taken nothing for {}", duration_text(patience_ns)))
    }

    /// Since when the other end has taken nothing, and for how long a slow one might do that.
    pub(super) fn stall(&self) -> Option<(Nanos, Nanos)> {
        Some((self.stalled_since_ns?, LEAST_PATIENCE_NS.max(PEER_BUFFER_CHARS * self.char_ns)))
    }

    /// How long the other end may need to read the rest. `is_delivered` if its system is known to have it all.
    pub(super) fn reading_time(&self, is_delivered: bool) -> Duration {
        let lag_ns = 2 * self.line_lag.0;
        Duration::from_nanos(if is_delivered { lag_ns.min(LONGEST_READING_NS) } else { lag_ns } as u64)
    }
}

/// The outcomes of a station on a real port. A message has succeeded only when the port has done its part too.
#[derive(Default)]
pub(super) struct HeldOutcomes {
    /// Each with the count of bytes that had been written by its end.
    held: VecDeque<(u64, Outcome)>,
    /// Why the message under way has failed at the port.
    pub send_failure: Option<String>,
}

impl HeldOutcomes {
    pub fn held_count(&self) -> usize {
        self.held.len()
    }

    pub fn hold(&mut self, mut outcome: Outcome, written_count: u64, produced: &mut BusOutput) {
        if let Some(reason) = self.send_failure.take() {
            (outcome.succeeded, outcome.text) = (false, reason);
        }
        // An answer shows that the request has arrived, and a failure needs no proof.
        if outcome.succeeded && outcome.answer.is_empty() {
            return self.held.push_back((written_count, outcome));
        } else if outcome.answer.is_empty() {
            self.give_up(produced);
        } else {
            self.release(u64::MAX, produced);
        }
        produced.outcomes.push((0, outcome));
    }

    pub fn release(&mut self, taken_count: u64, produced: &mut BusOutput) {
        while let Some((_, outcome)) = self.held.pop_front_if(|(count, _)| *count <= taken_count) {
            produced.outcomes.push((0, outcome));
            produced.stations_ran = true;
        }
    }

    pub fn give_up(&mut self, produced: &mut BusOutput) {
        for (_, outcome) in &mut self.held {
            outcome.succeeded = false;
            "The other end has not taken it. Check that a program there reads.".clone_into(&mut outcome.text);
        }
        self.release(u64::MAX, produced);
    }
}
