//! The receiving half of a partner.

use super::activity::{Activity, Reception};
use super::partner::{Model, Partner, ReceivedByte};
use super::settings::WhenFull;
use super::{Reported, errors, faults, frame};
use crate::capture::Nanos;
use crate::protocol::{ErrorKind, Pin, Turn};
use chrono::TimeDelta;

/// An edge-triggered input misses one edge in this many.
const EDGES_PER_MISS: u32 = 50;

impl Partner {
    pub(super) fn misses_edge(&mut self, high: bool) -> bool {
        let on_purpose = match &mut self.activity {
            Activity::Receiving(reception) => {
                reception.edges_seen += 1;
                reception.edge_to_miss.filter(|fault| fault.value == reception.edges_seen)
            }
            Activity::Idle if !high => None,
            _ => return false,
        };
        let is_missed = on_purpose.is_some() || (self.is_edge_triggered() && self.random.u32(..EDGES_PER_MISS) == 0);
        if is_missed {
            self.missed_edge = Some(on_purpose);
        }
        is_missed
    }

    fn is_full(&self) -> bool {
        self.receive_fifo.len() >= self.receive_fifo_capacity()
    }

    pub(super) fn answer_start(&mut self, turn: &mut Turn<'_>) {
        if !self.receive_enabled || turn.inject(&faults::IGNORE_START, 0).is_some() {
            return;
        }
        let acts_full = turn.inject(&faults::FIFO_FULL, 0).is_some();
        if self.settings.when_full == WhenFull::Silent && (acts_full || self.is_full()) {
            turn.report(Reported::BufferFull);
            return self.refuse(&errors::FIFO_FULL);
        }
        turn.drive(Pin::Rts, false);
        let edge_to_miss = turn.faults.take(&faults::MISS_EDGE);
        let reception = Reception {
            start_ns: turn.now_ns,
            next_period: 0,
            edges_seen: 0,
            edge_to_miss,
            acts_full,
            objection: None,
        };
        self.begin_frame(Activity::Receiving(reception));
    }

    pub(super) fn read_bit(&mut self, mut reception: Reception, turn: &mut Turn<'_>) {
        let period = reception.next_period;
        self.last_levels.set(period, self.peer.reads_high);
        match period {
            frame::STOP if turn.inject(&faults::LEAVE_EARLY, 0).is_some() => {
                // The sender may write its wait bit before it notices, and that is no start.
                self.deaf_until_ns = turn.now_ns + self.periods_ns(2);
                self.refuse(&errors::LEFT_EARLY);
                return self.release(turn);
            }
            // The MOSES judges and stores at the stop bit, so a wrong wait bit gets a NAK for a byte that it has kept.
            frame::STOP if self.model == Model::Moses => {
                reception.objection = self.objection(frame::STOP, reception.acts_full, turn);
                if reception.objection.is_none() {
                    self.store(reception.acts_full, turn.now_ns);
                }
            }
            frame::WAIT if self.model == Model::Moses => {
                match reception.objection.or(self.last_levels.is_wrong(frame::WAIT).then_some(&errors::WAIT_BIT)) {
                    Some(kind) => self.refuse(kind),
                    None => turn.drive(Pin::Rts, true),
                }
            }
            frame::WAIT => match self.objection(frame::WAIT, reception.acts_full, turn) {
                Some(kind) => self.refuse(kind),
                None => {
                    turn.drive(Pin::Rts, true);
                    self.store(reception.acts_full, turn.now_ns);
                }
            },
            frame::FINAL => {
                if self.model != Model::Moses && !self.last_frame_failed && self.last_levels.is_wrong(frame::FINAL) {
                    self.refuse(&errors::FINAL_BIT);
                }
                return self.release(turn);
            }
            _ => {}
        }
        reception.next_period += 1;
        self.activity = Activity::Receiving(reception);
    }

    /// The first reason to answer NAK in the bits up to that period, if there is one.
    fn objection(&self, last_period: usize, acts_full: bool, turn: &mut Turn<'_>) -> Option<&'static ErrorKind> {
        for (period, kind) in frame::CHECKS {
            if period <= last_period
                && self.last_levels.is_wrong(period)
                && (period != frame::PARITY || turn.inject(&faults::ACCEPT_WRONG_PARITY, 0).is_none())
            {
                return Some(kind);
            }
        }
        if (acts_full || self.is_full()) && self.settings.when_full != WhenFull::Overwrite {
            turn.report(Reported::BufferFull);
            return Some(&errors::FIFO_FULL);
        }
        None
    }

    fn store(&mut self, acts_full: bool, now_ns: Nanos) {
        let value = self.last_levels.value();
        self.received.count_byte(value);
        if acts_full || self.is_full() {
            self.receive_fifo.pop_front();
        }
        if !self.options.unattended || self.settings.fifo_bytes.is_some() {
            let time = self.options.started + TimeDelta::nanoseconds(now_ns);
            self.receive_fifo.push_back(ReceivedByte {
                value,
                time,
                is_damaged: self.last_levels.is_wrong(frame::PARITY),
            });
        }
    }

    fn refuse(&mut self, kind: &'static ErrorKind) {
        self.received.count_error(kind);
        self.note_failure(kind);
    }

    fn release(&mut self, turn: &mut Turn<'_>) {
        turn.drive(Pin::Rts, true);
        self.peer.reads_high = self.peer.is_high;
        // If the final bit was 1, no rising edge is to come that would hold back its own frame.
        self.quiet_until_ns = self.quiet_until_ns.max(turn.now_ns + self.settings.period_ns * 3 / 4);
    }
}
