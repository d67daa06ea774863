//! The MOSES link: a half-duplex handshake that carries one byte a frame between a 6502 teaching
//! computer, a PLC and a PC.
//!
//! Each partner drives one line, which rests at 1. The receiver holds its line at 0 from the start edge
//! on, and tells its verdict by when it lets go. See `docs/moses.md`.

mod activity;
mod attempt;
mod decoder;
pub mod errors;
mod examples;
mod explain;
pub mod faults;
mod frame;
mod guesses;
mod message;
mod partner;
mod reaction;
mod receiver;
mod report;
mod sender;
pub mod settings;
mod tally;

pub use partner::{Edit, Model, Partner, ReceivedByte};
pub use report::Reported;
pub use tally::Tally;

use crate::Result;
use crate::capture::Capture;
use crate::protocol::{
    Abilities, Edits, Fault, FaultDef, FifoDef, FrameStore, LINE, Layout, Link, Meanings, MessageForm, Node,
    NodeOptions, Participant, Pin, Protocol, Recognition, Role, Setup, Side, Spec, TRUNCATED, Term, Timescale, Wire,
    choose_lines, stored,
};
use message::Message;
use settings::Settings;
use std::sync::Arc;

const PC: Role = Role {
    name: "pc",
    title: "PC",
    about: "Samples its input on a timer. FIFOs of 1000 bytes.",
    sides: &[Side::Sending, Side::Answering],
};
const MOSES: Role = Role {
    name: "moses",
    title: "MOSES",
    about: "The 6502 board: interrupt-driven, with a ring buffer of up to 255 bytes and a status byte.",
    sides: &[Side::Sending, Side::Answering],
};
const PLC: Role = Role {
    name: "plc",
    title: "PLC",
    about: "Acts once in each scan cycle, so short periods fail. Its FIFO entries carry date and time.",
    sides: &[Side::Sending, Side::Answering],
};

const FIFO: FifoDef = FifoDef {
    lost_by: &[
        &errors::NAK,
        &errors::NO_RESPONSE,
        &errors::LEFT_EARLY,
        &errors::LINE_LOW,
        &errors::COLLISION,
        &TRUNCATED,
    ],
    full: Some(&errors::FIFO_FULL),
};

pub static PROTOCOL: Protocol = Protocol {
    name: "moses",
    title: "MOSES link",
    about: "One byte a frame on two handshake lines (RTS and CTS), acknowledged bit by bit.",
    recognition: Recognition::Handshake { guesses: guesses::guesses, frame_edges: 14 },
    meanings: Meanings { kind: Some("answer"), quantities: &["value"], fifo: Some(&FIFO), ..Meanings::NONE },
    terms: &[
        Term::new("wait", "The sender holds 0, and the receiver answers: it lets go for ACK, and holds on for NAK."),
        Term::new("final", "The sender still holds 0 while it reads the answer."),
        Term::new("swap", "A pause of one period after a frame, in which the partner may start."),
        Term::new("status", "The byte in which the MOSES shows its state and the last frame's check bits."),
    ],
    settings: &[
        &LINE,
        &settings::PERIOD,
        &settings::SAMPLE,
        &settings::RETRIES,
        &settings::FIFO,
        &settings::WHEN_FULL,
        &settings::INPUT,
        &settings::SCAN,
    ],
    roles: &[PC, MOSES, PLC],
    sending_role: &PC,
    serving_role: &MOSES,
    messages: &[
        MessageForm { syntax: "55 54", about: "Bytes in hex, one frame each." },
        MessageForm {
            syntax: "test 1 0 10101010 0 1 0 0 1 1",
            about: "The test frame: idle, start, D0 to D7, parity, stop, wait, final, swap, idle. \
                    It is played blindly, with 15 periods of rest before and after.",
        },
    ],
    demo_messages: &["55", "54", "00", "FF"],
    faults: faults::ALL,
    fields: || "value answer receiver_low_ns bits".split(' ').collect(),
    text_fields: || vec!["answer", "bits"],
    errors: &[
        &errors::START_BIT,
        &errors::PARITY,
        &errors::STOP_BIT,
        &errors::WAIT_BIT,
        &errors::FINAL_BIT,
        &errors::FIFO_FULL,
        &errors::NAK,
        &errors::NO_RESPONSE,
        &errors::LEFT_EARLY,
        &errors::LINE_LOW,
        &errors::COLLISION,
        &TRUNCATED,
    ],
    configure,
    examples: examples::ALL,
    ..Protocol::BASE
};

struct Moses {
    settings: Settings,
    line_names: String,
}

fn configure(spec: &Spec) -> Result<Arc<dyn Setup>> {
    Ok(Arc::new(Moses { settings: Settings::from_spec(spec)?, line_names: spec.text(&LINE).to_owned() }))
}

impl Setup for Moses {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let lines = choose_lines(capture, &self.line_names, 2..=2)?;

        Ok(vec![stored(decoder::MosesDecoder::new([lines[0], lines[1]], self.settings.period_ns))])
    }

    fn link(&self) -> Link {
        Link::Handshake { sample_ns: self.settings.sample_ns }
    }

    fn timescale(&self) -> Timescale {
        let period_ns = self.settings.period_ns;
        Timescale {
            bit_ns: period_ns,
            settle_ns: 14 * period_ns,
            rest_ns: 14 * period_ns,
            frame_gap_ns: period_ns,
            linger_ns: period_ns,
            view_ns: 17 * period_ns,
        }
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        let model = match role {
            _ if *role == MOSES => Model::Moses,
            _ if *role == PLC => Model::Plc,
            _ => Model::Pc,
        };
        Ok(Box::new(Partner::new(model, self.settings, options)))
    }

    fn needs_partner_message(&self, fault: &FaultDef) -> bool {
        fault.side == Side::Answering
    }

    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        Wire::one_per_station(stations, Pin::Rts, Pin::Cts)
    }

    fn check_message(&self, message: &str, _faults: &[Fault], _port: Abilities) -> Result<()> {
        Message::parse(message).map(drop)
    }

    /// Every bit is made by hand, so any port that can carry the link can carry its faults.
    fn check_fault(&self, _fault: &Fault, _port: Abilities) -> Result<()> {
        Ok(())
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        Ok(Message::parse(message)?.layout(edits))
    }
}
