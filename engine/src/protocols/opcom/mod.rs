//! The operator interface of the ATmega analog computer: a terminal talks in ASCII to the command unit,
//! which can pass it through to the slaves on its internal bus. See `docs/opcom.md`.

mod command;
pub mod computing;
mod control;
mod decoder;
mod device;
mod dialogue;
mod examples;
pub mod faults;
mod inner_line;
mod machine;
mod message;
mod pins;
pub mod registers;
mod reply;
mod slave;
mod terminal;

pub use command::value_text;
pub use command::{LED_COLOURS, Place, VALUE_BYTES, led_words};
pub use control::number_of;
pub use device::Device;
pub use dialogue::Target;
pub use machine::{Edit, Machine};
pub use slave::Selection;
pub use terminal::Terminal;

use crate::capture::{Capture, LineId, MILLISECOND, Nanos, SECOND};
use crate::layer::chars::{self, CharSource};
use crate::protocol::{
    Abilities, Edits, Fault, FaultDef, FrameStore, LINE, Layer, Layout, Link, Meanings, Node, NodeOptions, Participant,
    Pin, Protocol, Role, SettingDef, SettingKind, Setup, Side, Spec, TRUNCATED, Term, Tier, Timescale, UartLink, Wire,
    choose_lines, stored,
};
use crate::{Problem, Result};
use message::Step;
use pins::{ATN, INNER_RX, INNER_TX};
use std::sync::Arc;

pub const TERMINAL: Role = Role {
    name: "terminal",
    title: "Terminal",
    about: "Polls the command unit, and gives it commands.",
    sides: &[Side::Sending],
};
pub const MACHINE: Role =
    Role { name: "machine", title: "Machine", about: "The command unit with two slaves.", sides: &[Side::Answering] };

const BAUD: SettingDef = SettingDef { default: "38400", ..chars::settings::BAUD };
const INNER: SettingDef = SettingDef {
    key: "inner",
    tier: Tier::Rare,
    title: "Internal lines",
    about: "The lines of the internal bus, if the capture has them under other names than Inner TX and Inner RX.",
    ..LINE
};
const TIMEOUT: SettingDef = SettingDef {
    key: "timeout",
    tier: Tier::Rare,
    title: "Timeout",
    kind: SettingKind::Duration { min_ns: MILLISECOND, max_ns: 600 * SECOND },
    default: "300ms",
    offers: &[],
    about: "The silence after which a reply is given up.",
};

pub static PROTOCOL: Protocol = Protocol {
    name: "opcom",
    title: "Analog computer",
    about: "The operator interface of an analog computer: a terminal, a command unit and its slaves.",
    reads: Layer::Chars,
    meanings: Meanings { node: Some("target"), kind: Some("kind"), text: Some("text"), ..Meanings::NONE },
    terms: &[
        Term::new("ATN", "Attention: a slave pulls this line when it has something to report."),
        Term::new("RDY", "Ready: the slaves release this line when they have computed a step."),
        Term::new("ENQ", "The control character that asks for all registers."),
        Term::new("DC1", "The control character that asks whether there is a request."),
    ],
    settings: &[&LINE, &INNER, &BAUD, &chars::settings::FORMAT, &chars::settings::INVERT, &TIMEOUT],
    roles: &[TERMINAL, MACHINE],
    sending_role: &TERMINAL,
    serving_role: &MACHINE,
    messages: message::FORMS,
    demo_messages: &["RY1001", "DC1", "slave 1 Qhi"],
    faults: faults::ALL,
    fields: || {
        let own = "kind interface target command text ack data response_time_ns buffer".split(' ');
        own.chain(registers::ALL.map(|register| register.name))
            .chain(registers::IDENTIFICATION.map(|(name, _)| name))
            .collect()
    },
    text_fields: || (PROTOCOL.fields)().into_iter().filter(|key| !["ack", "response_time_ns"].contains(key)).collect(),
    errors: &[
        &decoder::NAK,
        &decoder::NO_RESPONSE,
        &decoder::SYNTAX,
        &chars::PARITY,
        &chars::FRAMING,
        &chars::BREAK,
        &TRUNCATED,
    ],
    has_field_labels: true,
    configure,
    examples: examples::ALL,
    ..Protocol::BASE
};

struct Opcom {
    link: UartLink,
    timeout_ns: Nanos,
    spec: Spec,
}

fn configure(spec: &Spec) -> Result<Arc<dyn Setup>> {
    let link = chars::settings::link(spec)?;
    if !(7..=8).contains(&link.timing.format.data_bits) {
        return Err(Problem::new("ASCII needs 7 or 8 data bits", "Use a format such as 8N1."));
    }
    Ok(Arc::new(Opcom { link, timeout_ns: spec.duration_ns(&TIMEOUT)?, spec: spec.clone() }))
}

fn requests(message: &str) -> Result<Vec<Vec<u8>>> {
    Ok(message::parse(message)?
        .into_iter()
        .filter_map(|step| if let Step::Send(bytes) = step { Some(bytes) } else { None })
        .collect())
}

impl Setup for Opcom {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let decoder = |lines: Vec<LineId>, is_inner: bool| {
            let link = UartLink {
                inverted: self.link.inverted && (!is_inner || self.spec.given(&INNER).is_some()),
                ..self.link
            };
            let sources = lines.into_iter().map(|line| CharSource::new(capture, line, &link)).collect();
            stored(decoder::OpcomDecoder::new(sources, is_inner, self.timeout_ns))
        };
        let inner = match self.spec.given(&INNER) {
            Some(names) => Some(choose_lines(capture, names, 1..=2)?),
            None => [INNER_TX, INNER_RX].into_iter().map(|pin| capture.find_line(pin.name()).ok()).collect(),
        };
        let outer = choose_lines(capture, self.spec.text(&LINE), 2..=2)
            .or_else(|_| choose_lines(capture, self.spec.text(&LINE), 1..=2))?;
        let inner = inner.filter(|inner| inner.iter().all(|line| !outer.contains(line)));
        Ok([decoder(outer, false)].into_iter().chain(inner.map(|lines| decoder(lines, true))).collect())
    }

    fn link(&self) -> Link {
        Link::Uart(self.link)
    }

    fn timescale(&self) -> Timescale {
        let char_ns = self.link.timing.char_ns();
        Timescale {
            bit_ns: self.link.timing.bit_ns(),
            settle_ns: self.timeout_ns + 2 * char_ns,
            rest_ns: 4 * char_ns,
            frame_gap_ns: 0,
            linger_ns: 4 * char_ns,
            view_ns: 20 * char_ns,
        }
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        let timing = self.link.timing;
        Ok(if *role == TERMINAL {
            Box::new(Terminal::new(timing, self.timeout_ns))
        } else {
            Box::new(Machine::new(timing, options.on_real_port))
        })
    }

    fn commits(&self, role: &Role, fault: &FaultDef) -> bool {
        if *role == TERMINAL { fault.side == Side::Sending } else { !faults::OF_COMMANDS.contains(&fault) }
    }

    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let machine = stations.iter().position(|station| *station.role == MACHINE);
        let inner = machine.into_iter().flat_map(|machine| [INNER_TX, INNER_RX, ATN].map(|pin| (machine, pin)));
        let wire = |driver: (usize, Pin)| Wire {
            name: driver.1.name().to_owned(),
            carries_frames: false,
            starts_high: true,
            drivers: vec![driver],
            listeners: Vec::new(),
        };
        Wire::one_per_station(stations, Pin::Tx, Pin::Rx).into_iter().chain(inner.map(wire)).collect()
    }

    fn check_message(&self, message: &str, armed: &[Fault], _port: Abilities) -> Result<()> {
        let requests = requests(message)?;
        let has_no_place = |fault: &&Fault| {
            faults::OF_COMMANDS.contains(&fault.def)
                && requests.iter().all(|request| faults::spoiled(request, fault.def).is_none())
        };
        if let Some(fault) = armed.iter().find(has_no_place) {
            return Err(Problem::new(
                format!("this message has no place for the fault {fault}"),
                "Send a write, such as WY 2001 55.",
            ));
        }
        chars::faults::check_reach(armed, requests.iter().map(Vec::len).max().unwrap_or(1), self.link.timing.format)
    }

    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        chars::faults::check_port(fault, self.link.timing.format, port)
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        let (format, request) = (self.link.timing.format, requests(message)?.into_iter().next().unwrap_or_default());
        let values: Vec<u16> = request.iter().map(|&byte| byte.into()).collect();
        let faults = chars::faults::flips_for(edits, values.len(), format)?;
        let steps = chars::faults::flipped(&values, &faults, format);
        let sent = chars::faults::bytes_on_wire(&steps, format);
        let groups = chars::bits::groups(&values, &steps, format, |index| control::spelled(&sent[index..=index]));
        Ok(Layout { groups, message: message.to_owned(), faults, checksum_name: None, has_stuffing: false })
    }
}
