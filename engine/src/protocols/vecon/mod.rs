//! The VeCon gateway, which joins a drive's DSP (on SPI) to a terminal (on RS-232) and to CAN.
//!
//! A telegram is a command byte and its data, without a checksum. See `docs/vecon.md`.

mod decoder;
mod drive;
mod echo;
mod examples;
pub mod faults;
mod gateway;
mod pins;
mod routing;
pub mod settings;
mod telegram;
mod terminal;

pub use drive::{Drive, DriveProgram};
pub use gateway::Gateway;
pub use settings::BOX_COUNT;
pub use telegram::Telegram;
pub use terminal::Terminal;

use crate::capture::{Capture, LineId, MILLISECOND};
use crate::layer::chars::{self, CharSource};
use crate::layer::spi::settings::{CLK, CS, MISO, MODE, MOSI, ORDER};
use crate::layer::spi::{Lines, WordReader};
use crate::protocol::{
    Abilities, Edits, Fault, FaultDef, FrameStore, LINE, Layer, Layout, Link, Meanings, MessageForm, Node, NodeOptions,
    Participant, Pin, Protocol, Role, SettingDef, Setup, Side, Spec, TRUNCATED, Term, Timescale, Wire, choose_lines,
    stored,
};
use crate::protocols::{can, spi};
use crate::{Problem, Result};
use pins::{BUSY, RECEIVED};
use settings::Settings;
use std::sync::Arc;

const TERMINAL: Role = Role {
    name: "terminal",
    title: "Terminal",
    about: "The PC on RS-232. It checks the echo of each byte.",
    sides: &[Side::Sending],
};
const GATEWAY: Role = Role {
    name: "gateway",
    title: "Gateway",
    about: "Routes telegrams. On a real port it brings the demo drive along.",
    sides: &[Side::Answering],
};
const DRIVE: Role = Role {
    name: "drive",
    title: "Drive",
    about: "The DSP, which is the SPI master, with its demo program.",
    sides: &[Side::Sending],
};
const CAN_NODE: Role = Role {
    name: "can-node",
    title: "CAN node",
    about: "Acknowledges, and answers remote frames with the last data.",
    sides: &[Side::Sending],
};

/// The stations of the virtual bench, in their order.
const SYSTEM: [&Role; 4] = [&TERMINAL, &GATEWAY, &DRIVE, &CAN_NODE];

pub static PROTOCOL: Protocol = Protocol {
    name: "vecon",
    title: "VeCon gateway",
    about: "Telegrams for 15 message boxes, routed between RS-232, a drive on SPI, and CAN.",
    reads: Layer::Chars,
    meanings: Meanings {
        node: Some("box"),
        kind: Some("kind"),
        subject: Some("box"),
        quantities: &["value"],
        ..Meanings::NONE
    },
    terms: &[
        Term::new("box", "One of 15 message boxes. Each has a fixed length and its own CAN identifier."),
        Term::new("telegram", "A command byte, which names a box and a length, and then the data."),
        Term::new("echo", "The gateway sends each byte back, and the terminal compares it. There is no other check."),
        Term::new("BUSY", "The gateway raises this line while it cannot take a byte from the drive."),
    ],
    settings: &[
        &LINE,
        &settings::BAUD,
        &chars::settings::FORMAT,
        &chars::settings::INVERT,
        &settings::FIRMWARE,
        &settings::BOXES,
        &settings::ON_REMOTE,
        &settings::FIRST_ID,
        &settings::INTERVAL,
        &settings::HANDSHAKE,
        &CLK,
        &MOSI,
        &MISO,
        &CS,
        &MODE,
        &ORDER,
    ],
    roles: &[TERMINAL, GATEWAY],
    sending_role: &TERMINAL,
    serving_role: &GATEWAY,
    messages: &[
        MessageForm { syntax: "box 4 0x1234", about: "A number for a box, in the length that the box has." },
        MessageForm { syntax: "request 13", about: "A remote request." },
        MessageForm { syntax: "94 12 34", about: "A telegram in hex, unchecked." },
    ],
    demo_messages: &["box 3 2000", "box 4 3000", "box 1 42"],
    faults: faults::ALL,
    fields: || "kind box value link can".split(' ').collect(),
    text_fields: || vec!["kind", "link"],
    errors: &[&decoder::ECHO, &decoder::LENGTH, &chars::PARITY, &chars::FRAMING, &chars::BREAK, &TRUNCATED],
    has_field_labels: true,
    import_settings: Some(settings::import_config),
    configure: |spec| Ok(Arc::new(Vecon { settings: Settings::from_spec(spec)?, spec: spec.clone() })),
    companions: || settings::can_spec().into_iter().collect(),
    examples: examples::ALL,
    ..Protocol::BASE
};

struct Vecon {
    settings: Settings,
    spec: Spec,
}

impl Setup for Vecon {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let (settings, names_spi) = (&self.settings, self.spec.given(&CLK).is_some());
        let on_spi = Lines::choose(capture, &self.spec)
            .map(|lines| stored(decoder::SpiTelegrams::new(WordReader::new(lines, settings.spi), settings.clone())));
        let on_rs232 = choose_lines(capture, self.spec.text(&LINE), 1..=2).map(|mut lines| {
            lines.sort_by_key(|&line| capture.line(line).info.role.as_deref() == Some(GATEWAY.name));
            let sources = lines.into_iter().map(|line| CharSource::new(capture, line, &settings.link)).collect();
            stored(decoder::SerialTelegrams::new(sources, settings.clone()))
        });
        match (self.spec.given(&LINE).is_some(), names_spi) {
            (true, true) => Ok(vec![on_rs232?, on_spi?]),
            (true, false) => Ok(vec![on_rs232?]),
            (false, true) => Ok(vec![on_spi?]),
            (false, false) if on_spi.is_err() => Ok(vec![on_rs232?]),
            (false, false) => Ok([on_rs232, on_spi].into_iter().flatten().collect()),
        }
    }

    fn single_lines(&self, capture: &Capture) -> Vec<(&'static SettingDef, LineId)> {
        let is_read = self.spec.given(&CLK).is_some() || self.spec.given(&LINE).is_none();
        match Lines::choose(capture, &self.spec) {
            Ok(lines) if is_read => lines.by_setting(),
            _ => Vec::new(),
        }
    }

    fn link(&self) -> Link {
        Link::Uart(self.settings.link)
    }

    fn timescale(&self) -> Timescale {
        let (bit_ns, char_ns, settle_ns) = (
            self.settings.link.timing.bit_ns(),
            self.settings.link.timing.char_ns(),
            self.settings.patience_ns() + MILLISECOND,
        );
        Timescale {
            bit_ns,
            settle_ns,
            rest_ns: 4 * char_ns,
            frame_gap_ns: 0,
            linger_ns: 20 * MILLISECOND + 20 * char_ns,
            view_ns: 14 * char_ns,
        }
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        let settings = self.settings.clone();
        Ok(match role {
            _ if *role == TERMINAL => Box::new(Terminal::new(settings, options.on_real_port)),
            _ if *role == GATEWAY => Box::new(Gateway::new(settings, options.on_real_port)),
            _ if *role == DRIVE => Box::new(Drive::new(&settings)),
            _ => {
                let mut node = can::CanNode::new(settings.can, false);
                node.remembered = Some(Default::default());
                Box::new(node)
            }
        })
    }

    fn extra_roles(&self, _seated: &[&Role]) -> Vec<&'static Role> {
        SYSTEM[2..].to_vec()
    }

    fn commits(&self, role: &Role, fault: &FaultDef) -> bool {
        match fault.name {
            name if [faults::WRONG_ECHO.name, faults::CAN_FAULT.name].contains(&name) => *role == GATEWAY,
            name if [spi::SPIKE.name, faults::IGNORE_BUSY.name].contains(&name) => *role == DRIVE,
            _ => *role == TERMINAL,
        }
    }

    fn has_own_frames(&self, role: &Role) -> bool {
        *role == TERMINAL || *role == GATEWAY
    }

    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let gateway = stations.iter().position(|station| *station.role == GATEWAY).unwrap_or(1).min(1);
        let mut wires = Wire::one_per_station(&stations[..stations.len().min(2)], Pin::Tx, Pin::Rx);
        if stations.len() == SYSTEM.len() {
            let (drive, can_node) = (2, 3);
            // The gateway also watches the level, to see a start bit at once.
            wires[1 - gateway].listeners.push((gateway, Pin::Dcd));
            wires.extend([
                Wire::between(Pin::Mosi, drive, gateway),
                Wire::between(Pin::Miso, gateway, drive),
                can::bus_wire([gateway, can_node].into_iter(), false),
                Wire { starts_high: self.settings.spi.clock_rests_high(), ..Wire::between(Pin::Sck, drive, gateway) },
                Wire::between(RECEIVED, gateway, drive),
                Wire { listeners: vec![(1 - gateway, Pin::Cts)], ..Wire::between(Pin::Rts, gateway, 0) },
                Wire::between(BUSY, gateway, drive),
            ]);
        }
        wires
    }

    fn check_message(&self, message: &str, armed: &[Fault], _port: Abilities) -> Result<()> {
        let bytes = telegram::parse_message(message, &self.settings)?;
        chars::faults::check_reach(armed, bytes.len(), self.settings.link.timing.format)
    }

    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        if fault.is(&faults::CAN_FAULT) && !port.any_waveform {
            return Err(Problem::new("on a port there is no CAN bus to break", "Use the virtual bus."));
        }
        chars::faults::check_port(fault, self.settings.link.timing.format, port)
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        let format = self.settings.link.timing.format;
        let values: Vec<u16> = telegram::parse_message(message, &self.settings)?.into_iter().map(u16::from).collect();
        let faults = chars::faults::flips_for(edits, values.len(), format)?;
        let title = |index| if index == 0 { "command".to_owned() } else { "data".to_owned() };
        let groups = chars::bits::groups(&values, &chars::faults::flipped(&values, &faults, format), format, title);
        Ok(Layout { groups, message: message.to_owned(), faults, checksum_name: None, has_stuffing: false })
    }
}
