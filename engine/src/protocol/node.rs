//! Nodes: masters, devices and link partners. They do no I/O and read no clock, so the virtual bus
//! and a real port run the very same ones.

use super::{Fault, FaultDef, Faults, Pin, TxStep};
use crate::capture::{CanFrame, Char, Nanos, ReportText, Span};
use crate::{Problem, Result};
use dyn_clone::DynClone;
use std::any::Any;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

/// A party on a bus, as a state machine: input and the time go in, output and a deadline come out.
///
/// The bus calls it in this order, over and over:
///
/// 1. [`Node::input`] for each thing that has happened, and [`Node::send`] for each new message. Neither acts.
/// 2. [`Node::run`], after any of those, at the deadline, and once at the start. Only here does the node act.
/// 3. [`Node::deadline_ns`] and [`Node::is_busy`]. Their answers must hold until the next call of 1 or 2.
///
/// The time never goes back. `run` may come early or more than once in a moment, and on a real port it may come
/// late. After [`Output::Transmit`] or [`Output::Frame`], a node waits for [`Input::Transmitted`]. Each job ends
/// in an [`Output::Done`].
///
/// A node is cloned whenever the window wants to look at it, so big state belongs behind an `Arc`.
pub trait Node: Any + Send + DynClone {
    fn input(&mut self, now_ns: Nanos, input: Input);

    /// Does what is due.
    fn run(&mut self, turn: &mut Turn<'_>);

    /// When it has something to do even if no input comes.
    fn deadline_ns(&self) -> Option<Nanos>;

    /// The next [`Input::Transmitted`] is of something that the port could not send. The message fails in any case.
    fn note_unsent(&mut self) {}

    /// Queues a message.
    fn send(&mut self, job: Job) -> Result<()>;

    /// Carries out the text of a [`super::NodeEdit`].
    fn edit(&mut self, _text: &str) -> Result<()> {
        Err(Problem::new("this party has nothing to edit", "Give the edit to another."))
    }

    /// It still has queued messages, or is in the middle of one.
    fn is_busy(&self) -> bool;

    /// It keeps sending frames by itself, so the bus does not come to rest.
    fn sends_unasked(&self) -> bool {
        false
    }

    /// Its counters, FIFOs and registers, by the names under which a lab can test them.
    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        Vec::new()
    }
}

dyn_clone::clone_trait_object!(Node);

impl dyn Node {
    pub fn view<T: Node>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }

    pub fn view_mut<T: Node>(&mut self) -> Option<&mut T> {
        (self as &mut dyn Any).downcast_mut()
    }
}

#[derive(Clone, Debug, Default)]
pub struct NodeOptions {
    /// All chance in the node comes from this.
    pub seed: u64,
    /// How many nodes of its role come before it on the bus.
    pub ordinal: usize,
    /// It runs on a real port, which brings real delays in place of modelled ones.
    pub on_real_port: bool,
    /// Nobody is there to empty its receive FIFO.
    pub unattended: bool,
    /// A device profile: a file, or the name of a built-in one.
    pub device: Option<PathBuf>,
    /// The date and time at which the capture began, for nodes that keep a calendar.
    pub started: chrono::NaiveDateTime,
}

#[derive(Clone, Debug)]
pub enum Input {
    Level {
        pin: Pin,
        high: bool,
    },
    Char(Char),
    /// From a CAN adapter.
    Frame(CanFrame),
    /// The UART or the adapter has sent all that it was given.
    Transmitted,
}

#[derive(Clone, Debug)]
pub enum Output {
    Drive {
        pin: Pin,
        high: bool,
    },
    Transmit(Vec<TxStep>),
    /// It begins to make a frame of this length by hand, which the faults of the line need to know.
    FrameBegins(Nanos),
    /// Marks an injected fault in the capture, `after_ns` from now. Without a pin, on the line that the node sends on.
    Injected {
        after_ns: Nanos,
        pin: Option<Pin>,
        text: String,
    },
    /// For a CAN adapter.
    Frame(CanFrame),
    /// Marks something that happened to the node itself, on the line of that pin.
    Noted(Pin, String),
    /// Messages no longer get through, and their sender has no way to learn that.
    BrokeDown(Problem),
    Report(ReportText),
    Done(Outcome),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct JobId(u64);

impl JobId {
    /// Unlike any other, also of an earlier bench.
    pub fn unique() -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self(LAST.fetch_add(1, Ordering::Relaxed) + 1)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Job {
    pub id: JobId,
    pub message: String,
    /// Armed when the node comes to this message.
    pub faults: Vec<Fault>,
}

impl Job {
    /// With a new id, and without faults.
    pub fn new(message: impl Into<String>) -> Self {
        Self { id: JobId::unique(), message: message.into(), faults: Vec::new() }
    }
}

/// How a message ended, as its sender saw it.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub job: JobId,
    pub span: Span,
    pub succeeded: bool,
    pub text: String,
    /// The partner's level during each bit of the message's layout, where a link answers bit by bit.
    pub answer_levels: Vec<bool>,
    /// Where a request has an answer: the bytes of both, without checksums. The answer is empty if none came whole.
    pub request: Vec<u8>,
    pub answer: Vec<u8>,
}

/// One call of [`Node::run`].
pub struct Turn<'a> {
    pub now_ns: Nanos,
    pub faults: &'a mut Faults,
    pub outputs: &'a mut Vec<Output>,
}

impl Turn<'_> {
    pub fn drive(&mut self, pin: Pin, high: bool) {
        self.outputs.push(Output::Drive { pin, high });
    }

    /// Tells the protocol's decoder what the wire does not show.
    pub fn report(&mut self, what: impl serde::Serialize) {
        if let Some(text) = ReportText::of(&what) {
            self.outputs.push(Output::Report(text));
        }
    }

    /// The fault changes the traffic `after_ns` from now. One that is never marked is reported as never fired.
    pub fn mark(&mut self, after_ns: Nanos, fault: Fault) {
        self.mark_on(None, after_ns, fault);
    }

    pub fn mark_on(&mut self, pin: Option<Pin>, after_ns: Nanos, fault: Fault) {
        self.faults.note_fired(fault);
        self.outputs.push(Output::Injected { after_ns, pin, text: fault.to_string() });
    }

    /// For what is wrong on purpose, but is no armed fault.
    pub fn mark_text(&mut self, after_ns: Nanos, text: impl Into<String>) {
        self.outputs.push(Output::Injected { after_ns, pin: None, text: text.into() });
    }

    /// Takes the fault if it is armed, and marks it `after_ns` from now. The caller must then commit it.
    pub fn inject(&mut self, def: &FaultDef, after_ns: Nanos) -> Option<Fault> {
        let fault = self.faults.take(def)?;
        self.mark(after_ns, fault);
        Some(fault)
    }

    pub fn finish(&mut self, job: JobId, started_ns: Nanos, succeeded: bool, text: impl Into<String>) {
        let span = Span::new(started_ns, self.now_ns);
        self.outputs.push(Output::Done(Outcome { job, span, succeeded, text: text.into(), ..Outcome::default() }));
    }
}
