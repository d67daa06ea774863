//! The master: one request at a time, each with its timeout and its retries.

use super::dissect::{dissect, sentence};
use super::echo::EchoSense;
use super::framer::Framer;
use super::function::{self, BROADCAST, Direction, EXCEPTION_FLAG, Objection};
use super::message::{Content, Request};
use super::mode::{MAX_BODY_BYTES, Mode, char_gap_ns};
use super::outgoing;
use super::piece::{Clock, Pauses, Piece, Shape};
use super::settings::Settings;
use crate::capture::{Nanos, Span};
use crate::protocol::{Input, Job, Node, NodeEdit, NodeOptions, Outcome, Output, Pin, Turn};
use crate::text::counted;
use crate::units::duration_text;
use crate::{Problem, Result};
use std::collections::VecDeque;

const MAX_QUEUED: usize = 1000;

#[derive(Clone)]
struct Queued {
    job: Job,
    request: Request,
    failures: u32,
    /// When it came to the head of the queue.
    first_try_ns: Option<Nanos>,
    ready_since_ns: Option<Nanos>,
}

#[derive(Clone)]
struct Exchange {
    queued: Queued,
    frame: Vec<u8>,
    /// When the request ends by its length, which a pseudo-terminal does not wait for.
    sent_by_ns: Nanos,
    /// `None` while the request is still going out.
    answer_due_ns: Option<Nanos>,
    may_be_echoed: bool,
    /// What was heard in place of the answer.
    complaint: Option<String>,
}

#[derive(Clone)]
pub struct Master {
    pub settings: Settings,
    /// Asked unless a message names another.
    pub unit: u8,
    clock: Clock,
    framer: Framer,
    pieces: Vec<Piece>,
    queue: VecDeque<Queued>,
    exchange: Option<Exchange>,
    quiet_until_ns: Nanos,
    echo: EchoSense,
    has_told_doubt: bool,
}

impl Master {
    pub(super) fn new(settings: Settings, unit: u8, options: &NodeOptions) -> Self {
        let clock = if options.on_real_port { Clock::Port } else { Clock::Strict };
        let framer = Framer::new(settings.mode, settings.link.timing, clock);
        Self {
            echo: EchoSense::new(settings.echoes),
            settings,
            unit,
            clock,
            framer,
            pieces: Vec::new(),
            queue: VecDeque::new(),
            exchange: None,
            quiet_until_ns: 0,
            has_told_doubt: false,
        }
    }

    /// The one under way included.
    pub fn queued_count(&self) -> usize {
        self.queue.len() + usize::from(self.exchange.is_some())
    }

    /// Also ends the wait for an answer that is retried for ever.
    pub fn clear_queue(&mut self) {
        self.queue.clear();
        if let Some(exchange) = &mut self.exchange {
            exchange.queued.failures = u32::MAX;
        }
    }

    fn timeout_ns(&self, queued: &Queued) -> Nanos {
        queued.request.timeout_ns.unwrap_or(self.settings.timeout_ns)
    }

    /// It waits for a silent line, but not for ever.
    fn start_due_ns(&self) -> Option<Nanos> {
        let queued = self.queue.front()?;
        Some(queued.ready_since_ns.map_or(0, |since_ns| {
            self.quiet_until_ns.min(since_ns + self.settings.timeout_ns.max(self.settings.broadcast_pause_ns))
        }))
    }

    /// An answer that has begun in time is heard to its end.
    fn give_up_ns(&self, exchange: &Exchange) -> Option<Nanos> {
        let due_ns = exchange.answer_due_ns?;
        let (mode, timing) = (self.settings.mode, self.settings.link.timing);
        let longest_ns = mode.char_count(MAX_BODY_BYTES) as Nanos * timing.char_ns()
            + Pauses::new(mode, timing, self.clock).patience_ns;
        let has_begun = self.framer.held().first().is_some_and(|first| first.start_ns <= due_ns);
        Some(if has_begun { due_ns + longest_ns } else { due_ns })
    }

    fn start(&mut self, mut queued: Queued, turn: &mut Turn<'_>) {
        turn.faults.arm(std::mem::take(&mut queued.job.faults));
        queued.first_try_ns.get_or_insert(turn.now_ns);
        queued.ready_since_ns = None;
        let sent = outgoing::prepare(&queued.request.content, Direction::Request, &self.settings, turn);
        turn.outputs.push(Output::Transmit(sent.steps));
        self.framer = Framer::new(self.settings.mode, self.settings.link.timing, self.clock);
        let sent_by_ns = turn.now_ns + sent.length_ns;
        let may_be_echoed = self.clock == Clock::Port;
        self.exchange = Some(Exchange {
            queued,
            frame: sent.frame,
            sent_by_ns,
            answer_due_ns: None,
            may_be_echoed,
            complaint: None,
        });
    }

    fn hear(&mut self, piece: &Piece, turn: &mut Turn<'_>) {
        let Some(mut exchange) = self.exchange.take() else { return };
        let mode = self.settings.mode;
        let (request, answer) = (mode.body(&exchange.frame), mode.body(&piece.bytes));
        let is_echo = exchange.may_be_echoed && self.echo.is_echo(&exchange.frame, piece, mode);
        let has_gap = self.clock == Clock::Strict
            && mode == Mode::Rtu
            && piece.longest_gap().length_ns() > char_gap_ns(self.settings.link.timing);
        let failure = match (piece.shape, function::objection(request, answer)) {
            _ if is_echo => {
                exchange.may_be_echoed = false;
                exchange.complaint =
                    Some("Only a copy of the request came, which is taken for the adapter's echo.".to_owned());
                None
            }
            (Shape::Noise, _) => None,
            (Shape::Checked(_), Some(Objection::Address)) => {
                exchange.complaint =
                    Some(format!("Unit {} sent function {} instead.", answer[0], answer[1] & !EXCEPTION_FLAG));
                None
            }
            (Shape::Damaged(_) | Shape::Malformed(_), _) if !function::is_addressed_like(request, &piece.bytes) => {
                exchange.complaint = Some("A damaged frame came instead.".to_owned());
                None
            }
            (Shape::Damaged(_), _) => Some(format!("The answer has a wrong {}.", mode.checksum_name())),
            (Shape::Malformed(_), _) => Some("The answer is not a well-formed line.".to_owned()),
            _ if piece.has_damaged_char(self.clock) => Some("The answer has a damaged character.".to_owned()),
            _ if has_gap => Some("The answer pauses for longer than t1.5.".to_owned()),
            (_, Some(Objection::Length)) => Some("The answer has the wrong length.".to_owned()),
            (_, Some(Objection::Content)) => Some("The answer does not repeat the request.".to_owned()),
            (_, None) => {
                // A device on USB or TCP can be that fast too, so this is only a doubt.
                let is_doubtful = exchange.may_be_echoed
                    && self.echo.is_unknown()
                    && piece.bytes == exchange.frame
                    && piece.span().start_ns < exchange.sent_by_ns;
                if is_doubtful && !std::mem::replace(&mut self.has_told_doubt, true) {
                    let text = "the answer is a copy of the request, and came too soon for a serial line. If it is the adapter's echo, set echo=true";
                    turn.outputs.push(Output::Noted(Pin::Tx, text.to_owned()));
                }
                let text = format!(
                    "Unit {} answers: {}",
                    answer[0],
                    sentence(&dissect(answer, Direction::Response, Some(request)), Direction::Response)
                );
                return self.finish(exchange, answer[1] & EXCEPTION_FLAG == 0, text, answer.to_vec(), turn);
            }
        };
        match failure {
            Some(text) => self.fail(exchange, text, turn),
            None => self.exchange = Some(exchange),
        }
    }

    fn fail(&mut self, mut exchange: Exchange, text: String, turn: &mut Turn<'_>) {
        let retries = if exchange.queued.request.timeout_ns.is_some() { Some(0) } else { self.settings.retries };
        let failures = exchange.queued.failures;
        if failures < retries.unwrap_or(u32::MAX) {
            exchange.queued.failures += 1;
            return self.queue.push_front(exchange.queued);
        }
        let attempts = if (1..u32::MAX).contains(&failures) {
            format!(" Given up after {}.", counted(failures + 1, "attempt"))
        } else {
            String::new()
        };
        self.finish(exchange, false, format!("{text}{attempts}"), Vec::new(), turn);
    }

    fn finish(&self, exchange: Exchange, succeeded: bool, text: String, answer: Vec<u8>, turn: &mut Turn<'_>) {
        let span = Span::new(exchange.queued.first_try_ns.unwrap_or(turn.now_ns), turn.now_ns);
        let request = self.settings.mode.body(&exchange.frame).to_vec();
        turn.outputs.push(Output::Done(Outcome {
            job: exchange.queued.job.id,
            span,
            succeeded,
            text,
            request,
            answer,
            ..Outcome::default()
        }));
    }

    fn check_time(&mut self, exchange: Exchange, turn: &mut Turn<'_>) {
        let request = self.settings.mode.body(&exchange.frame);
        let unit = request.first().copied();
        // A flipped bit may make a request look like a broadcast, but its sender still hopes for an answer.
        let meant = match &exchange.queued.request.content {
            Content::Body(body) => body,
            Content::Raw(_) => request,
        };
        let expects_answer = meant.first() != Some(&BROADCAST) && !function::is_order_to_listen(meant);
        if exchange.answer_due_ns.is_some() && !expects_answer {
            self.quiet_until_ns = turn.now_ns + self.settings.broadcast_pause_ns;
            self.finish(exchange, true, "Sent. This request gets no answer.".to_owned(), Vec::new(), turn);
        } else if self.give_up_ns(&exchange).is_some_and(|give_up_ns| give_up_ns <= turn.now_ns) {
            let from = unit.map_or(String::new(), |unit| format!(" from unit {unit}"));
            let complaint = exchange.complaint.as_ref().map_or(String::new(), |complaint| format!(" {complaint}"));
            let text =
                format!("No answer{from} within {}.{complaint}", duration_text(self.timeout_ns(&exchange.queued)));
            self.fail(exchange, text, turn);
        } else {
            self.exchange = Some(exchange);
        }
    }
}

/// What can be changed by hand.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum MasterEdit {
    /// The one that it asks.
    Unit(u8),
    ClearQueue,
}

impl Node for Master {
    fn edit(&mut self, text: &str) -> Result<()> {
        match NodeEdit::read(text)? {
            MasterEdit::Unit(unit) => self.unit = unit,
            MasterEdit::ClearQueue => self.clear_queue(),
        }
        Ok(())
    }

    fn input(&mut self, now_ns: Nanos, input: Input) {
        match input {
            Input::Char(character) => {
                self.quiet_until_ns = self.quiet_until_ns.max(character.end_ns() + self.settings.turnaround_ns);
                if let Some(exchange) = &self.exchange {
                    let awaited = Some(self.settings.mode.body(&exchange.frame)).filter(|body| body.len() >= 2);
                    self.framer.wait_until(character.start_ns, awaited, &mut self.pieces);
                    self.framer.push(character, awaited, &mut self.pieces);
                }
            }
            Input::Transmitted => {
                self.quiet_until_ns = self.quiet_until_ns.max(now_ns + self.settings.turnaround_ns);
                let timeout_ns = self.exchange.as_ref().map_or(0, |exchange| self.timeout_ns(&exchange.queued));
                if let Some(exchange) = &mut self.exchange {
                    exchange.answer_due_ns = Some(now_ns.max(exchange.sent_by_ns) + timeout_ns);
                }
            }
            Input::Level { .. } | Input::Frame(_) => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        if let Some(exchange) = &self.exchange {
            let awaited = Some(self.settings.mode.body(&exchange.frame)).filter(|body| body.len() >= 2);
            self.framer.wait_until(
                turn.now_ns - self.clock.lag_ns(self.settings.link.timing),
                awaited,
                &mut self.pieces,
            );
        }
        // Nothing is judged while the request is going out, so that a retry cannot run into it.
        if self.exchange.as_ref().is_none_or(|exchange| exchange.answer_due_ns.is_some()) {
            for piece in std::mem::take(&mut self.pieces) {
                self.hear(&piece, turn);
            }
        }
        if let Some(exchange) = self.exchange.take() {
            self.check_time(exchange, turn);
        }
        if self.exchange.is_none() {
            if let Some(queued) = self.queue.front_mut() {
                queued.ready_since_ns.get_or_insert(turn.now_ns);
            }
            if self.start_due_ns().is_some_and(|due_ns| due_ns <= turn.now_ns)
                && let Some(queued) = self.queue.pop_front()
            {
                self.start(queued, turn);
            }
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        let Some(exchange) = &self.exchange else { return self.start_due_ns() };
        let framing_ns = self.framer.deadline_ns().map(|due_ns| due_ns + self.clock.lag_ns(self.settings.link.timing));
        framing_ns.into_iter().chain(self.give_up_ns(exchange)).min()
    }

    fn send(&mut self, job: Job) -> Result<()> {
        if self.queue.len() >= MAX_QUEUED {
            return Err(Problem::new(
                format!("{MAX_QUEUED} requests are waiting already"),
                "Wait for them, or clear the queue.",
            ));
        }
        let request = Request::parse(&job.message, self.unit)?;
        self.queue.push_back(Queued { job, request, failures: 0, first_try_ns: None, ready_since_ns: None });
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.queued_count() > 0
    }
}
