//! The sending half of a partner: normal frames with their retries, and the blind test frame.

use super::activity::{Activity, Attempt, Payload, Queued, TestRun};
use super::frame::{self, Levels};
use super::message::TestFrame;
use super::partner::Partner;
use super::{Reported, errors, faults};
use crate::capture::{Nanos, SECOND, Span};
use crate::protocol::{ErrorKind, Fault, Outcome, Output, Pin, Turn};
use crate::text::counted;

/// Before and after a test frame: longer than any frame, so that the partner is sure to be idle.
const TEST_REST_PERIODS: usize = 15;
/// The random part of the wait after an abort is below this.
const BACK_OFF_PERIODS: usize = 14;

/// The levels with the armed faults applied, and each of those with its period.
fn spoil(good: Levels, turn: &mut Turn<'_>) -> (Levels, Vec<(usize, Fault)>) {
    let (mut levels, mut flips) = (good, Vec::new());
    let spoils_a_bit = [&faults::FLIP, &faults::BAD_CHECKSUM, &faults::WRONG_PARITY];
    for fault in turn.faults.take_where(|fault| spoils_a_bit.iter().any(|def| fault.is(def))) {
        let period = if fault.is(&faults::FLIP) { fault.value as usize } else { frame::PARITY };
        levels.set(period, !levels.is_high(period));
        flips.push((period, fault));
    }
    (levels, flips)
}

fn mark_flips(flips: &[(usize, Fault)], period: usize, turn: &mut Turn<'_>) {
    for &(_, fault) in flips.iter().filter(|(own, _)| *own == period) {
        turn.mark(0, fault);
    }
}

impl Partner {
    /// When the first queued frame starts, or is given up because the partner's line stays at 0.
    pub(super) fn start_due_ns(&self) -> Option<Nanos> {
        let ready_ns = self.waiting_since_ns?.max(self.quiet_until_ns);
        match self.send_fifo.front()?.payload {
            Payload::Test(_) => Some(self.waiting_since_ns?),
            Payload::Byte(_) if !self.peer.is_high => {
                Some(ready_ns.max(self.peer.changed_ns) + SECOND.max(self.periods_ns(frame::PERIODS)))
            }
            Payload::Byte(_) if self.has_unnoticed_edge() => None,
            // A quarter of a period lets the partner see its own frame end before this one starts.
            Payload::Byte(_) => Some(ready_ns.max(self.peer.noticed_ns + self.settings.period_ns / 4)),
        }
    }

    pub(super) fn start_sending(&mut self, turn: &mut Turn<'_>) {
        let Some(mut queued) = self.send_fifo.pop_front() else { return };
        turn.faults.arm(std::mem::take(&mut queued.faults));
        queued.first_try_ns.get_or_insert(turn.now_ns);
        self.waiting_since_ns = None;
        match queued.payload {
            Payload::Byte(value) if !self.peer.is_high => {
                turn.report(Reported::Blocked { value: value.into() });
                self.fail(queued, value, &errors::LINE_LOW, true, turn);
            }
            Payload::Byte(value) => {
                turn.report(Reported::Attempt { value: value.into(), blind: false });
                turn.outputs.push(Output::FrameBegins(self.periods_ns(frame::SWAP)));
                let (levels, flips) = spoil(Levels::of(value), turn);
                mark_flips(&flips, frame::START, turn);
                turn.drive(Pin::Rts, levels.is_high(frame::START));
                self.begin_frame(Activity::Sending(Attempt {
                    value,
                    may_repeat: true,
                    queued,
                    levels,
                    flips,
                    start_ns: turn.now_ns,
                    next_period: 1,
                    short_start: turn.inject(&faults::SHORT_START, 0).is_some(),
                    refuses_to_abort: false,
                    acknowledged: false,
                }));
                self.last_levels.set(frame::START, levels.is_high(frame::START));
            }
            Payload::Test(frame) => self.begin_frame(Activity::Testing(TestRun {
                job: queued.job,
                frame,
                first_slot_ns: turn.now_ns + self.periods_ns(TEST_REST_PERIODS),
                next_slot: 0,
                short_start: false,
                answer_levels: Vec::new(),
            })),
        }
    }

    pub(super) fn write_bit(&mut self, mut attempt: Attempt, turn: &mut Turn<'_>) {
        if std::mem::take(&mut attempt.short_start) {
            turn.drive(Pin::Rts, true);
            self.activity = Activity::Sending(attempt);
            return;
        }
        let period = attempt.next_period;
        if period <= frame::WAIT && self.peer.reads_high && !attempt.refuses_to_abort {
            if turn.inject(&faults::NO_ABORT, 0).is_none() {
                return self.abort(attempt, turn);
            }
            attempt.refuses_to_abort = true;
        }
        if period == frame::FINAL {
            attempt.acknowledged = self.peer.reads_high;
        }
        mark_flips(&attempt.flips, period, turn);
        turn.drive(Pin::Rts, attempt.levels.is_high(period));
        self.last_levels.set(period, attempt.levels.is_high(period));
        if period == frame::SWAP {
            return self.end_frame(attempt, turn);
        }
        attempt.next_period += 1;
        self.activity = Activity::Sending(attempt);
    }

    fn abort(&mut self, attempt: Attempt, turn: &mut Turn<'_>) {
        turn.drive(Pin::Rts, true);
        let random_periods = self.random.usize(..BACK_OFF_PERIODS);
        self.quiet_until_ns = turn.now_ns + self.periods_ns(frame::PERIODS + random_periods);
        // After a collision the partner writes one more bit, which is no start.
        self.deaf_until_ns = turn.now_ns + self.periods_ns(2);
        let kind = if attempt.next_period == 1 { &errors::NO_RESPONSE } else { &errors::LEFT_EARLY };
        self.fail(attempt.queued, attempt.value, kind, attempt.may_repeat, turn);
    }

    fn end_frame(&mut self, attempt: Attempt, turn: &mut Turn<'_>) {
        let has_more = !self.send_fifo.is_empty() || !attempt.acknowledged;
        let hurries = has_more && turn.inject(&faults::NO_SWAP_PAUSE, 0).is_some();
        self.quiet_until_ns = turn.now_ns + self.settings.period_ns / if hurries { 8 } else { 1 };
        if !attempt.acknowledged {
            return self.fail(attempt.queued, attempt.value, &errors::NAK, attempt.may_repeat, turn);
        }
        self.sent.count_byte(attempt.value);
        let text = match attempt.queued.failures {
            0 => format!("{:02X} was acknowledged.", attempt.value),
            failures => {
                format!("{:02X} was acknowledged after {}.", attempt.value, counted(failures, "failed attempt"))
            }
        };
        turn.finish(attempt.queued.job, attempt.queued.first_try_ns.unwrap_or(attempt.start_ns), true, text);
    }

    fn fail(&mut self, mut queued: Queued, value: u8, kind: &'static ErrorKind, may_repeat: bool, turn: &mut Turn<'_>) {
        self.sent.count_error(kind);
        self.note_failure(kind);
        queued.failures = queued.failures.saturating_add(1);
        if may_repeat && self.settings.retries.is_none_or(|retries| queued.failures <= retries) {
            return self.send_fifo.push_front(queued);
        }
        let has_never_moved = self.options.on_real_port && *kind == errors::LINE_LOW && self.peer.changed_ns == 0;
        let reason = if has_never_moved { "CTS has been asserted ever since the port was opened" } else { kind.title };
        let text = format!("{value:02X} was given up after {}. {reason}.", counted(queued.failures, "attempt"));
        turn.finish(queued.job, queued.first_try_ns.unwrap_or(turn.now_ns), false, text);
    }

    pub(super) fn play_test_bit(&mut self, mut test: TestRun, turn: &mut Turn<'_>) {
        if std::mem::take(&mut test.short_start) {
            turn.drive(Pin::Rts, true);
            self.activity = Activity::Testing(test);
            return;
        }
        let slot = test.next_slot;
        if slot == 0 {
            self.prepare_test(&mut test.frame, turn);
        } else if slot <= TestFrame::PERIODS {
            test.answer_levels.push(self.peer.is_high);
        } else {
            return self.end_test(test, turn);
        }
        turn.drive(Pin::Rts, test.frame.0.get(slot).is_none_or(|&high| high));
        if TestFrame::period_of(slot) == Some(frame::START) {
            turn.report(Reported::Attempt { value: test.frame.levels().value().into(), blind: true });
            turn.outputs.push(Output::FrameBegins(self.periods_ns(frame::SWAP)));
            test.short_start = turn.inject(&faults::SHORT_START, 0).is_some();
            if test.short_start {
                turn.drive(Pin::Rts, false);
            }
        }
        test.next_slot += if slot == TestFrame::PERIODS { TEST_REST_PERIODS } else { 1 };
        self.activity = Activity::Testing(test);
    }

    fn prepare_test(&mut self, test: &mut TestFrame, turn: &mut Turn<'_>) {
        for slot in (0..TestFrame::PERIODS).filter(|&slot| test.is_wrong(slot)) {
            let name = TestFrame::look(slot).0;
            turn.mark_text(self.periods_ns(slot), format!("test frame: {name}={}", u8::from(test.0[slot])));
        }
        let (levels, flips) = spoil(test.levels(), turn);
        self.last_levels = levels;
        for (period, fault) in flips {
            turn.mark(self.periods_ns(period + 1), fault);
        }
        for period in 0..frame::PERIODS {
            test.0[period + 1] = self.last_levels.is_high(period);
        }
    }

    fn end_test(&mut self, test: TestRun, turn: &mut Turn<'_>) {
        // Each level was read at the end of its slot, and slot 0 is the idle one.
        let during_frame = &test.answer_levels[1..];
        let released = during_frame.iter().position(|&high| high);
        let (failure, text) = match released {
            _ if during_frame.iter().all(|&high| high) => (Some(&errors::NO_RESPONSE), "The partner did not answer."),
            Some(frame::START) => (Some(&errors::NO_RESPONSE), "The partner took a later edge for the start."),
            Some(frame::WAIT) => (None, "The partner acknowledged the frame."),
            Some(..frame::WAIT) => (Some(&errors::LEFT_EARLY), "The partner let go of its line before the wait bit."),
            Some(_) | None => (Some(&errors::NAK), "The partner refused the frame."),
        };
        match failure {
            Some(kind) => {
                self.sent.count_error(kind);
                self.note_failure(kind);
            }
            None => self.sent.count_byte(test.frame.levels().value()),
        }
        turn.outputs.push(Output::Done(Outcome {
            job: test.job,
            span: Span::new(test.first_slot_ns, test.first_slot_ns + self.periods_ns(TestFrame::PERIODS)),
            succeeded: failure.is_none(),
            text: text.to_owned(),
            answer_levels: test.answer_levels,
            ..Outcome::default()
        }));
    }
}
