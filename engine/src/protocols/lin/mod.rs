//! LIN, after the specification 2.2A. See `docs/lin.md`.
//!
//! All nodes share one wire. The commander sends a header: a break, the sync byte 55, and an identifier with two parity
//! bits. The node that publishes this identifier answers with 1 to 8 bytes and a checksum.

mod assembler;
mod commander;
mod decoder;
mod errors;
mod examples;
mod explain;
mod faults;
mod frame;
mod labels;
mod message;
mod outgoing;
mod receiver;
mod recognise;
mod record;
mod responder;
mod roles;
pub mod settings;
mod symbols;
mod values;

pub use commander::Commander;
pub use message::frame_text;
pub use responder::Responder;

use crate::capture::{Capture, LineId};
use crate::layer::chars::settings::{GUARD, INVERT, RS485, RTS};
use crate::protocol::{
    Abilities, Edits, Fault, FaultDef, FrameStore, LINE, Layer, Layout, Link, Meanings, MessageForm, Node, NodeOptions,
    Participant, Pin, Protocol, RESPONSE_TIME_FIELD, Recognition, Role, Setup, Side, Term, Timescale, Wire,
    choose_lines, require_companion, stored,
};
use crate::{Problem, Result};
use message::Message;
use outgoing::Outgoing;
use roles::{COMMANDER, RESPONDER};
use settings::Settings;
use std::sync::Arc;

/// The identifier of the second responder's answer is one above this, and so on.
const FIRST_RESPONDER_ID: u8 = 0x21;

pub static PROTOCOL: Protocol = Protocol {
    name: "lin",
    title: "LIN",
    about: "One wire in a car: a commander sends headers by a schedule, and responders fill in the data.",
    reads: Layer::Chars,
    recognition: Recognition::Waveforms { find: |capture, lines| recognise::find(&PROTOCOL, capture, lines), rank: 3 },
    meanings: Meanings {
        node: Some("id"),
        kind: Some("kind"),
        subject: Some("id"),
        points: Some(&values::POINTS),
        ..Meanings::NONE
    },
    terms: &[
        Term::new("break", "The line stays at 0 for 13 bits, which no byte does. It begins a frame."),
        Term::new("sync", "The byte 55, which is five even pulses. Responders measure the rate by it."),
        Term::new("header", "Break, sync byte and identifier. Only the commander sends one."),
        Term::new("PID", "Protected identifier: the 6 bits of the identifier, and 2 parity bits."),
        Term::new("slot", "The time that the schedule gives to one frame."),
        Term::new("classic", "The checksum of LIN 1, over the data alone."),
        Term::new("enhanced", "The checksum of LIN 2, over the protected identifier and the data."),
    ],
    settings: &[
        &LINE,
        &settings::BAUD,
        &settings::CHECKSUM,
        &settings::FORMAT,
        &INVERT,
        &settings::TIMEOUT,
        &settings::SLOT,
        &settings::ANSWERS,
        &settings::RESPONDERS,
        &settings::ECHO,
        &RS485,
        &GUARD,
        &RTS,
    ],
    roles: &[COMMANDER, RESPONDER],
    sending_role: &COMMANDER,
    serving_role: &RESPONDER,
    answers_in_frame: true,
    messages: &[
        MessageForm {
            syntax: "21",
            about: "The header of that identifier, 00 to 3F in hex, for a responder to answer.",
        },
        MessageForm {
            syntax: "10#01FF",
            about: "A header and its response. Given to a responder, it becomes its answer.",
        },
        MessageForm { syntax: "21@20ms", about: "Either, with a slot of its own." },
        MessageForm { syntax: "sleep, wake", about: "The go-to-sleep command, and a wake-up pulse." },
    ],
    demo_messages: &["21", "10#01", "22"],
    faults: faults::ALL,
    fields: || {
        vec!["kind", "id", "length", "pid", "checksum", "checksum_type", "baud", "break_bits", RESPONSE_TIME_FIELD]
    },
    text_fields: || vec!["kind", "checksum_type"],
    errors: errors::ALL,
    has_field_labels: true,
    examples: examples::ALL,
    configure: |spec| {
        Ok(Arc::new(Lin { settings: Arc::new(Settings::from_spec(spec)?), line_names: spec.text(&LINE).to_owned() }))
    },
    ..Protocol::BASE
};

struct Lin {
    settings: Arc<Settings>,
    line_names: String,
}

impl Setup for Lin {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let mut lines = choose_lines(capture, &self.line_names, 1..=64)?;
        let is_ports =
            |line: LineId, pin: Pin| capture.line(line).chars().is_some() && capture.line(line).info.name == pin.name();
        // The two lines of a port are one bus.
        let received = lines.iter().copied().find(|&line| is_ports(line, Pin::Rx));
        let sent = lines.iter().copied().find(|&line| is_ports(line, Pin::Tx) && received.is_some());
        lines.retain(|&line| Some(line) != sent);
        let decoder = |line| {
            let own_sent = sent.filter(|_| Some(line) == received);
            stored(decoder::FrameDecoder::new(capture, line, own_sent, self.settings.clone()))
        };
        Ok(lines.into_iter().map(decoder).collect())
    }

    fn link(&self) -> Link {
        Link::Uart(self.settings.link)
    }

    fn timescale(&self) -> Timescale {
        let bit_ns = self.settings.bit_ns();
        Timescale {
            bit_ns,
            settle_ns: self.settings.timeout_ns + 40 * bit_ns,
            rest_ns: 180 * bit_ns,
            frame_gap_ns: bit_ns,
            linger_ns: self.settings.timeout_ns,
            view_ns: 75 * bit_ns,
        }
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        let answers = match (*role == COMMANDER, options.ordinal as u8) {
            (true, 0) => return Ok(Box::new(Commander::new(self.settings.clone(), options.on_real_port))),
            (true, _) => {
                return Err(Problem::new("a LIN bus has only one commander", "Make the other party a responder."));
            }
            (false, 0) => self.settings.answers.clone(),
            (false, ordinal) => [(FIRST_RESPONDER_ID + ordinal, vec![ordinal + 1])].into(),
        };
        Ok(Box::new(Responder::new(self.settings.clone(), answers, options.on_real_port)))
    }

    fn extra_roles(&self, seated: &[&Role]) -> Vec<&'static Role> {
        let seated_count = seated.iter().filter(|&&role| *role == RESPONDER).count();
        vec![&RESPONDER; self.settings.responder_count.saturating_sub(seated_count)]
    }

    fn commits(&self, role: &Role, fault: &FaultDef) -> bool {
        if *role == COMMANDER { fault.side == Side::Sending } else { !faults::OF_HEADER.contains(&fault) }
    }

    fn check_together(&self, armed: &[Fault]) -> Result<()> {
        require_companion(armed, &faults::FIX_CHECKSUM, &faults::FLIP)
    }

    /// The bus comes first, so that injected faults are marked on it.
    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let own = stations.iter().enumerate().map(|(index, station)| Wire::own_drive(&station.name, index, Pin::Tx));
        [Wire::shared("LIN", 0..stations.len(), Pin::Tx, receiver::BUS_PIN)].into_iter().chain(own).collect()
    }

    fn check_message(&self, message: &str, faults: &[Fault], port: Abilities) -> Result<()> {
        Outgoing::of_commander(&message.parse::<Message>()?.content, &self.settings).check(faults, port)
    }

    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        if fault.is(&faults::SHORT_BREAK) && !port.any_waveform {
            let cause = format!("the fault {fault} cannot be sent: a real port cannot time its break to the bit");
            return Err(Problem::new(cause, "Send raw 00 55 and an identifier, or use the virtual bus."));
        }
        Ok(())
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        outgoing::layout(message, edits, &self.settings)
    }
}
