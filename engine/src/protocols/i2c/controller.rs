//! The virtual controller: it waits for a free bus, tries each request, and begins again if it loses the arbitration.

use super::attempt::Attempt;
use super::driver::{Driver, SymbolEnd};
use super::request::Request;
use super::settings::{SCL_PIN, SDA_PIN, Settings};
use crate::Result;
use crate::capture::{Nanos, Span};
use crate::protocol::{Input, Job, Node, Outcome, Output, Pin, Turn};
use crate::text::counted;
use crate::units::duration_text;
use std::collections::VecDeque;
use std::sync::Arc;

/// A poll calls so often within the EEPROM's write time, and gives up after four times as many calls.
const POLLS_IN_WRITE_TIME: u32 = 5;

#[derive(Clone)]
struct Task {
    job: Job,
    request: Arc<Request>,
    /// `None` until it is the first in the queue.
    began_ns: Option<Nanos>,
    lost_count: u32,
    call_count: u32,
    /// The fault early-start strikes once in a request, or it would never end.
    may_restart: bool,
}

#[derive(Clone)]
pub struct Controller {
    settings: Settings,
    driver: Driver,
    queue: VecDeque<Task>,
    attempt: Option<Attempt>,
    /// Somebody else has made a start, and no stop has followed.
    is_bus_taken: bool,
    rests_until_ns: Nanos,
    pub done_count: u64,
    pub failed_count: u64,
    pub lost_arbitrations: u64,
}

impl Controller {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            settings,
            driver: Driver::new(settings),
            queue: VecDeque::new(),
            attempt: None,
            is_bus_taken: false,
            rests_until_ns: 0,
            done_count: 0,
            failed_count: 0,
            lost_arbitrations: 0,
        }
    }

    fn held_line(&self) -> Option<Pin> {
        match (self.driver.scl_high, self.driver.sda_high) {
            (true, true) => None,
            (false, _) => Some(SCL_PIN),
            (true, false) => Some(SDA_PIN),
        }
    }

    /// Between two messages, SDA is at 0 while the clock rests.
    pub fn finds_sda_stuck(&self) -> bool {
        !self.is_busy() && self.held_line() == Some(SDA_PIN)
    }

    /// When the first request starts, or fails for a line that is held. As on SMBus, a long rest frees the bus too.
    fn start_ns(&self) -> Nanos {
        let is_free = !self.is_bus_taken && self.held_line().is_none();
        let after_ns =
            if is_free { self.driver.last_edge_ns + self.settings.bit_ns() } else { self.driver.timeout_at_ns(0) };
        after_ns.max(self.rests_until_ns)
    }

    fn finish(&mut self, succeeded: bool, mut text: String, answer: Vec<u8>, turn: &mut Turn<'_>) {
        let Some(task) = self.queue.pop_front() else { return };
        let wait_ns = std::mem::take(&mut self.driver.longest_wait_ns);
        if wait_ns > self.settings.bit_ns() {
            text.push_str(&format!(
                " SCL was held at 0 for {}.",
                duration_text(wait_ns + 2 * self.settings.quarter_ns)
            ));
        }
        if succeeded && task.lost_count > 0 {
            text.push_str(&format!(" It had lost the arbitration {} before.", counted(task.lost_count, "time")));
        }
        *if succeeded { &mut self.done_count } else { &mut self.failed_count } += 1;
        let span = Span::new(task.began_ns.unwrap_or(turn.now_ns), turn.now_ns);
        turn.outputs.push(Output::Done(Outcome {
            job: task.job.id,
            span,
            succeeded,
            text,
            answer,
            ..Outcome::default()
        }));
    }

    fn fail_for(&mut self, held: Pin, turn: &mut Turn<'_>) {
        let text = match held {
            SDA_PIN => "SDA is stuck at 0. Send clear to free the bus.".to_owned(),
            _ => format!("SCL was held at 0 for longer than {}.", duration_text(self.settings.timeout_ns)),
        };
        self.finish(false, text, Vec::new(), turn);
    }

    /// False if it has to wait.
    fn try_to_start(&mut self, turn: &mut Turn<'_>) -> bool {
        let Some(task) = self.queue.front_mut() else { return false };
        task.began_ns.get_or_insert(turn.now_ns);
        turn.faults.arm(std::mem::take(&mut task.job.faults));
        let request = task.request.clone();
        match self.held_line() {
            _ if turn.now_ns < self.start_ns() => return false,
            Some(held) if held == SCL_PIN || *request != Request::Clear => self.fail_for(held, turn),
            _ => {
                let (attempt, symbol) = Attempt::begin(&request, turn);
                self.driver.begin(symbol, turn.now_ns);
                (self.attempt, self.is_bus_taken) = (Some(attempt), false);
            }
        }
        true
    }

    fn lose(&mut self, bit_number: usize, turn: &mut Turn<'_>) {
        (self.is_bus_taken, self.lost_arbitrations) = (true, self.lost_arbitrations + 1);
        turn.outputs.push(Output::Noted(SDA_PIN, format!("lost arbitration at bit {bit_number}")));
        self.queue[0].lost_count += 1;
        if self.queue[0].lost_count > self.settings.retries {
            let text = format!("It sent 1 in bit {bit_number} and read 0, so it lost the arbitration.");
            self.finish(false, text, Vec::new(), turn);
        }
    }

    fn conclude(&mut self, attempt: &Attempt, turn: &mut Turn<'_>) {
        let (task, (succeeded, mut text)) = (&mut self.queue[0], attempt.verdict());
        task.call_count += 1;
        if matches!(*task.request, Request::Poll(_)) {
            if attempt.is_refused() && task.call_count < 4 * POLLS_IN_WRITE_TIME {
                self.rests_until_ns = turn.now_ns + self.settings.write_time_ns / Nanos::from(POLLS_IN_WRITE_TIME);
                return;
            }
            text.push_str(&format!(" It was called {}.", counted(task.call_count, "time")));
        }
        let answer = attempt.answering_address().into_iter().chain(attempt.received.iter().copied()).collect();
        self.finish(succeeded, text, answer, turn);
    }
}

impl Node for Controller {
    fn input(&mut self, now_ns: Nanos, input: Input) {
        let Input::Level { pin, high } = input else { return };
        self.driver.last_edge_ns = now_ns;
        *if pin == SCL_PIN { &mut self.driver.scl_high } else { &mut self.driver.sda_high } = high;
        if pin == SDA_PIN && self.driver.scl_high && self.attempt.is_none() {
            self.is_bus_taken = !high;
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        while self.attempt.is_some() || self.try_to_start(turn) {
            let Some(mut attempt) = self.attempt.take() else { continue };
            match self.driver.run(turn) {
                None => return self.attempt = Some(attempt),
                Some(SymbolEnd::Lost) => self.lose(attempt.bit_number, turn),
                Some(SymbolEnd::Held(pin)) => self.fail_for(pin, turn),
                Some(SymbolEnd::Done { sda_high }) => {
                    match attempt.next(sda_high, self.settings.bit_ns(), &mut self.queue[0].may_restart, turn) {
                        Some(symbol) => {
                            self.driver.begin(symbol, turn.now_ns);
                            self.attempt = Some(attempt);
                        }
                        None => self.conclude(&attempt, turn),
                    }
                }
            }
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        if self.attempt.is_some() { self.driver.deadline_ns() } else { self.is_busy().then(|| self.start_ns()) }
    }

    fn send(&mut self, job: Job) -> Result<()> {
        let request = Arc::new(job.message.parse()?);
        self.queue.push_back(Task { job, request, began_ns: None, lost_count: 0, call_count: 0, may_restart: true });
        Ok(())
    }

    fn is_busy(&self) -> bool {
        !self.queue.is_empty()
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("done", self.done_count.into()),
            ("failed", self.failed_count.into()),
            ("lost_arbitrations", self.lost_arbitrations.into()),
        ]
    }
}
