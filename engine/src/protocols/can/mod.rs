//! CAN 2.0 and ISO CAN FD (ISO 11898-1).
//!
//! The bus is a wired AND: 0 is dominant. Every node reads every bit, the lower identifier wins without
//! a collision, and any node that sees an error destroys the frame for all. See `docs/can.md`.

pub mod bit_timing;
mod carrier;
mod controller;
mod counters;
mod decoder;
mod examples;
mod explain;
pub mod faults;
mod guesses;
mod node;
pub mod settings;
mod stored;
mod wire;

pub use carrier::{CanCarrier, CanClient};
pub use controller::{Controller, Happening};
pub use counters::{ErrorCounters, ErrorState, GAUGES};
pub use node::{CanNode, Edit, Periodic};
pub use wire::Outgoing;

use crate::capture::{CanFrame, Capture, MILLISECOND};
use crate::layer::can::settings::{BITRATE, DATA_BITRATE, SAMPLE_POINT, SERIAL_BAUD};
use crate::layer::can::{CanSource, errors, packet_bytes};
use crate::layer::chars::settings::INVERT;
use crate::protocol::{
    Abilities, Edits, Fault, FaultDef, FrameStore, LINE, Layer, Layout, Link, Meanings, MessageForm, Node, NodeOptions,
    Packet, Participant, Pin, Protocol, Recognition, Role, Setup, Side, TRUNCATED, Timescale, Wire, choose_lines,
    require_companion, stored,
};
use crate::{Problem, Result};
use settings::Settings;
use std::sync::Arc;

pub const NODE: Role = Role {
    name: "node",
    title: "Node",
    about: "Sends, acknowledges, flags errors and counts them.",
    sides: &[Side::Sending, Side::Answering],
};

pub static PROTOCOL: Protocol = Protocol {
    name: "can",
    title: "CAN",
    about: "CAN 2.0A, 2.0B and CAN FD: nodes that arbitrate, acknowledge and count errors.",
    reads: Layer::CanFrames,
    is_plain: true,
    recognition: Recognition::OneLine { guesses: guesses::guesses },
    meanings: Meanings {
        node: Some("id"),
        kind: Some("kind"),
        subject: Some("id"),
        offers_bytes: true,
        ..Meanings::NONE
    },
    settings: &[
        &LINE,
        &BITRATE,
        &DATA_BITRATE,
        &SAMPLE_POINT,
        &INVERT,
        &settings::NODES,
        &settings::RETRIES,
        &settings::RECOVER,
        &SERIAL_BAUD,
    ],
    roles: &[NODE],
    sending_role: &NODE,
    serving_role: &NODE,
    messages: &[
        MessageForm {
            syntax: "123#DEADBEEF",
            about: "Identifier and data in hex. More than three digits make an extended identifier.",
        },
        MessageForm { syntax: "2A5#R, 2A5#R2", about: "A remote frame, perhaps with its DLC." },
        MessageForm { syntax: "123#0001020304050607_F", about: "Eight bytes with a DLC from 9 to 15." },
        MessageForm {
            syntax: "123##1DEADBEEF",
            about: "CAN FD, on an adapter. The digit adds 1 for the bit rate switch and 2 for ESI.",
        },
    ],
    demo_messages: &["123#DEADBEEF", "2A5#R", "18FEF100#0102"],
    faults: faults::ALL,
    fields: || "kind id dlc extended remote fd brs esi crc".split(' ').collect(),
    text_fields: || vec!["kind"],
    errors: &[
        &errors::CRC,
        &errors::STUFF,
        &errors::FORM,
        &errors::ACK,
        &errors::ERROR_FRAME,
        &errors::OVERLOAD,
        &TRUNCATED,
    ],
    has_field_labels: true,
    packet: |description| Packet::SocketCan(packet_bytes(description.can_frame.as_ref())),
    configure: |spec| {
        Ok(Arc::new(Can { settings: Settings::from_spec(spec)?, line_names: spec.text(&LINE).to_owned() }))
    },
    examples: examples::ALL,
    ..Protocol::BASE
};

struct Can {
    settings: Settings,
    line_names: String,
}

/// The bus that these stations share. It comes first, so that injected faults are marked on it.
pub fn bus_wire(stations: impl Iterator<Item = usize> + Clone, carries_frames: bool) -> Wire {
    Wire { carries_frames, ..Wire::shared("CAN", stations, Pin::CanTx, Pin::CanRx) }
}

impl Setup for Can {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let link = self.settings.link;
        let decoder =
            |line| stored(decoder::CanDecoder { source: CanSource::new(capture, line, link), inverted: link.inverted });
        Ok(choose_lines(capture, &self.line_names, 1..=64)?.into_iter().map(decoder).collect())
    }

    fn link(&self) -> Link {
        Link::Can(self.settings.link)
    }

    fn timescale(&self) -> Timescale {
        let bit_ns = self.settings.link.rates.bit_ns();
        Timescale {
            bit_ns,
            settle_ns: 24 * bit_ns,
            rest_ns: 24 * bit_ns,
            frame_gap_ns: 3 * bit_ns,
            linger_ns: 100 * MILLISECOND,
            view_ns: 105 * bit_ns,
        }
    }

    fn node(&self, _role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        Ok(Box::new(CanNode::new(self.settings, options.on_real_port)))
    }

    fn extra_roles(&self, _seated: &[&Role]) -> Vec<&'static Role> {
        vec![&NODE; self.settings.node_count - 2]
    }

    fn needs_partner_message(&self, fault: &FaultDef) -> bool {
        *fault == faults::NO_ACK
    }

    fn check_together(&self, armed: &[Fault]) -> Result<()> {
        require_companion(armed, &faults::FIX_CHECKSUM, &faults::FLIP_UNSTUFFED)
    }

    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let own = |(index, station): (usize, &Participant)| Wire::own_drive(&station.name, index, Pin::CanTx);
        [bus_wire(0..stations.len(), true)].into_iter().chain(stations.iter().enumerate().map(own)).collect()
    }

    fn check_message(&self, message: &str, faults: &[Fault], port: Abilities) -> Result<()> {
        let frame: CanFrame = message.parse()?;
        if frame.is_fd() && port.any_waveform {
            return Err(Problem::new(
                "the nodes of the virtual bus speak classic CAN",
                "Send CAN FD through an adapter.",
            ));
        }
        wire::check_reach(&frame, faults)
    }

    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        if port.any_waveform {
            return Ok(());
        }
        Err(Problem::new(
            format!("the fault {fault} cannot be sent: an adapter makes only good frames"),
            "Use the virtual bus.",
        ))
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        wire::layout(&message.parse()?, edits)
    }
}
