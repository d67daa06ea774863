//! Whether the other end has taken what was written. Over TCP or a pseudo-terminal, a write only fills a buffer.

use super::device::BytePort;
use super::output::BusOutput;
use crate::capture::{CharTiming, MILLISECOND, Nanos, SECOND};
use crate::protocol::Outcome;
use crate::units::duration_text;
use std::collections::VecDeque;

const ASK_EVERY_NS: Nanos = 5 * MILLISECOND;
const ASK_STALLED_EVERY_NS: Nanos = 100 * MILLISECOND;
const TELL_STALL_AFTER_NS: Nanos = SECOND;
const LEAST_PATIENCE_NS: Nanos = 10 * SECOND;
/// What a peer's system may hold unread. It asks for more only when much of that is gone.
const MOST_PEER_BUFFER_CHARS: u64 = 128 << 10;
/// A UART's driver takes more only when most of its own buffer is sent.
const DRIVER_BUFFER_CHARS: Nanos = 4096;

#[derive(Clone, Copy, Debug, Default)]
pub struct Backlog {
    pub written_count: u64,
    pub taken_count: u64,
    /// When the port is to be asked again.
    pub due_ns: Option<Nanos>,
    /// When a serial line behind the port will have sent all that was written.
    line_free_ns: Nanos,
    char_ns: Nanos,
    /// The last progress, while something waits.
    stalled_since_ns: Option<Nanos>,
    has_told_stall: bool,
    /// A peer that reads in bursts is not named for each pause.
    longest_stall_ns: Nanos,
}

impl Backlog {
    pub(super) fn new(timing: CharTiming) -> Self {
        Self { char_ns: timing.char_ns(), ..Self::default() }
    }

    pub(super) fn count_written(&mut self, count: usize, now_ns: Nanos) {
        self.written_count += count as u64;
        self.line_free_ns = self.line_free_ns.max(now_ns) + count as Nanos * self.char_ns;
    }

    /// Gives a notice when the other end has stalled, and when it goes on. `is_blocked` if the port has no room for more.
    pub(super) fn update(&mut self, port: &dyn BytePort, is_blocked: bool, now_ns: Nanos) -> Option<String> {
        let (taken_before, mut notice) = (self.taken_count, None);
        if self.taken_count < self.written_count {
            self.taken_count = self.written_count.saturating_sub(port.undelivered_count().unwrap_or(0) as u64);
        }
        let is_done = self.taken_count == self.written_count && !is_blocked;
        if (is_done || self.taken_count > taken_before)
            && let Some(since_ns) = self.stalled_since_ns.take()
        {
            self.longest_stall_ns = self.longest_stall_ns.max(now_ns - since_ns);
            notice = std::mem::take(&mut self.has_told_stall).then(|| "the other end takes bytes again".to_owned());
        }
        self.due_ns = None;
        if is_done {
            return notice;
        }
        self.due_ns = Some(now_ns + if self.has_told_stall { ASK_STALLED_EVERY_NS } else { ASK_EVERY_NS });
        let stalled_ns = now_ns - *self.stalled_since_ns.get_or_insert(now_ns);
        let own_ns = if port.abilities().uart { DRIVER_BUFFER_CHARS * self.char_ns } else { 0 };
        let usual_ns = TELL_STALL_AFTER_NS.max(own_ns).max(2 * self.longest_stall_ns);
        if stalled_ns >= usual_ns && !std::mem::replace(&mut self.has_told_stall, true) {
            notice = Some(format!("the other end has taken nothing for {}", duration_text(usual_ns)));
        }
        notice
    }

    /// Twice the time in which a serial line would send what the other end may be holding.
    fn reading_ns(&self) -> Nanos {
        2 * self.taken_count.min(MOST_PEER_BUFFER_CHARS) as Nanos * self.char_ns
    }

    /// Since when the other end has taken nothing, and for how long a slow one might do that.
    pub(super) fn stall(&self) -> Option<(Nanos, Nanos)> {
        Some((self.stalled_since_ns?, LEAST_PATIENCE_NS.max(self.reading_ns())))
    }

    /// How long the other end may need to read the rest, once it has been given everything.
    pub(super) fn rest_ns(&self, now_ns: Nanos) -> Nanos {
        self.reading_ns().min(2 * (self.line_free_ns - now_ns)).max(0)
    }
}

/// The outcomes of a station on a real port. A message has succeeded only when the port has done its part too.
#[derive(Default)]
pub(super) struct HeldOutcomes {
    /// Each with the count of bytes that had been written by its end.
    held: VecDeque<(u64, Outcome)>,
    /// Why the message under way has failed at the port.
    pub send_failure: Option<String>,
    /// The last message has had an answer, so the other end has read everything.
    pub was_answered: bool,
}

impl HeldOutcomes {
    pub fn held_count(&self) -> usize {
        self.held.len()
    }

    pub fn hold(&mut self, mut outcome: Outcome, backlog: Backlog, produced: &mut BusOutput) {
        self.release(backlog.taken_count, produced);
        if let Some(reason) = self.send_failure.take() {
            (outcome.succeeded, outcome.text) = (false, reason);
        }
        self.was_answered = !outcome.answer.is_empty();
        // An answer shows that the request has arrived, and a failure needs no proof.
        if outcome.succeeded && outcome.answer.is_empty() {
            return self.held.push_back((backlog.written_count, outcome));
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
            "The other end had not taken it by then, so it may never arrive.".clone_into(&mut outcome.text);
        }
        self.release(u64::MAX, produced);
    }
}
