//! Carries the node of a protocol above CAN, which then deals in whole frames on the virtual bus and on an adapter alike.

use super::CanNode;
use super::settings::Settings;
use crate::Result;
use crate::capture::{CanFrame, Nanos, earlier_ns};
use crate::protocol::{Input, Job, Node, NodeOptions, Output, Spec, Turn};
use serde_json::Value;

/// In each turn it gets [`CanClient::transmitted`] and [`CanClient::receive`] for what has happened, then
/// [`CanClient::run`], and last [`CanClient::next_frame`] unless a frame of its own is still under way.
/// The other methods are those of a [`Node`].
pub trait CanClient: Clone + Send + 'static {
    /// Its frame got through, or else why not.
    fn transmitted(&mut self, result: std::result::Result<(), String>, turn: &mut Turn<'_>);

    fn receive(&mut self, frame: &CanFrame, turn: &mut Turn<'_>);

    fn run(&mut self, turn: &mut Turn<'_>);

    fn next_frame(&mut self, turn: &mut Turn<'_>) -> Option<CanFrame>;

    /// `may_send` is false while a frame is under way, so that the time for the next is no deadline yet.
    fn deadline_ns(&self, may_send: bool) -> Option<Nanos>;

    fn send(&mut self, job: Job) -> Result<()>;

    fn is_busy(&self) -> bool;

    fn readings(&self) -> Vec<(&'static str, Value)>;
}

#[derive(Clone)]
pub struct CanCarrier<C> {
    pub client: C,
    can: CanNode,
    is_sending: bool,
}

impl<C: CanClient> CanCarrier<C> {
    /// `spec` has the settings of CAN.
    pub fn new(client: C, spec: &Spec, options: &NodeOptions) -> Result<Self> {
        let mut can = CanNode::new(Settings::from_spec(spec)?, options.on_real_port);
        can.inbox = Some(Vec::new());
        Ok(Self { client, can, is_sending: false })
    }

    fn run_can(&mut self, turn: &mut Turn<'_>) {
        let earlier_count = turn.outputs.len();
        self.can.run(turn);
        let ended = turn.outputs.extract_if(earlier_count.., |output| matches!(output, Output::Done(_))).last();
        if let Some(Output::Done(outcome)) = ended {
            self.is_sending = false;
            self.client.transmitted(if outcome.succeeded { Ok(()) } else { Err(outcome.text) }, turn);
        }
        for frame in self.can.inbox.replace(Vec::new()).unwrap_or_default() {
            self.client.receive(&frame, turn);
        }
    }
}

impl<C: CanClient> Node for CanCarrier<C> {
    fn input(&mut self, now_ns: Nanos, input: Input) {
        self.can.input(now_ns, input);
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        loop {
            self.run_can(turn);
            self.client.run(turn);
            if self.is_sending {
                return;
            }
            let Some(frame) = self.client.next_frame(turn) else { return };
            self.can.queue_job(frame, Job::default());
            self.is_sending = true;
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        earlier_ns(self.can.deadline_ns(), self.client.deadline_ns(!self.is_sending))
    }

    fn note_unsent(&mut self) {
        self.can.note_unsent();
    }

    fn send(&mut self, job: Job) -> Result<()> {
        self.client.send(job)
    }

    fn is_busy(&self) -> bool {
        self.is_sending || self.client.is_busy()
    }

    fn readings(&self) -> Vec<(&'static str, Value)> {
        [self.client.readings(), self.can.readings()].concat()
    }
}
