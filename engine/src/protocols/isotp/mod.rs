//! ISO-TP (ISO 15765-2): messages that are too long for one CAN frame, and the UDS services in them.
//!
//! A short message is a single frame. A long one begins with a first frame, which tells its length. The receiver
//! answers with flow control: how many consecutive frames may follow, and how fast. See `docs/isotp.md`.

mod decoder;
mod ecu;
mod errors;
mod explain;
mod faults;
mod message;
mod node;
mod pdu;
mod reassembly;
mod receiver;
mod sender;
mod settings;
mod uds;

use super::can::{self, CanCarrier};
use crate::capture::{Capture, MILLISECOND};
use crate::layer::can::CanMerge;
use crate::layer::can::settings::{BITRATE, DATA_BITRATE, SAMPLE_POINT, SERIAL_BAUD};
use crate::layer::chars::settings::INVERT;
use crate::protocol::ExampleStep::{Arm, Send};
use crate::protocol::{
    Abilities, Edits, Example, Fault, FrameStore, LINE, Layer, Layout, Link, Meanings, MessageForm, Node, NodeOptions,
    Protocol, Role, Setup, Side, Spec, TRUNCATED, Term, Timescale, choose_lines, stored,
};
use crate::text::counted;
use crate::{Problem, Result};
use message::Message;
use settings::Settings;
use std::sync::Arc;

const TESTER: Role = Role {
    name: "tester",
    title: "Tester",
    about: "Sends with the first identifier, and receives on the second.",
    sides: &[Side::Sending, Side::Answering],
};
const ECU: Role = Role {
    name: "ecu",
    title: "ECU",
    about: "Sends with the second identifier, and answers UDS requests as a small control unit.",
    sides: &[Side::Sending, Side::Answering],
};

pub static PROTOCOL: Protocol = Protocol {
    name: "isotp",
    title: "ISO-TP",
    about: "Long messages over CAN (ISO 15765-2), with the names of UDS services.",
    reads: Layer::CanFrames,
    below: Some(&can::PROTOCOL),
    meanings: Meanings { node: Some("id"), kind: Some("kind"), gauges: &can::GAUGES, ..Meanings::NONE },
    terms: &[
        Term::new("ECU", "Electronic control unit: the device that answers the tester."),
        Term::new("UDS", "Unified diagnostic services: the requests and responses that the messages carry."),
        Term::new("NRC", "Negative response code: why the ECU refused a request."),
        Term::new("flow control", "The receiver's answer to a first frame: how many frames may follow, and how fast."),
    ],
    settings: &[
        &LINE,
        &BITRATE,
        &DATA_BITRATE,
        &SAMPLE_POINT,
        &INVERT,
        &settings::IDS,
        &settings::TIMEOUT,
        &settings::UDS,
        &settings::BLOCK_SIZE,
        &settings::SEPARATION,
        &settings::PADDING,
        &can::settings::NODES,
        &can::settings::RETRIES,
        &can::settings::RECOVER,
        &SERIAL_BAUD,
    ],
    roles: &[TESTER, ECU],
    sending_role: &TESTER,
    serving_role: &ECU,
    messages: &[
        MessageForm {
            syntax: "22 F1 90",
            about: "The bytes of one message, in hex. It has succeeded once it is sent.",
        },
        MessageForm {
            syntax: "request 22 F1 90",
            about: "A UDS request. It has succeeded once the positive response has come.",
        },
    ],
    joins_bytes: true,
    demo_messages: &["request 22 F1 90", "request 10 03", "request 3E 00"],
    faults: faults::ALL,
    fields: || {
        "id extended length frames block_size separation_ns waits kind service service_name nrc nrc_name"
            .split(' ')
            .collect()
    },
    text_fields: || vec!["kind", "service_name", "nrc_name"],
    errors: &[
        &errors::SEQUENCE,
        &errors::TIMEOUT,
        &errors::OVERFLOW,
        &errors::FLOW_CONTROL,
        &errors::FORMAT,
        &TRUNCATED,
    ],
    has_field_labels: true,
    examples: &[
        Example {
            name: "isotp-good",
            about: "A tester reads the vehicle number, which takes three frames, and asks for something that the ECU does not have.",
            spec: "isotp",
            device: None,
            steps: &[Send(0, "request 22 F1 90"), Send(0, "request 22 12 34")],
        },
        Example {
            name: "isotp-faulty",
            about: "An answer loses a consecutive frame. Then the ECU sends no flow control for a long request.",
            spec: "isotp:timeout=5ms",
            device: None,
            steps: &[
                Arm(1, "drop-frame"),
                Send(0, "request 22 F1 90"),
                Arm(1, "no-flow-control"),
                Send(0, "request 2E F1 98 01 02 03 04 05 06"),
            ],
        },
    ],
    configure: |spec| {
        let can_spec = spec.for_protocol(&can::PROTOCOL);
        Ok(Arc::new(IsoTp { settings: Settings::from_spec(spec)?, can: can_spec.setup()?, can_spec }))
    },
    ..Protocol::BASE
};

struct IsoTp {
    settings: Settings,
    can_spec: Spec,
    can: Arc<dyn Setup>,
}

impl IsoTp {
    fn buses(&self, capture: &Capture) -> Result<Vec<CanMerge>> {
        let lines = choose_lines(capture, self.can_spec.text(&LINE), 1..=64)?;
        Ok(CanMerge::buses(capture, &lines, self.settings.link))
    }

    /// As `can` takes it.
    fn first_frame(&self, message: &Message) -> String {
        self.settings.frame(0, pdu::first_of(&message.payload).0).to_string()
    }
}

impl Setup for IsoTp {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        Ok(self.buses(capture)?.into_iter().map(|bus| stored(decoder::IsoTpDecoder::new(bus, self.settings))).collect())
    }

    fn explain_emptiness(&self, capture: &Capture) -> Option<String> {
        let [tester, ecu] = self.settings.ids.map(settings::Identifier::text);
        let mut seen = decoder::identifiers_in(self.buses(capture).ok()?, capture);
        seen.truncate(8);
        let remedy = if seen.is_empty() {
            "No other looks like ISO-TP either".to_owned()
        } else {
            format!("Set ids to the tester's and the ECU's. These look like ISO-TP: {}", seen.join(", "))
        };
        Some(format!("No CAN frame has the identifier {tester} or {ecu}. {remedy}."))
    }

    fn link(&self) -> Link {
        self.can.link()
    }

    fn timescale(&self) -> Timescale {
        let can = self.can.timescale();
        let settle_ns = can.settle_ns + self.settings.timeout_ns;
        // An ECU has 50 ms to answer, and an adapter may add as much in each direction.
        Timescale { settle_ns, linger_ns: 500 * MILLISECOND, view_ns: 7 * can.view_ns, ..can }
    }

    fn below(&self) -> Option<&dyn Setup> {
        Some(self.can.as_ref())
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        if !PROTOCOL.roles.contains(role) {
            return self.can.node(role, options);
        }
        let client = node::IsoTpNode::new(self.settings, usize::from(*role == ECU));
        Ok(Box::new(CanCarrier::new(client, &self.can_spec, options)?))
    }

    fn extra_roles(&self, seated: &[&Role]) -> Vec<&'static Role> {
        self.can.extra_roles(seated)
    }

    fn check_message(&self, message: &str, armed: &[Fault], port: Abilities) -> Result<()> {
        let message: Message = message.parse()?;
        let count = pdu::consecutive_count(message.payload.len());
        let (own, of_can): (Vec<Fault>, Vec<Fault>) = armed.iter().partition(|fault| faults::is_own(fault));
        if let Some(fault) = own.iter().find(|fault| fault.def.side == Side::Sending && fault.value as usize > count) {
            return Err(Problem::new(
                format!("the fault {fault} has no place in a message of {}", counted(count, "consecutive frame")),
                "Send a longer message: the first frame holds 6 bytes, and each further one 7.",
            ));
        }
        self.can.check_message(&self.first_frame(&message), &of_can, port)
    }

    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        // Its own faults are made of good CAN frames, which any adapter sends.
        if faults::is_own(fault) { Ok(()) } else { self.can.check_fault(fault, port) }
    }

    /// The bits of its first CAN frame, which is the one that `flip` breaks.
    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        let layout = self.can.layout(&self.first_frame(&message.parse()?), edits)?;
        Ok(Layout { message: message.to_owned(), ..layout })
    }
}
