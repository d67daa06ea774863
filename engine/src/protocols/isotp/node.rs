//! One end of a connection: its queue of messages, the wait for a UDS response, and as the ECU its answers.

use super::ecu::Ecu;
use super::explain::payload_text;
use super::message::Message;
use super::pdu::Pdu;
use super::receiver::{Received, Receiver};
use super::sender::Sender;
use super::settings::Settings;
use super::uds::{self, RESPONSE_PENDING, Uds};
use crate::capture::{CanFrame, Nanos, SECOND, earlier_ns};
use crate::protocol::{Job, Turn};
use crate::protocols::can::CanClient;
use crate::text::counted;
use crate::units::{duration_text, hex};
use crate::{Problem, Result};
use serde_json::Value;
use std::collections::VecDeque;

const MOST_QUEUED: usize = 1000;
/// How long an ECU may take once it has said that its response is pending (P2*).
const PENDING_NS: Nanos = 5 * SECOND;

#[derive(Clone)]
enum Stage {
    Sending(Sender),
    AwaitingResponse { until_ns: Nanos, patience_ns: Nanos },
}

#[derive(Clone)]
struct Active {
    /// `None` for an answer of the ECU's own.
    job: Option<Job>,
    message: Message,
    started_ns: Nanos,
    stage: Stage,
}

#[derive(Clone)]
pub struct IsoTpNode {
    settings: Settings,
    side: usize,
    ecu: Option<Ecu>,
    queue: VecDeque<(Option<Job>, Message)>,
    active: Option<Active>,
    receiver: Receiver,
    /// The frame under way is the receiver's flow control.
    is_sending_flow: bool,
    last_received: Vec<u8>,
    received_count: u64,
    given_up_count: u64,
}

impl IsoTpNode {
    pub fn new(settings: Settings, side: usize) -> Self {
        Self {
            settings,
            side,
            ecu: (side == 1 && settings.is_uds).then(Ecu::default),
            queue: VecDeque::new(),
            active: None,
            receiver: Receiver::new(settings),
            is_sending_flow: false,
            last_received: Vec::new(),
            received_count: 0,
            given_up_count: 0,
        }
    }

    fn finish(&mut self, succeeded: bool, text: String, turn: &mut Turn<'_>) {
        if let Some(Active { job: Some(job), started_ns, .. }) = self.active.take() {
            turn.finish(job.id, started_ns, succeeded, text);
        }
    }

    fn take_received(&mut self, received: Received, turn: &mut Turn<'_>) {
        self.judge_response(&received, turn);
        let Ok(payload) = received else {
            self.given_up_count += 1;
            return;
        };
        if let Some(payload) = self.ecu.as_mut().and_then(|ecu| ecu.answer(&payload))
            && self.queue.len() < MOST_QUEUED
        {
            self.queue.push_back((None, Message { payload, awaits_response: false }));
        }
        (self.last_received, self.received_count) = (payload, self.received_count + 1);
    }

    fn judge_response(&mut self, received: &Received, turn: &mut Turn<'_>) {
        let Some(Active { message, stage: stage @ Stage::AwaitingResponse { .. }, .. }) = &mut self.active else {
            return;
        };
        let payload = match received {
            Ok(payload) => payload,
            Err(reason) => return self.finish(false, format!("The response was given up: {reason}."), turn),
        };
        match Uds::read(payload).filter(|uds| uds.service() == message.payload[0]) {
            Some(Uds::Negative { code: RESPONSE_PENDING, .. }) => {
                let patience_ns = PENDING_NS.max(self.settings.timeout_ns);
                *stage = Stage::AwaitingResponse { until_ns: turn.now_ns + patience_ns, patience_ns };
            }
            Some(uds @ Uds::Negative { .. }) => self.finish(false, format!("{}.", uds.text()), turn),
            Some(uds @ Uds::Response { .. }) => {
                self.finish(true, format!("{}: {}", uds.text(), payload_text(payload)), turn)
            }
            Some(Uds::Request { .. }) | None => {}
        }
    }

    /// Moves the active message on, if its stage is over.
    fn advance(&mut self, turn: &mut Turn<'_>) {
        let Some(Active { message, stage, .. }) = &mut self.active else { return };
        match stage {
            Stage::Sending(sender) => match sender.result(turn.now_ns) {
                Some(Ok(())) if message.awaits_response => {
                    let patience_ns = self.settings.timeout_ns;
                    *stage = Stage::AwaitingResponse { until_ns: turn.now_ns + patience_ns, patience_ns };
                }
                Some(Ok(())) => {
                    let text = format!("Sent {}.", counted(message.payload.len(), "byte"));
                    self.finish(true, text, turn);
                }
                Some(Err(text)) => self.finish(false, text, turn),
                None => {}
            },
            // A response that has begun has the receiver's own timeout.
            Stage::AwaitingResponse { until_ns, patience_ns }
                if *until_ns <= turn.now_ns && self.receiver.deadline_ns().is_none() =>
            {
                let (is_as_asked, waited) = (uds::suppresses_response(&message.payload), duration_text(*patience_ns));
                let text = format!(
                    "No response came within {waited}{}.",
                    if is_as_asked { ", as the request asked" } else { "" }
                );
                self.finish(is_as_asked, text, turn);
            }
            Stage::AwaitingResponse { .. } => {}
        }
    }

    fn sender(&mut self) -> Option<&mut Sender> {
        match &mut self.active.as_mut()?.stage {
            Stage::Sending(sender) => Some(sender),
            Stage::AwaitingResponse { .. } => None,
        }
    }
}

impl CanClient for IsoTpNode {
    fn transmitted(&mut self, result: std::result::Result<(), String>, turn: &mut Turn<'_>) {
        if std::mem::take(&mut self.is_sending_flow) {
            self.receiver.restart_timer(turn.now_ns);
        } else if let Some(sender) = self.sender() {
            sender.transmitted(result, turn.now_ns);
            // An adapter may hand over the response in the same turn.
            self.advance(turn);
        }
    }

    fn receive(&mut self, frame: &CanFrame, turn: &mut Turn<'_>) {
        if self.settings.side_of(frame) != Some(1 - self.side) {
            return;
        }
        let pdu = Pdu::read(&frame.data);
        if let Pdu::FlowControl(flow) = pdu
            && let Some(sender) = self.sender()
        {
            sender.take_flow(flow, turn.now_ns);
        } else if let Some(received) = self.receiver.take(pdu, turn) {
            self.take_received(received, turn);
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        if let Some(received) = self.receiver.run(turn.now_ns) {
            self.take_received(received, turn);
        }
        self.advance(turn);
        if self.active.is_none()
            && let Some((job, message)) = self.queue.pop_front()
        {
            turn.faults.arm(job.iter().flat_map(|job| job.faults.iter().copied()));
            let stage = Stage::Sending(Sender::new(&message.payload, self.settings.timeout_ns));
            self.active = Some(Active { job, message, started_ns: turn.now_ns, stage });
        }
    }

    fn next_frame(&mut self, turn: &mut Turn<'_>) -> Option<CanFrame> {
        self.is_sending_flow = self.receiver.flow.is_some();
        let data = match self.receiver.flow.take() {
            Some(flow) => flow.bytes(),
            None => self.sender()?.next_frame(turn)?,
        };
        Some(self.settings.frame(self.side, data))
    }

    fn deadline_ns(&self, may_send: bool) -> Option<Nanos> {
        let receiving_ns = self.receiver.deadline_ns();
        match self.active.as_ref().map(|active| &active.stage) {
            Some(Stage::Sending(sender)) => earlier_ns(sender.deadline_ns(may_send), receiving_ns),
            Some(Stage::AwaitingResponse { until_ns, .. }) => receiving_ns.or(Some(*until_ns)),
            None => receiving_ns,
        }
    }

    fn send(&mut self, job: Job) -> Result<()> {
        if self.queue.len() >= MOST_QUEUED {
            return Err(Problem::new(format!("{MOST_QUEUED} messages are waiting already"), "Wait for them."));
        }
        let message = job.message.parse()?;
        self.queue.push_back((Some(job), message));
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.active.is_some() || !self.queue.is_empty() || self.receiver.deadline_ns().is_some()
    }

    fn readings(&self) -> Vec<(&'static str, Value)> {
        let mut readings = vec![
            ("identifier", self.settings.ids[self.side].text().into()),
            ("messages_received", self.received_count.into()),
            ("messages_given_up", self.given_up_count.into()),
            ("last_bytes", hex(&self.last_received).into()),
        ];
        if let Some(ecu) = &self.ecu {
            readings.push(("session", ecu.session.into()));
        }
        readings
    }
}
