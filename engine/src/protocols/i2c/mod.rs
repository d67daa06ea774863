//! I2C, after NXP's UM10204. See `docs/i2c.md`.
//!
//! SCL and SDA rest at 1, and any party can pull them to 0. SDA changes while SCL is 0, except in a start (it falls)
//! and a stop (it rises). Each byte is followed by a ninth bit, in which its receiver acknowledges it with 0.

mod address;
mod attempt;
mod controller;
mod decoder;
mod driver;
mod errors;
mod examples;
mod explain;
mod faults;
mod labels;
pub mod memory;
mod plan;
mod reader;
mod recognise;
mod record;
mod request;
mod roles;
pub mod settings;
mod target;
mod values;

pub use controller::Controller;
pub use target::{Edit, Target};

use crate::Result;
use crate::capture::{Capture, LineId};
use crate::protocol::{
    Abilities, Edits, Fault, FaultDef, FrameStore, Layout, Link, Meanings, MessageForm, Node, NodeOptions, Participant,
    Pin, Protocol, Recognition, Role, ScanDef, SettingDef, Setup, Spec, Term, Timescale, Wire, stored,
};
use address::Address;
use memory::{Chip, Memory};
use roles::{CONTROLLER, EEPROM, SENSOR};
use settings::{Lines, SCL_PIN, SDA_PIN, Settings};
use std::sync::Arc;

/// That of the common 24C02.
const EEPROM_ADDRESS: Address = Address::seven_bit(0x50);

pub static PROTOCOL: Protocol = Protocol {
    name: "i2c",
    title: "I2C",
    about: "Two shared lines on which a controller writes to and reads from targets by their addresses.",
    recognition: Recognition::Waveforms { find: recognise::find, rank: 1 },
    meanings: Meanings {
        node: Some("address"),
        kind: Some("kind"),
        subject: Some("address"),
        offers_bytes: true,
        points: Some(&values::POINTS),
        ..Meanings::NONE
    },
    terms: &[
        Term::new("SCL", "The serial clock. The controller makes it, and a target may hold it at 0 to gain time."),
        Term::new("SDA", "The serial data. It is 1 unless somebody pulls it to 0."),
        Term::new("start", "SDA falls while SCL is 1. Every target then listens for its address."),
        Term::new("stop", "SDA rises while SCL is 1. The bus is then free."),
        Term::new("ACK", "Acknowledge: the receiver of a byte pulls SDA to 0 in the ninth clock pulse."),
        Term::new("NACK", "SDA stays at 1 in the ninth pulse. It refuses a written byte, and ends a read."),
        Term::new("arbitration", "Controllers that start together send on until one reads 0 for its 1, and gives way."),
    ],
    settings: &[
        &settings::SCL,
        &settings::SDA,
        &settings::CLOCK,
        &settings::TIMEOUT,
        &settings::CONTROLLERS,
        &settings::RETRIES,
        &settings::SENSOR_ADDRESS,
        &settings::WRITE_TIME,
    ],
    roles: &[CONTROLLER, SENSOR, EEPROM],
    sending_role: &CONTROLLER,
    serving_role: &SENSOR,
    answers_in_frame: true,
    messages: &[
        MessageForm {
            syntax: "write 0x50 00 11 22",
            about: "An address and bytes, in hex. Three digits make a 10-bit address.",
        },
        MessageForm { syntax: "read 0x50 4", about: "Reads so many bytes." },
        MessageForm {
            syntax: "read 0x50 4 from 00",
            about: "Writes 00, and reads after a repeated start. So do two messages in one text.",
        },
        MessageForm { syntax: "poll 0x50", about: "Calls the address until it is acknowledged, up to 20 times." },
        MessageForm { syntax: "clear", about: "Nine clock pulses and a stop, which free a stuck SDA." },
    ],
    demo_messages: &["write 0x48 01 60", "read 0x48 1 from 00", "read 0x50 2 from 00"],
    faults: faults::ALL,
    fields: || {
        "kind address read acks length ten_bit repeated_start stop register clock_hz stretch_ns pulses"
            .split(' ')
            .collect()
    },
    text_fields: || vec!["kind", "acks"],
    errors: errors::ALL,
    has_field_labels: true,
    examples: examples::ALL,
    scan: Some(&ScanDef {
        noun: "target",
        all_addresses: "0x08-0x77",
        about: "Calls each 7-bit address with an empty write, and lists those that are acknowledged.",
        messages: request::scan_messages,
        address_in: |answer| answer.first().copied(),
    }),
    configure: |spec| Ok(Arc::new(I2c { settings: Settings::from_spec(spec)?, spec: spec.clone() })),
    ..Protocol::BASE
};

struct I2c {
    settings: Settings,
    spec: Spec,
}

impl Setup for I2c {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let lines = Lines::choose(capture, &self.spec)?;
        Ok(vec![stored(decoder::MessageDecoder::new(capture, lines, self.settings.bit_ns(), self.settings.timeout_ns))])
    }

    fn single_lines(&self, capture: &Capture) -> Vec<(&'static SettingDef, LineId)> {
        let by_setting = |lines: Lines| vec![(&settings::SCL, lines.scl), (&settings::SDA, lines.sda)];
        Lines::choose(capture, &self.spec).map(by_setting).unwrap_or_default()
    }

    fn link(&self) -> Link {
        Link::Logic
    }

    fn timescale(&self) -> Timescale {
        let bit_ns = self.settings.bit_ns();
        Timescale {
            bit_ns,
            settle_ns: self.settings.timeout_ns + 2 * bit_ns,
            rest_ns: 4 * bit_ns,
            frame_gap_ns: bit_ns,
            linger_ns: 4 * bit_ns,
            view_ns: 44 * bit_ns,
        }
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        let (address, chip) = match *role {
            CONTROLLER => return Ok(Box::new(Controller::new(self.settings))),
            EEPROM => (EEPROM_ADDRESS, Chip::Eeprom { write_time_ns: self.settings.write_time_ns }),
            _ => (self.settings.sensor_address, Chip::Sensor),
        };
        // As if its lowest address pin were wired the other way.
        let address = Address { number: address.number ^ options.ordinal as u16, ..address };
        Ok(Box::new(Target::new(address, Memory::new(chip), self.settings.quarter_ns)))
    }

    fn extra_roles(&self, seated: &[&Role]) -> Vec<&'static Role> {
        let mut missing = Vec::new();
        for (role, count) in [(&SENSOR, 1), (&EEPROM, 1), (&CONTROLLER, self.settings.controller_count)] {
            let seated_count = seated.iter().filter(|&&other| other == role).count();
            missing.extend(vec![role; count.saturating_sub(seated_count)]);
        }
        missing
    }

    fn commits(&self, role: &Role, fault: &FaultDef) -> bool {
        *fault == faults::FLIP || role.sides.contains(&fault.side)
    }

    fn has_own_frames(&self, role: &Role) -> bool {
        *role == CONTROLLER
    }

    /// SDA comes first, so that injected faults are marked on it.
    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let shared = |pin: Pin| Wire::shared(pin.name(), 0..stations.len(), pin, pin);
        let mut wires = vec![shared(SDA_PIN), shared(SCL_PIN)];
        for (index, station) in stations.iter().enumerate() {
            for pin in [SDA_PIN, SCL_PIN] {
                wires.push(Wire::own_drive(format!("{} {}", station.name, pin.name()), index, pin));
            }
        }
        wires
    }

    fn check_message(&self, message: &str, faults: &[Fault], _port: Abilities) -> Result<()> {
        plan::check_reach(&message.parse()?, faults)
    }

    fn check_fault(&self, _fault: &Fault, _port: Abilities) -> Result<()> {
        Ok(())
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        plan::layout(message, edits)
    }
}
