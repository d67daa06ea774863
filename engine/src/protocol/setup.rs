//! A protocol with its settings checked: what decodes it, who speaks it, and how they are wired.

use super::{
    Abilities, Edits, Fault, FaultDef, FrameStore, Layout, Link, Node, NodeOptions, Participant, Role, SettingDef,
    Side, Wire,
};
use crate::capture::{Capture, LineId, Nanos};
use crate::{Problem, Result};

/// The spans of time by which the bench and the diagram pace themselves.
#[derive(Clone, Copy, Debug)]
pub struct Timescale {
    /// One step of a paused bench.
    pub bit_ns: Nanos,
    /// The silence after which the decoder has said all there is to say.
    pub settle_ns: Nanos,
    /// The same after an exchange that went well, when the decoder waits for no answer.
    pub rest_ns: Nanos,
    /// The silence that frames need between them. 0 if they need none.
    pub frame_gap_ns: Nanos,
    /// How long `send` keeps listening once it has finished.
    pub linger_ns: Nanos,
    /// A stretch of diagram that shows one exchange.
    pub view_ns: Nanos,
}

fn only_decoded() -> Problem {
    Problem::new(
        "this protocol is only decoded, and has no party that sends",
        "Open a capture, or listen on a real port.",
    )
}

/// A protocol with its settings checked. The first three methods make a decoder. Those from [`Setup::node`] on serve
/// its nodes, and unless a protocol has its own, those of [`Setup::below`] stand in.
pub trait Setup: Send + Sync {
    /// One decoder for each independent stream of frames in the capture.
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>>;

    fn link(&self) -> Link;

    fn timescale(&self) -> Timescale;

    /// Why the decoders have found no frame in this capture, where a setting may be the cause.
    fn explain_emptiness(&self, _capture: &Capture) -> Option<String> {
        None
    }

    /// For each setting that names one line, the line that it stands for in this capture, named or not.
    fn single_lines(&self, capture: &Capture) -> Vec<(&'static SettingDef, LineId)> {
        self.below().map(|below| below.single_lines(capture)).unwrap_or_default()
    }

    /// The setup of [`super::Protocol::below`].
    fn below(&self) -> Option<&dyn Setup> {
        None
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        self.below().ok_or_else(only_decoded)?.node(role, options)
    }

    /// Who is on the virtual bus besides ourselves and our partner, who have these roles.
    fn extra_roles(&self, _seated: &[&Role]) -> Vec<&'static Role> {
        Vec::new()
    }

    /// Every role can spoil the frames that it sends.
    fn commits(&self, role: &Role, fault: &FaultDef) -> bool {
        match self.below() {
            Some(below) => below.commits(role, fault),
            None => fault.side == Side::Sending || role.sides.contains(&fault.side),
        }
    }

    /// The faults of the line act on a station's own frames, which not every role has.
    fn has_own_frames(&self, role: &Role) -> bool {
        self.below().is_none_or(|below| below.has_own_frames(role))
    }

    /// Whether the fault has its chance only while a partner sends a message of its own.
    fn needs_partner_message(&self, _fault: &FaultDef) -> bool {
        false
    }

    /// Refuses faults that can change nothing if they are all that a station has.
    fn check_together(&self, faults: &[Fault]) -> Result<()> {
        self.below().map_or(Ok(()), |below| below.check_together(faults))
    }

    /// How the virtual bus joins these stations.
    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        self.below().map(|below| below.wires(stations)).unwrap_or_default()
    }

    /// Refuses a message that is wrong, or that such a port cannot send, before anything is sent.
    fn check_message(&self, message: &str, faults: &[Fault], port: Abilities) -> Result<()> {
        self.below().ok_or_else(only_decoded)?.check_message(message, faults, port)
    }

    /// Refuses a fault that such a port cannot produce.
    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        self.below().ok_or_else(only_decoded)?.check_fault(fault, port)
    }

    /// The labelled bits of a message, for the bit editor.
    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        self.below().ok_or_else(only_decoded)?.layout(message, edits)
    }
}

/// A protocol's own checks, together with those for the faults of the line, which it need not know.
impl dyn Setup + '_ {
    pub fn may_commit(&self, role: &Role, fault: &FaultDef) -> bool {
        if fault.side == Side::Line { self.has_own_frames(role) } else { self.commits(role, fault) }
    }

    pub fn admit_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        match fault.def.side {
            Side::Line if port.any_waveform => Ok(()),
            Side::Line => Err(Problem::new(
                format!("the fault {fault} cannot be sent: a port cannot disturb its own line"),
                "Use the virtual bus.",
            )),
            Side::Sending | Side::Answering => self.check_fault(fault, port),
        }
    }

    pub fn admit_message(&self, message: &str, faults: &[Fault], port: Abilities) -> Result<()> {
        let own: Vec<_> = faults.iter().copied().filter(|fault| fault.def.side != Side::Line).collect();
        self.check_message(message, &own, port)
    }
}
